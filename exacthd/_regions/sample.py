"""The data as the engine sees them: distinct weighted points of full rank, roughly round."""

from __future__ import annotations

import gmpy2
import numpy as np

from exacthd import _native
from exacthd._geometry.affine import AffineMap
from exacthd._geometry.linalg import independent, matrix, scaled_inverse
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import merged_rows
from exacthd._lazy import cached_property
from exacthd._regions.integers import Vectors, in_floats, quotients
from exacthd._regions.polytope import Skeleton, simplex_around

_MOST_RANK_OF_CONES = 15
_PROBED_ROWS = 128
_THIN = 128  # a cloud is sheared if it is this many times longer than it is thick


class Sample:
    """`points` and `weights` in coordinates that `space` maps to the user's.

    Any coordinates give the same regions. A round cloud only makes leading bits settle more signs.
    """

    def __init__(self, rows: Array, weights: Array, space: AffineMap) -> None:
        rows, self.weights = merged_rows(rows, weights)
        span, points = AffineMap.spanning(matrix(rows, rows.shape[1]))
        rounding = _rounding_map(points)
        self.space = AffineMap(scaled_inverse(rounding)).inside(span).inside(space)
        self.points = Vectors(AffineMap(rounding).lift_points(points))
        self.total = int(self.weights.sum())
        # The parts that only propose get these very arrays.
        self.weights = self.weights.view()
        self.points.exact.flags.writeable = self.weights.flags.writeable = False

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def rank(self) -> int:
        return self.space.dimension

    def is_native(self, most_rank: int = _MOST_RANK_OF_CONES) -> bool:
        """Whether the native library is there, and can take these points."""
        fits = 2 <= self.rank <= most_rank and self.weights.dtype != object
        return fits and _native.available()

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
    return np.asarray(points[:, :-1] / np.maximum(points[:, -1:], 2.0**-62))


def _rounding_map(points: Array) -> Array:
    """An invertible affine map that centres the points and gives them a spread near 1."""
    chosen = {*range(0, len(points), -(-len(points) // _PROBED_ROWS)), *independent(points)}
    probed = points[sorted(chosen)]
    rounding = _centring_map(probed)
    if (shear := _shearing_map(probed @ rounding)) is not None:
        rounding = rounding @ shear
        rounding = rounding @ _centring_map(probed @ rounding)
    return rounding


def _centring_map(points: Array) -> Array:
    """Move each coordinate's median to 0, and scale its median deviation by a power of two."""
    width = points.shape[1]
    centres, exponents = [], []
    for column in range(width - 1):
        values = quotients(points[:, column], points[:, -1])
        centres.append(sorted(values)[len(values) // 2])
        deviations = sorted(abs(value - centres[-1]) for value in values if value != centres[-1])
        spread = deviations[len(deviations) // 2] if deviations else gmpy2.mpq(1)
        exponents.append(spread.numerator.bit_length() - spread.denominator.bit_length())
    exponents.append(0)
    common = gmpy2.lcm(1, *(centre.denominator for centre in centres))
    centring = np.eye(width, dtype=object) * common
    centring[-1, :-1] = [-centre * common for centre in centres]
    return matrix(centring * [1 << (max(exponents) - e) for e in exponents], width)


def _shearing_map(points: Array) -> Array | None:
    """A linear map that turns a thin cloud's thin directions into axes; None if it is not thin.

    This is elimination on the steps between points. Each pivot is a step of middling size, so a
    few points far from the others do not hide that the rest are nearly flat.
    """
    width = points.shape[1]
    steps = np.diff(quotients(points, points[:, -1:]), axis=0)
    shear, free, thickness = (
        quotients(matrix(np.eye(width, dtype=int), width), 1),
        list(range(width - 1)),
        [],
    )
    while free:
        sizes = abs(steps[:, free]).max(axis=1)
        moving = np.flatnonzero(sizes.astype(bool))
        pivot = steps[moving[np.argsort(sizes[moving])[len(moving) // 2]]]
        column = free.pop(int(np.argmax(abs(pivot[free]))))
        thickness.append(abs(pivot[column]))
        factors = pivot[free] / pivot[column]
        for table in (steps, shear):
            table[:, free] -= table[:, [column]] * factors
    if not thickness or max(thickness) < _THIN * min(thickness):
        return None
    denominators = [gmpy2.lcm(*(entry.denominator for entry in column)) for column in shear.T]
    return matrix(shear * np.array(denominators, object), width)
