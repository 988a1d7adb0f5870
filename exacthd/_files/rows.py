"""Rows of cells, before it is known which of them are data."""

from collections import Counter
from collections.abc import Iterable, Iterator

from exacthd._files.numbers import is_missing, is_number
from exacthd._files.table import Row

SAMPLE_ROWS = 400

_PADDING = " \t\n\v\f\x00\x1a\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


class Comment(str):
    """The first cell of a row that was commented out."""

    __slots__ = ()


def tidy(cell: str) -> str:
    stripped = cell.strip(_PADDING)
    return cell if len(stripped) == len(cell) else stripped  # keeps a Stored as one


def is_comment(cells: list[str]) -> bool:
    """A code fence or a # line; not a row that starts with #N/A, or with a label like #7."""
    if isinstance(cells[0], Comment):
        return True
    first = cells[0].lstrip()
    if not first.startswith(("#", "```")) or is_missing(first):
        return False
    return first == "#" or first.startswith("# ") or not any(map(is_number, cells[1:]))


def usual_width(rows: list[list[str]]) -> int:
    # Of equally common widths the last wins, since titles come first.
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip(_PADDING))


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
