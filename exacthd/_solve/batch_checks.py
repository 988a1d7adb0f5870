"""Checks that move the bounds of many queries at once. proofs/bounds.md has the arguments.

Whatever they are handed, the bounds stay true. What cannot be confirmed is passed over.
"""

from __future__ import annotations

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import summed
from exacthd._native.formats import Ints
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick

GRID_BITS, _NORMAL_BITS = 26, 24  # Their sum keeps every height below 2**50.
_MOST_EXPONENT = 900
_OCTAVES, _SAMPLE_ROWS = 8, 256


class IntegerGrid:
    """A problem in whole numbers, each within 1 of a scaled and shifted coordinate.

    Doubles carry them, so that BLAS can multiply them. None reaches 2**53, so nothing is rounded.
    A point that does not fit the grid is far, and may lie anywhere.
    """

    def __init__(self, bounds: Bounds, centre: Array, exponents: Ints, tick: Tick) -> None:
        self._bounds, cloud, queries = bounds, bounds.problem.cloud, bounds.problem.queries
        self._exponents = exponents.reshape(cloud.dimension).clip(-_MOST_EXPONENT, _MOST_EXPONENT)
        scaled = np.nan_to_num(np.ldexp(centre.astype(float), self._exponents))
        origin = np.floor(scaled.clip(-(2.0**1000), 2.0**1000))
        self._points, is_far = self._queries, self._is_far = self._place(cloud.points, origin, tick)
        if queries is not cloud.points:
            self._queries, self._is_far = self._place(queries, origin, tick)
        self._weights, self._far_weight = cloud.weights * ~is_far, cloud.weights[is_far].sum()

    def each(self, queries: Ints, normals: Array) -> Array:
        """Bound each query by the rows that may be as high along its own normal."""
        queries = queries.ravel()
        normals, margins = self._whole(normals.reshape(len(queries), len(self._points)), (-1,))
        floors = (normals * self._queries[:, queries].T).sum(axis=1, keepdims=True) - margins
        held = (normals @ self._points >= floors) @ self._weights
        return np.asarray(self._take_upper(queries, held[None])[0])

    def shared(self, normals: Array) -> Array:
        """Bound all the queries by each normal. Bins of heights stand in for a sort."""
        held = np.empty((len(normals), len(self._is_far)), self._weights.dtype)
        shift = 52 - max(len(self._weights).bit_length() - 3, 8)
        for index, (normal, margin) in enumerate(zip(*self._whole(normals, (-1,)), strict=True)):
            heights = normal @ self._points
            places = heights if self._queries is self._points else normal @ self._queries
            sample = np.sort(heights[:: len(heights) // _SAMPLE_ROWS + 1])
            low, high = sample[[len(sample) // 4, len(sample) * 9 // 10]]
            rows = _bins(heights + (high + 1 - 2 * low + margin), high + 1 - low, shift)
            queries = _bins(places + (high + 1 - 2 * low), high + 1 - low, shift)
            weights = summed(self._weights, rows, max(rows.max(), queries.max()) + 1)
            held[index] = np.cumsum(weights[::-1])[::-1].take(queries)
        return self._take_upper(slice(None), held)

    def by_faces(self, queries: Ints, corners: Ints, normals: Array) -> Array:
        """Give each query the least lower bound of its d + 1 corners, which are other queries.

        Along each of its d normals, every corner but one must lie behind the query, and so must all
        but the first along minus their sum. Return where that is confirmed.
        """
        count, rank = len(queries), len(self._queries)
        queries, corners = queries.reshape(count), corners.reshape(count, rank + 1)
        normals, margins = self._whole(normals.reshape(count, rank, rank), (-2, -1))
        rays = self._queries.T[corners] - self._queries.T[queries, None]
        heights, margins = rays @ normals.mT, margins.mT
        is_behind = (heights < -margins) | np.eye(rank + 1, rank, -1, bool)
        is_ahead = (heights - margins)[:, 1:].sum(axis=2) > 0
        is_far = self._is_far[queries] | self._is_far[corners].any(axis=1)
        is_inside: Array = is_behind.all(axis=(1, 2)) & is_ahead.all(axis=1) & ~is_far
        _inherit(self._bounds, queries[is_inside], corners[is_inside])
        return is_inside

    def _place(self, points: Points, origin: Array, tick: Tick) -> tuple[Array, Array]:
        """Return a column for each point, and which points are far."""
        whole = np.empty(points.shape[::-1])
        for axis, power in enumerate(self._exponents.tolist()):
            tick()
            if points.doubles is not None:
                whole[axis] = np.floor(np.ldexp(points.doubles[:, axis], power)) - origin[axis]
                continue
            above, below = (part[:, axis].astype(object) for part in points.ratios)
            floors = (above << max(power, 0)) // (below << max(-power, 0)) - int(origin[axis])
            whole[axis] = floors.clip(-(2**GRID_BITS), 2**GRID_BITS)
        is_far = ~(abs(whole) < 2**GRID_BITS).all(axis=0)
        whole[:, is_far] = 0
        return whole, is_far

    def _whole(self, normals: Array, together: tuple[int, ...]) -> tuple[Array, Array]:
        """Return whole normals like these, and how far two heights' difference can be off."""
        most = 2**_NORMAL_BITS // len(self._points) ** len(together)
        scaled = np.ldexp(normals.astype(float), -self._exponents)
        scaled = np.nan_to_num(scaled / abs(scaled).max(axis=together, keepdims=True) * most)
        whole = np.rint(scaled.clip(-most, most))
        return whole, 2 * abs(whole).sum(axis=-1, keepdims=True)

    def _take_upper(self, queries: Ints | slice, held: Array) -> Array:
        held += self._far_weight
        held[:, self._is_far[queries]] = self._bounds.problem.cloud.total
        self._bounds.from_engine(queries, 0, held.min(axis=0))
        return held


def by_factors(bounds: Bounds, queries: Ints, corners: Ints, factors: Array) -> None:
    """Do as `IntegerGrid.by_faces`, also on a face: the factors must combine the rays into 0."""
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


def _bins(heights: Array, least: float, shift: int) -> Ints:
    """Return a number that never falls as a height rises: its leading bits, within a range."""
    bits = heights.clip(least, least * 2**_OCTAVES, out=heights).view(np.int64)
    bits -= np.float64(least).view(np.int64)
    bits >>= shift
    return bits
