"""The one loop that hands open queries to engines, and the course of a call around it."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import roundings
from exacthd._geometry import Cloud, DepthProblem, Points
from exacthd._input import PosedProblem
from exacthd._run.call import Call, check_k, described
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd._solve import (
    axes,
    descents,
    flat,
    oracle,
    parts,
    planar,
    prover,
    rim,
    summands,
)
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import Engine, Step, choose_route, has_kernels
from exacthd._solve.scheduler import Scheduler
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.rules import LowerProof

_PLAIN = Options()
_INSURANCE = 0.05  # of the time for bounds, if the search seems on course to finish


class Answer(NamedTuple):
    """Bounds on the counts, which are equal unless the best effort was asked for."""

    lower: NDArray[Any]
    upper: NDArray[Any]
    direction: tuple[int, ...]  # for the one query, if it was wanted
    proof: LowerProof | None


def answer(problem: PosedProblem, call: Call) -> Answer:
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
    lower, upper = bounds.lower, bounds.upper
    if options.up_to is not None and options.up_to < problem.cloud.total:
        lower, upper = np.minimum(lower, options.up_to), np.minimum(upper, options.up_to)
    if len(bounds.open()) and not options.best_effort:
        raise call.out_of_time(lower, upper, single=problem.single)
    direction = () if options.want is Want.COUNT else bounds.direction(0)
    return Answer(lower, upper, direction, bounds.proof)


class Solver:
    """Bounds any number of queries in one cloud, with the clock and the workers of one call."""

    def __init__(self, cloud: Cloud, pool: Pool, options: Options | None = None) -> None:
        self._pool, self._clock, self._options = pool, pool.clock, options or Options()
        # A certificate speaks of the rows as they were given, and the planar kernel merges its own.
        keeps_rows = self._options.want is Want.PROOF or cloud.dimension <= 2
        self.cloud = cloud if keeps_rows else cloud.without_repeats()
        self._bounds: Bounds | None = None  # those that are being narrowed
        self._scheduler: Scheduler | None = None
        self._inner: Solver | None = None  # has taken over, on fewer columns or shorter weights
        self._underway: dict[int, float] = {}  # the share done by the engines in Python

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
        """`narrow`, and make sure: the route is not trusted to close every query."""
        self.narrow(bounds)
        if len(bounds.open()):
            raise RuntimeError("no engine has finished this count. Please report this input")
        return bounds

    def narrow(self, bounds: Bounds) -> None:
        """Give each engine of the route its turn while any query is open, or until time is up."""
        steps, clock = choose_route(bounds, self._options), self._clock
        self._bounds, self._underway = bounds, {}
        try:
            while len(bounds.open()) and (step := next(steps, None)):
                with clock.at_most(min(step.seconds, step.share * clock.remaining())):
                    clock.tick()
                    self._run(step, bounds)
        except InvalidCertificate as error:
            raise RuntimeError(
                f"a step of the computation failed its check ({error}), so no count is "
                "returned. Please report this input; method='plane' answers it by the paper's "
                "algorithm alone"
            ) from error
        finally:
            self._scheduler = None

    def share_done(self) -> float:
        """Return how far the latest queries have come."""
        if self._inner is not None or self._bounds is None:
            return self._inner.share_done() if self._inner else 0.0
        open_queries = self._bounds.open()
        begun = sum(self._underway[query] for query in self._underway.keys() & open_queries)
        if self._scheduler is not None:
            begun = max(begun, self._scheduler.shares_done())
        asked = int(np.count_nonzero(self._bounds.up_to >= 0))
        return 1 - (len(open_queries) - begun) / max(asked, 1)

    def status(self) -> tuple[float, str]:
        """Return that share, and a remark for the progress bar."""
        if self._inner is not None or self._bounds is None:
            return self._inner.status() if self._inner else (0.0, "")
        return self.share_done(), described(self._bounds.lower, self._bounds.upper)

    def _run(self, step: Step, bounds: Bounds) -> None:
        tick = self._clock.tick
        plainly = partial(self._solve, _PLAIN)
        match step.engine:
            case Engine.SEARCH:
                self._scheduler = self._scheduler or Scheduler(bounds, self._pool)
                self._scheduler.run(step.favours_descents)
            case Engine.PLANE:
                planar.narrow(bounds, self._pool)
            case Engine.AXES:
                axes.narrow(bounds, tick)
            case Engine.SPAN:
                flat.narrow(bounds, self._hand_over, tick)
            case Engine.HULL:
                descents.try_least_squares(bounds, tick)
            case Engine.DESCENT:
                with self._clock.at_most(self._seconds_for_bounds(step)):
                    descents.narrow(bounds, self._pool)
            case Engine.PARTS:
                has_search = self._scheduler.fits if self._scheduler else has_kernels(bounds)
                with self._clock.at_most(self._seconds_for_bounds(step)):
                    parts.raise_lower_bounds(bounds, has_search, plainly, self._clock)
            case Engine.RIM:
                rim.narrow(bounds, plainly, tick)
            case Engine.SUMMANDS:
                summands.narrow(bounds, self._hand_over, tick)
            case Engine.ORACLE:
                oracle.narrow(bounds, self._options, self._pool, self._underway)
            case Engine.PROVER:
                prover.narrow(bounds, self._clock, self._underway)

    def _seconds_for_bounds(self, step: Step) -> float:
        seconds, search = self._clock.remaining(), self._scheduler
        is_on_course = search and search.fits and search.seconds_left() < seconds / step.share / 2
        return seconds * _INSURANCE if is_on_course else seconds

    def _solve(self, options: Options, derived: Bounds) -> None:
        """Take a problem that is derived from this one through a route of its own."""
        Solver(derived.problem.cloud, self._pool, options).narrow(derived)

    def _hand_over(self, derived: Bounds) -> None:
        self._inner = Solver(derived.problem.cloud, self._pool, self._options)
        try:
            self._inner.narrow(derived)
        finally:
            self._inner = None


def _shorten_direction(bounds: Bounds, call: Call) -> None:
    """Trade a direction of a hundred digits for a readable one that holds the same weight."""
    for rounded in roundings(bounds.direction(0)):
        direction = bounds.problem.cloud.scaled_direction(map(int, rounded))
        if bounds.recount(0, direction, call.clock.tick) == bounds.upper[0]:
            return
