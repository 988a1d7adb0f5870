"""One run of the compiled search, checked as it ends. It runs on any worker."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from exacthd import fast
from exacthd._compile import kernels
from exacthd._compile.arrays import Columns, Ints, as_integers
from exacthd._input import Problem
from exacthd._run.clock import Stopped
from exacthd._run.options import Want
from exacthd._run.remote import Shared
from exacthd._solve.accept import Answers, Verdict, judge
from exacthd.certificate.chart import Chart
from exacthd.certificate.checker import COMPILED
from exacthd.certificate.integers import Tick
from exacthd.certificate.tables import Room, Sizes, new_room
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import Descents, Searcher, Task

_Workspaces = deque[tuple[Any, Searcher, Room]]

# Allocating a workspace takes as long as a small search, so small ones outlive their call.
_SMALL_DIGITS = 2**15
_small_workspaces: _Workspaces = deque(maxlen=4)


@dataclass(frozen=True)
class Site:
    """What all jobs on one chart share."""

    problem: Problem
    chart: Chart
    placed: Columns  # the queries
    sizes: Sizes
    exact: bool
    want: Want
    token: int
    workspaces: _Workspaces = field(default_factory=deque)

    @classmethod
    def of(cls, chart: Chart, answers: Answers, tick: Tick) -> Site:
        answers.from_chart(chart, tick)
        placed = chart.place(answers.problem.placed)
        sizes = Sizes.of(chart.points, placed)
        return cls(
            answers.problem, chart, placed, sizes, answers.exact, answers.want, answers.token
        )

    def __reduce__(self) -> tuple[Any, ...]:
        problem = Problem(self.problem.cloud, self.problem.queries.take(slice(None)))
        others = self.chart, self.placed, self.sizes, self.exact, self.want, self.token
        return Site, (problem, *others)


class Outcome(NamedTuple):
    """What the search claims for the first queries of a task, and what the checker says."""

    claimed: Ints
    held: Ints
    rest: Piece | None
    descents: Descents
    frame: Any  # of the last query, if its search goes on
    directions: dict[int, list[int]]  # new witnesses by query, if directions are wanted
    verdict: Verdict | None


@dataclass(frozen=True)
class Job:
    site: Shared[Site]
    task: Task
    stop: Ints

    def __call__(self) -> Outcome:
        site = self.site.get()
        for name in (fast.SEARCH, COMPILED)[: 1 + site.exact]:
            kernels.load(name, self._tick)
        count, rank, length = site.sizes
        spare = _small_workspaces if count * rank * length < _SMALL_DIGITS else site.workspaces
        workspace = _borrow(spare, site.sizes, site.problem.cloud.total)
        outcome = self._run(site, *workspace[1:])
        spare.append(workspace)
        return outcome

    def _run(self, site: Site, searcher: Searcher, room: Room) -> Outcome:
        chart = site.chart
        run = searcher.run(
            chart.points, chart.weights, site.placed, self.task, self.stop, site.exact
        )
        queries, proofs = self.task.queries[: len(run.held)], run.proofs
        directions = {}
        for index in np.flatnonzero(run.held >= 0) if site.want != Want.COUNT else ():
            [direction] = chart.on_scaled_columns([as_integers(proofs.witness[index])])
            directions[int(queries[index])] = direction
        verdict = None
        if site.exact:
            verdict = judge(
                site.problem, chart, site.placed, queries, proofs, room, site.want, self._tick
            )._replace(token=site.token)
        claimed = proofs.claimed[: len(queries)].copy()
        in_pieces = run.rest is not None or self.task.piece.cursor
        frame = as_integers(proofs.frame[len(queries) - 1]) if in_pieces else None
        return Outcome(claimed, run.held, run.rest, run.descents, frame, directions, verdict)

    def _tick(self) -> None:
        if self.stop[0]:
            raise Stopped


def _borrow(spare: _Workspaces, sizes: Sizes, total: int) -> tuple[Any, Searcher, Room]:
    key = sizes, total.bit_length()
    for _ in range(len(spare)):
        try:
            workspace = spare.pop()
        except IndexError:  # Another thread took the last one.
            break
        if workspace[0] == key:
            return workspace
        spare.appendleft(workspace)
    return key, Searcher(sizes, total), new_room(sizes)
