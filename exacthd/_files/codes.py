"""Columns whose numbers may be no measurements, but names of rows, dates or codes."""

import math
import re
from collections.abc import Callable

from exacthd._files.numbers import is_missing, ratio_parts
from exacthd._files.table import Column, FileTable, excerpt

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
# These name measurements too: a price index, obs beside pred, a number of cases.
_COUNTER = re.compile(rf"index|idx|level 0|unit|item|entry|line|{_NUMBER}|{_ITEM} ?{_NUMBER}?")
_USUALLY_MEASURED = re.compile(r"NO|(?i:num|number|unit|item|entry|line|sample)")
_WHOLE = re.compile(r"([0-9]{1,18})(?:[.,]0*)?")
_SAMPLE = 1000
_TIME = re.compile(r"\b(date|datum|day|week|month|quarter|year|season|period)\b")
_MOMENT = re.compile(r"\b(date|datum|fecha|datetime|timestamp|day|dob|born|created)\b")
# A spreadsheet's days from 1954 to 2064, or Unix's seconds or milliseconds from 2001 to 2033.
_SERIAL_DATE = re.compile(r"([2-5]\d{4}|1\d{9}|1\d{12})([.,]\d+)?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
# Like 1/86, 1999/12, 85/86 or 120/80.
_MONTH_OR_PRESSURE = re.compile(
    r"(\d|1[0-2])/(18|19|20)?\d\d|(18|19|20)\d\d/(19|20)?\d\d?|([3-9]|[12]\d)\d/(?!100)1?\d\d?"
)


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
        diameter = column.header == "ID" and "od" in table.by_name  # inner and outer
        column.row_names |= leading or moved or (_names_rows(column) and not diameter)


def _header_words(header: str) -> str:
    return _WORD_BREAK.sub(" ", header).strip().lower()


def _names_rows(column: Column) -> bool:
    if _INDEX_NAME.fullmatch(column.header):
        return True
    if _IDENTIFIER.fullmatch(_header_words(column.header)):
        # One subject can have many rows, and a few can be like 104b.
        others = [cell for cell in column.texts() if not _WHOLE.fullmatch(cell)]
        return not any(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in others)
    if not (serials := _serials(column)):
        return False
    # The rows may have been sorted since they were numbered, or a few taken out.
    low, span, ascending = min(serials), max(serials) - min(serials), serials == sorted(serials)
    if low <= 1:
        return span < len(serials) * (2 if ascending else 1)
    return ascending and span < len(serials) >= 5  # fewer may follow each other by chance


def _serials(column: Column) -> list[int]:
    """Distinct whole numbers under the header of a counter, if the column holds just those."""
    name = _header_words(column.header)
    if not _COUNTER.fullmatch(name) or name in ("s", "sl"):
        return []
    serials = [int(match[1]) for match in map(_WHOLE.fullmatch, column.texts()) if match]
    return serials if len(set(serials)) == len(column.cells) else []


def other_reading(column: Column) -> str | None:
    """Why a column of numbers may be no coordinate, as the end of a sentence; else None."""
    name, serials = _header_words(column.header), _serials(column)
    if serials and (serials == sorted(serials) or not _USUALLY_MEASURED.fullmatch(column.header)):
        return "its numbers may be measurements or the names of the rows"
    if not isinstance(column.cells, list):
        return None
    cells = [cell for cell in column.cells[:_SAMPLE] if not is_missing(cell)]
    if not cells:
        return None
    dated = _MOMENT.search(name) and _nearly_all(cells, _SERIAL_DATE.fullmatch)
    if dated or _nearly_all(cells, _COMPACT_DATE.fullmatch):
        return f"{excerpt(cells[0])} may be a number or a date"
    padded = next((c for c in cells if c.startswith("0") and len(c) > 2 and c.isdecimal()), None)
    if padded and _nearly_all(cells, str.isdecimal):
        return f"{excerpt(padded)} may be a number or a code"
    ratios = "/" in "".join(cells) and _nearly_all(cells, ratio_parts)
    if ratios and (_TIME.search(name) or _may_be_codes(cells)):
        return f"{excerpt(cells[0])} may be a fraction, or a date or code"
    return None


def _nearly_all(cells: list[str], test: Callable[[str], object]) -> bool:
    return 10 * sum(map(bool, map(test, cells))) >= 9 * len(cells)


def _may_be_codes(cells: list[str]) -> bool:
    """People write fractions in lowest terms or over one denominator, and pad neither part."""
    pairs = list(filter(None, map(ratio_parts, cells)))
    if any(not a.isdecimal() or len(a + b) > 12 for a, b in pairs):
        return False
    padded = any(len(part) > 1 and part.startswith("0") for pair in pairs for part in pair)
    if padded or _nearly_all(cells, _MONTH_OR_PRESSURE.fullmatch):
        return True
    numbers = [(int(a), int(b)) for a, b in pairs]
    days = all(1 <= min(pair) <= 12 and max(pair) <= 31 for pair in numbers)
    return any(math.gcd(*pair) > 1 for pair in numbers) and (days or len({b for _, b in pairs}) > 1)
