"""The function that Python calls: prepare and search queries in turn, and write their proofs."""

from __future__ import annotations

from numba import typeof, types

from exacthd._compile import columns
from exacthd._compile.arrays import Columns, Digits, Ints
from exacthd._compile.jit import entry, helper, inlined
from exacthd._compile.reference import by_reference
from exacthd.certificate import tables
from exacthd.certificate.tables import Proofs, Sizes
from exacthd.fast import structures as s
from exacthd.fast.balance import balance
from exacthd.fast.merge import gather_rays
from exacthd.fast.structures import Cones, Exact, Rays, Scratch, Search, Simplex
from exacthd.fast.walk import walk


@helper
def _copy_numbers(target: Digits, source: Digits) -> None:
    for index in range(len(source)):
        for place in range(source[index, 0] + 1):
            target[index, place] = source[index, place]


@inlined
def _start(rays: Rays, search: Search, span: Ints, goal: int) -> None:
    """Copy the cursor behind the merges, and set the tally for a new query."""
    tally = search.tally
    for place in range(tally[s.CURSOR_END]):
        search.tape[span[tables.CURSOR] + place] = search.cursor[place]
    for position in range(s.BEST, s.TALLY_LENGTH):
        tally[position] = 0
    span[tables.NODES] = span[tables.CURSOR] + tally[s.CURSOR_END]
    tally[s.TAPE_START] = tally[s.TAPE_END] = span[tables.NODES]
    tally[s.BEST] = max(goal - rays.facts[s.BASE], 0)
    for axis in range(len(search.witness)):
        search.witness[axis, 0] = 0


_SIZES = Sizes(2, 2, 2)
_COLUMNS, _INTS = types.int32[:, :, ::1], types.int64[::1]
_ARRAYS = map(typeof, (tables.new_proofs(_SIZES, 2, 2), *s.new_workspace(_SIZES, 2)))


@entry(_COLUMNS, _INTS, _COLUMNS, _INTS, _INTS, *_ARRAYS)
def explore(
    points: Columns,
    weights: Ints,
    queries: Columns,
    chosen: Ints,
    held: Ints,
    proofs: Proofs,
    own_rays: Rays,
    own_scratch: Scratch,
    own_search: Search,
    own_cones: Cones,
    own_simplex: Simplex,
    own_exact: Exact,
) -> int:
    """Search the `chosen` queries until one pauses or the allowance is spent. Return how many.

    `held` brings each query's goal, which the search proves unless it finds the count below. It
    gets the weight that each witness holds, or -1. The tape must be `proofs.codes`.
    """
    rays, scratch = by_reference(own_rays), by_reference(own_scratch)
    search, cones = by_reference(own_search), by_reference(own_cones)
    simplex, exact = by_reference(own_simplex), by_reference(own_exact)
    tally, end = search.tally, 0
    random, descents, due = tally[s.RANDOM], tally[s.DESCENTS], tally[s.DESCENT_DUE]
    for index in range(len(chosen)):
        span = proofs.spans[index]
        columns.centre(
            rays.vectors, points, queries, chosen[index], scratch.sums, scratch.numbers[0]
        )
        span[tables.MERGES] = end
        span[tables.CURSOR] = gather_rays(weights, rays, scratch, search.tape, end)
        balance(rays, scratch, cones)
        _start(rays, search, span, held[index])
        tally[s.RANDOM], tally[s.DESCENTS], tally[s.DESCENT_DUE] = random, descents, due
        tally[s.PAUSED] = not walk(rays, cones, simplex, exact, search)

        end = span[tables.END] = tally[s.TAPE_END if tally[s.RECORDING] else s.TAPE_START]
        proofs.claimed[index] = rays.facts[s.BASE] + tally[s.BEST]
        held[index] = proofs.claimed[index] if tally[s.WITNESSED] else -1
        if (tally[s.WITNESSED] * s.BELOW_GOAL + tally[s.PAUSED] * s.AT_PAUSE) & tally[s.GIVE_UP]:
            proofs.claimed[index], span[tables.END], tally[s.PAUSED] = 0, span[tables.NODES], 0
        _copy_numbers(proofs.witness[index], search.witness)
        for row in range(len(rays.frame)):
            _copy_numbers(proofs.frame[index, row], rays.frame[row])
        tally[s.ALLOWANCE] -= tally[s.SPENT] + 2000 + len(weights) * (20 + 4 * len(rays.frame) ** 2)
        if tally[s.PAUSED] or tally[s.ALLOWANCE] < 0 or end >= s.TAPE_LENGTH:
            return index + 1
        tally[s.CURSOR_END] = 0
    return len(chosen)
