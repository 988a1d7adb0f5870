"""Where the data end: notes and summaries below them are no points."""

import contextlib
import math
import re
from decimal import Decimal
from statistics import fmean, median

from exacthd._files.numbers import is_missing, is_number, respell
from exacthd._files.table import FileError, FileTable, Hints, excerpt

_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_AVERAGE = re.compile(r"(mean|average|avg|median)[:.]?", re.IGNORECASE)
# These go with a summary above them.
_SPREAD = re.compile(r"(s\.?[de]|std?\.? ?(dev)?|variance|min|max|count|n)[:.]?", re.IGNORECASE)
_MOST_SUMMARIES = 12


def data_end(table: FileTable, numeric: list[int], hints: Hints) -> int:
    """How many rows are data. A summary is known by its label and proved by its numbers."""
    end = _start_of_notes(table)
    if hints.footer is not None:
        return max(0, end - hints.footer)
    labels: dict[int, str] = {}
    for index in reversed(range(max(2, end - _MOST_SUMMARIES), end)):
        cells = table.row(index)[: numeric[0] + 1]
        if not (named := [c for c in cells for p in (_TOTAL, _AVERAGE, _SPREAD) if p.fullmatch(c)]):
            break
        labels[index] = named[0]
    for index, label in sorted(labels.items()):
        row, total = table.row(index), _TOTAL.fullmatch(label)
        is_rating = label in table.columns[row.index(label)].texts()[:index]
        if not total and (is_rating or _SPREAD.fullmatch(label)):
            continue
        fits = [_fit(table.columns[j].texts(), index) for j in numeric if is_number(row[j])]
        if all("average" in fit for fit in fits) or (total and any("sum" in fit for fit in fits)):
            return index
        if total or any("average" in fit for fit in fits) or all("inside" in fit for fit in fits):
            assert table.lines is not None
            option = f"{hints.prefix}footer"
            raise FileError(
                f"{table.line_word} {table.lines[index]} is labelled {excerpt(label)}, but its "
                "numbers do not sum up the rows above, so it may be a summary or data; "
                f"say which with {option} {end - min(labels)} or {option} 0"
            )
    return end


def _start_of_notes(table: FileTable) -> int:
    """Notes are set off by a blank row."""
    assert table.lines is not None
    end = table.size
    for index in reversed(range(1, table.size)):
        cells = list(filter(None, table.row(index)))
        if len(cells) != 1 or is_number(cells[0]) or is_missing(cells[0]):
            break
        if table.lines[index] > table.lines[index - 1] + 1:
            end = index
    return end


def _fit(cells: list[str], index: int) -> set[str]:
    """What a number is of those above it, to its digits, under either decimal mark."""
    fit = set()
    for mark in ".,":
        with contextlib.suppress(ValueError, ArithmeticError):  # a ratio, or past any float
            written = Decimal(respell(cells[index], mark) or "")
            above = [float(text) for cell in cells[:index] if (text := respell(cell, mark))]
            value, rounding = float(written), 0.5001 * 10.0 ** int(written.as_tuple().exponent)
            for kind, summary in (("sum", math.fsum), ("average", fmean), ("average", median)):
                if math.isclose(value, summary(above), abs_tol=rounding):
                    fit.add(kind)
            if min(above) < value < max(above):  # as a weighted mean would be
                fit.add("inside")
    return fit
