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


def as_integers(values: Any, step: str) -> tuple[int, ...]:
    try:
        return tuple(int(operator.index(value)) for value in values)
    except TypeError:
        raise InvalidCertificate(f"{step}: expected integers") from None
