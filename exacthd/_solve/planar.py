"""Running the planar kernel over the queries.

The pool is not trusted to deliver a result to the right place, or at all. So each result says
what it answers, and bounds that rest on all sectors wait until each has been heard from.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.plane import Ints, Sites, make_sites
from exacthd._geometry.ratios import ordinals
from exacthd._geometry.repeats import merged_weights, summed
from exacthd._run.clock import Stopped
from exacthd._run.pool import Assignment, Pool, Shared
from exacthd._solve.bounds import Bounds
from exacthd.certificate.rules import InvalidCertificate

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
_TRIFLING_SECONDS = 5e-4  # of work, which is done sooner than handed to a worker
_BRIEF_SECONDS = 0.05  # a job this short may hold up Ctrl-C


def narrow(bounds: Bounds, pool: Pool) -> None:
    cloud = bounds.problem.cloud
    if cloud.dimension == 2 and (both := cloud.beside(bounds.problem.queries)):
        run(*both, cloud.weights, pool, bounds.from_engine, int(bounds.up_to.max()))


def run(
    points: _Array,
    queries: _Array,
    weights: Ints,
    pool: Pool,
    narrow: _Narrow,
    up_to: int | None = None,
) -> None:
    """Settle every query, unless the numbers are too wide for the kernel.

    Points (n, 2) and queries (m, 2) are both float64, or both integers on one grid. The weights
    have a sum in [1, 2**62). `narrow(indices, lower, upper)` is told bounds as they are proved.
    A count of `up_to` or more may get only that lower bound.
    """
    if (points.dtype == np.float64) != (queries.dtype == np.float64):
        raise TypeError("points and queries must both be floats or both be integers")
    total = int(weights.sum())
    cap = total if up_to is None else min(up_to, total)

    def report(indices: Ints, lower: Ints, upper: Ints) -> None:
        narrow(indices, lower, upper if cap == total else np.where(upper < cap, upper, total))

    if min(len(points), len(queries)) < _SHARED_FROM:
        points, weights = _without_repeats(points, weights)
        if sites := make_sites([points, queries], weights):
            _count_one_by_one(sites, len(queries), cap, pool, report)
        return
    batches = -(-len(queries) // (_QUERIES_PER_POINT * len(points)))
    for batch in np.array_split(np.arange(len(queries)), batches):
        values = points if queries is points else np.concatenate([points, queries[batch]])
        first, site_of = _distinct(values)
        merged = summed(weights, site_of[: len(points)], len(first))
        if sites := make_sites([values[first]], merged):
            _Sweep(sites, batch, site_of[-len(batch) :], cap, pool, report).run()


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


def _seconds(sites: Sites, seconds_per_site: float) -> float:
    return float(len(sites.weights) * seconds_per_site * sites.terms.shape[2] ** 2)


def _shares(count: int, seconds_each: float, pool: Pool) -> Iterator[tuple[range, bool]]:
    """Cut range(count) into jobs. Yield each, and whether it is brief."""
    size = min(int(pool.slice_seconds / seconds_each) + 1, -(-count // pool.size))
    for start in range(0, count, size):
        yield range(start, min(start + size, count)), size * seconds_each < _BRIEF_SECONDS


class _Result(NamedTuple):
    sites_name: bytes
    task: str  # "count", "survey" or "settle"
    span: range  # of the sites that were counted, or of the narrow sectors
    lower: Ints
    upper: Ints

    def require(self, sites: Sites, task: str, span: range) -> None:
        if (self.sites_name, self.task, self.span) != (sites.name, task, span):
            raise InvalidCertificate("claim: it is the result of another job")


@dataclass(frozen=True)
class _CountJob:
    sites: Shared[Sites]
    queries: range
    cap: int
    stop: Ints

    def __call__(self) -> _Result:
        sites = self.sites.get()
        counts = sites.count_each(self.queries, self.cap, self.stop)
        if self.stop[0]:
            raise Stopped
        return _Result(sites.name, "count", self.queries, counts, counts)


def _count_one_by_one(sites: Sites, queries: int, cap: int, pool: Pool, narrow: _Narrow) -> None:
    points, shared, each = len(sites.weights), Shared(sites), _seconds(sites, _CROSSING_SECONDS)

    def assignment(indices: range, brief: bool) -> Assignment:
        span = range(points + indices.start, points + indices.stop)

        def receive(result: _Result) -> None:
            result.require(sites, "count", span)
            narrow(np.arange(indices.start, indices.stop), result.lower, result.upper)

        return Assignment(_CountJob(shared, span, cap, pool.stop), receive, brief, shared)

    if queries * each < _TRIFLING_SECONDS:
        only = assignment(range(queries), True)
        only.receive(only.job())
    else:
        pool.run_all(assignment(*share) for share in _shares(queries, each, pool))


@dataclass(frozen=True)
class _SectorJob:
    sites: Shared[Sites]
    task: str
    span: range
    cuts: Ints  # the directions that bound the span, and its sectors within
    upper: Ints
    stop: Ints

    def __call__(self) -> _Result:
        sites = self.sites.get()
        bounds = sites.sweep(self.cuts, self.upper, self.stop, settle=self.task == "settle")
        if self.stop[0]:
            raise Stopped
        return _Result(sites.name, self.task, self.span, *bounds)


class _Sweep:
    """All queries together: a survey of wide sectors for bounds, then narrow ones to settle."""

    def __init__(
        self, sites: Sites, batch: Ints, asked: Ints, cap: int, pool: Pool, narrow: _Narrow
    ) -> None:
        self._sites, self._batch, self._asked = sites, batch, asked
        self._pool, self._narrow, self._shared = pool, narrow, Shared(sites)
        self._upper = np.zeros(len(sites.weights), np.int64)  # 0 where there is nothing to find
        self._upper[asked] = cap
        self._lower = self._upper.copy()
        queries, points = np.flatnonzero(np.bincount(asked)), np.flatnonzero(sites.weights)
        size = 2 * len(queries) * len(points) / (len(queries) + len(points))
        sectors = int(_SECTORS * size ** (2 / 3) + 2)
        self._cuts = sites.choose_cuts(queries, points, sectors, _SAMPLES_PER_SECTOR)
        self._needed = np.zeros_like(self._upper)  # the sectors from this one on cannot lower it
        self._surveyed = np.zeros(len(self._cuts) - 1, bool)
        self._settled = np.zeros(len(self._cuts), bool)  # the last stays False

    def run(self) -> None:
        self._pool.run_all(self._assignments("survey", _SECTORS_PER_SURVEY, self._take_survey))
        if not self._surveyed.all():
            raise InvalidCertificate("claim: some directions were never surveyed")
        self._narrow(self._batch, self._lower[self._asked], self._upper[self._asked])
        self._pool.run_all(self._assignments("settle", 1, self._take_settled))

    def _assignments(
        self, task: str, stride: int, receive: Callable[[range, _Result], None]
    ) -> Iterator[Assignment]:
        last, each = len(self._cuts) - 1, _seconds(self._sites, _SECTOR_SECONDS)
        marks = [*range(0, last, stride), last]
        for share, brief in _shares(len(marks) - 1, each, self._pool):
            span = range(marks[share.start], marks[share.stop])
            cuts = self._cuts[marks[share.start : share.stop + 1]]
            job = _SectorJob(self._shared, task, span, cuts, self._upper, self._pool.stop)
            yield Assignment(job, partial(receive, span), brief, self._shared)

    def _take_survey(self, span: range, result: _Result) -> None:
        result.require(self._sites, "survey", span)
        self._surveyed[span.start : span.stop] = True
        self._lower = np.minimum(self._lower, result.lower)
        self._upper = np.minimum(self._upper, result.upper)
        self._needed = np.maximum(self._needed, span.stop * (result.lower < self._upper))

    def _take_settled(self, span: range, result: _Result) -> None:
        result.require(self._sites, "settle", span)
        self._upper = np.minimum(self._upper, result.upper)
        before = self._settled.argmin()
        self._settled[span.start : span.stop] = True
        needed = self._needed[self._asked]
        done = np.flatnonzero((before < needed) & (needed <= self._settled.argmin()))
        counts = self._upper[self._asked[done]]
        self._narrow(self._batch[done], counts, counts)
