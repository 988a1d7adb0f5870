"""Exact products of integer arrays: int64 where it cannot overflow, else Python ints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[Any]
Tick = Callable[[], None]

_BLOCK_PRODUCTS = 2**17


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
