"""The vocabulary of the format: node codes, limits, fields and the error."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)
FACES, REFRAME, HALVE = range(3)  # the records of version 2, counted from `first_new_code`
MAX_ORTHANT_RANK = 30
MAX_SPLITS = 60  # of a cone, and of each axis of a box
MAX_REFRAMES = 16
DIGIT_BITS = 30  # the entries of a REFRAME's matrix are written in base 2**30
MAX_ENTRY_DIGITS = 4096
INDEX_LIMIT = 2**31

# For each ancestor of a node, from the root down: its record, then the index of the child taken.
Cursor = tuple[int, ...]
Indices = NDArray[np.int32]
Matrix = tuple[tuple[int, ...], ...]


class InvalidCertificate(ValueError):
    """A certificate is malformed, or does not prove its count for the given query and data.

    The message starts with the failing step: file, claim, data, direction, merges, frame or tree.
    """


class LowerProof(NamedTuple):
    """The parts of a certificate that prove the lower bound."""

    merges: Indices
    frame: Matrix
    tree: Indices


class Fields(NamedTuple):
    """What a certificate holds."""

    claimed: int
    total: int
    rows: int
    direction: tuple[int, ...]
    merges: Indices
    frame: Matrix
    tree: Indices


def first_new_code(rank: int) -> int:
    """Return the code after the last SPLIT, for a frame of `rank` rows."""
    return SPLIT + rank * rank


def well_formed(fields: Fields) -> Fields:
    """Return a private copy of `fields` with exactly the declared types."""
    claimed, total, rows = as_integers(fields[:3], "claim")
    if not (0 <= claimed <= total and total > 0 and rows > 0):
        raise InvalidCertificate("claim: needs 0 <= count <= total, total > 0 and rows > 0")
    return Fields(
        claimed,
        total,
        rows,
        as_integers(fields.direction, "direction"),
        as_pairs(fields.merges),
        as_matrix(fields.frame),
        as_nodes(fields.tree),
    )


def as_integers(values: Any, step: str) -> tuple[int, ...]:
    try:
        return tuple(int(operator.index(value)) for value in values)
    except TypeError:
        raise InvalidCertificate(f"{step}: expected integers") from None


def as_matrix(frame: Any) -> Matrix:
    try:
        return tuple(as_integers(row, "frame") for row in frame)
    except TypeError:
        raise InvalidCertificate("frame: expected rows of integers") from None


def as_pairs(merges: Any) -> Indices:
    pairs = _as_indices(merges, "merges")
    if pairs.size and pairs.shape[1:] != (2,):
        raise InvalidCertificate("merges: expected pairs (row, leader)")
    return pairs.reshape(-1, 2)


def as_nodes(tree: Any) -> Indices:
    nodes = _as_indices(tree, "tree")
    if nodes.ndim != 1:
        raise InvalidCertificate("tree: expected a flat sequence of integers")
    return nodes


def _as_indices(values: Any, step: str) -> Indices:
    refusal = f"{step}: expected integers from 0 to {INDEX_LIMIT - 1}"
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InvalidCertificate(refusal) from None
    if not array.size:
        return np.empty(0, np.int32)
    if array.dtype.kind not in "iu" or array.min() < 0 or int(array.max()) >= INDEX_LIMIT:
        raise InvalidCertificate(refusal)
    return np.array(array, np.int32, order="C")


def shown(value: int) -> str:
    """Write an integer for a message, however wide it is."""
    return str(value) if value.bit_length() <= 256 else f"<{value.bit_length()}-bit integer>"
