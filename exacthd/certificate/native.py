"""The checker in C++. It confirms what it can, and leaves every refusal to the walk in Python."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd import _native
from exacthd._native import function, reads, writes
from exacthd._native.formats import MAX_POINTS, MAX_RANK, NODES, Codes, Ints, Rows
from exacthd.certificate.integers import Integers, Tick, idle
from exacthd.certificate.rules import Cursor

# The columns of `Findings.table`: the fields of `Finding` in confirm.cpp.
BASE, HELD, REACHED, ENDS_TREE = range(4)

_UNLIMITED = 2**62
_SLICE_CODES, _SLICE_NANOSECONDS = 2**20, 50_000_000
_NEVER = np.zeros(1, np.int64)

_INTS = reads(np.int64, 1)
_confirm = function(
    "checker_confirm",
    *(Rows, _INTS, Rows, _INTS, _INTS, reads(np.int32, 1), reads(np.int64, 2), int, int, int),
    *(_INTS, writes(np.int64, 2), writes(np.int32, 1)),
)


class Findings(NamedTuple):
    table: Ints  # a row for each proof
    cursor: Codes  # after the confirmed nodes of the last proof, unless they end its tree


def confirm(
    points: Rows,
    weights: Ints,
    queries: Rows,
    chosen: Ints,
    claimed: Ints,
    codes: Codes,
    layouts: Ints,
    stop: Ints = _NEVER,
    effort: int = _UNLIMITED,
) -> Findings:
    """Check one proof for each chosen query. The weights are not negative, and sum below 2**62."""
    count, length = len(chosen), len(codes)
    if len(weights) != points.size or layouts.shape != (count, 6) or len(claimed) != count:
        raise RuntimeError("the proofs do not fit the queries; this is a fault in exacthd")
    table, cursor = np.empty((count, 4), np.int64), np.empty(2 * length, np.int32)
    proofs = chosen, claimed, codes, layouts, count, length
    cursor_length = _confirm(points, weights, queries, *proofs, effort, stop, table, cursor)
    return Findings(table, cursor[:cursor_length])


class NativeWalk:
    """Walks a tree for rays that Python has already found, and put in their frame."""

    @staticmethod
    def fits(images: Integers, weights: Integers) -> bool:
        size, rank = images.shape
        in_range = 0 < size <= MAX_POINTS and 0 < rank <= MAX_RANK and weights.dtype == np.int64
        return in_range and _native.available()

    def __init__(self, images: Integers, weights: Integers, tick: Tick = idle) -> None:
        points = np.column_stack([images, np.ones(len(images), images.dtype)])
        self._points, self._weights = Rows.of_integers(points, tick), np.ascontiguousarray(weights)
        self._origin = Rows.of_integers(np.eye(1, points.shape[1], images.shape[1], np.int64))

    def advance(
        self, cursor: Cursor, nodes: Codes, start: int, target: int
    ) -> tuple[Cursor | None, int] | None:
        """Do what `Walk.advance` does, for a short while. Return None if nothing is confirmed."""
        stop = start + _SLICE_CODES + len(self._weights) * (self._points.rank + 3)
        codes = np.concatenate([np.array((0, *cursor), np.int32), nodes[start:stop]])
        layout = np.array([[0, 1, 1, 1 + len(cursor), len(codes), len(codes)]], np.int64)
        claimed = np.array([min(max(target, 0), _UNLIMITED)], np.int64)
        problem = self._points, self._weights, self._origin, np.zeros(1, np.int64)
        table, reached = confirm(*problem, claimed, codes, layout, effort=_SLICE_NANOSECONDS)
        if table[0, BASE] != 0 or (length := int(table[0, REACHED] - layout[0, NODES])) <= 0:
            return None
        return None if table[0, ENDS_TREE] else tuple(reached.tolist()), start + length
