"""A cloud that is prepared once, and answers any number of queries."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from exacthd import _native
from exacthd._compile import kernels
from exacthd._input import Cloud, Points, Problem
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd._solve import axes, guesses, parts, planar, route, uncompiled
from exacthd._solve.accept import Answers
from exacthd._solve.conewise import Conewise, noisy_axis
from exacthd._solve.route import Engine, Kernels, Step
from exacthd._solve.scheduler import Scheduler
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.chart import Chart
from exacthd.fast.view import propose_view

# Up to these sizes a short search is tried before a view, which would take longer than most.
_PLAIN_RANK, _PLAIN_ENTRIES = 12, 50_000
_YIELD_SECONDS = 0.005


class PreparedCloud:
    """Holds what does not depend on the queries. It serves one call, with that call's workers."""

    def __init__(
        self, cloud: Cloud, pool: Pool, options: Options | None = None, *, keep_rows: bool = False
    ) -> None:
        self.pool, self.options = pool, options or Options()
        # A certificate speaks of the rows as they were given.
        keep_rows |= self.options.want == Want.PROOF or cloud.dimension <= 2
        self.cloud = cloud if keep_rows else cloud.without_repeats()
        self.viewed: Chart | None = None

    def counts(self, queries: Points) -> NDArray[Any]:
        inquiry = self.ask(queries)
        inquiry.follow_route()
        return inquiry.answers.bounds()[0]

    def directions_below(self, queries: Points, goal: int) -> list[tuple[int, ...] | None]:
        """For each query, return None if its count is at least `goal`.

        Otherwise return a direction whose closed halfspace through the query holds less.
        """
        if not 0 < goal <= self.cloud.total:
            return [None if goal <= 0 else (1,) * self.cloud.dimension] * len(queries)
        options, problem = replace(self.options, want=Want.DIRECTION), Problem(self.cloud, queries)
        answers = Answers(problem, options.exact, options.want, goal)
        Inquiry(self, answers, options).follow_route()
        reached = answers.bounds()[0] >= goal
        return [None if done else answers.direction(query) for query, done in enumerate(reached)]

    def ask(self, queries: Points) -> Inquiry:
        answers = Answers(Problem(self.cloud, queries), self.options.exact, self.options.want)
        return Inquiry(self, answers, self.options)

    @cached_property
    def plain(self) -> Chart:
        return Chart(self.cloud)

    def best_chart(self) -> Chart:
        if self.viewed is None:
            view = propose_view(self.cloud, self.pool.clock.tick)
            self.viewed = Chart(self.cloud, view, self.pool.clock.tick) if view else self.plain
        return self.viewed

    @cached_property
    def noisy_axis(self) -> int | None:
        return noisy_axis(self.cloud, self.best_chart())


class Inquiry:
    """Some queries on their way through a route."""

    def __init__(self, prepared: PreparedCloud, answers: Answers, options: Options) -> None:
        self._prepared, self.answers, self._options = prepared, answers, options
        self._pool, self._clock = prepared.pool, prepared.pool.clock
        self._scheduler: Scheduler | None = None
        self._conewise: Conewise | None = None
        self._seconds_searched = 0.0
        self._underway: dict[int, float] = {}  # the share done by uncompiled engines

    def follow_route(self) -> None:
        """Narrow the answers until none is open, unless the clock stops it first."""
        problem, options = self.answers.problem, self._options
        names = route.kernels_needed(problem, options)
        steps = route.choose_route(problem, options, _readiness(names), kernels.done_without())
        for step in steps if len(self.answers.open()) else ():
            until = _start_loading(names) if step.until_loaded else None
            seconds = min(step.seconds, step.share * self._clock.remaining())
            try:
                with self._clock.at_most(seconds, until):
                    self._clock.tick()
                    self._run(step)
            except InvalidCertificate as error:
                raise RuntimeError(
                    f"a step of the computation failed its check ({error}), so no count is "
                    "returned. Please report this input; method='plane' answers it by the paper's "
                    "algorithm alone"
                ) from error
            if not len(self.answers.open()):
                return

    def share_done(self) -> float:
        open_queries = self.answers.open()
        begun = sum(
            self._underway.get(query, 0.0) for query in self._underway.keys() & open_queries
        )
        if self._scheduler is not None:
            begun = max(begun, (self._conewise or self._scheduler).shares_done())
        return 1 - (len(open_queries) - begun) / max(self.answers.distinct_count, 1)

    def _run(self, step: Step) -> None:
        match step.engine:
            case Engine.SEARCH:
                self._search()
            case Engine.PLANE:
                self._count_in_the_plane()
            case Engine.AXES:
                axes.narrow(self.answers, self._clock.tick)
            case Engine.HULL:
                guesses.try_least_squares(self.answers, self._clock.tick)
            case Engine.DESCENT:
                guesses.try_descent(self.answers, self._clock.tick)
            case Engine.PARTS:
                self._add_up_parts()
            case Engine.ORACLE | Engine.PROVER:
                self._run_uncompiled(step)

    def _run_uncompiled(self, step: Step) -> None:
        started = time.monotonic()
        if step.engine == Engine.PROVER:
            uncompiled.run_prover(self.answers, self._clock, self._underway)
        else:
            is_last = step == Step(Engine.ORACLE)
            uncompiled.run_oracle(self.answers, self._options, self._pool, self._underway, is_last)
        if step.seconds < math.inf:  # It ran only to do without the kernels.
            kernels.done_without(time.monotonic() - started)

    def _count_in_the_plane(self) -> None:
        problem = self.answers.problem
        if (both := problem.cloud.beside(problem.queries)) and _native.available():
            planar.run(*both, problem.cloud.weights, self._pool, self.answers.from_engine)

    def _search(self) -> None:
        if not self._load(route.search_kernels(self._options)):
            return
        prepared, cloud = self._prepared, self._prepared.cloud
        entries = cloud.size * cloud.dimension * len(self.answers.problem.queries)
        is_small = cloud.dimension <= _PLAIN_RANK and entries <= _PLAIN_ENTRIES
        if self._scheduler is None and prepared.viewed is None and is_small:
            self._scheduler = Scheduler(prepared.plain, self.answers, self._pool)
            self._scheduler.run_briefly()
            if not len(self.answers.open()):
                return
        chart = prepared.best_chart()
        if self._scheduler is None or self._scheduler.site.chart is not chart:
            self._scheduler = Scheduler(chart, self.answers, self._pool)
        started = time.monotonic()
        try:
            axis = None if self.answers.want == Want.PROOF else prepared.noisy_axis
            if self._conewise is None and axis is not None:
                self._conewise = Conewise(self._scheduler, self.answers, self._pool, axis)
            (self._conewise or self._scheduler).run()
        finally:
            self._seconds_searched += time.monotonic() - started

    def _add_up_parts(self) -> None:
        rank = None
        if self._scheduler is not None:
            share, seconds = self.share_done(), self._seconds_searched
            rank = self._scheduler.rank
            if seconds * (1 - share) < share * self._clock.remaining():
                return  # The search is on course to finish.
        options = Options(exact=self._options.exact)

        def solve(part: Answers) -> None:
            prepared = PreparedCloud(part.problem.cloud, self._pool, options, keep_rows=True)
            Inquiry(prepared, part, options).follow_route()

        parts.raise_lower_bounds(self.answers, rank, solve, self._clock)

    def _load(self, names: Iterable[str]) -> bool:
        for name in names:
            kernels.start(name)
        try:
            for name in names:
                kernels.load(name, self._clock.tick)
        except kernels.Unavailable:
            return False
        return True


def _readiness(names: tuple[str, ...]) -> Kernels:
    if all(map(kernels.is_loaded, names)):
        return Kernels.LOADED
    if not kernels.is_available():
        return Kernels.UNAVAILABLE
    return Kernels.CACHED if all(map(kernels.is_cached, names)) else Kernels.NOT_COMPILED


def _start_loading(names: tuple[str, ...]) -> Callable[[], bool]:
    for name in names:
        kernels.start(name)

    def is_loaded() -> bool:
        if not kernels.compiled_since(time.monotonic()) and kernels.is_available():
            time.sleep(_YIELD_SECONDS)  # The loader's imports crawl beside a busy thread.
        return all(map(kernels.is_loaded, names))

    return is_loaded
