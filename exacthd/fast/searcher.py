"""Calling the compiled search from Python."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd.fast import search
from exacthd.fast import structures as s
from exacthd.fast.pieces import Piece
from exacthd.fast.view import View


def crossover(rank: int) -> int:
    """Return the count up to which circuits beat cones, as measured in docs/benchmarks.md."""
    return int(2.5 * 2.15 ** min(rank - 2, 30))


class Descents(NamedTuple):
    """Where the hunt for good directions stands, carried from one run to the next."""

    random: int = 20160601
    done: int = 0
    due: int = 0


NO_DESCENTS = Descents(due=2**62)


class Order(NamedTuple):
    """What one run is to do. Weights here leave out the rays' base."""

    piece: Piece
    best: int
    budget: int
    descents: Descents = Descents()
    pack_only: bool = False


class Run(NamedTuple):
    """What one run did."""

    best: int
    rest: Piece | None
    descents: Descents
    improved: bool  # whether `Searcher.witness` holds a direction for `best`


class Searcher:
    """A workspace, for one thread, that fits any query of a view of the same shape."""

    def __init__(self, shape: tuple[int, ...], total: int, stop: s.Ints, *, record: bool) -> None:
        points, rank, digits = shape
        self._workspace = s.new_workspace(points, rank, digits, total, stop)
        self._search = self._workspace[0]
        self._record, self._crossover = int(record), crossover(rank)

    def run(self, rays: s.Rays, order: Order) -> Run:
        (cursor, floor), tally = order.piece, self._search.tally
        tally[s.SPENT :] = 0
        tally[: s.SPENT] = (
            *(order.best, order.budget, len(cursor), floor, self._record, order.pack_only),
            self._crossover,
            *order.descents,
        )
        if cursor:
            self._search.cursor[: len(cursor)] = cursor
        finished = search.explore(rays, *self._workspace)
        after = tally.tolist()
        rest = None
        if not finished:
            rest = Piece(tuple(self._search.cursor[: after[s.CURSOR_END]].tolist()), floor)
        due = max(after[s.DESCENT_DUE] - after[s.SPENT], 0)
        descents = Descents(after[s.RANDOM], after[s.DESCENTS], due)
        return Run(after[s.BEST], rest, descents, bool(after[s.WITNESSED]))

    def tape(self) -> s.Codes:
        """Return the nodes that the last run visited, if it recorded them."""
        return self._search.tape[: self._search.tally[s.TAPE_END]].copy()

    def witness(self) -> list[int]:
        """Return the best direction of the last run, on the view's axes."""
        return [
            sum(digit << (s.DIGIT_BITS * place) for place, digit in enumerate(digits))
            for digits in (number[1 : 1 + number[0]].tolist() for number in self._search.witness)
        ]


class Preparer:
    """Turns the queries of a view into rays. Each result overwrites the one before."""

    def __init__(self, shape: tuple[int, ...], weights: s.Ints) -> None:
        self._weights = weights
        self._rays, self._scratch = s.new_rays(*shape), s.new_scratch(*shape)

    def rays(self, view: View, query: int) -> s.Rays:
        search.prepare(view.points, self._weights, view.queries[query], self._rays, self._scratch)
        return self._rays


def merges(rays: s.Rays) -> s.Codes:
    """Return the (row, leader) pairs that a certificate lists."""
    rows = np.flatnonzero(rays.leader >= 0)
    return np.column_stack([rows, rays.leader[rows]]).astype(np.int32)
