"""From the user's tables to homogeneous integer rows."""

from __future__ import annotations

from typing import Any, NamedTuple

import gmpy2
import numpy as np

from exacthd._input import Cloud, read_cloud
from exacthd._input.arguments import _matching_columns
from exacthd._regions.chart import Chart
from exacthd._regions.integers import Array, matrix
from exacthd._values import column_names, homogeneous, read_optional_query


class Columns(NamedTuple):
    """What later points are read against."""

    names: tuple[str, ...]
    labels: Any
    is_flat: bool  # whether X was a plain sequence of numbers
    floats: str | None

    def read(self, points: Any) -> tuple[Array, bool]:
        """Rows in the user's coordinates, and whether one point was given."""
        width = len(self.names)
        cloud = read_cloud(points, [0] if self.is_flat else [[0] * width], floats=self.floats)
        rows = _scaling(cloud).lift_points(matrix(homogeneous(cloud)[1:], width + 1))
        rows[:, 1:] = rows[:, 1:][:, _matching_columns(cloud.query_table.labels, self.labels)]
        return rows, cloud.single


class Data(NamedTuple):
    rows: Array  # in the coordinates of `chart`; equal points are equal rows
    weights: Array
    chart: Chart
    positions: Array  # of the rows in X
    size: int  # of X, with its omitted rows
    columns: Columns
    looks_typed: bool


def read_data(X: Any, **options: Any) -> Data:
    cloud = read_optional_query(None, X, **options)
    table = cloud.data
    return Data(
        matrix(homogeneous(cloud)[:-1], cloud.dimension + 1),
        cloud.weights,
        _scaling(cloud),
        cloud.rows,
        table.shape[0],
        Columns(column_names(cloud), table.labels, not table.has_columns, cloud.floats),
        cloud.decimal_twin() is not None,
    )


def _scaling(cloud: Cloud) -> Chart:
    common = gmpy2.lcm(*cloud.scales)
    diagonal = np.array([common, *(common // scale for scale in cloud.scales)], object)
    return Chart(matrix(np.diag(diagonal), len(diagonal)))
