"""Finding the two regions between which the deeper half of the rows ends."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from exacthd._regions.integers import Array, Vectors, chunks, in_floats
from exacthd._regions.levels import Levels
from exacthd._regions.sample import rough_coordinates

# Each guess counts this many rows, or more while rows times points stay below _PAIRS_COUNTED.
_ROWS_COUNTED = 48
_PAIRS_COUNTED = 1 << 20
_TRUSTED_GUESSES = 6  # from then on, every other step bisects


def bag_level(levels: Levels) -> tuple[int, Fraction]:
    """The k with #D_k <= n // 2 < #D_(k-1), and the share that D_(k-1) has in the bag.

    Exact membership narrows the range of k. The counts of a few rows only say where to look.
    """
    sample = levels.sample
    if not sample.rank:
        return sample.total + 1, Fraction(sample.total // 2, sample.total)
    outer, inner = 1, levels.greatest_count() + 1
    between, lacking = np.arange(len(sample)), sample.total // 2  # rows in D_outer but not D_inner
    centre = rough_coordinates(in_floats(levels.region(inner - 1).points)).mean(axis=0)
    remoteness, attempts = np.linalg.norm(sample.coordinates - centre, axis=1), 0
    while inner - outer > 1:
        attempts += 1
        if attempts > _TRUSTED_GUESSES and attempts % 2:
            level = (outer + inner) // 2
        else:
            guess = _guess(levels, between[np.argsort(remoteness)], lacking)
            level = min(max(guess, outer + 1), inner - 1)
        cuts = levels.region(level).cuts
        inside = sample.points.take(between).satisfy(Vectors(cuts))
        if (weight := int(sample.weights[between[inside]].sum())) > lacking:
            outer, between = level, between[inside]
        else:
            inner, between, lacking = level, between[~inside], lacking - weight
        remoteness = _gauge(in_floats(cuts), sample.coordinates[between], centre)
    return inner, Fraction(lacking, int(sample.weights[between].sum()))


def _guess(levels: Levels, rows: Array, lacking: int) -> int:
    """The count at which the weight passes `lacking`, if the rows are roughly deepest first."""
    weights = levels.sample.weights
    middle = _passing(weights[rows], lacking)
    size = max(_ROWS_COUNTED, _PAIRS_COUNTED // len(weights))
    start = max(0, min(middle - size // 2, len(rows) - size))
    window = rows[start : start + size]
    counts = levels.guesser.counts(levels.sample.points.exact[window])
    order = np.argsort(-counts)
    lacking -= int(weights[rows[:start]].sum())
    return int(counts[order[_passing(weights[window[order]], lacking)]])


def _passing(weights: Array, amount: int) -> int:
    return int(np.searchsorted(np.cumsum(weights), amount, side="right"))


def _gauge(cuts: Array, points: Array, centre: Array) -> Array:
    """The factor by which the region must be enlarged about the centre to hold each point."""
    normals = cuts[:, 1:].T
    units = normals / np.maximum(-cuts[:, 0] - centre @ normals, 2.0**-62)
    parts = chunks(len(points), len(cuts))
    return np.concatenate([((points[part] - centre) @ units).max(axis=1) for part in parts])
