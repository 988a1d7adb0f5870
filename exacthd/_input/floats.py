"""What finite floats stand for: their binary values, or the decimals that print them.

docs/input.md, "Floats", has the rule. Floats wider than float64 (longdouble, and mpfr in object
arrays) are read one by one, as are all if another library has changed the direction of rounding.
"""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import gmpy2
import numpy as np

from exacthd._geometry.binary import bits_of, is_wide, read_binary
from exacthd._geometry.ratios import Array, Ratios, assemble, from_pairs
from exacthd._input.text import read_text
from exacthd._lazy import cached_property


class TypedColumns(tuple[bool, ...]):
    """Which columns of X are typed. Given as `floats`, it reads other rows as those of X were."""


Reading: TypeAlias = Literal["binary", "decimal"] | TypedColumns

# A short float is exactly its decimal, or a rounded one, or prints short by chance though it is a
# point of a binary grid, such as 3 * 2**-70.
EXACT, ROUNDED, ON_GRID, LONG = range(4)

SHORT_DIGITS = 12
MOST_LONG = 500  # in a typed column; so the first rows can settle a tall column that is computed
HEAD_ROWS = 640

# By item size, the largest power of ten that both the type and an int64 hold exactly.
_MAX_PLACES = {2: 4, 4: 10, 8: 18}
_TENS = 10 ** np.arange(19)


def _scale_to_whole(exponent: int) -> float:
    """Return a factor that makes each short float64 with this exponent whole, or else 1."""
    places = SHORT_DIGITS - 1 - math.floor(exponent * math.log10(2))
    return float(10**places) if 0 <= places <= 22 else 1.0


_SCALES = np.array([_scale_to_whole(biased - 1023) for biased in range(2048)])


class Votes(NamedTuple):
    """Of one column's distinct floats, how many speak for typed decimals, and those that do not."""

    rounded: int
    long: Array

    @property
    def for_typed(self) -> bool:
        return len(self.long) <= min(self.rounded, MOST_LONG)


class Floats:
    """Finite floats of one type, with `table[where] = values`: whole columns, or single entries."""

    def __init__(self, where: Any, values: Array) -> None:
        self.where, self.values = where, values

    def decimals(self, reading: Reading) -> Ratios | None:
        """Return the numbers under a reading, or None if that leaves them their binary values."""
        if not isinstance(reading, TypedColumns):
            return _read_decimal(self.values) if reading == "decimal" else None
        if not any(reading) or not (typed := np.array(reading)[self.where[1]]).any():
            return None
        if _are_all_long(self.values):
            return None
        decimals, kinds = self._short
        chosen = typed & (kinds != LONG)
        if not (chosen & (kinds != EXACT)).any():
            return None
        if chosen.all():
            return decimals
        others = read_binary(self.values[~chosen])
        return assemble(kinds.shape, [(chosen, decimals.take(chosen)), (~chosen, others)])

    @cached_property
    def _short(self) -> tuple[Ratios, Array]:
        """Return the decimal of each short float, and the kind of every float."""
        values = self.values
        decimals, found, decided = _quick_decimals(values, SHORT_DIGITS)
        kinds = np.full(values.shape, LONG, np.int8)
        if found.any():
            is_rounded = decimals.denominators & (decimals.denominators - 1) != 0
            last_third = (1 << (np.finfo(values.dtype).nmant + 1) // 3) - 1
            np.copyto(kinds, is_rounded, where=found)
            kinds[found & is_rounded & (bits_of(values) & last_third == 0)] = ON_GRID
        if not decided.all():
            pairs, kinds[~decided] = zip(*map(_from_text, values[~decided]), strict=True)
            parts = [(decided, decimals.take(decided)), (~decided, from_pairs(list(pairs)))]
            decimals = assemble(values.shape, parts)
        return decimals, kinds

    def long_at_a_glance(self, rows: Array | None) -> Array | None:
        """Return long floats, a row for each column, if they are enough to settle every vote."""
        if self.values.ndim == 1:
            return None
        head = self.values[slice(HEAD_ROWS) if rows is None else rows[:HEAD_ROWS]]
        if len(self.values) <= HEAD_ROWS:
            return head.T if _are_all_long(head) else None
        long = head if _are_all_long(head) else head[Floats(None, head)._short[1] == LONG]
        return long[None] if len(long := _distinct(long.ravel())) > MOST_LONG else None

    def columns(self, against: bool = False) -> list[int]:
        """Return the columns that hold these floats, or those `against` typed decimals."""
        chosen = self._short[1] > (ROUNDED if against else EXACT)
        if self.values.ndim == 1:
            return list(set(self.where[1][chosen].tolist()))
        return list((np.flatnonzero(chosen.any(axis=0)) + self.where[1].start).tolist())

    def votes(self, column: int, rows: Array | None) -> Votes:
        if self.values.ndim == 2:
            at: Any = slice(None) if rows is None else rows, column - self.where[1].start
        else:
            at = (self.where[1] == column) & (rows is None or np.isin(self.where[0], rows))
        values, kinds = self.values[at], self._short[1][at]
        return Votes(len(_distinct(values[kinds == ROUNDED])), _distinct(values[kinds > ROUNDED]))


def count_votes(pieces: list[Floats], rows: Array | None) -> dict[int, Votes]:
    """Count the votes of these rows, or of all, in each column that may be computed."""
    votes: dict[int, Votes] = {}
    unsettled = []
    for piece in pieces:
        if (long := piece.long_at_a_glance(rows)) is None:
            unsettled.append(piece)
        else:
            for column, values in enumerate(long, piece.where[1].start):
                votes[column] = Votes(0, values)
    if doubted := {column for piece in unsettled for column in piece.columns(against=True)}:
        for piece in unsettled:
            for column in doubted.intersection(piece.columns()):
                rounded, long = piece.votes(column, rows)
                if other := votes.get(column):  # floats of another type
                    rounded, long = rounded + other.rounded, np.append(other.long, long)
                votes[column] = Votes(rounded, long)
    return votes


def _distinct(values: Array) -> Array:
    if is_wide(values):
        return np.fromiter(dict.fromkeys(values), values.dtype)
    bits = np.sort(bits_of(values))
    return np.concatenate([bits[:1], bits[1:][bits[1:] != bits[:-1]]]).view(values.dtype)


def _rounds_to_nearest(tiny: float = 2.0**-60) -> bool:
    """Ask the processor. `tiny` is an argument so that Python does not fold the sums."""
    return 1.0 + tiny == 1.0 - tiny


def _are_all_long(values: Array) -> bool:
    """The test of `_quick_decimals` at a fifth of its cost. False says nothing."""
    if values.dtype != np.float64 or not _rounds_to_nearest():
        return False
    scales = _SCALES.take(values.view(np.int64) >> 52)  # A sign counts from the end, to the same.
    digits = np.rint(values * scales)
    return bool(np.count_nonzero(digits * (digits / scales != values)) == values.size)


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


def _from_text(value: Any) -> tuple[tuple[int, int], int]:
    """Return the decimal of one float if it is short, and its kind."""
    text = _shortest_text(value)
    bits = np.finfo(value.dtype).nmant + 1 if isinstance(value, np.floating) else value.precision
    most_digits = min(SHORT_DIGITS, int((bits - 1) * math.log10(2)))
    if len(text.partition("e")[0].replace(".", "").strip("-0")) > most_digits:
        return (0, 1), LONG
    decimal = read_text(text) or (0, 1)
    top, bottom = (int(part[0]) for part in read_binary(np.array([value])))
    if top * decimal[1] == bottom * decimal[0]:
        return decimal, EXACT
    used_bits = (top // (top & -top)).bit_length()
    return decimal, ROUNDED if used_bits > bits - bits // 3 else ON_GRID


def _shortest_text(value: Any) -> str:
    if isinstance(value, float) and abs(value) > 1e-300 and _rounds_to_nearest():
        return float.__repr__(value)
    if isinstance(value, np.floating):
        return np.format_float_scientific(value, unique=True)  # works in integers
    exact = gmpy2.mpq(*value.as_integer_ratio())
    if not exact:
        return "0"
    # GMP's digit counts may be one too high, so start above the leading digit.
    power = exact.numerator.num_digits() - exact.denominator.num_digits() + 2
    with gmpy2.context():
        while True:
            scaled = exact / gmpy2.mpq(10) ** power
            below = scaled.numerator // scaled.denominator
            for digits in sorted((below, below + 1), key=lambda d: (abs(d - scaled), d % 2)):
                if gmpy2.mpfr(f"{digits}e{power}", value.precision) == value:
                    return f"{digits}e{power}"
            power -= 1
