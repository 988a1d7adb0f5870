"""Finding hyperplanes that hold many points, or nearly so, and making their normals axes.

The search handles a crowd well only on a coordinate hyperplane: docs/search.md, "Crowds".
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.linalg import complement

Array = NDArray[Any]

_MAX_RANK = 12
_TRIALS = 512
_NEAR = 2.0**-18  # of a column's range
_BELOW_NOISE = 64
_LEAST_SHARE = 1 / 6
_ADVANTAGE = 1.25  # that a crowd needs over the one on the axis that it replaces


def align_crowds(sample: Array) -> Array:
    """Return an invertible integer matrix whose rows are axes or the normals of crowds."""
    rank = sample.shape[1]
    matrix, rng = np.eye(rank, dtype=object), np.random.default_rng(0)
    points = np.array(list(dict.fromkeys(map(tuple, sample.tolist()))), object)
    focus = np.arange(len(points))
    for _ in range(2 * rank if 2 <= rank <= _MAX_RANK else 0):
        if not (found := _largest_crowd(points, focus, rng)):
            break
        spanning, members, column = found
        normal = [int(x) for x in complement(points[spanning[1:]] - points[spanning[0]], rank)[0]]
        row = np.array(normal, object)
        # If the crowd is flat only up to noise, digits far below the noise just cost time.
        heights = points[members] @ row
        noise, reach = max(heights) - min(heights), sum(np.ptp(points[members], axis=0))
        row >>= max((noise // (_BELOW_NOISE * reach)).bit_length() - 1, 0)
        if not row[column]:
            break
        matrix[column] = row @ matrix
        divisor = math.gcd(*matrix[column])
        points[:, column], matrix[column] = points @ row // divisor, matrix[column] // divisor
        if noise:  # Look again, at its scale.
            focus = members
    return matrix


def _largest_crowd(points: Array, focus: Array, rng: Any) -> tuple[Array, Array, int] | None:
    """Return rows that span a crowded hyperplane, all its rows, and the column it is to replace."""
    count, rank = len(focus), points.shape[1]
    least = max(_LEAST_SHARE * count, 2 * rank + 2)
    if count < least:
        return None
    chosen = points[focus]
    ranges = np.maximum(np.ptp(chosen, axis=0), 1)
    scaled = ((chosen - chosen[0]) / ranges).astype(float)
    subsets = rng.integers(count, size=(rank, _TRIALS))
    normals, spans = _normals(scaled.T[:, subsets], rng)
    heights = scaled @ normals
    near = np.abs(heights - heights[subsets[0], np.arange(_TRIALS)]) < _NEAR
    crowds = np.where(spans, near.sum(axis=0), 0)
    # Each column's own largest crowd.
    on_axes = (np.abs(scaled.T[:, :, None] - scaled.T[:, None]) < _NEAR).sum(axis=2).max(axis=1)
    replaceable = (np.abs(normals) > 2.0**-10) & (_ADVANTAGE * on_axes[:, None] < crowds)
    best = int((crowds * replaceable.any(axis=0)).argmax())
    if crowds[best] < least or not replaceable[:, best].any():
        return None
    # Prefer a column that is wide outside the focus: it is a rougher normal of the same crowd.
    width = np.minimum(np.ptp(points, axis=0) // ranges, 2**60).astype(float)
    column = int((np.abs(normals[:, best]) * replaceable[:, best] * width).argmax())
    return focus[subsets[:, best]], focus[near[:, best]], column


def _normals(corners: Array, rng: Any) -> tuple[Array, Array]:
    """From corners [axis, corner, trial], return unit normals, and which trials span a plane."""
    edges = list((corners[:, 1:] - corners[:, :1]).transpose(1, 0, 2))
    done: list[Array] = []
    spans = np.ones(corners.shape[2], bool)
    for vector in [*edges, rng.standard_normal(edges[0].shape)]:
        for earlier in done:
            vector = vector - earlier * (vector * earlier).sum(axis=0)
        length = np.sqrt((vector * vector).sum(axis=0))
        spans &= length > 2.0**-12
        done.append(vector / np.maximum(length, 2.0**-12))
    return done[-1], spans
