"""The search in `_native/src/search/`, which proposes counts with their proofs.

docs/search.md explains it. With exact=True, nothing here is believed.
"""

from __future__ import annotations

import ctypes
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from exacthd._native import function, int64_fields, reads, writes
from exacthd._native.formats import CURSOR, END, FRAME, MAX_RANK, Codes, Ints, Rows


class _Descents(ctypes.Structure):
    """`Descents` in descent.hpp."""

    _fields_ = (
        *int64_fields("count due"),
        ("least", ctypes.c_float),
        ("lightest", ctypes.c_float * MAX_RANK),
    )


class _Request(ctypes.Structure):
    """`Request` in run.cpp."""

    __slots__ = ()
    _fields_ = (
        *int64_fields("queries budget allowance is_recording favours_descents wants_verdict start"),
        *int64_fields("preparation_length cursor_length floor"),
        ("descents", _Descents),
        *int64_fields("searched is_paused step_count code_count"),
        ("codes", ctypes.c_void_p),
    )


_INTS, _RESULTS = reads(np.int64, 1), (writes(np.int64, 2), *2 * [writes(np.int64, 1)])
_run = function("search_run", _Request, Rows, _INTS, Rows, _INTS, bytes, _INTS, *_RESULTS)
_take_codes = function("search_take_codes", _Request, writes(np.int32, 1))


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

    preparation: bytes = b""  # the codes of its frame and merges
    descents: bytes = b""


class Task(NamedTuple):
    """Queries to search in turn. Work is counted in rough nanoseconds."""

    queries: Ints
    up_to: Ints  # the search proves each, unless it finds a halfspace that holds less
    budget: int  # the work after which one query pauses, which ends the run
    allowance: int  # the work after which no further query is begun
    piece: Piece = Piece()
    memory: Memory = Memory()
    favours_descents: bool = False  # whether they get most of the work
    wants_verdict: bool = False  # whether any halfspace that holds less is enough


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
    count, piece, (resumed, descents) = len(task.queries), task.piece, task.memory
    if len(weights) != points.size or len(task.up_to) != count:
        raise RuntimeError("the arguments of the search do not fit; this is a fault in exacthd")
    request = _Request(
        queries=count,
        budget=task.budget,
        allowance=task.allowance,
        is_recording=record,
        favours_descents=task.favours_descents,
        wants_verdict=task.wants_verdict,
        start=start,
    )
    if resumed:
        request.preparation_length, request.cursor_length = len(resumed) // 4, len(piece.cursor)
        request.floor, request.descents = piece.floor, _Descents.from_buffer_copy(descents)
        resumed += np.array(piece.cursor, np.int32).tobytes()
    layouts, held = np.empty((count, END + 1), np.int64), np.empty(count, np.int64)
    claimed = task.up_to.copy()
    _run(request, points, weights, queries, task.queries, resumed, stop, layouts, claimed, held)
    codes = np.empty(request.code_count, np.int32)
    _take_codes(request, codes)
    if (searched := request.searched) < count:
        layouts, claimed, held = layouts[:searched], claimed[:searched], held[:searched]
    rest = memory = None
    if request.is_paused:
        last, first_step = layouts[-1], len(codes) - 2 * request.step_count
        steps = tuple(map(tuple, codes[first_step:].reshape(-1, 2).tolist()))
        rest = Piece(tuple(codes[last[END] : first_step].tolist()), steps, piece.floor)
        memory = Memory(codes[last[FRAME] : last[CURSOR]].tobytes(), bytes(request.descents))
    return Run(claimed, held, codes, layouts, rest, memory)
