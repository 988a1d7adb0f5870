"""Numbers written as text, read exactly as written."""

import re
from collections.abc import Sequence

import gmpy2
import numpy as np

from exacthd._geometry.ratios import Array, Ratios, integer_array

MAX_EXPONENT = 100_000

DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?)([0-9]+))?")
FRACTION = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")
_PLAIN = re.compile(r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})")
_NAN = re.compile(r"[+-]?s?nan[0-9]*", re.IGNORECASE)
INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)

INFINITE = "is infinite; depth needs finite numbers, so remove or replace it"
TOO_LARGE = (
    f"is past the size limit: a decimal exponent must lie between -{MAX_EXPONENT} and "
    f"{MAX_EXPONENT}; rescale the column, which does not change the depth"
)


def read_text(text: str) -> tuple[int, int] | None:
    """Return (numerator, denominator), or None for NaN.

    The message of a ValueError continues a sentence that begins with the entry's place.
    """
    text = text.strip()
    if match := DECIMAL.fullmatch(text):
        sign, whole, fraction, exponent_sign, exponent = match.groups("")
        exponent = exponent.lstrip("0") or "0"
        if len(exponent) > len(str(MAX_EXPONENT)) or int(exponent) > MAX_EXPONENT:
            raise ValueError(TOO_LARGE)
        digits = _integer(sign + whole + fraction)
        power = int(exponent_sign + exponent) - len(fraction)
        scale = int(gmpy2.mpz(10) ** abs(power))
        return (digits * scale, 1) if power >= 0 else (digits, scale)
    if match := FRACTION.fullmatch(text):
        if denominator := _integer(match[2]):
            return _integer(match[1]), denominator
        raise ValueError("has a zero denominator; correct or remove it")
    if _NAN.fullmatch(text):
        return None
    if INFINITY.fullmatch(text):
        raise ValueError(INFINITE)
    raise ValueError(
        "is not a number; write it like '12', '0.1', '1e-3' or '2/7', or use None if it is missing"
    )


def _integer(digits: str) -> int:
    # int() takes quadratic time, and refuses long text.
    return int(digits) if len(digits) < 100 else int(gmpy2.mpz(digits.lstrip("+"), 10))


def are_plain(texts: Sequence[str]) -> Array:
    """Mark the texts like '-12.5', which read_plain takes."""
    return np.fromiter(map(bool, map(_PLAIN.fullmatch, texts)), bool, len(texts))


def read_plain(texts: Sequence[str]) -> Ratios:
    """Read many plain decimals, several times faster than read_text would."""
    digits = integer_array([int(text.replace(".", "")) for text in texts])
    places = np.array([len(text.partition(".")[2]) for text in texts], np.int64)
    tens = integer_array([10**power for power in range(places.max(initial=0) + 1)])
    return Ratios(digits, tens[places])
