"""A problem in floats, mapped so that its cloud looks round. Nothing here is exact."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from exacthd._geometry import DepthProblem
from exacthd._geometry.ratios import Array
from exacthd.certificate.integers import Tick

_SAMPLE_ENTRIES = 1 << 17
_MOST_COLUMNS = 300
_ROUNDS = 3
_FAR = 2.0**24
_TINY = 2.0**-500


class Whitened:
    """The points and the queries after that map, and each point's share of the weight."""

    @classmethod
    def of(cls, problem: DepthProblem, tick: Tick) -> Whitened | None:
        """Return None if a number is too large for a float, or the map would take seconds."""
        with suppress(OverflowError):
            return cls(problem, tick) if problem.cloud.dimension <= _MOST_COLUMNS else None
        return None

    def __init__(self, problem: DepthProblem, tick: Tick) -> None:
        cloud, points = problem.cloud, problem.cloud.points.nearest_doubles()
        is_own = problem.queries is cloud.points
        self.rounded = points, points if is_own else problem.queries.nearest_doubles()
        self.mass = (cloud.weights / cloud.total).astype(float)
        present = np.flatnonzero(self.mass)
        chosen = present[
            :: len(present) // max(_SAMPLE_ENTRIES // cloud.dimension, 8 * cloud.dimension) + 1
        ]
        with np.errstate(all="ignore"):
            self._centre, self._matrix = _round_frame(points[chosen], self.mass[chosen], tick)
            self.points = self._mapped(points)
            self.queries = self.points if is_own else self._mapped(self.rounded[1])

    def heights(self, directions: Array) -> Array:
        """Return affine functions of the user's columns that are 1 at the centre."""
        with np.errstate(all="ignore"):
            normals = directions @ self._matrix.T
            return np.column_stack([normals, 1 - normals @ self._centre])

    def _mapped(self, points: Array) -> Array:
        return np.nan_to_num((points - self._centre) @ self._matrix).clip(-_FAR, _FAR)


def _round_frame(points: Array, mass: Array, tick: Tick) -> tuple[Array, Array]:
    """Return a mean and an inverse root of the covariance, in which far rows count for less."""
    centre = np.median(points, axis=0)
    distances = abs(points - centre)
    units = np.nanmedian(
        np.vstack([np.where(distances > 0, distances, np.nan), distances.max(axis=0)]), axis=0
    )
    units[~(units > 0)] = 1
    mapped = scaled = np.nan_to_num((points - centre) / units).clip(-_FAR, _FAR)
    for _ in range(_ROUNDS):
        tick()
        squares = (mapped**2).sum(axis=1) + _TINY
        shares = mass * np.minimum(4 * np.quantile(squares, 0.8) / squares, 1)
        mean = shares @ scaled / shares.sum()
        variances, axes = np.linalg.eigh(
            (scaled - mean).T * (shares / shares.sum()) @ (scaled - mean)
        )
        matrix = axes / np.sqrt(abs(variances) + 2.0**-40 * variances[-1] + _TINY)
        mapped = (scaled - mean) @ matrix
    return centre + mean * units, matrix / units[:, None]


def unit(vectors: Array) -> Array:
    return np.asarray(
        vectors / (np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None] + 1e-30)
    )


def blocks(items: Array, size: int) -> Iterator[Array]:
    return (items[start : start + size] for start in range(0, len(items), size))
