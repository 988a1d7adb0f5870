"""The named arrays of the kernels. They never allocate, so Python does it here."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacthd._compile.arrays import ints
from exacthd._regions.leading import leading_bits, product_error
from exacthd.certificate import tables
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.fast import structures

Ints: TypeAlias = NDArray[np.int64]
Doubles: TypeAlias = NDArray[np.float64]
Trees: TypeAlias = NDArray[np.int16]

TAPE_LENGTH = 1 << 14  # the most nodes spent on one vertex
LEAF = -1

# What the search says of a vertex.
DEEP, SHALLOW, UNDECIDED = range(3)
# Why the scout returns.
PAUSED, FINISHED, EMPTY, NEEDS_ROOM, LOST = range(5)
# The states of a vertex's slot in a draft.
FREE, UNCHECKED, CHECKED = range(3)
# Positions in `Draft.tally`. Work is counted in rough nanoseconds.
LEVEL, BAND, CUT_COUNT, FREE_COUNT, SLOTS_USED, UNCHECKED_COUNT, SWEEP, STAMP = range(8)
TREES_END, WORK = 8, 9


class Rows(NamedTuple):
    """The sample. Points sit in words of 64, one bit each."""

    leading: Ints  # [point, axis]
    weight: Ints  # [point]
    planes: Ints  # [bit of the weight, word]: the points whose weight has that bit
    unit: Ints  # [0]: the largest size of an entry of a leading part
    error: Ints  # [0]: bounds the error in a product of leading parts


class Sides(NamedTuple):
    """Where the points lie against each cut."""

    leading: Ints  # [cut, axis]
    reached: Ints  # [cut, word]: the points on or beyond it
    beyond: Ints  # [cut, word]


class Root(NamedTuple):
    """The normal cone of one vertex: the points that its cuts leave undecided."""

    point: Ints  # [ray]
    weight: Ints  # [ray]
    bounds: NDArray[np.int32]  # [side, place, ray]: at most the height, or at most its negative
    heights: Ints  # [side, place]: the same for one ray, before it is scaled
    factors: Doubles  # [place]: the combination of cuts that shows a vertex to be shallow
    tape: Trees  # the tree, depth first: LEAF, or a * rank + b for a split between a and b
    owed: Ints  # [depth]: the generator that the second half replaces; LEAF once that is entered


class Rough(NamedTuple):
    """The sample in floats."""

    points: Doubles  # [axis, point]: homogeneous, each with a largest entry near 1
    nearness: Doubles  # [point]: 1 / points[0]
    height: Doubles  # [point]
    layer: NDArray[np.int32]  # [point]: its height, rounded
    layer_weight: Ints  # [layer]


class Hull(NamedTuple):
    """The points near a plane, and room for the linear program that turns it into a cut."""

    member: Ints  # [position]: the point
    points: Doubles  # [axis, position]
    weight: Ints  # [position]
    height: Doubles  # [position]
    speed: Doubles  # [position]
    order: Ints  # of the positions
    turns: Doubles  # [place, axis]: the ways to turn the plane, then the plane and the centre
    touched: Ints  # [place]: the position that the turn lifts the plane from


class Draft(NamedTuple):
    """A simple polytope in floats."""

    tally: Ints
    cuts: Doubles  # [cut, axis]
    through: Ints  # [cut, place]: the points that it passes through; -1 for the first simplex
    key: Ints  # [cut]: a random number; the sum over its cuts names an edge
    holder: Ints  # [row of Sides]: the cut whose sides are there, or -1
    cached: Ints  # [place]: the row of Sides for each cut of the vertex in hand
    corner: Doubles  # [vertex, axis]
    basis: Ints  # [vertex, place]
    neighbour: Ints  # [vertex, place]
    state: Ints  # [vertex]
    tree: Ints  # [vertex, end]: where its tree is kept, if there was room
    height: Doubles  # [vertex]: over the last cut that looked at it
    seen_by: Ints  # [vertex]: the STAMP of that look
    free: Ints  # a stack of unused slots
    removed: Ints  # the vertices beyond the cut in hand
    created: Ints  # the vertices on it
    edges: Ints  # a hash table of the ends of edges that wait for their other end


def packed(bits: NDArray[np.bool_]) -> Ints:
    """Each row of booleans as words, the first in the lowest bit."""
    rows, count = bits.shape
    words = np.zeros((rows, (count + 63) // 64 * 8), np.uint8)
    words[:, : (count + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return words.view("<i8").astype(np.int64, copy=False)


def new_rows(leading: Ints, weight: Ints) -> Rows:
    width = leading.shape[1]
    unit, error = np.array([[1 << leading_bits(width)], [product_error(width)]])
    bits = np.arange(int(weight.max()).bit_length())[:, None]
    planes = packed(weight >> bits & 1 == 1)
    return Rows(np.ascontiguousarray(leading), weight, planes, unit, error)


def new_sides(cuts: int, rows: Rows) -> Sides:
    masks = np.empty((2, cuts, rows.planes.shape[1]), np.int64)
    return Sides(ints(cuts, rows.leading.shape[1]), masks[0], masks[1])


def new_search(rows: Rows) -> tuple[Root, structures.Cones]:
    count, rank = len(rows.weight), rows.leading.shape[1] - 1
    cones = structures.new_cones(count, rank, int(rows.weight.max()))
    cones.names[:] = np.arange(count)
    root = Root(
        point=ints(count),
        weight=cones.weights,
        bounds=cones.root,
        heights=ints(2, rank),
        factors=np.empty(rank),
        tape=np.empty(TAPE_LENGTH, np.int16),
        owed=ints(MAX_SPLITS),
    )
    return root, cones


def new_checker(root: Root) -> tables.Cones:
    cones = tables.new_cones(len(root.point), len(root.factors))
    return cones._replace(root=root.bounds, weights=root.weight)


def new_rough(points: Doubles) -> Rough:
    return Rough(
        points=np.ascontiguousarray(points.T),
        nearness=1 / np.maximum(points[:, 0], 2.0**-500),
        height=np.empty(len(points)),
        layer=np.empty(len(points), np.int32),
        layer_weight=ints(8 * math.isqrt(len(points))),
    )


def new_hull(rows: Rows) -> Hull:
    count, width = rows.leading.shape
    return Hull(
        member=ints(count),
        points=np.empty((width, count)),
        weight=ints(count),
        height=np.empty(count),
        speed=np.empty(count),
        order=ints(count),
        turns=np.empty((width + 1, width)),
        touched=ints(width - 1),
    )


def new_draft(rank: int, cuts: int, vertices: int, cached_cuts: int) -> Draft:
    return Draft(
        tally=np.zeros(WORK + 1, np.int64),
        cuts=np.empty((cuts, rank + 1)),
        through=ints(cuts, rank),
        key=np.random.default_rng(0).integers(1 << 56, size=cuts),
        holder=np.full(cached_cuts, -1),
        cached=ints(rank),
        corner=np.empty((vertices, rank + 1)),
        basis=ints(vertices, rank),
        neighbour=ints(vertices, rank),
        state=np.full(vertices, FREE),
        tree=ints(vertices, 2),
        height=np.empty(vertices),
        seen_by=np.full(vertices, -1),
        free=ints(vertices),
        removed=ints(vertices),
        created=ints(vertices),
        edges=ints(4 * rank * vertices, 2),
    )
