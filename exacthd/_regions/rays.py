"""How far a region reaches from a point in it. proofs/regions.md, "Rays", has the argument."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions import guesses
from exacthd._regions.integers import (
    Vectors,
    bit_lengths,
    leading_bits,
    leading_part,
    primitive_rows,
    product_error,
    quotients,
    row_products,
    signs_of,
)
from exacthd._regions.separation import Separator

_RAYS_AT_ONCE = 256


class Reach:
    """The same for a bounded set of cuts. If they exclude the centre, it reaches nowhere."""

    def __init__(self, cuts: Array, centre: Array) -> None:
        slacks, self._centre_denominator = -(cuts @ centre), centre[-1]
        signs = signs_of(slacks)
        self._is_empty, touching = (signs < 0).any(), signs == 0
        self._touching = Vectors(cuts[touching])
        self._cuts, self._slacks = cuts[~touching], slacks[~touching]

    def towards(self, points: Array) -> tuple[Array, Array]:
        """Numerators and denominators of the largest t with centre + t (point - centre) inside.

        No point may be the centre.
        """
        numerators, denominators = np.zeros(len(points), object), np.ones(len(points), object)
        free = Vectors(points).satisfy(self._touching)
        if free.any() and not self._is_empty:
            points = points[free]
            exits = self._exits(points)
            numerators[free] = slacks = self._slacks[exits] * points[:, -1]
            heights = row_products(self._cuts[exits], points)
            denominators[free] = slacks + heights * self._centre_denominator
        return numerators, denominators

    def _exits(self, points: Array) -> Array:
        """For each point, the cut with the greatest height over slack."""
        width = points.shape[1]
        rough = Vectors(points).leading @ self._unit_cuts.T
        close = rough > rough.max(axis=1, keepdims=True) - 2 * product_error(width)
        exits: Array = close.argmax(axis=1)
        for row in np.flatnonzero(close.sum(axis=1) > 1):
            rivals = np.flatnonzero(close[row])
            ratios = quotients(self._cuts[rivals] @ points[row], self._slacks[rivals])
            exits[row] = rivals[np.argmax(ratios)]
        return exits

    @cached_property
    def _unit_cuts(self) -> Array:
        """The leading bits of each cut over its slack, on one scale."""
        shift = int(bit_lengths(self._slacks).max()) + 64
        units = (self._cuts << shift) // self._slacks[:, None]
        bits = leading_bits(units.shape[1])
        return leading_part(units.reshape(1, -1), bits).reshape(units.shape)


def away_from(centre: Array, points: Array) -> Array:
    differs: Array = (points[:, :-1] * centre[-1] != points[:, -1:] * centre[:-1]).any(axis=1)
    return differs


def cuts_along(
    separator: Separator, level: int, centre: Array, points: Array, advance: Callable[[float], None]
) -> Array:
    """Cuts that reach exactly as far as the region does, from a deep centre towards the points.

    `advance` is told each further share of the rays that is finished.
    """
    found, points = [], points[away_from(centre, points)]
    for start in range(0, len(points), _RAYS_AT_ONCE):
        own = separator.afresh()
        rays = points[start : start + _RAYS_AT_ONCE]
        own.add(guesses.exits(own.sample, level, centre, rays, own.tick))
        while len(rays):
            deep = _exits_are_deep(own, level, centre, rays)
            advance(deep.sum() / len(points))
            rays = rays[~deep]
        found.append(own.cuts(level))
    return np.concatenate(found or [separator.cuts(level)])


def _exits_are_deep(separator: Separator, level: int, centre: Array, points: Array) -> Array:
    reach, scale = Reach(separator.cuts(level), centre).towards(points)
    exits = (
        np.outer((scale - reach) * points[:, -1], centre) + points * (reach * centre[-1])[:, None]
    )
    return separator.are_deep(primitive_rows(exits), level, centre)
