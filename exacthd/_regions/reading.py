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
from exacthd._input import PosedCloud, Reading, read_problem
from exacthd._input.arguments import read_rows


class Columns(NamedTuple):
    """What later points are read against."""

    names: tuple[str, ...]
    labels: Any
    is_flat: bool  # whether X was a plain sequence of numbers
    floats: Reading | None  # stored as None, it was binary

    @classmethod
    def of(cls, cloud: PosedCloud) -> Columns:
        return cls(cloud.names, cloud.table.labels, not cloud.table.has_columns, cloud.reading)

    def read(self, points: Any) -> tuple[Array, bool]:
        """Rows in the user's coordinates, and whether one point was given."""
        width = len(self.names)
        try:
            call = read_problem(points, [0] if self.is_flat else [[0] * width], floats="binary")
        except (TypeError, ValueError) as error:
            error.args = (re.sub(r"^z\b", "points", str(error)),)
            raise
        exact, scales = read_rows(
            call.query_table, self.labels, self.floats or "binary"
        ).on_own_scales()
        return _scaling(scales).lift_points(_rows(exact)), call.single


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
