"""Running the oracle over the open queries."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from exacthd._engines import paper
from exacthd._engines.paper.watch import OnProgress
from exacthd._geometry import DepthProblem
from exacthd._native.formats import Ints
from exacthd._run.clock import Stopped
from exacthd._run.options import Options, Want
from exacthd._run.pool import Assignment, Pool, StopSignal
from exacthd._run.sealed import SealedJobs
from exacthd._solve.bounds import Bounds

_CALL_SECONDS = 0.0001

_Optimum = tuple[int, tuple[int, ...] | None]  # a count, and its direction if that is wanted
_Share = tuple[int, tuple[int, int]]  # a query, and a part of its terms


def narrow(bounds: Bounds, options: Options, pool: Pool, underway: dict[int, float]) -> None:
    """Use other processes if there are any. Threads would only take turns."""
    oracle = _Oracle(bounds.problem, options.method, options.k, bounds.want is not Want.COUNT)

    def accept(query: int, count: int, direction: tuple[int, ...] | None) -> None:
        bounds.from_engine(query, count, count)
        if direction is not None:
            bounds.from_direction(query, direction, pool.clock.tick)
        bounds.require_closed(query)

    if pool.is_foreign:
        pool.run_all(_assignments(oracle, bounds.open().tolist(), pool, underway, accept))
        return
    for query in bounds.open().tolist():

        def watch(lower: int, upper: int, share: float, query: int = query) -> None:
            bounds.from_engine(query, lower, upper)
            underway[query] = share
            pool.clock.tick()

        pool.clock.tick()
        accept(query, *oracle.solve(query, (0, 1), watch))


class _Oracle(NamedTuple):
    problem: DepthProblem
    method: str
    k: int | None
    with_direction: bool

    def solve(self, query: int, part: tuple[int, int], watch: OnProgress) -> _Optimum:
        """Take every `part[1]`-th term of the query's decomposition."""
        arguments = self.problem.centred(query), self.problem.cloud.weights
        options: Any = {"method": self.method, "k": self.k, "watch": watch, "part": part}
        if self.with_direction:
            return paper.witness(*arguments, **options)
        return paper.count(*arguments, **options), None

    def solve_all(self, shares: list[_Share], stop: Ints, signal: StopSignal) -> list[_Optimum]:
        def watch(*_: object) -> None:
            if stop[0] or signal.is_sent():
                raise Stopped

        with suppress(Stopped):  # Dask logs what is raised.
            return [self.solve(query, part, watch) for query, part in shares]
        return []


def _assignments(
    oracle: _Oracle,
    queries: list[int],
    pool: Pool,
    underway: dict[int, float],
    accept: Callable[[int, int, tuple[int, ...] | None], None],
) -> Iterator[Assignment]:
    cloud, jobs, parts = oracle.problem.cloud, SealedJobs(oracle), -(-pool.size // len(queries))
    each = paper.estimated_seconds(cloud.size, cloud.dimension, 53) + _CALL_SECONDS
    size = max(min(int(pool.slice_seconds / each), len(queries) // pool.size), 1)
    waiting = ((query, (part, parts)) for query in queries for part in range(parts))
    found: dict[int, dict[int, _Optimum]] = {query: {} for query in queries}

    def receive(shares: list[_Share], optima: list[_Optimum]) -> None:
        for (query, (part, _)), optimum in zip(shares, optima, strict=True):
            found[query][part] = optimum
            underway[query] = len(found[query]) / parts
            if len(found[query]) == parts:
                accept(query, *min(found.pop(query).values(), key=lambda optimum: optimum[0]))

    while shares := list(islice(waiting, size)):
        work = partial(_Oracle.solve_all, shares=shares, stop=pool.stop, signal=pool.stop_signal())
        yield jobs.assign(work, partial(receive, shares), brief=False)
