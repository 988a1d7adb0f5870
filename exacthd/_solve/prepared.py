"""A cloud that is prepared once, and answers any number of queries."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from exacthd import _native
from exacthd._cached import cached_property
from exacthd._geometry import Cloud, DepthProblem, Points
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd._solve import axes, guesses, in_python, parts, planar, summands
from exacthd._solve.accept import Answers
from exacthd._solve.packed import PackedCloud
from exacthd._solve.route import Engine, Step, choose_route
from exacthd._solve.scheduler import Scheduler
from exacthd.certificate import InvalidCertificate

_INSURANCE = 0.05  # of the time for lower bounds, if the search seems on course to finish


class PreparedCloud:
    """Holds what does not depend on the queries. It serves one call, with that call's workers."""

    def __init__(
        self, cloud: Cloud, pool: Pool, options: Options | None = None, *, keep_rows: bool = False
    ) -> None:
        self.pool, self.options = pool, options or Options()
        # A certificate speaks of the rows as they were given.
        keep_rows |= self.options.want == Want.PROOF or cloud.dimension <= 2
        self.cloud = cloud if keep_rows else cloud.without_repeats()
        self._running: Solver | None = None

    def counts(self, queries: Points) -> NDArray[Any]:
        return self._finish(self.ask(queries)).bounds()[0]

    def directions_below(self, queries: Points, goal: int) -> list[tuple[int, ...] | None]:
        """For each query, return None if its count is at least `goal`.

        Otherwise return a direction whose closed halfspace through the query holds less.
        """
        if not 0 < goal <= self.cloud.total:
            return [None if goal <= 0 else (1,) * self.cloud.dimension] * len(queries)
        options = replace(self.options, want=Want.DIRECTION)
        answers = Answers(DepthProblem(self.cloud, queries), options.exact, options.want, goal)
        reached = self._finish(Solver(self, answers, options)).bounds()[0] >= goal
        return [None if done else answers.direction(query) for query, done in enumerate(reached)]

    def ask(self, queries: Points) -> Solver:
        answers = Answers(DepthProblem(self.cloud, queries), self.options.exact, self.options.want)
        if self.options.up_to is not None:
            answers.settle_for(min(self.options.up_to, self.cloud.total))
        return Solver(self, answers, self.options)

    def share_done(self) -> float:
        """Return how far a running `counts` or `directions_below` has come, or else 0."""
        return 0.0 if self._running is None else self._running.share_done()

    def _finish(self, solver: Solver) -> Answers:
        self._running = solver
        try:
            solver.finish()
        finally:  # The solver refers back to this cloud, and would keep it alive.
            self._running = None
        return solver.answers

    @cached_property
    def packed(self) -> PackedCloud:
        return PackedCloud(self.cloud, self.pool.clock.tick)


class Solver:
    """Takes some queries through a route."""

    def __init__(self, prepared: PreparedCloud, answers: Answers, options: Options) -> None:
        self._prepared, self.answers, self._options = prepared, answers, options
        self._pool, self._clock = prepared.pool, prepared.pool.clock
        self._scheduler: Scheduler | None = None
        self._seconds_searched = 0.0
        self._underway: dict[int, float] = {}  # the share done by the engines in Python

    def finish(self) -> None:
        """Follow the route, which is not trusted to close every query."""
        self.follow_route()
        if len(self.answers.open()):
            raise RuntimeError("no engine has finished this count. Please report this input")

    def follow_route(self) -> None:
        """Narrow the answers until none is open, unless the clock stops it first."""
        steps = choose_route(self.answers.problem, self._options, _native.available)
        while len(self.answers.open()) and (step := next(steps, None)):
            try:
                with self._clock.at_most(min(step.seconds, step.share * self._clock.remaining())):
                    self._clock.tick()
                    self._run(step)
            except InvalidCertificate as error:
                raise RuntimeError(
                    f"a step of the computation failed its check ({error}), so no count is "
                    "returned. Please report this input; method='plane' answers it by the paper's "
                    "algorithm alone"
                ) from error

    def share_done(self) -> float:
        open_queries = self.answers.open()
        begun = sum(self._underway[query] for query in self._underway.keys() & open_queries)
        if self._scheduler is not None:
            begun = max(begun, self._scheduler.shares_done())
        return 1 - (len(open_queries) - begun) / max(self.answers.distinct_count, 1)

    def _run(self, step: Step) -> None:
        match step.engine:
            case Engine.SEARCH:
                self._search(step.favours_descents)
            case Engine.PLANE:
                self._count_in_the_plane()
            case Engine.AXES:
                axes.narrow(self.answers, self._clock.tick)
            case Engine.HULL:
                guesses.try_least_squares(self.answers, self._clock.tick)
            case Engine.DESCENT:
                guesses.try_descent(self.answers, self._clock.tick)
            case Engine.PARTS:
                self._raise_lower_bounds()
            case Engine.SUMMANDS:
                options = replace(self._options, up_to=None)
                summands.narrow(self.answers, partial(self._solve, options), self._clock.tick)
            case Engine.ORACLE:
                in_python.run_oracle(self.answers, self._options, self._pool, self._underway)
            case Engine.PROVER:
                in_python.run_prover(self.answers, self._clock, self._underway)

    def _count_in_the_plane(self) -> None:
        cloud, narrow = self.answers.problem.cloud, self.answers.from_engine
        if cloud.dimension == 2 and (both := cloud.beside(self.answers.problem.queries)):
            planar.run(*both, cloud.weights, self._pool, narrow, self._options.up_to)

    def _search(self, favours_descents: bool) -> None:
        if self._scheduler is None:
            self._scheduler = Scheduler(self._prepared.packed, self.answers, self._pool)
        started = time.monotonic()
        try:
            self._scheduler.run(favours_descents)
        finally:
            self._seconds_searched += time.monotonic() - started

    def _raise_lower_bounds(self) -> None:
        seconds, rank, options = self._clock.remaining(), None, Options(exact=self._options.exact)
        if self._scheduler is not None and self._scheduler.fits:
            rank = self._scheduler.rank
            if self._seconds_searched * self._scheduler.work_left() < seconds:
                seconds *= _INSURANCE
        with self._clock.at_most(seconds):
            parts.raise_lower_bounds(self.answers, rank, partial(self._solve, options), self._clock)

    def _solve(self, options: Options, part: Answers) -> None:
        """Take a problem that is derived from this one through a route of its own."""
        options = replace(options, want=part.want)
        prepared = PreparedCloud(part.problem.cloud, self._pool, options, keep_rows=True)
        Solver(prepared, part, options).follow_route()
