"""A table to points, weights and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from exacthd._files.columns import decimal_marks, numbers, require_results
from exacthd._files.numbers import accounted, is_missing
from exacthd._files.roles import Roles
from exacthd._files.table import Column, FileError, FileTable, Hints, abridged, excerpt
from exacthd._geometry.ratios import Array
from exacthd._input.arguments import choose_reading, read_cloud
from exacthd._input.containers import lay_out
from exacthd._input.groups import group_name
from exacthd._input.remedies import scaling_advice
from exacthd._input.weights import as_frequencies, fractional_rows
from exacthd._messages import shown


@dataclass(frozen=True)
class Dataset:
    """The kept rows of a table. `points` holds plain text, or the numbers of a binary file."""

    points: Array
    rows: Array  # the index of each kept row among the table's data rows
    weights: list[int] | None
    against: list[str] | None  # plain text; "" where the cell is no number
    roles: Roles
    groups: list[str] | None = None
    weight_unit: Fraction = Fraction(1)  # the weight in the file that 1 stands for
    floats: Any = None  # how the library is to read them

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.roles.coordinates]

    @property
    def total(self) -> int:
        return len(self.rows) if self.weights is None else sum(self.weights)

    def texts(self, column: Column) -> list[str]:
        return list(map(str, column.texts(self.rows.tolist())))

    def take(self, indices: Sequence[int]) -> "Dataset":
        """Some of the kept rows. They keep their numbers, weights and labels."""
        chosen = list(indices)
        return replace(
            self,
            points=self.points[chosen],
            rows=self.rows[chosen],
            weights=self.weights and [self.weights[index] for index in chosen],
            against=self.against and [self.against[index] for index in chosen],
            groups=self.groups and [self.groups[index] for index in chosen],
        )


def extract(table: FileTable, roles: Roles, hints: Hints, *, shares: bool = False) -> Dataset:
    """With `shares`, the result is no count, so the weights may be fractional."""
    required = [*roles.coordinates, *filter(None, [roles.weights])]
    every = list(dict.fromkeys([*required, *filter(None, [roles.against])]))
    for column in filter(None, [*every, roles.groups]):
        require_results(table, column)
    marks = decimal_marks(table, every, hints.decimal)
    read = {column: numbers(table, column, marks[column]) for column in every}
    gaps = np.column_stack([read[column][1] for column in required])
    names = None
    if roles.groups:
        required.append(roles.groups)
        names = list(map(cache(group_name), roles.groups.texts()))
        gaps = np.column_stack([gaps, [not name for name in names]])
    rows = np.flatnonzero(~gaps.any(axis=1))
    if len(rows) < table.size:
        _account_for_gaps(table, required, gaps, marks, hints.omit_missing and len(rows) > 0)
    values = {column: read[column][0][rows] for column in every}
    weights, unit, against, floats = None, Fraction(1), None, hints.floats
    if roles.weights:
        weights, unit = _weights(table, roles.weights, values[roles.weights], rows, floats, shares)
    if roles.against:
        absent = read[roles.against][1][rows]
        against = [
            "" if gap else str(v) for v, gap in zip(values[roles.against], absent, strict=True)
        ]
    points = _side_by_side([values[column] for column in roles.coordinates])
    if names and floats is None and any(not isinstance(c.cells, list) for c in roles.coordinates):
        floats = read_cloud(points, weights=weights).reading  # by all rows, and not by each group
    groups = names and [names[row] for row in rows]
    return Dataset(points, rows, weights, against, roles, groups, unit, floats)


def _account_for_gaps(
    table: FileTable, columns: list[Column], gaps: Array, marks: dict[Column, str], omit: bool
) -> None:
    rows = np.flatnonzero(gaps.any(axis=1))
    if omit:
        table.notes.append(
            f"Omitted {len(rows)} of {table.size} rows for a missing or bad number"
            f"{' or group' * bool(columns[-1] not in marks and gaps[:, -1].any())} "
            f"(row{'s' * (len(rows) > 1)} {abridged(rows + 1, 10)})."
        )
        return
    index = int(rows[0])
    column = columns[int(gaps[index].argmax())]
    cell = column.texts([index])[0]
    is_group = column not in marks
    if cell:
        problem = f"{excerpt(cell)} is {'no group' if is_group else 'not a number'}"
        problem += " with a decimal comma" * (marks.get(column) == "," and not is_missing(cell))
    else:
        problem = "the cell is empty" if isinstance(column.cells, list) else "the value is missing"
    other = "another column for --by" if is_group else "other --columns"
    if inner := accounted(cell):
        remedy = f"it may mean -{inner} or {inner}, so save such cells with a plain sign"
    elif len(rows) == table.size:
        remedy = f"no row is complete, so choose {other}" + " or set --decimal" * (not is_group)
    else:
        these = "the row" if len(rows) == 1 else f"the {len(rows)} such rows"
        remedy = f"correct it, drop {these} with --omit-missing, or choose {other}"
    if index == 0 and table.lines and not table.has_header and cell and not is_missing(cell):
        remedy += f" (if this row holds the names: --header {table.lines[0]})"
    raise FileError(f"{table.place(index, column)}: {problem}; {remedy}")


def _weights(
    table: FileTable, column: Column, values: Array, rows: Array, floats: Any, shares: bool
) -> tuple[list[int], Fraction]:
    def place(index: int) -> str:
        return f"{table.place(rows[index], column)}: {excerpt(str(values[index]))}"

    parsed = lay_out(values, f"column {column.name}").parse()
    given = parsed.points(choose_reading(parsed, floats)).ratios.take(np.s_[:, 0])
    if len(negative := np.flatnonzero(given.numerators < 0)):
        raise FileError(f"{place(negative[0])} is a negative weight; use 0 to leave a row out")
    if not given.numerators.any():
        raise FileError(f"the weights in column {column.name} are all 0")
    fractional = fractional_rows(given)
    if len(fractional) and not shares:
        raise FileError(
            f"{place(fractional[0])} is not a non-negative integer, which a count needs; "
            f"{scaling_advice(given)}, or ask for a share, as depth, median and "
            "regions --depth do"
        )
    weights = as_frequencies(given)
    if len(fractional):
        table.notes.append(
            "The weights are not whole, so counts and totals are in units of "
            f"{shown(weights.unit)}. Depths do not depend on the unit."
        )
    return weights.frequencies.tolist(), weights.unit


def _side_by_side(columns: list[Array]) -> Array:
    if len({column.dtype for column in columns}) > 1:
        # A common numeric dtype would round; NumPy scalars keep each column's precision.
        columns = [np.fromiter(column, object) for column in columns]
    return np.column_stack(columns)
