"""The arrays that kernels work on. Kernels never allocate, and this module needs no Numba."""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Codes: TypeAlias = NDArray[np.int32]
Digits: TypeAlias = NDArray[np.int32]  # numbers, see digits.py
Columns: TypeAlias = NDArray[np.int32]  # see columns.py
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

DIGIT_BITS = 30
DIGIT_MASK = (1 << DIGIT_BITS) - 1

_bit_lengths: Any = np.frompyfunc(int.bit_length, 1, 1)


def ints(*shape: int) -> Ints:
    return np.empty(shape, np.int64)


def codes(*shape: int) -> Codes:
    return np.empty(shape, np.int32)


def aligned(dtype: type[np.generic], *shape: int) -> NDArray[Any]:
    """Start on a cache line: a vector load that straddles two takes twice as long."""
    block = np.empty(np.dtype(dtype).itemsize * math.prod(shape) + 64, np.uint8)
    return np.ndarray(shape, dtype, block, -block.__array_interface__["data"][0] % 64)


def padded(count: int, multiple: int) -> int:
    """Return the least multiple that is above `count`."""
    return (count // multiple + 1) * multiple


def as_columns(mantissas: NDArray[Any], shifts: NDArray[Any] | None = None) -> Columns:
    """Write each column of `mantissas * 2**shifts` in the layout of columns.py."""
    values = mantissas.T
    if values.dtype == object:
        values, shifts = values << (0 if shifts is None else shifts.T.astype(object)), None
        bits = _bit_lengths(np.abs(values).max(axis=1)).astype(np.int64)
    else:
        sizes = np.frexp(values)[1]  # Rounding to a float can only add a bit.
        bits = (sizes if shifts is None else (sizes + shifts.T) * (sizes > 0)).max(axis=1)
    tops = bits // DIGIT_BITS
    columns = np.empty((len(values), int(tops.max()) + 2, len(mantissas)), np.int32)
    columns[:, 0, 0] = tops + 1
    for place in range(columns.shape[1] - 1):
        if shifts is None:
            moved = values >> DIGIT_BITS * place
        else:  # NumPy defines shifts of any length, and bits that leave at the top are not needed.
            down = DIGIT_BITS * place - shifts.T
            moved = values >> np.maximum(down, 0) << np.maximum(-down, 0)
        columns[:, place + 1] = moved & np.where(tops > place, DIGIT_MASK, -1)[:, None]
    return columns


def as_integers(numbers: Digits) -> Any:
    """Read numbers in the layout of digits.py, as nested lists of Python integers."""
    if numbers.ndim > 1:
        return [as_integers(part) for part in numbers]
    digits = numbers[1 : 1 + numbers[0]].tolist()
    return sum(digit << (DIGIT_BITS * place) for place, digit in enumerate(digits))
