"""Which coordinate hyperplanes through the query are crowded, and what that means for the frame.

docs/search.md, "Crowds", gives the reasons. Only speed depends on anything here.
"""

from __future__ import annotations

from exacthd._compile.arrays import DIGIT_BITS, DIGIT_MASK, Codes, Ints
from exacthd._compile.digits import wide
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import bit_length
from exacthd.fast.structures import FENCES, RAY_COUNT, RAY_WEIGHT, Rays, Scratch

# Positions in a row of `Scratch.survey`. The crowd is the rays on, or very near, the hyperplane.
TYPICAL = 0  # the bits of a typical coordinate
PINNED = 1  # 1 if the axis is to be a generator
LIGHTER_SIDE = 2  # has the sign of the side that holds less, apart from the crowd
ORDER = 3  # the axis that comes at this position in the frame
_REACH = 4  # the bits of the crowd's largest coordinate
_CROWD, _LIGHTER, _HEAVIER = 5, 6, 7  # weights

_GAP_BITS = 4
_FACE_STRETCH_BITS = 12
# A crowd is worth a generator, or all the attention, from these shares of the weight on.
_PINNED_SHARE, _FOCUS_SHARE = 16, 8


@inlined
def _measure(rays: Rays, sizes: Ints) -> None:
    for axis in range(len(sizes)):
        column, bits = rays.vectors[axis], sizes[axis]
        top = column[column[0, 0]]
        for point in range(len(bits)):
            bits[point] = wide(top[point]) >> 63
        for place in range(column[0, 0]):
            source = column[place + 1]
            for point in range(len(bits)):
                negative = bits[point] >> 63
                digit = (wide(source[point]) ^ negative) & DIGIT_MASK
                size = DIGIT_BITS * place + bit_length(digit)
                bits[point] = size ^ negative if digit else bits[point]


@helper
def _survey(axis: int, rays: Rays, scratch: Scratch, names: Codes) -> None:
    """Find the crowd among the rays in focus: the zeros, and all below a gap in the sizes."""
    histogram, sizes, found = scratch.histogram, scratch.sizes[axis], scratch.survey[axis]
    bins = DIGIT_BITS * wide(rays.vectors[axis, 0, 0]) + 1
    for bits in range(bins):
        histogram[0, bits] = histogram[1, bits] = 0
    total, below, first_fence = 0, 0, len(sizes) - rays.facts[FENCES]
    for ray in range(rays.facts[RAY_COUNT]):
        point = rays.point[ray]
        size, weight = sizes[point], rays.weight[ray] * ((names[ray] >= 0) & (point < first_fence))
        negative = int((size * rays.sign[ray]) < 0)
        histogram[negative, abs(size)] += weight
        total, below = total + weight, below + weight * negative
    zeros = histogram[0, 0]
    above = total - zeros - below
    found[_REACH], found[_CROWD] = 0, zeros
    found[_LIGHTER], found[_HEAVIER] = min(above, below), max(above, below)
    if above or below:
        found[LIGHTER_SIDE] = below - above
    near, previous = 0, 0
    for bits in range(1, bins):
        if histogram[0, bits] + histogram[1, bits] == 0:
            continue
        lighter = min(above, below)
        is_gap = (
            near > max(rays.facts[RAY_WEIGHT] // _FOCUS_SHARE, 4 * len(rays.frame))
            and bits - previous > _GAP_BITS
        )
        if is_gap and lighter <= (zeros + near) // _FOCUS_SHARE:
            found[_REACH], found[_CROWD], found[_LIGHTER] = previous, zeros + near, lighter
            break
        above, below = above - histogram[0, bits], below - histogram[1, bits]
        near, previous = near + histogram[0, bits] + histogram[1, bits], bits
    bits, left = 0, (near + 1) // 2
    while left > 0:
        bits += 1
        left -= histogram[0, bits] + histogram[1, bits]
    if bits:
        found[TYPICAL] = bits


@inlined
def _narrow_focus(rays: Rays, scratch: Scratch, names: Codes) -> bool:
    """Survey every axis. If one has a crowd that all but decides the count, focus on that."""
    survey = scratch.survey
    for axis in range(len(survey)):
        _survey(axis, rays, scratch, names)
    for axis in range(len(survey)):
        crowd, reach = survey[axis, _CROWD], survey[axis, _REACH]
        is_face = survey[axis, _LIGHTER] == 0 < survey[axis, _HEAVIER] and crowd > len(survey)
        if reach or is_face:
            for ray in range(rays.facts[RAY_COUNT]):
                if abs(scratch.sizes[axis, rays.point[ray]]) > reach:
                    names[ray] = ~ray
            survey[axis, PINNED] = 1
            if not reach:
                survey[axis, TYPICAL] -= _FACE_STRETCH_BITS
            return True
    return False


@helper
def find_crowds(rays: Rays, scratch: Scratch, names: Codes) -> None:
    """Fill `Scratch.survey`, and complement the names of the rays that are out of focus."""
    survey, rank = scratch.survey, len(scratch.survey)
    _measure(rays, scratch.sizes)
    for ray in range(rays.facts[RAY_COUNT]):
        names[ray] = ray
    for axis in range(rank):
        survey[axis, TYPICAL] = survey[axis, PINNED] = survey[axis, LIGHTER_SIDE] = 0
    rounds = 0
    while _narrow_focus(rays, scratch, names) and rounds < 2 * rank:
        rounds += 1
    likely_count = 2**62
    for axis in range(rank):
        if not survey[axis, PINNED]:
            likely_count = min(likely_count, survey[axis, _LIGHTER] + survey[axis, _CROWD] // 2)
    first, last = 0, rank - 1
    for axis in range(rank):
        crowd, lighter = survey[axis, _CROWD], survey[axis, _LIGHTER]
        least = max((crowd + lighter + survey[axis, _HEAVIER]) // _PINNED_SHARE, rank)
        if survey[axis, PINNED] or (crowd > least and lighter <= likely_count):
            survey[axis, PINNED], survey[first, ORDER], first = 1, axis, first + 1
        else:
            survey[last, ORDER], last = axis, last - 1
