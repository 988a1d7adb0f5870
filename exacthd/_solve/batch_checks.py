"""Checks that move the bounds of many queries at once. proofs/bounds.md has the arguments.

Whatever they are handed, the bounds stay true. What cannot be confirmed is passed over.
"""

from __future__ import annotations

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import summed
from exacthd._native.formats import Ints
from exacthd._solve.bounds import Bounds

_UNIT_ROUNDOFF = 2.0**-53
_TINY, _HUGE = 2.0**-1000, 2.0**1000  # They keep underflow and overflow out of the error bound.
_TOP_HEIGHT = 256.0
_BITS_OF_ONE = np.float64(1).view(np.int64)


class Recounter:
    """Turns affine functions, called heights, into upper bounds on the counts.

    A count is at most the weight of the rows that may be as high as the query. A height is given
    as d coefficients and then a constant.
    """

    def __init__(self, bounds: Bounds, points: Array, queries: Array) -> None:
        """Take the problem's points and queries, each rounded to the nearest double."""
        self._bounds, self._weights = bounds, bounds.problem.cloud.weights
        self._points = _with_sizes(points)
        self._queries = self._points if queries is points else _with_sizes(queries)
        self._largest = np.maximum(self._points.max(axis=1), self._queries.max(axis=1))

    def each(self, queries: Ints, heights: Array) -> Array:
        """Bound each query by a height of its own."""
        above, below = self._enclosing(heights)
        floors = (below * self._queries[:, queries].T).sum(axis=1, keepdims=True)
        held = (above @ self._points >= floors) @ self._weights
        self._bounds.from_engine(queries, 0, held)
        return np.asarray(held)

    def shared(self, height: Array) -> Array:
        """Bound all the queries by one height. Only heights from 1 to 256 are told apart."""
        [above], [below] = self._enclosing(height[None])
        shift = 52 - max(len(self._weights).bit_length() - 3, 8)
        rows, queries = _bins(above @ self._points, shift), _bins(below @ self._queries, shift)
        weights = summed(self._weights, rows, max(rows.max(), queries.max()) + 1)
        held = np.cumsum(weights[::-1])[::-1][queries]
        self._bounds.from_engine(slice(None), 0, held)
        return held

    def _enclosing(self, heights: Array) -> tuple[Array, Array]:
        """Return coefficients whose products, however rounded, lie above and below the heights."""
        heights, terms = np.array(heights, np.float64), heights.shape[1]
        with np.errstate(all="ignore"):
            is_safe = (abs(heights) + _TINY) @ self._largest[terms:] < _HUGE
        heights[~is_safe] = 0  # All rows are then as high as the query.
        margins = 8 * terms * _UNIT_ROUNDOFF * abs(heights) + _TINY
        return np.hstack([heights, margins]), np.hstack([heights, -margins])


def _with_sizes(points: Array) -> Array:
    """Return a column for each point: its coordinates, a 1, and the sizes of these."""
    homogeneous = np.vstack([points.T, np.ones(len(points))])
    return np.ascontiguousarray(np.vstack([homogeneous, np.maximum(abs(homogeneous), 2.0**-960)]))


def _bins(heights: Array, shift: int) -> Ints:
    """Return a number that never falls as the height rises: a positive float's leading bits."""
    return (np.clip(heights, 1, _TOP_HEIGHT).view(np.int64) - _BITS_OF_ONE) >> shift


def rays_to(bounds: Bounds, queries: Ints, corners: Ints) -> Array:
    """Return integers: entry (i, j) is a positive multiple of corners[i, j] less queries[i]."""
    placed, (used, index) = bounds.problem.placed, np.unique(corners, return_inverse=True)
    tips = placed.take(used).integers.astype(object)[index.reshape(corners.shape)]
    origins = placed.take(queries).integers.astype(object)[:, None]
    return np.asarray(tips[..., :-1] * origins[..., -1:] - origins[..., :-1] * tips[..., -1:])


def by_convexity(bounds: Bounds, queries: Ints, corners: Ints, factors: Array) -> None:
    """Give each query the least lower bound of its corners, which are other queries.

    The integer factors must show that it is in their hull, by combining the rays to them into 0.
    """
    factors = np.frompyfunc(int, 1, 1)(factors).reshape(corners.shape)
    sums = (factors[..., None] * rays_to(bounds, queries, corners)).sum(axis=1)
    is_inside = (sums == 0).all(axis=1) & (factors >= 0).all(axis=1) & (factors > 0).any(axis=1)
    least = bounds.lower[corners].min(axis=1)
    bounds.from_engine(queries[is_inside], least[is_inside], bounds.problem.cloud.total)
