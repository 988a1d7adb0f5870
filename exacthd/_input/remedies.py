"""The remedy that fits input which is refused. Only the wording of an error rests on this."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np

from exacthd._geometry.ratios import Array, Ratios
from exacthd._input.entries import MISSING, is_missing
from exacthd._input.text import DECIMAL, FRACTION, INFINITY
from exacthd._messages import shown

if TYPE_CHECKING:
    from exacthd._input.table import Table

_TIMES = datetime.date, datetime.time, datetime.timedelta
_LARGEST_ADVISED_FACTOR = 10**9


def incomplete_query(queries: Table, data: Table, z: Any) -> ValueError:
    """Raised before any gap in X, whose remedy would not be enough."""
    if not queries.has_rows:
        remedy = "give it a number"
    elif queries is data:
        remedy = "drop such rows from X and any weights first"
    else:
        remedy = "drop such rows from z first"
    name = queries.name
    if queries.has_rows and hasattr(z, "iloc"):
        remedy += f", with {name} = {name}.dropna()"
    elif queries.has_rows and type(z) is np.ndarray and z.dtype.kind == "f":
        remedy += f", with {name} = {name}[~np.isnan({name}){'.any(axis=1)' * (z.ndim - 1)}]"
    if queries is not data and data.missing is not None:
        remedy += ". X has missing values too, which nan_policy='omit' leaves out"
    place = "z" + str(queries.first_missing()).removeprefix(name)
    also = ", and z is X" * (queries is data)
    return ValueError(f"{place} {MISSING}{also}; a query must be complete, so {remedy}")


def column_of_labels(table: Table, block: Array, start: int) -> Exception | None:
    """A column of names or dates needs another remedy than one mistyped number does."""
    if not table.has_rows or table.shape[1] == 1 or (table.shape[0] == 1 and not table.labels):
        return None
    for column in range(block.shape[1]):
        entries = np.ma.compressed(block[:, column]).astype(object)
        if (example := _first_label(entries)) is not None:
            is_text = isinstance(example, str)
            return (ValueError if is_text else TypeError)(
                f"{table.place(None, start + column)} holds {'text' if is_text else 'times'} "
                f"such as {shown(example)}, and no number; drop that column, or convert it"
            )
    return None


def _first_label(entries: Iterable[Any]) -> Any:
    """The first entry that is not missing, if all such are words or times; else None."""
    first = None
    for entry in entries:
        if is_missing(entry) or (isinstance(entry, float) and math.isnan(entry)):
            continue
        if isinstance(entry, str):
            if any(form.fullmatch(entry.strip()) for form in (DECIMAL, FRACTION, INFINITY)):
                return None
        elif not (isinstance(entry, _TIMES) or type(entry).__name__ == "Period"):
            return None
        first = entry if first is None else first
    return first


def scaling_advice(weights: Ratios) -> str:
    """How to make fractional weights whole."""
    factor = gmpy2.mpz(1)
    for pair in set(zip(weights.numerators.tolist(), weights.denominators.tolist(), strict=True)):
        factor = gmpy2.lcm(factor, gmpy2.mpq(*pair).denominator)
        if factor > _LARGEST_ADVISED_FACTOR:
            return "scale the weights up and round them"
    return f"multiply the weights by {factor} and round them"
