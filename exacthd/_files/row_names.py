"""Columns of numbers that only name or count the rows."""

import re
from decimal import Decimal
from itertools import pairwise

from exacthd._files.numbers import respell
from exacthd._files.table import Column, FileTable

_SAMPLE = 1000
# The names that pandas, readr and others give to an index that was saved and read back.
_INDEX_NAME = re.compile(
    r"unnamed: \d+(\.\d+)?|\.\.\.1|row[._]?names|__index_level_\d+__", re.IGNORECASE
)
# The other names are matched as lower-case words, without punctuation.
_WORD_BREAK = re.compile(r"[\s._:()-]+|(?<=[a-z])(?=I[Dd]\b)")
_NUMBER = "(no|nr|num|number|#|№|n°|nº)"
_ITEM = "(obs|observation|case|rec|record|seq|serial|sample|row|s|sl)"
_IDENTIFIER = re.compile(
    rf"(.+ )?id|id {_NUMBER}|{_ITEM}id|"
    rf"(subj|subject|patient|participant|respondent) ?(id|{_NUMBER})?"
)
_COUNTER = re.compile(r"index|idx|level 0|row|no|nr|#|№|n°|nº")
# These may name a measurement too: obs stands beside pred, and a case number can count cases.
_LIKELY_COUNTER = re.compile(rf"obs|observation|case|rec|record|seq|serial|{_ITEM} ?{_NUMBER}")
_POSSIBLE_COUNTER = re.compile(r"num|number|sample|item|unit|entry|line")
_SERIAL = re.compile(r"([0-9]{1,18})[-_.]?[A-Za-z*]?")


def counts_rows(cells: list[str]) -> bool:
    """Whether `cells` are 0, 1, 2, ... or 1, 2, 3, ..."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def mark_row_names(table: FileTable, *, unnamed_first: bool) -> None:
    """With `unnamed_first`, leading columns that the header leaves blank are row names too."""
    leading = unnamed_first and table.has_header
    for column in table.columns:
        leading = leading and not column.header
        moved = table.has_header and not column.header and counts_rows(column.texts())
        column.row_names |= leading or moved or _names_rows(column)


def _as_digits(cell: str) -> str:
    """A whole number that was saved like 7.0 or 7e0, as 7. Any other cell stays."""
    if cell.isascii() and cell.isdecimal():
        return cell
    text = respell(cell, ".") or respell(cell, ",") or ""
    if not re.fullmatch(r"[0-9.]{1,40}([eE]\+?[0-9]{1,2})?", text):
        return cell
    whole, denominator = Decimal(text).as_integer_ratio()
    return str(whole) if denominator == 1 else cell


def header_words(header: str) -> str:
    return _WORD_BREAK.sub(" ", header).strip().lower()


def _serials(column: Column) -> list[int] | None:
    """The numbers in distinct cells like 104 and 104b, if the column holds nothing else."""
    cells = list(map(_as_digits, column.texts()))
    matches = [match for cell in cells if (match := _SERIAL.fullmatch(cell))]
    return (
        [int(match[1]) for match in matches]
        if len(matches) == len({*cells}) == len(cells)
        else None
    )


def _names_rows(column: Column) -> bool:
    name = header_words(column.header)
    if _INDEX_NAME.fullmatch(column.header):
        return True
    if _IDENTIFIER.fullmatch(name):
        # One subject can have many rows. But an ID with decimals is an inner diameter.
        top = column.texts(range(min(len(column.cells), _SAMPLE)))
        cells = [_as_digits(cell) for cell in top if cell]
        return 2 * sum(cell.isdecimal() for cell in cells) > len(cells) and not any(
            re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in cells
        )
    if _COUNTER.fullmatch(name):
        return _serials(column) is not None
    if _LIKELY_COUNTER.fullmatch(name) and (serials := _serials(column)):
        # Some rows may have been taken out.
        return serials == sorted(serials) and serials[-1] - serials[0] < 2 * len(serials)
    if _POSSIBLE_COUNTER.fullmatch(name):
        return counts_rows(list(map(_as_digits, column.texts())))
    return column.position == 1 and _is_numbering_with_inserts(column)


def _is_numbering_with_inserts(column: Column) -> bool:
    """Like 103, 104, 104b, 105. A suffix on a measurement, as in 12g, follows no such order."""
    cells = column.cells
    if not (isinstance(cells, list) and cells[0].isdecimal()):
        return False
    if not any(cell[-1:].isalpha() for cell in cells):
        return False
    serials = _serials(column)
    return serials is not None and all(
        before <= after and (cell.isdecimal() or (cell[-1] in "abcAB" and after - before <= 1))
        for (before, after), cell in zip(pairwise(serials), cells[1:], strict=True)
    )


def may_name_rows(column: Column) -> bool:
    """Whether a column that was not marked has the header of a counter, and distinct numbers."""
    return bool(_LIKELY_COUNTER.fullmatch(header_words(column.header)) and _serials(column))
