"""Where the data start among the top rows, and what the columns are called."""

import re
from itertools import pairwise

from exacthd._files.codes import counts_rows
from exacthd._files.numbers import is_missing, is_number
from exacthd._files.rows import SAMPLE_ROWS, cell_at, is_comment
from exacthd._files.table import FileError, Hints, Row, Sheet, excerpt

_UNIT = re.compile(
    r"|[\[(].*[\])]|[-=:+ ]+|[kcmµμn]?[mgsl]|min|h|%|°.?|deg|years?|units?|ppm", re.IGNORECASE
)
_HOLDS_NUMBER = re.compile(r"(?<!\w)\d+(?!\w)")
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
_YEAR = re.compile(r"(1[89]|20)\d\d")


def find_header(
    head: list[Row], width: int, numeric: list[int], sheet: Sheet, hints: Hints
) -> tuple[int | None, int, list[str]]:
    """The indices in `head` of the header and of the first row of data, and the names."""

    def names_at(header: int, start: int) -> list[str]:
        names = _names(head, header, start, width, sheet)
        if len(names) == width - 1 > 0:
            body = [row for row in head[start:] if len(row[1]) == width and not is_comment(row[1])]
            if _lacks_row_names(names, head[header][0], body, numeric, sheet, hints):
                return ["", *names]
        return names if hints.header or _is_header(names, width, numeric, sheet, hints) else []

    if hints.header:
        given = next((i for i, (line, _) in enumerate(head) if line == hints.header), None)
        if given is None:
            raise FileError(
                f"{hints.prefix}header {hints.header}: that {sheet.line_word} is blank, "
                f"or not among the first {SAMPLE_ROWS} that are filled"
            )
        return given, given + 1, names_at(given, given + 1)
    first = start = _data_start(head, numeric)
    if hints.header == 0:
        return None, start, []
    names = []
    if (header := _likeliest_header(head, first, width, numeric, sheet)) is not None:
        start = _after_units(head, header, first, numeric)
        names = names_at(header, start)
    if _names_are_numbers(head[first:], names, width, sheet, hints):
        return first, first + 1, names_at(first, first + 1)
    return header if names else None, start, names


def _data_start(head: list[Row], numeric: list[int]) -> int:
    """The first row of numbers, or the flawed data rows just above it."""
    found = [
        -1 if is_comment(cells) else sum(is_number(cell_at(cells, j)) for j in numeric)
        for _, cells in head
    ]
    start = found.index(max(found))
    for index in reversed(range(start)):
        cells = head[index][1]
        values = [cell_at(cells, j) for j in numeric]
        if found[index] < 0:
            continue
        lone_title = len(numeric) > 1 and sum(map(bool, cells)) == 1 and index == 0
        unanswered = all(map(is_missing, values)) and not all(map(_UNIT.fullmatch, values))
        if not found[index] and (lone_title or not unanswered):
            break
        start = index
    return start


def _likeliest_header(
    head: list[Row], start: int, width: int, numeric: list[int], sheet: Sheet
) -> int | None:
    """Of the few rows above the data, the one that names the most columns."""

    def merit(index: int) -> tuple[int, bool, bool, int]:
        cells = _uncommented(head[index][1], sheet)
        names = set(filter(None, cells))
        unnamed_index = len(cells) == width and not cells[0] and all(cells[1:])
        return (
            0 if any(cells[width:]) else len(names) + unnamed_index,
            not all(_UNIT.fullmatch(cell_at(cells, j)) for j in numeric),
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


def _names_are_numbers(
    rows: list[Row], above: list[str], width: int, sheet: Sheet, hints: Hints
) -> bool:
    """Whether the first row of numbers is a header. Raises if it may be names or data.

    `above` holds the names that the rows above it give, if any.
    """
    (line, cells), below = rows[0], [cells for _, cells in rows[1:] if not is_comment(cells)]
    if not below:
        return False
    # R quotes every name, and no number.
    bare = [_QUOTED.sub("", sheet.top_lines.get(line, "0")) for line, _ in rows[:3]]
    quotes = [not any(map(str.isalnum, text)) for text in bare]
    needless = not any(sheet.delimiter in cell for cell in cells) if sheet.delimiter else False
    if quotes[0] and needless and not any(quotes[1:]) and not any(above):
        return True
    numbers = [cell for cell in cells if is_number(cell)]
    others = [[cell for cell in cells if is_number(cell)] for cells in below]
    small = all(cell.isdecimal() and len(cell) < 5 for cell in numbers)
    values = [int(cell) for cell in numbers] if small else []
    steps = {b - a for a, b in pairwise(values)}
    counts_columns = bool(values) and values == list(range(len(values)))
    years = (
        bool(values)
        and all(map(_YEAR.fullmatch, numbers))
        and (all(step > 0 for step in steps) or all(step < 0 for step in steps))
        and 2 * sum(bool(_YEAR.fullmatch(c)) for row in others for c in row[-len(values) :])
        < sum(len(row[-len(values) :]) for row in others)
    )
    # The cell above the row names is empty, or left out.
    row_names = [cells[0] for cells in below]
    corner = cells == ["", *numbers] or (cells == numbers and len(cells) == width - 1)
    corner = corner and all(row_names) and len(set(row_names)) == len(row_names)
    if corner and years and not (above and above[0]) and (len(values) > 1 or not any(above)):
        return True
    if any(above):
        return False
    if corner and counts_columns and not cells[0]:
        return True
    even = counts_columns or (len(values) > 2 and len(steps) == 1 and min(steps) > 0)
    whole = any(all(cell.lstrip("-").isdecimal() for cell in row) for row in others)
    stands_out = len(others) >= 10 and (not whole or (counts_columns and len(values) > 2))
    if (
        (even and stands_out and len(values) > 1)
        or (years and len(cells) > 1 and (len(values) > 1 or not is_number(cells[0])))
        or (corner and not cells[0] and not any(map(is_number, row_names)))
        or (corner and cells[0] and len(cells) > 1)
    ):
        option = f"{hints.prefix}header"
        raise FileError(
            f"the first row, {excerpt(', '.join(cells))}, may be column names or data; "
            f"say which with {option} {line} or {option} 0"
        )
    return False


def _after_units(head: list[Row], header: int, start: int, numeric: list[int]) -> int:
    """Skip units and rules under the header, but not a data row with no usable number."""
    for index in range(header + 1, start):
        cells = head[index][1]
        values = [cell_at(cells, j) for j in numeric]
        if is_comment(cells) or (any(values) and all(map(_UNIT.fullmatch, values))):
            continue
        if not any(values) or any(map(_HOLDS_NUMBER.match, values)):
            return index
        if len(numeric) == 1 and _HOLDS_NUMBER.search(values[0]):
            return index
    return start


def _names(head: list[Row], header: int, start: int, width: int, sheet: Sheet) -> list[str]:
    names = _uncommented(head[header][1], sheet).copy()
    while len(names) > width and not names[-1]:
        names.pop()
    if sheet.delimiter != " ":
        # Merged cells leave a name in another row of a two-row header.
        for _, cells in head[max(0, header - 1) : start]:
            if sum(map(bool, cells)) > 1 and len(cells) == len(names) and not is_comment(cells):
                names = [
                    name or ("" if _UNIT.fullmatch(other) else other)
                    for name, other in zip(names, cells, strict=True)
                ]
    return names


def _lacks_row_names(
    names: list[str], line: int, rows: list[Row], numeric: list[int], sheet: Sheet, hints: Hints
) -> bool:
    """R's write.table and printed data frames give the row names no header cell."""
    first = [cells[0] for _, cells in rows]
    if len(set(first)) < len(first) or not any(cells[-1] for _, cells in rows):
        return False
    top, bottom = (sheet.top_lines.get(number, "") for number in (line, rows[-1][0]))
    quoted = bottom.startswith('"') and any(map(str.isdigit, _QUOTED.sub("", bottom)))
    if 0 not in numeric or quoted or counts_rows(first) or hints.header:
        return True
    # Between spaces the names may be a title, and between commas a number may have fallen apart.
    indented = sheet.delimiter == " " and top[: len(first[0])].isspace()
    if indented and not (names[0].istitle() and " ".join(names[1:]).islower()):
        return True
    whole = all(map(str.isdecimal, first))
    if len(names) == 1 or (sheet.delimiter in (",", " ") and not whole):
        return False
    ascending = first == sorted(first, key=lambda cell: (len(cell), cell))
    title = top[:1].isupper() and top[1:].islower()
    if whole and (ascending and not title if sheet.delimiter == " " else sheet.delimiter != ","):
        return True
    raise FileError(
        f"the header has {len(names)} cells and the rows have one more, so column 1 may hold row "
        f"names; if so, say {hints.prefix}header {line}, and if not, {hints.prefix}header 0"
    )


def _is_header(
    names: list[str], width: int, numeric: list[int], sheet: Sheet, hints: Hints
) -> bool:
    """False if the names were a title after all."""
    if sheet.delimiter == " ":
        return len(names) == width
    if sum(map(bool, names)) == 1 and len(numeric) > 1 and names[min(numeric[0], len(names) - 1)]:
        return False
    if 1 < len(names) <= numeric[-1]:
        raise FileError(
            f"the header has {len(names)} cells and the rows have {width}; quote numbers with a "
            f"decimal comma, set --delimiter, or ignore the header with {hints.prefix}header 0"
        )
    return len(names) > numeric[-1]
