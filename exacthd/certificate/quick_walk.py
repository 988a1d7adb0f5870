"""Calling the compiled checker from Python."""

from __future__ import annotations

import numpy as np

from exacthd._compile.arrays import Columns, Ints, as_columns, ints
from exacthd.certificate import tables
from exacthd.certificate.integers import Integers
from exacthd.certificate.rules import BRANCH, ORTHANTS, SPLIT, Cursor, Indices, InvalidCertificate
from exacthd.certificate.tables import Proofs, Room, Sizes

MAX_POINTS = 2**30
_WEIGHT_LIMIT = 2**62
_SLICE = 2**18  # integers of the tree
_EFFORT = 2 * 10**7  # roughly nanoseconds


def fits(points: Integers, weights: Integers) -> bool:
    """Tell whether the compiled checker's preconditions hold (proofs/checker.md)."""
    return (
        points.size > 0
        and len(weights) < MAX_POINTS
        and weights.dtype == np.int64
        and int(weights.sum()) < _WEIGHT_LIMIT
    )


def confirm(
    points: Columns,
    weights: Ints,
    queries: Columns,
    chosen: Ints,
    proofs: Proofs,
    room: Room,
    effort: int = _WEIGHT_LIMIT,
) -> Ints:
    """Return a verdict on the proof for each chosen query: see the columns in tables.py."""
    from exacthd.certificate.compiled import check

    count, rank, sizes = len(chosen), len(points) - 1, Sizes.of(points, queries)
    shapes = [part.shape[1:] for part in proofs]
    numbers = (rank, rank, sizes.frame_length + 1), (rank, sizes.witness_length + 1)
    per_proof: tuple[Integers, ...] = proofs.claimed, proofs.spans, proofs.frame, proofs.witness
    if (
        shapes != [(), (tables.END + 1,), (), *numbers]
        or min(len(part) for part in per_proof) < count
    ):
        raise InvalidCertificate("claim: the proofs do not have the shape of the data")
    verdicts = ints(len(chosen), tables.WHOLE + 1)
    check(points, weights, queries, chosen, effort, verdicts, proofs, *room)
    return verdicts


def cursor_reached(room: Room, nodes: Indices) -> Cursor | None:
    """Return where the last proof's walk stopped. `nodes` starts with that proof's cursor."""
    path, rank = room.path, len(room.rays.images)
    state = path.state.tolist()
    if state[tables.FINISHED]:
        return None
    cursor = [ORTHANTS, state[tables.ORTHANT]] if state[tables.IN_CONE] else []
    for split in path.splits[: state[tables.SPLITS]].tolist():
        code = SPLIT + split[tables.EDGE] * rank + split[tables.EDGE + 1]
        cursor += [code, split[tables.CHILD]]
    for branch in path.branches[: state[tables.BRANCHES]].tolist():
        record = branch[tables.RECORD]
        circuit = nodes[record : record + 1 + nodes[record]].tolist()
        cursor += [BRANCH, *circuit, branch[tables.CHILD]]
    return tuple(cursor)


class QuickWalk:
    """Confirms nodes about given rays, but never refuses one: that is left to the Python walk.

    It shows the kernel the rays' images as points around the origin, with the identity as frame.
    """

    def __init__(self, images: Integers, weights: Ints) -> None:
        count, rank = images.shape
        self._points = as_columns(np.column_stack([images, np.ones(count, images.dtype)]))
        self._origin = as_columns(np.eye(1, rank + 1, rank, np.int64))
        self._weights, sizes = weights, Sizes.of(self._points, self._origin)
        self._room, self._proof = tables.new_room(sizes), tables.new_proofs(sizes, 1, 0)
        self._proof.frame[0, :, :, :2] = np.eye(rank, dtype=np.int32)[..., None]
        self._proof.witness[0, :, 0] = 0

    def advance(
        self, cursor: Cursor, nodes: Indices, start: int, target: int
    ) -> tuple[Cursor | None, int] | None:
        """Confirm some nodes from `nodes[start]` on and say where they end, or return None."""
        window = np.concatenate([np.array(cursor, np.int32), nodes[start : start + _SLICE]])
        proof = self._proof._replace(codes=window)
        proof.claimed[0] = min(max(target, 0), _WEIGHT_LIMIT)
        proof.spans[0] = 0, 0, len(cursor), len(window)
        effort, first = _EFFORT + 50 * self._points.size, np.zeros(1, np.int64)
        [verdict] = confirm(
            self._points, self._weights, self._origin, first, proof, self._room, effort
        )
        if (end := int(verdict[tables.REACHED])) <= len(cursor):
            return None
        return cursor_reached(self._room, window), start + end - len(cursor)
