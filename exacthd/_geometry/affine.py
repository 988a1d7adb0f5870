"""Exact changes of coordinates, such as those of full rank on the span of some points."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exacthd._geometry.linalg import Echelon, matrix, primitive
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property


class Span(NamedTuple):
    """The homogeneous points p with `divisor * p == p[[*columns, -1]] @ basis`.

    Such a point is fixed by those columns, so keeping only them changes no count.
    """

    columns: list[int]  # the earliest that serve
    basis: Array
    divisor: int  # positive

    @classmethod
    def of(cls, points: Array) -> Span:
        """Grow the span by a few points at a time, and drop all those that it then holds."""
        echelon, pending = Echelon(), points
        while len(pending) and echelon.rank < points.shape[1]:
            stride = max(len(pending) // (4 * echelon.rank + 16), 1)
            for *place, denominator in pending[::stride].tolist():
                echelon.add([denominator, *place])  # The denominator is always a pivot.
            pending = np.delete(pending, np.s_[::stride], axis=0)
            if echelon.rank < min(16, points.shape[1]):  # Beyond 16, more passes are cheaper.
                pending = pending[(cls._of(echelon).residuals(pending) != 0).any(axis=1)]
        return cls._of(echelon)

    @classmethod
    def _of(cls, echelon: Echelon) -> Span:
        rows = echelon.sorted_rows()
        basis = np.roll(matrix(rows, len(rows[0])), (-1, -1), (0, 1))
        columns = [column - 1 for column in sorted(echelon.columns)[1:]]
        return cls(columns, basis, abs(echelon.divisor))

    def residuals(self, points: Array) -> Array:
        """Return how far each point misses each column's `equation`."""
        points = points.astype(object)
        return np.asarray(self.divisor * points - points[:, [*self.columns, -1]] @ self.basis)

    def equation(self, column: int) -> Array:
        """Return a vector whose products vanish on the span. It is zero for one of `columns`."""
        normal = np.zeros(self.basis.shape[1], object)
        normal[[*self.columns, -1]] = -self.basis[:, column]
        normal[column] += self.divisor
        return normal


class AffineMap:
    """An injective affine map, in homogeneous integers: the point p stands for p @ `lift`."""

    def __init__(self, lift: Array) -> None:
        self.lift = lift

    @classmethod
    def spanning(cls, points: Array) -> tuple[AffineMap, Array]:
        """A map onto the span of the points, and the points in its coordinates."""
        span = Span.of(points)
        if len(span.basis) == len(points):  # A simplex gives the best coordinates itself.
            corners, size = with_common_denominator(points), len(points)
            corners[:-1] -= corners[-1]
            standard = np.eye(size, dtype=int)
            standard[:, -1] = 1
            return cls(corners), matrix(standard, size)
        return cls(primitive_matrix(span.basis)), points[:, [*span.columns, -1]]

    @property
    def dimension(self) -> int:
        return len(self.lift) - 1

    @property
    def ambient_dimension(self) -> int:
        return int(self.lift.shape[1]) - 1

    def inside(self, outer: AffineMap) -> AffineMap:
        """This map followed by `outer`."""
        return AffineMap(primitive_matrix(self.lift @ outer.lift))

    def lift_points(self, points: Array) -> Array:
        lifted = np.zeros((len(points), self.lift.shape[1]), object)
        for column, factors in enumerate(self.lift.T):
            used = np.flatnonzero(factors.astype(bool))
            terms = [points[:, j] if factors[j] == 1 else points[:, j] * factors[j] for j in used]
            if terms:
                lifted[:, column] = sum(terms[1:], terms[0])
        return lifted

    def lower_points(self, points: Array) -> Array:
        """Undo `lift_points`, for points of the span."""
        columns, inverse = self.pivots
        return AffineMap(inverse).lift_points(points[:, columns])

    def lift_cuts(self, cuts: Array) -> Array:
        """The same halfspaces of the span, in its first independent coordinates."""
        columns, inverse = self.pivots
        lifted = np.zeros((len(cuts), self.lift.shape[1]), object)
        lifted[:, columns] = cuts @ inverse.T
        return matrix(list(map(primitive, lifted.tolist())), lifted.shape[1])

    def equations(self) -> Array:
        """Independent vectors whose products vanish exactly on the span."""
        free = sorted(set(range(self.ambient_dimension)) - set(self._span.columns))
        return matrix(
            [primitive(self._span.equation(j).tolist()) for j in free], self.lift.shape[1]
        )

    def volume_factor(self) -> Any:
        """What the map multiplies volumes by, if it is onto."""
        return mpq(abs(determinant(self.lift.tolist())), self.lift[-1, -1] ** len(self.lift))

    @cached_property
    def pivots(self) -> tuple[list[int], Array]:
        """The first columns that fix a point of the span, and the map back from them."""
        columns = [*self._span.columns, self.ambient_dimension]
        return columns, scaled_inverse(self.lift[:, columns])

    @cached_property
    def _span(self) -> Span:
        return Span.of(self.lift)


def with_common_denominator(points: Array) -> Array:
    """The same points, scaled so that their last entries are equal."""
    scaled: Array = points * (lcm(*points[:, -1]) // points[:, -1:])
    return scaled


def determinant(square: Sequence[Sequence[Any]]) -> Any:
    echelon = Echelon(square)
    swaps = sum(a > b for a, b in combinations(echelon.columns, 2))
    return (-1) ** swaps * echelon.divisor if echelon.rank == len(square) else mpz(0)


def scaled_inverse(square: Array) -> Array:
    """The least positive multiple of the inverse that is whole."""
    size = len(square)
    rows = Echelon(np.hstack([square, np.eye(size, dtype=object)]).tolist()).sorted_rows()
    return primitive_matrix(matrix(rows, 2 * size)[:, size:])


def primitive_matrix(entries: Array) -> Array:
    return matrix([primitive(entries.ravel().tolist())], entries.size).reshape(entries.shape)
