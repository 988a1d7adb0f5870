"""The affine span of some points, and the columns that serve as coordinates in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._geometry.linalg import Echelon, matrix
from exacthd._geometry.ratios import Array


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
