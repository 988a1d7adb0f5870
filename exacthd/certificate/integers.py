"""Exact products of integer arrays: int64 where it cannot overflow, else Python ints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._geometry.ratios import within

Integers = NDArray[Any]
Tick = Callable[[], None]

_BLOCK_PRODUCTS = 2**17


def idle() -> None:
    """The tick of a caller that does not watch."""


def products(vectors: Integers, rows: Sequence[Sequence[int]], tick: Tick = idle) -> Integers:
    """Return the product of each vector with each row. An int64 result is below 2**60."""
    matrix = np.array(rows, object).reshape(len(rows), vectors.shape[1]).T
    growth = int(1 + max((sum(map(abs, row)) for row in rows), default=0))
    if vectors.dtype == np.int64 and growth < 2**60 and within(vectors, 2**60 // growth):
        result: Integers = vectors @ matrix.astype(np.int64)
        return result
    result = np.empty((len(vectors), len(rows)), object)
    step = 1 + _BLOCK_PRODUCTS // (1 + matrix.size * (1 + growth.bit_length() // 256))
    for start in range(0, len(vectors), step):
        tick()
        result[start : start + step] = vectors[start : start + step].astype(object) @ matrix
    return result
