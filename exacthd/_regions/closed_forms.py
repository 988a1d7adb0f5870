"""Two kinds of data whose regions need no cutting, which would be slow on them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import primitive_rows, quotients
from exacthd._regions.polytope import Skeleton, empty_skeleton
from exacthd._regions.sample import Sample


def closed_form(sample: Sample) -> Callable[[int], Skeleton] | None:
    """A function from a level to its region, if these data have a direct one."""
    if len(sample) == sample.rank + 1:
        return partial(_heavy_face, sample)
    if sample.rank == 1:
        points = sample.points.exact
        order = np.argsort(quotients(points[:, 0], points[:, 1]))
        return partial(_interval, primitive_rows(points[order]), np.cumsum(sample.weights[order]))
    return None


def _heavy_face(sample: Sample, level: int) -> Skeleton:
    """The region of independent points is the hull of those that weigh `level` or more.

    Only a region of full dimension needs its bases to be right.
    """
    cuts, bases, points = sample.simplex
    heavy = sample.weights >= level
    return Skeleton(np.concatenate([cuts, -cuts[~heavy]]), bases[heavy], points[heavy])


def _interval(ascending: Array, weight_up_to: Array, level: int) -> Skeleton:
    first, last = np.searchsorted(weight_up_to, [level, weight_up_to[-1] - level + 1])
    if first > last:
        return empty_skeleton(1)
    ends = ascending[[first, last]]
    return Skeleton(ends[:, ::-1] * [[-1, 1], [1, -1]], np.array([[0], [1]]), ends)
