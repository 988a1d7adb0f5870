"""A design matrix in integers, and the side of a hyperplane that each of its rows lies on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._geometry.linalg import running_tick
from exacthd._geometry.points import Homogeneous, Points
from exacthd._geometry.ratios import Array

_BLOCK_ENTRIES = 1 << 15
_LARGEST = 2**400
_as_int = np.frompyfunc(int, 1, 1)


def blocks(size: int, width: int) -> Iterator[slice]:
    """Go through so many rows in slices, with a tick before each: Python integers are slow."""
    step = _BLOCK_ENTRIES // width + 1
    for start in range(0, size, step):
        running_tick.get()()
        yield slice(start, start + step)


class Design:
    """Some columns of the rows (1, x), times their `scales`, and each row times its denominator."""

    def __init__(self, points: Points, columns: Any = slice(None)) -> None:
        rows, scales = points.on_own_scales()
        order = np.arange(-1, points.shape[1])[columns]
        self.scales = np.array([*scales, 1], object)[order]
        self.denominators = rows.mantissas[:, -1].copy()
        mantissas, shifts = rows.mantissas[:, order], rows.shifts
        self._rows = Homogeneous(mantissas, None if shifts is None else shifts[:, order])
        self.size, self.width = len(mantissas), len(order)
        self.rough = np.empty(mantissas.shape)  # the nearest doubles, or NaN for a huge entry
        for part in blocks(*mantissas.shape):
            rough = np.where(abs(mantissas[part]) < _LARGEST, mantissas[part], np.nan).astype(float)
            if shifts is not None:
                rough = np.ldexp(rough, shifts[part, order].clip(0, _LARGEST.bit_length()))
            self.rough[part] = np.where(abs(rough) < _LARGEST, rough, np.nan)

    def exact(self, index: Any) -> Array:
        rows = self._rows.mantissas[index].astype(object)
        return np.asarray(rows if self._rows.shifts is None else rows << self._rows.shifts[index])

    def each_exact(self, rows: Array) -> Iterator[list[int]]:
        for part in blocks(len(rows), self.width):
            yield from self.exact(rows[part]).tolist()

    def vectors(self, signs: Array, columns: Any = slice(None)) -> Array:
        """Return the rows times these signs, as doubles where they are: that is quicker."""
        are_doubles = self._rows.shifts is not None and not np.isnan(self.rough).any()
        return (self.rough if are_doubles else self._rows.integers)[:, columns] * signs[:, None]

    def normal(self, coefficients: Iterable[Any]) -> Array:
        """Turn rational coefficients of the user's columns into whole ones of these."""
        shares = [mpq(c) / scale for c, scale in zip(coefficients, self.scales, strict=True)]
        common = math.lcm(*(int(share.denominator) for share in shares))
        return np.array([int(share * common) for share in shares], object)

    def signs(self, normals: Array) -> Array:
        """Return the exact sign of each row's product with a normal of integers, or with several.

        proofs/deepest-fit.md derives the bound on the error.
        """
        several = _as_int(np.atleast_2d(normals))
        units = np.asarray(several / abs(several).max(axis=1, keepdims=True, initial=1), float)
        heights = units @ self.rough.T
        errors = (abs(units) + 2.0**-500) @ abs(self.rough.T) * ((self.width + 3) * 2.0**-52)
        signs = (heights > 0).view(np.int8) - (heights < 0).view(np.int8)
        which, rows = np.nonzero(~(abs(heights) > errors))
        for part in blocks(len(rows), self.width):
            products = self.exact(rows[part]) * several[which[part]]
            signs[which[part], rows[part]] = np.sign(products.sum(axis=1))
        return np.asarray(signs.reshape(*normals.shape[:-1], self.size))
