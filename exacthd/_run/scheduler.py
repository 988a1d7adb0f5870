"""Spreading the compiled search over the workers: across queries, and within hard ones."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from functools import partial
from time import monotonic

from exacthd._run.answers import Answers
from exacthd._run.clock import Clock
from exacthd._run.hunt import Hunt
from exacthd._run.jobs import Opened, Opening, Quarry, Report, Slice, Terms
from exacthd._run.pool import Assignment, Pool
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import NO_DESCENTS, Descents, Order
from exacthd.fast.view import View

_WORK_PER_SECOND = 10**9
_BRIEF_WORK = 10**8
_BRIEF_DIGITS = 10**6
_MAX_BATCH = 2048
_LEAST_PACKING_SECONDS = 0.001


class Scheduler:
    def __init__(
        self, terms: Terms, view: View | None, answers: Answers, clock: Clock, pool: Pool
    ) -> None:
        self._terms, self._view, self._answers = terms, view, answers
        self._clock, self._pool = clock, pool
        self._small = view is not None and view.points.size <= _BRIEF_DIGITS
        self._queries: deque[int] = deque()
        self._hunts: list[Hunt] = []
        self._to_pack: list[Hunt] = []
        self._until = math.inf
        self._only_open = False

    def run(
        self, queries: Iterable[int], hunts: Iterable[Hunt] = (), seconds: float = math.inf
    ) -> list[Hunt]:
        """Work for at most about `seconds`, and return the hunts that are not finished."""
        self._queries, self._hunts = deque(queries), list(hunts)
        self._until = monotonic() + seconds
        self._pool.drive(self._next_assignment)
        return self._hunts

    def _survey(self, queries: Iterable[int]) -> None:
        """Give each query its first slice and a packing, and no more."""
        self._only_open = True
        self.run(queries)
        self._only_open = False

    def _next_assignment(self) -> Assignment | None:
        if self._to_pack:
            return self._packing(self._to_pack.pop())
        left = self._until - monotonic()
        if left <= 0:
            return None
        # Slices shorten near a deadline, because one that is cut off is lost.
        seconds = min(self._pool.slice_seconds, left, max(self._clock.remaining() / 4, 0))
        spare = 0 if self._queries else 2 * (self._pool.size - 1)
        for hunt in self._hunts:
            if order := hunt.next_order(seconds * _WORK_PER_SECOND, spare):
                job, receive = (
                    Slice(self._terms, hunt.quarry, order),
                    partial(self._continued, hunt, order),
                )
                return Assignment(job, receive, self._small and order.budget <= _BRIEF_WORK)
        if not self._queries:
            return None
        size = min(-(-len(self._queries) // self._pool.size), _MAX_BATCH)
        batch = [self._queries.popleft() for _ in range(size)]
        opening = Opening(self._terms, self._view, batch, seconds)
        return Assignment(opening, partial(self._opened, batch), self._small)

    def _opened(self, batch: list[int], opened: Opened) -> None:
        done = len(opened.counts)
        self._answers.settle(batch[:done], opened.counts)
        self._queries.extendleft(reversed(batch[done + (opened.unfinished is not None) :]))
        if opened.unfinished is None:
            return
        quarry, report = opened.unfinished
        hunt = Hunt(quarry, self._answers, self._terms.cloud.total + 1, Descents())
        order = hunt.next_order(0, spare=0)
        assert order is not None
        self._hunts.append(hunt)
        self._continued(hunt, order, report)
        if self._clock.has_deadline and not hunt.finished:
            self._to_pack.append(hunt)
            if self._only_open:
                self._hunts.remove(hunt)

    def _continued(self, hunt: Hunt, order: Order, report: Report) -> None:
        hunt.receive(order, report)
        query, answers = hunt.quarry.query, self._answers
        if hunt.finished:
            self._hunts.remove(hunt)
        elif self._clock.needs_ticks:
            answers.underway[query] = hunt.share_done()

    def _packing(self, hunt: Hunt) -> Assignment:
        """A search cut short proves no lower bound, so get one from disjoint circuits first."""
        share = self._clock.remaining() / (16 + 4 * len(self._queries))
        budget = min(max(share, _LEAST_PACKING_SECONDS), 1) * _WORK_PER_SECOND
        order = Order(Piece(), hunt.best, int(budget), NO_DESCENTS, pack_only=True)
        return Assignment(
            Slice(self._terms, hunt.quarry, order), partial(self._packed, hunt.quarry)
        )

    def _packed(self, quarry: Quarry, report: Report) -> None:
        if report.run.rest is None:
            self._answers.narrow(quarry.query, quarry.base + report.run.best)

    def narrow_in_turn(self) -> None:
        """Use all the time there is, in equal shares, on the bounds of the unsettled queries."""
        if len(queries := self._answers.unsettled()) > 1:
            self._survey(queries)
        while queries := self._answers.unsettled():
            for turn, query in enumerate(queries):
                self._clock.tick()
                share = self._clock.remaining() / (len(queries) - turn)
                for hunt in self.run([query], seconds=0.4 * share):
                    self._climb(hunt.quarry, 0.3 * share)
                    if self._answers.lower[query] < self._answers.upper[query]:
                        self.run([], [hunt], 0.3 * share if len(queries) > 1 else math.inf)

    def _climb(self, quarry: Quarry, seconds: float) -> None:
        """Prove ever higher lower bounds: a low target prunes far more than the true count."""
        answers, query = self._answers, quarry.query
        until, strides = monotonic() + seconds, 4
        while (left := until - monotonic()) > 0 and answers.lower[query] < answers.upper[query]:
            lower = int(answers.lower[query])
            step = (int(answers.upper[query]) - lower) // strides or 1
            hunt = Hunt(quarry, answers, lower + step - quarry.base, NO_DESCENTS)
            if self.run([], [hunt], left / 3 if step > 1 else left):
                strides *= 4
