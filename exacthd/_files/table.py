"""What the readers pass to each other."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._lazy import cached_property

# The line (or sheet row) on which a row starts, and its cells.
Row = tuple[int, list[str]]


class FileError(ValueError):
    """A file cannot be read, or can be read in more than one way."""


@dataclass(frozen=True)
class Hints:
    """The options that say how to read a file. Most settle what is otherwise detected."""

    omit_missing: bool = False
    floats: Any = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    footer: int | None = None
    prefix: str = "--"  # of the last three in a message


@dataclass
class Sheet:
    """Cells as the file holds them, with any title, header and footer."""

    rows: Iterable[Row]
    delimiter: str | None = None  # " " is any run of white space; None is a workbook
    line_count: int = 0
    top_lines: dict[int, str] = field(default_factory=dict)  # with their quotes and indents
    positions: list[int] | None = None  # of the cells in a row, if empty columns are left out
    notes: list[str] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)  # known to be such, and not among the rows

    @property
    def line_word(self) -> str:
        return "line" if self.delimiter else "sheet row"


@dataclass(eq=False)
class Column:
    position: int  # from 1
    header: str
    cells: list[str] | NDArray[Any]  # in an array, a gap is masked or not finite
    row_names: bool = False
    labels: list[str] | None = None  # what to show, if the format declares the column a label
    unusable: str = ""  # what it holds, if that is neither numbers nor text; its cells are gaps

    @property
    def name(self) -> str:
        return self.header or str(self.position)

    def texts(self, rows: Iterable[int] | None = None) -> list[str]:
        """The cells as labels."""
        cells = self.cells if self.labels is None else self.labels
        if isinstance(cells, list):
            return cells if rows is None else [cells[index] for index in rows]
        values = cells if rows is None else cells[list(rows)]
        return ["" if x is np.ma.masked or np.isnan(x) else number_text(x) for x in values]


@dataclass
class FileTable:
    columns: list[Column]
    lines: Sequence[int] = ()  # of each row, in text and workbooks
    line_word: str = "line"
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.columns[0].cells)

    @cached_property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    @cached_property
    def by_name(self) -> dict[str, list[Column]]:
        """The columns under each folded header."""
        columns: dict[str, list[Column]] = {}
        for column in self.columns:
            columns.setdefault(folded(column.header), []).append(column)
        return columns

    @cached_property
    def by_position(self) -> dict[str, Column]:
        return {str(column.position): column for column in self.columns}

    def row(self, index: int) -> list[str]:
        return [str(column.cells[index]) for column in self.columns]

    def place(self, index: int, column: Column) -> str:
        line = f" ({self.line_word} {self.lines[index]})" if self.lines else ""
        return f"row {index + 1}{line}, column {column.name}"


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def gaps_in(values: NDArray[Any]) -> NDArray[np.bool_]:
    gaps: NDArray[np.bool_] = ~np.isfinite(np.asarray(values))
    return gaps | values.mask if isinstance(values, np.ma.MaskedArray) else gaps


def number_text(number: Any) -> str:
    return str(number).removesuffix(".0")


def excerpt(text: str) -> str:
    """Quote a piece of the file for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def abridged(items: Sequence[object] | NDArray[Any], most: int = 20) -> str:
    """List these in a message."""
    rest = len(items) - most
    return ", ".join(map(str, items[:most])) + f" and {rest} more" * (rest > 0)
