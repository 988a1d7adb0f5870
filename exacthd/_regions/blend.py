"""The bag as a blend of two regions, and distances in units of its reach."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import Vectors, chunks
from exacthd._regions.levels import Levels
from exacthd._regions.rays import Reach, away_from, cuts_along
from exacthd._regions.results import Region


class Outline(NamedTuple):
    """A region that is known only along some rays from the median: there it ends at these cuts."""

    level: int
    cuts: Array

    @classmethod
    def towards(cls, points: Array, centre: Array, levels: Levels, level: int) -> Outline:
        """All in the user's coordinates."""
        space = levels.sample.space
        equations = space.equations()
        equations = np.concatenate([equations, -equations])
        in_span = space.lower_points(points[Vectors(points).satisfy(Vectors(equations))])
        cuts = cuts_along(levels.separator, level, space.lower_points(centre[None])[0], in_span)
        return cls(level, np.concatenate([space.lift_cuts(cuts), equations]))


class Blend:
    def __init__(
        self, centre: Array, shares: Sequence[Fraction], layers: Sequence[Region | Outline]
    ) -> None:
        self.centre, self.shares, self.layers = centre, shares, layers
        cuts = [
            (share, layer.cuts if isinstance(layer, Outline) else layer._halfspaces)
            for share, layer in zip(shares, layers, strict=True)
            if share
        ]
        self._reaches = [(share, Reach(own, centre)) for share, own in cuts]
        self._cost = max(len(own) for _, own in cuts) + centre[-1].bit_length() // 16

    def distance_ratios(self, points: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Numerators and denominators, a batch at a time. A denominator of 0 is infinity."""
        for part in chunks(len(points), self._cost):
            away = away_from(self.centre, batch := points[part])
            reach, scale = np.zeros(away.sum(), object), np.ones(away.sum(), object)
            for share, region in self._reaches:
                p, q = region.towards(batch[away])
                p, q = p * share.numerator, q * share.denominator
                reach, scale = reach * q + p * scale, scale * q
            numerators, denominators = np.zeros(len(batch), object), np.ones(len(batch), object)
            numerators[away], denominators[away] = scale, reach
            yield part, numerators, denominators
