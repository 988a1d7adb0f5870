"""Directions that floats propose in Python. Each is recounted before it counts."""

from __future__ import annotations

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.ratios import Array
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick

_LOW_RANK = 12
_RIDGE, _FAR = 2.0**-40, 2.0**40
_TINY = 2.0**-500


def try_least_squares(bounds: Bounds, tick: Tick) -> None:
    """In wide data most rows are corners of the hull, and a regression on each one shows it."""
    cloud, present = bounds.problem.cloud, np.flatnonzero(bounds.problem.cloud.weights)
    try:  # Halves, so that no difference overflows.
        points = cloud.points.take(present).nearest_doubles() / 2
        queries = bounds.problem.queries.nearest_doubles() / 2
    except OverflowError:
        return
    with np.errstate(all="ignore"):
        mean = (points / len(points)).sum(axis=0)
        sizes = np.maximum(abs(points - mean).max(axis=0), _TINY)
        points, queries = (points - mean) / sizes, np.clip((queries - mean) / sizes, -_FAR, _FAR)
    _, singular, axes = np.linalg.svd(points, full_matrices=False)
    if np.count_nonzero(singular > _RIDGE**0.5 * singular[0]) <= _LOW_RANK:
        return  # Few rows are corners, or only by their rounding, and the search sees that.
    ridge = _RIDGE * singular[0] ** 2 + _TINY
    for query in bounds.open().tolist():
        tick()
        place = queries[query]
        along = axes @ place
        direction = (along / (singular**2 + ridge)) @ axes + (place - along @ axes) / ridge
        level, others = direction @ place, points[(points != place).any(axis=1)]
        if (others @ direction < level * (1 - 2.0**-20)).all():
            bounds.from_direction(query, cloud.scaled_direction(_whole(direction, sizes)), tick)


def _whole(direction: Array, sizes: Array) -> Array:
    """Turn a direction for the standardised columns into integers for the columns themselves."""
    rounded = np.rint(direction / (np.abs(direction).max() + _TINY) * 2.0**40) / sizes
    return Points(rounded[None]).on_scales((1,) * len(sizes)).integers[0, :-1].astype(object)
