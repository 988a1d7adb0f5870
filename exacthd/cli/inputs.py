"""From the arguments of a command to its data and its queries."""

import contextlib
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import click
import numpy as np

from exacthd._files.columns import census, find, listed, named
from exacthd._files.dataset import Dataset, extract
from exacthd._files.numbers import respell
from exacthd._files.roles import assign_roles, is_coordinate
from exacthd._files.source import read_table
from exacthd._files.table import Column, FileError, FileTable, Hints, excerpt
from exacthd._geometry.ratios import Array
from exacthd._input.groups import warn_of_doubtful_names
from exacthd._input.text import read_text
from exacthd.cli.console import note
from exacthd.cli.notices import COLUMN_NAMES

_MOST_LISTED_GROUPS = 20


@dataclass(frozen=True, kw_only=True)
class Source(Hints):
    """FILE, how to read it, and what its columns are for."""

    file: str
    columns: str | None = None
    weights: str | None = None
    by: str | None = None


@contextlib.contextmanager
def _reading(source: Source) -> Iterator[FileTable]:
    """Name the file in any error, and print the table's notes once it is understood."""
    name = "standard input" if source.file == "-" else source.file
    try:
        table = read_table(source.file, source)
        yield table
    except FileError as error:
        raise FileError(f"{name}: {error}") from None
    for index, text in enumerate(table.notes):
        note(text if index else f"{name}: {text}")


def read_data(
    source: Source,
    *,
    against: str | None = None,
    unused: str | None = None,
    label: str | None = None,
    shares: bool = False,
) -> Dataset:
    """Read FILE. A column named `unused`, if there is one, is not taken for a coordinate.

    With `shares`, the command's result is a share and no count, so the weights may be fractional.
    """
    with _reading(source) as table:
        if source.floats and all(isinstance(column.cells, list) for column in table.columns):
            table.notes.append("Its numbers are read as written, whatever --floats says.")
        roles = assign_roles(
            table,
            columns=source.columns,
            weights=source.weights,
            against=against,
            by=source.by,
            label=find(table, label, "--labels") if label else None,
            unused=named(table, unused or ""),
        )
        if context := click.get_current_context(silent=True):
            context.meta[COLUMN_NAMES] = [column.name for column in roles.coordinates]
        data = extract(table, roles, source, shares=shares)
    if sizes := Counter(data.groups):
        note(_group_sizes(sizes))
        warn_of_doubtful_names(sizes)
    return data


def _group_sizes(sizes: Counter[str]) -> str:
    """Of many groups the smallest are listed, since a misspelt name makes a small one."""
    many = len(sizes) > _MOST_LISTED_GROUPS
    names = sorted(sizes, key=sizes.__getitem__)[:_MOST_LISTED_GROUPS] if many else sizes
    which = f", of the smallest of {len(sizes)}" * many
    return f"Group sizes{which}: {', '.join(f'{name[:40]} ({sizes[name]})' for name in names)}."


def read_queries(source: Source, data: Dataset, against: str | None) -> Dataset:
    """Read a file of queries. If the data have groups, it needs that column too."""
    with _reading(replace(source, prefix="--queries-")) as table:
        by = data.roles.groups.name if data.roles.groups else None
        special = {"--against": against, "--by": by}
        taken = [find(table, name, option) for option, name in special.items() if name]
        roles = assign_roles(table, columns=_matching(table, data, taken), against=against, by=by)
        return extract(table, roles, source)


def _matching(table: FileTable, data: Dataset, taken: list[Column]) -> list[Column]:
    """The queries' coordinates: by name if both files have names, else in order."""
    wanted = data.roles.coordinates
    if [c.header for c in wanted] == [c.header for c in table.columns] and table.has_header:
        return table.columns
    matches = [named(table, column.header) for column in wanted]
    if all(len(match) == 1 for match in matches):
        return [match[0] for match in matches]
    if table.has_header and all(column.header for column in wanted):
        absent = next(c for c, match in zip(wanted, matches, strict=True) if len(match) != 1)
        raise FileError(
            f"needs one column named {absent.name!r} but has {listed(table.columns)}; rename "
            "them, or take the columns in order with --queries-header 0"
        )
    numeric = [c for c in table.columns if is_coordinate(c, census(c)) and c not in taken]
    if len(numeric) != len(wanted):
        raise FileError(
            f"{len(numeric)} numeric columns, but the data have {len(wanted)} coordinates "
            f"({listed(wanted)}); give both files a header, or choose the data's --columns"
        )
    return numeric


def parse_points(texts: Sequence[str], data: Dataset) -> Array:
    return np.array([_parse_point(text, data) for text in texts], object)


def _parse_point(text: str, data: Dataset) -> list[str]:
    inner = text.strip().strip("()[]").strip()
    # Commas separate, unless something else does: then they are decimal commas.
    if ";" in inner or (" " in inner and not re.search(r"\s,|,\s", inner)):
        cells = [cell.replace(",", ".") for cell in re.split(r"\s*;\s*|\s+", inner.rstrip(";"))]
    else:
        cells = [cell.strip() for cell in inner.split(",")]
    numbers = []
    for cell in cells:
        number = respell(cell, ".")
        if number is None:
            raise ValueError(f"--point {text}: {excerpt(cell)} is not a number")
        try:
            read_text(number)
        except ValueError as error:
            raise ValueError(f"--point: {excerpt(cell)} {error}") from None
        numbers.append(number)
    if len(numbers) != len(data.names):
        raise ValueError(
            f"--point {text} has {len(numbers)} coordinates but the data have {len(data.names)} "
            f"({listed(data.roles.coordinates)}); give one for each, or choose --columns"
        )
    return numbers


def row_indices(spans: Sequence[range], data: Dataset) -> list[int]:
    """Where the rows with these numbers are among the kept rows. A range skips omitted ones."""
    size = len(data.roles.coordinates[0].cells)
    indices: list[int] = []
    for span in spans:
        written = f"{span[0]}-{span[-1]}" if len(span) > 1 else span[0]
        if span[-1] > size:
            raise ValueError(f"--row {written}: the last row is {size}")
        kept = range(*np.searchsorted(data.rows, [span[0] - 1, span[-1]]).tolist())
        if not kept:
            raise ValueError(f"--row {written} was omitted for a missing or bad number")
        indices += kept
    return indices


@dataclass(frozen=True)
class Query:
    """--point and --row, of a command that takes one query."""

    points: Sequence[str]
    rows: Sequence[range]

    def __post_init__(self) -> None:
        if len(self.points) + sum(map(len, self.rows)) > 1:
            raise click.UsageError("Give only one query.")

    def require(self) -> None:
        if not (self.points or self.rows):
            raise click.UsageError("Name the query with --point or --row.")

    def among(self, data: Dataset) -> Any:
        if self.rows:
            return data.points[row_indices(self.rows, data)[0]]
        return parse_points(self.points, data)[0] if self.points else None
