"""Check z, X and the weights against each other."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exacthd._cached import cached_property
from exacthd._geometry.cloud import Cloud
from exacthd._geometry.points import Points
from exacthd._geometry.problem import DepthProblem
from exacthd._geometry.ratios import Array
from exacthd._input.containers import Labels, Layout, is_instance, is_pandas, lay_out
from exacthd._input.entries import MISSING, shown
from exacthd._input.table import Table
from exacthd._input.typed import looks_typed
from exacthd._input.weights import read_weights


@dataclass(frozen=True, eq=False)
class PosedProblem(DepthProblem):
    """A problem as the user posed it."""

    query_table: Table
    floats: str | None

    @property
    def single(self) -> bool:
        """Whether z was one point, and not a table of them."""
        return not self.query_table.has_rows

    def decimal_twin(self) -> DepthProblem | None:
        """Return the decimal reading, if none was chosen and the floats look typed."""
        return self._decimal_twin

    @cached_property
    def _decimal_twin(self) -> DepthProblem | None:
        if self.floats is not None or not looks_typed(self.cloud, self.query_table):
            return None
        twin = as_decimals(self.cloud)
        return DepthProblem(twin, _query_points(self.query_table, twin, decimal=True))


def as_decimals(cloud: Cloud) -> Cloud:
    """Read the floats of a cloud again, as the decimals that print them."""
    assert cloud.table is not None
    return replace(cloud, points=_kept_points(cloud.table, cloud.rows, decimal=True))


def read_cloud(X: Any, **reading: Any) -> Cloud:
    """Validate the data arguments of a public function. docs/input.md states the rules."""
    return _cloud(Table(_lay_out_data(X), "X"), X, **reading)


def read_problem(z: Any, X: Any, *, floats: str | None = None, **reading: Any) -> PosedProblem:
    """Read the data as `read_cloud` does, and the queries against them."""
    data = Table(_lay_out_data(X), "X")
    table = data if z is X else _read_queries(z, data)
    if table.missing is not None:
        raise _incomplete_query(table, data, z)
    cloud = _cloud(data, X, floats=floats, **reading)
    return PosedProblem(
        cloud, _query_points(table, cloud, decimal=floats == "decimal"), table, floats
    )


def read_one_query(function: str, z: Any, X: Any, **reading: Any) -> PosedProblem:
    """`read_problem` for a function that takes a single point."""
    call = read_problem(z, X, **reading)
    if len(call.queries) != 1:
        raise ValueError(f"z holds {len(call.queries)} points; call {function} once for each")
    return call


def _cloud(
    data: Table,
    X: Any,
    *,
    weights: Any = None,
    floats: str | None = None,
    nan_policy: str = "raise",
    shares: bool = False,
) -> Cloud:
    """`shares` says that the result is a share and no count, so the weights may be fractional."""
    _check_choice("floats", floats, ("binary", "decimal", None))
    _check_choice("nan_policy", nan_policy, ("raise", "omit"))
    rows, decimal = _kept_rows(data, nan_policy), floats == "decimal"
    if weights is None:
        frequencies, total = np.ones(len(rows), np.int64), len(rows)
    else:
        read = read_weights(weights, X, data.shape[0], rows, decimal=decimal, shares=shares)
        frequencies, total, data.weight_unit, data.weights_look_typed = read
    return Cloud(_kept_points(data, rows, decimal=decimal), frequencies, total, rows, data)


def _incomplete_query(queries: Table, data: Table, z: Any) -> ValueError:
    """Raised before any gap in X, whose remedy would not be enough."""
    if not queries.has_rows:
        remedy = "give it a number"
    elif queries is data:
        remedy = "drop such rows from X and any weights first"
    else:
        remedy = "drop such rows from z first"
    name = queries.name
    if queries.has_rows and is_pandas(z):
        remedy += f", with {name} = {name}.dropna()"
    elif queries.has_rows and type(z) is np.ndarray and z.dtype.kind == "f":
        remedy += f", with {name} = {name}[~np.isnan({name}){'.any(axis=1)' * (z.ndim - 1)}]"
    if queries is not data and data.missing is not None:
        remedy += ". X has missing values too, which nan_policy='omit' leaves out"
    place = "z" + str(queries.first_missing()).removeprefix(name)
    also = ", and z is X" * (queries is data)
    return ValueError(f"{place} {MISSING}{also}; a query must be complete, so {remedy}")


def _kept_points(data: Table, rows: Array, *, decimal: bool) -> Points:
    points = data.points(decimal=decimal)
    return points if len(rows) == len(points) else points.take(rows)


def _query_points(table: Table, cloud: Cloud, *, decimal: bool) -> Points:
    assert cloud.table is not None
    if table is cloud.table:
        return cloud.points
    columns = matching_columns(table.labels, cloud.table.labels)
    return table.points(decimal=decimal).take(np.s_[:, columns])


def _check_choice(name: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if not (isinstance(value, str | None) and value in choices):
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {shown(value)}")


def _lay_out_data(X: Any) -> Layout:
    layout = lay_out(X, "X")
    if layout.ndim == 0:
        raise TypeError(
            f"X must be a table with one point a row, not a single value ({shown(X)}); "
            "pass a list, an array or a data frame"
        )
    if 0 in layout.shape:
        raise ValueError("X is empty; it needs at least one row and one column")
    return layout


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
    layout = lay_out(z, "z")
    dimension = data.shape[1]
    if is_instance(z, "sympy", "MatrixBase") and sorted(layout.shape) == [1, dimension]:
        layout = Layout([layout.blocks[0].reshape(-1, 1)], 1)  # SymPy has no flat vectors.
    # Beside a flat X, a flat z also lists points on the line.
    one_point = layout.ndim < 1 + data.has_columns
    width = layout.shape[0 if one_point else 1]
    if width != dimension:
        raise ValueError(
            f"z has dimension {width} but X has dimension {dimension}; give each query one "
            "coordinate for each column of X, and several queries as rows"
        )
    return Table(layout, "z", as_one_row=one_point)


def matching_columns(query_labels: Labels, labels: Labels) -> Any:
    """The index that puts the queries' columns in the data's order."""
    if query_labels is None or labels is None or query_labels == labels:
        return slice(None)
    positions = {label: position for position, label in enumerate(query_labels)}
    if len(positions) == len(labels) and positions.keys() == set(labels):
        return [positions[label] for label in labels]
    if _are_default(query_labels) or _are_default(labels):
        return slice(None)
    raise ValueError(
        f"the column names of z, {list(query_labels)}, do not match those of X, {list(labels)}, "
        "one to one; rename them, or pass z without names to match by position"
    )


def _are_default(labels: tuple[Any, ...]) -> bool:
    """Tell whether pandas, polars or NumPy made the names up."""
    return any(
        all(str(label) == f"{prefix}{position}" for position, label in enumerate(labels))
        for prefix in ("", "column_", "f")
    )
