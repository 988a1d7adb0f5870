"""A query with its data, and how to write them as code."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.ratios import Array as Array


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """One query and the data to compute its depth in.

    Attributes
    ----------
    z : ndarray of shape (d,)
        The query.
    X : ndarray of shape (n, d)
        The data.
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


def as_exact(points: Array, numbers: str) -> Array:
    """Return the points as "fraction"s, or scaled by their common denominator as "int"s."""
    entries: list[Any] = [Fraction(value) for value in points.ravel().tolist()]
    if numbers == "int":
        scale = math.lcm(*(entry.denominator for entry in entries))
        entries = [int(entry * scale) for entry in entries]
    return np.array(entries, dtype=object).reshape(points.shape)


def as_floats(points: Array, dtype: str) -> Array | None:
    """Return the points in a float type, or None if it cannot hold them exactly."""
    try:
        with np.errstate(over="ignore", under="ignore"):
            floats = points.astype(dtype)
    except OverflowError:
        return None
    return floats if floats.tolist() == points.tolist() else None


def as_shown(points: Points) -> Array:
    """Return the numbers that were read, whatever container they came in: as floats, if exact."""
    exact = points.fractions() if points.doubles is None else points.doubles
    return exact if (floats := as_floats(exact, "float64")) is None else floats


def as_code(values: Array) -> str:
    """Return an expression that rebuilds an array bit for bit, given `np` and `Fraction`."""
    dtype = "object" if values.dtype == object else f"np.{values.dtype.name}"
    suffix = "" if values.dtype == np.float64 else f", dtype={dtype}"
    return f"np.array({literal(values.tolist())}{suffix})"


def as_line(z: Array, X: Array) -> str:
    """Write a float64 problem as an audited program reads it."""
    coordinates = map(float.hex, [*z.tolist(), *X.ravel().tolist()])
    return " ".join([str(len(z)), str(len(X)), *coordinates])


def literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Fraction):
        return f"Fraction({literal(value.numerator)}, {literal(value.denominator)})"
    if isinstance(value, int) and value.bit_length() > 2000:
        return hex(value)  # Python refuses very long decimal integers.
    return repr(value)
