"""Circuits in the compiled checker: the elimination of `integers.is_circuit`.

It runs on enclosures, and exactly if they leave a doubt. See proofs/checker.md, Circuits.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from exacthd._compile import columns, digits
from exacthd._compile.arrays import Codes, Digits, Ints
from exacthd._compile.columns import FIXED_BITS, TABLE_SHIFT
from exacthd._compile.jit import DISABLED, helper, inlined
from exacthd.certificate.compiled_rays import UNCONFIRMED, point_of
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.certificate.tables import (
    CHILD,
    CONE,
    EDGE,
    EFFORT,
    EXACT_DIGITS,
    IN_CONE,
    ORTHANT,
    RAYS,
    SPLITS,
    Circuits,
    Path,
    Rays,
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
def _solve_for_largest(row: Ints, errors: Ints, index: int, last: int) -> tuple[int, int]:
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
def _is_enclosed_circuit(matrix: Ints, errors: Ints, unknowns: int, facets: int) -> bool:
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
def _is_exact_circuit(matrix: Digits, size: int, numbers: Digits) -> bool:
    """Decide by fraction-free elimination. Rows before `solved` have become forms."""
    total, odd_part, twos, inverse = numbers[0], numbers[1], 0, 0
    for solved in range(size - 1):
        last, chosen = size - 1 - solved, solved
        while chosen < len(matrix) and matrix[chosen, last, 0] == 0:
            chosen += 1
        if chosen == len(matrix):
            return False
        form, sign = matrix[solved], -digits.sign(matrix[chosen, last])
        for i in range(last + 1):
            digits.copy(total, matrix[chosen, i], sign if i < last else -sign)
            if chosen != solved:
                digits.copy(matrix[chosen, i], form[i], 1)
            digits.copy(form[i], total, 1)
        for j in range(len(matrix)):
            for i in range(last if j != solved else 0):
                total[0] = 0
                digits.add_product(total, form[last], matrix[j, i], 1)
                digits.add_product(total, matrix[j, last], form[i], 1)
                if solved:
                    digits.divide(matrix[j, i], total, odd_part, twos, inverse)
                else:
                    digits.copy(matrix[j, i], total, 1)
        twos, inverse = digits.split_divisor(odd_part, form[last])
    holds = True
    for j in range(len(matrix)):
        holds &= digits.sign(matrix[j, 0]) == (1 if j < size - 1 else 0)
    return holds


@inlined
def _follow_splits(values: Ints, path: Path) -> None:
    """Take a vector's products with the orthant's generators to the cone's, rounding down."""
    for depth in range(path.state[SPLITS]):
        split = path.splits[depth]
        values[split[EDGE + split[CHILD]]] = (values[split[EDGE]] + values[split[EDGE + 1]]) >> 1


@helper
def _write_exactly(members: Codes, facets: int, rays: Rays, path: Path, circuits: Circuits) -> bool:
    """Fill `circuits.exact` with the members' vectors, unless their minors could be too long."""
    rank, matrix, column = len(rays.images), circuits.exact, circuits.errors
    source = rays.images if facets else rays.vectors  # The cone and the frame matter only then.
    for axis in range(rank):
        if len(members) * (source[axis, 0, 0] + 4) > EXACT_DIGITS:
            return False
        for i in range(len(members)):
            digits.assign(matrix[axis, i], -1 if members[i] == axis else 0)
    for axis in range(rank):
        if facets:  # This coordinate of every generator, times 2**splits: no halving rounds.
            for j in range(rank):
                column[j] = int(j == axis) << path.state[SPLITS]
            _follow_splits(column, path)
        for i in range(len(members)):
            ray = members[i] - rank
            if ray < 0:
                continue
            point, sign = point_of(ray, rays)
            if (path.decided[ray] > 0) != (facets != 0 and path.state[ORTHANT] >> axis & 1 != 0):
                sign = -sign
            columns.read(rays.numbers[0] if facets else matrix[axis, i], source[axis], point, sign)
            for j in range(rank if facets else 0):
                digits.assign(rays.numbers[1], column[j])
                digits.add_product(matrix[j, i], rays.numbers[1], rays.numbers[0], 1)
    return True


@helper
def _bring_into_cone(ray: int, rays: Rays, path: Path, circuits: Circuits) -> None:
    """Bound the ray's products with the generators, and tell whether the cone has counted it."""
    point, sign = point_of(ray, rays)
    products, coarse, signs = circuits.products[ray], circuits.errors, path.state[ORTHANT]
    for j in range(len(products)):
        products[j] = rays.floors[(signs & 1) ^ (sign < 0), j, point]
        coarse[j], signs = products[j] >> TABLE_SHIFT, signs >> 1
    _follow_splits(products, path)
    _follow_splits(coarse, path)
    counted = path.state[IN_CONE] != 0
    for j in range(len(products)):
        counted &= coarse[j] >= 0
    circuits.counted[ray], circuits.valid_in[ray] = counted, path.state[CONE]


@helper
def check_circuit(nodes: Codes, start: int, rays: Rays, path: Path, circuits: Circuits) -> int:
    """Return the number of free members of the circuit at `start`, or UNCONFIRMED."""
    rank, matrix = len(rays.images), circuits.matrix
    if start >= len(nodes) or not 2 <= nodes[start] <= min(rank + 1, len(nodes) - start - 1):
        return UNCONFIRMED
    members = nodes[start + 1 : start + 1 + nodes[start]]
    size = len(members)
    lowest = 0 if path.state[IN_CONE] else rank
    facets = unknowns = free = 0
    for i in range(size):
        member = digits.wide(members[i])
        if not lowest <= member < rank + path.state[RAYS] or circuits.seen_at[member] == start:
            return UNCONFIRMED
        circuits.seen_at[member] = start
        if member < rank:
            facets |= 1 << member
            continue
        ray = member - rank
        if circuits.valid_in[ray] != path.state[CONE]:
            _bring_into_cone(ray, rays, path, circuits)
        sign = -1 if path.decided[ray] > 0 else 1
        for j in range(rank):
            matrix[j, unknowns] = sign * circuits.products[ray, j]
        unknowns += 1
        free += path.decided[ray] == 0
    path.state[EFFORT] += rank * size * size + 100
    if size == rank + 1 and _is_enclosed_circuit(matrix, circuits.errors, unknowns, facets):
        return free
    path.state[EFFORT] += 50 * rank * size * size * rays.images[0, 0, 0]
    if not _write_exactly(members, facets, rays, path, circuits):
        return UNCONFIRMED
    return free if _is_exact_circuit(circuits.exact, size, rays.numbers) else UNCONFIRMED
