"""Where the data end: notes and summaries below them are no points."""

import contextlib
import math
import re
import statistics
from decimal import Decimal
from typing import NamedTuple

from exacthd._files.numbers import is_missing, is_number, respell
from exacthd._files.table import FileError, FileTable, Hints, excerpt

_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_AVERAGE = re.compile(r"(mean|average|avg|median)[:.]?", re.IGNORECASE)
# These go with a summary above them.
_SPREAD = re.compile(r"(s\.?[de]|std?\.? ?(dev)?|variance|min|max|count|n)[:.]?", re.IGNORECASE)
_MOST_SUMMARIES = 12


class _Fit(NamedTuple):
    """How a number stands to those above it."""

    is_sum: bool
    is_average: bool
    is_inside: bool  # their range, as a weighted mean would be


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
        # A label that the data use too is a category, such as a rating.
        total = _TOTAL.fullmatch(label)
        if not total and (_SPREAD.fullmatch(label) or _is_category(table, label, index)):
            continue
        fits = [fit for j in numeric if (fit := _fit(table.columns[j].texts(), index))]
        sums, averages, inside = ([fit[k] for fit in fits] for k in range(3))
        if all(averages) or (total and any(sums)):
            return index
        if total or any(averages) or all(inside):
            assert table.lines is not None
            option = hints.header_option.replace("header", "footer")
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


def _is_category(table: FileTable, label: str, index: int) -> bool:
    return label in table.columns[table.row(index).index(label)].texts()[:index]


def _fit(cells: list[str], index: int) -> _Fit | None:
    """To the digits written, under either decimal mark. None if there is no number to judge."""
    fits = []
    for mark in ".,":
        with contextlib.suppress(ValueError, ArithmeticError):  # a ratio, or past any float
            written = Decimal(respell(cells[index], mark) or "")
            above = [float(text) for cell in cells[:index] if (text := respell(cell, mark))]
            value, half_unit = float(written), 10.0 ** int(written.as_tuple().exponent) / 2
            is_sum, is_mean, is_median = (
                math.isclose(value, summary(above), abs_tol=half_unit * 1.001)
                for summary in (math.fsum, statistics.fmean, statistics.median)
            )
            fits.append((is_sum, is_mean or is_median, min(above) < value < max(above)))
    if fits or is_number(cells[index]):
        return _Fit(*(any(fit[k] for fit in fits) for k in range(3)))
    return None
