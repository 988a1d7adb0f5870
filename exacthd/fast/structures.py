"""The named arrays that the search works on. Kernels never allocate, so Python does it here."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._compile.arrays import (
    DIGIT_BITS,
    Codes,
    Columns,
    Digits,
    Floats,
    Ints,
    aligned,
    codes,
    ints,
    padded,
)
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.certificate.tables import Sizes

# Positions in `Rays.facts`.
RAY_COUNT, BASE = 0, 1
FENCES = 2  # set by the caller: so many of the last points only bound the directions
RAY_WEIGHT = 3  # without the fences

# Positions in `Search.tally` that the caller sets. Work is counted in rough nanoseconds.
GIVE_UP = 0  # when to leave a query with only its witness: a sum of the two flags below
BUDGET = 1  # the work after which one query pauses
ALLOWANCE = 2  # the work after which no further query is begun
CURSOR_END = 3  # the length of the cursor, going in and coming out
FLOOR = 4  # the search ends rather than move on at a level above this
RECORDING = 5  # 1 to keep the trees on the tape
CROSSOVER = 6  # the gap at the root up to which circuits are used instead of cones
RANDOM = 7  # the state of the generator of starting directions
DESCENTS = 8  # descents so far; each makes the next wait longer
DESCENT_DUE = 9  # the work at which the next one starts
# Positions that the search sets.
BEST = 10  # the least weight of rays known; the search proves that no direction holds less
SPENT, TAPE_START, TAPE_END, WITNESSED, ROW_COUNT, FACET_COUNT, CIRCUIT_SIZE, STALE = range(11, 19)
EXACT_SOLVES, PAUSED = 19, 20
TALLY_LENGTH = 21

BELOW_GOAL, AT_PAUSE = 1, 2


class Rays(NamedTuple):
    """One query's prepared problem."""

    facts: Ints
    vectors: Columns  # [axis]: the points less the query
    point: Ints  # [ray]: its point
    sign: Ints  # [ray]: -1 if it points against that point's vector, else 1
    weight: Ints  # [ray]
    frame: Digits  # [row, axis]: the balancing map
    unit: (
        Floats  # [row, ray]: the frame times the ray, scaled to length just under 1; padded with 0
    )
    mass: Floats  # [ray]: the weight as a float, for steering; padded with 0


class Scratch(NamedTuple):
    """Room for preparing rays."""

    sums: Ints
    images: Columns
    floors: Ints  # [side, row, point]: enclosures of the images
    words: Ints  # [use, point]: see the positions in merge.py
    slots: Ints  # a hash table of leaders
    numbers: Digits
    sizes: Ints  # [axis, point]: the bits of a coordinate, complemented if it is negative
    histogram: Ints  # [side, bits]
    survey: Ints  # [axis]: see the positions in crowds.py
    rough: Floats  # [row, ray]: `unit` before it is made round
    matrices: Floats  # three rank-by-rank matrices


class Cones(NamedTuple):
    """The cones on the current path, by depth. Rays sit in words of 64, one bit or entry each."""

    root: Codes  # [side, axis, ray]: a lower bound of the coordinate, or of its negative
    names: Codes  # [ray]: its number, complemented if it is not to steer the splits
    weights: Ints  # [ray]
    vertex: Ints  # [vertex, axis]: a generator, times 2**MAX_SPLITS
    corner: Ints  # [depth, j]: the vertex that is generator j
    column: Ints  # [depth, j]: the first word of generator j's products
    shape: Ints  # [depth]: see the positions in cones.py
    plus: Codes  # [word * 64 + bit]: a lower bound of a product, or a ray's name
    minus: Codes  # [word * 64 + bit]: a lower bound of the product's negative
    signs: Ints  # [word * 4 + sign]: see the positions in cones.py
    undecided: Ints  # [word]: rays that the cone does not settle
    positions: Codes
    planes: Ints  # [word, bit of the weight]: the rays whose weight has that bit


class Simplex(NamedTuple):
    """The undecided rays of one cone, after its facets, as rows in the cone's coordinates."""

    ray: Ints  # [row]
    row_of: Ints  # [ray]
    rows: Floats  # [row, axis], padded with 0
    columns: Floats  # [axis, row], padded with 0
    error: Floats  # [row]
    side: Floats  # [row]: -1 when decided inside, else 1
    standing: Floats  # [row]: how eagerly a row enters the basis, given the path
    urgency: Floats  # [row]: the same during one node
    residual: Ints  # [row]: weight not yet used by a packed circuit
    basis: Ints  # [position]: a row, or -1 for none
    basis_side: Floats  # [position]: that row's side when it entered
    inverse: Floats  # [axis, position]
    vectors: Floats  # see the positions in simplex.py
    circuit: Ints  # the rows of the last circuit found
    shortest: Ints  # the rows of the circuit to branch on


class Exact(NamedTuple):
    """The simplex in integers."""

    dual: Digits  # [position, axis]: on the data's axes, then on the cone's
    coefficient: Digits  # [position]
    direction: Digits  # [axis]
    spare: Digits
    basis: Ints  # [position]: an index into `order`, or -1 for none
    order: Ints  # rows, in the order of Bland's rule


class Search(NamedTuple):
    """The state of one depth-first search."""

    tally: Ints
    stop: Ints  # [0]: set by another thread to end the search early
    path: Ints  # [level]: see the positions in walk.py
    choices: Ints  # [level, child]: the generator that a child replaces, or the row it puts inside
    cursor: Codes  # each ancestor's record and the index of the child taken
    tape: Codes  # the merges, cursors and trees so far
    witness: Digits  # [axis]: a direction that holds BEST
    heading: Floats  # three vectors for candidate directions
    pull: Floats  # [ray]


class Workspace(NamedTuple):
    rays: Rays
    scratch: Scratch
    search: Search
    cones: Cones
    simplex: Simplex
    exact: Exact


TAPE_LENGTH = 1 << 19


def new_cones(rays: int, rank: int, total_weight: int) -> Cones:
    depths = MAX_SPLITS + 2
    # Each depth adds a column; each squeeze adds rank + 1, at least halving their length.
    words = (rays // 64 + 1) * (depths + 2 * (rank + 2))
    return Cones(
        root=codes(2, rank, padded(rays, 64)),
        names=codes(rays),
        weights=ints(rays),
        vertex=ints(rank + depths, rank),
        corner=ints(depths, rank),
        column=ints(depths, rank),
        shape=ints(depths, 8),
        plus=aligned(np.int32, words * 64),
        minus=aligned(np.int32, words * 64),
        signs=ints(words * 4),
        undecided=ints(words),
        positions=codes(rays),
        planes=ints(words, max(total_weight.bit_length(), 1)),
    )


def new_workspace(sizes: Sizes, total_weight: int) -> Workspace:
    """Allocate for the worst case; pages that the search never reaches cost nothing."""
    count, rank, length = sizes
    room, rows, width = padded(count, 64), padded(count + rank, 8), padded(rank - 1, 8)
    levels, cones = count + MAX_SPLITS + 2, new_cones(count, rank, total_weight)
    # Twice the digits of a minor of products with generators: proofs/integers.md.
    number = 2 * sizes.witness_length + 4
    rays = Rays(
        facts=ints(4),
        vectors=sizes.columns(rank, 1),
        point=ints(count),
        sign=ints(count),
        weight=cones.weights,
        frame=codes(rank, rank, sizes.frame_length + 1),
        unit=aligned(np.float64, rank, room),
        mass=np.empty(room),
    )
    scratch = Scratch(
        sums=sizes.sums(sizes.frame_length),
        images=sizes.columns(rank, sizes.frame_length),
        floors=ints(2, rank, count),
        words=ints(5, count),
        slots=ints(2 << count.bit_length()),
        numbers=codes(4, 2 * length + 8),
        sizes=ints(rank, count),
        histogram=ints(2, DIGIT_BITS * length + 1),
        survey=ints(rank, 8),
        rough=aligned(np.float64, rank, room),
        matrices=np.empty((3, rank, rank)),
    )
    cursor = 2 * MAX_SPLITS + 4 + (count + 1) * (rank + 4)
    search = Search(
        tally=ints(TALLY_LENGTH),
        stop=ints(1),
        path=ints(levels + 1, 4),
        choices=ints(levels, rank + 1),
        cursor=codes(cursor),
        # Past TAPE_LENGTH there is room for the merges, the cursor and one PACK.
        tape=codes(2 * TAPE_LENGTH + 2 * count + cursor + (count + 2) * (rank + 3)),
        witness=codes(rank, number),
        heading=np.empty((3, rank)),
        pull=np.empty(room),
    )
    simplex = Simplex(
        ray=ints(rows),
        row_of=ints(count),
        rows=np.empty((rows, width)),
        columns=aligned(np.float64, rank, rows),
        error=np.empty(rows),
        side=np.empty(rows),
        standing=np.empty(rows),
        urgency=np.empty(rows),
        residual=ints(rows),
        basis=ints(rank),
        basis_side=np.empty(rank),
        inverse=aligned(np.float64, rank, width),
        vectors=aligned(np.float64, 6, width),
        circuit=ints(rank + 1),
        shortest=ints(rank + 1),
    )
    exact = Exact(
        dual=codes(rank, 2 * rank, number),
        coefficient=codes(rank, number),
        direction=codes(2 * rank, number),
        spare=codes(4, number),
        basis=ints(rank),
        order=ints(rows + 2 * rank + 1),
    )
    return Workspace(rays, scratch, search, cones, simplex, exact)
