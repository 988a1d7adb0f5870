"""Spreading the compiled search over the workers: across queries, and within hard ones.

Every query gets one short run before any gets a second. Those that need more then take turns, each
turn four times as long as the one before, so that no hard query starves the others.
"""

from __future__ import annotations

from collections import deque
from functools import partial
from typing import Any

import numpy as np

from exacthd._compile.arrays import Ints
from exacthd._run.pool import Assignment, Pool
from exacthd._run.remote import Shared
from exacthd._solve.accept import Answers
from exacthd._solve.jobs import Job, Outcome, Site
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.chart import Chart
from exacthd.certificate.integers import idle
from exacthd.certificate.quick_walk import MAX_POINTS
from exacthd.fast import MAX_RANK
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import Task, batch_limit

_WORK_PER_SECOND = 10**9
_FIRST_BUDGET = 10**7
# Preparing a query again and replaying its cursor must stay a small part of a run.
_BUDGET_PER_ENTRY = 400
_MAX_BUDGET = 2**60
_MAX_MINOR_DIGITS = 4000  # past this, gmpy2's multiplication is far faster than the kernels'
_BRIEF_WORK = 3 * 10**7
_BRIEF_DIGITS = 10**6


class _HardQuery:
    """The pieces of one query's tree that are still to be searched."""

    def __init__(self, query: int, rest: Piece, first: Outcome) -> None:
        self.query, self.goal = query, int(first.claimed[-1])
        self.frame, self.descents = first.frame, first.descents
        self.waiting, self.running = [rest], set[Piece]()
        self.least_budget = 0
        self.turn = self.left_of_turn = 4 * _FIRST_BUDGET

    def share_done(self, rank: int) -> float:
        return 1 - sum(piece.share(rank) for piece in (*self.waiting, *self.running))

    def take_piece(self, rank: int, spare: int) -> Piece:
        """Leave `spare` more for other workers, if the tree can be cut."""
        piece = self.waiting.pop()
        while len(self.waiting) < spare and (halves := piece.halves(rank)):
            piece, rest = halves
            self.waiting.append(rest)
        self.running.add(piece)
        return piece


class Scheduler:
    """Searches the open queries on one chart. After a stop, it carries on where it was."""

    def __init__(self, chart: Chart, answers: Answers, pool: Pool, fences: int = 0) -> None:
        self._answers, self._pool, self._fences = answers, pool, fences
        self.site = Site.of(chart, answers, pool.clock.tick)
        self._shared, (points, rank, length) = Shared(self.site), self.site.sizes
        self.rank = rank
        fits = points < MAX_POINTS and rank <= MAX_RANK and rank * length <= _MAX_MINOR_DIGITS
        self._fresh = deque([answers.open()] if fits else [])
        self._glanced: list[Ints] = []
        self._hard: deque[_HardQuery] = deque()
        self._least_budget = _BUDGET_PER_ENTRY * points * rank
        self._small = points * rank * length <= _BRIEF_DIGITS
        self._goal = answers.problem.cloud.total + 1 if answers.goal is None else answers.goal

    def run(self) -> None:
        self._pool.drive(lambda: self.first_run() or self.next_turn())

    def run_briefly(self) -> None:
        """Do one short run, on this thread."""
        if assignment := self._batch(_FIRST_BUDGET, 1):
            assignment.receive(assignment.job())

    def glance(self) -> Ints:
        """Look at each query just long enough for an upper bound. Return those still open."""
        self._pool.drive(lambda: self._batch(self._work(), self._pool.size, glance=True))
        return self._open_among([*self._glanced, [hard.query for hard in self._hard]])

    def leave(self, queries: Ints) -> None:
        """After a glance, go on without these queries."""
        self._fresh.append(np.setdiff1d(self._open_among(self._glanced), queries))
        self._hard = deque(hard for hard in self._hard if hard.query not in queries)

    def shares_done(self) -> float:
        """Return how many queries' worth of work is done on those that are not finished."""
        return sum(hard.share_done(self.rank) for hard in self._hard)

    def first_run(self) -> Assignment | None:
        return self._batch(self._work(), self._pool.size)

    def next_turn(self) -> Assignment | None:
        while hard := next((hard for hard in self._hard if hard.waiting), None):
            if self._answers.is_open(hard.query):
                return self._turn(hard)
            hard.waiting.clear()
            if not hard.running:
                self._hard.remove(hard)
        return None

    def _open_among(self, batches: list[Any]) -> Ints:
        queries = self._answers.open()
        return queries[np.isin(queries, np.concatenate([[], *batches]))]

    def _work(self) -> int:
        """Runs shorten near a deadline, because one that is cut off is lost."""
        seconds = min(self._pool.slice_seconds, max(self._pool.clock.remaining() / 4, 0))
        return int(seconds * _WORK_PER_SECOND)

    def _batch(self, work: int, workers: int, *, glance: bool = False) -> Assignment | None:
        while self._fresh and not len(self._fresh[0]):
            self._fresh.popleft()
        if not self._fresh:
            return None
        size = min(-(-sum(map(len, self._fresh)) // workers), batch_limit(self.rank))
        queries, self._fresh[0] = self._fresh[0][:size], self._fresh[0][size:]
        budget = max(0 if glance else min(work, _FIRST_BUDGET), self._least_budget)
        task = Task(queries, self._goals(queries, self._goal), budget, work, glance=glance)
        return self._assignment(task, None)

    def _turn(self, hard: _HardQuery) -> Assignment:
        spare = 2 * (self._pool.size - 1) if len(self._hard) < 2 * self._pool.size else 0
        piece, query = hard.take_piece(self.rank, spare), np.array([hard.query])
        budget = max(self._work(), self._least_budget, hard.least_budget)
        hard.left_of_turn -= budget
        if hard.left_of_turn <= 0:
            hard.turn = hard.left_of_turn = 4 * hard.turn
            self._hard.remove(hard)
            self._hard.append(hard)
        task = Task(query, self._goals(query, hard.goal), budget, 0, piece, hard.descents)
        return self._assignment(task, hard)

    def _goals(self, queries: Ints, goal: int) -> Ints:
        return np.minimum(self._answers.enough[queries], goal)

    def _assignment(self, task: Task, hard: _HardQuery | None) -> Assignment:
        task = task._replace(stop_below_goal=self._answers.goal is not None, fences=self._fences)
        job, brief = Job(self._shared, task, self._pool.stop), task.budget <= _BRIEF_WORK
        return Assignment(
            job, partial(self._receive, task, hard), brief and self._small, self._shared
        )

    def _receive(self, task: Task, hard: _HardQuery | None, outcome: Outcome) -> None:
        answers, count = self._answers, len(outcome.held)
        queries, paused = task.queries[:count], outcome.rest
        finished = queries[: 0 if hard else count - (paused is not None)]
        self._fresh.appendleft(task.queries[count:])
        if outcome.verdict is not None:
            answers.from_verdict(outcome.verdict)
        else:
            upper = np.where(outcome.held < 0, answers.problem.cloud.total, outcome.held)
            lower = outcome.claimed * (np.arange(count) < len(finished))
            answers.unchecked(queries, lower, upper)
        for query, direction in outcome.directions.items():
            answers.from_direction(query, direction, idle)
        if hard is None and paused is not None:
            self._hard.append(_HardQuery(int(queries[-1]), paused, outcome))
        elif hard is not None and self._carry_on(hard, task, outcome):
            finished = queries
        if task.glance:
            self._glanced.append(queries)
        else:
            answers.require_closed(finished)

    def _carry_on(self, hard: _HardQuery, task: Task, outcome: Outcome) -> bool:
        """Note what is left of a hard query. Tell whether its search has ended."""
        if task.piece.cursor and outcome.frame != hard.frame:  # Each worker derives it anew.
            raise InvalidCertificate("frame: two workers do not agree on it")
        hard.running.remove(task.piece)
        hard.goal, hard.descents = min(hard.goal, int(outcome.claimed[0])), outcome.descents
        if outcome.rest == task.piece:  # A single node needs more than the budget.
            hard.least_budget = min(4 * task.budget, _MAX_BUDGET)
        if outcome.rest is not None:
            hard.waiting.append(outcome.rest)
        if not self._answers.is_open(hard.query):
            hard.waiting.clear()
        if hard.waiting or hard.running:
            return False
        self._hard.remove(hard)
        if not self._answers.exact and self._answers.is_open(hard.query):
            self._answers.unchecked(hard.query, hard.goal, self._answers.problem.cloud.total)
        return True
