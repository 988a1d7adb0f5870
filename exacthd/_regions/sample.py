"""The data as the engine sees them: distinct weighted points of full rank, roughly round."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import gmpy2
import numpy as np

from exacthd._regions.chart import Chart
from exacthd._regions.integers import (
    Array,
    Vectors,
    bit_lengths,
    in_floats,
    matrix,
    quotients,
    scaled_inverse,
)
from exacthd._regions.polytope import Skeleton, simplex_around
from exacthd.rational.linalg import independent

_PROBED_ROWS = 128
_ROUND_ENOUGH = 2.0**-7  # least singular value over greatest
_STRETCH_BITS = 24
_MOST_STRETCHES = 100


class Sample:
    """`points` and `weights` in the coordinates of `chart`.

    Any chart gives the same regions. A round cloud only makes leading bits settle more signs.
    """

    def __init__(self, rows: Array, weights: Array, chart: Chart) -> None:
        merged: dict[tuple[Any, ...], int] = {}
        for row, weight in zip(map(tuple, rows.tolist()), weights.tolist(), strict=True):
            if weight:
                merged[row] = merged.get(row, 0) + weight
        span, points = Chart.spanning(matrix(merged, rows.shape[1]))
        rounding = _rounding_map(points)
        self.chart = Chart(scaled_inverse(rounding)).inside(span).inside(chart)
        self.points = Vectors(Chart(rounding).lift_points(points))
        self.weights = np.array(list(merged.values()), weights.dtype)
        self.total = sum(merged.values())

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def rank(self) -> int:
        return self.chart.dimension

    @cached_property
    def rough(self) -> Array:
        """The homogeneous points in floats, for steering."""
        return in_floats(self.points.exact)

    @cached_property
    def coordinates(self) -> Array:
        return rough_coordinates(self.rough)

    @cached_property
    def simplex(self) -> Skeleton:
        """One that holds all the points."""
        return simplex_around(self.points.exact)


def rough_coordinates(points: Array) -> Array:
    """From homogeneous floats. Points beyond 2**62 come closer."""
    return np.asarray(points[:, 1:] / np.maximum(points[:, :1], 2.0**-62))


def _rounding_map(points: Array) -> Array:
    """An invertible affine map that centres the points and gives them a spread near 1."""
    chosen = {*range(0, len(points), -(-len(points) // _PROBED_ROWS)), *independent(points)}
    probed = points[sorted(chosen)]
    rounding = _centring_map(probed)
    for _ in range(_MOST_STRETCHES):
        if (stretch := _stretching_map(probed @ rounding)) is None:
            break
        rounding = rounding @ stretch
        rounding = rounding @ _centring_map(probed @ rounding)
    return rounding


def _centring_map(points: Array) -> Array:
    """Move each coordinate's median to 0, and scale its median deviation by a power of two."""
    width = points.shape[1]
    centres, exponents = [], [0]
    for column in range(1, width):
        values = quotients(points[:, column], points[:, 0])
        centres.append(sorted(values)[len(values) // 2])
        deviations = sorted(abs(value - centres[-1]) for value in values if value != centres[-1])
        spread = deviations[len(deviations) // 2] if deviations else gmpy2.mpq(1)
        exponents.append(spread.numerator.bit_length() - spread.denominator.bit_length())
    common = gmpy2.lcm(1, *(centre.denominator for centre in centres))
    centring = np.eye(width, dtype=object) * common
    centring[0, 1:] = [-centre * common for centre in centres]
    return matrix(centring * [1 << (max(exponents) - e) for e in exponents], width)


def _stretching_map(points: Array) -> Array | None:
    """A linear map that widens the thin directions of centred points; None if none is thin."""
    width = points.shape[1]
    moved = points[bit_lengths(points[:, 1:]).any(axis=1), 1:]
    if width < 3 or len(moved) < width - 1:
        return None
    directions = in_floats(moved)
    _, sizes, axes = np.linalg.svd(directions, full_matrices=False)
    if sizes[-1] > _ROUND_ENOUGH * sizes[0]:
        return None
    # Triangular with no 0 on its diagonal, so invertible whatever the floats were.
    factor = np.linalg.qr(np.maximum(sizes / sizes[0], 2.0**-_STRETCH_BITS)[:, None] * axes, "r")
    inverse = np.triu(np.linalg.inv(factor))
    inverse = np.rint(inverse / np.abs(inverse).max(axis=0) * 2.0 ** (_STRETCH_BITS + 8))
    np.fill_diagonal(inverse, np.where(inverse.diagonal(), inverse.diagonal(), 1))
    stretch = np.eye(width, dtype=np.int64)
    stretch[1:, 1:] = inverse
    return matrix(stretch, width)
