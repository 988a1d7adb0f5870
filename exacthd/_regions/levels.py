"""The regions of one sample, level by level, and the search for the deepest."""

from __future__ import annotations

import contextlib
import math
import time
from functools import cached_property

from exacthd._compile import kernels
from exacthd._regions.carving import Carving
from exacthd._regions.closed_forms import closed_form
from exacthd._regions.compiled import ENTRIES
from exacthd._regions.counting import Guesser
from exacthd._regions.integers import Array, matrix
from exacthd._regions.polytope import (
    MAX_BYTES,
    Skeleton,
    empty_skeleton,
    most_vertices,
    vertex_bytes,
)
from exacthd._regions.prover import Prover
from exacthd._regions.sample import Sample
from exacthd._regions.scout import Scout
from exacthd._run.pool import Pool

_MOST_COMPILED_RANK = 16
_REGIONS_FOR_MEDIAN = 4
_MEAN_BITS = 40


def can_compile(sample: Sample) -> bool:
    return 2 <= sample.rank <= _MOST_COMPILED_RANK and sample.weights.dtype != object


def should_compile(sample: Sample, regions: int) -> bool:
    """Tell whether Python alone would take longer than getting the kernels ready."""
    if not can_compile(sample):
        return False
    n, d = len(sample), sample.rank
    # Fitted to normal data. Only speed rests on it.
    vertices = min((4 * n ** (1 / 3)) ** (d - 1), math.comb(n, d))
    seconds = regions * vertices * d * (3e-4 + 1e-5 * n)
    return bool(seconds + kernels.done_without() > kernels.startup_seconds(ENTRIES))


class Levels:
    """Computes regions, and keeps proved bounds on the greatest count of any point."""

    def __init__(self, sample: Sample, pool: Pool) -> None:
        self.sample, self._pool = sample, pool
        self._closed_form = closed_form(sample)
        self.lower = int(sample.weights.max())
        self.upper = self.lower if len(sample) == sample.rank + 1 else sample.total
        self.planned = 0  # how many regions the call expects to compute
        self._limit = most_vertices(sample.points.exact)
        self._kept_limit = self._room = MAX_BYTES // vertex_bytes(sample.points.exact)
        self._found: dict[int, Skeleton] = {}
        self._level = 0
        self._compiled: tuple[Scout, Prover] | None = None

    def status(self) -> tuple[float, str]:
        """The share done, and a remark."""
        if self._level in self._found or self._compiled is None:
            return len(self._found) / max(self.planned, 1), f"count {self._level}"
        checked, vertices = self._compiled[0].status()
        done = len(self._found) + checked / max(vertices, 1) / 2
        remark = f"count {self._level}, {vertices:,} vertices"
        return done / max(self.planned, len(self._found) + 1), remark

    def region(self, level: int) -> Skeleton:
        if level > self.upper:
            return empty_skeleton(self.sample.rank)
        if level not in self._found:
            self._level = level
            self._found[level] = skeleton = self._compute(level)
            if len(skeleton.points):
                self.lower = max(self.lower, level)
            else:
                self.upper = level - 1
            self._room -= len(skeleton.points)
            if self._room < 0:
                raise ValueError(
                    f"together the regions have over {self._kept_limit:,} vertices, the most that "
                    f"fit in {MAX_BYTES >> 20:,} MB for these data; ask for fewer counts"
                )
        return self._found[level]

    def greatest_count(self) -> int:
        """Close in from below: the middle of a region is usually much deeper than its level."""
        if self.lower == self.upper:
            return self.lower
        self.planned += _REGIONS_FOR_MEDIAN
        origin = matrix([[1] + [0] * self.sample.rank], self.sample.rank + 1)
        hoped, step = self._likely_count_of_mean(origin), 1
        while self.lower < self.upper:
            hoped = max(hoped, self.lower)
            level = min(hoped + step, (hoped + self.upper + 1) // 2, self.upper)
            if len(points := self.region(level).points):
                hoped, step = self._likely_count_of_mean(points), 2 * step
            elif level <= hoped:  # Rounding misled the guess.
                hoped = (self.lower + self.upper) // 2
        return self.lower

    @cached_property
    def guesser(self) -> Guesser:
        return Guesser(self.sample, self._pool)

    def _likely_count_of_mean(self, points: Array) -> int:
        mean = ((points << _MEAN_BITS) // points[:, :1]).sum(axis=0, keepdims=True)
        return int(self.guesser.counts(mean)[0])

    def _compute(self, level: int) -> Skeleton:
        sample, clock = self.sample, self._pool.clock
        if self._closed_form:
            return self._closed_form(level)
        if self._compiled is None and should_compile(sample, self.planned):
            with contextlib.suppress(kernels.Unavailable):
                kernels.load(ENTRIES, clock.tick)
                self._compiled = Scout(sample, self._limit, clock.tick), Prover(sample, self._pool)
        if self._compiled is not None:
            scout, prover = self._compiled
            return Carving(sample, level, self._limit, prover, clock).carve(*scout.propose(level))
        lower = max((other for other in self._found if other < level), default=None)
        cuts = matrix([], sample.rank + 1) if lower is None else self._found[lower].cuts
        started = time.monotonic()
        skeleton = Carving(sample, level, self._limit, None, clock).carve(cuts)
        kernels.done_without(time.monotonic() - started)
        return skeleton
