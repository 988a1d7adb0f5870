"""Text to rows of cells: find the delimiter, then split."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, islice

from exacthd._files.limits import MAX_CELL_LENGTH, MAX_COLUMNS, check_extent, long_cell
from exacthd._files.numbers import is_missing, is_number
from exacthd._files.rows import SAMPLE_ROWS, Comment, is_comment, tidy, usual_width
from exacthd._files.table import FileError, Hints, Row, Sheet

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ONE_COLUMN = "\t"  # any delimiter that the file lacks
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_AT_LEAST = 20
# Quoted, or up to a space. A no-break space that groups the digits of a number is part of it.
_WORD = re.compile(
    r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+(?:(?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d))\S+)*)'
)
_GROUPED = re.compile(r"\d[\u00a0\u2009\u202f]\d{3},\d")


def split_text(text: str, hints: Hints) -> Sheet:
    """`text` ends its lines with a bare line feed."""
    delimiter = hints.delimiter
    if declared := _DECLARED.match(text):
        # The emptied line stays, so that line numbers are the file's.
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    line_count = check_lines(text, delimiter)
    top_lines = dict(islice(filled_lines(text), SAMPLE_ROWS))
    head = "\n".join(_sample(list(top_lines.values())))
    delimiter = delimiter or _detect(head, hints.decimal)
    rows = _rows(text, delimiter)
    if delimiter == " " and (trial := _try(head, " ")):
        rows = _spaced_rows(text, trial.width)
    if "#" in text:
        rows = _with_comments(rows, text)
    return Sheet(rows, delimiter, line_count, top_lines)


def _with_comments(rows: Iterator[Row], text: str) -> Iterator[Row]:
    """A line like #c,9,9 was commented out, unless the rows all start so, with labels like #7."""
    hashed = dict(filled_lines(text, "#"))
    top = list(islice(rows, SAMPLE_ROWS))
    numeric = [row for row in top if any(map(is_number, row[1])) and not is_comment(row[1])]
    width = usual_width([cells for _, cells in numeric[len(numeric) // 2 :]] or [[]])
    body = [(number, cells[0]) for number, cells in numeric if len(cells) == width]
    marked = [number for number, first in body if number in hashed and not is_missing(first)]
    plain = len(body) - len(marked)
    if len(marked) > plain > 0:
        raise FileError(
            f"line {marked[0]} starts with #, as most rows do but not all; "
            'quote a label, like "#7", and start a comment with # and a space'
        )
    for number, cells in chain(top, rows):
        if plain and number in hashed and not is_missing(first := tidy(cells[0])):
            cells[0] = Comment(first)
        yield number, cells


def check_lines(text: str, delimiter: str | None) -> int:
    """Count the lines, and refuse those that are past a limit before any is split."""
    count = text.count("\n") + (not text.endswith("\n"))
    check_extent(count, 1)
    marks = delimiter if delimiter not in (None, " ") else _DELIMITERS + " "
    assert marks
    end = 0
    # Only a line that crosses one of these points can be long enough.
    for point in range(MAX_CELL_LENGTH, len(text), MAX_CELL_LENGTH):
        if point <= end:
            continue
        start, end = text.rfind("\n", 0, point) + 1, text.find("\n", point) % (len(text) + 1)
        found = {mark: text.count(mark, start, end) for mark in marks}
        if end - start > (MAX_CELL_LENGTH + 3) * (sum(found.values()) + 1):
            raise long_cell(f"line {text.count(chr(10), 0, start) + 1}")
        if found.pop(" ", 0) >= MAX_COLUMNS:
            words = islice(re.compile(r"\S+").finditer(text, start, end), MAX_COLUMNS + 1)
            found[" "] = sum(1 for _ in words) - 1
        check_extent(1, max(found.values(), default=0) + 1)
    return count


def filled_lines(text: str, start: str = r"\S") -> Iterator[tuple[int, str]]:
    """The lines that have this pattern after their indent, and their numbers."""
    number, position = 1, 0
    for line in re.finditer(rf"(?m)^[^\S\n]*+{start}.*", text):
        number += text.count("\n", position, line.start())
        position = line.start()
        yield number, line[0]


def _sample(lines: list[str]) -> list[str]:
    """Fewer lines if they are very wide, since each delimiter is tried on all."""
    sizes = accumulate(map(len, lines))
    return lines[: max(_SAMPLE_AT_LEAST, sum(size <= _SAMPLE_CHARACTERS for size in sizes))]


def _lines(text: str, start: int = 0) -> Iterator[str]:
    """The lines with their ends. A StringIO of the whole text would take four bytes a character."""
    size = 256
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start, size = end, min(2 * size, 2**20)


def _rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    if delimiter == " ":
        yield from _spaced_rows(text)
        return
    if '" ' in text:
        # The csv module allows padding before a quoted cell, but not after it.
        mark = re.escape(delimiter)
        padded = rf'((?:^|(?<={mark})) *"(?:[^"\n]|"")*") +(?={mark}|$)'
        text = re.sub(padded, r"\1", text, flags=re.MULTILINE)
    first, position = 1, 0
    while True:
        # A lenient reader would let a quote that is never closed swallow the rows after it.
        reader = csv.reader(
            _lines(text, position), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        number, problem = first, None
        try:
            for cells in reader:
                following = first + reader.line_num
                if following > number + 1 and _holds_rows(cells, delimiter):
                    break
                yield number, cells
                number = following
            else:
                return
        except csv.Error as error:
            problem = str(error)
        rest = _lines(text, position)
        position += sum(map(len, islice(rest, number - first)))
        line = next(rest)
        cells = line.rstrip("\n").split(delimiter)
        stray = line.lstrip().startswith('"') or '"' in map(tidy, cells)
        if strict and problem and not (stray and len(line) < MAX_CELL_LENGTH):
            raise _quoting_error(number, problem)
        # A ditto mark or a quotation. Its quotes stay, so it cannot pass for a number.
        yield number, cells
        first, position = number + 1, position + len(line)


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell of several lines is just two stray quotes, each in a row of its own."""
    lines = delimiter.join(cells).split("\n")
    ends = [list(map(tidy, line.split(delimiter))) for line in (lines[0], lines[-1])]
    numbers = sum(map(is_number, map(tidy, cells)))
    return numbers > 0 and all(
        len(end) >= len(cells) and sum(is_number(c) or is_missing(c) for c in end) >= numbers
        for end in ends
    )


def _quoting_error(number: int, problem: str) -> FileError:
    if "field limit" in problem:
        return long_cell(f"line {number}", "shorten it, or close its quote")
    return FileError(
        f'line {number}: a quoted cell does not end properly ({problem}); write " in it as ""'
    )


def _spaced_rows(text: str, width: int | None = None) -> Iterator[Row]:
    for number, line in enumerate(_lines(text), 1):
        plain = line.isascii() and '"' not in line
        cells = line.split() if plain else [a or b for a, b in _WORD.findall(line)]
        if len(line) > MAX_CELL_LENGTH and max(map(len, cells), default=0) > MAX_CELL_LENGTH:
            raise long_cell(f"line {number}")
        if width and len(cells) > width:
            # In an aligned table, single spaces may be inside names and labels.
            aligned = re.split(r"\s{2,}|\t", line.strip())
            if len(aligned) > 1 and len(aligned) in (width - 1, width):
                cells = aligned
        yield number, cells


@dataclass
class _Trial:
    """How the top of the file looks under one delimiter."""

    delimiter: str
    rows: list[list[str]]
    width: int
    start: int  # the first row of that width with a number

    @property
    def ragged(self) -> bool:
        return any(len(cells) != self.width for cells in self.rows[self.start :])

    @property
    def header_fits(self) -> bool:
        names = self.rows[self.start - 1] if self.start else []
        return len(names) == self.width and not any(name.count('"') % 2 for name in names)

    @property
    def may_be_grouped(self) -> bool:
        """Whether spaces may be the thousands marks of a single column."""
        named = self.start > 0 and len(self.rows[self.start - 1]) == 1 < self.width
        return named and all(is_number(" ".join(cells)) for cells in self.rows[self.start :])

    def words(self, start: int = 0) -> list[str]:
        return [cell for cells in self.rows[start:] for cell in cells if not is_number(cell)]


def _try(head: str, delimiter: str) -> _Trial | None:
    try:
        rows = [[tidy(cell) for cell in cells] for _, cells in _rows(head, delimiter, strict=False)]
    except FileError:
        return None
    rows = [cells for cells in rows if any(cells) and not is_comment(cells)]
    numeric = [cells for cells in rows if any(map(is_number, cells))]
    if not numeric:
        return None
    width = usual_width(numeric)
    first = next(cells for cells in numeric if len(cells) == width)
    return _Trial(delimiter, rows, width, rows.index(first))


def _detect(head: str, decimal: str | None) -> str:
    """The delimiter that leaves the least text outside numbers."""
    trials = [_try(head, delimiter) for delimiter in _DELIMITERS if delimiter in head]
    splits = [trial for trial in trials if trial and trial.width > 1]
    spaces = _try(head, " ")
    if spaces and spaces.may_be_grouped and "\t" not in head:
        raise FileError(
            "a line like 1 234 under a single name is either two numbers or one; "
            "say which with --delimiter space or --delimiter tab"
        )
    if not splits:
        return " " if spaces and spaces.width > 1 else _ONE_COLUMN
    best = min(splits, key=lambda trial: (sum(map(len, trial.words())), trial.ragged))
    if not spaces or not _spaces_fit_too(spaces, best, head):
        return best.delimiter
    if best.delimiter != ",":
        # Columns lined up with a varying number of tabs, or with tabs and spaces.
        only_numbers = best.words(best.start) and not spaces.words(spaces.start)
        return " " if not spaces.ragged and (best.ragged or only_numbers) else best.delimiter
    # Every comma may be a decimal comma.
    if decimal == ".":
        return ","
    if spaces.width > 1:
        return " "
    if decimal == "," or _GROUPED.search(head):
        return _ONE_COLUMN
    if best.ragged or spaces.start > 0:
        raise FileError(
            "a line like 1,5 is either two numbers or one with a decimal comma; "
            "say which with --delimiter , or --decimal ,"
        )
    return ","


def _spaces_fit_too(spaces: _Trial, best: _Trial, head: str) -> bool:
    """Spaces also occur inside labels, so they are the delimiter only with nothing against it."""
    if spaces.rows[spaces.start :] == best.rows[best.start :]:
        return False
    named = best.header_fits and best.start <= spaces.start
    if named and not (best.ragged and spaces.header_fits and spaces.width > 1):
        return False
    data = spaces.words(best.start - len(best.rows))
    return not any(best.delimiter in word and f'"{word}"' not in head for word in set(data))
