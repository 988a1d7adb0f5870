"""Calling the compiled search from Python."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._compile.arrays import Columns, Ints
from exacthd.certificate.tables import Proofs, Sizes, new_proofs
from exacthd.fast import structures as s
from exacthd.fast.pieces import Piece


def crossover(rank: int) -> int:
    """Return the count up to which circuits beat cones, as measured in docs/benchmarks.md."""
    return int(2.5 * 2.15 ** min(rank - 2, 30))


def batch_limit(rank: int) -> int:
    """Return how many queries one run takes; each has a frame to keep."""
    return min(max(2**14 // rank**2, 1), 256)


class Descents(NamedTuple):
    """Where the look for good directions stands, carried from one run to the next."""

    random: int = 20160601
    done: int = 0
    due: int = 0


class Task(NamedTuple):
    """What one run is to do. Work is counted in rough nanoseconds."""

    queries: Ints
    goals: Ints  # counts that need not be exceeded
    budget: int  # the work after which a query pauses, and the run ends
    allowance: int = 0  # the work after which no further query is begun
    piece: Piece = Piece()  # where to search; only for a single query
    descents: Descents = Descents()
    stop_below_goal: bool = False
    glance: bool = False  # whether a query that would pause is left with only its witness
    fences: int = 0


class Run(NamedTuple):
    """What one run did, for the first `len(held)` queries. The next run overwrites `proofs`."""

    proofs: Proofs
    held: Ints  # the weight in each witness's halfspace, or -1 if there is no new one
    rest: Piece | None  # what is left of the last query
    descents: Descents


class Searcher:
    """A workspace, for one thread at a time."""

    def __init__(self, sizes: Sizes, total: int) -> None:
        self.workspace = s.new_workspace(sizes, total)
        tape = self.workspace.search.tape
        self._proofs = new_proofs(sizes, batch_limit(sizes.rank), 0)._replace(codes=tape)

    def run(
        self, points: Columns, weights: Ints, queries: Columns, task: Task, stop: Ints, record: bool
    ) -> Run:
        from exacthd.fast.search import explore

        rays, scratch, search, cones, simplex, exact = self.workspace
        (cursor, floor), tally, held = task.piece, search.tally, task.goals.copy()
        rays.facts[s.FENCES] = task.fences
        tally[: s.BEST] = (
            task.stop_below_goal * s.BELOW_GOAL + task.glance * s.AT_PAUSE,
            *(task.budget, task.allowance, len(cursor), floor),
            *(record, crossover(len(rays.frame)), *task.descents),
        )
        if cursor:
            search.cursor[: len(cursor)] = np.array(cursor)
        arrays = self._proofs, rays, scratch, search._replace(stop=stop), cones, simplex, exact
        count = explore(points, weights, queries, task.queries, held, *arrays)
        after, rest = tally.tolist(), None
        if after[s.PAUSED]:
            rest = Piece(tuple(search.cursor[: after[s.CURSOR_END]].tolist()), floor)
        due = max(after[s.DESCENT_DUE] - after[s.SPENT], 0)
        descents = Descents(after[s.RANDOM], after[s.DESCENTS], due)
        return Run(self._proofs, held[:count], rest, descents)
