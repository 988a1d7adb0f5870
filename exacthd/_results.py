"""What the public functions return, raise and warn of."""

from __future__ import annotations

import sys
import warnings
from dataclasses import dataclass, fields
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

_SHOWN_BITS = 200
_INNER_MODULES = "exacthd", "contextlib"


class DecimalWarning(UserWarning):
    """A column holds decimals after arithmetic, such as 0.30000000000000004."""


class LongRunWarning(RuntimeWarning):
    """At its present pace, the call will take more than four minutes."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line, however deep in the package this is called."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _INNER_MODULES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class TimeLimitExceeded(TimeoutError):
    """The time limit passed before the answer was complete.

    Attributes
    ----------
    lower, upper : int, or array of int for many queries
        Proved bounds on the count. They are equal for the queries that were finished.
    best : Median, LinearClassifier, DeepestRegression or None
        The best result so far, from a call that looks for an optimum and has found a candidate.
    """

    def __init__(self, message: str, lower: Any, upper: Any, best: Any = None) -> None:
        super().__init__(message)
        self.lower, self.upper, self.best = lower, upper, best

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.lower, self.upper, self.best)


@dataclass(frozen=True)
class Halfspace:
    """A closed halfspace, with the query on its boundary, that holds the least weight.

    Attributes
    ----------
    count : int
        The weight that it holds.
    depth : fractions.Fraction
        `count` divided by the total weight.
    direction : tuple of int
        Its inward normal: it is the set of x with ``direction . (x - z) >= 0``.
    inside : tuple of int
        The positions of the rows of X that lie in it.
    """

    count: int
    depth: Fraction
    direction: tuple[int, ...]
    inside: tuple[int, ...]

    def __repr__(self) -> str:
        return repr_of_fields(self)


@dataclass(frozen=True)
class DepthBounds:
    """Proved bounds on a count.

    Attributes
    ----------
    lower, upper : int, or array of int for many queries
        ``lower <= count <= upper``. They are equal where there was time to finish.
    """

    lower: Any
    upper: Any


def repr_of_fields(result: Any) -> str:
    """Return a dataclass's usual repr, but with very long numbers rounded: Python refuses them."""
    shown = (
        f"{field.name}={_shown(getattr(result, field.name))}"
        for field in fields(result)
        if field.repr
    )
    return f"{type(result).__name__}({', '.join(shown)})"


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_shown, value))}{',' * (len(value) == 1)})"
    if isinstance(value, int | Fraction):
        parts = value.numerator, value.denominator
        if max(part.bit_length() for part in parts) > _SHOWN_BITS:
            return f"<about {Context(prec=9).divide(*map(Decimal, parts)):g}>"
    return repr(value)
