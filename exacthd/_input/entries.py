"""Single entries of every accepted type."""

import math
import numbers
import operator
import sys
from decimal import Decimal
from typing import Any

import gmpy2
import numpy as np

from exacthd._input.text import INFINITE, MAX_EXPONENT, TOO_LARGE, read_text

_MAX_BINARY_EXPONENT = int(MAX_EXPONENT * math.log2(10))

MISSING = "is missing (NaN, None or masked)"
COMPLEX = "is complex; pass real numbers, such as its real and imaginary parts in two columns"


def is_big_float(kind: type) -> bool:
    """Tell whether this is the float type of gmpy2, mpmath or SymPy."""
    name = kind.__module__.partition(".")[0], kind.__name__
    return name in {("gmpy2", "mpfr"), ("mpmath", "mpf"), ("sympy", "Float")}


def read_big_float(entry: Any) -> Any:
    """Return the entry as an mpfr of its own precision, or None for NaN."""
    if isinstance(entry, gmpy2.mpfr):
        if gmpy2.is_nan(entry):
            return None
        if gmpy2.is_infinite(entry):
            raise ValueError(INFINITE)
        if entry and abs(gmpy2.get_exp(entry)) > _MAX_BINARY_EXPONENT:
            raise ValueError(TOO_LARGE)
        return entry
    negative, mantissa, exponent, width = entry._mpf_
    if not mantissa and exponent:  # mpmath's form of NaN and the infinities
        return read_text(str(entry))
    if abs(exponent + width) > _MAX_BINARY_EXPONENT:
        raise ValueError(TOO_LARGE)
    precision = entry._prec if hasattr(entry, "_prec") else entry.context.prec
    exact = gmpy2.mpq(int(-mantissa if negative else mantissa)) * gmpy2.mpq(2) ** int(exponent)
    with gmpy2.context():
        return gmpy2.mpfr(exact, max(int(precision), int(width), 2))


def read_entry(entry: Any) -> tuple[int, int] | None:
    """Return (numerator, denominator) of an entry that is no float, or None if it is missing.

    The message of an error continues a sentence that begins with the entry's place.
    """
    if isinstance(entry, str | Decimal):
        return read_text(str(entry))
    if isinstance(entry, np.datetime64 | np.timedelta64):
        raise TypeError("is a date or a duration; convert it to a number, such as seconds")
    if isinstance(entry, numbers.Rational):
        return int(entry.numerator), int(entry.denominator)
    if isinstance(entry, bytes):
        return read_text(entry.decode("latin-1"))
    if is_missing(entry):
        return None
    if (sympy := sys.modules.get("sympy")) and isinstance(entry, sympy.Expr):
        raise _sympy_error(entry)
    if isinstance(entry, numbers.Complex) and not isinstance(entry, numbers.Real):
        raise TypeError(COMPLEX)
    try:
        return operator.index(entry), 1
    except TypeError:
        raise TypeError(
            f"has type {type(entry).__name__}, not a rational number; use an int, a float, "
            "a Fraction, a Decimal or text such as '2/7'"
        ) from None


def is_missing(entry: Any) -> bool:
    return (
        entry is None
        or entry is np.ma.masked
        or entry is getattr(sys.modules.get("pandas"), "NA", None)
        or entry is getattr(sys.modules.get("sympy"), "nan", None)
    )


def _sympy_error(entry: Any) -> Exception:
    if entry.is_infinite:
        return ValueError(INFINITE)
    if entry.is_number and entry.is_real is False:
        return TypeError(COMPLEX)
    return ValueError(
        "is irrational or not evaluated; replace it with a rational number, such as a "
        "sympy.Rational close to it"
    )
