"""The affine span of a flat cloud, and the columns that serve as coordinates in it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpz

from exacthd._geometry.points import Homogeneous
from exacthd._geometry.ratios import Array

_to_mpz: Any = np.frompyfunc(mpz, 1, 1)
_to_int: Any = np.frompyfunc(int, 1, 1)


class Span(NamedTuple):
    """The points whose offset v from `anchor` has `divisor * v == v[columns] @ relations`.

    Such an offset is fixed by those columns, so keeping only them changes no count.
    """

    anchor: Homogeneous
    columns: list[int]
    relations: Array
    divisor: int

    @classmethod
    def of(cls, points: Homogeneous, tick: Callable[[], None]) -> Span:
        """Find the span by fraction-free elimination. That of one point is given one column."""
        anchor = points.take([0])
        pending = _to_mpz(points.less(anchor).astype(object))
        columns: list[int] = []
        reduced, divisor, dimension = pending[:0], mpz(1), pending.shape[1]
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
            return cls(anchor, [0], np.eye(1, dimension, dtype=object), 1)
        return cls(anchor, columns, _to_int(reduced), int(divisor))

    def residuals(self, points: Homogeneous) -> Array:
        """Return how far each point misses each relation."""
        offsets = points.less(self.anchor).astype(object)
        return np.asarray(self.divisor * offsets - offsets[:, self.columns] @ self.relations)

    def separating_direction(self, residuals: Array) -> list[int]:
        """Return a direction that leaves the span behind a point with these residuals."""
        axis = int(np.flatnonzero(residuals)[0])
        normal = np.zeros(len(residuals), object)
        normal[self.columns] = -self.relations[:, axis]
        normal[axis] += self.divisor
        return [int(entry) for entry in (normal if residuals[axis] > 0 else -normal)]
