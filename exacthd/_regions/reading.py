"""From the user's tables to homogeneous integer rows."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from exacthd._geometry import Cloud, Homogeneous
from exacthd._geometry.affine import AffineMap
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._input import read_problem
from exacthd._input.arguments import matching_columns


class Columns(NamedTuple):
    """What later points are read against."""

    names: tuple[str, ...]
    labels: Any
    is_flat: bool  # whether X was a plain sequence of numbers
    floats: str | None

    @classmethod
    def of(cls, cloud: Cloud, floats: str | None) -> Columns:
        assert cloud.table is not None
        return cls(cloud.names, cloud.table.labels, not cloud.table.has_columns, floats)

    def read(self, points: Any) -> tuple[Array, bool]:
        """Rows in the user's coordinates, and whether one point was given."""
        width = len(self.names)
        try:
            call = read_problem(points, [0] if self.is_flat else [[0] * width], floats=self.floats)
        except (TypeError, ValueError) as error:
            error.args = (re.sub(r"^z\b", "points", str(error)),)
            raise
        exact, scales = call.queries.on_own_scales()
        rows = _scaling(scales).lift_points(_rows(exact))
        rows[:, :-1] = rows[:, :-1][:, matching_columns(call.query_table.labels, self.labels)]
        return rows, call.single


class ExactRows(NamedTuple):
    rows: Array  # in coordinates that `space` maps to the user's; equal points are equal rows
    weights: Array
    space: AffineMap
    positions: Array  # of the rows in X

    @classmethod
    def of(cls, cloud: Cloud) -> ExactRows:
        return cls(_rows(cloud.exact), cloud.weights, _scaling(cloud.scales), cloud.rows)


def _rows(exact: Homogeneous) -> Array:
    return matrix(exact.integers, exact.integers.shape[1])


def _scaling(scales: tuple[int, ...]) -> AffineMap:
    common = gmpy2.lcm(*scales)
    diagonal = np.array([*(common // scale for scale in scales), common], object)
    return AffineMap(matrix(np.diag(diagonal), len(diagonal)))
