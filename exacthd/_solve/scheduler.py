"""Spreading the search over the workers: across queries, and within hard ones.

A query gets one short run. Those that need more take turns, each four times as long as the one
before. Under a time limit all get their first run first, so that no hard query starves the others.
Otherwise only a few are under way at once, so that the pace so far tells the time to come.
"""

from __future__ import annotations

from collections import deque
from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np

from exacthd._engines import search
from exacthd._engines.search import Memory, Piece, Task
from exacthd._native.formats import (
    END,
    FRAME,
    MAX_MINOR_BITS,
    MAX_POINTS,
    MAX_RANK,
    MERGES,
    WITNESS,
    Ints,
    read_integers,
)
from exacthd._run.options import Want
from exacthd._run.pool import Assignment, Pool, Shared
from exacthd._solve.bounds import Bounds
from exacthd.certificate.judge import Judge, Judgement

_WORK_PER_SECOND = 10**9
_FIRST_BUDGET = 10**7
# Preparing a query again and replaying its cursor must stay a small part of a run.
_BUDGET_PER_ENTRY = 100
_MAX_BUDGET = 2**60
_BRIEF_WORK = 3 * 10**7
_BATCH_LIMIT = 4096
_UNDER_WAY = 4  # hard queries for each worker
_DOUBLE_BITS = 60  # for an estimate of work, where it is not worth finding out


class _Report(NamedTuple):
    """What the search claims for the first queries of a task, and what the checker says."""

    claimed: Ints
    held: Ints
    rest: Piece | None
    memory: Memory | None
    directions: dict[int, list[int]]  # new witnesses by query, if directions are wanted
    judgement: Judgement | None


class _Searcher:
    """Runs the search on copies that only it reads, and has each run checked, on any worker."""

    def __init__(self, judge: Judge, exact: bool, want: Want) -> None:
        self._judge, self._exact, self._want = judge, exact, want
        self._copies = judge.points.copy(), judge.weights.copy(), judge.queries.copy()

    def __reduce__(self) -> tuple[object, ...]:
        return _Searcher, (self._judge, self._exact, self._want)

    def run(self, task: Task, stop: Ints) -> _Report:
        run = search.run(*self._copies, task, stop, self._exact)
        queries, directions, judgement = task.queries[: len(run.held)], {}, None
        for index in np.flatnonzero(run.held >= 0) if self._want is not Want.COUNT else ():
            layout = run.layouts[index]
            witness = np.array(read_integers(run.codes[layout[WITNESS] : layout[END]]), object)
            frame = np.array(read_integers(run.codes[layout[FRAME] : layout[MERGES]]), object)
            directions[int(queries[index])] = (witness @ frame.reshape(len(witness), -1)).tolist()
        if self._exact:
            judgement = self._judge.check(queries, run.claimed, run.codes, run.layouts, stop)
        return _Report(run.claimed, run.held, run.rest, run.memory, directions, judgement)


def _search(searcher: Shared[_Searcher], task: Task, stop: Ints) -> _Report:
    return searcher.get().run(task, stop)


class _HardQuery:
    """The pieces of one query's tree that are still to be searched."""

    def __init__(self, query: int, up_to: int, rest: Piece, memory: Memory) -> None:
        self.query, self.up_to, self.memory = query, up_to, memory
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

    def __init__(self, bounds: Bounds, pool: Pool) -> None:
        self._bounds, self._pool = bounds, pool
        judge = bounds.judge()
        self._searcher = Shared(_Searcher(judge, bounds.exact, bounds.want))
        size, rank = bounds.problem.cloud.points.shape
        bits = max(64 * (judge.points.limbs + judge.queries.limbs - 1), _DOUBLE_BITS)
        self.fits = size <= MAX_POINTS and rank <= MAX_RANK and rank * bits <= MAX_MINOR_BITS
        self._fresh = bounds.open()[: None if self.fits else 0]  # queries that have had no run
        self._returned: list[Ints] = []  # such queries that a run did not reach
        self._hard: deque[_HardQuery] = deque()
        self._begun, self._seconds, self._is_shuffled = 0, 0.0, False
        self._has_lost_a_tree = False  # too large to check, so its query is left to the next engine
        self._least_budget = _BUDGET_PER_ENTRY * size * rank
        # One exact elimination, which no budget cuts short, multiplies this many words.
        self._is_small = size * rank**2 * (rank * bits // 64 + 1) ** 2 <= _BRIEF_WORK

    def run(self, favours_descents: bool = False) -> None:
        started = monotonic()
        try:
            self._pool.drive(partial(self._next_assignment, favours_descents))
        finally:
            self._seconds += monotonic() - started

    def shares_done(self) -> float:
        """Return how many queries' worth of work is done on those that are not finished."""
        return sum(hard.share_done() for hard in self._hard)

    def seconds_left(self) -> float:
        """Estimate the time to come, from the pace so far."""
        spent = sum(hard.work for hard in self._hard)
        left = sum(hard.work * (1 / max(hard.share_done(), 2.0**-60) - 1) for hard in self._hard)
        hard_ones = left / max(spent, 1)
        fresh = max(len(self._bounds.open()) - len(self._hard), 0)
        return self._seconds * (hard_ones + (1 + hard_ones) * fresh / max(self._begun, 1))

    def _work(self, least: int = 0) -> int:
        """Runs shorten near a deadline, because one that is cut off is lost."""
        seconds = max(self._pool.slice_seconds, least / _WORK_PER_SECOND)
        return int(min(seconds, max(self._pool.clock.remaining() / 4, 0)) * _WORK_PER_SECOND)

    def _next_assignment(self, favours_descents: bool) -> Assignment | None:
        is_busy = len(self._hard) >= _UNDER_WAY * self._pool.size
        if is_busy and not self._pool.clock.has_deadline:
            if not self._is_shuffled:  # The first rows of a sorted table are no fair sample.
                self._fresh = np.random.default_rng(0).permutation(self._fresh)
                self._is_shuffled = True
            return self._next_turn(favours_descents) or self._first_runs()
        return self._first_runs() or self._next_turn(favours_descents)

    def _first_runs(self) -> Assignment | None:
        if self._returned:
            self._fresh, self._returned = np.concatenate([*self._returned, self._fresh]), []
        if not len(self._fresh):
            return None
        size = min(-(-len(self._fresh) // self._pool.size), _BATCH_LIMIT)
        queries, self._fresh = self._fresh[:size], self._fresh[size:]
        work = self._work(8 * self._least_budget)  # Each run prepares the whole cloud.
        budget = max(min(work, _FIRST_BUDGET), self._least_budget)
        task = Task(queries, self._bounds.up_to[queries], budget, work)
        return self._assignment(task, None)

    def _next_turn(self, favours_descents: bool) -> Assignment | None:
        while hard := next((hard for hard in self._hard if hard.waiting), None):
            if self._bounds.is_open(hard.query):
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
        query, up_to = (np.array([value], np.int64) for value in (hard.query, hard.up_to))
        task = Task(query, up_to, budget, 0, piece, hard.memory, favours_descents)
        return self._assignment(task, hard)

    def _assignment(self, task: Task, hard: _HardQuery | None) -> Assignment:
        if self._bounds.want is Want.VERDICT:
            task = task._replace(wants_verdict=True)
        job = partial(_search, self._searcher, task, self._pool.stop)
        is_brief = self._is_small and max(task.budget, task.allowance) <= _BRIEF_WORK
        return Assignment(job, partial(self._receive, task, hard), is_brief, self._searcher)

    def _receive(self, task: Task, hard: _HardQuery | None, report: _Report) -> None:
        bounds, count = self._bounds, len(report.held)
        queries = task.queries[:count]
        finished = queries[: 0 if hard else count - (report.rest is not None)]
        if count < len(task.queries):
            self._returned.append(task.queries[count:])
        if report.judgement is not None:
            bounds.from_judgement(report.judgement)
            self._has_lost_a_tree |= report.judgement.has_gaps
        else:
            upper = np.where(report.held < 0, bounds.problem.cloud.total, report.held)
            bounds.unchecked(queries, report.claimed * (np.arange(count) < len(finished)), upper)
        for query, direction in report.directions.items():
            bounds.from_direction(query, direction, self._pool.clock.tick_within_step)
        if hard is None:
            self._begun += count
            if report.rest is not None and report.memory is not None:
                query, up_to = int(queries[-1]), int(report.claimed[-1])
                self._hard.append(_HardQuery(query, up_to, report.rest, report.memory))
        elif self._carry_on(hard, task, report):
            finished = queries
        if not self._has_lost_a_tree:
            bounds.require_closed(finished)

    def _carry_on(self, hard: _HardQuery, task: Task, report: _Report) -> bool:
        """Note what is left of a hard query. Tell whether its search has ended."""
        hard.running.remove(task.piece)
        hard.up_to, hard.memory = (
            min(hard.up_to, int(report.claimed[0])),
            report.memory or hard.memory,
        )
        if report.rest == task.piece:  # A single node needs more than the budget.
            hard.least_budget = min(4 * task.budget, _MAX_BUDGET)
        if report.rest is not None:
            hard.waiting.append(report.rest)
        if not self._bounds.is_open(hard.query):
            hard.waiting.clear()
        if hard.waiting or hard.running:
            return False
        self._hard.remove(hard)
        if not self._bounds.exact and self._bounds.is_open(hard.query):
            self._bounds.unchecked(hard.query, hard.up_to, self._bounds.problem.cloud.total)
        return True
