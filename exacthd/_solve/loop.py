"""The one loop that hands open queries to engines. It moves no bound itself."""

from __future__ import annotations

from functools import partial

import numpy as np

from exacthd._run.clock import described
from exacthd._run.options import Options
from exacthd._run.pool import Pool
from exacthd._solve import axes, descents, flat, oracle, parts, planar, prover, rim, summands
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import Engine, Step, choose_route, has_kernels
from exacthd._solve.scheduler import Scheduler
from exacthd.certificate.rules import InvalidCertificate

_PLAIN = Options()
_INSURANCE = 0.05  # of the time for bounds, if the search seems on course to finish


def failed_check(error: InvalidCertificate) -> RuntimeError:
    return RuntimeError(
        f"a step of the computation failed its check ({error}), so no count is returned. "
        "Please report this input; method='plane' answers it by the paper's algorithm alone"
    )


class Loop:
    """Narrows bounds with the clock and the workers of one call, and tells how far it has come."""

    def __init__(self, pool: Pool, options: Options) -> None:
        self._pool, self._clock, self._options = pool, pool.clock, options
        self._bounds: Bounds | None = None  # those that are being narrowed
        self._scheduler: Scheduler | None = None
        self._inner: Loop | None = None  # has taken over, on fewer columns or shorter weights
        self._underway: dict[int, float] = {}  # the share done by the engines in Python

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
            raise failed_check(error) from error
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
        Loop(self._pool, options).narrow(derived)

    def _hand_over(self, derived: Bounds) -> None:
        self._inner = Loop(self._pool, self._options)
        try:
            self._inner.narrow(derived)
        finally:
            self._inner = None
