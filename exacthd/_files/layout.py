"""Rows to a table: tell the title, the header, the data and the footer apart.

Whatever is left out is named in a note, except blank rows and comments above the data.
"""

from array import array
from collections.abc import Iterable
from itertools import chain, islice

from exacthd._files.codes import mark_row_names
from exacthd._files.footer import data_end
from exacthd._files.header import find_header
from exacthd._files.limits import check_extent
from exacthd._files.numbers import is_number
from exacthd._files.rows import SAMPLE_ROWS, cell_at, filled, is_comment, tidy, usual_width
from exacthd._files.table import Column, FileError, FileTable, Hints, Row, Sheet, abridged, excerpt


def find_table(sheet: Sheet, hints: Hints) -> FileTable:
    rows = filled(sheet.rows)
    head = [(line, [tidy(cell) for cell in cells]) for line, cells in islice(rows, SAMPLE_ROWS)]
    if not head:
        raise FileError("the file is empty")
    width, numeric = _shape(head, sheet)
    header, start, names = find_header(head, width, numeric, sheet, hints)
    # A comment above the data is worth a note only if it may have been one of their rows.
    skipped = [
        (line, cells)
        for index, (line, cells) in enumerate(head[:start])
        if index != header and (not is_comment(cells) or any(map(is_number, cells[1:])))
    ]
    table = _collect(chain(head[start:], rows), names, max(width, len(names)), sheet, skipped)
    skipped += _cut(table, data_end(table, numeric, hints)) + sheet.totals
    if not table.size:
        raise FileError("no rows of data below the header")
    if shown := [
        f"{table.line_word} {line} ({excerpt(' '.join(filter(None, cells)))})"
        for line, cells in sorted(skipped)
    ]:
        table.notes.append(f"Skipped as not data: {abridged(shown, 3)}.")
    mark_row_names(table, unnamed_first=True)
    return table


def _shape(head: list[Row], sheet: Sheet) -> tuple[int, list[int]]:
    """How many cells a data row has, and which of them are usually numbers."""
    body = [cells for _, cells in head if not is_comment(cells) and any(map(is_number, cells))]
    if not body:
        remedy = "; if its cells are not told apart, set --delimiter" if sheet.delimiter else ""
        raise FileError(f"no rows of numbers found{remedy if len(head) > 1 else ''}")
    width = usual_width(body)
    numbers = [sum(is_number(cell_at(cells, j)) for cells in body) for j in range(width)]
    most = max(numbers)
    return width, [j for j in range(width) if 2 * numbers[j] >= most]


def _collect(
    rows: Iterable[Row], names: list[str], width: int, sheet: Sheet, skipped: list[Row]
) -> FileTable:
    check_extent(sheet.line_count, width)
    flat: list[str] = []
    lines = array("q")
    misfits: list[Row] = []
    for line, cells in rows:
        if cells[0].startswith(("#", "```")) and is_comment(cells):
            skipped.append((line, cells))
            continue
        if len(cells) != width:
            # Between spaces, nothing shows which cell a short row lacks.
            if sheet.delimiter == " " or any(map(tidy, cells[width:])):
                misfits.append((line, cells))
                continue
            cells = (cells + [""] * width)[:width]
        flat += cells
        lines.append(line)
    for line, cells in misfits:
        if not lines or line <= lines[-1] + 1 or is_number(cells[0]):
            raise FileError(
                f"line {line} has {len(cells)} cells where the other rows have {width}; "
                "quote a cell that holds the delimiter, write NA for a missing one, "
                "or set --delimiter"
            )
    columns = [
        Column(position, cell_at(names, j), list(map(tidy, flat[j::width])))
        for j, position in enumerate(sheet.positions or range(1, width + 1))
    ]
    skipped += misfits
    return FileTable(columns, lines, sheet.line_word, sheet.delimiter, list(sheet.notes))


def _cut(table: FileTable, end: int) -> list[Row]:
    """Remove the rows from `end` on, and return them."""
    footer = [(table.lines[index], table.row(index)) for index in range(end, table.size)]
    table.lines = table.lines[:end]
    for column in table.columns:
        column.cells = column.cells[:end]
    return footer
