"""Angular counts of many directions in up to three dimensions. proofs/sweeps.md has the argument.

The poles of the hemispheres whose rim passes through one row form a great circle. One sort along it
gives the weights of all those hemispheres, and for every direction the lightest that holds it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import numpy as np

from exacthd._geometry.design import blocks
from exacthd._geometry.linalg import running_tick
from exacthd._geometry.ratios import Array, within

_BITS = 30  # of a rounded row, and of a rounded key
ROUNDING = 4  # a coordinate that is computed from rounded rows is off by less
_SHORT = 2**24  # a shorter projection is keyed exactly
KEY_ERROR = (ROUNDING << _BITS) // _SHORT + 1
_SMALL = 2**9  # rows with smaller entries have exact keys that fit in 64 bits
_RAYS_BETWEEN_YIELDS, _RUNS_BETWEEN_TICKS = 20_000, 5000


def upper_bounds(rays: Array, weights: Array) -> Iterator[tuple[Array, float]]:
    """Yield upper bounds on every ray's count, whose least is the count, and the share done.

    The rays are integers, and none is zero. A direction that is only asked about has weight 0.
    """
    if rays.shape[1] < 3:  # The circle is the equator, and a single turn about the pole does.
        in_space = np.zeros((len(rays) + 1, 3), rays.dtype)
        in_space[:-1, : rays.shape[1]], in_space[-1, -1] = rays, 1
        yield _turn(_Rays(in_space), np.append(weights, 0), len(weights))[:-1], 1.0
        return
    prepared = _Rays(rays if within(rays, _SMALL) else _spread_out(rays.astype(object)))
    axes, step = np.flatnonzero(weights).tolist(), 1 + _RAYS_BETWEEN_YIELDS // len(rays)
    for start in range(0, len(axes), step):
        turns = (_turn(prepared, weights, axis) for axis in axes[start : start + step])
        yield reduce(np.minimum, turns), min((start + step) / len(axes), 1.0)


def _turn(rays: _Rays, weights: Array, axis: int) -> Array:
    """For each ray, return the lightest hemisphere that holds it and has the axis by its rim."""
    order, signs, tied, parallel = rays.around(axis)
    steps = weights[order]
    total = steps.sum()
    steps *= signs
    # The rim passes the rays one by one. Between two that tie there is no hemisphere.
    passed = np.zeros(len(order) + 1, weights.dtype)
    steps.cumsum(out=passed[1:])
    one_side = (total + passed[-1]) // 2 - passed
    other_side = total - one_side
    one_side[tied + 1] = other_side[tied + 1] = total
    least = np.minimum.accumulate
    before = least(one_side), least(other_side)
    after = least(one_side[::-1])[::-1], least(other_side[::-1])[::-1]
    if_forward = np.minimum(before[0][:-1], after[1][1:])
    if_backward = np.minimum(before[1][:-1], after[0][1:])
    # A slight tilt takes in one end of the axis, and leaves out the other.
    ends, at_ends = rays.ends(axis, parallel), [0, 0]
    for ray, end in zip(parallel, ends, strict=True):
        at_ends[end] += weights[ray]
    counts = np.empty_like(weights)
    counts[order] = if_backward + (signs > 0) * (if_forward - if_backward) + min(at_ends)
    for ray, end in zip(parallel, ends, strict=True):
        counts[ray] = min(after[0][0], after[1][0]) + at_ends[end]
    return counts


class _Rays:
    """Rays in space, as three rows of coordinates: exact, and rounded down to 30 bits."""

    def __init__(self, rays: Array) -> None:
        self._is_small = within(rays, _SMALL)
        self._exact = np.ascontiguousarray(rays.T, np.int64 if self._is_small else object)
        self._rounded = _rounded(self._exact)
        parts = (abs(rays[part]).argmax(axis=1) for part in blocks(*rays.shape))
        self._largest = np.concatenate(list(parts))
        widest = abs(np.take_along_axis(rays, self._largest[:, None], axis=1)).max()
        self._key_bits = 2 * (4 * int(widest) ** 2).bit_length()
        self._index = np.arange(len(rays))

    def ends(self, axis: int, parallel: list[int]) -> list[bool]:
        """Tell the two ends of the axis apart."""
        return [bool(self._exact[self._largest[axis], ray] > 0) for ray in parallel]

    def around(self, axis: int) -> tuple[Array, Array, Array, list[int]]:
        """Sort the rays by the plane that each spans with the axis.

        Return their order; in that order, a sign for the half of its plane that each lies in, and
        the places of those that tie with the next; and the rays along the axis, which are left out.
        """
        if self._is_small:
            keys, signs = _keys(*self._projected(axis, slice(None)), self._key_bits)
        else:
            keys, signs = self.rounded_keys(axis)
        parallel = (signs == 0).nonzero()[0].tolist()
        if self._is_small and self._key_bits > _BITS:
            keys[parallel] = 2 << self._key_bits
            order = keys.argsort()
        else:  # With room for the index, a sort is quicker than argsort.
            keys[parallel] = 2**_BITS + KEY_ERROR
            order = np.sort(keys << 32 | self._index) & (2**32 - 1)
        order = order[: len(order) - len(parallel)]
        keys = keys[order]
        tied = (keys[1:] - keys[:-1] < (1 if self._is_small else 2 * KEY_ERROR)).nonzero()[0]
        if len(tied) and not self._is_small:
            tied = self._sort_exactly(axis, order, tied)
        return order, signs[order], tied, parallel

    def _sort_exactly(self, axis: int, order: Array, close: Array) -> Array:
        """Mend the order where a key is close to the next. Return the places of the true ties."""
        ties, run_starts = [], np.flatnonzero(np.diff(close) > 1) + 1
        for runs in np.split(close, run_starts[_RUNS_BETWEEN_TICKS::_RUNS_BETWEEN_TICKS]):
            running_tick.get()()
            places = np.array(sorted({*runs.tolist(), *(runs + 1).tolist()}))
            keys, _ = _keys(*self._projected(axis, order[places]), self._key_bits)
            exact_order = keys.argsort(kind="stable")
            order[places], keys = order[places][exact_order], keys[exact_order]
            ties.append(places[:-1][keys[:-1] == keys[1:]])
        return np.concatenate(ties)

    def rounded_keys(self, axis: int) -> tuple[Array, Array]:
        """Return the exact signs, and keys of 30 bits that are off by less than KEY_ERROR."""
        rows, c = self._rounded, self._largest[axis]
        slopes = rows[:, axis] if rows[c, axis] > 0 else -rows[:, axis]
        a, b = (rows[j] - (slopes[j] * rows[c] >> _BITS) for j in (c - 2, c - 1))
        signs = a >> 63 | 1
        width = a * signs
        length = width + abs(b)
        keys = (b * signs << _BITS) // np.maximum(length, 1)
        doubtful = ((width < ROUNDING) | (length < _SHORT + 2 * ROUNDING)).nonzero()[0]
        signs[axis] = 0
        if len(doubtful := doubtful[doubtful != axis]):
            keys[doubtful], signs[doubtful] = _keys(*self._projected(axis, doubtful), _BITS)
        return keys, signs

    def _projected(self, axis: int, which: Array | slice) -> tuple[Array, Array]:
        """Return a positive multiple of the rays' images in a plane, seen along the axis."""
        rows, c, pivot = self._exact[:, which], self._largest[axis], self._exact[:, axis]
        pivot = pivot if pivot[c] > 0 else -pivot
        a, b = (rows[j] * pivot[c] - rows[c] * pivot[j] for j in (c - 2, c - 1))
        return a, b


def _keys(a: Array, b: Array, bits: int) -> tuple[Array, Array]:
    """Return keys that rise with the slope b / a, and the sign of a, or else of b."""
    signs = np.sign(np.where(a == 0, b, a))
    return (b * signs << bits) // np.maximum(abs(a) + abs(b), 1), signs


def _rounded(coordinates: Array) -> Array:
    rounded = np.empty(coordinates.shape, np.int64)
    for part in blocks(*coordinates.T.shape):
        rounded[:, part] = (coordinates[:, part] << _BITS) // abs(coordinates[:, part]).max(axis=0)
    return rounded


def _spread_out(rays: Array) -> Array:
    """Whiten a cluster that is too tight for 30 bits. Any invertible map keeps the counts."""
    matrix = np.triu(_whitening(_rounded(rays.T).T / 2**_BITS) * 2**10).astype(np.int64)
    np.fill_diagonal(matrix, np.maximum(matrix.diagonal(), 1))
    return np.concatenate([rays[part] @ matrix.astype(object) for part in blocks(*rays.shape)])


def _whitening(rows: Array) -> Array:
    return np.linalg.inv(np.linalg.cholesky(rows.T @ rows / len(rows) + 1e-12 * np.eye(3))).T
