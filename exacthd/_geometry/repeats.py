"""Finding equal rows by their bits."""

import math

import numpy as np

from exacthd._geometry.ratios import Array

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_REPEATS_WORTH_MERGING = 16


def _hashes(bits: Array) -> Array:
    hashes = np.zeros(len(bits), np.uint64)
    for column in bits.T:
        hashes ^= column
        hashes ^= hashes >> np.uint64(32)
        hashes *= _MIXER
    return hashes


def merged_weights(bits: Array, weights: Array) -> Array | None:
    """Move the weights of equal rows to their representatives; None if few rows repeat."""
    if (chosen := _representatives(bits)) is None:
        return None
    merged = np.zeros_like(weights)
    np.add.at(merged, chosen, weights)
    return merged


def _representatives(bits: Array) -> Array | None:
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


def first_equal(bits: Array) -> Array:
    """Give each row the index of the first row that equals it."""
    as_bytes = bits.view(f"V{bits[0].nbytes}").ravel()
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    return np.asarray(first[group])
