"""The one question that the kernel asks about coordinates: which way do two vectors turn?

Each bound is derived in proofs/plane.md, under "Signs".
"""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import cross_sign
from exacthd.plane.structures import COARSE_BITS, DIGIT_BITS, FAR, Ints, Sites

# Past this, the high word of a coarse cross product, or a difference of two, has the true sign.
MARGIN = 2

# Lower places cannot change the sign of a sum whose leading places reach this.
_DECISIVE = 2**36

_DIGIT_MASK = (1 << DIGIT_BITS) - 1


@inlined
def _size(word: int) -> tuple[int, int]:
    """Return (m, e), where m * 2**e is the size of the float with these bits, times 2**1074."""
    biased = (int(word) >> 52) & 2047
    return (int(word) & (2**52 - 1)) | (min(biased, 1) << 52), max(biased, 1) - 1


@inlined
def coarsen(words: Ints, unit: int) -> int:
    """Return coordinate / 2**unit if it is an even integer, else the nearest odd one; or FAR."""
    halved, dropped, negative = 0, 0, False
    for index in range(len(words)):
        mantissa, exponent = _size(words[index])
        shift = exponent - unit - 1
        up, down = min(max(shift, 0), COARSE_BITS - 1), min(max(-shift, 0), 53)
        if (mantissa >> down) >> (COARSE_BITS - 1 - up):
            return FAR
        halved |= (mantissa >> down) << up
        dropped |= mantissa & ((1 << down) - 1)
        negative |= words[index] < 0
    size = 2 * halved + min(dropped, 1)
    return -size if negative else size


@inlined
def coarse_vector(coarse: Ints, tail: int, head: int) -> tuple[int, int]:
    """Return head - tail. If either is far, return (0, 0), from which no sign follows."""
    if max(coarse[tail, 0], coarse[head, 0]) == FAR:
        return 0, 0
    return coarse[head, 0] - coarse[tail, 0], coarse[head, 1] - coarse[tail, 1]


@helper
def turn(sites: Sites, sums: Ints, a: int, b: int, c: int, d: int) -> int:
    """Return the sign of the cross product of b - a and d - c: 1 if the second points left."""
    coarse = sites.coarse
    ax, bx, cx, dx = coarse[a, 0], coarse[b, 0], coarse[c, 0], coarse[d, 0]
    ay, by, cy, dy = coarse[a, 1], coarse[b, 1], coarse[c, 1], coarse[d, 1]
    if max(ax, bx, cx, dx) < FAR:
        doubt = _doubt(ax, bx, cy, dy) + _doubt(ay, by, cx, dx)
        sign = cross_sign(bx - ax, by - ay, dx - cx, dy - cy, doubt)
        if sign or not doubt:
            return sign
    return _exact_turn(sites, sums, a, b, c, d)


@inlined
def _doubt(a: int, b: int, c: int, d: int) -> int:
    """Bound an eighth of the error in the coarse product (b - a) * (d - c)."""
    first, second = (a & 1) + (b & 1), (c & 1) + (d & 1)
    return first * ((abs(d - c) + second + 7) >> 3) + second * ((abs(b - a) + 7) >> 3)


@helper
def _exact_turn(sites: Sites, sums: Ints, a: int, b: int, c: int, d: int) -> int:
    """Multiply the cross product out into eight products, and add them up place by place."""
    words, low, high = sites.words, len(sums), 0
    for term in range(8):
        axis, from_a, from_c = term & 1, (term >> 1) & 1, term >> 2
        p, q, sign = a if from_a else b, c if from_c else d, 1 - 2 * (axis ^ from_a ^ from_c)
        if p == q:  # The two products of a site with itself cancel.
            continue
        for i in range(words.shape[2]):
            first, p0, p1, p2 = _digits(words[p, axis, i], sign)
            for j in range(words.shape[2]):
                second, q0, q1, q2 = _digits(words[q, 1 - axis, j], 1)
                if (p0 | p1 | p2) and (q0 | q1 | q2):
                    place = first + second
                    sums[place] += p0 * q0
                    sums[place + 1] += p0 * q1 + p1 * q0
                    sums[place + 2] += p0 * q2 + p1 * q1 + p2 * q0
                    sums[place + 3] += p1 * q2 + p2 * q1
                    sums[place + 4] += p2 * q2
                    low, high = min(low, place), max(high, place + 5)
    used, leading = sums[low:high], 0
    for place in range(len(used) - 1, -1, -1):
        if abs(leading) >= _DECISIVE:
            break
        leading = leading * (1 << DIGIT_BITS) + used[place]
    for place in range(len(used)):
        used[place] = 0
    return min(max(leading, -1), 1)


@inlined
def _digits(word: int, sign: int) -> tuple[int, int, int, int]:
    """Write sign * word in base 2**DIGIT_BITS: the lowest place, and three signed digits."""
    mantissa, exponent = _size(word)
    place, offset = exponent // DIGIT_BITS, exponent % DIGIT_BITS
    lowest, rest = (mantissa & (_DIGIT_MASK >> offset)) << offset, mantissa >> (DIGIT_BITS - offset)
    factor = -sign if word < 0 else sign
    return place, factor * lowest, factor * (rest & _DIGIT_MASK), factor * (rest >> DIGIT_BITS)
