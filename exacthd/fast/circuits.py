"""One node of the circuit search: close it with disjoint circuits, or pick one to branch on."""

from __future__ import annotations

from exacthd._compile import digits
from exacthd._compile.arrays import Codes, Ints
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import LANES, is_raised, load, store
from exacthd.certificate.rules import BRANCH, DONE, PACK
from exacthd.fast import exact_simplex
from exacthd.fast import simplex as lp
from exacthd.fast.directions import CANDIDATE, offer
from exacthd.fast.structures import (
    BEST,
    BUDGET,
    CIRCUIT_SIZE,
    ROW_COUNT,
    SPENT,
    TAPE_END,
    WITNESSED,
    Cones,
    Exact,
    Rays,
    Search,
    Simplex,
)

UNVISITED = -1


@helper
def _offer_direction(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, depth: int
) -> None:
    mix, candidate = simplex.vectors[lp.DIRECTION], search.heading[CANDIDATE]
    for axis in range(len(candidate)):
        candidate[axis] = mix[axis] if depth < 0 else 0.0
        for j in range(len(candidate) if depth >= 0 else 0):
            candidate[axis] += mix[j] * cones.vertex[cones.corner[depth, j], axis]
    offer(rays, search, exact)


@inlined
def _first_circuit(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, depth: int, sure: int
) -> int:
    """Find a proved circuit, or else lower the best count to `sure` with a direction."""
    outcome = lp.solve(simplex, search)
    if outcome == lp.FOUND_CIRCUIT and lp.is_proved(simplex, search):
        return outcome
    if outcome == lp.FOUND_DIRECTION:
        _offer_direction(rays, cones, simplex, exact, search, depth)
        if search.tally[BEST] <= sure:
            return outcome
    outcome = exact_simplex.solve(rays, cones, simplex, exact, search, depth)
    if outcome == lp.FOUND_DIRECTION and sure < search.tally[BEST]:
        search.tally[BEST], search.tally[WITNESSED] = sure, 1
        for axis in range(len(search.witness)):
            digits.copy(search.witness[axis], exact.direction[axis], 1)
    return outcome


@inlined
def _another_circuit(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, depth: int
) -> bool:
    if search.tally[SPENT] > 2 * search.tally[BUDGET] or is_raised(search.stop):
        return False
    if lp.solve(simplex, search) != lp.FOUND_CIRCUIT:
        return False
    if lp.is_proved(simplex, search):
        return True
    return exact_simplex.solve(rays, cones, simplex, exact, search, depth) == lp.FOUND_CIRCUIT


@inlined
def _write_circuit(codes: Codes, end: int, rows: Ints, size: int, simplex: Simplex) -> int:
    rank = len(simplex.basis)
    codes[end] = size
    for member in range(size):
        row = rows[member]
        codes[end + 1 + member] = row if row < rank else rank + simplex.ray[row]
    return end + 1 + size


@inlined
def _spend(simplex: Simplex, size: int) -> tuple[int, int]:
    """Take the most weight that every free member can give. Return it, and their number."""
    amount, free = 2**62, 0
    for member in range(size):
        row = simplex.circuit[member]
        if simplex.standing[row] == lp.FREE_ROW:
            amount, free = min(amount, simplex.residual[row]), free + 1
    for member in range(size):
        row = simplex.circuit[member]
        if simplex.standing[row] == lp.FREE_ROW:
            simplex.residual[row] -= amount
            if simplex.residual[row] == 0:
                simplex.urgency[row] = lp.SPENT_ROW
    return amount, free


@helper
def visit(
    rays: Rays,
    cones: Cones,
    simplex: Simplex,
    exact: Exact,
    search: Search,
    depth: int,
    sure: int,
) -> int:
    """Write the node's record on the tape, and return its kind."""
    tape, start, rank = search.tape, search.tally[TAPE_END], len(simplex.basis)
    for row in range(0, search.tally[ROW_COUNT], LANES):
        store(simplex.urgency, row, load(simplex.standing, row))
    outcome = _first_circuit(rays, cones, simplex, exact, search, depth, sure)
    if outcome == lp.GAVE_UP:
        return UNVISITED
    if outcome == lp.FOUND_DIRECTION:
        tape[start], search.tally[TAPE_END] = DONE, start + 1
        return DONE
    for row in range(rank, search.tally[ROW_COUNT]):
        simplex.residual[row] = rays.weight[simplex.ray[row]]
    end, packed, fewest, shortest_size = start + 2, 0, rank + 2, 0
    while True:
        size = search.tally[CIRCUIT_SIZE]
        amount, free = _spend(simplex, size)
        if free < fewest:
            fewest, shortest_size = free, size
            for member in range(size):
                simplex.shortest[member] = simplex.circuit[member]
        if free == 0:
            break
        end = _write_circuit(tape, end, simplex.circuit, size, simplex)
        sure, packed = sure + amount, packed + 1
        if sure >= search.tally[BEST]:
            break
        if not _another_circuit(rays, cones, simplex, exact, search, depth):
            break
    if sure >= search.tally[BEST]:
        tape[start], tape[start + 1], search.tally[TAPE_END] = PACK, packed, end
        return PACK
    tape[start] = BRANCH
    search.tally[TAPE_END] = _write_circuit(
        tape, start + 1, simplex.shortest, shortest_size, simplex
    )
    return BRANCH
