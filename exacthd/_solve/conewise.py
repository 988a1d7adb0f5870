"""Searching cone by cone, for queries in a crowd that is flat only up to rounding.

One frame has one scale, and such a count depends on two: docs/search.md, "Crowds at two scales".
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from exacthd._input import Cloud
from exacthd._run.pool import Assignment, Pool
from exacthd._solve.accept import Answers
from exacthd._solve.cover import Cover
from exacthd._solve.scheduler import Scheduler
from exacthd.certificate.chart import Chart
from exacthd.fast import caps

_FIRST_ROWS, _SAMPLE_ROWS = 96, 2000
_MAX_TOTAL = 2**56  # each fence weighs as much as the cloud


def noisy_axis(cloud: Cloud, chart: Chart) -> int | None:
    if cloud.total > _MAX_TOTAL or len(chart.points) - 1 not in caps.RANKS:
        return None
    sample = cloud.exact.take(np.random.default_rng(0).permutation(cloud.size)[:_SAMPLE_ROWS])
    axis = caps.noisy_axis(chart.images(sample.take(np.s_[:_FIRST_ROWS])))
    if axis is None:
        return None
    rows = chart.images(sample)
    return axis if caps.propose_cap(rows, rows, axis=axis) else None


class Conewise:
    """Takes the hard queries in crowds from a scheduler, and runs its own in turn with that one."""

    def __init__(self, whole: Scheduler, answers: Answers, pool: Pool, axis: int) -> None:
        self._pool, self._answers, self._schedulers = pool, answers, [whole]
        self._cover: Cover | None = None
        chart, problem, queries = whole.site.chart, answers.problem, whole.glance()
        if len(queries):
            rows = problem.cloud.exact, problem.placed.take(queries)
            if cap := caps.propose_cap(*map(chart.images, rows), axis=axis):
                self._cover = Cover(answers, chart, queries, cap, pool.clock.tick)
                self._schedulers[:0] = [
                    Scheduler(cone.chart, cone.answers, pool, cone.fences)
                    for cone in self._cover.cones
                ]
                self._cover.report()
        whole.leave(self._cover.queries if self._cover else queries[:0])
        self._turns = deque(self._schedulers)

    def run(self) -> None:
        self._pool.drive(self._next_assignment)

    def shares_done(self) -> float:
        *conewise, whole = self._schedulers
        if self._cover is None:
            return whole.shares_done()
        done = sum(scheduler.shares_done() for scheduler in conewise) + sum(
            int(np.count_nonzero(self._answers.is_open(cone.queries) & ~cone.answers.is_open()))
            for cone in self._cover.cones
        )
        return whole.shares_done() + done / (whole.rank + 2)

    def _next_assignment(self) -> Assignment | None:
        first_runs = (scheduler.first_run() for scheduler in self._schedulers)
        assignment = next(filter(None, first_runs), None)
        for _ in self._schedulers:
            if assignment is None:
                self._turns.rotate()
                assignment = self._turns[0].next_turn()
        return assignment and assignment._replace(
            receive=partial(self._receive, assignment.receive)
        )

    def _receive(self, receive: Callable[[Any], None], outcome: Any) -> None:
        receive(outcome)
        if self._cover is not None:
            self._cover.report()
