"""Proposing a cap of directions around the normal of crowds that are flat only up to rounding.

docs/search.md, "Crowds at two scales", gives the reasons. Only speed depends on anything here.
Rows are homogeneous, in Python integers.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.linalg import complement

Array = NDArray[Any]

RANKS = range(3, 13)

_NEAR_BITS = 14  # heights this close, as a share of their range, are on one level
_LEAST_SHARE = 1 / 8
_MAX_CROWDS = 32
_STRAYS = 4  # so few points on the other scale do not slow a search


class Cap(NamedTuple):
    """A simplicial cone of directions around one axis."""

    axis: int
    generators: Array  # [k, axis]
    fences: Array  # [k, axis]: orthogonal to every generator but the k-th
    groups: list[Array]  # queries that lie in one crowd
    view: Array  # a matrix at the scale of the points off the crowds, for the other directions


def noisy_axis(sample: Array) -> int | None:
    """Return the axis across which the largest noisy crowd lies, if there is one."""
    rank = sample.shape[1] - 1
    crowds = [_noisy_crowd(heights) for heights in _on_a_grid(sample).T]
    least = max(_LEAST_SHARE * len(sample), 2 * rank + 2)
    return int(np.argmax(crowds)) if max(crowds) >= least else None


def propose_cap(points: Array, queries: Array, *, axis: int) -> Cap | None:
    """Return None if no query lies in a crowd that has other points on both sides."""
    grid, count = _on_a_grid(np.concatenate([points, queries])), len(points)
    levels = _levels(grid[:, axis], max(grid[:count, axis]) - min(grid[:count, axis]))
    sizes, asked = np.bincount(levels[:count], minlength=levels.max() + 1), levels[count:]
    least = max(2 * grid.shape[1], count // _MAX_CROWDS)
    lighter = np.minimum(sizes.cumsum(), sizes[::-1].cumsum()[::-1]) - sizes
    # A frame that is fitted to the crowd serves on a face of the hull, and among a few strays.
    has_two_scales = (least < sizes) & (sizes < count - 2 * _STRAYS) & (lighter > 0)
    crowded = [level for level in np.unique(asked) if has_two_scales[level]]
    if not crowded:
        return None
    crowded.sort(key=lambda level: -sizes[level])
    distances = []
    for level in crowded:
        heights = grid[:count, axis] - grid[np.argmax(levels == level), axis]
        distances.append(np.sort(np.abs(heights[levels[:count] != level])))
    # At a generator, the other axes together move a product by less than the gap does.
    extents = np.ptp(grid[:count], axis=0)
    extents[axis] = min(others[_STRAYS] for others in distances) // 2
    generators = _simplex(extents, axis)
    deviations = np.sort(np.abs(grid[:count] - np.sort(grid[:count], axis=0)[count // 2]), axis=0)
    spreads = deviations[(count + (deviations == 0).sum(axis=0) - 1) // 2, np.arange(len(extents))]
    spreads[axis] = math.isqrt(distances[0][len(distances[0]) // 2] * extents[axis]) // 2
    groups = [np.flatnonzero(asked == level) for level in crowded]
    return Cap(axis, generators, _fences(generators), groups, _simplex(spreads, axis))


def _simplex(extents: Array, axis: int) -> Array:
    """Return directions around `axis`, in whose products these extents weigh about the same."""
    bits = [int(extent).bit_length() for extent in extents]
    steps = np.array([1 << max(bits) - size for size in bits], object)
    corners = np.diag(steps)
    corners[axis] = -steps
    corners[:, axis] = steps[axis]
    corners[axis, axis] *= len(steps) - 1
    return corners


def _fences(generators: Array) -> Array:
    fences = np.zeros_like(generators)
    for k, generator in enumerate(generators):
        [normal] = complement(np.delete(generators, k, axis=0).tolist(), len(generators))
        fence = np.array(list(map(int, normal)), object)
        fences[k] = fence if fence @ generator > 0 else -fence
    return fences


def _on_a_grid(rows: Array) -> Array:
    """Divide by the denominators, on a grid as fine as the finest of them."""
    return np.asarray(rows[:, :-1] * max(rows[:, -1]) // rows[:, -1:])


def _levels(heights: Array, extent: int) -> Array:
    """Number the runs of nearly equal heights."""
    order = np.argsort(heights)
    levels = np.zeros(len(heights), np.int64)
    levels[order[1:]] = np.cumsum(np.diff(heights[order]) > extent >> _NEAR_BITS)
    return levels


def _noisy_crowd(heights: Array) -> int:
    """Return the size of the largest level whose heights are not all equal."""
    levels = _levels(heights, max(heights) - min(heights))
    distinct = levels[np.unique(heights, return_index=True)[1]]
    return int((np.bincount(levels) * (np.bincount(distinct) > 1)).max())
