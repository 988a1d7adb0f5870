"""Check z, X and the weights against each other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry.cloud import Cloud, DepthProblem
from exacthd._geometry.points import Points
from exacthd._geometry.ratios import Array
from exacthd._input.columns import is_instance
from exacthd._input.containers import lay_out
from exacthd._input.doubts import warn_of_arithmetic, warn_of_dependence
from exacthd._input.entries import MISSING
from exacthd._input.floats import Reading, TypedColumns, is_plainly_spread, judge_columns
from exacthd._input.remedies import incomplete_query
from exacthd._input.table import Labels, Table
from exacthd._input.weights import as_weights, lay_out_weights
from exacthd._messages import shown

_ONE = Fraction(1)


@dataclass(frozen=True, eq=False)
class PosedCloud(Cloud):
    """A cloud as the user gave it."""

    table: Table
    reading: Reading
    weight_unit: Fraction  # the given weight that a frequency of 1 stands for

    @property
    def names(self) -> tuple[str, ...]:
        labels = self.table.labels or range(self.dimension)
        return tuple(label if isinstance(label, str) else f"x{label}" for label in labels)

    def keep(self, index: Array) -> PosedCloud:
        """Like `take`, but the rows remember their table."""
        kept = self.take(index)
        return replace(
            self, points=kept.points, weights=kept.weights, total=kept.total, rows=kept.rows
        )


@dataclass(frozen=True, eq=False)
class PosedProblem(DepthProblem):
    """A problem as the user posed it."""

    cloud: PosedCloud
    query_table: Table

    @property
    def single(self) -> bool:
        """Whether z was one point, and not a table of them."""
        return not self.query_table.has_rows


def read_cloud(X: Any, **options: Any) -> PosedCloud:
    """Validate the data arguments of a public function. docs/input.md states the rules."""
    return _cloud(_read_data(X), X, **options)


def read_problem(z: Any, X: Any, **options: Any) -> PosedProblem:
    """Read the data as `read_cloud` does, and the queries against them."""
    data = _read_data(X)
    table = data if z is X else _read_queries(z, data)
    if table.missing is not None:
        raise incomplete_query(table, data, z)
    cloud = _cloud(data, X, **options)
    queries = cloud.points if z is X else read_rows(table, data.labels, cloud.reading)
    return PosedProblem(cloud, queries, table)


def read_one_query(function: str, z: Any, X: Any, **options: Any) -> PosedProblem:
    """`read_problem` for a function that takes a single point."""
    call = read_problem(z, X, **options)
    if len(call.queries) != 1:
        raise ValueError(f"z holds {len(call.queries)} points; call {function} once for each")
    return call


def read_rows(table: Table, labels: Labels, reading: Reading) -> Points:
    """Read further rows as those of data with these labels were, in the order of their columns."""
    columns = matching_columns(table, labels)
    if isinstance(columns, slice):
        return table.points(reading)
    if isinstance(reading, TypedColumns):
        reading = TypedColumns(reading[column] for column in np.argsort(columns))
    return table.points(reading).take(np.s_[:, columns])


def choose_reading(
    table: Table, floats: Reading | None, rows: Array | None = None, *, warns: bool = True
) -> Reading:
    """Return `floats`, or if that is None, the verdict on each column by these rows or by all."""
    if floats is not None:
        return floats
    typed, votes = judge_columns(table.floats, table.shape[1], rows)
    if warns and votes:
        warn_of_arithmetic(table, votes)
    return typed


def _cloud(
    data: Table,
    X: Any,
    *,
    weights: Any = None,
    floats: Any = None,
    nan_policy: str = "raise",
    shares: bool = False,
    centred: bool = True,
    warns: bool = True,
) -> PosedCloud:
    """`shares` says that the result is a share and no count, so the weights may be fractional.

    `centred` says that the result does not depend on the origin.
    """
    if not (floats is None or isinstance(floats, TypedColumns)):
        _check_choice("floats", floats, ("binary", "decimal"))
    _check_choice("nan_policy", nan_policy, ("raise", "omit"))
    size, rows = data.shape[0], _kept_rows(data, nan_policy)
    if weights is None:
        frequencies, total, unit, used = np.ones(len(rows), np.int64), len(rows), _ONE, rows
    else:
        column = lay_out_weights(weights, X, size)
        stated = None if isinstance(floats, TypedColumns) else floats
        own = choose_reading(column, stated, rows, warns=warns)
        frequencies, total, unit = as_weights(column, own, rows, shares=shares)
        used = rows[frequencies > 0]
    reading = choose_reading(data, floats, None if len(used) == size else used, warns=warns)
    points = data.points(reading)
    if warns and floats in (None, "decimal") and (data.floats or data.has_text):
        sample = sample_of(used, data.shape[1])
        block = data.blocks[0] if len(sample) == size else data.blocks[0][sample]
        if not (data.is_one_array and is_plainly_spread(block)):
            warn_of_dependence(data, points.take(sample), centred=centred)
    points = points if len(rows) == size else points.take(rows)
    return PosedCloud(points, frequencies, total, rows, data, reading, unit)


def sample_of(rows: Array, width: int) -> Array:
    """Enough of the rows to look for a dependence in."""
    return rows[:: len(rows) // max(100, 4 * width) or 1]


def _check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {shown(value)}")


def _lay_out(value: Any, name: str) -> Table:
    if type(value) is np.ndarray and value.dtype.kind in "biuf" and value.ndim in (1, 2):
        return Table(name, [value if value.ndim == 2 else value[:, None]], value.ndim)
    return lay_out(value, name)


def _read_data(X: Any) -> Table:
    table = _lay_out(X, "X")
    if table.ndim == 0:
        raise TypeError(
            f"X must be a table with one point a row, not a single value ({shown(X)}); "
            "pass a list, an array or a data frame"
        )
    if 0 in table.shape:
        raise ValueError("X is empty; it needs at least one row and one column")
    return table.parse()


def _kept_rows(data: Table, nan_policy: str) -> Array:
    if data.missing is None:
        return np.arange(data.shape[0])
    if nan_policy == "raise":
        raise ValueError(
            f"{data.first_missing()} {MISSING}; pass nan_policy='omit' to leave such rows out"
        )
    rows = np.flatnonzero(~data.missing.any(axis=1))
    if not len(rows):
        raise ValueError("X is empty after omitting: every row has a missing value")
    return rows


def _read_queries(z: Any, data: Table) -> Table:
    table, dimension = _lay_out(z, "z"), data.shape[1]
    is_vector = table.has_columns and sorted(table.shape) == [1, dimension]
    if is_vector and is_instance(z, "sympy", "MatrixBase"):  # SymPy has no flat vectors.
        table = Table("z", [table.blocks[0].reshape(-1, 1)], 1)
    # Beside a flat X, a flat z also lists points on the line.
    if table.ndim < 1 + data.has_columns:
        table = table.as_one_row()
    width = table.shape[1]
    if width != dimension:
        raise ValueError(
            f"z has dimension {width} but X has dimension {dimension}; give each query one "
            "coordinate for each column of X, and several queries as rows"
        )
    return table.parse()


def matching_columns(table: Table, labels: Labels) -> Any:
    """The index that puts a table's columns in the order of the data's `labels`."""
    name, query_labels = table.name, table.labels
    if query_labels is None or labels is None or query_labels == labels:
        return slice(None)
    positions = {label: position for position, label in enumerate(query_labels)}
    if len(positions) == len(labels) and positions.keys() == set(labels):
        return [positions[label] for label in labels]
    if _are_default(query_labels) or _are_default(labels):
        return slice(None)
    raise ValueError(
        f"the column names of {name}, {list(query_labels)}, do not match those of X, "
        f"{list(labels)}, one to one; rename them, or drop its names to match by position"
    )


def _are_default(labels: tuple[Any, ...]) -> bool:
    """Tell whether pandas, polars or NumPy made the names up."""
    return any(
        all(str(label) == f"{prefix}{position}" for position, label in enumerate(labels))
        for prefix in ("", "column_", "f")
    )
