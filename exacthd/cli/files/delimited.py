"""Text to rows of cells: find the delimiter, then split."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from exacthd.cli.files.layout import SAMPLE_ROWS, is_comment, tidy, usual_width
from exacthd.cli.files.numbers import is_number
from exacthd.cli.files.table import FileError, Hints, Row, Sheet

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ONE_COLUMN = "\t"  # any delimiter that the file lacks
# As R writes a row: a whole number in quotes, then somewhere a number without them.
_ROW_NAME = re.compile(r'"[0-9]+"(?:"[^"]*"|[^"0-9])*[0-9]')
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')


def split_text(text: str, hints: Hints) -> Sheet:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    delimiter = hints.delimiter
    if declared := _DECLARED.match(text):
        # The emptied line stays, so that line numbers are the file's.
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    lines = (line[0] for line in re.finditer(".+", text))
    head = list(islice(filter(str.strip, lines), SAMPLE_ROWS))
    delimiter = delimiter or _detect("\n".join(head), hints.decimal)
    quoted = bool(head) and _ROW_NAME.match(head[-1]) is not None
    rows = _rows(text, delimiter)
    if delimiter == " " and (trial := _try("\n".join(head), " ")):
        rows = _spaced_rows(text, trial.width)
    return Sheet(rows, delimiter, quoted_row_names=quoted)


def _rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[Row]:
    if delimiter == " ":
        yield from _spaced_rows(text)
        return
    if '" ' in text:
        # The csv module allows padding before a quoted cell, but not after it.
        mark = re.escape(delimiter)
        padded = rf'((?:^|(?<={mark})) *"(?:[^"\n]|"")*") +(?={mark}|$)'
        text = re.sub(padded, r"\1", text, flags=re.MULTILINE)
    # Without `strict`, a quote that is never closed would swallow the rows after it.
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise FileError(
                f"line {number}: a cell of over {csv.field_size_limit()} characters; "
                "shorten it, or close its quote"
            ) from None
        raise FileError(
            f'line {number}: a quoted cell does not end properly ({error}); write " in it as ""'
        ) from None


def _spaced_rows(text: str, width: int | None = None) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text), 1):
        cells = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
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
    trials = [_try(head, delimiter) for delimiter in "\t;|," if delimiter in head]
    splits = [trial for trial in trials if trial and trial.width > 1]
    spaces = _try(head, " ")
    if not splits:
        return " " if spaces and spaces.width > 1 else _ONE_COLUMN
    best = min(splits, key=lambda trial: (sum(map(len, trial.words())), trial.ragged))
    if not spaces or not _spaces_fit_too(spaces, best, head):
        return best.delimiter
    if best.delimiter != ",":
        # Columns lined up with a varying number of tabs, or with tabs and spaces.
        lined_up = not spaces.ragged and (best.ragged or not spaces.words(spaces.start))
        return " " if lined_up else best.delimiter
    # Every comma may be a decimal comma.
    if decimal == ".":
        return ","
    if spaces.width > 1:
        return " "
    if decimal == ",":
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
    return not any(best.delimiter in word and f'"{word}"' not in head for word in data)
