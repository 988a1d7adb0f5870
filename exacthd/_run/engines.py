"""Choosing the engine for a call. Only speed depends on anything here."""

from __future__ import annotations

import contextlib
import math
from time import monotonic

import numpy as np

from exacthd import _kernels, fast, rational
from exacthd._input import Cloud
from exacthd._run import rough
from exacthd._run.answers import Answers
from exacthd._run.clock import Clock
from exacthd._run.options import Options, Want
from exacthd._run.oracle import CIRCUITS, Oracle
from exacthd._run.pool import Pool
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.checker import COMPILED

_MAX_RANK = 200  # the compiled search's workspace grows with its cube
_MAX_WIDTH = 100_000  # bits of a determinant; past this, gmpy2's multiplication is far faster
_CHECKED_QUERY_SECONDS = 0.001  # the least that search and check need for one query
_SMALL_CALL_SECONDS = 0.1  # a call this quick never starts the compiler
_TRIAL_SHARE = 0.1
_TRIAL_ENTRIES = 50_000

# Time that the oracle has taken for want of a loaded search. Once it equals the cost of loading,
# loading pays, so no run of calls takes more than about twice what it would with foresight.
_forgone_seconds = 0.0


class _Loaded(Exception):
    """The kernels became ready."""


class Solver:
    """Narrows `answers` until they are complete, unless the clock raises first."""

    def __init__(
        self, cloud: Cloud, options: Options, answers: Answers, clock: Clock, pool: Pool
    ) -> None:
        self._cloud, self._options, self._answers = cloud, options, answers
        self._clock, self._pool = clock, pool
        self._oracle = Oracle(cloud, answers, clock, pool, options.want)

    def solve(self) -> None:
        cloud, options = self._cloud, self._options
        if options.method != "auto" or options.k is not None:
            self._oracle.run(self.waiting(), options.method, options.k)
            return
        if cloud.dimension == 1 and options.want == Want.COUNT and (grid := cloud.grid):
            counts = rational.counts_on_a_line(grid.points, cloud.weights, grid.queries)
            self._answers.settle(slice(None), counts)
            return
        if options.exact and self._try_without_compiler():
            return
        if self.waiting() and cloud.weights.dtype == np.int64:
            try:
                self._search()
            except InvalidCertificate as error:
                raise RuntimeError(
                    f"the search's proof failed its check ({error}), so no count is returned. "
                    "Please report this input; method='plane' answers it without the search"
                ) from error
        if waiting := self.waiting():
            self._oracle.run(waiting, self._plain_method())

    def waiting(self) -> list[int]:
        """Return the queries that still lack something that was asked for."""
        answers, want = self._answers, self._options.want
        lacking = (want >= Want.DIRECTION and answers.direction is None) or (
            want == Want.PROOF and answers.proof is None
        )
        return [0] if lacking else answers.unsettled()

    def _oracle_seconds(self, bits: int = 53) -> float:
        """Estimate the time of the paper's algorithms for one query."""
        return rational.estimated_seconds(self._cloud.size, self._cloud.dimension, bits)

    def _plain_method(self) -> str:
        """Choose among the engines that need no compiler."""
        many_subsets = self._cloud.dimension >= 6 and self._oracle_seconds() > 1
        return CIRCUITS if many_subsets or self._options.want == Want.PROOF else "auto"

    def _try_without_compiler(self) -> bool:
        """Run the oracle for as long as that is the better bet. Return whether it finished."""
        global _forgone_seconds
        cloud, waiting, each = self._cloud, self.waiting(), self._oracle_seconds()
        startup = max(map(_kernels.startup_seconds, (fast.SEARCH, COMPILED)))
        expected = each * len(waiting)
        if not startup:
            patience = math.inf if each < _CHECKED_QUERY_SECONDS else 0.0
        elif expected < max(_SMALL_CALL_SECONDS, startup - _forgone_seconds):
            # The estimate is not the prover's, and knows nothing of wide numbers.
            patience = max(2 * startup, 10 * expected)
        else:
            # Ties, flat data and shallow queries are often far quicker than the estimate.
            small = cloud.size * cloud.dimension <= _TRIAL_ENTRIES
            patience = _TRIAL_SHARE * max(startup - _forgone_seconds, 0) * small
        if patience and self._options.want == Want.PROOF and cloud.size > 64:
            patience = min(patience, _TRIAL_SHARE * startup)
        if expected > self._clock.remaining():
            patience = min(patience, _TRIAL_SHARE * self._clock.remaining())
        if patience > 0:
            started = monotonic()
            self._oracle.run(waiting, self._plain_method(), patience=patience)
            if startup and expected >= _SMALL_CALL_SECONDS:
                _forgone_seconds += monotonic() - started
        return not self.waiting()

    def _search(self) -> None:
        cloud, options, answers = self._cloud, self._options, self._answers
        counts_only = not options.exact and options.want == Want.COUNT
        if cloud.dimension == 2 and counts_only and (doubles := cloud.doubles):
            self._load(fast.PLANAR)
            from exacthd._run import plane

            plane.run(doubles, cloud.weights, answers, self._pool)
            if not self.waiting():
                return
        if min(cloud.size, cloud.dimension) > _MAX_RANK:
            return
        self._load(fast.SEARCH, *[COMPILED] * options.exact)
        from exacthd._run.jobs import Terms
        from exacthd._run.scheduler import Scheduler
        from exacthd.fast.view import shared_view

        view = shared_view(cloud, self._clock.tick)
        bits = view.bits if view else 64 * cloud.dimension
        if view and bits * len(view.frame) > _MAX_WIDTH:
            return
        terms = Terms(cloud, options.exact, options.want, self._pool.stop)
        scheduler = Scheduler(terms, view, answers, self._clock, self._pool)
        if options.best_effort and self._clock.deadline < math.inf:
            scheduler.narrow_in_turn()
            return
        # Where floats settle almost nothing the search can lose to the oracle, which takes over.
        waiting = self.waiting()
        patience = 1.0 + 2 * len(waiting) * self._oracle_seconds(bits)
        scheduler.run(waiting, seconds=math.inf if options.want == Want.PROOF else patience)

    def _load(self, *names: str) -> None:
        if all(map(_kernels.is_loaded, names)):
            return
        for name in names:
            _kernels.start(name)

        def tick() -> None:
            self._clock.tick()
            if all(map(_kernels.is_loaded, names)):
                raise _Loaded

        if self._clock.deadline < math.inf:
            with contextlib.suppress(_Loaded):
                rough.narrow(self._cloud, self._answers, tick)
        for name in names:
            _kernels.load(name, self._clock.tick)
