"""A problem in floats, mapped so that its cloud looks round. Nothing here is exact."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._solve.batch_checks import GRID_BITS, IntegerGrid
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick

_SAMPLE_ROWS = 4096
_MOST_COLUMNS = 300
_ROUNDS = 3
_WILD, _FAR = 2.0**12, 2.0**24  # in typical distances from the middle
_TINY = 2.0**-500


class Whitened:
    """The points and the queries after that map, and each point's share of the weight."""

    @classmethod
    def of(cls, bounds: Bounds, tick: Tick) -> Whitened | None:
        """Return None if a number is too large for a float, or the map would take seconds."""
        with suppress(OverflowError), np.errstate(all="ignore"):
            return cls(bounds, tick) if bounds.problem.cloud.dimension <= _MOST_COLUMNS else None
        return None

    def __init__(self, bounds: Bounds, tick: Tick) -> None:
        self._bounds, self._tick, cloud = bounds, tick, bounds.problem.cloud
        self._rounded = points = cloud.points.nearest_doubles()
        self.mass = (cloud.weights / cloud.total).astype(float)
        present = np.flatnonzero(self.mass)
        chosen = present[:: len(present) // _SAMPLE_ROWS + 1]
        self._centre, self._units, self._matrix = _frame(points[chosen], self.mass[chosen], tick)
        self.points = self.queries = self._mapped(points)
        if bounds.problem.queries is not cloud.points:
            self.queries = self._mapped(bounds.problem.queries.nearest_doubles())

    def normals(self, directions: Array) -> Array:
        """Return the same directions for the user's columns."""
        return np.asarray(directions @ self._matrix.T)

    @cached_property
    def grid(self) -> IntegerGrid:
        """As fine a grid as holds twice the range of the rows, but for wild ones."""
        distances = abs(self._rounded - self._centre)
        reach = distances.max(axis=0, where=distances < _WILD * self._units, initial=0)
        return IntegerGrid(
            self._bounds, self._centre, GRID_BITS - 1 - np.frexp(reach)[1], self._tick
        )

    def _mapped(self, points: Array) -> Array:
        return np.asarray(np.nan_to_num((points - self._centre) @ self._matrix).clip(-_FAR, _FAR))


def _frame(points: Array, mass: Array, tick: Tick) -> tuple[Array, Array, Array]:
    """Return a mean, the columns' units and an inverse root of the covariance, all resistant."""
    centre = np.quantile(points, 0.5, axis=0, method="lower")
    distances = abs(points - centre)
    units = np.array([np.median(d[d > 0]) if d.any() else 1.0 for d in distances.T])
    mapped = scaled = np.nan_to_num((points - centre) / units).clip(-_FAR, _FAR)
    for _ in range(_ROUNDS):
        tick()
        squares = np.vecdot(mapped, mapped) + _TINY
        shares = mass * np.minimum(4 * np.quantile(squares, 0.8) / squares, 1) + _TINY
        mean = shares @ scaled / shares.sum()
        offsets = scaled - mean
        variances, axes = np.linalg.eigh(offsets.T * (shares / shares.sum()) @ offsets)
        matrix = axes / np.sqrt(abs(variances) + 2.0**-40 * variances[-1] + _TINY)
        mapped = offsets @ matrix
    return centre + mean * units, units, matrix / units[:, None]


def unit(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return np.asarray(vectors / (lengths[..., None] + 1e-30))


def blocks(items: Array, size: int) -> Iterator[Array]:
    return (items[start : start + size] for start in range(0, len(items), size))
