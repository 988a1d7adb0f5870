"""Equal rows: all of them, or quickly most of them."""

import math
from typing import Any

import numpy as np

from exacthd._geometry.ratios import Array

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_REPEATS_WORTH_MERGING = 16
_FEW_ROWS = 1000  # for a dictionary, which takes 200 bytes for each


def group_rows(rows: Array) -> tuple[Array, Array]:
    """Number the distinct rows as they appear. Return each number's first row, and the reverse."""
    if len(rows) > _FEW_ROWS and rows.dtype != object and rows.itemsize == 8:
        bits = rows.view(np.uint64)
        _, first, hashed = np.unique(_hashes(bits), return_index=True, return_inverse=True)
        chosen = first[hashed]
        if all((column[chosen] == column).all() for column in bits.T):
            is_first = chosen == np.arange(len(rows))
            return np.flatnonzero(is_first), np.cumsum(is_first)[chosen] - 1
    if rows.dtype == object:
        keys: Any = map(tuple, rows.tolist())
    else:
        keys = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel().tolist()
    numbers: dict[Any, int] = {}
    groups = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1)), groups


def summed(weights: Array, groups: Array, size: int) -> Array:
    """Return the weight of each of `size` groups."""
    sums = np.zeros(size, weights.dtype)
    np.add.at(sums, groups, weights)
    return sums


def _hashes(bits: Array) -> Array:
    hashes = np.zeros(len(bits), np.uint64)
    for column in bits.T:
        hashes ^= column
        hashes ^= hashes >> np.uint64(32)
        hashes *= _MIXER
    return hashes


def merged_weights(bits: Array, weights: Array) -> Array | None:
    """Move the weights of equal rows to their representatives; None if few rows repeat."""
    chosen = representatives(bits)
    return None if chosen is None else summed(weights, chosen, len(weights))


def representatives(bits: Array) -> Array | None:
    """Give each row an equal row that is its own representative; None if few rows repeat.

    Equal rows may keep different representatives, which costs only time.
    """
    # Among 4 sqrt(n) rows, about 8 k repeat an earlier one if every row occurs k times.
    sample = _hashes(bits[:: math.isqrt(len(bits)) // 4 + 1])
    if len(sample) - len(np.unique(sample)) < _REPEATS_WORTH_MERGING:
        return None
    width = len(bits).bit_length()
    slots = (_hashes(bits) >> np.uint64(64 - width)).view(np.int64)
    rows, holder = np.arange(len(bits)), np.empty(1 << width, np.intp)
    holder[slots] = rows
    chosen = holder[slots]
    differs = np.zeros(len(bits), bool)
    for column in bits.T:
        differs |= column[chosen] != column
    return np.where(differs, rows, chosen)
