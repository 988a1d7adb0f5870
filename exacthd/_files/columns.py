"""What a column holds, and which column an option means."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import filterfalse, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._files.numbers import (
    PLAIN,
    Stored,
    Uncalculated,
    is_missing,
    is_number,
    reads_two_ways,
    respell,
    shown_mark,
)
from exacthd._files.table import Column, FileError, FileTable, abridged, excerpt, folded, gaps_in
from exacthd._input.text import read_text

# A column is numeric until its words outnumber its numbers this many times. Erring on this side
# gives an error message; erring on the other would lose a coordinate.
_WORDS_PER_NUMBER = 4
_MARK_SAMPLE = 1000
_LONG_EXPONENT = re.compile(r"[eE][+-]?[0-9]{5}")


@dataclass(frozen=True)
class Census:
    numbers: int
    words: int

    @property
    def numeric(self) -> bool:
        return self.numbers > 0 and self.words <= _WORDS_PER_NUMBER * self.numbers


def census(column: Column) -> Census:
    cells = column.cells
    if not isinstance(cells, list):
        return Census(len(cells) - int(np.count_nonzero(gaps_in(cells))), 0)
    others = Counter(filterfalse(PLAIN.fullmatch, cells))
    gaps = sum(count for cell, count in others.items() if is_missing(cell))
    words = sum(n for cell, n in others.items() if not (is_missing(cell) or is_number(cell)))
    return Census(len(cells) - gaps - words, words)


def decimal_marks(table: FileTable, columns: list[Column], given: str | None) -> dict[Column, str]:
    """Each column's own cells decide; where they allow both marks, the other columns do."""
    if given:
        return dict.fromkeys(columns, given)
    samples = {column: _marked_cells(column) for column in columns}
    shown = {column: shown_mark(cells) for column, cells in samples.items()}
    in_file = set(filter(None, shown.values()))
    fallback = in_file.pop() if len(in_file) == 1 else None
    marks = {}
    for column in columns:
        mark = shown[column] or fallback or _usual_mark(table, column, samples[column])
        marks[column] = mark
        separator = "," if mark == "." else "."
        grouped = next((c for c in samples[column] if separator in c and reads_two_ways(c)), None)
        if grouped:
            table.notes.append(
                f"Column {column.name}: {excerpt(grouped)} is read as {respell(grouped, mark)}; "
                "--decimal sets the mark."
            )
    return marks


def _marked_cells(column: Column) -> list[str]:
    if not isinstance(column.cells, list):
        return []
    marked = (c for c in column.cells if ("." in c or "," in c) and not isinstance(c, Stored))
    return list(islice(marked, _MARK_SAMPLE))


def _usual_mark(table: FileTable, column: Column, marked: list[str]) -> str:
    doubtful = next(filter(reads_two_ways, marked), None)
    if doubtful is None:
        return "."
    mark = "." if "." in doubtful else ","
    assert isinstance(column.cells, list)
    # Beside 987, 1.234 may be a larger whole number. Semicolons hint at a decimal comma.
    beside_whole = any(cell.lstrip("-").isdecimal() for cell in column.cells)
    if (not beside_whole) if table.delimiter == ";" else mark == ".":
        return mark
    raise FileError(
        f"{table.place(column.cells.index(doubtful), column)}: {excerpt(doubtful)} is either "
        f"{respell(doubtful, '.')} or {respell(doubtful, ',')}; "
        "say which with --decimal . or --decimal ,"
    )


def numbers(table: FileTable, column: Column, mark: str) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The column's exact entries (plain text, or an array's own), and where there is none."""
    cells = column.cells
    if not isinstance(cells, list):
        return np.asarray(cells), gaps_in(cells)
    if mark == "." and all(map(PLAIN.fullmatch, cells)):
        texts = list(map(str, cells))
    else:
        texts = [respell(cell, mark) or "" for cell in cells]
    if _LONG_EXPONENT.search(" ".join(texts)):
        for index, text in enumerate(texts):
            try:
                read_text(text or "0")
            except ValueError as error:
                raise FileError(f"{table.place(index, column)}: {excerpt(text)} {error}") from None
    values = np.array(texts, object)
    return values, values == ""


def require_results(table: FileTable, column: Column) -> None:
    """Refuse a column in use that holds no single values, or a formula without a result."""
    if column.unusable:
        raise FileError(
            f"column {column.name} holds {column.unusable}; choose other columns, or save it as "
            "plain numbers or text"
        )
    if isinstance(column.cells, list) and Uncalculated in set(map(type, column.cells)):
        index = next(i for i, cell in enumerate(column.cells) if isinstance(cell, Uncalculated))
        raise FileError(
            f"{table.place(index, column)}: the formula {excerpt(column.cells[index])} was never "
            "calculated; recalculate the workbook in a spreadsheet program (in LibreOffice, "
            "Ctrl+Shift+F9) and save it, or leave the column out with --columns"
        )


def named(table: FileTable, name: str) -> list[Column]:
    """The columns with this header: spelled exactly so if there is one, else in any case."""
    if not name.strip():
        return []
    alike = table.by_name.get(folded(name), [])
    return [column for column in alike if column.header == name] or alike


def find(table: FileTable, name: str, option: str) -> Column:
    """The column with this name, or else at this position."""
    matches = named(table, name)
    if len(matches) > 1:
        positions = " and ".join(str(column.position) for column in matches)
        raise FileError(f"{option}: columns {positions} are named {name!r}; give the position")
    if not matches and name.strip() in table.by_position:
        return table.by_position[name.strip()]
    if not matches:
        raise FileError(f"{option}: no column {name!r}; the columns are {listed(table.columns)}")
    return matches[0]


def find_all(table: FileTable, names: str, option: str) -> list[Column]:
    """The columns in a list like `age,nodes` or `1-3,5`."""
    found: list[Column] = []
    for name in [names] if named(table, names) else next(csv.reader(names.splitlines()), [""]):
        span = re.fullmatch(r" *([0-9]{1,9})-([0-9]{1,9}) *", name)
        if span and not named(table, name) and 1 <= int(span[1]) <= int(span[2]):
            if int(span[2]) > (last := table.columns[-1].position):
                raise FileError(f"{option}: {name}, but the last column is {last}")
            positions = map(str, range(int(span[1]), int(span[2]) + 1))
            found += filter(None, map(table.by_position.get, positions))
        else:
            found.append(find(table, name, option))
    if not found:
        raise FileError(f"{option} names no column; the columns are {listed(table.columns)}")
    return found


def as_ranges(columns: list[Column]) -> str:
    """A value for --columns, like 1-3,5."""
    runs: list[list[int]] = []
    for column in columns:
        if runs and runs[-1][1] == column.position - 1:
            runs[-1][1] += 1
        else:
            runs.append([column.position] * 2)
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def listed(columns: list[Column]) -> str:
    return abridged([column.name for column in columns], 30)
