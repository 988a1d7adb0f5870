"""How warnings are given, and how values are shown. No count rests on this."""

import sys
import warnings
from dataclasses import fields
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

_SHOWN_BITS = 200
_INNER_MODULES = "exacthd", "contextlib"


class LongRunWarning(RuntimeWarning):
    """At its present pace, the call will take more than four minutes."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line, however deep in the package this is called."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _INNER_MODULES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def shown(entry: Any) -> str:
    """A short form of an entry for an error message."""
    if isinstance(entry, int):
        return str(entry) if entry.bit_length() <= 256 else f"<{entry.bit_length()}-bit integer>"
    try:
        text = repr(str(entry)) if isinstance(entry, str) else str(entry)
    except ValueError:  # Python refuses to print the parts of a very long fraction.
        return "a very long number"
    return text if len(text) <= 40 else text[:37] + "..."


def repr_of_fields(result: Any) -> str:
    """Return a dataclass's usual repr, but with very long numbers rounded: Python refuses them."""
    shown = (
        f"{field.name}={_rounded(getattr(result, field.name))}"
        for field in fields(result)
        if field.repr
    )
    return f"{type(result).__name__}({', '.join(shown)})"


def _rounded(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_rounded, value))}{',' * (len(value) == 1)})"
    if isinstance(value, int | Fraction):
        parts = value.numerator, value.denominator
        if max(part.bit_length() for part in parts) > _SHOWN_BITS:
            return f"<about {Context(prec=9).divide(*map(Decimal, parts)):g}>"
    return repr(value)
