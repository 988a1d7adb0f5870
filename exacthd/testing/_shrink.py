"""Shrink a failing problem to few points and small numbers.

A problem here is one float64 array: the query in row 0 and the data below it.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from exacthd.testing._problem import Array

_SMALL = 100  # Integers up to this count as well scaled.
_FEW_ROWS = 16  # Passes that try every pair or entry wait until this few are left.


def is_small_lattice(points: Array) -> bool:
    return bool((np.abs(points) <= _SMALL).all() and (points == np.round(points)).all())


def shrink(points: Array, fails: Callable[[Array], bool], *, well_scaled: bool) -> Array:
    """Return a simpler problem that still `fails`.

    A well-scaled problem stays so: its numbers change only if all become small integers.
    """
    tried: set[tuple[int, bytes]] = set()

    def improved(change: Callable[[Array], Iterator[Array]]) -> Array | None:
        complexity = _complexity(points)
        candidates = change(points)
        while (candidate := _next_quietly(candidates)) is not None:
            if well_scaled and change in _NUMBER_PASSES and not is_small_lattice(candidate):
                continue
            key = candidate.shape[1], candidate.tobytes()
            if key in tried or (change in _NUMBER_PASSES and _complexity(candidate) >= complexity):
                continue
            tried.add(key)
            if fails(candidate):
                return candidate
        return None

    progress = True
    while progress:
        progress = False
        for change in (*_SIZE_PASSES, *_NUMBER_PASSES):
            while (simpler := improved(change)) is not None:
                points, progress = simpler, True
    return points


def _next_quietly(candidates: Iterator[Array]) -> Array | None:
    """Return the next finite candidate, with no negative zero."""
    with np.errstate(all="ignore"):
        return next((c + 0.0 for c in candidates if np.isfinite(c).all()), None)


def _complexity(points: Array) -> tuple[int, float]:
    """Order problems of one shape by the digits needed to write them, then by nearness to 1."""
    sizes = np.abs(points[points != 0])
    digits = 0
    for size in sizes:
        mantissa, exponent = np.format_float_scientific(size, trim="-").split("e")
        digits += len(mantissa.replace(".", "")) + int(exponent).bit_length()
    return digits, float(np.abs(np.log2(sizes)).sum())


def _keep_rows(points: Array) -> Iterator[Array]:
    """Keep one short run of rows. Cheap to solve, so it goes first."""
    n, size = len(points) - 1, 1
    while size < n:
        for start in range(1, n + 1, size)[:_FEW_ROWS]:
            yield np.concatenate([points[:1], points[start : start + size]])
        size *= 2


def _drop_rows(points: Array) -> Iterator[Array]:
    n = len(points) - 1
    size = n // 2
    while size:
        for start in range(1, n + 1, size):
            yield np.delete(points, np.s_[start : start + size], axis=0)
        size //= 2
    if 2 < n <= _FEW_ROWS:  # Opposite points often matter only together.
        for pair in itertools.combinations(range(1, n + 1), 2):
            yield np.delete(points, pair, axis=0)


def _drop_column(points: Array) -> Iterator[Array]:
    if points.shape[1] > 1:
        for j in range(points.shape[1]):
            yield np.delete(points, j, axis=1)


def _translate(points: Array) -> Iterator[Array]:
    yield points - points[0]
    yield points - np.round(points[0])
    yield points - points[1]


def _coarsen(points: Array) -> Iterator[Array]:
    """Round to a few digits: all columns, then each; to integers, then in the same units."""
    for columns in [slice(None)] + [slice(j, j + 1) for j in range(points.shape[1])]:
        for base in (points - points[0], points):
            block = base[:, columns]
            largest = np.abs(block).max(axis=0)
            unit = np.where(largest > 0, largest, 1.0)
            power = 10.0 ** np.floor(np.log10(unit))
            for steps in (1, 2, 3, 4, 6, 9, 30, 99):
                yield _with(base, np.s_[:, columns], np.round(block / unit * steps))
            for factor in (1.0, 10.0):
                coarse = np.round(block / power * factor) * power / factor
                yield _with(base, np.s_[:, columns], _short(coarse))
            for exponent in (256, -256, 16, -16, 3, -3, 1, -1):
                yield _with(base, np.s_[:, columns], np.ldexp(block, exponent))
                yield _with(base, np.s_[:, columns], _short(block * 10.0 ** (exponent // 3)))


def _unshear(points: Array) -> Iterator[Array]:
    for i, j in itertools.permutations(range(points.shape[1]), 2):
        factor = np.round(points[:, i] @ points[:, j] / (points[:, j] @ points[:, j]))
        yield _with(points, np.s_[:, i], points[:, i] - factor * points[:, j])


def _simplify_entries(points: Array) -> Iterator[Array]:
    if len(points) > 4 * _FEW_ROWS:
        return
    for i, row in enumerate(points):
        for simpler in (np.sign(row), _short(row, 1), np.trunc(row / 2)):
            yield _with(points, i, simpler)
    for value in np.unique(np.abs(points)):  # Equal entries often have to stay equal.
        for smaller in (0.0, 1.0, np.trunc(value / 2)):
            yield np.where(np.abs(points) == value, np.sign(points) * smaller, points)
    for index, value in np.ndenumerate(points):
        sign = np.sign(value)
        shorter = (_short(value, digits) for digits in (1, 2, 4, 8, 12))
        for simpler in (0.0, sign, np.round(value), *shorter, np.trunc(value / 2), value - sign):
            yield _with(points, index, simpler)


def _short(values: Any, digits: int = 12) -> Array:
    """Round to a number of significant decimal digits."""
    array = np.asarray(values)
    return np.reshape([float(f"{v:.{digits}g}") for v in array.flat], array.shape)


def _with(points: Array, index: Any, values: Any) -> Array:
    changed = points.copy()
    changed[index] = values
    return changed


_SIZE_PASSES = (_keep_rows, _drop_rows, _drop_column)
_NUMBER_PASSES = (_translate, _coarsen, _unshear, _simplify_entries)
