"""Runs the compiled walk over one slice of a tree, and settles the circuits it leaves in doubt."""

from __future__ import annotations

import numpy as np

from exacthd.certificate import tables
from exacthd.certificate.integers import Integers, Tick, is_circuit, row_bits
from exacthd.certificate.rays import Rays
from exacthd.certificate.rules import BRANCH, ORTHANTS, SPLIT, Cursor, Indices, Matrix
from exacthd.certificate.walk import facet, halved, in_cone, orthant

_SLICE = 2**18  # integers of the tree
_EFFORT = 2 * 10**7  # roughly nanoseconds
_WEIGHT_LIMIT = 2**62
_REMEMBERED_TIES = 2**17


def fits(rays: Rays) -> bool:
    """Tell whether the compiled walk's preconditions hold (proofs/checker.md)."""
    return (
        len(rays.frame) > 0
        and rays.weights.dtype == np.int64
        and 0 < len(rays.weights) < tables.MAX_RAYS
        and int(rays.weights.sum()) < _WEIGHT_LIMIT
    )


class QuickWalk:
    """Confirms nodes, but never refuses one: that is left to the Python walk."""

    def __init__(self, rays: Rays, images: Integers) -> None:
        self._vectors = rays.vectors
        self._images = images
        self._rank = len(rays.frame)
        self._ties: set[tuple[int, ...]] = set()
        self._tables = tables.ray_tables(len(images), self._rank, rays.vectors.shape[1])
        self._tables.weights[:] = rays.weights
        self._tables.fixed[:] = _fixed_point(images).T
        self._tables.small[:] = rays.vectors.clip(-tables.SMALL_LIMIT, tables.SMALL_LIMIT)

    def advance(
        self, cursor: Cursor, nodes: Indices, start: int, target: int, tick: Tick
    ) -> tuple[Cursor | None, int] | None:
        """Confirm some nodes from `nodes[start]` on and say where they end, or return None."""
        from exacthd.certificate.compiled import walk

        goal = min(max(target, 0), _WEIGHT_LIMIT)
        effort = _EFFORT + 8 * self._tables.fixed.size
        size = _SLICE
        while True:
            window = np.concatenate([np.array(cursor, np.int32), nodes[start : start + size]])
            path, cones, circuits = tables.workspace(self._tables)
            end = walk(window, len(cursor), goal, effort, self._tables, path, cones, circuits)
            if end <= len(cursor):
                return None
            doubts = circuits.doubts[: path.state[tables.DOUBTS_END]].tolist()
            if self._are_circuits(doubts, tick):
                return self._cursor(path, window), start + end - len(cursor)
            size = (end - len(cursor)) // 2  # close in on the fault, which Python will then name

    def _cursor(self, path: tables.Path, window: Indices) -> Cursor | None:
        state = path.state.tolist()
        if state[tables.FINISHED]:
            return None
        cursor = [ORTHANTS, state[tables.ORTHANT]] if state[tables.IN_CONE] else []
        for split in path.splits[: state[tables.SPLITS]].tolist():
            code = SPLIT + split[tables.EDGE] * self._rank + split[tables.EDGE + 1]
            cursor += [code, split[tables.CHILD]]
        for branch in path.branches[: state[tables.BRANCHES]].tolist():
            record = branch[tables.RECORD]
            circuit = window[record : record + 1 + window[record]].tolist()
            cursor += [BRANCH, *circuit, branch[tables.CHILD]]
        return tuple(cursor)

    def _are_circuits(self, doubts: list[int], tick: Tick) -> bool:
        """Check the records that `compiled_circuits._leave_in_doubt` wrote."""
        position = 0
        while position < len(doubts):
            size, steps = doubts[position : position + 2]
            members_end = position + 2 + size
            members = tuple(sorted(doubts[position + 2 : members_end]))
            position = members_end + steps
            if members in self._ties:
                continue
            generators = self._generators(doubts[members_end:position]) if steps else ()
            if not is_circuit([self._vector(member, generators) for member in members], tick):
                return False
            if not steps:  # without facets, a circuit is one in every cone
                if len(self._ties) >= _REMEMBERED_TIES:
                    self._ties.clear()
                self._ties.add(members)
        return True

    def _generators(self, steps: list[int]) -> Matrix:
        generators = orthant(steps[0], self._rank)
        for replaced, other in zip(steps[1::2], steps[2::2], strict=True):
            generators = halved(generators, replaced, other)
        return generators

    def _vector(self, signed_member: int, generators: Matrix) -> list[int]:
        member, negated = divmod(signed_member, 2)
        if member < self._rank:
            return facet(member, self._rank)
        if generators:
            vector = in_cone(generators, self._images[member - self._rank].tolist())
        else:
            vector = self._vectors[member - self._rank].tolist()
        return [-x for x in vector] if negated else vector


def _fixed_point(images: Integers) -> Integers:
    """Scale each row by a power of two to FIXED_BITS bits, rounding down."""
    bits = row_bits(images)[:, None]
    if images.dtype == object:
        return np.asarray((images << tables.FIXED_BITS) >> bits)
    return np.asarray(images * (1 << (tables.FIXED_BITS - bits)))
