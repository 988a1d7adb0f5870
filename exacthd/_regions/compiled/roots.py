"""The table of a vertex's normal cone. proofs/regions.md, "Leading bits", bounds its entries."""

from __future__ import annotations

from exacthd._compile.jit import helper
from exacthd._compile.machine import WORD, bit_count, trailing_zeros
from exacthd._regions.compiled.arrays import Ints, Root, Rows, Sides

_TABLE_LIMIT = 1 << 29


@helper
def load_root(rows: Rows, sides: Sides, basis: Ints, root: Root) -> tuple[int, int]:
    """List the points that the cuts leave undecided. Return their number and the weight held."""
    count = held = 0
    reached, beyond, planes = sides.reached, sides.beyond, rows.planes
    for word in range(planes.shape[1]):
        on_all, beyond_one = -1, 0
        for place in range(len(basis)):
            on_all &= reached[basis[place], word]
            beyond_one |= beyond[basis[place], word]
        for plane in range(len(planes)):
            held += bit_count(on_all & planes[plane, word]) << plane
        undecided = beyond_one & ~on_all
        while undecided:
            bit = trailing_zeros(undecided)
            undecided &= -2 << bit if bit < WORD - 1 else 0
            root.point[count] = word * WORD + bit
            count += 1
    return count, held


@helper
def enclose_heights(rows: Rows, sides: Sides, basis: Ints, root: Root, count: int) -> None:
    """Fill in the listed points. A height of exactly 0 stays 0, and no other changes its sign."""
    error, heights = rows.error[0], root.heights
    for ray in range(count):
        point, largest = root.point[ray], 0
        word, bit = point // WORD, point % WORD
        root.weight[ray] = rows.weight[point]
        for place in range(len(basis)):
            cut, rough = basis[place], 0
            for axis in range(rows.leading.shape[1]):
                rough += sides.leading[cut, axis] * rows.leading[point, axis]
            low, high = rough - error, rough + error
            if sides.beyond[cut, word] >> bit & 1:
                low = max(low, 0)
            elif sides.reached[cut, word] >> bit & 1:
                low = high = 0
            else:
                high = min(high, 0)
            heights[0, place], heights[1, place] = low, -high
            largest = max(largest, -low, high)
        shift = 0
        for step in (32, 16, 8, 4, 2, 1):
            if largest >> (shift + step - 1) >= _TABLE_LIMIT:
                shift += step
        for side in range(2):
            for place in range(len(basis)):
                root.bounds[side, place, ray] = heights[side, place] >> shift
