"""The deepest regression fit, among the fits through as many rows as there are coefficients.

The fits through one row fewer form a pencil, which meets the other rows in some order. One running
sum in that order bounds the counts of all its fits by one direction. proofs/sweeps.md has more.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations

import numpy as np

from exacthd._geometry.linalg import complement, pivot_columns
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import merged_rows

Fit = tuple[Fraction, ...]
# The count of the origin among weighted vectors, and a direction that attains it.
_Count = Callable[[Array, Array], tuple[int, tuple[int, ...]]]
_BLOCK_ENTRIES = 1500


class DeepestFit:
    """Searches the fits to integer rows (predictors, response). Ties go to the least fit."""

    def __init__(
        self, rows: Array, weights: Array, solve: _Count, tick: Callable[[], None]
    ) -> None:
        # Without predictors a row counts for every fit, as one on the fit does.
        rows, weights = merged_rows(rows * (rows[:, :-1] != 0).any(axis=1, keepdims=True), weights)
        self._width, self._columns = rows.shape[1] - 1, pivot_columns(rows[:, :-1].tolist())
        self._rows = rows[:, [*self._columns, -1]].astype(object)
        self._total = int(weights.sum())
        self._weights = weights.astype(np.int64 if self._total < 2**60 else object)
        self._solve, self._tick = solve, tick
        # Blocks of the directions found so far, each as the rows' weights signed by their side.
        self._refuters: list[Array] = []
        self._count, self._fit = 0, (Fraction(0),) * len(self._columns)
        self.share_done = 0.0

    def run(self) -> tuple[int, Fit]:
        """Return the greatest count, and a fit that has it."""
        size, rank = len(self._rows), len(self._columns)
        if not rank:
            return self._total, (Fraction(0),) * self._width
        pencils, rows = math.comb(size, rank - 1), self._rows.tolist()
        for done, fixed in enumerate(combinations(rows, rank - 1), 1):
            self._tick()
            normals = complement(fixed, rank + 1)
            if len(normals) == 2 and normals[1][-1]:
                self._search(_Pencil(self._rows, self._weights, normals))
            self.share_done = done / pencils
            if self._count == self._total:
                break
        fit = dict(zip(self._columns, self._fit, strict=True))
        return self._count, tuple(fit.get(column, Fraction(0)) for column in range(self._width))

    def _search(self, pencil: _Pencil) -> None:
        upper = np.full(len(pencil), self._total, self._weights.dtype)
        for place, block in enumerate(self._refuters):
            np.minimum(upper, pencil.bounds(block), out=upper)
            if upper.max() < self._count:
                # What ends one pencil is likely to end the next.
                self._refuters.insert(0, self._refuters.pop(place))
                return
        while upper[best := int(upper.argmax())] >= max(self._count, 1):
            fit = pencil.fit(best)
            if upper[best] > self._count or fit < self._fit:
                signs = pencil.residual_signs(best)[:, None]
                count, direction = self._solve(self._rows[:, :-1] * signs, self._weights)
                np.minimum(upper, pencil.bounds(self._keep(direction)), out=upper)
                if upper[best] != count:
                    raise RuntimeError("two counts of one fit differ. Please report this input")
                if count > self._count or (count == self._count and fit < self._fit):
                    self._count, self._fit = count, fit
            upper[best] = 0

    def _keep(self, direction: tuple[int, ...]) -> Array:
        """Add a direction to the refuters, tilted slightly so that no row is on its boundary."""
        design = self._rows[:, :-1]
        heights = design @ np.array(direction, object)
        for column in design.T:
            heights = np.where(heights == 0, column, heights)
        block = refuter = np.asarray(self._weights * np.sign(heights[None]).astype(np.int64))
        if self._refuters and self._refuters[0].size < _BLOCK_ENTRIES:
            block = np.vstack([refuter, self._refuters.pop(0)])
        self._refuters.insert(0, block)
        return refuter


class _Pencil:
    """The fits with residuals `start + t * speed`, at each t where one more row is on the fit."""

    def __init__(self, rows: Array, weights: Array, normals: list[tuple[int, ...]]) -> None:
        self._normals = np.array([list(map(int, normal)) for normal in normals], object)
        self._speed, self._start = self._normals @ rows.T
        self._rising = np.sign(self._speed).astype(np.int64)
        moving = np.flatnonzero(self._rising)
        speed = self._speed[moving]
        # Two different fractions differ by at least one over the product of their denominators.
        keys = (-self._start[moving] << 2 * int(abs(speed).max()).bit_length()) // speed
        order = np.array(sorted(range(len(keys)), key=keys.tolist().__getitem__))
        self._order, keys = moving[order], keys[order]
        # The rows order[cuts[k] : cuts[k + 1]] come to lie on fit k.
        self._cuts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]]))
        self._still = np.flatnonzero(self._rising == 0)
        self._still_signs = np.sign(self._start[self._still]).astype(np.int64)
        self._ordered_rising = self._rising[self._order]
        on_fit = np.add.reduceat(weights[self._order], self._cuts[:-1])
        self._total_and_on = (
            weights.sum() + on_fit + weights[self._still] @ (self._still_signs == 0)
        )

    def __len__(self) -> int:
        return len(self._cuts) - 1

    def bounds(self, signed_weights: Array) -> Array:
        """Return the least that each fit touches or passes along some directions, either way."""
        passed = np.zeros((len(signed_weights), len(self._order) + 1), signed_weights.dtype)
        (signed_weights[:, self._order] * self._ordered_rising).cumsum(axis=1, out=passed[:, 1:])
        passed = passed[:, self._cuts]
        rest = signed_weights[:, self._still] @ self._still_signs - passed[:, -1]
        balance = passed[:, :-1] + passed[:, 1:] + rest[:, None]
        return np.asarray((self._total_and_on - abs(balance).max(axis=0)) // 2)

    def fit(self, index: int) -> Fit:
        row = self._order[self._cuts[index]]
        *normal, last = self._speed[row] * self._normals[1] - self._start[row] * self._normals[0]
        return tuple(Fraction(-entry, last) for entry in normal)

    def residual_signs(self, index: int) -> Array:
        row = self._order[self._cuts[index]]
        residuals = self._start * self._speed[row] - self._start[row] * self._speed
        return np.asarray(np.sign(residuals) * self._rising[row])
