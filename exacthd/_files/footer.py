"""Where the data end: notes and summaries below them are no points."""

import contextlib
import math
import re
from decimal import Decimal
from statistics import fmean, median

from exacthd._files.numbers import is_missing, is_number, respell
from exacthd._files.table import FileError, FileTable, Hints, excerpt

_TOTAL = re.compile(
    r"((grand )?total[es]?|sum(me|a)?|gesamt|somme|итого|合計|合计):?", re.IGNORECASE
)
_AVERAGE = re.compile(
    r"(mean|average|avg|median|(over)?all|mittelwert|moyenne)[:.]?", re.IGNORECASE
)
# These go with a summary above them.
_SPREAD = re.compile(r"(s\.?[de]|std?\.? ?(dev)?|variance|min|max|count|n)[:.]?", re.IGNORECASE)
_MOST_SUMMARIES = 12
_FEW_ROWS = 6  # among which a row is easily the sum of the others by chance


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
        fits = [_fit(table.columns[j].texts()[: index + 1]) for j in numeric if is_number(row[j])]
        if all(fit & {"sum", "average"} for fit in fits) or (
            total and any("sum" in fit for fit in fits)
        ):
            return index
        if total or any("average" in fit for fit in fits) or all("inside" in fit for fit in fits):
            doubt = f"is labelled {excerpt(label)}, but its numbers do not sum up the rows above"
            raise _in_doubt(table, index, doubt, end - min(labels), hints)
    # The last few rows rule out most tables, before whole columns are added up.
    tests = (max(0, end - _MOST_SUMMARIES), {"beyond"}), (0, {"beyond", "sum"})
    if end > _FEW_ROWS and all(
        kinds <= _fit(table.columns[j].texts()[start:end])
        for start, kinds in tests
        for j in numeric
    ):
        raise _in_doubt(table, end - 1, "is the sum of the rows above", 1, hints)
    return end


def _in_doubt(table: FileTable, index: int, doubt: str, count: int, hints: Hints) -> FileError:
    return FileError(
        f"{table.line_word} {table.lines[index]} {doubt}, so it may be a summary or data; "
        f"say which with {hints.prefix}footer {count} or {hints.prefix}footer 0"
    )


def _start_of_notes(table: FileTable) -> int:
    """Notes are set off by a blank row."""
    end = table.size
    for index in reversed(range(1, table.size)):
        cells = list(filter(None, table.row(index)))
        if len(cells) != 1 or is_number(cells[0]) or is_missing(cells[0]):
            break
        if table.lines[index] > table.lines[index - 1] + 1:
            end = index
    return end


def _fit(cells: list[str]) -> set[str]:
    """What the last number is of those above it, to its digits, under either decimal mark."""
    fit = set()
    for mark in ".,":
        with contextlib.suppress(ValueError, ArithmeticError):  # a ratio, or past any float
            written = Decimal(respell(cells[-1], mark) or "")
            above = [float(text) for cell in cells[:-1] if (text := respell(cell, mark))]
            value, rounding = float(written), 0.5001 * 10.0 ** int(written.as_tuple().exponent)
            for kind, summary in (("sum", math.fsum), ("average", fmean), ("average", median)):
                if math.isclose(value, summary(above), abs_tol=rounding):
                    fit.add(kind)
            if min(above) < value < max(above):  # as a weighted mean would be
                fit.add("inside")
            elif abs(value) > max(map(abs, above)):
                fit.add("beyond")
    return fit
