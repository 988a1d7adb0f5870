"""Coordinates of full rank on the affine span of some points."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._engines.paper.linalg import complement, independent, pivot_columns
from exacthd._regions.integers import (
    Array,
    determinant,
    matrix,
    primitive_rows,
    scaled_inverse,
    with_common_weight,
)


class Chart:
    """An injective affine map, in homogeneous integers: the point p stands for p @ `lift`."""

    def __init__(self, lift: Array) -> None:
        self.lift = lift

    @classmethod
    def spanning(cls, points: Array) -> tuple[Chart, Array]:
        """A chart on the span of the points, and the points in it."""
        basis = points[independent(points)]
        if len(basis) == len(points):  # A simplex is its own best chart.
            corners, size = with_common_weight(points), len(points)
            corners[1:] -= corners[0]
            standard = np.eye(size, dtype=int)
            standard[:, 0] = 1
            return cls(corners), matrix(standard, size)
        columns = pivot_columns(basis)
        return cls(scaled_inverse(basis[:, columns]) @ basis), points[:, columns]

    @property
    def dimension(self) -> int:
        return len(self.lift) - 1

    @property
    def ambient_dimension(self) -> int:
        return int(self.lift.shape[1]) - 1

    def inside(self, outer: Chart) -> Chart:
        """This map followed by `outer`."""
        lift = self.lift @ outer.lift
        return Chart(primitive_rows(lift.reshape(1, -1)).reshape(lift.shape))

    def lift_points(self, points: Array) -> Array:
        lifted = np.zeros((len(points), self.lift.shape[1]), object)
        for column, factors in enumerate(self.lift.T):
            used = np.flatnonzero(factors.astype(bool))
            if len(used):
                lifted[:, column] = points[:, used] @ factors[used]
        return lifted

    def lift_cuts(self, cuts: Array) -> Array:
        """The same halfspaces of the span, in its first independent coordinates."""
        columns, inverse = self._pivots
        lifted = np.zeros((len(cuts), self.lift.shape[1]), object)
        lifted[:, columns] = cuts @ inverse.T
        return primitive_rows(lifted)

    def equations(self) -> Array:
        """Independent vectors whose products vanish exactly on the span."""
        width = self.lift.shape[1]
        return matrix(complement(self.lift, width), width)

    def volume_factor(self) -> Any:
        """What the map multiplies volumes by, if it is onto."""
        return mpq(abs(determinant(self.lift.tolist())), self.lift[0, 0] ** len(self.lift))

    @cached_property
    def _pivots(self) -> tuple[list[int], Array]:
        columns = pivot_columns(self.lift)
        return columns, scaled_inverse(self.lift[:, columns])
