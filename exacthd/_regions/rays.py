"""How far a region, or a blend of regions, reaches from a point in it.

proofs/regions.md, "Rays", has the argument.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._regions.cuts import guess_exits
from exacthd._regions.integers import (
    Vectors,
    bit_lengths,
    by_chunks,
    chunks,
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
_LONG_BITS = 4096
_GRID_BITS = 24
_SLACK = 32  # `surely_within` gives up one part in this many


class Blend:
    """A body that reaches, each way, a mixture of the reaches of some sets of cuts."""

    def __init__(self, centre: Array, shares: Sequence[Fraction], cuts: Sequence[Array]) -> None:
        self._centre, pairs = centre, list(zip(shares, cuts, strict=True))
        self._reaches = [(share, Reach(own, centre)) for share, own in pairs if share]
        self._cost = max(len(own) for share, own in pairs if share) + centre[-1].bit_length() // 16

    def distance_ratios(self, points: Vectors) -> Iterator[tuple[slice, Array, Array]]:
        """Numerators and denominators, a batch at a time. A denominator of 0 is infinity."""
        for part in chunks(len(points), self._cost + 16):
            away = away_from(self._centre, points.exact[part])
            batch = points.take(part).take(away)
            reach, scale = np.zeros(len(batch), object), np.ones(len(batch), object)
            for share, region in self._reaches:
                p, q = region.towards(batch)
                p, q = p * share.numerator, q * share.denominator
                reach, scale = reach * q + p * scale, scale * q
            numerators, denominators = np.zeros(len(away), object), np.ones(len(away), object)
            numerators[away], denominators[away] = scale, reach
            yield part, numerators, denominators


class Reach:
    """The same for a bounded set of cuts. If they exclude the centre, it reaches nowhere."""

    def __init__(self, cuts: Array, centre: Array) -> None:
        slacks, self._centre = -(cuts @ centre), centre
        signs = signs_of(slacks)
        self._is_empty, touching = (signs < 0).any(), signs == 0
        self._touching = Vectors(cuts[touching])
        self._cuts, self._slacks = cuts[~touching], slacks[~touching]

    def towards(self, points: Vectors) -> tuple[Array, Array]:
        """Numerators and denominators of the largest t with centre + t (point - centre) inside.

        No point may be the centre.
        """
        numerators, denominators = np.zeros(len(points), object), np.ones(len(points), object)
        free, _, slacks, heights = self._crossings(points)
        numerators[free] = slacks * points.exact[free, -1]
        denominators[free] = numerators[free] + heights * self._centre[-1]
        return numerators, denominators

    def exits(self, points: Array) -> tuple[Array, Array, Array]:
        """Which rays get anywhere; and for those, the cut and the point where they leave."""
        free, cuts, slacks, heights = self._crossings(Vectors(points))
        slacks[~heights.astype(bool)] = 1  # The point is its own exit.
        return free, cuts, np.outer(heights, self._centre) + points[free] * slacks[:, None]

    def _crossings(self, points: Vectors) -> tuple[Array, Array, Array, Array]:
        free = points.satisfy(self._touching) & ~self._is_empty
        first = self._first_cuts(points.take(free)) if free.any() else np.empty(0, int)
        cuts = self._cuts[first]
        return free, cuts, self._slacks[first], row_products(cuts, points.exact[free])

    def _first_cuts(self, points: Vectors) -> Array:
        """For each point, the cut with the greatest height over slack."""
        width = len(self._centre)
        rough = points.leading @ self._unit_cuts.T
        close = rough > rough.max(axis=1, keepdims=True) - 2 * product_error(width)
        exits: Array = close.argmax(axis=1)
        for row in np.flatnonzero(close.sum(axis=1) > 1):
            rivals = np.flatnonzero(close[row])
            ratios = quotients(self._cuts[rivals] @ points.exact[row], self._slacks[rivals])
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


def cuts_along(separator: Separator, level: int, centre: Array, points: Array) -> Array:
    """Cuts that reach exactly as far as the region does, from a deep centre towards the points."""
    found, points = [], points[by_chunks(partial(away_from, centre), points)]
    rays, started = points[:0], 0

    def share_done() -> float:
        return (started - len(rays) * (1 - separator.share_done())) / len(points)

    with separator.forecasting("the distances of the rows", share_done):
        while started < len(points):
            rays, own = points[started : started + _RAYS_AT_ONCE], separator.afresh()
            started += len(rays)
            own.add(guess_exits(own.sample, level, centre, rays))
            while len(rays):
                rays = rays[~_exits_are_deep(own, level, centre, rays)]
            found.append(own.cuts(level))
    return np.concatenate(found or [separator.afresh().cuts(level)])


def guessed_cuts(separator: Separator, level: int, centre: Array, points: Array) -> Array:
    """Cuts that hold the region, and reach not much further than it does towards the points."""
    own, points = separator.afresh(), points[by_chunks(partial(away_from, centre), points)]
    for start in range(0, len(points), _RAYS_AT_ONCE):
        own.add(guess_exits(own.sample, level, centre, points[start : start + _RAYS_AT_ONCE]))
    return own.cuts(level)


def surely_within(
    separator: Separator, level: int, centre: Array, points: Array, factor: Fraction
) -> Array:
    """Some of the points that the region holds once it is enlarged by `factor` about the centre."""
    own, d, near = separator.afresh(), len(centre) - 1, (centre << _GRID_BITS) // centre[-1]
    around = near + np.diag([_SLACK * d] * d + [0])
    if factor < 1 or not own.are_deep(around, level).all():
        return np.zeros(len(points), bool)
    return own.are_deep(shrunk(points, near, factor * (_SLACK - 1) / _SLACK), level, near)


def shrunk(points: Array, centre: Array, factor: Fraction) -> Array:
    """The points, with their distances from the centre divided by `factor`."""
    p, q = factor.as_integer_ratio()
    return np.asarray(points * (q * centre[-1]) + np.outer(points[:, -1] * (p - q), centre))


def _exits_are_deep(separator: Separator, level: int, centre: Array, points: Array) -> Array:
    free, facets, exits = Reach(separator.cuts(level), centre).exits(points)
    deep, is_long = np.zeros(len(exits), bool), bit_lengths(exits[:, -1]) > _LONG_BITS
    is_open = ~is_long
    # A centroid can have millions of digits, and a depth query would be slow to carry them.
    if is_long.any():
        simplices = np.array(list(map(_simplex_around, exits[is_long], facets[is_long])))
        passed = separator.are_deep(simplices[:, 0], level, centre)  # They mostly fail together.
        others = simplices[passed, 1:]
        verdicts = separator.are_deep(others.reshape(-1, len(centre)), level, centre)
        passed[passed] = verdicts.reshape(others.shape[:2]).all(axis=1)
        deep[is_long] = passed
        failed = is_long & ~deep
        is_open[failed] = Vectors(exits[failed]).satisfy(Vectors(separator.cuts(level)))
    if is_open.any():
        deep[is_open] = separator.are_deep(primitive_rows(exits[is_open]), level, centre)
    finished = ~free  # These end at the centre.
    finished[free] = deep
    return finished


def _simplex_around(point: Array, facet: Array) -> Array:
    """d short points on the plane of a cut, whose hull holds this point of the plane."""
    d, axis = len(point) - 1, int(np.argmax(abs(facet[:-1])))
    steps = (d - 1) * np.eye(d, d + 1, dtype=object)
    corners = (point << _GRID_BITS) // point[-1] + steps
    corners[:, axis] = 0
    heights = corners @ facet
    corners *= abs(facet[axis])
    corners[:, axis] = -heights if facet[axis] > 0 else heights
    return np.asarray(corners)
