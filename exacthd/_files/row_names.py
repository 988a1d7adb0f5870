"""Columns of numbers that only name or count the rows."""

import re

from exacthd._files.table import Column, FileTable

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


def may_name_rows(column: Column) -> bool:
    """Whether a column has the header of a counter, and numbers that leave it in doubt."""
    serials = _serials(column)
    measured = _USUALLY_MEASURED.fullmatch(column.header) and serials != sorted(serials)
    return bool(serials) and not measured


def header_words(header: str) -> str:
    return _WORD_BREAK.sub(" ", header).strip().lower()


def _names_rows(column: Column) -> bool:
    if _INDEX_NAME.fullmatch(column.header):
        return True
    if _IDENTIFIER.fullmatch(header_words(column.header)):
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
    name = header_words(column.header)
    if not _COUNTER.fullmatch(name) or name in ("s", "sl"):
        return []
    serials = [int(match[1]) for match in map(_WHOLE.fullmatch, column.texts()) if match]
    return serials if len(set(serials)) == len(column.cells) else []
