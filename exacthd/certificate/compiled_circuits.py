"""Circuits in the compiled walk: the elimination of `integers.is_circuit`, done in int64.

See proofs/checker.md, Circuits, for the error bound and for why nothing overflows.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from exacthd._compile.jit import DISABLED, helper, inlined
from exacthd.certificate.compiled_cones import bring_up_to_date
from exacthd.certificate.rules import MAX_SPLITS, Indices
from exacthd.certificate.tables import (
    CHILD,
    DOUBTS_END,
    EDGE,
    EFFORT,
    FIXED_BITS,
    IN_CONE,
    ORTHANT,
    SMALL_LIMIT,
    SPLITS,
    Circuits,
    Cones,
    Path,
    RayTables,
    Words,
)

_PRODUCT_ERROR = 1 + MAX_SPLITS // 2
_ERROR_LIMIT = 2 ** (FIXED_BITS - 2)


def _combine_in_python(a: int, x: int, b: int, y: int) -> int:
    """Return floor((a x + b y) / 2**61)."""
    return (int(a) * int(x) + int(b) * int(y)) >> (FIXED_BITS + 1)


def _combine_in_128_bits(typing_context: Any, a: Any, x: Any, b: Any, y: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        a, x, b, y = (builder.sext(argument, wide) for argument in arguments)
        total = builder.add(builder.mul(a, x), builder.mul(b, y))
        return builder.trunc(builder.ashr(total, wide(FIXED_BITS + 1)), ir.IntType(64))

    return int64(int64, int64, int64, int64), generate


_combine = _combine_in_python if DISABLED else intrinsic(_combine_in_128_bits)


@inlined
def _solve_for_largest(row: Words, errors: Words, index: int, last: int) -> tuple[int, int]:
    """Turn an equation into the form for its heaviest multiplier. Return its column and pivot.

    The column `last` takes the place of the one removed. The pivot is 0 if its sign is unsure.
    """
    column = pivot = 0
    for i in range(last + 1):
        if abs(row[i]) > pivot:
            column, pivot = i, abs(row[i])
    if pivot <= errors[index]:
        return 0, 0
    scale = 1
    for bits in (32, 16, 8, 4, 2, 1):
        if pivot * scale <= 1 << (FIXED_BITS - bits):
            scale <<= bits
    signed_scale = -scale if row[column] > 0 else scale
    row[column] = row[last]
    for i in range(last):
        row[i] *= signed_scale
    errors[index] *= scale
    return column, pivot * scale


@helper
def _is_enclosed_circuit(matrix: Words, errors: Words, unknowns: int, facets: int) -> bool:
    """Try to confirm a circuit of rank + 1 members from enclosures of its rays' products."""
    rank = len(errors)
    for j in range(rank):
        errors[j] = _PRODUCT_ERROR
    last = unknowns - 1
    for j in range(rank):
        is_facet = facets & 1
        facets >>= 1
        if is_facet:  # this row is already the form for the facet's multiplier
            continue
        form = matrix[j]
        column, pivot = _solve_for_largest(form, errors, j, last)
        if pivot == 0:
            return False
        for other in range(rank):
            if other == j:
                continue
            row, error = matrix[other], errors[other]
            removed = row[column]
            row[column] = row[last]
            largest = abs(removed)
            for i in range(last):
                largest = max(largest, abs(row[i]))
                row[i] = _combine(pivot, row[i], removed, form[i])
            errors[other] = _combine(pivot, 2 * error, largest + error, 2 * errors[j]) + 2
            if errors[other] > _ERROR_LIMIT:
                return False
        last -= 1
    positive = True
    for j in range(rank):
        positive &= matrix[j, 0] > errors[j]
    return positive


@helper
def _is_small_circuit(matrix: Words, size: int) -> bool:
    """Try to confirm a circuit exactly. Gives up before a product could overflow."""
    rows = len(matrix)
    previous = 1
    for solved in range(size - 1):
        last = size - 1 - solved
        chosen = -1
        for j in range(rows):
            for i in range(last + 1):
                if abs(matrix[j, i]) >= SMALL_LIMIT:
                    return False
            if j >= solved and matrix[j, last] != 0:
                chosen = j
        if chosen < 0:
            return False
        pivot = abs(matrix[chosen, last])
        sign = -1 if matrix[chosen, last] > 0 else 1
        for i in range(last + 1):
            entry = matrix[chosen, i]
            matrix[chosen, i] = matrix[solved, i]
            matrix[solved, i] = sign * entry
        for j in range(rows):
            if j != solved:
                for i in range(last):
                    entry = pivot * matrix[j, i] + matrix[j, last] * matrix[solved, i]
                    matrix[j, i] = entry // previous if solved else entry
        previous = pivot
    holds = True
    for j in range(rows):
        holds &= matrix[j, 0] > 0 if j < size - 1 else matrix[j, 0] == 0
    return holds


@helper
def _leave_in_doubt(members: Indices, facets: int, rank: int, path: Path, doubts: Words) -> bool:
    """Record a circuit for Python, if there is room.

    A record is: the number of members; the number of steps; each member, doubled, plus 1 if it is
    negated; the steps. These are the orthant and each split's edge, and only come with facets.
    """
    state = path.state
    steps = 1 + 2 * state[SPLITS] if facets else 0
    position = state[DOUBTS_END]
    if position + 2 + len(members) + steps > len(doubts):
        return False
    state[DOUBTS_END] += 2 + len(members) + steps
    doubts[position], doubts[position + 1] = len(members), steps
    position += 2
    for member in members:
        doubts[position] = 2 * member + (member >= rank and path.decided[member - rank] > 0)
        position += 1
    if facets:
        doubts[position] = state[ORTHANT]
        for depth in range(state[SPLITS]):
            split = path.splits[depth]
            doubts[position + 1 + 2 * depth] = split[EDGE + split[CHILD]]
            doubts[position + 2 + 2 * depth] = split[EDGE + 1 - split[CHILD]]
    return True


@helper
def check_circuit(
    nodes: Indices, start: int, rays: RayTables, path: Path, cones: Cones, circuits: Circuits
) -> int:
    """Return the number of free members of the circuit at `start`, or -1 if it is unconfirmed."""
    rank, matrix = len(cones.slots), circuits.matrix
    if start >= len(nodes) or not 2 <= nodes[start] <= min(rank + 1, len(nodes) - start - 1):
        return -1
    members = nodes[start + 1 : start + 1 + nodes[start]]
    size = len(members)
    lowest = 0 if path.state[IN_CONE] else rank
    facets = unknowns = free = 0
    for member in members:
        if not lowest <= member < len(circuits.seen_at) or circuits.seen_at[member] == start:
            return -1
        circuits.seen_at[member] = start
        if member < rank:
            facets |= 1 << member
            continue
        ray = member - rank
        bring_up_to_date(ray, path, cones)
        sign = -1 if path.decided[ray] > 0 else 1
        for j in range(rank):
            matrix[j, unknowns] = sign * cones.products[cones.slots[j], ray]
        unknowns += 1
        free += path.decided[ray] == 0
    path.state[EFFORT] += len(matrix) * size * size + 100

    if size == rank + 1 and _is_enclosed_circuit(matrix, circuits.errors, unknowns, facets):
        return free
    if not facets:
        for i in range(size):
            ray = members[i] - rank
            sign = -1 if path.decided[ray] > 0 else 1
            for j in range(len(matrix)):
                matrix[j, i] = sign * rays.small[ray, j]
        if _is_small_circuit(matrix, size):
            return free
    return free if _leave_in_doubt(members, facets, rank, path, circuits.doubts) else -1
