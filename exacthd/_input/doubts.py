"""Warnings of data whose counts are about rounding. Floats decide them; they change no count."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exacthd._geometry.points import Points
from exacthd._geometry.ratios import Array
from exacthd._geometry.residues import independent_columns
from exacthd._input.floats import SHORT_DIGITS, THIN, Votes, is_plainly_spread
from exacthd._input.table import Table
from exacthd._messages import warn
from exacthd._results import DecimalWarning

_SAMPLE_VALUES = 16
_OR_BINARY = "or pass floats='binary' to keep the floats as they are"


class DependenceWarning(UserWarning):
    """A column depends on the others but for rounding."""


def warn_of_arithmetic(table: Table, votes: dict[int, Votes]) -> None:
    """Warn of the first column that seems to mean decimals, but is not read as those."""
    for column, vote in votes.items():
        if len(vote.long) and (example := _noisy_decimal(vote.long)) is not None:
            doubt = f"holds decimals after arithmetic, such as {example!s}, which"
        elif vote.rounded >= len(vote.long) and not vote.for_typed:
            doubt = f"mixes typed decimals with {len(vote.long)} computed floats, so all"
        else:
            continue
        warn(
            f"{table.place(None, column)} {doubt} are read at their binary values, and that breaks "
            f"ties. Round it to the places that you mean, as np.round does, {_OR_BINARY}",
            DecimalWarning,
        )
        return


def _noisy_decimal(long: Array) -> Any:
    """Return one of these long floats, if most are decimals of few digits but for their last."""
    if long.dtype not in (np.float64, np.float32):
        return None
    first, last = long.item(0), long.item(-1)
    digits = SHORT_DIGITS if long.itemsize == 8 else 6
    if long.itemsize == 8 and _fits_float32(first) and _fits_float32(last):
        # Widening is arithmetic too: it makes 0.1 into 0.10000000149011612.
        few = long[:_SAMPLE_VALUES].tolist()
        typed = [x for x in few if float(np.float32(f"{x:.6g}")) == x and not x.is_integer()]
        return typed[0] if len(typed) >= max(3, 0.75 * len(few)) else None
    if not (_is_nearly_short(first, digits) or _is_nearly_short(last, digits)):
        return None
    sample = long[:: len(long) // _SAMPLE_VALUES + 1]
    noisy = [value for value in sample if _is_nearly_short(float(value), digits)]
    # Values that differ in their last digits alone have a large offset, and no noise.
    last_digits = 8 * np.finfo(long.dtype).eps < abs(last - first) / abs(first) < 10.0**-digits * 10
    return noisy[0] if 2 * len(noisy) > len(sample) and not last_digits else None


def _fits_float32(value: float) -> bool:
    return math.ldexp(math.frexp(value)[0], 24).is_integer() and 1e-30 < abs(value) < 1e30


def _is_nearly_short(value: float, digits: int) -> bool:
    """Whole numbers and points of a binary grid are what they are."""
    if not f"{value:.{digits - 1}e}".partition("e")[0].endswith("0" * (digits // 3)):
        return False
    return not (value.is_integer() or math.ldexp(math.frexp(value)[0], 3 * digits).is_integer())


def warn_of_dependence(table: Table, points: Points, *, centred: bool) -> None:
    if columns := nearly_dependent(table, points, centred=centred):
        more = f" (and {len(columns) - 1} more)" * (len(columns) > 1)
        warn(
            f"{table.place(None, columns[0])}{more} depends on the other columns but for rounding, "
            f"so the counts are about that rounding. Drop it, {_OR_BINARY}",
            DependenceWarning,
        )


def nearly_dependent(table: Table, points: Points, *, centred: bool = True) -> list[int]:
    """Return the columns that the earlier ones give but for rounding, and not exactly.

    Unless `centred`, a constant is no part of a dependence.
    """
    size, dimension = points.shape
    if not (size > dimension > 1 and (table.floats or table.has_text)):
        return []
    with np.errstate(all="ignore"):
        try:
            values = points.doubles
            values = np.true_divide(*points.ratios).astype(float) if values is None else values
        except OverflowError:
            return []
        if is_plainly_spread(values):
            return []
        offsets = values - values[0] if centred else values
        offsets = offsets / np.abs(offsets).max(axis=0)
        varies = np.flatnonzero(np.isfinite(offsets).all(axis=0))
        if not len(varies) or not _thin_columns(offsets[:, varies]).any():
            return []
        exact = np.roll(points.on_own_scales()[0].integers, 1, axis=1)[:, 1 - centred :]
        columns = np.intersect1d(varies, [j - centred for j in independent_columns(exact)], True)
        precision = max((_precision(piece.values) for piece in table.floats), default=2.0**-52)
        found: list[int] = []
        for column in columns[_thin_columns(offsets[:, columns])].tolist():
            earlier = [c for c in columns[columns < column] if c not in found]
            if _follows(values[:, [*earlier, column]], precision**0.85, centred):
                found.append(column)
    return found


def _precision(values: Array) -> float:
    return float(np.finfo(values.dtype if values.itemsize < 8 else float).eps)


def _thin_columns(offsets: Array) -> Array:
    """Mark the columns of which little is left beside the earlier ones."""
    left = np.abs(np.diagonal(np.linalg.qr(offsets, mode="r")))
    return np.asarray(left <= THIN * np.linalg.norm(offsets, axis=0))


def _follows(values: Array, tolerance: float, centred: bool) -> bool:
    """Tell whether the last column follows from the others, in each row at that row's own size."""
    usual = [np.sort(sizes[sizes > 0]) for sizes in np.abs(values.T)]
    values = values / [sizes[len(sizes) // 2] for sizes in usual]
    rows = np.column_stack([np.full(len(values), float(centred)), values])
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1)
    if not np.isfinite(rows).all():
        return False
    coefficients = np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
    left = np.abs(rows[:, -1] - rows[:, :-1] @ coefficients).max()
    spread = np.abs(rows[:, -1] - rows[:, 0] * np.sort(values[:, -1])[len(values) // 2]).mean()
    return bool(left <= min(tolerance * (1 + np.abs(coefficients).sum()), THIN * spread))
