"""Exact arithmetic on one integer for each point, in loops that become vector code.

A column is an int32 array [1 + place, point] whose corner holds its length. Digits are in base
2**30, least first. The last lies in [-2**29, 2**29) and carries the sign; the others lie in
[0, 2**30). `sums` is an int64 array [place, point] that is all 0 between results.
See proofs/integers.md.
"""

from __future__ import annotations

from exacthd._compile import digits
from exacthd._compile.arrays import DIGIT_BITS, DIGIT_MASK, Columns, Digits, Ints
from exacthd._compile.digits import Number, wide
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import bit_length

FIXED_BITS = 60  # `enclose` scales a vector until its largest coordinate has this many bits
TABLE_SHIFT = 31  # takes an enclosure to 32 bits, with room for the sum of two


@helper
def read(number: Number, column: Columns, point: int, sign: int) -> None:
    """Set `number` to one entry times `sign`. It needs room for one digit more."""
    carry, length = 0, wide(column[0, 0])
    for place in range(1, length + 1):
        number[place], carry = digits.split_digit(sign * wide(column[place, point]) + carry)
    number[length + 1] = carry
    digits.trim(number, length + 1)


@inlined
def sign_at(column: Columns, point: int) -> int:
    top, others = column[column[0, 0], point], 0
    for place in range(1, column[0, 0]):
        others |= column[place, point]
    return -1 if top < 0 else int((top | others) != 0)


@helper
def _add_product(sums: Ints, column: Columns, number: Number) -> int:
    """Add `column` times `number` without carrying. Return how many places that reaches."""
    length = wide(column[0, 0])
    for shift in range(number[0]):
        factor = wide(number[shift + 1])
        for place in range(length if factor else 0):
            source, low, high = column[place + 1], sums[place + shift], sums[place + shift + 1]
            for point in range(len(source)):
                product = factor * wide(source[point])
                low[point] += product & DIGIT_MASK
                high[point] += product >> DIGIT_BITS
    return length + wide(number[0]) if number[0] else 0


@helper
def _carry(column: Columns, sums: Ints, places: int) -> None:
    """Move `sums` into `column`, which needs room for `places` + 1 digits, and shorten it."""
    for place in range(places + 1):
        low, high, target = sums[place], sums[place + 1], column[place + 1]
        keep = DIGIT_MASK if place < places else -1
        for point in range(len(target)):
            target[point] = low[point] & keep
            high[point] += (low[point] & ~keep) >> DIGIT_BITS
            low[point] = 0
    length = places + 1
    while length > 1:
        top, below, spill = column[length], column[length - 1], 0
        for point in range(len(top)):
            spill |= wide(top[point]) + (wide(below[point]) >> (DIGIT_BITS - 1))
        if spill:
            break
        for point in range(len(top)):
            below[point] += top[point] << DIGIT_BITS
        length -= 1
    column[0, 0] = length


@helper
def centre(
    vectors: Columns, points: Columns, queries: Columns, query: int, sums: Ints, number: Number
) -> None:
    """Set `vectors` to positive multiples of the points less the query; both are homogeneous."""
    last = len(vectors)
    for axis in range(last):
        read(number, queries[last], query, 1)
        places = _add_product(sums, points[axis], number)
        read(number, queries[axis], query, -1)
        _carry(vectors[axis], sums, max(places, _add_product(sums, points[last], number)))


@helper
def project(heights: Columns, vectors: Columns, direction: Digits, sums: Ints) -> None:
    """Set the column `heights` to the products of the vectors with `direction`."""
    places = 0
    for axis in range(len(vectors)):
        places = max(places, _add_product(sums, vectors[axis], direction[axis]))
    _carry(heights, sums, places)


@helper
def enclose(floors: Ints, vectors: Columns, step: Ints) -> None:
    """Scale each vector by a power of two, to FIXED_BITS bits, and round it both ways.

    `floors[0, axis, point]` is the coordinate rounded down, and `floors[1]` is the same for the
    negated vector. `step` is room for one word for each point.
    """
    longest = 0
    for axis in range(len(vectors)):
        longest = max(longest, wide(vectors[axis, 0, 0]))
        kept, lost = floors[0, axis], floors[1, axis]
        for point in range(len(step)):
            kept[point] = lost[point] = step[point] = 0
    for place in range(longest, -2, -1):  # Two places of zeros lift the shortest vectors.
        for point in range(len(step)):
            step[point] = min(DIGIT_BITS, FIXED_BITS - bit_length(step[point]))
        for axis in range(len(vectors)):
            present = -1 if 1 <= place <= vectors[axis, 0, 0] else 0
            source, kept, lost = vectors[axis, place & present], floors[0, axis], floors[1, axis]
            for point in range(len(step)):
                digit, bits = wide(source[point]) & present, step[point] & 63
                kept[point] = (kept[point] << bits) + (digit >> (DIGIT_BITS - bits))
                lost[point] |= digit & (DIGIT_MASK >> bits)
        for axis in range(len(vectors)):
            kept, earlier = floors[0, axis], -1 if axis else 0
            for point in range(len(step)):
                step[point] = step[point] & earlier | kept[point] ^ (kept[point] >> 63)
    for axis in range(len(vectors)):
        kept, lost = floors[0, axis], floors[1, axis]
        for point in range(len(step)):
            lost[point] = -kept[point] - (lost[point] != 0)
