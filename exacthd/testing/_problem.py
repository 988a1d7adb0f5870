"""A query with its data, and how to write them as code."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """One query and the data to compute its depth in.

    Attributes
    ----------
    z : ndarray of shape (d,)
        The query.
    X : ndarray of shape (n, d)
        The data. A float stands for its exact binary value.
    family : str
        The name in `FAMILIES` of the generator that made it.
    """

    z: Array
    X: Array
    family: str

    def __repr__(self) -> str:
        return f"Problem(z={as_code(self.z)}, X={as_code(self.X)}, family={self.family!r})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # Hypothesis would print the fields itself, and NumPy's repr drops digits.
        printer.text(repr(self))


def as_code(values: Array) -> str:
    """Return an expression that rebuilds an array bit for bit, given `np` and `Fraction`."""
    dtype = "object" if values.dtype == object else f"np.{values.dtype.name}"
    suffix = "" if values.dtype == np.float64 else f", dtype={dtype}"
    return f"np.array({_literal(values.tolist())}{suffix})"


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Fraction):
        return f"Fraction({_literal(value.numerator)}, {_literal(value.denominator)})"
    if isinstance(value, int) and value.bit_length() > 2000:
        return hex(value)  # Python refuses very long decimal integers.
    return repr(value)
