"""What the public functions return, raise and warn of."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exacthd._messages import repr_of_fields


class DecimalWarning(UserWarning):
    """A column holds decimals after arithmetic, such as 0.30000000000000004."""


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
