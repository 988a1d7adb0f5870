"""The regions of one sample, level by level, and the search for the deepest."""

from __future__ import annotations

import numpy as np

from exacthd._regions import counting
from exacthd._regions.carving import Carving
from exacthd._regions.integers import Array, matrix
from exacthd._regions.polytope import Polytope, Skeleton, most_vertices
from exacthd._regions.sample import Sample
from exacthd._run.clock import Clock

_CENTRE_BITS = 40


class Levels:
    """Computes regions, and keeps proved bounds on the greatest count of any point."""

    def __init__(self, sample: Sample, clock: Clock) -> None:
        self.sample, self._clock = sample, clock
        self.lower, self.upper = int(sample.weights.max()), sample.total
        self.planned = 1  # how many regions the call expects to compute
        self._limit = most_vertices(sample.points.exact)
        self._found: dict[int, Skeleton] = {}
        self._level = 0

    def status(self) -> tuple[float, str]:
        return len(self._found) / max(self.planned, 1), f"count {self._level}"

    def region(self, level: int) -> Skeleton:
        if level > self.upper:
            return Polytope([(0,) * (self.sample.rank + 1)], {}, 0).skeleton()
        if level not in self._found:
            self._level = level
            self._found[level] = skeleton = self._carve(level)
            if len(skeleton.points):
                self.lower = max(self.lower, level)
            else:
                self.upper = level - 1
        return self._found[level]

    def greatest_count(self) -> int:
        """Bisect. The middle of each region found is usually much deeper than its level."""
        self._try(matrix([[1] + [0] * self.sample.rank], self.sample.rank + 1))
        step = 1
        while self.lower < self.upper:
            skeleton = self.region(min(self.lower + step, (self.lower + self.upper + 1) // 2))
            self._try(skeleton.points)
            step *= 2
        return self.lower

    def _try(self, points: Array) -> None:
        """Raise the lower bound to the count of a point near the mean of these."""
        if len(points) and self.lower < self.upper:
            mean = ((points << _CENTRE_BITS) // points[:, :1]).sum(axis=0, keepdims=True)
            self.lower = max(self.lower, int(counting.counts(self.sample, mean, self._clock)[0]))

    def _carve(self, level: int) -> Skeleton:
        polytope = Polytope.around(self.sample.points.exact, self._limit)
        if lower := [other for other in self._found if other < level]:
            for cut in self._found[max(lower)].cuts:
                polytope.cut(tuple(cut))
        return Carving(self.sample, level, polytope, self._clock.tick).finish()

    def row_counts(self) -> Array:
        if not self.sample.rank:
            return np.array([self.sample.total], self.sample.weights.dtype)
        return counting.counts(self.sample, self.sample.points.exact, self._clock)
