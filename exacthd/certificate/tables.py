"""The arrays of the compiled walk. It allocates nothing, so Python makes them here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacthd.certificate.rules import MAX_SPLITS

Words = NDArray[np.int64]

FIXED_BITS = 60  # an image is scaled so that its largest coordinate has this many bits
SMALL_LIMIT = 2**31  # exact elimination in int64 needs magnitudes below this
TALLY_BITS = 5  # a list entry is ray << TALLY_BITS | its number of negative products
MAX_RAYS = 2 ** (32 - TALLY_BITS)
DOUBTS_SIZE = 2**15

# The slots of Path.state.
(
    IN_CONE,
    ORTHANT,
    SPLITS,  # on the path
    BRANCHES,  # on the path
    FINISHED,
    INSIDE,  # the weight known to be inside
    LIST_START,
    LIST_END,
    CONE,  # a number that changes with the cone
    STAMPED_CONE,  # the last cone whose list was entered in Cones.valid_in
    DOUBTS_END,
    EFFORT,
) = range(12)

# The columns of Path.splits. A pair holds one value for each child.
CHILD, EDGE, SLOT, CHILD_START, CHILD_END, CHILD_INSIDE = 0, 1, 3, 5, 7, 9
# The other columns of Path.branches.
RECORD, MEMBER, PARENT_INSIDE = 1, 2, 3


class RayTables(NamedTuple):
    """What never changes."""

    weights: Words
    fixed: Words  # [coordinate, ray]: the image, scaled and rounded down
    small: Words  # [ray, coordinate]: the ray before the frame, clipped at SMALL_LIMIT


class Path(NamedTuple):
    """The ancestors of the node that is read next."""

    state: Words
    splits: Words
    branches: Words
    decided: Words  # for a ray: 0, or the level of the BRANCH that put it inside (+) or outside (-)


class Cones(NamedTuple):
    """Lower enclosures of the rays' products with each generator made along the path."""

    products: Words  # [slot, ray]: the orthant's generators, then one slot for each split
    slots: Words  # where each generator of the current cone is
    lists: NDArray[np.uint32]  # a stack of the cones' undecided rays
    valid_in: Words  # for a ray: a cone in which its products are known to be up to date


class Circuits(NamedTuple):
    """Room for checking circuits."""

    matrix: Words
    errors: Words
    seen_at: Words  # for a member: the offset of the last circuit that listed it
    residual: Words
    doubts: Words  # circuits that Python must confirm


def ray_tables(rays: int, rank: int, dimension: int) -> RayTables:
    """Return empty tables, of the types that the walk is compiled for."""
    return RayTables(_blank(rays), _blank(rank, rays), _blank(rays, dimension))


def workspace(tables: RayTables) -> tuple[Path, Cones, Circuits]:
    """Return fresh work arrays. proofs/checker.md shows that these sizes are enough."""
    rank, rays = tables.fixed.shape
    dimension = tables.small.shape[1]
    path = Path(
        state=np.zeros(EFFORT + 1, np.int64),
        splits=_blank(MAX_SPLITS, CHILD_INSIDE + 2),
        branches=_blank(rays + 1, PARENT_INSIDE + 1),
        decided=np.zeros(rays, np.int64),
    )
    cones = Cones(
        products=_blank(rank + MAX_SPLITS, rays),
        slots=np.arange(rank, dtype=np.int64),
        lists=np.empty((MAX_SPLITS + 1) * rays, np.uint32),
        valid_in=np.zeros(rays, np.int64),
    )
    circuits = Circuits(
        matrix=_blank(dimension, rank + 1),
        errors=_blank(rank),
        seen_at=np.zeros(rank + rays, np.int64),
        residual=tables.weights.copy(),
        doubts=_blank(DOUBTS_SIZE),
    )
    return path, cones, circuits


def _blank(*shape: int) -> Words:
    return np.empty(shape, np.int64)
