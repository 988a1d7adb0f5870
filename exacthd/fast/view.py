"""The cloud as the kernels see it: integers in digits, on axes where it is neither flat nor thin.

Whatever floats suggest here, the map is an integer matrix, injective on the data and applied
exactly, so it cannot change a count: proofs/search.md, "The frame".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._input import Cloud
from exacthd._input.floats import binary_parts
from exacthd.fast.structures import DIGIT_BITS, Digits
from exacthd.rational.linalg import complement, independent, pivot_columns

Array = NDArray[Any]

_THIN = 2.0**-14  # the ratio of variances up to which each query's own balancing is enough
_RIDGE = 2.0**-40
_MAX_ROUNDS = 64
_WHITENING_ROWS = 64
_bit_lengths: Any = np.frompyfunc(int.bit_length, 1, 1)


@dataclass(frozen=True)
class View:
    points: Digits  # [point, axis, digit]
    queries: Digits
    frame: Array  # [axis, column]: Python ints; maps the user's coordinates to a multiple of these
    outside: frozenset[int] = frozenset()  # queries off the data's affine hull, whose count is 0


def shared_view(cloud: Cloud, tick: Callable[[], None]) -> View | None:
    """Return one view for all queries, or None if the data have no common denominators."""
    if doubles := cloud.doubles:
        mantissas, exponents = binary_parts(np.concatenate([doubles.points, doubles.queries]))
        lowest = np.where(mantissas, exponents, exponents.max()).min(axis=0)
        lifts = (lowest.max() - lowest).tolist()
        scales = [scale << lift for scale, lift in zip(doubles.scales, lifts, strict=True)]
        return _view(mantissas, np.maximum(exponents - lowest, 0), scales, cloud.weights, tick)
    if grid := cloud.grid:
        integers = np.concatenate([grid.points, grid.queries])
        return _view(integers, np.zeros(integers.shape, int), grid.scales, cloud.weights, tick)
    return None


def own_view(cloud: Cloud, query: int) -> View:
    """Return a view whose only query is this one."""
    vectors = cloud.centred(query)
    integers = np.concatenate([vectors, 0 * vectors[:1]])
    shifts = np.zeros(integers.shape, int)
    return _view(integers, shifts, cloud.scales, cloud.weights, lambda: None)


def size_of(view: View | None, cloud: Cloud) -> tuple[int, int]:
    """Return the rank and the bits of an entry; without a shared view, about those of any own."""
    if view is None:
        return min(cloud.size, cloud.dimension), int(abs(cloud.centred(0)).max()).bit_length()
    return view.points.shape[1], DIGIT_BITS * view.points.shape[2]


def _view(
    mantissas: Array, shifts: Array, scales: Any, weights: Array, tick: Callable[[], None]
) -> View:
    """The rows of mantissas * 2**shifts are the points, then the queries."""
    size, dimension = len(weights), mantissas.shape[1]
    present = np.flatnonzero(weights)

    def differences(limit: int) -> Array:
        rows = present[:: max(len(present) // limit, 1)]
        others = np.array([size]) if len(mantissas) == size + 1 else np.roll(rows, 1)
        return np.asarray(integers(rows) - integers(others))

    def integers(rows: Any) -> Array:
        return np.asarray(mantissas[rows].astype(object) << shifts[rows].astype(object))

    if size > dimension:
        sample = differences(4 * dimension + 16)
        stretch = _equalising_shifts(sample)
        if _is_round(_scatter(sample << stretch)):
            digits = _digits(mantissas, shifts + stretch.astype(int))
            return View(digits[:size], digits[size:], np.diag(np.array(scales, object) << stretch))

    everything = integers(slice(None))
    everything = everything - everything[size if len(everything) == size + 1 else present[0]]
    basis, normals = _span(everything[present], tick)
    outside = np.flatnonzero((everything[size:] @ normals.T != 0).any(axis=1))
    columns = pivot_columns(_ticking(basis, tick)) or [0]
    sample = np.concatenate([basis, differences(_WHITENING_ROWS + 4 * dimension)])[:, columns]
    whitening = _whitening(sample, tick)
    frame = np.zeros((len(columns), dimension), object)
    frame[:, columns] = whitening
    digits = _digits(everything[:, columns] @ whitening.T, 0)
    frame = frame * np.array(scales, object)
    return View(digits[:size], digits[size:], frame, frozenset(outside.tolist()))


def _ticking(rows: Array, tick: Callable[[], None]) -> Iterator[Any]:
    for row in rows:
        tick()
        yield row


def _span(vectors: Array, tick: Callable[[], None]) -> tuple[Array, Array]:
    """Return a basis of the vectors' span and one of its complement, from as few as it takes."""
    dimension = vectors.shape[1]
    basis, others = vectors[:0], vectors
    while True:
        candidates = np.concatenate([basis, others[:: max(len(others) // (2 * dimension), 1)]])
        basis = candidates[independent(_ticking(candidates, tick))]
        found = complement(_ticking(basis, tick), dimension)
        normals = np.array(found, object).reshape(len(found), dimension)
        others = others[(others @ normals.T != 0).any(axis=1)]
        if not len(others):
            return basis, normals


def _equalising_shifts(sample: Array) -> Array:
    """Return the powers of two that bring the columns' typical sizes together."""
    lengths = np.sort(_bit_lengths(sample).astype(int), axis=0)
    middle = (len(lengths) + (lengths == 0).sum(axis=0) - 1) // 2
    typical = lengths[middle, np.arange(lengths.shape[1])]
    gaps = typical.max() - typical
    return np.asarray(np.where(gaps > 2, gaps, 0).astype(object))


def _scatter(sample: Array) -> Array:
    """Return the scatter matrix of the rows, each scaled to about length 1."""
    excess = np.maximum(_bit_lengths(sample).max(axis=1, keepdims=True) - 60, 0)
    rows = (sample >> excess).astype(float)
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1)
    return np.asarray(np.einsum("ij,ik->jk", rows, rows))


def _is_round(scatter: Array) -> bool:
    variances = np.linalg.eigvalsh(scatter)
    return bool(variances[0] > _THIN * variances[-1])


def _whitening(sample: Array, tick: Callable[[], None]) -> Array:
    """Return a lower triangular integer matrix, with a positive diagonal, that rounds the rows."""
    matrix = np.diag(1 << _equalising_shifts(sample))
    for _ in range(_MAX_ROUNDS):
        tick()
        scatter = _scatter(sample @ matrix.T)
        if _is_round(scatter) or not scatter.any():
            break
        ridge = _RIDGE * np.trace(scatter) * np.eye(len(scatter))
        step = np.linalg.inv(np.linalg.cholesky(scatter + ridge))
        rounded = np.tril(np.rint(step * 16 / step.diagonal().min())).astype(np.int64)
        np.fill_diagonal(rounded, np.maximum(rounded.diagonal(), 1))
        matrix = rounded.astype(object) @ matrix
    return matrix


def _digits(mantissas: Array, shifts: Any) -> Digits:
    """Write mantissas * 2**shifts in base 2**30, each digit with the sign of its number."""
    sizes = np.abs(mantissas)
    if sizes.dtype == object:
        sizes = sizes << np.asarray(shifts).astype(object)
        count = int(sizes.max()).bit_length() // DIGIT_BITS + 1
        places = (sizes >> (DIGIT_BITS * place) for place in range(count))
    else:
        count = int((np.frexp(sizes)[1] + np.where(sizes, shifts, 0)).max()) // DIGIT_BITS + 1
        places = (_moved(sizes, shifts - DIGIT_BITS * place) for place in range(count))
    digits = np.empty((*sizes.shape, count), np.int32)
    for place, moved in enumerate(places):
        digits[..., place] = moved & ((1 << DIGIT_BITS) - 1)
    digits *= np.sign(mantissas).astype(np.int32)[..., None]
    return digits


def _moved(sizes: Array, shifts: Array) -> Array:
    """Return sizes * 2**shifts rounded down, right in its lowest 30 bits."""
    up, down = np.minimum(np.maximum(shifts, 0), DIGIT_BITS), np.minimum(np.maximum(-shifts, 0), 63)
    return np.asarray(((sizes >> down) & ((1 << DIGIT_BITS) - 1)) << up)
