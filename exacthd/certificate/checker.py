"""Checking a whole certificate, or a tree that arrives in fragments."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex

from numpy.typing import ArrayLike

from exacthd.certificate.claim import Certificate, fields_of
from exacthd.certificate.integers import Tick, idle, products
from exacthd.certificate.native import NativeWalk
from exacthd.certificate.rays import halfspace_weight, reduce_to_rays
from exacthd.certificate.rules import (
    Cursor,
    InvalidCertificate,
    as_matrix,
    as_nodes,
    as_pairs,
    shown,
)
from exacthd.certificate.walk import Walk

if TYPE_CHECKING:
    from exacthd._geometry import DepthProblem

_PYTHON_SLICE = 2**12  # integers of the tree that Python reads before the native walk is retried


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
