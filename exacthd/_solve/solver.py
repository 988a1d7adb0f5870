"""The course of a call: pose the bounds, have them narrowed, and return only what has closed."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import roundings
from exacthd._geometry import Cloud, DepthProblem, Points
from exacthd._input import PosedProblem
from exacthd._run.call import Call, check_k
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd._solve.bounds import Bounds
from exacthd._solve.loop import Loop


def answer(problem: PosedProblem, call: Call) -> Bounds:
    """Serve a public call. At the time limit, raise or (for `best_effort`) return the bounds."""
    options = call.options
    if options.k is not None:
        options = options._replace(k=check_k(options.k, problem.cloud.dimension))
    solver = Solver(problem.cloud, call.pool, options)
    bounds = solver.ask(problem.queries)
    with call.running(solver.status):
        if options.best_effort:
            solver.narrow(bounds)
        else:
            solver.finish(bounds)
        if options.want is not Want.COUNT:
            _shorten_direction(bounds, call)
    if len(bounds.open()) and not options.best_effort:
        lower, upper = (capped(ends, options.up_to) for ends in (bounds.lower, bounds.upper))
        raise call.out_of_time(lower, upper, single=problem.single)
    return bounds


def capped(counts: NDArray[Any], up_to: int | None) -> NDArray[Any]:
    return counts if up_to is None else np.minimum(counts, min(up_to, counts.max(initial=0)))


class Solver:
    """Bounds any number of queries in one cloud, with the clock and the workers of one call."""

    def __init__(self, cloud: Cloud, pool: Pool, options: Options | None = None) -> None:
        self._options = options or Options()
        loop = Loop(pool, self._options)
        self.narrow, self.status, self.share_done = loop.narrow, loop.status, loop.share_done
        # A certificate speaks of the rows as they were given, and the planar kernel merges its own.
        keeps_rows = self._options.want is Want.PROOF or cloud.dimension <= 2
        self.cloud = cloud if keeps_rows else cloud.without_repeats()

    def ask(self, queries: Points) -> Bounds:
        """Return the widest bounds, for `narrow` or `finish`."""
        options = self._options
        up_to = None if options.up_to is None else min(options.up_to, self.cloud.total)
        return Bounds(DepthProblem(self.cloud, queries), options.exact, options.want, up_to)

    def counts(self, queries: Points) -> NDArray[Any]:
        return self.finish(self.ask(queries)).lower

    def directions_below(self, queries: Points, up_to: int) -> list[tuple[int, ...] | None]:
        """For each query, return None if its count is at least `up_to`.

        Otherwise return a direction whose closed halfspace through the query holds less.
        """
        if not 0 < up_to <= self.cloud.total:
            return [None if up_to <= 0 else (1,) * self.cloud.dimension] * len(queries)
        bounds = Bounds(DepthProblem(self.cloud, queries), self._options.exact, Want.VERDICT, up_to)
        is_deep = self.finish(bounds).lower >= up_to
        return [None if deep else bounds.direction(query) for query, deep in enumerate(is_deep)]

    def finish(self, bounds: Bounds) -> Bounds:
        """`narrow`, and make sure: the loop is not trusted to close every query."""
        self.narrow(bounds)
        if len(bounds.open()):
            raise RuntimeError("no engine has finished this count. Please report this input")
        return bounds


def _shorten_direction(bounds: Bounds, call: Call) -> None:
    """Trade a direction of a hundred digits for a readable one that holds the same weight."""
    for rounded in roundings(bounds.direction(0)):
        direction = bounds.problem.cloud.scaled_direction(map(int, rounded))
        if bounds.recount(0, direction, call.clock.tick) == bounds.upper[0]:
            return
