"""A table to points, weights and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._input.text import read_text
from exacthd.cli.files.columns import Census, census, decimal_marks, find, find_all, listed, numbers
from exacthd.cli.files.layout import counts_rows
from exacthd.cli.files.numbers import is_missing, is_quantity
from exacthd.cli.files.table import Column, FileError, Table, excerpt

Array = NDArray[Any]


@dataclass(frozen=True)
class Roles:
    """What each column is for. Columns that are in none of these are not used."""

    coordinates: list[Column]
    labels: list[Column]
    weights: Column | None = None
    against: Column | None = None
    groups: Column | None = None  # also among the labels


@dataclass(frozen=True)
class Dataset:
    """The kept rows of a table. `points` holds plain text, or the numbers of an npy file."""

    points: Array
    rows: Array  # the index of each kept row among the table's data rows
    weights: list[int] | None
    against: list[str] | None  # plain text; "" where the cell is no number
    roles: Roles

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.roles.coordinates]

    @property
    def total(self) -> int:
        return len(self.rows) if self.weights is None else sum(self.weights)

    def texts(self, column: Column) -> list[str]:
        return [str(column.cells[index]) for index in self.rows.tolist()]

    @property
    def groups(self) -> list[str] | None:
        """The group of each kept row, as the file spells it."""
        return None if self.roles.groups is None else self.texts(self.roles.groups)

    def take(self, indices: Sequence[int]) -> "Dataset":
        """Some of the kept rows. They keep their numbers, weights and labels."""
        chosen = list(indices)
        return replace(
            self,
            points=self.points[chosen],
            rows=self.rows[chosen],
            weights=self.weights and [self.weights[index] for index in chosen],
            against=self.against and [self.against[index] for index in chosen],
        )

    def group_indices(self) -> dict[str, list[int]]:
        """Where each group is among the kept rows, in the order of first appearance."""
        indices: dict[str, list[int]] = {}
        for index, group in enumerate(self.groups or ()):
            indices.setdefault(group, []).append(index)
        return indices


def assign_roles(
    table: Table,
    *,
    columns: str | list[Column] | None = None,
    weights: str | None = None,
    against: str | None = None,
    by: str | None = None,
    label: Column | None = None,
    unused: Sequence[Column] = (),
) -> Roles:
    """Choose the coordinates, and say so in the table's notes. `label` becomes the first label."""
    special = {
        option: find(table, name, option)
        for option, name in (("--weights", weights), ("--against", against), ("--by", by))
        if name is not None
    }
    chosen = find_all(table, columns, "--columns") if isinstance(columns, str) else columns
    for option, column in special.items():
        if column in (chosen or ()) or list(special.values()).count(column) > 1:
            raise FileError(f"column {column.name} is named by {option} and by another option")
    if against is not None and not census(special["--against"]).numbers:
        raise FileError(f"--against: column {special['--against'].name} holds no numbers")
    free = [c for c in table.columns if c not in special.values() and c not in (chosen or ())]
    held = {column: census(column) for column in free}
    labels = [
        column
        for column in free
        if (column.row_names or not held[column].numeric) and held[column] != Census(0, 0)
    ]
    labels = list(dict.fromkeys(filter(None, [label, special.get("--by"), *labels])))
    if chosen is None:
        chosen = [c for c in free if held[c].numeric and c not in (*labels, *unused)]
        if not chosen:
            raise FileError(
                f"no numeric column is left for coordinates among {listed(table.columns)}; "
                "name them with --columns"
            )
        table.notes += _doubts(chosen, labels, held)
    roles = Roles(chosen, labels, *map(special.get, ("--weights", "--against", "--by")))
    ignored = [
        c for c in free if c not in chosen and c not in labels and (c.header or held[c].numbers)
    ]
    table.notes.insert(0, _summary(table, roles, ignored))
    return roles


def _summary(table: Table, roles: Roles, ignored: list[Column]) -> str:
    groups = {
        "Coordinates": roles.coordinates,
        "Weights": [roles.weights] if roles.weights else [],
        "Groups": [roles.groups] if roles.groups else [],
        "Row names": [c for c in roles.labels if c.row_names and c != roles.groups],
        "Labels": [c for c in roles.labels if not c.row_names and c != roles.groups],
        "Not used": ignored,
    }
    size = f"{table.size} row{'s' * (table.size != 1)}"
    header = "" if table.has_header or table.lines is None else ", no header"
    parts = [
        f"{role}: {'' if any(c.header for c in group) else 'column' + 's' * (len(group) > 1) + ' '}"
        f"{listed(group)}."
        for role, group in groups.items()
        if group
    ]
    return " ".join([f"{size}{header}.", *parts])


def _doubts(chosen: list[Column], labels: list[Column], held: dict[Column, Census]) -> list[str]:
    notes = [
        f"Column {column.name} is mostly text, but {held[column].numbers} of its cells are "
        "numbers; --columns can make it a coordinate."
        for column in labels
        if not column.row_names and column in held and held[column].mostly_words
    ]
    notes += [
        f"Column {column.name} is taken for labels; for a coordinate, "
        f"write cells like {excerpt(column.cells[0])} as bare numbers."
        for column in labels
        if isinstance(column.cells, list) and all(map(is_quantity, column.cells))
    ]
    first = chosen[0].cells
    if isinstance(first, list) and len(chosen) > 1 and len(first) > 5 and counts_rows(first):
        notes.append(
            f"Column {chosen[0].name} only counts the rows; if it is no coordinate, "
            "leave it out of --columns."
        )
    return notes


def extract(table: Table, roles: Roles, *, decimal: str | None, omit_missing: bool) -> Dataset:
    required = [*roles.coordinates, *filter(None, [roles.weights])]
    every = list(dict.fromkeys([*required, *filter(None, [roles.against])]))
    marks = decimal_marks(table, every, decimal)
    read = {column: numbers(table, column, marks[column]) for column in every}
    gaps = np.column_stack([read[column][1] for column in required])
    if roles.groups:
        required.append(roles.groups)
        gaps = np.column_stack([gaps, _unlabelled(roles.groups)])
    rows = np.flatnonzero(~gaps.any(axis=1))
    if len(rows) < table.size:
        _account_for_gaps(table, required, gaps, marks, omit_missing and len(rows) > 0)
    values = {column: read[column][0][rows] for column in every}
    weights = against = None
    if roles.weights:
        weights = _weights(table, roles.weights, values[roles.weights], rows)
    if roles.against:
        absent = read[roles.against][1][rows]
        against = [
            "" if gap else str(v) for v, gap in zip(values[roles.against], absent, strict=True)
        ]
    points = _side_by_side([values[column] for column in roles.coordinates])
    return Dataset(points, rows, weights, against, roles)


def _unlabelled(column: Column) -> Array:
    # "NA" is a group like any other: it may stand for North America.
    cells = column.cells
    return np.array([not cell for cell in cells]) if isinstance(cells, list) else np.isnan(cells)


def _account_for_gaps(
    table: Table, columns: list[Column], gaps: Array, marks: dict[Column, str], omit: bool
) -> None:
    rows = np.flatnonzero(gaps.any(axis=1))
    if omit:
        shown = ", ".join(map(str, rows[:10] + 1)) + (", ..." if len(rows) > 10 else "")
        table.notes.append(
            f"Omitted {len(rows)} of {table.size} rows for a missing or bad number "
            f"(row{'s' * (len(rows) > 1)} {shown})."
        )
        return
    index = int(rows[0])
    column = columns[int(gaps[index].argmax())]
    cell = str(column.cells[index])
    problem = f"{excerpt(cell)} is not a number" if cell else "the cell is empty"
    if marks.get(column) == "," and not is_missing(cell):
        problem += " with a decimal comma"
    if len(rows) == table.size:
        remedy = "no row is complete, so choose other --columns or set --decimal"
    elif len(rows) == 1:
        remedy = "correct it, or drop the row with --omit-missing"
    else:
        remedy = f"drop the {len(rows)} such rows with --omit-missing, or choose other --columns"
    if index == 0 and table.lines and not table.has_header and cell and not is_missing(cell):
        remedy += f" (if this row holds the names: --header {table.lines[0]})"
    raise FileError(f"{table.place(index, column)}: {problem}; {remedy}")


def _weights(table: Table, column: Column, values: Array, rows: Array) -> list[int]:
    weights = []
    for index, value in zip(rows.tolist(), values.tolist(), strict=True):
        ratio = read_text(value) if isinstance(value, str) else value.as_integer_ratio()
        assert ratio is not None
        weight, remainder = divmod(ratio[0], ratio[1])
        if remainder or weight < 0:
            raise FileError(
                f"{table.place(index, column)}: {excerpt(str(value))} is not a non-negative "
                "integer; weights are frequencies, so scale fractional ones to whole numbers"
            )
        weights.append(weight)
    if not any(weights):
        raise FileError(f"the weights in column {column.name} are all 0")
    return weights


def _side_by_side(columns: list[Array]) -> Array:
    if len({column.dtype for column in columns}) > 1:
        # A common numeric dtype would round; NumPy scalars keep each column's precision.
        columns = [np.fromiter(column, object) for column in columns]
    return np.column_stack(columns)
