"""What the readers pass to each other."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

# The line (or sheet row) on which a row starts, and its cells.
Row = tuple[int, list[str]]


class FileError(ValueError):
    """A file cannot be read, or can be read in more than one way."""


@dataclass(frozen=True)
class Hints:
    """The options that settle what is otherwise detected."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    header_option: str = "--header"
    sheet_option: str = "--sheet"


@dataclass
class Sheet:
    """Cells as the file holds them, with any title, header and footer."""

    rows: Iterable[Row]
    delimiter: str | None = None  # " " is any run of white space; None is a workbook
    quoted_row_names: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def line_word(self) -> str:
        return "line" if self.delimiter else "sheet row"


@dataclass(eq=False)
class Column:
    position: int  # from 1
    header: str
    cells: list[str] | NDArray[Any]
    row_names: bool = False

    @property
    def name(self) -> str:
        return self.header or str(self.position)


@dataclass
class Table:
    columns: list[Column]
    lines: Sequence[int] | None = None
    line_word: str = "line"
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.columns[0].cells)

    @property
    def has_header(self) -> bool:
        return any(column.header for column in self.columns)

    def place(self, index: int, column: Column) -> str:
        line = "" if self.lines is None else f" ({self.line_word} {self.lines[index]})"
        return f"row {index + 1}{line}, column {column.name}"


def excerpt(text: str) -> str:
    """Quote a piece of the file for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
