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

_BLOCK_DIGITS = 2**16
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
    if len(mantissas) == 1 and shifts is None:  # NumPy would take five times as long.
        row = mantissas[0].tolist()
        room = max(map(abs, row)).bit_length() // DIGIT_BITS + 1
        return np.array([_as_column(entry, room) for entry in row], np.int32)[..., None].copy()
    if mantissas.dtype == object:
        mantissas, shifts = mantissas << (0 if shifts is None else shifts.astype(object)), None
        bits = _bit_lengths(np.abs(mantissas).max(axis=0)).astype(np.int64)
    else:
        sizes = np.frexp(mantissas)[1]  # Rounding to a float can only add a bit.
        bits = (sizes if shifts is None else (sizes + shifts) * (sizes > 0)).max(axis=0)
    tops = bits // DIGIT_BITS
    places = np.arange(tops.max() + 1)[:, None]
    masks = np.where(tops[:, None, None] > places, DIGIT_MASK, -1)
    columns = np.empty((len(tops), len(places) + 1, len(mantissas)), np.int32)
    columns[:, 0, 0] = tops + 1
    step = _BLOCK_DIGITS // masks.size + 1
    for start in range(0, len(mantissas), step):
        values, down = mantissas[start : start + step].T[:, None], DIGIT_BITS * places
        if shifts is not None:  # NumPy defines any shift, and bits lost at the top are not needed.
            down = down - shifts[start : start + step].T[:, None]
            values, down = values << np.maximum(-down, 0), np.maximum(down, 0)
        columns[:, 1:, start : start + step] = values >> down & masks
    return columns


def _as_column(entry: int, room: int) -> list[int]:
    top = abs(entry).bit_length() // DIGIT_BITS
    digits = [entry >> DIGIT_BITS * place & DIGIT_MASK for place in range(top)]
    return [top + 1, *digits, entry >> DIGIT_BITS * top, *[0] * (room - top - 1)]


def as_integers(numbers: Digits) -> Any:
    """Read numbers in the layout of digits.py, as nested lists of Python integers."""
    if numbers.ndim > 1:
        return [as_integers(part) for part in numbers]
    digits = numbers[1 : 1 + numbers[0]].tolist()
    return sum(digit << (DIGIT_BITS * place) for place, digit in enumerate(digits))
