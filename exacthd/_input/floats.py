"""What finite floats stand for: their binary values, or the decimals that print them.

docs/input.md, "Floats", has the rule. Floats wider than float64 (longdouble, and mpfr in object
arrays) are read one by one, as are all if another library has changed the direction of rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import count
from typing import Any, Literal, NamedTuple, TypeAlias

import gmpy2
import numpy as np

from exacthd._geometry.ratios import (
    Array,
    Ratios,
    assemble,
    bits_of,
    from_pairs,
    is_wide,
    read_binary,
)
from exacthd._input.text import read_text
from exacthd._lazy import cached_property


class TypedColumns(tuple[int, ...]):
    """For each column of X, 0 if it is computed, and else the item size of its floats.

    Given as `floats`, it reads other rows as those of X were.
    """


Reading: TypeAlias = Literal["binary", "decimal"] | TypedColumns

SHORT_DIGITS = 12
THIN = 1e-3  # of a column's spread, the most that a dependence but for rounding leaves over
_MOST_LONG = 500  # in a typed column; so its head can settle a tall column that is computed
_HEAD_ROWS = 2000  # of one column, which may be mostly zeros; several get a third as many
_SHIFT = 2**37  # between two factors, since the least floats need one that is past the largest

# By item size, the largest power of ten that both the type and an int64 hold exactly.
_MAX_PLACES = {2: 4, 4: 10, 8: 18}
_TENS = 10 ** np.arange(19)


class Votes(NamedTuple):
    """Of one column's distinct floats, how many speak for typed decimals, and those against."""

    rounded: int
    long: Array

    @property
    def for_typed(self) -> bool:
        return len(self.long) <= min(self.rounded, _MOST_LONG)


class _Look(NamedTuple):
    decimals: Ratios  # of the short floats
    is_short: Array
    is_rounded: Array  # short, and not exactly its decimal
    is_against: Array  # long, or rounded but a point of a binary grid, such as 3 * 2**-70


class Floats:
    """Finite floats of one type, with `table[where] = values`: whole columns, or single entries."""

    def __init__(self, where: Any, values: Array) -> None:
        self.where, self.values = where, values

    def decimals(self, reading: Reading) -> Ratios | None:
        """Return the numbers under a reading, or None if that leaves them their binary values."""
        if _are_small_and_whole(self.values):
            return None
        if reading == "decimal":
            return _read_decimal(self.values)
        sizes = None if set(reading) == {8} else np.array(reading)[self.where[1]]
        if sizes is not None and not sizes.any():
            return None
        look = self._look
        if sizes is not None and self.values.dtype == np.float64:
            for size in {2, 4}.intersection(sizes.tolist()):
                look = _look_before_widening(look, np.where(sizes == size, self.values, 0), size)
        chosen = look.is_short if sizes is None else look.is_short & (sizes > 0)
        if not np.count_nonzero(look.is_rounded & chosen):
            return None
        if np.count_nonzero(chosen) == chosen.size:
            return look.decimals
        others = read_binary(self.values[~chosen])
        return assemble(chosen.shape, [(chosen, look.decimals.take(chosen)), (~chosen, others)])

    @cached_property
    def _look(self) -> _Look:
        return _look_at(self.values)

    def votes(self, rows: Array | None) -> Iterator[tuple[int, Votes]]:
        """Yield the votes of these rows, or of all, for each column in which there are any."""
        look, columns = self._look, self.where[1]
        if self.values.ndim == 1:
            counted = rows is None or np.isin(self.where[0], rows)
            places = {j: (columns == j) & counted for j in set(columns.tolist())}
        elif np.count_nonzero(look.is_against):
            kept = slice(None) if rows is None else rows
            places = {columns.start + j: (kept, j) for j in range(self.values.shape[1])}
        else:
            return
        for column, at in places.items():
            values, against = self.values[at], look.is_against[at]
            rounded = values[look.is_rounded[at] & ~against]
            yield column, Votes(len(_distinct(rounded)), _distinct(values[against]))


def judge_columns(
    pieces: list[Floats], width: int, rows: Array | None
) -> tuple[TypedColumns, dict[int, Votes]]:
    """Return the verdict of these rows, or of all, and the votes wherever they were counted."""
    sizes = [8] * width
    votes: dict[int, Votes] = {}
    for piece in pieces:
        voters, columns = rows, piece.where[1]
        if _are_small_and_whole(piece.values):
            continue
        if piece.values.ndim == 2:
            values = piece.values if rows is None else piece.values[rows]
            is_computed, is_clean = _glance(values)
            sizes[columns] = [0 if is_computed else values.itemsize] * values.shape[1]
            if is_clean:
                continue
            if is_computed:  # and the head is enough for a warning
                piece, voters = Floats(piece.where, values[:_HEAD_ROWS]), None
        for column, (rounded, long) in piece.votes(voters):
            if other := votes.get(column):  # floats of another type
                rounded, long = rounded + other.rounded, np.append(other.long, long)
            votes[column] = Votes(rounded, long)
            sizes[column] = min(sizes[column], piece.values.itemsize)
    for column, vote in votes.items():
        sizes[column] *= vote.for_typed
    return TypedColumns(sizes), votes


@np.errstate(all="ignore")
def _glance(values: Array) -> tuple[bool, bool]:
    """Tell if every column is surely computed, and if so, whether there is no noise to warn of.

    A short float times its two factors is whole but for three roundings, in whatever direction.
    """
    head = values[: _HEAD_ROWS // min(values.shape[1], 3)].astype(np.float64, copy=False)
    scales, slack = _scales(values.dtype.char)
    bits = head.view(np.int64)
    scaled = head * scales.take(bits >> 52) * _SHIFT  # A sign counts from the table's end.
    digits = np.rint(scaled)
    is_long = np.abs(digits / scaled - 1) > slack
    if not (long := np.count_nonzero(is_long)):
        return False, False
    if long < values.size:
        ordered = np.sort(np.where(is_long, bits, 0).T)
        distinct = (ordered[:, 1:] != ordered[:, :-1]).sum(axis=1)  # at least so many long ones
        if (distinct <= np.minimum(len(values) - is_long.sum(axis=0), _MOST_LONG)).any():
            return False, False
    # Noise shows as zeros that end the digits, or the bits of a widened float32.
    first = zip(digits[0].tolist(), bits[0].tolist(), strict=True)
    zeros, widened = (10**4, 2**29) if values.itemsize >= 8 else (10**2, 2**52)
    return True, all(whole % zeros and word % widened for whole, word in first)


@cache
def _scales(dtype: str) -> tuple[Array, float]:
    """By a double's exponent, a factor that makes short floats whole, or 0; and the error."""
    info: np.finfo[Any] = np.finfo(dtype)
    exponents = np.arange(2048) - 1023
    places = min(SHORT_DIGITS, info.precision) - 1 - np.floor(exponents * math.log10(2))
    is_normal = (exponents >= info.minexp) & (exponents < 1024)
    powers = places.astype(int).tolist()
    factors = np.array([10 ** max(k, 0) / (10 ** max(-k, 0) * _SHIFT) for k in powers])
    return np.where(is_normal, factors, 0), float(info.eps) / 2 + 2.0**-50


@np.errstate(all="ignore")
def is_plainly_spread(values: Array) -> bool:
    """Tell at a glance that no column nearly follows from the others and a constant."""
    offsets = values[1:] - values[:-1]
    gram = offsets.T.dot(offsets)
    return bool(np.linalg.det(gram) > THIN**2 * math.prod(gram.diagonal().tolist()) > 0)


@np.errstate(all="ignore")
def _look_before_widening(look: _Look, doubles: Array, size: int) -> _Look:
    """Take 0.10000000149011612 for 0.1, so that a row of float32 data equals itself as float64."""
    narrow = doubles.astype(f"f{size}")
    own = _look_at(np.where(narrow == doubles, narrow, 0))
    pick: Any = partial(np.where, own.is_rounded)
    return _Look(Ratios(*map(pick, own.decimals, look.decimals)), *map(pick, own[1:], look[1:]))


def _distinct(values: Array) -> Array:
    if is_wide(values):
        return np.fromiter(dict.fromkeys(values), values.dtype)
    bits = np.sort(bits_of(values))
    return np.concatenate([bits[:1], bits[1:][bits[1:] != bits[:-1]]]).view(values.dtype)


def _rounds_to_nearest(tiny: float = 2.0**-60) -> bool:
    """Ask the processor. `tiny` is an argument so that Python does not fold the sums."""
    return 1.0 + tiny == 1.0 - tiny


def _are_small_and_whole(values: Array) -> bool:
    if values.dtype.char != "d" or not all(map(float.is_integer, values.flat[:16].tolist())):
        return False
    whole = np.rint(values).view(np.int64) == values.view(np.int64)
    return bool(np.count_nonzero(whole & (np.abs(values) < 10**SHORT_DIGITS)) == values.size)


def _look_at(values: Array) -> _Look:
    decimals, is_short, is_decided = _quick_decimals(values, SHORT_DIGITS)
    is_rounded = decimals.denominators & (decimals.denominators - 1) != 0
    is_against = ~is_short
    if not is_wide(values):
        last_third = (1 << (np.finfo(values.dtype).nmant + 1) // 3) - 1
        is_against |= is_rounded & (bits_of(values) & last_third == 0)
    if np.count_nonzero(rest := ~is_decided):
        pairs, *marks = zip(*map(_look_at_text, values[rest]), strict=True)
        is_short[rest], is_rounded[rest], is_against[rest] = marks
        parts = [(is_decided, decimals.take(is_decided)), (rest, from_pairs(list(pairs)))]
        decimals = assemble(values.shape, parts)
    return _Look(decimals, is_short, is_rounded, is_against)


def _quick_decimals(values: Array, most_digits: int) -> tuple[Ratios, Array, Array]:
    """Return decimals in lowest terms, where one was found, and where it is sure if there is one.

    Different decimals of at most `precision` digits round to different normal floats. So one that
    rounds to the value is its shortest. The test divides two exactly represented numbers in the
    value's own type, which is that rounding if the processor rounds to nearest.
    """
    if is_wide(values) or not _rounds_to_nearest():
        nothing = np.zeros(values.shape, np.int64)
        return Ratios(nothing, nothing + 1), nothing != 0, nothing != 0
    precision = min(most_digits, np.finfo(values.dtype).precision)
    with np.errstate(all="ignore"):
        doubles = values.astype(np.float64, copy=False)
        # The logarithm can be one out only next to a power of ten, which is found either way.
        room = precision - 1 - np.floor(np.log10(np.abs(doubles)))
        places = np.minimum(np.maximum(room, 0), _MAX_PLACES[values.itemsize])
        tens = _TENS.take(places.astype(np.intp))
        digits = np.rint(doubles * tens)
        rounded = digits.astype(values.dtype, copy=False) / tens.astype(values.dtype)
    found = (np.abs(digits) <= 10**precision) & (bits_of(rounded) == bits_of(values))
    numerators = np.where(found, digits, 0).astype(np.int64)
    common = np.gcd(tens, numerators)
    return Ratios(numerators // common, tens // common), found, found | (room == places)


def _read_decimal(values: Array) -> Ratios:
    """Read each float as the shortest decimal that prints it in its own precision."""
    decimals, found, _ = _quick_decimals(values, 15)
    if found.all():
        return decimals
    others = from_pairs([read_text(_shortest_text(value)) or (0, 1) for value in values[~found]])
    return assemble(values.shape, [(found, decimals.take(found)), (~found, others)])


def _look_at_text(value: Any) -> tuple[tuple[int, int], bool, bool, bool]:
    """Return the fields of `_Look` for one float."""
    text = _shortest_text(value)
    bits = np.finfo(value.dtype).nmant + 1 if isinstance(value, np.floating) else value.precision
    most_digits = min(SHORT_DIGITS, int((bits - 1) * math.log10(2)))
    if len(text.partition("e")[0].replace(".", "").strip("-0")) > most_digits:
        return (0, 1), False, False, True
    decimal = read_text(text) or (0, 1)
    top, bottom = (int(part[0]) for part in read_binary(np.array([value])))
    is_rounded = top * decimal[1] != bottom * decimal[0]
    return (
        decimal,
        True,
        is_rounded,
        is_rounded and (top // (top & -top)).bit_length() <= bits - bits // 3,
    )


def _shortest_text(value: Any) -> str:
    if isinstance(value, float) and abs(value) > 1e-300 and _rounds_to_nearest():
        return float.__repr__(value)
    if isinstance(value, np.floating):
        return np.format_float_scientific(value, unique=True)  # works in integers
    with gmpy2.context():  # The nearest decimal of each length comes first.
        texts = (f"{value:.{places}{way}e}" for places in count() for way in "NUD")
        return next(text for text in texts if gmpy2.mpfr(text, value.precision) == value)
