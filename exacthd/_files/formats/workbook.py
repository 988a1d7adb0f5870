"""What xlsx, xls and ods share: a sheet's filled cells, and the choice of a sheet."""

import datetime
import re
from collections.abc import Callable, Container, Iterator
from functools import cache
from itertools import islice
from typing import IO, Any
from xml.parsers import expat

from exacthd._files.limits import (
    MAX_CELL_LENGTH,
    check_extent,
    check_sheet_position,
    check_unpacked,
    long_cell,
)
from exacthd._files.numbers import Stored, is_number
from exacthd._files.table import FileError, Hints, Row, Sheet

# Empty columns up to here are part of the layout. Beyond, they only lead to a stray cell.
_NEAR_COLUMNS = 64
_XML_CHUNK = 2**20
# Files spell these functions in English, whatever the language of the program.
_SUMMARY = re.compile(
    r"(?:SUM|AVERAGE|MEDIAN|SUBTOTAL)\((?:\d+[,;])?([A-Z]+)\d+:\1(\d+)\)|SUBTOTAL\(\d+[,;][^():]+\)"
)


class Grid:
    """The filled cells of a sheet. Empty ones cost nothing, however far they reach."""

    def __init__(self) -> None:
        self.rows: dict[int, dict[int, str]] = {}
        self.summaries: set[tuple[int, int]] = set()  # the cells that sum up their column
        self._totals: list[Row] = []
        self._columns: set[int] = set()
        self._characters = 0

    def put(self, row: int, column: int, text: str) -> None:
        """Rows and columns count from 1."""
        if not text:
            return
        if row not in self.rows or column not in self._columns:
            check_sheet_position(row, column)
            self.rows.setdefault(row, {})
            self._columns.add(column)
            check_extent(len(self.rows), len(self._columns))
        if len(text) > 100:
            if len(text) > MAX_CELL_LENGTH:
                raise long_cell(f"sheet row {row}, column {column}")
            self._characters += len(text)  # many cells can share one stored text
            check_unpacked(self._characters)
        self.rows[row][column] = text

    def remove_totals(self, row: int, columns: Container[int]) -> None:
        cells = self.rows.get(row, {})
        if removed := [cells.pop(j) for j in sorted(cells) if j in columns]:
            self._totals.append((row, removed))

    def _remove_last_summaries(self) -> None:
        """Below the data, a row whose every number sums up its column is no point."""
        for row in sorted(self.rows, reverse=True) if self.summaries else ():
            numeric = [j for j, cell in self.rows[row].items() if is_number(cell)]
            if not all((row, j) in self.summaries for j in numeric):
                break
            if numeric:
                self.remove_totals(row, self._columns)

    def rows_with_numbers(self, most: int) -> int:
        numeric = (row for row in self.rows.values() if any(map(is_number, row.values())))
        return len(list(islice(numeric, most)))

    def as_sheet(self) -> Sheet:
        self._remove_last_summaries()
        near = max((j for j in self._columns if j <= _NEAR_COLUMNS), default=0)
        positions = sorted(self._columns.union(range(1, near + 1)))
        check_extent(len(self.rows), len(positions))

        def rows() -> Iterator[Row]:
            for number in sorted(self.rows):
                cells = self.rows.pop(number)
                yield number, [cells.get(j, "") for j in positions]

        return Sheet(rows(), positions=positions, totals=sorted(self._totals))


def choose_sheet(visible: dict[str, bool], read: Callable[[str], Grid], hints: Hints) -> Sheet:
    """The sheet that `hints` name, or else the one visible sheet with rows of numbers."""
    if hints.sheet is not None:
        if hints.sheet not in visible:
            titles = ", ".join(map(repr, visible))
            raise FileError(f"no sheet {hints.sheet!r}; the sheets are {titles}")
        return read(hints.sheet).as_sheet()
    counts: dict[str, int] = {}
    best = None
    for title in filter(visible.get, visible):
        grid = read(title)
        counts[title] = grid.rows_with_numbers(2)
        if best is None or counts[title] > counts[best[0]]:
            best = title, grid
    if best is None:
        raise FileError(f"no visible sheet; name one with {hints.prefix}sheet")
    # A sheet of notes may hold a year or a version, but not two rows of numbers.
    if len(tables := [title for title, count in counts.items() if count > 1]) > 1:
        raise FileError(
            f"the sheets {', '.join(map(repr, tables))} all hold numbers; "
            f"pick one with {hints.prefix}sheet"
        )
    sheet = best[1].as_sheet()
    if len(visible) > 1:
        sheet.notes.append(f"Read sheet {best[0]!r}; {hints.prefix}sheet picks another.")
    return sheet


def sums_up(formula: str, row: int, column: int) -> bool:
    """Whether the formula in this cell is a sum or a mean of the cells above it."""
    match = _SUMMARY.fullmatch(re.sub(r"[][$. ]", "", formula))
    return bool(
        match and (not match[1] or (column_number(match[1]) == column and int(match[2]) < row))
    )


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.strip("$")[:8]:
        number = 26 * number + int(letter, 36) - 9
    return number


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A cell takes 15 digits, so the shortest decimal of its float is the one that was typed.
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def scan_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Stream XML to handlers. They get local names, since namespaces differ between dialects."""

    def refuse(*_: Any) -> None:
        raise ValueError("it declares XML entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda name, attributes: start(_local(name), attributes)
    parser.EndElementHandler = end and (lambda name: end(_local(name)))
    parser.CharacterDataHandler = text
    with stream:
        while chunk := stream.read(_XML_CHUNK):
            parser.Parse(chunk)
    parser.Parse(b"", True)


def local_names(attributes: dict[str, str]) -> dict[str, str]:
    return {_local(name): value for name, value in attributes.items()}
