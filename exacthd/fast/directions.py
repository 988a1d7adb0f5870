"""Upper bounds: proving what a direction holds, and looking for good ones."""

from __future__ import annotations

import math

from exacthd._compile import digits
from exacthd._compile.arrays import Floats
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import LANES, Lanes, exceeds, is_raised, lane_sum, load, splat, store
from exacthd.fast import bounds
from exacthd.fast.structures import (
    BEST,
    BUDGET,
    DESCENT_DUE,
    DESCENTS,
    RANDOM,
    RAY_COUNT,
    SPENT,
    WITNESSED,
    Exact,
    Rays,
    Search,
)

# Rows of `Search.heading`.
CANDIDATE, _CURRENT, _GRADIENT = range(3)

_DIRECTION_SCALE = 2.0**50
_DESCENT_STEPS = 40
_JITTER = 2.0**-4


@inlined
def products(columns: Floats, direction: Floats, start: int) -> Lanes:
    """Return the products of `direction` with eight vectors that are stored by axis."""
    total = splat(0.0)
    for axis in range(len(columns)):
        total = total + splat(direction[axis]) * load(columns[axis], start)
    return total


@helper
def offer(rays: Rays, search: Search, exact: Exact) -> None:
    """Round the candidate to integers, and make it the witness if it surely beats the best."""
    direction, count = search.heading[CANDIDATE], rays.facts[RAY_COUNT]
    rank = len(direction)
    size = 0.0
    for axis in range(rank):
        size += abs(direction[axis])
    if not 2.0**-500 < size < 2.0**500:
        return
    for axis in range(rank):
        direction[axis] = int(direction[axis] * (_DIRECTION_SCALE / size))
    doubt = bounds.product_error(rank, bounds.UNIT_ERROR) * _DIRECTION_SCALE
    for start in range(0, count, LANES):
        store(search.pull, start, products(rays.unit, direction, start))
    held = 0
    for ray in range(count):
        held += 0 if search.pull[ray] < -doubt else rays.weight[ray]
    search.tally[SPENT] += 20 + count
    if held >= search.tally[BEST]:
        return
    search.tally[BEST], search.tally[WITNESSED] = held, 1
    for axis in range(rank):
        search.witness[axis, 0] = 0
        for row in range(rank):
            add_small_product(
                search.witness[axis], int(direction[row]), rays.frame[row, axis], exact
            )


@helper
def add_small_product(total: digits.Number, a: int, b: digits.Number, exact: Exact) -> None:
    digits.assign(exact.spare[0], a)
    digits.add_product(total, exact.spare[0], b, 1)


@inlined
def _random_coordinate(search: Search) -> float:
    total = 0.0
    for _ in range(3):
        search.tally[RANDOM] = search.tally[RANDOM] * 48271 % (2**31 - 1)
        total += search.tally[RANDOM] / 2**30 - 1.0
    return total


@inlined
def _normalise(vector: Floats) -> None:
    squared = 2.0**-600
    for axis in range(len(vector)):
        squared += vector[axis] * vector[axis]
    scale = 1.0 / math.sqrt(squared)
    for axis in range(len(vector)):
        vector[axis] *= scale


@inlined
def _smoothed_gradient(rays: Rays, search: Search, width: float) -> float:
    """Find the slope of the count, with its steps smoothed over `width`. Return the count."""
    unit, mass, pull, count = rays.unit, rays.mass, search.pull, rays.facts[RAY_COUNT]
    direction, gradient = search.heading[_CURRENT], search.heading[_GRADIENT]
    held = splat(0.0)
    for start in range(0, count, LANES):
        scaled = products(unit, direction, start) * splat(1.0 / width)
        held = held + load(mass, start) * exceeds(scaled, splat(0.0))
        spread = splat(1.0) + scaled * scaled
        store(pull, start, load(mass, start) / (spread * spread))
    outward = 0.0
    for axis in range(len(direction)):
        total = splat(0.0)
        for start in range(0, count, LANES):
            total = total + load(pull, start) * load(unit[axis], start)
        gradient[axis] = lane_sum(total)
        outward += gradient[axis] * direction[axis]
    for axis in range(len(direction)):
        gradient[axis] -= outward * direction[axis]
    _normalise(gradient)
    return lane_sum(held)


@helper
def _descend(rays: Rays, search: Search, exact: Exact) -> None:
    """Walk downhill while the smoothing narrows, and offer the best."""
    direction, count = search.heading[_CURRENT], rays.facts[RAY_COUNT]
    rank = len(direction)
    width, steps = 1.0 / math.sqrt(rank), _DESCENT_STEPS + 4 * rank
    for axis in range(rank):
        direction[axis] = _random_coordinate(search)
    if search.tally[DESCENTS] == 0:  # Away from the mean ray is nearly right for an outer query.
        steps //= 2
        for axis in range(rank):
            direction[axis] *= _JITTER
            for start in range(0, count, LANES):
                direction[axis] -= lane_sum(load(rays.mass, start) * load(rays.unit[axis], start))
    narrowing = min(2.0 * rank / (count + 1), 0.2) ** (1.0 / steps)
    least = math.inf
    for _ in range(steps):
        _normalise(direction)
        held = _smoothed_gradient(rays, search, width)
        if held < least:
            least = held
            for axis in range(rank):
                search.heading[CANDIDATE, axis] = direction[axis]
        for axis in range(rank):
            direction[axis] -= width * search.heading[_GRADIENT, axis]
        width *= narrowing
    search.tally[SPENT] += steps * (60 + count * (rank + 2) // 6)
    if least < search.tally[BEST]:
        offer(rays, search, exact)


@helper
def descend_while_due(rays: Rays, search: Search, exact: Exact) -> None:
    """Give descents a share of the work that starts at half and keeps shrinking."""
    tally = search.tally
    while tally[DESCENT_DUE] <= tally[SPENT] <= tally[BUDGET] and not is_raised(search.stop):
        before = tally[SPENT]
        _descend(rays, search, exact)
        tally[DESCENTS] += 1
        wait = 2 * tally[DESCENTS] - 1
        tally[DESCENT_DUE] = tally[SPENT] + wait * (tally[SPENT] - before)
