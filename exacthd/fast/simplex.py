"""Looking for a circuit in floats, and proving the one found.

The dual simplex method seeks a direction p with p . row <= -1 for every row in play. It ends
with such a direction, or with a row that is a negative combination of the basis: a circuit.
Only `is_proved` decides anything. The thresholds here merely steer.
"""

from __future__ import annotations

from exacthd._compile.arrays import Floats
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import (
    LANES,
    exceeds,
    lane_max,
    lane_sum,
    larger,
    load,
    magnitude,
    splat,
    store,
)
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.fast import bounds
from exacthd.fast import cones as cone
from exacthd.fast.directions import products
from exacthd.fast.structures import (
    CIRCUIT_SIZE,
    FACET_COUNT,
    RAY_COUNT,
    ROW_COUNT,
    SPENT,
    STALE,
    Cones,
    Rays,
    Search,
    Simplex,
)

# Rows of `Simplex.vectors`.
DIRECTION, _COEFFICIENT, _PRICE, _BINDING, _SPARE, _LANE_NUMBERS = range(6)

# Values of `standing` and `urgency`. Decided rows enter first, and then rows that entered before,
# so that a circuit has few free members and a node has few children.
SPENT_ROW, FREE_ROW, _RECRUITED_ROW, DECIDED_ROW = 0.0, 1.0, 2.0**20, 2.0**40

# What a solve ends with.
FOUND_CIRCUIT, FOUND_DIRECTION, GAVE_UP = range(3)

NO_ROW = -1
_NEGLIGIBLE = 2.0**-30
_SATISFIED = -0.25


@helper
def reset_basis(simplex: Simplex, search: Search) -> None:
    """Start from the facets, or from no rows at all if there is no cone."""
    rank, width = simplex.inverse.shape
    for axis in range(rank):
        simplex.basis[axis] = axis if search.tally[FACET_COUNT] else NO_ROW
        simplex.basis_side[axis] = 1.0
        for position in range(width):
            simplex.inverse[axis, position] = -1.0 if position == axis else 0.0
    search.tally[STALE] = 0


@helper
def _list_rays(rays: Rays, cones: Cones, simplex: Simplex, depth: int) -> int:
    """Number the rows, facets first, and return how many there are."""
    row = len(rays.frame)
    if depth < 0:
        for ray in range(rays.facts[RAY_COUNT]):
            simplex.ray[row + ray] = ray
        return int(row + rays.facts[RAY_COUNT])
    cone.list_undecided(cones, depth)
    positions = cones.positions[: cones.shape[depth, cone.OPEN]]
    for index in range(len(positions)):
        simplex.ray[row + index] = cone.ray_at(cones, depth, positions[index])
    return row + len(positions)


@helper
def load_rows(rays: Rays, cones: Cones, simplex: Simplex, search: Search, depth: int) -> None:
    """Set up the cone at `depth`, or the whole space if that is -1: proofs/floats.md, "Rows"."""
    rank, width = simplex.inverse.shape
    count = _list_rays(rays, cones, simplex, depth)
    search.tally[ROW_COUNT], search.tally[FACET_COUNT] = count, rank if depth >= 0 else 0
    generators = simplex.inverse
    for axis in range(rank):
        for j in range(width):
            if depth >= 0 and j < rank:
                generators[axis, j] = cones.vertex[cones.corner[depth, j], axis] * 2.0**-MAX_SPLITS
            else:
                generators[axis, j] = 1.0 if j == axis else 0.0
    for row in range((count + LANES - 1) // LANES * LANES):
        entries = simplex.rows[row]
        if rank <= row < count:
            _load_ray(rays, simplex, row)
        else:
            for axis in range(width):
                entries[axis] = -1.0 if axis == row and row < rank else 0.0
            simplex.error[row] = 0.0
            simplex.standing[row] = DECIDED_ROW if row < search.tally[FACET_COUNT] else SPENT_ROW
        simplex.side[row] = 1.0
        for axis in range(rank):
            simplex.columns[axis, row] = entries[axis]
    for lane in range(LANES):
        simplex.vectors[_LANE_NUMBERS, lane] = lane
    reset_basis(simplex, search)
    search.tally[SPENT] += count * (10 + 2 * rank)


@inlined
def _load_ray(rays: Rays, simplex: Simplex, row: int) -> None:
    ray, entries, (rank, width) = simplex.ray[row], simplex.rows[row], simplex.inverse.shape
    unit = simplex.vectors[_SPARE]
    for axis in range(rank):
        unit[axis] = rays.unit[axis, ray]
    largest = splat(2.0**-100)
    for start in range(0, width, LANES):
        product = products(simplex.inverse, unit, start)
        store(entries, start, product)
        largest = larger(magnitude(product), largest)
    scale = 0.999 / lane_max(largest)
    for start in range(0, width, LANES):
        store(entries, start, load(entries, start) * splat(scale))
    simplex.error[row] = bounds.row_error(rank, scale)
    simplex.standing[row] = FREE_ROW
    simplex.row_of[ray] = row


@inlined
def _resume_basis(simplex: Simplex) -> None:
    """Follow the rows that were flipped or spent since the last solve."""
    inverse, binding, price = simplex.inverse, simplex.vectors[_BINDING], simplex.vectors[_PRICE]
    rank, width = inverse.shape
    for position in range(width):
        row = simplex.basis[position] if position < rank else NO_ROW
        if row != NO_ROW and simplex.side[row] != simplex.basis_side[position]:
            simplex.basis_side[position] = simplex.side[row]
            for axis in range(rank):
                inverse[axis, position] = -inverse[axis, position]
        if row != NO_ROW and simplex.urgency[row] == SPENT_ROW:
            row = simplex.basis[position] = NO_ROW
        binding[position] = 0.0 if row == NO_ROW else -1.0
        price[position] = 1.0


@inlined
def _most_urgent_violation(simplex: Simplex, count: int) -> int:
    inverse, direction = simplex.inverse, simplex.vectors[DIRECTION]
    binding, columns, side = simplex.vectors[_BINDING], simplex.columns, simplex.side
    for axis in range(len(inverse)):
        total = splat(0.0)
        for start in range(0, len(binding), LANES):
            total = total + load(inverse[axis], start) * load(binding, start)
        direction[axis] = lane_sum(total)
    worst, where, numbers = splat(0.0), splat(0.0), load(simplex.vectors[_LANE_NUMBERS], 0)
    for start in range(0, count, LANES):
        excess = products(columns, direction, start) * load(side, start) - splat(_SATISFIED)
        score = excess * load(simplex.urgency, start)
        where = larger(exceeds(score, worst) * numbers, where)
        worst = larger(score, worst)
        numbers = numbers + splat(LANES)
    top = lane_max(worst)
    if not top > 0.0:
        return NO_ROW
    return int(lane_max((splat(1.0) - exceeds(splat(top), worst)) * where))


@inlined
def _express(simplex: Simplex, row: int, result: Floats) -> float:
    """Write a signed row in terms of the basis. Return the 1-norm of the coefficients."""
    size = splat(0.0)
    for start in range(0, len(result), LANES):
        part = products(simplex.inverse, simplex.rows[row], start) * splat(simplex.side[row])
        store(result, start, part)
        size = size + magnitude(part)
    return lane_sum(size)


@inlined
def _leaving_position(simplex: Simplex, size: float) -> int:
    """Fill an empty position if possible, else take the ratio test. Return -1 for a circuit."""
    coefficient, price = simplex.vectors[_COEFFICIENT], simplex.vectors[_PRICE]
    leaving, steepest = -1, 0.0
    for position in range(len(simplex.basis)):
        if simplex.basis[position] == NO_ROW:
            value = abs(coefficient[position])
            slope = value * 2.0**200
        else:
            value = coefficient[position]
            slope = value / price[position]
        if value > _NEGLIGIBLE * size and slope > steepest:
            leaving, steepest = position, slope
    return leaving


@inlined
def _pivot(simplex: Simplex, row: int, position: int) -> None:
    inverse = simplex.inverse
    coefficient, price = simplex.vectors[_COEFFICIENT], simplex.vectors[_PRICE]
    reciprocal = 1.0 / coefficient[position]
    step = price[position] * reciprocal if simplex.basis[position] != NO_ROW else 0.0
    coefficient[position] -= 1.0
    for start in range(0, len(price), LANES):
        change = load(coefficient, start)
        store(price, start, larger(load(price, start) - change * splat(step), splat(_NEGLIGIBLE)))
    price[position] = 1.0 if simplex.basis[position] == NO_ROW else step
    for axis in range(len(inverse)):
        entries = inverse[axis]
        factor = splat(entries[position] * reciprocal)
        for start in range(0, len(price), LANES):
            store(entries, start, load(entries, start) - factor * load(coefficient, start))
    simplex.basis[position], simplex.basis_side[position] = row, simplex.side[row]
    simplex.vectors[_BINDING, position] = -1.0
    simplex.urgency[row] = max(simplex.urgency[row], _RECRUITED_ROW)


@helper
def solve(simplex: Simplex, search: Search) -> int:
    """Pivot from the last basis. A circuit is left in `circuit`, a direction in `vectors`."""
    rank, count = len(simplex.basis), search.tally[ROW_COUNT]
    coefficient = simplex.vectors[_COEFFICIENT]
    if search.tally[STALE]:
        reset_basis(simplex, search)
    _resume_basis(simplex)
    search.tally[CIRCUIT_SIZE] = 0
    for _ in range(100 + 20 * rank * rank):
        search.tally[SPENT] += 70 + rank * (count + 4 * rank) // 8
        row = _most_urgent_violation(simplex, count)
        if row == NO_ROW:
            return FOUND_DIRECTION
        size = _express(simplex, row, coefficient)
        leaving = _leaving_position(simplex, size)
        if leaving >= 0:
            _pivot(simplex, row, leaving)
            continue
        members = 0
        for position in range(rank):
            if simplex.basis[position] != NO_ROW and coefficient[position] < -_NEGLIGIBLE * size:
                simplex.circuit[members] = simplex.basis[position]
                members += 1
        simplex.circuit[members] = row
        search.tally[CIRCUIT_SIZE] = members + 1
        return FOUND_CIRCUIT
    search.tally[STALE] = 1
    return GAVE_UP


@helper
def is_proved(simplex: Simplex, search: Search) -> bool:
    """Prove that the basis and the last row are a circuit: proofs/floats.md, "Circuits"."""
    rank, width = simplex.inverse.shape
    if search.tally[CIRCUIT_SIZE] != rank + 1:
        return False
    spare = simplex.vectors[_SPARE]
    last = int(simplex.circuit[rank])
    error, residual, inverse_size = float(simplex.error[last]), splat(0.0), splat(0.0)
    for position in range(rank):
        row = simplex.circuit[position]
        error = max(error, simplex.error[row])
        for start in range(0, width, LANES):
            numbers = load(simplex.vectors[_LANE_NUMBERS], 0) + splat(start - position)
            identity = exceeds(splat(0.5), magnitude(numbers))
            product = products(simplex.inverse, simplex.rows[row], start) * splat(simplex.side[row])
            residual = residual + magnitude(product - identity)
            inverse_size = inverse_size + magnitude(load(simplex.inverse[position], start))
    size = _express(simplex, last, spare)
    doubt = bounds.coefficient_error(rank, error, lane_sum(inverse_size), lane_sum(residual), size)
    if not lane_sum(residual) < _NEGLIGIBLE:
        search.tally[STALE] = 1
    search.tally[SPENT] += 20 + rank * rank * width // 8
    negative = 0
    for position in range(rank):
        negative += spare[position] < -doubt
    return bool(negative == rank)
