"""The simplex in integers, for what floats cannot prove: ties, near-ties and hostile scales.

It solves the same problem as simplex.py, by fraction-free pivots under Bland's rule, so it always
ends and needs no general position. See proofs/search.md, "The exact simplex".
"""

from __future__ import annotations

from exacthd._compile import columns, digits
from exacthd._compile.arrays import Digits
from exacthd._compile.digits import Number, wide
from exacthd._compile.jit import helper
from exacthd._compile.machine import is_raised, trailing_zeros
from exacthd.fast.directions import add_small_product
from exacthd.fast.simplex import FOUND_CIRCUIT, FOUND_DIRECTION, GAVE_UP, NO_ROW, SPENT_ROW
from exacthd.fast.structures import (
    BUDGET,
    CIRCUIT_SIZE,
    EXACT_SOLVES,
    FACET_COUNT,
    ROW_COUNT,
    SPENT,
    Cones,
    Exact,
    Rays,
    Search,
    Simplex,
)

# Rows of `Exact.spare`; the first belongs to `add_small_product` between pivots.
_TOTAL, _ODD_PART, _DETERMINANT, _ENTRY = range(4)


@helper
def _start(rays: Rays, cones: Cones, exact: Exact, depth: int) -> None:
    """Make the dual basis minus the generators of the cone at `depth`, or of the axes at -1."""
    rank = len(exact.basis)
    for position in range(rank):
        dual = exact.dual[position]
        for axis in range(2 * rank):
            on_diagonal = axis == (position if depth < 0 else rank + position)
            digits.assign(dual[axis], -1 if on_diagonal else 0)
        exact.basis[position] = NO_ROW
        if depth < 0:
            continue
        generator = cones.vertex[cones.corner[depth, position]]
        twos = 64
        for row in range(rank):
            twos = min(twos, trailing_zeros(generator[row]))
        for axis in range(rank):
            for row in range(rank):
                add_small_product(dual[axis], -generator[row] >> twos, rays.frame[row, axis], exact)
        exact.basis[position] = position
    digits.assign(exact.spare[_DETERMINANT], 1)


@helper
def _add_row_product(
    total: Number, vector: Digits, row: int, rays: Rays, simplex: Simplex, exact: Exact
) -> None:
    rank = len(rays.frame)
    if row < rank:
        digits.add_multiple(total, vector[rank + row], -1, 0)
        return
    ray, entry = simplex.ray[row], exact.spare[_ENTRY]
    for axis in range(rank):
        if vector[axis, 0]:
            columns.read(entry, rays.vectors[axis], rays.point[ray], rays.sign[ray])
            digits.add_product(total, entry, vector[axis], int(simplex.side[row]))


@helper
def _first_violation(rays: Rays, simplex: Simplex, exact: Exact, count: int, width: int) -> int:
    """Return the first index in `order` of a row whose product with the direction is over -1."""
    for axis in range(width):
        exact.direction[axis, 0] = 0
        for position in range(len(exact.basis)):
            if exact.basis[position] != NO_ROW:
                entry = exact.dual[position, axis]
                digits.add_multiple(exact.direction[axis], entry, -1, 0)
    total = exact.spare[_TOTAL]
    for index in range(count):
        in_basis = False
        for position in range(len(exact.basis)):
            in_basis |= exact.basis[position] == index
        if not in_basis:
            digits.copy(total, exact.spare[_DETERMINANT], 1)
            _add_row_product(total, exact.direction, exact.order[index], rays, simplex, exact)
            if digits.sign(total) > 0:
                return index
    return NO_ROW


@helper
def _leaving_position(exact: Exact) -> int:
    leaving = -1
    for position in range(len(exact.basis)):
        sign = digits.sign(exact.coefficient[position])
        if exact.basis[position] == NO_ROW and sign != 0:
            return position
        if sign > 0 and (leaving < 0 or exact.basis[position] < exact.basis[leaving]):
            leaving = position
    return leaving


@helper
def _pivot(exact: Exact, leaving: int, width: int) -> None:
    """Take Bareiss's step, keeping the determinant positive."""
    total, odd_part, pivot = exact.spare[_TOTAL], exact.spare[_ODD_PART], exact.coefficient[leaving]
    sign = digits.sign(pivot)
    twos, inverse = digits.split_divisor(odd_part, exact.spare[_DETERMINANT])
    for axis in range(width):
        kept = exact.dual[leaving, axis]
        for position in range(len(exact.basis)):
            if position != leaving:
                total[0] = 0
                digits.add_product(total, pivot, exact.dual[position, axis], sign)
                digits.add_product(total, exact.coefficient[position], kept, -sign)
                digits.divide(exact.dual[position, axis], total, odd_part, twos, inverse)
        if sign < 0:
            digits.copy(total, kept, sign)
            digits.copy(kept, total, 1)
    digits.copy(exact.spare[_DETERMINANT], pivot, sign)


@helper
def _run(rays: Rays, simplex: Simplex, exact: Exact, search: Search, count: int, width: int) -> int:
    rank = len(exact.basis)
    while search.tally[SPENT] < 2 * search.tally[BUDGET] and not is_raised(search.stop):
        entering = _first_violation(rays, simplex, exact, count, width)
        length = wide(exact.spare[_DETERMINANT, 0]) + 2
        search.tally[SPENT] += 4 * rank * length * (width * length + 2 * (entering % (count + 1)))
        if entering == NO_ROW:
            return FOUND_DIRECTION
        for position in range(rank):
            coefficient = exact.coefficient[position]
            coefficient[0] = 0
            _add_row_product(
                coefficient, exact.dual[position], exact.order[entering], rays, simplex, exact
            )
        leaving = _leaving_position(exact)
        if leaving >= 0:
            _pivot(exact, leaving, width)
            exact.basis[leaving] = entering
            continue
        members = 0
        for position in range(rank):
            if digits.sign(exact.coefficient[position]) < 0:
                simplex.circuit[members] = exact.order[exact.basis[position]]
                members += 1
        simplex.circuit[members] = exact.order[entering]
        search.tally[CIRCUIT_SIZE] = members + 1
        return FOUND_CIRCUIT
    return GAVE_UP


@helper
def solve(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, depth: int
) -> int:
    """Find a circuit or a direction among the rows in play, trying `simplex.circuit` first."""
    rank, order = len(exact.basis), exact.order
    search.tally[EXACT_SOLVES] += 1
    # A tie among the data needs neither the cone nor the frame, whose numbers are far longer.
    for attempt in range(2):
        facets = search.tally[FACET_COUNT] if attempt else 0
        for row in range(facets):
            order[row] = row
        count = facets
        for member in range(search.tally[CIRCUIT_SIZE]):
            order[count] = simplex.circuit[member]
            count += simplex.circuit[member] >= rank
        if attempt == 0 and count < max(search.tally[CIRCUIT_SIZE], 1):
            continue
        if attempt:
            for row in range(rank, search.tally[ROW_COUNT]):
                order[count] = row
                count += simplex.urgency[row] != SPENT_ROW
        _start(rays, cones, exact, depth if attempt else -1)
        outcome = _run(rays, simplex, exact, search, count, rank + facets)
        if attempt or outcome != FOUND_DIRECTION:
            return outcome
    return GAVE_UP
