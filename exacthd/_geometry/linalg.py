"""Linear algebra on integer vectors, without fractions. Entries come out as gmpy2 integers."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextvars import ContextVar
from itertools import chain
from operator import mul
from typing import Any

import numpy as np
from gmpy2 import gcd, mpz

from exacthd._geometry.ratios import Array

Vector = tuple[int, ...]
_Vectors = Iterable[Sequence[Any]]

running_tick: ContextVar[Callable[[], None]] = ContextVar("running_tick", default=lambda: None)
"""The tick of the call that this thread is running. One elimination can outlast a time limit."""

_as_mpz = np.frompyfunc(mpz, 1, 1)


def matrix(rows: Collection[Iterable[Any]] | Array, width: int) -> Array:
    """An array of gmpy2 integers, which may have no rows."""
    if not isinstance(rows, np.ndarray):  # np.array would be a hundred times slower.
        rows = np.fromiter(chain.from_iterable(rows), object).reshape(len(rows), width)
    return np.asarray(_as_mpz(rows.astype(object, copy=False)))


def dot(a: Iterable[int], b: Iterable[int]) -> int:
    """The inner product. Not for NumPy integers, which would wrap around."""
    product: int = sum(map(mul, a, b))
    return product


def primitive(vector: Sequence[int]) -> Vector:
    """The shortest integer vector on the same ray. Zero stays zero. Not for NumPy integers."""
    divisor = gcd(*vector) or mpz(1)
    return tuple([entry // divisor for entry in vector])


def leading_column(vector: Sequence[int]) -> int:
    """The position of the first entry that is not 0."""
    return next(column for column, entry in enumerate(vector) if entry)


class Echelon:
    """Gauss-Jordan elimination without fractions, one row at a time.

    Row i has `divisor` in `columns[i]`, and 0 in the other rows' columns. Every entry is a minor of
    the rows that were added, so each division is exact (Bareiss, 1968).
    """

    def __init__(self, rows: _Vectors = ()) -> None:
        self.rows: list[list[Any]] = []
        self.columns: list[int] = []
        self.divisor: Any = mpz(1)
        self.indices = []  # of the given rows that are independent of those before them
        for index, row in enumerate(rows):
            if self.add(row):
                self.indices.append(index)
                if len(self.rows) == len(row):
                    break

    @property
    def rank(self) -> int:
        return len(self.rows)

    def add(self, entries: Sequence[Any]) -> bool:
        """Tell whether the row was independent of the others."""
        running_tick.get()()
        vector, divisor = list(map(mpz, entries)), self.divisor
        rest = [divisor * x for x in vector]
        for column, row in zip(self.columns, self.rows, strict=True):
            if factor := vector[column]:
                rest = [x - factor * y for x, y in zip(rest, row, strict=True)]
        if not any(rest):
            return False
        column = leading_column(rest)
        self.divisor = pivot = rest[column]
        for row in self.rows:
            factor = row[column]
            row[:] = [(pivot * x - factor * y) // divisor for x, y in zip(row, rest, strict=True)]
        self.rows.append(rest)
        self.columns.append(column)
        return True

    def sorted_rows(self) -> list[list[Any]]:
        """The reduced echelon form, times the size of `divisor`."""
        rows = [row for _, row in sorted(zip(self.columns, self.rows, strict=True))]
        return rows if self.divisor > 0 else [[-x for x in row] for row in rows]


def independent(rows: _Vectors) -> list[int]:
    """The indices of the first maximal independent subset."""
    return Echelon(rows).indices


def pivot_columns(rows: _Vectors) -> list[int]:
    """As many columns as the rank, in order; keeping only these is injective on the span."""
    return sorted(Echelon(rows).columns)


def complement(rows: _Vectors, dimension: int) -> list[Vector]:
    """A basis of the orthogonal complement, in primitive vectors."""
    echelon, normals = Echelon(rows), []
    pivots, reduced = sorted(echelon.columns), echelon.sorted_rows()
    for free in sorted(set(range(dimension)) - set(pivots)):
        entries = primitive([abs(echelon.divisor), *(-row[free] for row in reduced)])
        normal = [mpz(0)] * dimension
        for column, entry in zip([free, *pivots], entries, strict=True):
            normal[column] = entry
        normals.append(tuple(normal))
    return normals


def line_through(ray: Vector) -> Vector:
    """Of a vector and its opposite, the one whose first non-zero entry is positive."""
    return ray if ray > (0,) * len(ray) else tuple([-entry for entry in ray])
