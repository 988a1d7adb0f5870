"""Checking a whole certificate, or a tree that arrives in fragments."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from exacthd import _native
from exacthd._geometry import DepthProblem
from exacthd._messages import shown
from exacthd._native.formats import MAX_POINTS, MAX_RANK, NODES, Codes, Rows
from exacthd.certificate.claim import Certificate, as_matrix, as_nodes, as_pairs, fields_of
from exacthd.certificate.integers import Integers, Tick, idle, products
from exacthd.certificate.judge import BASE, ENDS_TREE, REACHED, UNLIMITED, confirm
from exacthd.certificate.rays import halfspace_weight, reduce_to_rays
from exacthd.certificate.rules import Cursor, InvalidCertificate
from exacthd.certificate.walk import Walk

_PYTHON_SLICE = 2**12  # integers of the tree that Python reads before the native walk is retried
_SLICE_CODES, _SLICE_NANOSECONDS = 2**20, 50_000_000


class Checker:
    """Checks the zeros, merges and frame for one query, and then fragments of its tree.

    `base` is the weight that every halfspace holds before the tree is consulted. A `tick` is called
    often, and may raise to stop.
    """

    def __init__(
        self,
        problem: DepthProblem,
        query: int,
        merges: ArrayLike,
        frame: Iterable[Iterable[SupportsIndex]],
        *,
        tick: Tick = idle,
    ) -> None:
        self.base, self._rays = reduce_to_rays(
            problem, query, as_pairs(merges), as_matrix(frame), tick
        )
        self._images = products(self._rays.vectors, self._rays.frame, tick)
        self._tick = tick

    def check(
        self, start: Cursor, fragment: ArrayLike, count: int, *, native: bool = False
    ) -> Cursor | None:
        """Check the path to `start`, and that the nodes from there on prove at least `count`.

        Returns the cursor after the last node, or None if that node ends the tree. If `native`,
        the checker in C++ confirms what it can.
        """
        cursor, nodes = tuple(as_nodes(start).tolist()), as_nodes(fragment)
        target, position, weights = operator.index(count) - self.base, 0, self._rays.weights
        uses_native = native and NativeWalk.fits(self._images, weights)
        quick = NativeWalk(self._images, weights, self._tick) if uses_native else None
        while True:
            step = quick.advance(cursor, nodes, position, target) if quick else None
            if step is None:
                stop = min(position + _PYTHON_SLICE, len(nodes)) if quick else len(nodes)
                step = self._python_walk(target).advance(cursor, nodes.data, position, stop)
            reached, position = step
            if position == len(nodes):
                return reached
            if reached is None:
                raise InvalidCertificate(f"tree: it ends at offset {position}, but more follows")
            cursor = reached
            self._tick()

    def _python_walk(self, target: int) -> Walk:
        weights, rank = self._rays.weights.tolist(), len(self._rays.frame)
        return Walk(self._images.tolist(), weights, rank, target, self._tick)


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
        claimed = np.array([min(max(target, 0), UNLIMITED)], np.int64)
        problem = self._points, self._weights, self._origin, np.zeros(1, np.int64)
        table, reached = confirm(*problem, claimed, codes, layout, effort=_SLICE_NANOSECONDS)
        if table[0, BASE] != 0 or (length := int(table[0, REACHED] - layout[0, NODES])) <= 0:
            return None
        return None if table[0, ENDS_TREE] else tuple(reached.tolist()), start + length


def check_certificate(certificate: Certificate, problem: DepthProblem, *, tick: Tick = idle) -> int:
    """Return the count that `certificate` proves for query 0, or raise `InvalidCertificate`."""
    fields, cloud = fields_of(certificate), problem.cloud
    if (fields.rows, fields.total) != (cloud.size, cloud.total):
        raise InvalidCertificate(
            f"data: the certificate is for {shown(fields.rows)} rows of total weight "
            f"{shown(fields.total)}, not {cloud.size} of total weight {shown(cloud.total)}"
        )
    held = halfspace_weight(problem, 0, fields.direction, tick)
    if held != fields.claimed:
        raise InvalidCertificate(
            f"direction: its halfspace holds {shown(held)}, not {shown(fields.claimed)}; "
            "are the query, the data, weights and floats the ones that were certified?"
        )
    checker = Checker(problem, 0, fields.merges, fields.frame, tick=tick)
    if checker.check((), fields.tree, fields.claimed, native=True) is not None:
        raise InvalidCertificate("tree: it stops before all directions are covered")
    return fields.claimed
