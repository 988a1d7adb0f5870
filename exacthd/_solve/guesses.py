"""Directions that floats propose in Python. Each is recounted before it counts."""

from __future__ import annotations

import numpy as np

from exacthd._geometry import DepthProblem, Points
from exacthd._geometry.ratios import Array
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick

_LOW_RANK = 12
_RIDGE = 2.0**-40
_TINY = 2.0**-500


def try_least_squares(bounds: Bounds, tick: Tick) -> None:
    """In wide data most rows are corners of the hull, and a regression on each one shows it."""
    problem, cloud = bounds.problem, bounds.problem.cloud
    if (found := _standardised(problem)) is None:
        return
    present = np.flatnonzero(cloud.weights)
    rank = np.linalg.matrix_rank(found[0][present], rtol=_RIDGE**0.5)
    if rank <= _LOW_RANK:
        return  # Few rows are corners, or only by their rounding, and the search sees that.
    points, queries, sizes = found[0][present], found[1], found[2]
    _, singular, axes = np.linalg.svd(points, full_matrices=False)
    ridge = _RIDGE * singular[0] ** 2 + _TINY
    for query in bounds.open().tolist():
        tick()
        place = queries[query]
        along = axes @ place
        direction = (along / (singular**2 + ridge)) @ axes + (place - along @ axes) / ridge
        level, others = direction @ place, points[(points != place).any(axis=1)]
        if (others @ direction < level * (1 - 2.0**-20)).all():
            bounds.from_direction(query, cloud.scaled_direction(_whole(direction, sizes)), tick)


def _standardised(problem: DepthProblem) -> tuple[Array, Array, Array] | None:
    """Return the points and the queries about the mean, within [-2, 2], and the columns' units."""
    try:
        both = problem.cloud.points.nearest_doubles(), problem.queries.nearest_doubles()
    except OverflowError:
        return None
    with np.errstate(all="ignore"):
        mean = (both[0] / len(both[0])).sum(axis=0)
        points, queries = (part - mean for part in both)
        sizes = np.maximum(np.abs(points).max(axis=0), _TINY)
        points, queries = points / sizes, np.clip(queries / sizes, -1 / _RIDGE, 1 / _RIDGE)
    return (points, queries, sizes) if np.isfinite(points).all() else None


def _whole(direction: Array, sizes: Array) -> Array:
    """Turn a direction for the standardised columns into integers for the columns themselves."""
    rounded = np.rint(direction / (np.abs(direction).max() + _TINY) * 2.0**40) / sizes
    return Points(rounded[None]).on_scales((1,) * len(sizes)).integers[0, :-1].astype(object)
