"""Finding the two regions between which the deeper rows end."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._regions.integers import Vectors, chunks, in_floats
from exacthd._regions.levels import Levels
from exacthd._regions.sample import rough_coordinates
from exacthd._solve.solver import Solver

# Each guess counts this many rows, or more while rows times points stay below _PAIRS_COUNTED.
_ROWS_COUNTED = 48
_PAIRS_COUNTED = 1 << 20
_TRUSTED_GUESSES = 6  # from then on, every other step bisects


class BagLevel(NamedTuple):
    """The k with #D_k <= wanted < #D_(k-1), where #D is the weight of the rows in D."""

    level: int
    wanted: int
    inner_weight: int
    outer_weight: int

    @property
    def outer_share(self) -> Fraction:
        return Fraction(self.wanted - self.inner_weight, self.outer_weight - self.inner_weight)


def bag_level(levels: Levels, wanted: int, centre: Array) -> BagLevel:
    sample = levels.sample
    if not sample.rank:
        return BagLevel(sample.total + 1, wanted, 0, sample.total)
    if levels.has_small_polytopes:
        return _by_regions(levels, wanted, rough_coordinates(in_floats(centre[None]))[0])
    counts, weights = levels.separator.counts(sample.points.exact), sample.weights
    order = np.argsort(-counts)
    outer = int(counts[order[_passing(weights[order], wanted)]])
    held = (int(weights[counts >= level].sum()) for level in (outer + 1, outer))
    return BagLevel(outer + 1, wanted, *held)


def _by_regions(levels: Levels, wanted: int, centre: Array) -> BagLevel:
    """Exact membership narrows the range of k. The counts of a few rows only say where to look."""
    sample, guesser = levels.sample, _LevelGuesser(levels)
    outer, inner = 1, levels.greatest_count() + 1
    between, lacking = np.arange(len(sample)), wanted  # rows in D_outer but not D_inner
    remoteness, attempts = np.linalg.norm(sample.coordinates - centre, axis=1), 0
    while inner - outer > 1:
        attempts += 1
        if attempts > _TRUSTED_GUESSES and attempts % 2:
            level = (outer + inner) // 2
        else:
            guess = guesser.guess(between[np.argsort(remoteness)], lacking)
            level = min(max(guess, outer + 1), inner - 1)
        cuts = levels.region(level).cuts
        inside = sample.points.take(between).satisfy(Vectors(cuts))
        if (weight := int(sample.weights[between[inside]].sum())) > lacking:
            outer, between = level, between[inside]
        else:
            inner, between, lacking = level, between[~inside], lacking - weight
        remoteness = _gauge(in_floats(cuts), sample.coordinates[between], centre)
    held = wanted - lacking
    return BagLevel(inner, wanted, held, held + int(sample.weights[between].sum()))


class _LevelGuesser:
    def __init__(self, levels: Levels) -> None:
        self._levels, self._sample = levels, levels.sample

    def guess(self, rows: Array, lacking: int) -> int:
        """The count at which the weight passes `lacking`, if the rows are roughly deepest first."""
        weights = self._sample.weights
        middle = _passing(weights[rows], lacking)
        size = max(_ROWS_COUNTED, _PAIRS_COUNTED // len(weights))
        start = max(0, min(middle - size // 2, len(rows) - size))
        window = rows[start : start + size]
        if self._sample.rank == 2:
            counts = self._rounded.counts(Points(self._sample.coordinates[window]))
        else:
            counts = self._levels.separator.counts(self._sample.points.exact[window])
        order = np.argsort(-counts)
        lacking -= int(weights[rows[:start]].sum())
        return int(counts[order[_passing(weights[window[order]], lacking)]])

    @cached_property
    def _rounded(self) -> Solver:
        """In the plane, floats are far quicker to count."""
        sample = self._sample
        points, rows = Points(sample.coordinates), np.arange(len(sample))
        return Solver(Cloud(points, sample.weights, sample.total, rows), self._levels.pool)


def _passing(weights: Array, amount: int) -> int:
    return int(np.searchsorted(np.cumsum(weights), amount, side="right"))


def _gauge(cuts: Array, points: Array, centre: Array) -> Array:
    """The factor by which the region must be enlarged about the centre to hold each point."""
    normals = cuts[:, :-1].T
    units = normals / np.maximum(-cuts[:, -1] - centre @ normals, 2.0**-62)
    parts = chunks(len(points), len(cuts))
    return np.concatenate([((points[part] - centre) @ units).max(axis=1) for part in parts])
