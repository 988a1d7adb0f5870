"""From the user's tables to homogeneous integer rows."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from exacthd._input import Homogeneous, read_cloud, read_problem
from exacthd._input.arguments import matching_columns
from exacthd._input.typed import looks_typed
from exacthd._regions.chart import Chart
from exacthd._regions.integers import Array, matrix


class Columns(NamedTuple):
    """What later points are read against."""

    names: tuple[str, ...]
    labels: Any
    is_flat: bool  # whether X was a plain sequence of numbers
    floats: str | None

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
        rows[:, 1:] = rows[:, 1:][:, matching_columns(call.query_table.labels, self.labels)]
        return rows, call.single


class Data(NamedTuple):
    rows: Array  # in the coordinates of `chart`; equal points are equal rows
    weights: Array
    chart: Chart
    positions: Array  # of the rows in X
    size: int  # of X, with its omitted rows
    columns: Columns
    looks_typed: bool


def read_data(X: Any, **options: Any) -> Data:
    cloud, floats = read_cloud(X, **options), options.get("floats")
    assert cloud.table is not None
    return Data(
        _rows(cloud.exact),
        cloud.weights,
        _scaling(cloud.scales),
        cloud.rows,
        cloud.table.shape[0],
        Columns(cloud.names, cloud.table.labels, not cloud.table.has_columns, floats),
        floats is None and looks_typed(cloud),
    )


def _rows(exact: Homogeneous) -> Array:
    """Put the denominator first."""
    return matrix(np.roll(exact.integers, 1, axis=1), exact.integers.shape[1])


def _scaling(scales: tuple[int, ...]) -> Chart:
    common = gmpy2.lcm(*scales)
    diagonal = np.array([common, *(common // scale for scale in scales)], object)
    return Chart(matrix(np.diag(diagonal), len(diagonal)))
