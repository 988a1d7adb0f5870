"""Running the planar kernel over the queries."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from exacthd._engines.plane import Sites, make_sites
from exacthd._geometry.ratios import Array, ordinals
from exacthd._geometry.repeats import summed
from exacthd._native.formats import Ints
from exacthd._run.pool import Assignment, Pool
from exacthd._run.sealed import SealedJobs
from exacthd._solve.bounds import Bounds
from exacthd.certificate.rules import InvalidCertificate

_Narrow: TypeAlias = Callable[[Ints, Ints, Ints], None]

# Only speed depends on these.
_SHARED_FROM = 250  # points and queries, each; for fewer, sorting costs more than it saves
_QUERIES_PER_POINT = 8  # in one sort, where a query costs time even though it weighs nothing
_SECTORS = 0.08  # times size**(2/3), this many balance the sorting with the searching
_SECTORS_PER_SURVEY = 4  # narrow sectors in a wide one
_SAMPLES_PER_SECTOR = 8
_CROSSING_SECONDS = 3e-8
_SECTOR_SECONDS = 4e-7  # for each site
_TRIFLING_SECONDS = 5e-4  # of work, which is done sooner than handed to a worker
_BRIEF_SECONDS = 0.05  # a job this short may hold up Ctrl-C


def narrow(bounds: Bounds, pool: Pool) -> None:
    cloud, queries = bounds.problem.cloud, bounds.problem.queries
    if len(queries) < _SHARED_FROM:  # For more, the sort finds the repeats.
        cloud = cloud.without_repeats()
    if cloud.dimension == 2 and (both := cloud.beside(queries)):
        run(*both, cloud.weights, pool, bounds.from_engine, int(bounds.up_to.max()))


def run(
    points: Array,
    queries: Array,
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


def _distinct(values: Array) -> tuple[Ints, Ints]:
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


def _count_one_by_one(sites: Sites, queries: int, cap: int, pool: Pool, narrow: _Narrow) -> None:
    def receive(share: range, counts: Ints) -> None:
        narrow(np.arange(share.start, share.stop), counts, counts)

    def assignment(share: range, brief: bool) -> Assignment:
        work = partial(Sites.count_each, queries=share, cap=cap, stop=pool.stop)
        return jobs.assign(work, partial(receive, share), brief=brief)

    if queries * (each := _seconds(sites, _CROSSING_SECONDS)) < _TRIFLING_SECONDS:
        receive(range(queries), sites.count_each(range(queries), cap, pool.stop))
    else:
        jobs = SealedJobs(sites)
        pool.run_all(assignment(*share) for share in _shares(queries, each, pool))


class _Sweep:
    """All queries together: a survey of wide sectors for bounds, then narrow ones to settle."""

    def __init__(
        self, sites: Sites, batch: Ints, asked: Ints, cap: int, pool: Pool, narrow: _Narrow
    ) -> None:
        self._sites, self._batch, self._asked = sites, batch, asked
        self._pool, self._narrow, self._jobs = pool, narrow, SealedJobs(sites)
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
        self._pool.run_all(self._assignments(settle=False))
        if not self._surveyed.all():  # The pool is not trusted to deliver every result.
            raise InvalidCertificate("claim: some directions were never surveyed")
        self._narrow(self._batch, self._lower[self._asked], self._upper[self._asked])
        self._pool.run_all(self._assignments(settle=True))

    def _assignments(self, *, settle: bool) -> Iterator[Assignment]:
        last, each = len(self._cuts) - 1, _seconds(self._sites, _SECTOR_SECONDS)
        marks = [*range(0, last, 1 if settle else _SECTORS_PER_SURVEY), last]
        receive = self._take_settled if settle else self._take_survey
        for share, brief in _shares(len(marks) - 1, each, self._pool):
            span = range(marks[share.start], marks[share.stop])  # of the narrow sectors
            cuts, stop = self._cuts[marks[share.start : share.stop + 1]], self._pool.stop
            work = partial(Sites.sweep, cuts=cuts, upper=self._upper, stop=stop, settle=settle)
            yield self._jobs.assign(work, partial(receive, span), brief=brief)

    def _take_survey(self, span: range, found: tuple[Ints, Ints]) -> None:
        self._surveyed[span.start : span.stop] = True
        self._lower, self._upper = np.minimum((self._lower, self._upper), found)
        self._needed = np.maximum(self._needed, span.stop * (found[0] < self._upper))

    def _take_settled(self, span: range, found: tuple[Ints, Ints]) -> None:
        self._upper = np.minimum(self._upper, found[1])
        before = self._settled.argmin()
        self._settled[span.start : span.stop] = True
        needed = self._needed[self._asked]
        done = np.flatnonzero((before < needed) & (needed <= self._settled.argmin()))
        counts = self._upper[self._asked[done]]
        self._narrow(self._batch[done], counts, counts)
