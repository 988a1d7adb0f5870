"""Counts along the coordinate axes: the answer for d = 1, and an upper bound for any d."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_QUERIES_WORTH_A_SORT = 16


def counts_on_a_line(
    points: NDArray[Any], weights: NDArray[Any], queries: NDArray[Any]
) -> NDArray[Any]:
    """Return the lesser of the weights at or below, and at or above, each query."""
    if len(queries) < _QUERIES_WORTH_A_SORT:
        sides = [min(weights @ (points <= z), weights @ (points >= z)) for z in queries]
        return np.array(sides, weights.dtype)
    order = np.argsort(points)
    ordered, before = points[order], np.concatenate([0 * weights[:1], np.cumsum(weights[order])])
    at_or_below = before[np.searchsorted(ordered, queries, "right")]
    return np.asarray(
        np.minimum(at_or_below, before[-1] - before[np.searchsorted(ordered, queries)])
    )
