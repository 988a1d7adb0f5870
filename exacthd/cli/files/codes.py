"""Columns that look like numbers but name or count the rows, or hold dates or codes."""

import math
import re
from collections.abc import Callable
from itertools import pairwise

from exacthd.cli.files.numbers import is_missing, ratio_parts
from exacthd.cli.files.table import Column, Table, excerpt

_SAMPLE = 1000
# The names that pandas, readr and others give to an index that was saved and read back.
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|\.\.\.1|row[._]?names", re.IGNORECASE)
# The other names are matched as lower-case words, without punctuation.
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
_TIME = re.compile(r"\b(date|datum|day|week|month|quarter|year|season|period)\b")
_SERIAL = re.compile(r"([0-9]{1,18})[-_.]?[A-Za-z*]?")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")


def counts_rows(cells: list[str]) -> bool:
    """Whether `cells` are 0, 1, 2, ... or 1, 2, 3, ..."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def mark_row_names(table: Table, *, unnamed_first: bool) -> None:
    """With `unnamed_first`, leading columns that the header leaves blank are row names too."""
    leading = unnamed_first and table.has_header
    for column in table.columns:
        leading = leading and not column.header
        column.row_names |= leading or _names_rows(column)


def _words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=I[Dd]\b)", " ", header)
    return " ".join(re.split(r"[\s._:()-]+", spaced)).strip().lower()


def _serials(column: Column) -> list[int] | None:
    """The numbers in distinct cells like 104 and 104b, if the column holds nothing else."""
    cells = column.texts()
    matches = [match for cell in cells if (match := _SERIAL.fullmatch(cell))]
    return (
        [int(match[1]) for match in matches]
        if len(matches) == len({*cells}) == len(cells)
        else None
    )


def _names_rows(column: Column) -> bool:
    name = _words(column.header)
    if _INDEX_NAME.fullmatch(column.header):
        return True
    if _IDENTIFIER.fullmatch(name):
        # One subject can have many rows. But an ID with decimals is an inner diameter.
        cells = [cell for cell in column.texts(range(min(len(column.cells), _SAMPLE))) if cell]
        return 2 * sum(cell.isdecimal() for cell in cells) > len(cells) and not any(
            re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in cells
        )
    if _COUNTER.fullmatch(name):
        return _serials(column) is not None
    if _LIKELY_COUNTER.fullmatch(name) and (serials := _serials(column)):
        # Some rows may have been taken out.
        return serials == sorted(serials) and serials[-1] - serials[0] < 2 * len(serials)
    if _POSSIBLE_COUNTER.fullmatch(name):
        return counts_rows(column.texts())
    return column.position == 1 and _is_numbering_with_inserts(column)


def _is_numbering_with_inserts(column: Column) -> bool:
    """Like 103, 104, 104b, 105. A suffix on a measurement, as in 12g, follows no such order."""
    cells = column.cells
    if not isinstance(cells, list) or not cells[0].isdecimal() or all(map(str.isdecimal, cells)):
        return False
    serials = _serials(column)
    return serials is not None and all(
        before <= after and (cell.isdecimal() or (cell[-1] in "abcAB" and after - before <= 1))
        for (before, after), cell in zip(pairwise(serials), cells[1:], strict=True)
    )


def other_reading(column: Column) -> str | None:
    """Why a column of numbers may be no coordinate, as the end of a sentence; else None."""
    if _LIKELY_COUNTER.fullmatch(_words(column.header)) and _serials(column):
        return "its numbers may be measurements or the names of the rows"
    if not isinstance(column.cells, list):
        return None
    cells = [cell for cell in column.cells[:_SAMPLE] if not is_missing(cell)]
    if not cells:
        return None
    if _nearly_all(cells, _COMPACT_DATE.fullmatch):
        return f"{excerpt(cells[0])} may be a number or a date"
    padded = next((c for c in cells if c.startswith("0") and len(c) > 2 and c.isdecimal()), None)
    if padded and _nearly_all(cells, str.isdecimal):
        return f"{excerpt(padded)} may be a number or a code"
    if "/" in "".join(cells) and _nearly_all(cells, ratio_parts):
        pairs = [pair for pair in map(ratio_parts, cells) if pair]
        if _TIME.search(_words(column.header)) or _may_be_codes(pairs):
            return f"{excerpt('/'.join(pairs[0]))} may be a fraction, or a date or code"
    return None


def _nearly_all(cells: list[str], test: Callable[[str], object]) -> bool:
    return 10 * sum(map(bool, map(test, cells))) >= 9 * len(cells)


def _may_be_codes(texts: list[tuple[str, str]]) -> bool:
    """People write fractions in lowest terms or over one denominator, and pad neither part."""
    if any(not a.isdecimal() or len(a + b) > 12 for a, b in texts):
        return False
    if any(len(part) > 1 and part.startswith("0") for pair in texts for part in pair):
        return True
    pairs = [(int(a), int(b)) for a, b in texts]

    def mostly(fits: Callable[[int, int], bool]) -> bool:
        return 10 * sum(fits(a, b) for a, b in pairs) >= 9 * len(pairs)

    if (
        mostly(lambda a, b: 1 <= a <= 12 and (10 <= b <= 99 or 1800 <= b < 2100))  # month/year
        or mostly(lambda a, b: 1800 <= a < 2100 and (b <= 99 or b == a + 1))  # year/month, seasons
        or mostly(lambda a, b: a >= 10 and b == a + 1)  # 85/86
        or mostly(lambda a, b: 32 <= a <= 99 and b <= 12)  # 86/1
        or mostly(lambda a, b: 30 <= b < a <= 300)  # blood pressure
    ):
        return True
    if all(math.gcd(a, b) == 1 for a, b in pairs):
        return False
    days = mostly(lambda a, b: 1 <= min(a, b) <= 12 and max(a, b) <= 31)
    return days or len({b for _, b in pairs}) > 1
