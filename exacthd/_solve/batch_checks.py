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
# They keep underflow and overflow out of the error bound.
_TINY, _LEAST_ERROR, _MOST_ERROR = 2.0**-960, 2.0**-1000, 2.0**940
_TOP_HEIGHT = 256.0
_BITS_OF_ONE = np.float64(1).view(np.int64)


class Recounter:
    """Bounds each count by the weight of the rows that may be as high as the query.

    A height is an affine function, given as d coefficients and then a constant.
    """

    def __init__(self, bounds: Bounds) -> None:
        cloud, queries = bounds.problem.cloud, bounds.problem.queries
        self._bounds, self._weights = bounds, cloud.weights
        self._points = _with_sizes(cloud.points.nearest_doubles())
        is_own = queries is cloud.points
        self._queries = self._points if is_own else _with_sizes(queries.nearest_doubles())
        self._largest = np.maximum(self._points.max(axis=1), self._queries.max(axis=1))

    def each(self, queries: Ints, heights: Array) -> Array:
        """Bound each query by a height of its own."""
        above, below = self._enclosing(heights)
        floors = (below * self._queries[:, queries].T).sum(axis=1, keepdims=True)
        held: Array = (above @ self._points >= floors) @ self._weights
        self._bounds.from_engine(queries, 0, held)
        return held

    def shared(self, heights: Array) -> Array:
        """Bound all the queries by each height. Only values from 1 to 256 are told apart."""
        above, below = self._enclosing(heights)
        shift = 52 - max(len(self._weights).bit_length() - 4, 8)
        rows, queries = _bins(above @ self._points, shift), _bins(below @ self._queries, shift)
        held = np.empty(queries.shape, self._weights.dtype)
        for index, (bins, places) in enumerate(zip(rows, queries, strict=True)):
            weights = summed(self._weights, bins, max(bins.max(), places.max()) + 1)
            held[index] = np.cumsum(weights[::-1])[::-1].take(places)
        self._bounds.from_engine(slice(None), 0, held.min(axis=0))
        return held

    def _enclosing(self, heights: Array) -> tuple[Array, Array]:
        """Return coefficients whose products, however rounded, lie above and below the heights."""
        heights = np.array(heights, np.float64)
        with np.errstate(all="ignore"):
            is_safe = _margins(heights) @ self._largest[heights.shape[1] :] < _MOST_ERROR
        heights[~is_safe] = 0  # All rows are then as high as the query.
        return np.hstack([heights, _margins(heights)]), np.hstack([heights, -_margins(heights)])


def by_faces(bounds: Bounds, queries: Ints, corners: Ints, normals: Array) -> Array:
    """Give each query the least lower bound of its d + 1 corners, which are other queries.

    Along each of its d normals, every corner but one must lie behind the query, and so must all
    but the first along minus their sum. Return where that is confirmed.
    """
    places, rank = bounds.problem.queries, bounds.problem.cloud.dimension
    origins = places.take(queries).nearest_doubles()[:, None]
    tips = places.take(corners.ravel()).nearest_doubles().reshape(len(queries), rank + 1, rank)
    normals = np.array(normals, np.float64).reshape(len(queries), rank, rank)
    with np.errstate(all="ignore"):
        heights = (tips - origins) @ normals.mT
        errors = (abs(tips) + abs(origins) + _TINY) @ _margins(normals).mT + rank * _LEAST_ERROR
        is_behind = (heights < -errors) | np.eye(rank + 1, rank, -1, bool)
        is_ahead = heights[:, 1:].sum(axis=2) > errors[:, 1:].sum(axis=2)
    is_safe = errors < _MOST_ERROR
    is_inside: Array = (is_behind & is_safe).all(axis=(1, 2)) & is_ahead.all(axis=1)
    _inherit(bounds, queries[is_inside], corners[is_inside])
    return is_inside


def by_factors(bounds: Bounds, queries: Ints, corners: Ints, factors: Array) -> None:
    """Do as `by_faces`, also on a face: integer factors combine the rays to the corners into 0."""
    factors = np.array([*map(int, factors.flat)], object).reshape(corners.shape)
    sums = (factors[..., None] * rays_to(bounds, queries, corners)).sum(axis=1)
    is_inside = (sums == 0).all(axis=1) & (factors >= 0).all(axis=1) & (factors > 0).any(axis=1)
    _inherit(bounds, queries[is_inside], corners[is_inside])


def rays_to(bounds: Bounds, queries: Ints, corners: Ints) -> Array:
    """Return integers: entry (i, j) is a positive multiple of corners[i, j] less queries[i]."""
    named = bounds.problem.queries.take(np.column_stack([queries, corners]).ravel())
    rows = named.on_own_scales()[0].integers.astype(object)
    origins, tips = np.split(rows.reshape(len(queries), -1, rows.shape[1]), [1], axis=1)
    return np.asarray(tips[..., :-1] * origins[..., -1:] - origins[..., :-1] * tips[..., -1:])


def _inherit(bounds: Bounds, queries: Ints, corners: Ints) -> None:
    bounds.from_engine(queries, bounds.lower[corners].min(axis=1), bounds.problem.cloud.total)


def _margins(coefficients: Array) -> Array:
    """Return what, times the sizes of a point, exceeds the rounding error of its height."""
    terms: int = coefficients.shape[-1]
    return 8 * terms * (_UNIT_ROUNDOFF * np.abs(coefficients) + _LEAST_ERROR)


def _with_sizes(points: Array) -> Array:
    """Return a column for each point: its coordinates, a 1, and the sizes of these."""
    homogeneous = np.vstack([points.T, np.ones(len(points))])
    return np.ascontiguousarray(np.vstack([homogeneous, abs(homogeneous) + _TINY]))


def _bins(heights: Array, shift: int) -> Ints:
    """Return a number that never falls as the height rises: a positive float's leading bits."""
    bits = heights.clip(1, _TOP_HEIGHT, out=heights).view(np.int64)
    bits -= _BITS_OF_ONE
    bits >>= shift
    return bits
