"""Coordinates of full rank on the affine span of some points."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._geometry.linalg import complement, independent, pivot_columns
from exacthd._regions.integers import (
    Array,
    determinant,
    matrix,
    primitive_rows,
    scaled_inverse,
    with_common_denominator,
)


class AffineMap:
    """An injective affine map, in homogeneous integers: the point p stands for p @ `lift`."""

    def __init__(self, lift: Array) -> None:
        self.lift = lift

    @classmethod
    def spanning(cls, points: Array) -> tuple[AffineMap, Array]:
        """A map onto the span of the points, and the points in its coordinates."""
        basis = points[independent(points)]
        if len(basis) == len(points):  # A simplex gives the best coordinates itself.
            corners, size = with_common_denominator(points), len(points)
            corners[:-1] -= corners[-1]
            standard = np.eye(size, dtype=int)
            standard[:, -1] = 1
            return cls(corners), matrix(standard, size)
        columns = _independent_columns(basis)
        return cls(scaled_inverse(basis[:, columns]) @ basis), points[:, columns]

    @property
    def dimension(self) -> int:
        return len(self.lift) - 1

    @property
    def ambient_dimension(self) -> int:
        return int(self.lift.shape[1]) - 1

    def inside(self, outer: AffineMap) -> AffineMap:
        """This map followed by `outer`."""
        lift = self.lift @ outer.lift
        return AffineMap(primitive_rows(lift.reshape(1, -1)).reshape(lift.shape))

    def lift_points(self, points: Array) -> Array:
        lifted = np.zeros((len(points), self.lift.shape[1]), object)
        for column, factors in enumerate(self.lift.T):
            used = np.flatnonzero(factors.astype(bool))
            if len(used):
                lifted[:, column] = points[:, used] @ factors[used]
        return lifted

    def lower_points(self, points: Array) -> Array:
        """Undo `lift_points`, for points of the span."""
        columns, inverse = self.pivots
        return AffineMap(inverse).lift_points(points[:, columns])

    def lift_cuts(self, cuts: Array) -> Array:
        """The same halfspaces of the span, in its first independent coordinates."""
        columns, inverse = self.pivots
        lifted = np.zeros((len(cuts), self.lift.shape[1]), object)
        lifted[:, columns] = cuts @ inverse.T
        return primitive_rows(lifted)

    def equations(self) -> Array:
        """Independent vectors whose products vanish exactly on the span."""
        width = self.lift.shape[1]
        rolled = complement(np.roll(self.lift, 1, axis=1), width)
        return np.roll(matrix(rolled, width), -1, axis=1)

    def volume_factor(self) -> Any:
        """What the map multiplies volumes by, if it is onto."""
        return mpq(abs(determinant(self.lift.tolist())), self.lift[-1, -1] ** len(self.lift))

    @cached_property
    def pivots(self) -> tuple[list[int], Array]:
        """The first columns that fix a point of the span, and the map back from them."""
        columns = _independent_columns(self.lift)
        return columns, scaled_inverse(self.lift[:, columns])


def _independent_columns(rows: Array) -> list[int]:
    """As many as the rank: the earliest possible, and then the denominator."""
    _, *others = pivot_columns(np.roll(rows, 1, axis=1))
    return [*(column - 1 for column in others), rows.shape[1] - 1]
