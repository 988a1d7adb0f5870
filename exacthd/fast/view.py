"""Proposing axes on which a cloud is neither flat nor thin, and its crowds lie on the axes' planes.

Floats choose the map, but it is an integer matrix, and certificate/chart.py checks and applies it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from exacthd._input import Cloud
from exacthd.certificate.chart import View
from exacthd.certificate.integers import Tick, rank_modulo_prime
from exacthd.fast import MAX_RANK
from exacthd.fast.hyperplanes import align_crowds

Array = NDArray[Any]

_SAMPLE_ROWS = 128
_THIN = 2.0**-28  # a column's unexplained variance down to which each query's balancing is enough
_RIDGE = 2.0**-44
_STEP_SCALE = 2.0**26
_MAX_ROUNDS = 64
_bit_lengths: Any = np.frompyfunc(int.bit_length, 1, 1)
_to_mpz: Any = np.frompyfunc(mpz, 1, 1)
_to_int: Any = np.frompyfunc(int, 1, 1)


def propose_view(cloud: Cloud, tick: Tick) -> View | None:
    """Return a view, or None if the columns are good as they are or the rank is beyond MAX_RANK."""
    present, dimension = np.flatnonzero(cloud.weights), cloud.dimension
    rows = np.random.default_rng(0).permutation(present)[: _SAMPLE_ROWS + 2 * dimension]
    anchor = cloud.exact.take(rows[:1])
    sample = cloud.exact.take(rows).less(anchor).astype(object)
    if (rank := rank_modulo_prime(sample, tick)) > MAX_RANK:
        return None
    columns, relations, divisor = list(range(dimension)), np.eye(dimension, dtype=object), 1
    if rank < dimension:
        columns, relations, divisor = _span(cloud.exact.take(present).less(anchor), tick)
    sample = sample[:, columns]
    matrix = thickening(sample - np.roll(sample, 1, axis=0), tick)
    matrix = align_crowds(sample @ matrix.T) @ matrix
    matrix //= np.gcd.reduce(matrix, axis=1, keepdims=True)
    if len(columns) == dimension and np.count_nonzero(matrix) == dimension:
        return None
    return View(columns, matrix, relations, divisor)


def _span(vectors: Array, tick: Tick) -> tuple[list[int], Array, int]:
    """Return pivot columns and the reduced echelon form, by fraction-free elimination."""
    dimension, pending = vectors.shape[1], _to_mpz(vectors.astype(object))
    columns: list[int] = []
    reduced, divisor = pending[:0], mpz(1)
    while len(pending):
        stride = max(len(pending) // (4 * len(columns) + 16), 1)
        for vector in pending[::stride]:
            tick()
            rest = divisor * vector - vector[columns] @ reduced
            for column in np.flatnonzero(rest)[:1].tolist():
                cleared = (rest[column] * reduced - reduced[:, [column]] * rest) // divisor
                reduced, divisor = np.vstack([cleared, rest]), rest[column]
                columns.append(column)
        pending = np.delete(pending, np.s_[::stride], axis=0)
        if len(columns) < 16:  # Beyond that, the passes above are cheaper than this test.
            pending = pending[(divisor * pending != pending[:, columns] @ reduced).any(axis=1)]
    if not columns:
        return [0], np.eye(1, dimension, dtype=object), 1
    return columns, _to_int(reduced), int(divisor)


def equalised(vectors: Array) -> tuple[Array, Array]:
    """Return the rows in floats, at length about 1 and on columns of one typical size.

    Also return the bits by which each column was lifted.
    """
    lengths = np.sort(_bit_lengths(vectors).astype(int), axis=0)
    middle = (len(lengths) + (lengths == 0).sum(axis=0) - 1) // 2
    typical = lengths[middle, np.arange(lengths.shape[1])]
    lifts = (typical.max() - typical).astype(object)
    lifted = vectors << lifts
    excess = np.maximum(_bit_lengths(lifted).max(axis=1, keepdims=True) - 60, 0)
    rows = (lifted >> excess).astype(float)
    return rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1), lifts


def thickening(vectors: Array, tick: Tick) -> Array:
    """Return a triangular matrix that replaces each nearly dependent column by its residual."""
    matrix = np.eye(vectors.shape[1], dtype=object)
    for _ in range(_MAX_ROUNDS):
        tick()
        rows, lifts = equalised(vectors)
        scatter = rows.T @ rows
        sizes = np.sqrt(np.maximum(scatter.diagonal(), 2.0**-200))
        factor = np.linalg.cholesky(scatter / sizes / sizes[:, None] + _RIDGE * np.eye(len(sizes)))
        thin = np.flatnonzero((factor.diagonal() ** 2 < _THIN) & rows.any(axis=0))
        if not len(thin):
            break
        residuals = np.tril(np.linalg.inv(factor))[thin] / sizes
        residuals *= _STEP_SCALE / residuals[np.arange(len(thin)), thin][:, None]
        step = _to_int(np.rint(residuals)) << lifts
        vectors = vectors.copy()
        vectors[:, thin], matrix[thin] = vectors @ step.T, step @ matrix
    return matrix
