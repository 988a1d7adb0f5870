"""One run of the search, checked as it ends. It runs on any worker."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from exacthd._engines import search
from exacthd._engines.search import Memory, Piece, Task
from exacthd._native.formats import END, WITNESS, Ints, Rows, read_integers
from exacthd._run.clock import Stopped
from exacthd._run.options import Want
from exacthd._run.remote import Shared
from exacthd._solve.judge import Judge, Judgement


@dataclass(frozen=True)
class Brief:
    """What all the runs for some queries share. The search gets copies that only it reads."""

    judge: Judge
    exact: bool
    _copies: list[Any] = field(default_factory=list)

    def __reduce__(self) -> tuple[Any, ...]:
        return Brief, (self.judge, self.exact)

    def search_arguments(self) -> tuple[Rows, Ints, Rows]:
        if not self._copies:
            points, queries = self.judge.packing
            weights = self.judge.problem.cloud.weights
            self._copies.append((points.copy(), weights.copy(), queries.copy()))
        arguments: tuple[Rows, Ints, Rows] = self._copies[0]
        return arguments


class Report(NamedTuple):
    """What the search claims for the first queries of a task, and what the checker says."""

    claimed: Ints
    held: Ints
    rest: Piece | None
    memory: Memory | None
    directions: dict[int, list[int]]  # new witnesses by query, if directions are wanted
    judgement: Judgement | None


@dataclass(frozen=True)
class SearchJob:
    brief: Shared[Brief]
    task: Task
    stop: Ints

    def __call__(self) -> Report:
        brief = self.brief.get()
        judge = brief.judge
        run = search.run(*brief.search_arguments(), self.task, self.stop, brief.exact)
        queries = self.task.queries[: len(run.held)]
        directions = {}
        for index in np.flatnonzero(run.held >= 0) if judge.want != Want.COUNT else ():
            layout = run.layouts[index]
            witness = np.array(read_integers(run.codes[layout[WITNESS] : layout[END]]), object)
            frame = np.array(judge.scaled_frame(run.codes, layout), object)
            directions[int(queries[index])] = (witness @ frame).tolist()
        judgement = None
        if brief.exact:
            proofs = run.claimed, run.codes, run.layouts
            judgement = judge.check(queries, *proofs, self.stop, self._tick)
        return Report(run.claimed, run.held, run.rest, run.memory, directions, judgement)

    def _tick(self) -> None:
        if self.stop[0]:
            raise Stopped
