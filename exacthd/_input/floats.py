"""The decimal reading of arrays of finite floats, and what they look like.

Floats wider than float64 (longdouble, and mpfr in object arrays) are read one by one, as are all
decimals if another library in the process has changed the direction of rounding.
"""

from typing import Any

import gmpy2
import numpy as np

from exacthd._geometry.binary import binary_parts, bits_of, is_wide, read_binary
from exacthd._geometry.ratios import Array, Ratios, assemble, from_pairs
from exacthd._input.text import powers_of_ten, read_text

# What a float looks like: a short decimal that it equals, a short decimal rounded, or neither.
EXACT, ROUNDED, LONG = range(3)

# By item size, the largest power of ten that the type holds exactly.
_MAX_PLACES = {2: 4, 4: 10, 8: 22}
_TENS = np.array([float(10**power) for power in range(23)])
_FIVES = np.array([5**power for power in range(23)])


def _rounds_to_nearest(tiny: float = 2.0**-60) -> bool:
    """Ask the processor. `tiny` is an argument so that Python does not fold the sums."""
    return 1.0 + tiny == 1.0 - tiny


def as_doubles(values: Array) -> Array | None:
    """Return the same numbers as float64, or None if that would round one."""
    if values.dtype == np.float64:
        return values
    if not is_wide(values):
        doubles = values.astype(np.float64)
        vanished = (doubles == 0) & (bits_of(values) << 1 != 0)
        if vanished.any():
            doubles[vanished] = np.ldexp(*binary_parts(values[vanished]))
        return doubles
    if values.dtype == object:
        return None
    with np.errstate(all="ignore"):
        doubles = values.astype(np.float64)
    return doubles if (doubles == values).all() else None


def read_decimal(values: Array) -> Ratios:
    """Read each float as the shortest decimal that prints it in its own precision."""
    digits, places, found = _short_decimals(values)
    for step in (16, 8, 4, 2, 1):
        shorter = digits // 10**step
        strip = (places >= step) & (shorter * 10**step == digits)
        digits = np.where(strip, shorter, digits)
        places = places - step * strip
    short = Ratios(digits, powers_of_ten(places))
    if found.all():
        return short
    others = _read_texts([_shortest_text(value) for value in values[~found]])
    return assemble(values.shape, [(found, short.take(found)), (~found, others)])


def _read_texts(texts: list[str]) -> Ratios:
    return from_pairs([pair for text in texts if (pair := read_text(text))])


def _short_decimals(values: Array) -> tuple[Array, Array, Array]:
    """Return (digits, places, found): where found, digits / 10**places is the decimal reading.

    Different decimals of at most `precision` digits round to different normal floats. So one that
    rounds to the value is its shortest. The test divides two exactly represented numbers in the
    value's own type, which is that rounding if the processor rounds to nearest. The logarithm only
    proposes.
    """
    if is_wide(values) or not _rounds_to_nearest():
        nothing = np.zeros(values.shape, np.int64)
        return nothing, nothing, nothing != 0
    precision = np.finfo(values.dtype).precision
    with np.errstate(all="ignore"):
        doubles = values.astype(np.float64, copy=False)
        room = precision - 1 - np.floor(np.log10(np.abs(doubles)))
        places = np.minimum(np.maximum(room, 0), _MAX_PLACES[values.itemsize]).astype(np.int64)
        tens = _TENS[places]
        digits = np.rint(doubles * tens)
        rounded = digits.astype(values.dtype, copy=False) / tens.astype(values.dtype, copy=False)
    found = (np.abs(digits) <= _TENS[precision]) & (bits_of(rounded) == bits_of(values))
    return np.where(found, digits, 0).astype(np.int64), places, found


def _shortest_text(value: Any) -> str:
    if isinstance(value, float) and abs(value) > 1e-300 and _rounds_to_nearest():
        return float.__repr__(value)
    if isinstance(value, np.floating):
        return np.format_float_scientific(value, unique=True)  # works in integers
    return _shortest_mpfr_text(value)


def _shortest_mpfr_text(value: Any) -> str:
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


def appearance(values: Array) -> Array:
    """Classify each float as EXACT, ROUNDED or LONG."""
    if is_wide(values) or not _rounds_to_nearest():
        return _appearance_from_text(values.ravel()).reshape(values.shape)
    precision = np.finfo(values.dtype).precision
    sizes = np.abs(values)
    if sizes.max(initial=0) < 10**precision and (bits_of(np.rint(values)) == bits_of(values)).all():
        return np.full(values.shape, EXACT)
    digits, places, found = _short_decimals(values)
    kinds = np.where(found, np.where(digits % _FIVES[places], ROUNDED, EXACT), LONG)
    out_of_range = ~found & ((places == _MAX_PLACES[values.itemsize]) | (sizes >= 10**precision))
    if out_of_range.any():
        kinds[out_of_range] = _appearance_from_text(values[out_of_range])
    return kinds


def _appearance_from_text(values: Array) -> Array:
    texts = [_shortest_text(value) for value in values]
    short = np.array(
        [
            len(text.partition("e")[0].replace(".", "").strip("-0")) <= _sure_digits(value)
            for text, value in zip(texts, values, strict=True)
        ],
        bool,
    )
    decimal, binary = _read_texts(texts), read_binary(values)
    same = decimal.numerators.astype(object) * binary.denominators == (
        binary.numerators.astype(object) * decimal.denominators
    )
    return np.where(short, np.where(same, EXACT, ROUNDED), LONG)


def _sure_digits(value: Any) -> int:
    """The number of decimal digits that always survive rounding to the value's type."""
    if isinstance(value, np.floating):
        return int(np.finfo(value.dtype).precision)
    return int((value.precision - 1) * 0.30103)
