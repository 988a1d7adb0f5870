"""Rows to a table: tell the title, the header, the data and the footer apart.

Whatever is left out is named in a note, except blank rows and comments above the data.
"""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

from exacthd.cli.files.numbers import is_missing, is_number
from exacthd.cli.files.table import Column, FileError, Hints, Row, Sheet, Table, excerpt

SAMPLE_ROWS = 400

_PADDING = " \t\n\v\f\x00\x1a\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_UNIT = re.compile(
    r"|[\[(].*[\])]|[-=:+ ]+|[kcmµμn]?[mgsl]|min|h|%|°.?|deg|years?|units?|ppm", re.IGNORECASE
)
_HOLDS_NUMBER = re.compile(r"(?<!\w)\d+(?!\w)")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median):?", re.IGNORECASE)
# The names that pandas, readr and others give to an index that was saved and read back.
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|\.\.\.1|row[._]?names", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"index|level_0|id|row|obs|no\.?|nr\.?|#", re.IGNORECASE)


def tidy(cell: str) -> str:
    stripped = cell.strip(_PADDING)
    return cell if len(stripped) == len(cell) else stripped  # keeps a Stored as one


def is_comment(cells: list[str]) -> bool:
    """A code fence or a # line; not a row that starts with #N/A, or with a label like #7."""
    first = cells[0].lstrip()
    if not first.startswith(("#", "```")) or is_missing(first):
        return False
    return first == "#" or first.startswith("# ") or not any(map(is_number, cells[1:]))


def usual_width(rows: list[list[str]]) -> int:
    # Of equally common widths the last wins, since titles come first.
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def find_table(sheet: Sheet, hints: Hints) -> Table:
    rows = _filled(sheet.rows)
    head = [(line, [tidy(cell) for cell in cells]) for line, cells in islice(rows, SAMPLE_ROWS)]
    if not head:
        raise FileError("the file is empty")
    width, numeric = _shape(head, sheet)
    if hints.header:
        header = _given_header(head, sheet, hints)
        start = header + 1
    else:
        start = _data_start(head, numeric)
        found = None if hints.header == 0 else _find_header(head, start, width, numeric, sheet)
        if found is None and hints.header is None and _names_are_numbers(head[start:], hints):
            found, start = start, start + 1
        header = -1 if found is None else found
        if found is not None:
            start = _after_units(head, header, start, numeric)
    names = _names(head, header, start, width, sheet) if header >= 0 else []
    names, is_header = _align(names, head[start:], width, numeric, sheet, hints)
    skipped = [row for i, row in enumerate(head[:start]) if i != header or not is_header]
    table = _collect(chain(head[start:], rows), names, max(width, len(names)), sheet)
    skipped += _drop_footer(table, numeric)
    if not table.size:
        raise FileError("no rows of data below the header")
    _note_skipped(table, skipped)
    _mark_row_names(table)
    return table


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip(_PADDING))


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _shape(head: list[Row], sheet: Sheet) -> tuple[int, list[int]]:
    """How many cells a data row has, and which of them are usually numbers."""
    body = [cells for _, cells in head if not is_comment(cells) and any(map(is_number, cells))]
    if not body:
        remedy = "; if its cells are not told apart, set --delimiter" if sheet.delimiter else ""
        raise FileError(f"no rows of numbers found{remedy if len(head) > 1 else ''}")
    width = usual_width(body)
    numbers = [sum(is_number(_cell(cells, j)) for cells in body) for j in range(width)]
    return width, [j for j in range(width) if 2 * numbers[j] >= max(numbers)]


def _given_header(head: list[Row], sheet: Sheet, hints: Hints) -> int:
    for index, (line, _) in enumerate(head):
        if line == hints.header:
            return index
    raise FileError(
        f"{hints.header_option} {hints.header}: that {sheet.line_word} is blank, "
        f"or not among the first {SAMPLE_ROWS} that are filled"
    )


def _data_start(head: list[Row], numeric: list[int]) -> int:
    """The first row of numbers, or the flawed data rows just above it."""
    found = [
        -1 if is_comment(cells) else sum(is_number(_cell(cells, j)) for j in numeric)
        for _, cells in head
    ]
    start = found.index(max(found))
    for index in reversed(range(start)):
        cells = head[index][1]
        values = [_cell(cells, j) for j in numeric]
        if found[index] < 0:
            continue
        lone_title = len(numeric) > 1 and sum(map(bool, cells)) == 1 and index == 0
        unanswered = all(map(is_missing, values)) and not all(map(_UNIT.fullmatch, values))
        if lone_title and not found[index]:
            break
        if not (found[index] or unanswered):
            break
        start = index
    return start


def _find_header(
    head: list[Row], start: int, width: int, numeric: list[int], sheet: Sheet
) -> int | None:
    """Of the few rows above the data, the one that names the most columns."""

    def merit(index: int) -> tuple[int, bool, bool, int]:
        cells = _uncommented(head[index][1], sheet)
        names = set(filter(None, cells))
        unnamed_index = len(cells) == width and not cells[0] and all(cells[1:])
        return (
            0 if any(cells[width:]) else len(names) + unnamed_index,
            not all(_UNIT.fullmatch(_cell(cells, j)) for j in numeric),
            not any(map(_HOLDS_NUMBER.search, names)),
            index,
        )

    above = range(max(0, start - 4), start)
    candidates = [i for i in above if not is_comment(head[i][1])]
    if start - 1 in candidates and len(head[start - 1][1]) == width - 1 > 1:
        return start - 1  # R's header, even under a title with as many words as a row
    if start and start - 1 not in candidates:
        names = _uncommented(head[start - 1][1], sheet)
        fits = len(names) == width and "```" not in names[0] and not any(map(is_number, names))
        if fits and all(merit(start - 1)[0] > merit(i)[0] for i in candidates):
            return start - 1
    return max(candidates, key=merit, default=None)


def _uncommented(cells: list[str], sheet: Sheet) -> list[str]:
    """A header without the # that numpy.savetxt puts before it. A whole cell # is a name."""
    if cells[0] == "#":
        return cells[1:] if sheet.delimiter == " " else cells
    return [cells[0].removeprefix("#").lstrip(), *cells[1:]]


def _names_are_numbers(rows: list[Row], hints: Hints) -> bool:
    """Whether the first row is pandas' default header. Raises if it may be names or data."""
    line, cells = rows[0]
    numbers = [cell for cell in cells if is_number(cell)]
    if not all(cell.isdecimal() and len(cell) < 5 for cell in numbers) or not numbers:
        return False
    values = [int(cell) for cell in numbers]
    counts_columns = values == list(range(len(values)))
    others = [[cell for cell in cells if is_number(cell)] for _, cells in rows[1:]]
    if counts_columns and cells == ["", *numbers]:
        return all(len(row) > len(numbers) for row in others[:1])
    if len(values) < 2:
        return False
    steps = {b - a for a, b in pairwise(values)}
    even = counts_columns or (len(values) > 2 and len(steps) == 1 and min(steps) > 0)
    whole = any(all(cell.lstrip("-").isdecimal() for cell in row) for row in others)
    stands_out = len(others) >= 10 and (not whole or (counts_columns and len(values) > 2))
    years = min(steps) > 0 and values[0] >= 1900 and values[-1] < 2100
    more_years = [bool(re.fullmatch(r"(19|20)\d\d", cell)) for row in others for cell in row]
    if (even and stands_out) or (years and 2 * sum(more_years) < len(more_years)):
        option = hints.header_option
        raise FileError(
            f"the first row, {excerpt(', '.join(cells))}, may be column names or data; "
            f"say which with {option} {line} or {option} 0"
        )
    return False


def _after_units(head: list[Row], header: int, start: int, numeric: list[int]) -> int:
    """Skip units and rules under the header, but not a data row with no usable number."""
    for index in range(header + 1, start):
        cells = head[index][1]
        values = [_cell(cells, j) for j in numeric]
        if is_comment(cells) or (any(values) and all(map(_UNIT.fullmatch, values))):
            continue
        if not any(values) or any(map(_HOLDS_NUMBER.match, values)):
            return index
        if len(numeric) == 1 and _HOLDS_NUMBER.search(values[0]):
            return index
    return start


def _names(head: list[Row], header: int, start: int, width: int, sheet: Sheet) -> list[str]:
    names = _uncommented(head[header][1], sheet)
    while len(names) > width and not names[-1]:
        names = names[:-1]
    if sheet.delimiter != " ":
        # Merged cells leave a name in another row of a two-row header.
        for _, cells in head[max(0, header - 1) : start]:
            if sum(map(bool, cells)) > 1 and len(cells) == len(names) and not is_comment(cells):
                names = [
                    name or ("" if _UNIT.fullmatch(other) else other)
                    for name, other in zip(names, cells, strict=True)
                ]
    return names


def _align(
    names: list[str], body: list[Row], width: int, numeric: list[int], sheet: Sheet, hints: Hints
) -> tuple[list[str], bool]:
    """Put names above their columns. The flag is False if they were a title after all."""
    rows = [cells for _, cells in body if not is_comment(cells)]
    if len(names) == width - 1 and names and any(_cell(cells, width - 1) for cells in rows):
        # R's write.table and printed data frames give the row names no header cell.
        first = [cells[0] for cells in rows if len(cells) == width]
        distinct = len(set(first)) == len(first)
        if distinct and (0 not in numeric or sheet.quoted_row_names or counts_rows(first)):
            return ["", *names], True
        if distinct and len(names) > 1 and all(map(str.isdecimal, first)) and not hints.header:
            raise FileError(
                f"the header has {len(names)} cells and the rows have {width}, so column 1 may "
                f"hold row names; add a name for it, or ignore the header with "
                f"{hints.header_option} 0"
            )
    if hints.header:
        return names, True
    if sheet.delimiter == " ":
        return (names, True) if len(names) == width else ([], False)
    if sum(map(bool, names)) == 1 and len(numeric) > 1 and names[min(numeric[0], len(names) - 1)]:
        return [], False
    if names and len(names) <= numeric[-1]:
        if len(names) == 1:
            return [], False
        raise FileError(
            f"the header has {len(names)} cells and the rows have {width}; quote numbers with a "
            f"decimal comma, set --delimiter, or ignore the header with {hints.header_option} 0"
        )
    return names, True


def counts_rows(cells: list[str]) -> bool:
    """Whether `cells` are 0, 1, 2, ... or 1, 2, 3, ..."""
    if not cells or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _collect(rows: Iterable[Row], names: list[str], width: int, sheet: Sheet) -> Table:
    flat: list[str] = []
    lines = array("q")
    comments = 0
    misfits: list[Row] = []
    for line, cells in rows:
        if cells[0].startswith(("#", "```")) and is_comment(cells):
            comments += 1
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
        Column(j + 1, _cell(names, j), list(map(tidy, flat[j::width]))) for j in range(width)
    ]
    table = Table(columns, lines, sheet.line_word, sheet.delimiter, list(sheet.notes))
    if comments:
        table.notes.append(f"Skipped {comments} comment line{'s' * (comments > 1)} in the data.")
    _note_skipped(table, misfits)
    return table


def _drop_footer(table: Table, numeric: list[int]) -> list[Row]:
    """Remove notes set off by a blank row, and last rows labelled as totals."""
    assert table.lines is not None
    lines = table.lines

    def row(index: int) -> list[str]:
        return [str(column.cells[index]) for column in table.columns]

    def is_note(index: int) -> bool:
        filled = [cell for cell in row(index) if cell]
        return len(filled) == 1 and not is_number(filled[0]) and not is_missing(filled[0])

    def is_summary(index: int) -> bool:
        return any(
            _SUMMARY.fullmatch(cell) and list(column.cells).count(cell) == 1
            for column, cell in zip(table.columns, row(index), strict=True)
            if column.position - 1 <= numeric[0]
        )

    end = table.size
    for index in reversed(range(1, table.size)):
        if not is_note(index):
            break
        if lines[index] > lines[index - 1] + 1:
            end = index
    while end > 2 and is_summary(end - 1):
        end -= 1
    footer = [(lines[index], row(index)) for index in range(end, table.size)]
    if footer:
        table.lines = lines[:end]
        for column in table.columns:
            column.cells = column.cells[:end]
    return footer


def _note_skipped(table: Table, rows: list[Row]) -> None:
    rows = [row for row in rows if not is_comment(row[1]) or any(map(is_number, row[1][1:]))]
    shown = [
        f"{table.line_word} {line} ({excerpt(' '.join(filter(None, cells)))})"
        for line, cells in rows[:3]
    ]
    if shown:
        more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
        table.notes.append(f"Skipped as not data: {', '.join(shown)}{more}.")


def _mark_row_names(table: Table) -> None:
    if not table.has_header:
        return
    leading = True
    for column in table.columns:
        cells = column.cells
        assert isinstance(cells, list)
        leading = leading and not column.header
        column.row_names = bool(
            leading
            or _INDEX_NAME.fullmatch(column.header)
            or (
                _COUNTER_NAME.fullmatch(column.header)
                and all(map(str.isdecimal, cells))
                and len(set(cells)) == len(cells)
            )
        )
