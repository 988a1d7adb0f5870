"""Bounds on all counts at once, for the lines in one *sector* of directions.

The sites are distinct and numbered by x, then y. Sorted across a direction, those after a site
are those that it holds. So sorting from a sector's first direction to its last moves past each
site just those that cross its line, and the record of the merges lists them.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import cross_high
from exacthd.plane.arcs import set_crossing
from exacthd.plane.signs import MARGIN, coarse_vector, turn
from exacthd.plane.structures import FAR, Ints, Merges, Records, Sites

_FAR_KEY = 2 * FAR  # more than FAR away from every other key


@inlined
def at(numbers: NDArray[np.uint32], index: int) -> int:
    """Read an entry as a signed integer. An unsigned index spares the test for a negative one."""
    return int(np.int64(numbers[np.uintp(index)]))


@helper
def sort_across(sites: Sites, sums: Ints, merges: Merges, tail: int, head: int, ties: int) -> None:
    """Sort the last order from right to left of the direction head - tail.

    Sites on one line go by rising number if `ties` is 1, and by falling number if it is -1.
    """
    coarse, orders, keys = sites.coarse, merges.orders, merges.keys
    ux, uy = coarse_vector(coarse, tail, head)
    size = orders.shape[1]
    for position in range(size):
        site = orders[0, position] = orders[-1, position]
        x, y = coarse[site, 0], coarse[site, 1]
        keys[0, position] = _FAR_KEY if x == FAR else cross_high(ux, uy, x, y)
    for round_ in range(1, len(orders)):
        old, new, sources = orders[round_ - 1], orders[round_], merges.sources[round_]
        old_keys, new_keys = keys[1 - (round_ & 1)], keys[round_ & 1]
        for start in range(0, size, 1 << round_):
            middle, stop = min(_middle(start, round_), size), min(start + (1 << round_), size)
            left, right, position = start, middle, start
            while left < middle and right < stop:
                gap = old_keys[np.uintp(right)] - old_keys[np.uintp(left)]
                if not MARGIN < abs(gap) < FAR:
                    a, b = at(old, left), at(old, right)
                    gap = turn(sites, sums, tail, head, a, b) or ties * (b - a)
                passes = gap >> 63  # a mask
                sources[np.uintp(position)] = (right & passes) | (left & ~passes)
                left, right, position = left + 1 + passes, right - passes, position + 1
            rest = left if left < middle else right
            for index in range(stop - position):
                sources[np.uintp(position + index)] = rest + index
        for position in range(size):
            new[position], new_keys[position] = old[sources[position]], old_keys[sources[position]]


@inlined
def _middle(position: int, round_: int) -> int:
    """Return where the second of the two runs starts that a round merges around `position`."""
    return (position >> round_ << round_) + (1 << round_ - 1)


@helper
def weigh(weights: Ints, merges: Merges) -> int:
    """Fill in `held` and `fall` for the last sort. Return the total weight."""
    size, total, fall = len(weights), 0, merges.fall
    for position in range(size - 1, -1, -1):
        site = merges.orders[0, position]
        merges.held[site], fall[site] = total, 0
        total += weights[site]
    for round_ in range(1, len(merges.orders)):
        order, sources, passed = merges.orders[round_], merges.sources[round_], 0
        for position in range(size):
            passed *= position & ((1 << round_) - 1) != 0
            site, from_second = order[position], at(sources, position) >> round_ - 1 & 1
            fall[site] += passed * (1 - from_second)
            passed += weights[site] * from_second
    return total


@helper
def list_crossings(sites: Sites, merges: Merges, position: int, crossings: Records) -> int:
    """List the sites that the sort moved past the one now at `position`. Return how many."""
    coarse, weights = sites.coarse, sites.weights
    query, size = at(merges.orders[-1], position), 0
    for round_ in range(len(merges.orders) - 1, 0, -1):
        source, middle = at(merges.sources[round_], position), _middle(position, round_)
        # It was passed by the start of the second run, or it passed the end of the first.
        moved, order = position - source, merges.orders[round_ - 1]
        side = 1 if moved > 0 else -1
        for index in range(middle + min(moved, 0), middle + max(moved, 0)):
            site = at(order, index)
            if weights[site]:
                x, y = coarse_vector(coarse, query, site)
                set_crossing(crossings[size], site, x, y, side, weights[site])
                size += 1
        position = source
    return size
