"""Spreading the search over the workers: across queries, and within hard ones.

Every query gets one short run before any gets a second. Those that need more then take turns, each
turn four times as long as the one before, so that no hard query starves the others.
"""

from __future__ import annotations

from collections import deque
from functools import partial

import numpy as np

from exacthd._engines.search import Memory, Piece, Task
from exacthd._run.pool import Assignment, Pool
from exacthd._run.remote import Shared
from exacthd._solve.accept import Answers
from exacthd._solve.jobs import Brief, Report, SearchJob
from exacthd._solve.packed import PackedCloud
from exacthd.certificate.integers import idle

_WORK_PER_SECOND = 10**9
_FIRST_BUDGET = 10**7
# Preparing a query again and replaying its cursor must stay a small part of a run.
_BUDGET_PER_ENTRY = 100
_MAX_BUDGET = 2**60
_BRIEF_WORK = 3 * 10**7
_BRIEF_BITS = 3 * 10**7
_BATCH_LIMIT = 4096


class _HardQuery:
    """The pieces of one query's tree that are still to be searched."""

    def __init__(self, query: int, goal: int, rest: Piece, memory: Memory) -> None:
        self.query, self.goal, self.memory = query, goal, memory
        self.waiting, self.running = [rest], set[Piece]()
        self.least_budget, self.work = 0, _FIRST_BUDGET
        self.turn = self.left_of_turn = 4 * _FIRST_BUDGET

    def share_done(self) -> float:
        return 1 - sum(piece.share() for piece in (*self.waiting, *self.running))

    def take_piece(self, spare: int) -> Piece:
        """Leave `spare` more for other workers, if the tree can be cut."""
        piece = self.waiting.pop()
        while len(self.waiting) < spare and (halves := piece.halves()):
            piece, rest = halves
            self.waiting.append(rest)
        self.running.add(piece)
        return piece


class Scheduler:
    """Searches the open queries. After a stop, it carries on where it was."""

    def __init__(self, packed: PackedCloud, answers: Answers, pool: Pool) -> None:
        self._answers, self._pool = answers, pool
        judge = answers.judge(packed, pool.clock.tick)
        self._brief, packing = Shared(Brief(judge, answers.exact)), judge.packing
        self.rank, self.fits = packing.points.rank, packing.fits
        self._fresh = deque([answers.open()] if self.fits else [])
        self._hard: deque[_HardQuery] = deque()
        self._begun = 0
        entries = packing.points.size * self.rank
        self._least_budget = _BUDGET_PER_ENTRY * entries
        self._is_small = entries * packing.bits <= _BRIEF_BITS
        self._goal = answers.problem.cloud.total + 1 if answers.goal is None else answers.goal
        self._goals = np.minimum(answers.enough, self._goal)

    def run(self, favours_descents: bool = False) -> None:
        self._pool.drive(lambda: self._first_runs() or self._next_turn(favours_descents))

    def shares_done(self) -> float:
        """Return how many queries' worth of work is done on those that are not finished."""
        return sum(hard.share_done() for hard in self._hard)

    def work_left(self) -> float:
        """Estimate the work to come, as a multiple of the work so far."""
        spent = sum(hard.work for hard in self._hard)
        left = sum(hard.work * (1 / max(hard.share_done(), 2.0**-60) - 1) for hard in self._hard)
        hard_ones = left / max(spent, 1)
        return hard_ones + (1 + hard_ones) * sum(map(len, self._fresh)) / max(self._begun, 1)

    def _work(self) -> int:
        """Runs shorten near a deadline, because one that is cut off is lost."""
        seconds = min(self._pool.slice_seconds, max(self._pool.clock.remaining() / 4, 0))
        return int(seconds * _WORK_PER_SECOND)

    def _first_runs(self) -> Assignment | None:
        while self._fresh and not len(self._fresh[0]):
            self._fresh.popleft()
        if not self._fresh:
            return None
        size = min(-(-sum(map(len, self._fresh)) // self._pool.size), _BATCH_LIMIT)
        queries, self._fresh[0] = self._fresh[0][:size], self._fresh[0][size:]
        work = self._work()
        budget = max(min(work, _FIRST_BUDGET), self._least_budget)
        return self._assignment(Task(queries, self._goals[queries], budget, work), None)

    def _next_turn(self, favours_descents: bool) -> Assignment | None:
        while hard := next((hard for hard in self._hard if hard.waiting), None):
            if self._answers.is_open(hard.query):
                return self._turn(hard, favours_descents)
            hard.waiting.clear()
            if not hard.running:
                self._hard.remove(hard)
        return None

    def _turn(self, hard: _HardQuery, favours_descents: bool) -> Assignment:
        spare = 2 * (self._pool.size - 1) if len(self._hard) < 2 * self._pool.size else 0
        piece = hard.take_piece(spare)
        budget = max(self._work(), self._least_budget, hard.least_budget)
        hard.work += budget
        hard.left_of_turn -= budget
        if hard.left_of_turn <= 0:
            hard.turn = hard.left_of_turn = 4 * hard.turn
            self._hard.remove(hard)
            self._hard.append(hard)
        query, goal = (np.array([value], np.int64) for value in (hard.query, hard.goal))
        task = Task(query, goal, budget, 0, piece, hard.memory, favours_descents)
        return self._assignment(task, hard)

    def _assignment(self, task: Task, hard: _HardQuery | None) -> Assignment:
        task = task._replace(stop_below_goal=self._answers.goal is not None)
        job, is_brief = SearchJob(self._brief, task, self._pool.stop), task.budget <= _BRIEF_WORK
        receive = partial(self._receive, task, hard)
        return Assignment(job, receive, is_brief and self._is_small, self._brief)

    def _receive(self, task: Task, hard: _HardQuery | None, report: Report) -> None:
        answers, count = self._answers, len(report.held)
        queries = task.queries[:count]
        finished = queries[: 0 if hard else count - (report.rest is not None)]
        self._fresh.appendleft(task.queries[count:])
        if report.judgement is not None:
            answers.from_judgement(report.judgement)
        else:
            upper = np.where(report.held < 0, answers.problem.cloud.total, report.held)
            answers.unchecked(queries, report.claimed * (np.arange(count) < len(finished)), upper)
        for query, direction in report.directions.items():
            answers.from_direction(query, direction, idle)
        if hard is None:
            self._begun += count
            if report.rest is not None and report.memory is not None:
                query, goal = int(queries[-1]), int(report.claimed[-1])
                self._hard.append(_HardQuery(query, goal, report.rest, report.memory))
        elif self._carry_on(hard, task, report):
            finished = queries
        answers.require_closed(finished)

    def _carry_on(self, hard: _HardQuery, task: Task, report: Report) -> bool:
        """Note what is left of a hard query. Tell whether its search has ended."""
        hard.running.remove(task.piece)
        hard.goal, hard.memory = (
            min(hard.goal, int(report.claimed[0])),
            report.memory or hard.memory,
        )
        if report.rest == task.piece:  # A single node needs more than the budget.
            hard.least_budget = min(4 * task.budget, _MAX_BUDGET)
        if report.rest is not None:
            hard.waiting.append(report.rest)
        if not self._answers.is_open(hard.query):
            hard.waiting.clear()
        if hard.waiting or hard.running:
            return False
        self._hard.remove(hard)
        if not self._answers.exact and self._answers.is_open(hard.query):
            self._answers.unchecked(hard.query, hard.goal, self._answers.problem.cloud.total)
        return True
