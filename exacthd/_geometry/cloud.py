"""The weighted data and the queries. This is all that the engines see of X and z."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exacthd._geometry.points import Homogeneous, Points
from exacthd._geometry.ratios import INT64_BOUND, Array, as_ints, on_grid, whole_numbers
from exacthd._geometry.repeats import merged_weights
from exacthd._lazy import cached_property

_FEW_ROWS = 500


@dataclass(frozen=True, eq=False)
class Cloud:
    points: Points
    weights: Array  # int64 if the total is below INT64_BOUND
    total: int
    rows: Array  # the user's index of each row

    @classmethod
    def of_vectors(cls, vectors: Array, weights: Array) -> Cloud:
        """Take an array of doubles or of integers, without checks."""
        points = Points(vectors if vectors.dtype == float else whole_numbers(vectors))
        return cls(points, weights, int(weights.sum()), np.arange(len(vectors)))

    @classmethod
    def with_walls(cls, vectors: Array, weights: Array, walls: Array, goal: int) -> Cloud:
        """Keep the directions at the origin to the cone where each product with a wall is negative.

        A wall weighs `goal`, so a halfspace that holds less than that holds no wall.
        """
        heavy = [*weights.tolist(), *[goal] * len(walls)]
        rows, dtype = np.vstack([vectors, walls]), np.int64 if sum(heavy) < INT64_BOUND else object
        return cls.of_vectors(as_ints(rows), np.array(heavy, dtype))

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker without what can be derived, or what a subclass adds."""
        return Cloud, (self.points.take(slice(None)), self.weights, self.total, self.rows)

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def exact(self) -> Homogeneous:
        """The points in integers, each column times its entry of `scales`."""
        return self.points.scaled[0]

    @property
    def scales(self) -> tuple[int, ...]:
        return self.points.scaled[1]

    def place(self, queries: Points) -> Homogeneous:
        """Write other points as `exact` writes the cloud's."""
        return self.exact if queries is self.points else queries.on_scales(self.scales)

    def beside(self, queries: Points) -> tuple[Array, Array] | None:
        """Return the points and the queries, both as doubles or both as integers on one grid."""
        if self.points.doubles is not None and queries.doubles is not None:
            return self.points.doubles, queries.doubles
        both = self.points if queries is self.points else self.points.followed_by(queries)
        if not (grid := on_grid(both.ratios)):
            return None
        points = grid[0][: self.size]
        return points, points if queries is self.points else grid[0][self.size :]

    def user_direction(self, direction: Iterable[Any]) -> tuple[int, ...]:
        """Turn a direction for the scaled columns into a primitive one for the user's."""
        scaled = [int(p) * scale for p, scale in zip(direction, self.scales, strict=True)]
        divisor = math.gcd(*scaled) or 1
        return tuple(p // divisor for p in scaled)

    def user_frame(self, rows: Iterable[Iterable[int]]) -> tuple[tuple[int, ...], ...]:
        """Rewrite a matrix for the scaled columns so that it acts alike on the user's."""
        return tuple(tuple(p * s for p, s in zip(row, self.scales, strict=True)) for row in rows)

    def scaled_direction(self, direction: Iterable[int]) -> tuple[int, ...]:
        """Undo `user_direction`, up to a positive factor."""
        common = math.lcm(*self.scales)
        return tuple(p * (common // s) for p, s in zip(direction, self.scales, strict=True))

    def take(self, index: Array, weights: Array | None = None) -> Cloud:
        """Return the cloud of some rows, with their own weights unless others are given."""
        chosen = self.weights[index] if weights is None else weights
        return Cloud(self.points.take(index), chosen, int(chosen.sum()), self.rows[index])

    def without_repeats(self) -> Cloud:
        """Return a cloud with the same counts, in which repeated rows have become weights."""
        if self.size < _FEW_ROWS or (words := self.points.words()) is None:
            return self
        if (weights := merged_weights(words, self.weights)) is None:
            return self
        kept = np.flatnonzero(weights)
        return self.take(kept, weights[kept])


@dataclass(frozen=True, eq=False)
class DepthProblem:
    """A cloud with the points whose counts are wanted."""

    cloud: Cloud
    queries: Points

    @cached_property
    def placed(self) -> Homogeneous:
        return self.cloud.place(self.queries)

    def centred(self, query: int = 0) -> Array:
        """Return integers (n, d) whose row i is a positive multiple of scales * (x_i - z)."""
        return self.cloud.exact.less(self.placed.take([query]))
