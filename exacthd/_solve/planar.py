"""Running the planar kernel over the queries. Importing this imports Numba."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacthd._compile import kernels
from exacthd._input.floats import ordinals
from exacthd._input.repeats import merged_weights
from exacthd._run.clock import Stopped
from exacthd._run.pool import Assignment, Pool
from exacthd._run.remote import Shared
from exacthd.plane import KERNEL, kernel
from exacthd.plane.sites import make_sites
from exacthd.plane.structures import NORTH, ORIGIN, Ints, Sites, new_merges, new_room

_Array: TypeAlias = NDArray[Any]
_Narrow: TypeAlias = Callable[[Ints, Ints, Ints], None]

# Only speed depends on these.
_SHARED_FROM = 250  # points and queries, each; for fewer, sorting costs more than it saves
_FEW_ROWS = 2000  # are not searched for repeats
_QUERIES_PER_POINT = 8  # in one sort, where a query costs time even though it weighs nothing
_SECTORS = 0.08  # times size**(2/3), this many balance the sorting with the searching
_SECTORS_PER_SURVEY = 4  # narrow sectors in a wide one
_SAMPLES_PER_SECTOR = 8
_CROSSING_SECONDS = 3e-8
_SECTOR_SECONDS = 4e-7  # for each site
_BRIEF_SECONDS = 0.05  # a job this short may hold up Ctrl-C


def run(points: _Array, queries: _Array, weights: Ints, pool: Pool, narrow: _Narrow) -> None:
    """Settle every query, unless the numbers are too wide for the kernel.

    Points (n, 2) and queries (m, 2) are both float64, or both integers on one grid. The weights
    have a sum in [1, 2**62). `narrow(indices, lower, upper)` is told bounds as they are proved.
    """
    if (points.dtype == np.float64) != (queries.dtype == np.float64):
        raise TypeError("points and queries must both be floats or both be integers")
    kernels.load(KERNEL)
    if min(len(points), len(queries)) < _SHARED_FROM:
        points, weights = _without_repeats(points, weights)
        if sites := make_sites([points, queries], weights):
            pool.run_all(_one_by_one(sites, len(queries), pool, narrow))
        return
    batches = -(-len(queries) // (_QUERIES_PER_POINT * len(points)))
    for batch in np.array_split(np.arange(len(queries)), batches):
        values = points if queries is points else np.concatenate([points, queries[batch]])
        first, site_of = _distinct(values)
        merged = np.zeros(len(first), np.int64)
        np.add.at(merged, site_of[: len(points)], weights)
        if sites := make_sites([values[first]], merged):
            _Sweep(sites, batch, site_of[-len(batch) :], pool, narrow).run()


def _without_repeats(points: _Array, weights: Ints) -> tuple[_Array, Ints]:
    """Merge equal rows if there are many. Unlike `_distinct`, this does not sort."""
    hashable = len(points) >= _FEW_ROWS and points.dtype != object
    if not hashable or (merged := merged_weights(points.view(np.uint64), weights)) is None:
        return points, weights
    return points[merged > 0], merged[merged > 0]


def _distinct(values: _Array) -> tuple[Ints, Ints]:
    """Number the distinct rows by x, then y. Return a row for each number, and the reverse."""
    keys = ordinals(values) if values.dtype == np.float64 else values
    x, y = (np.unique(column, return_inverse=True)[1] for column in keys.T)
    numbers = np.unique(x * len(values) + y, return_inverse=True)[1]
    rows = np.empty(numbers.max() + 1, np.int64)
    rows[numbers] = np.arange(len(values))
    return rows, numbers


def _shares(
    count: int, seconds_each: float, sites: Sites, pool: Pool
) -> Iterator[tuple[int, int, bool]]:
    """Cut range(count) into jobs. Yield the start and stop of each, and whether it is brief."""
    seconds_each *= sites.words.shape[2] ** 2
    size = min(int(pool.slice_seconds / seconds_each) + 1, -(-count // pool.size))
    for start in range(0, count, size):
        yield start, min(start + size, count), size * seconds_each < _BRIEF_SECONDS


@dataclass(frozen=True)
class _CountJob:
    sites: Shared[Sites]
    queries: range
    stop: Ints

    def __call__(self) -> Ints:
        kernels.load(KERNEL)
        sites, counts = self.sites.get(), np.empty(len(self.queries), np.int64)
        kernel.count_each(sites, new_room(sites), self.queries[0], counts, self.stop)
        if self.stop[0]:
            raise Stopped
        return counts


def _one_by_one(sites: Sites, queries: int, pool: Pool, narrow: _Narrow) -> Iterator[Assignment]:
    def receive(start: int, counts: Ints) -> None:
        narrow(start + np.arange(len(counts)), counts, counts)

    points, shared = len(sites.weights), Shared(sites)
    for start, stop, brief in _shares(queries, points * _CROSSING_SECONDS, sites, pool):
        job = _CountJob(shared, range(points + start, points + stop), pool.stop)
        yield Assignment(job, partial(receive, start), brief, shared)


@dataclass(frozen=True)
class _SectorJob:
    sites: Shared[Sites]
    cuts: Ints  # the directions that bound some sectors in a row
    settle: bool
    upper: Ints
    stop: Ints

    def __call__(self) -> tuple[Ints, Ints]:
        kernels.load(KERNEL)
        sites = self.sites.get()
        room, merges = new_room(sites), new_merges(sites)
        lower, upper = self.upper.copy(), self.upper.copy()
        for first, last in zip(self.cuts, self.cuts[1:], strict=False):
            # Just past a slope, the sites on one line fall in number; past straight down they rise.
            ends = np.array([[*first, 1 if first[0] == NORTH else -1], [*last, 1]], np.int64)
            kernel.sweep_sector(sites, room, merges, ends, self.settle, lower, upper, self.stop)
            if self.stop[0]:
                raise Stopped
        return lower, upper


class _Sweep:
    """All queries together: a survey of wide sectors for bounds, then narrow ones to settle."""

    def __init__(self, sites: Sites, batch: Ints, asked: Ints, pool: Pool, narrow: _Narrow) -> None:
        self._sites, self._batch, self._asked = sites, batch, asked
        self._pool, self._narrow, self._shared = pool, narrow, Shared(sites)
        self._upper = np.zeros(len(sites.weights), np.int64)  # 0 where there is nothing to find
        self._upper[asked] = sites.weights.sum()
        self._lower = self._upper.copy()
        self._cuts = _choose_cuts(sites, asked)
        self._needed = np.zeros_like(self._upper)  # the sectors from this one on cannot lower it
        self._swept = np.zeros(len(self._cuts), bool)

    def run(self) -> None:
        self._pool.run_all(self._assignments(_SECTORS_PER_SURVEY, settle=False))
        self._narrow(self._batch, self._lower[self._asked], self._upper[self._asked])
        self._pool.run_all(self._assignments(1, settle=True))

    def _assignments(self, stride: int, *, settle: bool) -> Iterator[Assignment]:
        sites, last = self._sites, len(self._cuts) - 1
        marks = [*range(0, last, stride), last]
        each = len(sites.weights) * _SECTOR_SECONDS
        for start, stop, brief in _shares(len(marks) - 1, each, sites, self._pool):
            cuts = self._cuts[marks[start : stop + 1]]
            job = _SectorJob(self._shared, cuts, settle, self._upper, self._pool.stop)
            receive = self._settled if settle else self._surveyed
            yield Assignment(job, partial(receive, marks[start], marks[stop]), brief, self._shared)

    def _surveyed(self, start: int, stop: int, bounds: tuple[Ints, Ints]) -> None:
        self._lower = np.minimum(self._lower, bounds[0])
        self._upper = np.minimum(self._upper, bounds[1])
        self._needed = np.maximum(self._needed, stop * (bounds[0] < self._upper))

    def _settled(self, start: int, stop: int, bounds: tuple[Ints, Ints]) -> None:
        self._upper = np.minimum(self._upper, bounds[1])
        before = self._swept.argmin()
        self._swept[start:stop] = True
        needed = self._needed[self._asked]
        done = np.flatnonzero((before < needed) & (needed <= self._swept.argmin()))
        counts = self._upper[self._asked[done]]
        self._narrow(self._batch[done], counts, counts)


def _choose_cuts(sites: Sites, asked: Ints) -> Ints:
    """Return directions (tail, head) from straight down to straight up, in strict order.

    They are quantiles of the directions from queries to points, so the sectors share the
    crossings evenly whatever the shape of the data.
    """
    queries, points = np.unique(asked), np.flatnonzero(sites.weights)
    size = 2 * len(queries) * len(points) / (len(queries) + len(points))
    samples = _SAMPLES_PER_SECTOR * int(_SECTORS * size ** (2 / 3) + 2)
    rng = np.random.default_rng(0)
    pairs = np.sort([rng.choice(queries, samples), rng.choice(points, samples)], axis=0).T
    down, up = [NORTH, ORIGIN], [ORIGIN, NORTH]
    pairs = np.array([[*pair, 1] for pair in [up, *pairs[pairs[:, 0] < pairs[:, 1]]]], np.int64)
    slopes = pairs[: kernel.sort_directions(sites, new_room(sites), pairs) - 1]
    inner = slopes[np.diff(slopes[:, 2].cumsum() // _SAMPLES_PER_SECTOR, prepend=0) > 0, :2]
    return np.array([down, *inner, up], np.int64)
