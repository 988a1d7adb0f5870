"""Turning coordinates into the kernel's integers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd.plane import kernel
from exacthd.plane.structures import COARSE_BITS, MAX_BITS, MAX_SITES, Ints, Sites

_TERM_BITS = 53
_LEAST_EXPONENT = -1022  # of a normal float64, which stands for 1 when the data are integers

_SAMPLE_ROWS = 256
_OUTLIER_BITS = 12  # how many of the coarse bits the bulk of a column gives up to its outliers


def make_sites(parts: list[NDArray[Any]], weights: Ints) -> Sites | None:
    """Return the rows of `parts` as sites, or None if they are too wide or too many.

    The parts are all float64 or all integers. Rows past the end of `weights` are only queries.
    """
    values = np.ascontiguousarray(np.concatenate([*parts, np.zeros((3, 2), parts[0].dtype)]))
    for axis in range(2):
        values[axis - 2, axis] = _usual_size(values[:-3, axis])
    if len(values) > MAX_SITES or (terms := _terms(values)) is None:
        return None
    weights = np.require(weights, np.int64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
    sites = Sites(terms.view(np.int64), np.empty(values.shape, np.int64), weights)
    kernel.fill_coarse(sites, *(_unit(terms[:, axis], terms[axis - 2, axis]) for axis in range(2)))
    return sites


def _usual_size(column: NDArray[Any]) -> Any:
    """Return a positive number that most of a column's entries do not exceed in size."""
    sizes = np.abs(column[:: len(column) // _SAMPLE_ROWS + 1])
    sizes = np.sort(sizes[sizes > 0])
    return sizes[len(sizes) * 7 // 8] if len(sizes) else 1


def _unit(column: NDArray[np.float64], usual: NDArray[np.float64]) -> int:
    """Choose the power of two that a column's coarse coordinates count in."""
    widest, bulk = (math.frexp(size)[1] for size in (max(column.max(), -column.min()), usual.max()))
    return min(widest, bulk + _OUTLIER_BITS) + 1074 - COARSE_BITS


def _terms(values: NDArray[Any]) -> NDArray[np.float64] | None:
    """Write the values, times one power of two, as sums of floats that share no bit place."""
    if values.dtype == np.float64:
        return values[:, :, None]
    bits = max(int(values.min()).bit_length(), int(values.max()).bit_length())
    if bits > MAX_BITS:
        return None
    signs = np.where(values < 0, -1, 1)
    sizes = np.abs(values.astype(object) if bits > 63 else values)
    terms = []
    for place in range(0, bits, _TERM_BITS):
        term = signs * ((sizes >> place) & (2**_TERM_BITS - 1)).astype(np.int64)
        terms.append(np.ldexp(term.astype(np.float64), place + _LEAST_EXPONENT))
    return np.stack(terms, axis=2)
