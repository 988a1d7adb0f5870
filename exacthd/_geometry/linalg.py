"""Linear algebra on integer vectors, without fractions. Entries come out as gmpy2 integers."""

from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any

from gmpy2 import gcd, mpz

Vector = tuple[int, ...]
Rows = Iterable[Sequence[Any]]


def dot(a: Iterable[int], b: Iterable[int]) -> int:
    """The inner product. Not for NumPy integers, which would wrap around."""
    product: int = sum(map(mul, a, b))
    return product


def primitive(vector: Sequence[int]) -> Vector:
    """The shortest integer vector on the same ray. Zero stays zero. Not for NumPy integers."""
    divisor = gcd(*vector) or mpz(1)
    return tuple([entry // divisor for entry in vector])


def eliminate(vector: Sequence[int], row: Sequence[int], column: int) -> Vector:
    """A positive multiple of `vector`, plus the multiple of `row` that clears `column`."""
    pivot, entry = row[column], vector[column]
    if pivot < 0:
        pivot, entry = -pivot, -entry
    return primitive([pivot * v - entry * r for v, r in zip(vector, row, strict=True)])


def leading_column(vector: Sequence[int]) -> int:
    """The position of the first entry that is not 0."""
    return next(column for column, entry in enumerate(vector) if entry)


def _echelon(rows: Rows) -> list[tuple[int, int, Vector]]:
    """(index, pivot column, reduced row) for each row that is independent of those before it."""
    basis: list[tuple[int, int, Vector]] = []
    for index, row in enumerate(rows):
        vector = tuple(map(mpz, row))
        for _, column, earlier in basis:
            if vector[column]:
                vector = eliminate(vector, earlier, column)
        if any(vector):
            basis.append((index, leading_column(vector), vector))
            if len(basis) == len(vector):
                break
    return basis


def independent(rows: Rows) -> list[int]:
    """The indices of the first maximal independent subset."""
    return [index for index, _, _ in _echelon(rows)]


def pivot_columns(rows: Rows) -> list[int]:
    """As many columns as the rank, in order; keeping only these is injective on the span."""
    return sorted(column for _, column, _ in _echelon(rows))


def complement(rows: Rows, dimension: int) -> list[Vector]:
    """A basis of the orthogonal complement, in primitive vectors."""
    basis = _echelon(rows)
    pivots = {column for _, column, _ in basis}
    normals = []
    for free in range(dimension):
        if free in pivots:
            continue
        # Back-substitution. Only the free column and the pivot columns are ever non-zero.
        entries = {free: mpz(1)}
        for _, column, row in reversed(basis):
            residue = sum(row[j] * entry for j, entry in entries.items())
            entries = {j: entry * abs(row[column]) for j, entry in entries.items()}
            entries[column] = -residue if row[column] > 0 else residue
        normal = [mpz(0)] * dimension
        for j, entry in zip(entries, primitive(list(entries.values())), strict=True):
            normal[j] = entry
        normals.append(tuple(normal))
    return normals


def line_through(ray: Vector) -> Vector:
    """Of a vector and its opposite, the one whose first non-zero entry is positive."""
    return ray if ray > (0,) * len(ray) else tuple([-entry for entry in ray])
