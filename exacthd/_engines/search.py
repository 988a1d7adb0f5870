"""The search in `_native/src/search/`, which proposes counts with their proofs.

docs/search.md explains it. With exact=True, nothing here is believed.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from exacthd._native import function, reads, writes
from exacthd._native.formats import CURSOR, END, FRAME, MERGES, Codes, Ints, Rows, check_arguments

_WORDS, _INTS, _CODES = reads(np.uint64, 2), reads(np.int64, 1), reads(np.int32, 1)
_run = function(
    "search_run",
    *(
        writes(np.int64, 1),
        _WORDS,
        _INTS,
        _WORDS,
        _INTS,
        _INTS,
        _CODES,
        writes(np.float64, 1),
        _INTS,
    ),
    *(writes(np.int64, 2), writes(np.int64, 2)),
)
_take_codes = function("search_take_codes", int, writes(np.int32, 1))
_NO_CODES = np.empty(0, np.int32)


class Start(IntEnum):
    """The kind of a tree's first node."""

    CHOOSE = 0
    CIRCUITS = 1
    CONES = 2
    BOXES = 3


start = Start.CHOOSE  # tests and benchmarks force the others


class Piece(NamedTuple):
    """A stretch of a tree that can be searched on its own.

    It holds the nodes from `cursor` on that share its first `floor` steps from the root.
    """

    cursor: tuple[int, ...] = ()
    steps: tuple[tuple[int, int], ...] = ()  # where each child's index is, and how many there are
    floor: int = 0

    def halves(self) -> tuple[Piece, Piece] | None:
        """Cut at the highest ancestor with children to come, if there is one."""
        for level, (place, children) in enumerate(self.steps):
            following = self.cursor[place] + 1
            if level >= self.floor and following < children:
                rest = Piece((*self.cursor[:place], following), self.steps[: level + 1], self.floor)
                return self._replace(floor=level + 1), rest
        return None

    def share(self) -> float:
        """Estimate its share of the tree, as if siblings were equally large."""
        width, later = 1.0, 0.0
        for level, (place, children) in enumerate(self.steps):
            width /= children
            if level >= self.floor:
                later += width * (children - 1 - self.cursor[place])
        return width + later


class Memory(NamedTuple):
    """What one run on a query leaves for the next."""

    frame: Codes = _NO_CODES
    merges: Codes = _NO_CODES
    descents: tuple[int, int] = (0, 0)  # how many there have been, and the work until the next
    lightest: tuple[float, ...] = ()  # their best direction, and its count


class Task(NamedTuple):
    """Queries to search in turn. Work is counted in rough nanoseconds."""

    queries: Ints
    goals: Ints  # the search proves each, unless it finds a halfspace that holds less
    budget: int  # the work after which one query pauses, which ends the run
    allowance: int  # the work after which no further query is begun
    piece: Piece = Piece()
    memory: Memory = Memory()
    favours_descents: bool = False  # whether they get most of the work
    stop_below_goal: bool = False  # whether any halfspace that holds less is enough


class Run(NamedTuple):
    """The proofs for the first queries of a task."""

    claimed: Ints  # what each proof's nodes show, for the directions that they cover
    held: Ints  # by each witness, or -1 without one
    codes: Codes
    layouts: Ints
    rest: Piece | None  # of the last query, if it paused
    memory: Memory | None


def run(points: Rows, weights: Ints, queries: Rows, task: Task, stop: Ints, record: bool) -> Run:
    """Search until the task's work is spent, or `stop` is raised. Keep the trees if `record`."""
    chosen, goals, budget, allowance, piece, earlier, *flags = task
    frame, merges, descents = earlier[:3]
    check_arguments(points, weights, queries, chosen)
    resumed = _NO_CODES
    if len(frame):
        resumed = np.concatenate([frame, merges, np.array(piece.cursor, np.int32)])
    sizes = len(points.words), len(queries.words), points.rank, points.limbs, queries.limbs
    how = len(goals), budget, allowance, int(record), *map(int, flags), int(start)
    resumption = len(frame), len(merges), len(piece.cursor), piece.floor, *descents
    request = np.array(sizes + how + resumption + (0, 0, 0, 0), np.int64)  # as in run.cpp
    layouts, claims = np.empty((len(goals), 6), np.int64), np.empty((len(goals), 2), np.int64)
    lightest = np.array(earlier.lightest) if earlier.lightest else np.empty(points.rank + 1)
    inputs = points.words, weights, queries.words, chosen, goals, resumed, lightest, stop
    handle = _run(request, *inputs, layouts, claims)
    *descents_after, searched, is_paused, step_count, code_count = request[-6:].tolist()
    codes = np.empty(code_count, np.int32)
    _take_codes(handle, codes)
    rest = memory = None
    if is_paused:
        last, first_step = layouts[searched - 1], code_count - 2 * step_count
        steps = tuple(map(tuple, codes[first_step:].reshape(-1, 2).tolist()))
        rest = Piece(tuple(codes[last[END] : first_step].tolist()), steps, piece.floor)
        parts = (codes[last[a] : last[b]].copy() for a, b in [(FRAME, MERGES), (MERGES, CURSOR)])
        memory = Memory(
            next(parts), next(parts), (descents_after[0], descents_after[1]), tuple(lightest)
        )
    return Run(
        claims[:searched, 0].copy(), claims[:searched, 1], codes, layouts[:searched], rest, memory
    )
