"""The arrays of the compiled checker. proofs/checker.md shows that their sizes are enough."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._compile.arrays import Codes, Columns, Digits, Ints, aligned, codes, ints, padded
from exacthd.certificate.rules import MAX_SPLITS

EXACT_DIGITS = 256  # a circuit whose minors may be longer is left to gmpy2

# The columns of Proofs.spans: where each part of a proof starts in `codes`, and where it ends.
MERGES, CURSOR, NODES, END = range(4)

# The columns of a verdict.
BASE = 0  # the weight in every halfspace, or -1 if the merges are not confirmed
HELD = 1  # the weight in the witness's halfspace
REACHED = 2  # the offset in `codes` up to which the nodes are confirmed
WHOLE = 3  # 1 if they end the tree

# The slots of Path.state.
RAYS, IN_CONE, ORTHANT, SPLITS, BRANCHES, FINISHED, INSIDE, CONE, EFFORT = range(9)
# The columns of Path.splits, where EDGE is a pair, and of Path.branches.
CHILD, EDGE = 0, 1
RECORD, MEMBER, PARENT_INSIDE = 1, 2, 3


class Proofs(NamedTuple):
    """What a search claims for some queries. None of it is trusted."""

    claimed: Ints  # [proof]: the lower bound that the nodes are to prove
    spans: Ints
    codes: Codes
    frame: Digits  # [proof, row, axis]
    witness: Digits  # [proof, axis]: a direction, or 0


class Rays(NamedTuple):
    """One query's rays, as the checker derives them."""

    vectors: Columns  # [axis]: the points less the query
    images: Columns  # [row]: the frame times those
    heights: Columns
    sums: Ints
    floors: Ints  # [side, row, point]: enclosures of the images
    step: Ints
    along: Ints  # [point]: the weight that points along it, its own and that merged into it
    against: Ints
    point: Ints  # [ray]: its point, complemented if the ray points against it
    numbers: Digits


class Cones(NamedTuple):
    """The cones on the path, by depth. Rays sit in words of 64, one bit or entry each."""

    root: Codes  # [side, axis, ray]: a lower bound of the coordinate, or of its negative
    weights: Ints  # [ray]
    column: Ints  # [depth, j]: the first word of the products with generator j
    shape: Ints  # [depth]: see the positions in compiled_cones.py
    table: Codes  # [word * 64 + bit]: a lower bound of a product, or a ray's name
    weak: Ints  # [word]: the entries that are at least 0
    strict: Ints  # [word]: the entries above 0
    undecided: Ints  # [word]
    positions: Codes


class Path(NamedTuple):
    """The ancestors of the node that is read next."""

    state: Ints
    splits: Ints
    branches: Ints
    decided: Ints  # [ray]: 0, or the level of the BRANCH that put it inside (+) or outside (-)


class Circuits(NamedTuple):
    """Room for checking circuits."""

    products: Ints  # [ray, j]: lower bounds of its products with the cone's generators
    counted: Ints  # [ray]: 1 if the cone has counted it
    valid_in: Ints  # [ray]: the cone for which those two hold
    seen_at: Ints  # [member]: the offset of the last circuit that listed it
    residual: Ints
    matrix: Ints
    errors: Ints
    exact: Digits  # [equation, member]


class Room(NamedTuple):
    rays: Rays
    cones: Cones
    path: Path
    circuits: Circuits


class Sizes(NamedTuple):
    """What the arrays for one cloud depend on. Lengths are in digits."""

    points: int
    rank: int
    length: int  # of a point less a query

    @classmethod
    def of(cls, points: Columns, queries: Columns) -> Sizes:
        *ours, our_denominator = points[:, 0, 0].tolist()
        *theirs, their_denominator = queries[:, 0, 0].tolist()
        longest = max(max(ours) + their_denominator, max(theirs) + our_denominator)
        return cls(points.shape[2], len(ours), longest + 1)

    @property
    def frame_length(self) -> int:
        return self.length + 4

    @property
    def witness_length(self) -> int:
        return self.rank * (self.length + self.frame_length + 4)

    def columns(self, count: int, factor_length: int) -> Columns:
        """Return room for products of the vectors with numbers of this length."""
        return codes(count, self.length + factor_length + 2, self.points)

    def sums(self, factor_length: int) -> Ints:
        return np.zeros((self.length + factor_length + 2, self.points), np.int64)


def new_proofs(sizes: Sizes, proofs: int, integers: int) -> Proofs:
    return Proofs(
        claimed=ints(proofs),
        spans=ints(proofs, END + 1),
        codes=codes(integers),
        frame=codes(proofs, sizes.rank, sizes.rank, sizes.frame_length + 1),
        witness=codes(proofs, sizes.rank, sizes.witness_length + 1),
    )


def new_cones(rays: int, rank: int) -> Cones:
    # Each split adds a column; each squeeze adds rank + 1, at least halving their length.
    words = (rays // 64 + 1) * (MAX_SPLITS + 2 * (rank + 3))
    return Cones(
        root=codes(2, rank, padded(rays, 64)),
        weights=ints(rays),
        column=ints(MAX_SPLITS + 1, rank),
        shape=ints(MAX_SPLITS + 1, 8),
        table=aligned(np.int32, words * 64),
        weak=ints(words),
        strict=ints(words),
        undecided=ints(words),
        positions=codes(rays),
    )


def new_room(sizes: Sizes) -> Room:
    """Allocate for the worst case; pages that are never reached cost nothing."""
    count, rank, length = sizes
    rays = Rays(
        vectors=sizes.columns(rank, 1),
        images=sizes.columns(rank, sizes.frame_length),
        heights=sizes.columns(1, sizes.witness_length),
        sums=sizes.sums(sizes.witness_length),
        floors=ints(2, rank, count),
        step=ints(count),
        along=ints(count),
        against=ints(count),
        point=ints(count),
        numbers=codes(4, 2 * max(length + sizes.frame_length, EXACT_DIGITS) + 8),
    )
    path = Path(
        state=ints(EFFORT + 1),
        splits=ints(MAX_SPLITS, EDGE + 2),
        branches=ints(count + 1, PARENT_INSIDE + 1),
        decided=ints(count),
    )
    circuits = Circuits(
        products=ints(count, rank),
        counted=ints(count),
        valid_in=ints(count),
        seen_at=ints(rank + count),
        residual=ints(count),
        matrix=ints(rank, rank + 1),
        errors=ints(rank),
        exact=codes(rank, min(rank + 1, EXACT_DIGITS // 4), 2 * EXACT_DIGITS + 8),
    )
    return Room(rays, new_cones(count, rank), path, circuits)
