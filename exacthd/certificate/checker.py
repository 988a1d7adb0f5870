"""Checking a whole certificate, or a tree that arrives in fragments."""

from __future__ import annotations

import operator
import threading
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, SupportsIndex

from numpy.typing import ArrayLike

from exacthd._compile import kernels
from exacthd.certificate import quick_walk
from exacthd.certificate.claim import Certificate, fields_of
from exacthd.certificate.integers import Tick, idle, products
from exacthd.certificate.rays import halfspace_weight, reduce_to_rays
from exacthd.certificate.rules import (
    Cursor,
    Indices,
    InvalidCertificate,
    as_matrix,
    as_nodes,
    as_pairs,
    shown,
)
from exacthd.certificate.walk import Walk

if TYPE_CHECKING:
    from exacthd._input import Cloud

COMPILED = "exacthd.certificate.compiled"

_PYTHON_SLICE = 2**12  # integers of the tree that Python reads before the compiled walk is retried
_PYTHON_SECONDS_PER_INTEGER = 1.5e-5
_WATCH_SECONDS = 0.02


class Checker:
    """Checks the zeros, merges and frame for one query, and then fragments of its tree.

    It can be pickled, and used from several threads at once. `base` is the weight that every
    halfspace holds before the tree is consulted. A `tick` is called often, and may raise to stop.
    """

    def __init__(
        self,
        cloud: Cloud,
        query: int,
        merges: ArrayLike,
        frame: Iterable[Iterable[SupportsIndex]],
        *,
        tick: Tick = idle,
    ) -> None:
        self.base, self._rays = reduce_to_rays(
            cloud, query, as_pairs(merges), as_matrix(frame), tick
        )
        self._images = products(self._rays.vectors, self._rays.frame, tick)
        self._quick: quick_walk.QuickWalk | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_quick": None}

    def check(
        self, start: Cursor, fragment: ArrayLike, count: int, *, tick: Tick = idle
    ) -> Cursor | None:
        """Check the path to `start`, and that the nodes from there on prove at least `count`.

        Returns the cursor after the last node, or None if that node ends the tree.
        """
        cursor = tuple(as_nodes(start).tolist())
        return self._check(cursor, as_nodes(fragment), count, tick, lambda _: None)

    def _check(
        self, start: Cursor, nodes: Indices, count: int, tick: Tick, moved: Callable[[int], None]
    ) -> Cursor | None:
        target = operator.index(count) - self.base
        if self._quick is None and kernels.is_loaded(COMPILED) and quick_walk.fits(self._rays):
            self._quick = quick_walk.QuickWalk(self._rays, self._images)
        quick, cursor, position = self._quick, start, 0
        while True:
            step = quick.advance(cursor, nodes, position, target, tick) if quick else None
            if step is None:
                stop = min(position + _PYTHON_SLICE, len(nodes)) if quick else len(nodes)
                step = self._python_walk(target, tick).advance(
                    cursor, nodes.data, position, stop, moved
                )
            reached, position = step
            if position == len(nodes):
                return reached
            if reached is None:
                raise InvalidCertificate(f"tree: it ends at offset {position}, but more follows")
            cursor = reached
            moved(position)
            tick()

    def _python_walk(self, target: int, tick: Tick) -> Walk:
        rays = self._rays
        return Walk(self._images.tolist(), rays.weights.tolist(), len(rays.frame), target, tick)


class Ledger:
    """Records the fragments that one `Checker` has accepted, until they make up a whole tree."""

    def __init__(self) -> None:
        self._end_of: dict[Cursor, Cursor | None] = {}
        self._start_of: dict[Cursor | None, Cursor] = {}
        self._least: int | None = None
        self._lock = threading.Lock()

    def add(self, start: Cursor, end: Cursor | None, count: int) -> None:
        """Note that the nodes from `start` up to `end` prove at least `count`."""
        if start == end:
            return
        with self._lock:
            if start in self._end_of or end in self._start_of:
                raise InvalidCertificate("tree: two fragments overlap")
            self._least = count if self._least is None else min(self._least, count)
            start = self._start_of.pop(start, start)
            if end is not None:
                end = self._end_of.pop(end, end)
            self._end_of[start] = end
            self._start_of[end] = start

    @property
    def proved(self) -> int | None:
        """The lower bound, once the fragments chain from the root to the end; None until then."""
        with self._lock:
            return self._least if self._start_of.get(None) == () else None


class _Progress:
    """Passes the share of the tree that has been read to a watcher, at a steady pace."""

    def __init__(self, watch: Callable[[float], None] | None, size: int) -> None:
        self._watch = watch
        self._size = max(size, 1)
        self._position = 0
        self._due = 0.0

    def moved(self, position: int) -> None:
        self._position = position

    def tick(self) -> None:
        if self._watch is not None and time.monotonic() >= self._due:
            self._watch(self._position / self._size)
            self._due = time.monotonic() + _WATCH_SECONDS


def check_certificate(
    certificate: Certificate, cloud: Cloud, *, watch: Callable[[float], None] | None = None
) -> int:
    """Return the count that `certificate` proves for query 0, or raise `InvalidCertificate`.

    `watch` is called often with the share of the tree that has been read, and may raise to stop.
    """
    fields = fields_of(certificate)
    if (fields.rows, fields.total) != (cloud.size, cloud.total):
        raise InvalidCertificate(
            f"data: the certificate is for {shown(fields.rows)} rows of total weight "
            f"{shown(fields.total)}, not {cloud.size} of total weight {shown(cloud.total)}"
        )
    progress = _Progress(watch, len(fields.tree))
    held = halfspace_weight(cloud, 0, fields.direction, progress.tick)
    if held != fields.claimed:
        raise InvalidCertificate(
            f"direction: its halfspace holds {shown(held)}, not {shown(fields.claimed)}; "
            "are the query, the data, weights and floats the ones that were certified?"
        )
    checker = Checker(cloud, 0, fields.merges, fields.frame, tick=progress.tick)
    python_seconds = len(fields.tree) * _PYTHON_SECONDS_PER_INTEGER
    if python_seconds > kernels.startup_seconds(COMPILED) and quick_walk.fits(checker._rays):
        kernels.load(COMPILED, tick=progress.tick)
    if checker._check((), fields.tree, fields.claimed, progress.tick, progress.moved) is not None:
        raise InvalidCertificate("tree: it stops before all directions are covered")
    return fields.claimed
