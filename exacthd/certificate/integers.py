"""Exact linear algebra on integer arrays: int64 where it cannot overflow, else Python ints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

Integers = NDArray[Any]
Tick = Callable[[], None]

_PRIME = 2**31 - 1
_BLOCK_PRODUCTS = 2**17
_to_mpz = np.frompyfunc(mpz, 1, 1)


def idle() -> None:
    """The tick of a caller that does not watch."""


def narrow(values: Integers, factor: int) -> bool:
    """Tell whether `values` is an int64 array that stays below 2**60 when scaled by `factor`."""
    return values.dtype == np.int64 and largest(values) * factor < 2**60


def largest(values: Integers) -> int:
    """Return a positive bound on the magnitudes in `values`."""
    return max(int(values.max(initial=1)), -int(values.min(initial=0)))


def products(vectors: Integers, rows: Sequence[Sequence[int]], tick: Tick = idle) -> Integers:
    """Return the product of each vector with each row. An int64 result is below 2**60."""
    matrix = np.array(rows, object).reshape(len(rows), vectors.shape[1]).T
    if narrow(vectors, max((sum(map(abs, row)) for row in rows), default=0)):
        result: Integers = vectors @ matrix.astype(np.int64)
        return result
    result = np.empty((len(vectors), len(rows)), object)
    step = 1 + _BLOCK_PRODUCTS // (1 + matrix.size * (1 + largest(matrix).bit_length() // 256))
    for start in range(0, len(vectors), step):
        tick()
        result[start : start + step] = vectors[start : start + step].astype(object) @ matrix
    return result


def basis(vectors: Integers, tick: Tick = idle) -> list[int]:
    """Return the indices of a maximal independent set of rows, by fraction-free elimination."""
    chosen: list[int] = []
    columns = [_to_mpz(column.astype(object)) for column in vectors.T]
    previous = 1
    while columns:
        column = columns.pop()
        if not len(nonzero := np.flatnonzero(column)):
            continue
        row = int(nonzero[0])
        for index, other in enumerate(columns):
            tick()
            columns[index] = (other * column[row] - column * other[row]) // previous
        previous = column[row]
        chosen.append(row)
    return chosen


def rank_modulo_prime(vectors: Integers, tick: Tick = idle) -> int:
    """Return a lower bound of the rank, quickly. It is nearly always the rank."""
    rows, rank = (vectors % _PRIME).astype(np.int64), 0
    for column in range(rows.shape[1]):
        tick()
        if len(nonzero := np.flatnonzero(rows[:, column])):
            pivot = rows[nonzero[0], column:]
            rows[:, column:] = (rows[:, column:] * pivot[0] - rows[:, [column]] * pivot) % _PRIME
            rank += 1
    return rank


def is_circuit(vectors: Sequence[Sequence[int]], tick: Tick = idle) -> bool:
    """Tell whether k vectors have rank k - 1 and a strictly positive combination equal to 0.

    Each coordinate is an equation in the k multipliers. Solving one for the last multiplier turns
    it into the form that must be positive, and removes that multiplier from all the others.
    """
    equations = [list(map(mpz, row)) for row in zip(*vectors, strict=True)]
    forms: list[list[Any]] = []
    previous = 1
    for _ in vectors[1:]:
        solved = next((index for index, row in enumerate(equations) if row[-1]), None)
        if solved is None:
            return False
        *form, pivot = equations.pop(solved)
        if pivot > 0:
            form = [-entry for entry in form]
        pivot = abs(pivot)
        for row in equations + forms:
            tick()
            last = row.pop()
            row[:] = [(pivot * x + last * y) // previous for x, y in zip(row, form, strict=True)]
        forms.append(form)
        previous = pivot
    return all(form[0] > 0 for form in forms) and not any(row[0] for row in equations)
