"""Columns that may hold numbers, or dates or codes that look like them."""

import math
import re
from collections.abc import Callable

from exacthd._files.numbers import is_missing, ratio_parts
from exacthd._files.row_names import header_words, may_name_rows
from exacthd._files.table import Column, excerpt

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


def other_reading(column: Column) -> str | None:
    """Why a column of numbers may be no coordinate, as the end of a sentence; else None."""
    name = header_words(column.header)
    if may_name_rows(column):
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
