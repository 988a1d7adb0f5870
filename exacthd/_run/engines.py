"""Choosing the engine for a call. Only speed depends on anything here."""

from __future__ import annotations

import contextlib
import math
from time import monotonic
from typing import Any

import numpy as np

from exacthd import fast, plane, rational
from exacthd._compile import kernels
from exacthd._input import Cloud
from exacthd._run import rough
from exacthd._run.answers import Answers
from exacthd._run.axes import counts_on_a_line
from exacthd._run.clock import Clock
from exacthd._run.options import Options, Want
from exacthd._run.oracle import CIRCUITS, Oracle
from exacthd._run.pool import Pool
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.checker import COMPILED

_MAX_WIDTH = 100_000  # bits of a determinant; past this, gmpy2's multiplication is far faster
_CHECKED_QUERY_SECONDS = 0.001  # the least that search and check need for one query
_SMALL_CALL_SECONDS = 0.1  # a call this quick never starts the compiler
_TRIAL_SHARE = 0.1
_TRIAL_ENTRIES = 50_000
_PROVER_ROWS = 64  # beyond this, the uncompiled prover is rarely quick
_CIRCUIT_RANK = 6  # from here on, that prover beats enumeration
_WIDE_COLUMNS = 16
_COMPILE_MARGIN = 4  # on a slow machine

# Time that the oracle has taken for want of a loaded search. Once it equals the cost of loading,
# loading pays, so no run of calls takes more than about twice what it would with foresight.
_forgone_seconds = 0.0


class _Ready(Exception):
    """The wait for the kernels is over."""


class Solver:
    """Narrows `answers` until they are complete, unless the clock raises first."""

    def __init__(
        self, cloud: Cloud, options: Options, answers: Answers, clock: Clock, pool: Pool
    ) -> None:
        self._cloud, self._options, self._answers = cloud, options, answers
        self._clock, self._pool = clock, pool

    def solve(self) -> None:
        options = self._options
        if options.method != "auto" or options.k is not None:
            self._oracle().run(self.waiting(), options.method, options.k)
            return
        engines = [
            self._along_axes,
            self._in_the_plane,
            self._merge_repeats,
            self._while_the_oracle_pays,
            self._search,
            self._last_resort,
        ]
        for engine in engines:
            engine()
            if not self.waiting():
                return

    def waiting(self) -> list[int]:
        """Return the queries that still lack something that was asked for."""
        answers, want = self._answers, self._options.want
        lacking = (want >= Want.DIRECTION and answers.direction is None) or (
            want == Want.PROOF and answers.proof is None
        )
        return [0] if lacking else answers.unsettled()

    def _along_axes(self) -> None:
        cloud, answers = self._cloud, self._answers
        on_a_line = cloud.dimension == 1 and self._options.want == Want.COUNT
        # Under a time limit, every query gets some bound before any gets a search.
        for column in range(cloud.dimension if on_a_line or self._clock.has_deadline else 0):
            points, queries = cloud.ordered_column(column)
            answers.cap(counts_on_a_line(points, cloud.weights, queries))
            if on_a_line:
                answers.settle(slice(None), answers.upper)
            self._clock.tick()

    def _in_the_plane(self) -> None:
        cloud, options = self._cloud, self._options
        if options.want != Want.COUNT or cloud.dimension != 2 or cloud.weights.dtype != np.int64:
            return
        expected = self._oracle_seconds() * len(self.waiting())
        if options.exact and expected < kernels.startup_seconds(plane.KERNEL) - _forgone_seconds:
            return
        if (data := cloud.doubles or cloud.grid) and self._load(plane.KERNEL):
            from exacthd._solve import planar

            answers, waiting = self._answers, np.array(self.waiting(), np.intp)

            def narrow(indices: Any, lower: Any, upper: Any) -> None:
                queries = waiting[indices]
                answers.lower[queries] = np.maximum(answers.lower[queries], lower)
                answers.upper[queries] = np.minimum(answers.upper[queries], upper)

            planar.run(data.points, data.queries[waiting], cloud.weights, self._pool, narrow)

    def _merge_repeats(self) -> None:
        if self._options.want == Want.COUNT:
            self._cloud = self._cloud.without_repeats()

    def _while_the_oracle_pays(self) -> None:
        """Run the oracle for as long as that is a better bet than the search."""
        global _forgone_seconds
        if not self._options.exact:
            return
        cloud, waiting, each = self._cloud, self.waiting(), self._oracle_seconds()
        if each < _CHECKED_QUERY_SECONDS and self._options.want != Want.PROOF:
            self._oracle().run(waiting, "auto")
            return
        startup = max(map(kernels.startup_seconds, (fast.SEARCH, COMPILED)))
        expected = each * len(waiting)
        if not startup:
            patience = 0.0
        elif expected < max(_SMALL_CALL_SECONDS, startup - _forgone_seconds):
            # The estimate is not the prover's, and knows nothing of wide numbers.
            patience = max(2 * startup, 10 * expected)
        else:
            # Ties, flat data and shallow queries are often far quicker than the estimate.
            small = cloud.size * cloud.dimension <= _TRIAL_ENTRIES
            patience = _TRIAL_SHARE * max(startup - _forgone_seconds, 0) * small
        if self._options.want == Want.PROOF and cloud.size > _PROVER_ROWS:
            patience = min(patience, _TRIAL_SHARE * startup)
        if expected > self._clock.remaining():
            patience = min(patience, _TRIAL_SHARE * self._clock.remaining())
        if patience > 0:
            started = monotonic()
            self._oracle().run(waiting, self._plain_method(), patience=patience)
            if expected >= _SMALL_CALL_SECONDS:
                _forgone_seconds += monotonic() - started

    def _search(self) -> None:
        cloud, options = self._cloud, self._options
        # With no more rows than columns, the work is one exact elimination, best left to gmpy2.
        wide = _WIDE_COLUMNS < cloud.dimension >= cloud.size - 1
        if wide or cloud.weights.dtype != np.int64 or self._rank_bound() > fast.MAX_RANK:
            return
        if not self._load(fast.SEARCH, *[COMPILED] * options.exact):
            return
        from exacthd._run.jobs import Terms
        from exacthd._run.scheduler import Scheduler
        from exacthd.fast.view import shared_view, size_of

        view = shared_view(cloud, self._clock.tick)
        rank, bits = size_of(view, cloud)
        if rank > fast.MAX_RANK or rank * bits > _MAX_WIDTH:
            return
        terms = Terms(cloud, options.exact, options.want, self._pool.stop)
        scheduler = Scheduler(terms, view, self._answers, self._clock, self._pool)
        waiting = self.waiting()
        # Where floats settle almost nothing the search can lose to the oracle, which takes over.
        patience = 1.0 + 2 * len(waiting) * self._oracle_seconds(bits)
        try:
            if (
                options.best_effort
                and self._clock.has_deadline
                and 2 * patience > self._clock.remaining()
            ):
                scheduler.narrow_in_turn()
            else:
                scheduler.run(waiting, seconds=math.inf if options.want == Want.PROOF else patience)
        except InvalidCertificate as error:
            raise RuntimeError(
                f"the search's proof failed its check ({error}), so no count is returned. "
                "Please report this input; method='plane' answers it without the search"
            ) from error

    def _last_resort(self) -> None:
        if self._options.best_effort and self._oracle_seconds() > self._clock.remaining():
            rough.narrow(self._cloud, self._answers, self._clock.tick)
        self._oracle().run(self.waiting(), self._plain_method())

    def _oracle(self) -> Oracle:
        return Oracle(self._cloud, self._answers, self._clock, self._pool, self._options.want)

    def _oracle_seconds(self, bits: int = 53) -> float:
        """Estimate the time of the paper's algorithms for one query."""
        return rational.estimated_seconds(self._cloud.size, self._cloud.dimension, bits)

    def _rank_bound(self) -> int:
        bound = min(self._cloud.size, self._cloud.dimension)
        return bound if bound <= fast.MAX_RANK else rough.likely_rank(self._cloud)

    def _plain_method(self) -> str:
        """Choose among the engines that need no compiler."""
        cloud = self._cloud
        if self._options.want == Want.PROOF:
            return CIRCUITS
        if cloud.dimension < _CIRCUIT_RANK or cloud.size <= _CIRCUIT_RANK:
            return "auto"
        rank = rough.likely_rank(cloud)
        many_subsets = (
            cloud.size > rank + 1 and rational.estimated_seconds(cloud.size, rank, 53) > 1
        )
        return CIRCUITS if rank >= _CIRCUIT_RANK and many_subsets else "auto"

    def _load(self, *names: str) -> bool:
        """Get kernels ready, and return whether they are still needed."""
        if all(map(kernels.is_loaded, names)):
            return True
        for name in names:
            kernels.start(name)

        def tick() -> None:
            self._clock.tick()
            if all(map(kernels.is_loaded, names)):
                raise _Ready

        # The time limit may pass before the compiler is done, so do what can be done without it.
        startup, left = max(map(kernels.startup_seconds, names)), self._clock.remaining()
        if _COMPILE_MARGIN * startup > left:
            if self._oracle_seconds() * len(self.waiting()) < left:
                self._oracle().run(self.waiting(), self._plain_method(), patience=left / 2)
            with contextlib.suppress(_Ready):
                rough.narrow(self._cloud, self._answers, tick)
            if not self.waiting():
                return False
        for name in names:
            kernels.load(name, self._clock.tick)
        return True
