"""The named arrays that the kernels work on. Kernels never allocate, so Python does it here."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Digits: TypeAlias = NDArray[np.int32]
Codes: TypeAlias = NDArray[np.int32]
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

DIGIT_BITS = 30
MAX_SPLITS = 60
TAPE_LENGTH = 1 << 19

# The nodes of a search tree, as docs/certificates.md numbers them.
DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)

# Positions in `Rays.facts`.
RAY_COUNT, BASE, PLANE_COUNT, RAY_WEIGHT = range(4)

# Positions in `Search.tally` that the caller sets. Work is counted in rough nanoseconds.
BEST = 0  # the least weight known; the search proves that no direction holds less
BUDGET = 1  # the work after which the search pauses
CURSOR_END = 2  # the length of the cursor, going in and coming out
FLOOR = 3  # the search ends rather than move on at a level above this
RECORDING = 4  # 1 to keep the tree on the tape
PACK_ONLY = 5  # 1 to make the root a PACK, and lower BEST to what that proves
CROSSOVER = 6  # the gap at the root up to which circuits are used instead of cones
RANDOM = 7  # the state of the generator of starting directions
DESCENTS = 8  # descents so far; each makes the next wait longer
DESCENT_DUE = 9  # the work at which the next one starts
# Positions that start at 0.
SPENT, TAPE_END, WITNESSED, MARGIN, ROW_COUNT, FACET_COUNT, CIRCUIT_SIZE, STALE = range(10, 18)
EXACT_SOLVES = 18
TALLY_LENGTH = 19


class Rays(NamedTuple):
    """One query's prepared problem. Fixed once made, so threads share it."""

    facts: Ints
    leader: Ints  # [point]: the earlier point it was merged into, or -1
    exact: Digits  # [ray, axis]: a number, see digits.py
    weight: Ints  # [ray]
    frame: Ints  # [axis, axis]: the balancing map
    unit: Floats  # [axis, ray]: frame . exact, scaled to length just under 1; padded with 0
    mass: Floats  # [ray]: the weight as a float, for steering; padded with 0
    error: Floats  # [0]: bounds the error in any entry of `unit`


class Scratch(NamedTuple):
    """Room for preparing rays."""

    key: Ints  # [point]: equal for parallel vectors
    divisor: Ints
    running_product: Ints
    slots: Ints  # a hash table of leaders
    along: Ints  # [point]: the weight merged into it, by orientation
    against: Ints
    number: Digits
    rough: Floats  # [axis, ray]: `exact` in floats
    matrices: Floats  # two rank-by-rank matrices


class Cones(NamedTuple):
    """The cones on the current path, by depth. Rays sit in words of 64, one bit or entry each."""

    vertex: Ints  # [vertex, axis]: a generator, times 2**MAX_SPLITS
    corner: Ints  # [depth, j]: the vertex that is generator j
    column: Ints  # [depth, j]: the first word of generator j's products
    shape: Ints  # [depth]: see the positions in cones.py
    table: Codes  # [word * 64 + bit]: a product in fixed point, or a ray's number
    above: Ints  # [word]: products that are surely positive
    below: Ints  # [word]: products that are surely negative
    undecided: Ints  # [word]: rays that the cone does not settle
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
    path: Ints  # [level]: see the positions in search.py
    choices: Ints  # [level, child]: the generator that a child replaces, or the row it puts inside
    cursor: Codes  # each ancestor's record and the index of the child taken
    tape: Codes  # the tree so far
    witness: Digits  # [axis]: a direction that holds BEST
    heading: Floats  # three vectors for candidate directions
    pull: Floats  # [ray]


def _padded(count: int, multiple: int) -> int:
    return (count // multiple + 1) * multiple


def _ints(*shape: int) -> Ints:
    return np.empty(shape, np.int64)


def _codes(*shape: int) -> Codes:
    return np.empty(shape, np.int32)


def _aligned(dtype: type[np.generic], *shape: int) -> NDArray:  # type: ignore[type-arg]
    """Start on a cache line: a vector load that straddles two takes twice as long."""
    size = np.dtype(dtype).itemsize
    for extent in shape:
        size *= extent
    block = np.empty(size + 64, np.uint8)
    return np.ndarray(shape, dtype, block, -block.__array_interface__["data"][0] % 64)


def new_rays(points: int, rank: int, digits: int) -> Rays:
    room = _padded(points, 64)
    return Rays(
        facts=_ints(4),
        leader=_ints(points),
        exact=_codes(points, rank, digits + 3),
        weight=_ints(points),
        frame=_ints(rank, rank),
        unit=_aligned(np.float64, rank, room),
        mass=np.empty(room),
        error=np.empty(1),
    )


def new_scratch(points: int, rank: int, digits: int) -> Scratch:
    return Scratch(
        key=_ints(points),
        divisor=_ints(points),
        running_product=_ints(points),
        slots=_ints(2 << points.bit_length()),
        along=_ints(points),
        against=_ints(points),
        number=_codes(2 * digits + 8),
        rough=np.empty((rank, _padded(points, 64))),
        matrices=np.empty((2, rank, rank)),
    )


def new_workspace(
    rays: int, rank: int, digits: int, total_weight: int, stop: Ints
) -> tuple[Search, Cones, Simplex, Exact]:
    """Allocate for the worst case; pages that the search never reaches cost nothing."""
    rows, width, depths = _padded(rays + rank, 8), _padded(rank - 1, 8), MAX_SPLITS + 2
    # Each depth adds a column; each repacking adds rank + 1, at least halving their length.
    words = (rays // 64 + 1) * (depths + 2 * (rank + 2))
    # Twice the digits of a minor of products with generators: proofs/floats.md, "Integer ranges".
    number = 2 * rank * (digits + 6) + 4
    search = Search(
        tally=np.zeros(TALLY_LENGTH, np.int64),
        stop=stop,
        path=_ints(rays + depths + 1, 4),
        choices=_ints(rays + depths, rank + 1),
        cursor=_codes(2 * depths + (rays + 1) * (rank + 4)),
        tape=_codes(TAPE_LENGTH + (rays + 2) * (rank + 3)),
        witness=_codes(rank, number),
        heading=np.empty((3, rank)),
        pull=np.empty(_padded(rays, 64)),
    )
    cones = Cones(
        vertex=_ints(rank + depths, rank),
        corner=_ints(depths, rank),
        column=_ints(depths, rank),
        shape=_ints(depths, 8),
        table=_aligned(np.int32, words * 64),
        above=_ints(words),
        below=_ints(words),
        undecided=_ints(words),
        planes=_ints(words, max(total_weight.bit_length(), 1)),
    )
    simplex = Simplex(
        ray=_ints(rows),
        row_of=_ints(rays),
        rows=np.empty((rows, width)),
        columns=_aligned(np.float64, rank, rows),
        error=np.empty(rows),
        side=np.empty(rows),
        standing=np.empty(rows),
        urgency=np.empty(rows),
        residual=_ints(rows),
        basis=_ints(rank),
        basis_side=np.empty(rank),
        inverse=_aligned(np.float64, rank, width),
        vectors=_aligned(np.float64, 6, width),
        circuit=_ints(rank + 1),
        shortest=_ints(rank + 1),
    )
    exact = Exact(
        dual=_codes(rank, 2 * rank, number),
        coefficient=_codes(rank, number),
        direction=_codes(2 * rank, number),
        spare=_codes(4, number),
        basis=_ints(rank),
        order=_ints(rows + 2 * rank + 1),
    )
    return search, cones, simplex, exact
