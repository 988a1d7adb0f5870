"""Slices of the compiled search, each checked as it ends. They run on any worker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

import numpy as np

from exacthd import fast
from exacthd._compile import kernels
from exacthd._input import Cloud
from exacthd._run.options import Want
from exacthd._run.pool import Stopped
from exacthd.certificate import Checker, InvalidCertificate, halfspace_weight
from exacthd.certificate.checker import COMPILED
from exacthd.certificate.rules import Cursor
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import Order, Preparer, Run, Searcher, merges
from exacthd.fast.structures import BASE, Codes, Ints, Rays
from exacthd.fast.view import Array, View, own_view
from exacthd.rational.directions import clear_boundary
from exacthd.rational.watch import Watch

_FIRST_BUDGET = 5 * 10**6
# Replaying a cursor passes over all rays a few times, which must stay a small part of a slice.
_BUDGET_PER_ENTRY = 400


@dataclass(frozen=True)
class Terms:
    """What all jobs of one call share."""

    cloud: Cloud
    check: bool
    want: Want
    stop: Ints

    def load_kernels(self) -> None:
        kernels.load(fast.SEARCH, self.tick)
        if self.check:
            kernels.load(COMPILED, self.tick)

    def tick(self) -> None:
        if self.stop[0]:
            raise Stopped

    def searcher(self, shape: tuple[int, ...]) -> Searcher:
        return Searcher(shape, self.cloud.total, self.stop, record=self.check)


class Quarry(NamedTuple):
    """One prepared query."""

    query: int
    rays: Rays
    base: int
    shape: tuple[int, ...]
    view_frame: Array
    checker: Checker | None

    def frame(self) -> list[list[int]]:
        """Return the map from the user's coordinates to those of the tree."""
        return _user_frame(self.rays, self.view_frame)

    def budget(self, wanted: float) -> int:
        return int(max(wanted, _BUDGET_PER_ENTRY * self.shape[0] * self.shape[1]))


class Report(NamedTuple):
    run: Run
    direction: tuple[int, ...] | None  # in the user's coordinates, if the run improved the best
    start: Cursor
    end: Cursor | None  # where the checker says that the run ended
    tape: Codes | None


class Opened(NamedTuple):
    counts: list[int]  # of the first queries
    unfinished: tuple[Quarry, Report] | None  # the query after those


@dataclass(frozen=True)
class Opening:
    """Answer queries in turn, until one is hard or the time is up."""

    terms: Terms
    view: View | None
    queries: Sequence[int]
    seconds: float

    def __call__(self) -> Opened:
        terms, view, until = self.terms, self.view, monotonic() + self.seconds
        terms.load_kernels()
        counts: list[int] = []
        shape = None
        for query in self.queries:
            if self.view is None:
                view = own_view(terms.cloud, query)
            assert view is not None
            if query in view.outside:
                counts.append(0)
                continue
            if shape != view.points.shape:
                shape = view.points.shape
                preparer, searcher = Preparer(shape, terms.cloud.weights), terms.searcher(shape)
            quarry = _quarry(terms, view, preparer.rays(view, query if self.view else 0), query)
            order = Order(Piece(), terms.cloud.total + 1, quarry.budget(_FIRST_BUDGET))
            report = _run(terms, quarry, searcher, order)
            if report.run.rest is not None or terms.want != Want.COUNT:
                return Opened(counts, (quarry, report))
            counts.append(quarry.base + report.run.best)
            if monotonic() >= until:
                break
        return Opened(counts, None)


@dataclass(frozen=True)
class Slice:
    """Carry on with one piece of a hard query."""

    terms: Terms
    quarry: Quarry
    order: Order

    def __call__(self) -> Report:
        self.terms.load_kernels()
        return _run(self.terms, self.quarry, self.terms.searcher(self.quarry.shape), self.order)


def _user_frame(rays: Rays, view_frame: Array) -> list[list[int]]:
    frame: list[list[int]] = (rays.frame.astype(object) @ view_frame).tolist()
    return frame


def _quarry(terms: Terms, view: View, rays: Rays, query: int) -> Quarry:
    base, checker = int(rays.facts[BASE]), None
    if terms.check:
        frame = _user_frame(rays, view.frame)
        checker = Checker(terms.cloud, query, merges(rays), frame, tick=terms.tick)
    return Quarry(query, rays, base, view.points.shape, view.frame, checker)


def _run(terms: Terms, quarry: Quarry, searcher: Searcher, order: Order) -> Report:
    run = searcher.run(quarry.rays, order)
    count, start = quarry.base + run.best, order.piece.cursor
    direction = None
    if run.improved and not order.pack_only and (terms.check or terms.want != Want.COUNT):
        direction = _confirmed(terms, quarry, searcher.witness(), count)
    if quarry.checker is None:
        return Report(run, direction, start, None, None)
    tape = searcher.tape()
    end = quarry.checker.check(start, tape, count, tick=terms.tick) if len(tape) else start
    if run.rest is None and order.piece.floor == 0 and end is not None:
        raise InvalidCertificate("tree: it stops before all directions are covered")
    if order.best > terms.cloud.total and run.best != order.best and direction is None:
        raise InvalidCertificate("direction: the search gave none")
    return Report(run, direction, start, end, tape if terms.want == Want.PROOF else None)


def _confirmed(terms: Terms, quarry: Quarry, witness: list[int], count: int) -> tuple[int, ...]:
    """Return the witness in the user's coordinates, after recounting its halfspace exactly."""
    cloud, query = terms.cloud, quarry.query
    # Left to itself, NumPy would turn a list with entries near 2**63 into floats.
    direction = tuple(np.array(witness, object) @ quarry.view_frame)
    if halfspace_weight(cloud, query, direction, terms.tick) <= count:
        return direction
    # The search never sees cancelled pairs, and on the boundary both of a pair would count.
    vectors = cloud.centred(query).tolist()
    watch = Watch(lambda *_: terms.tick(), vectors)
    tilted = clear_boundary(cloud.centred_direction(direction), vectors, watch)
    direction = cloud.user_direction(tilted)
    if halfspace_weight(cloud, query, direction, terms.tick) > count:
        raise InvalidCertificate(f"direction: its halfspace holds more than {count}")
    return direction
