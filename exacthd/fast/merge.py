"""Preparation, exactly: drop zeros, merge rays and cancel opposite ones."""

from __future__ import annotations

from exacthd._compile import columns, digits
from exacthd._compile.arrays import DIGIT_BITS, Codes, Columns, Digits, Ints
from exacthd._compile.digits import wide
from exacthd._compile.jit import helper, inlined
from exacthd.fast.structures import BASE, FENCES, RAY_COUNT, RAY_WEIGHT, Rays, Scratch

# Rows of `Scratch.words`. ALONG and AGAINST are the weight merged into a point, by orientation.
_KEY, _DIVISOR, _PRODUCT, _ALONG, _AGAINST = range(5)

_PRIME = 2**31 - 1
_ABSENT = -1
_MAX_PROBES = 64


@inlined
def _folded(value: int) -> int:
    """Return a number below 2**33 in size with the same residue."""
    return (value & _PRIME) + (value >> 31)


@inlined
def _fingerprint(vectors: Columns, words: Ints) -> None:
    """Take two linear forms modulo a prime, whose ratio depends only on the vector's line.

    Also leave _ALONG at 0 for just the zero vectors.
    """
    first, second, present = words[_KEY], words[_DIVISOR], words[_ALONG]
    for point in range(len(first)):
        first[point] = second[point] = present[point] = 0
    a = b = 1
    for axis in range(len(vectors)):
        a, b = a * 1_103_515_245 % _PRIME, b * 742_938_285 % _PRIME
        for place in range(1, vectors[axis, 0, 0] + 1):
            source = vectors[axis, place]
            lift = 1 << (DIGIT_BITS * (place - 1) % 31)
            times_a, times_b = a * lift % _PRIME, b * lift % _PRIME
            for point in range(len(first)):
                digit = wide(source[point])
                first[point] = _folded(first[point] + digit * times_a)
                second[point] = _folded(second[point] + digit * times_b)
                present[point] |= digit


@inlined
def _reciprocal(value: int) -> int:
    result, exponent = 1, _PRIME - 2
    while exponent:
        if exponent & 1:
            result = result * value % _PRIME
        value = value * value % _PRIME
        exponent >>= 1
    return result


@inlined
def _divide_forms(words: Ints) -> None:
    """Give each vector the key of its line, with one modular division for all."""
    key, divisor, earlier, product = words[_KEY], words[_DIVISOR], words[_PRODUCT], 1
    for point in range(len(key)):
        divisor[point] = max(divisor[point] % _PRIME, 1)
        earlier[point] = key[point] % _PRIME * product % _PRIME
        product = _folded(_folded(product * divisor[point]))
    inverse = _reciprocal(product % _PRIME)
    for point in range(len(key) - 1, -1, -1):
        key[point] = earlier[point] * inverse % _PRIME
        inverse = _folded(_folded(inverse * divisor[point]))


@helper
def _orientation(vectors: Columns, a: int, b: int, numbers: Digits) -> int:
    """Return 1 or -1 if the non-zero vector `b` is a positive or negative multiple of `a`, or 0."""
    pivot, minor = 0, numbers[2]
    while columns.sign_at(vectors[pivot], a) == 0:
        pivot += 1
    for axis in range(len(vectors)):
        minor[0] = 0
        for term in range(2 if axis != pivot else 0):
            columns.read(numbers[0], vectors[pivot], b if term else a, 1)
            columns.read(numbers[1], vectors[axis], a if term else b, 1)
            digits.add_product(minor, numbers[0], numbers[1], 1 - 2 * term)
        if minor[0] != 0:
            return 0
    return columns.sign_at(vectors[pivot], a) * columns.sign_at(vectors[pivot], b)


@inlined
def _merge_parallel(rays: Rays, scratch: Scratch, tape: Codes, end: int) -> int:
    """Keys only propose a merge. One that they miss costs time, and nothing else."""
    slots, key, along = scratch.slots, scratch.words[_KEY], scratch.words[_ALONG]
    for slot in range(len(slots)):
        slots[slot] = _ABSENT
    for point in range(len(key)):
        slot = key[point] & (len(slots) - 1)
        for _ in range(_MAX_PROBES if along[point] else 0):
            leader = slots[slot]
            if leader == _ABSENT:
                slots[slot] = point
                break
            if key[leader] == key[point]:
                side = _orientation(rays.vectors, leader, point, scratch.numbers)
                if side != 0:
                    scratch.words[_ALONG if side > 0 else _AGAINST, leader] += along[point]
                    along[point], tape[end], tape[end + 1] = 0, point, leader
                    end += 2
                    break
            slot = (slot + 1) & (len(slots) - 1)
    return end


@helper
def gather_rays(weights: Ints, rays: Rays, scratch: Scratch, tape: Codes, start: int) -> int:
    """Turn `rays.vectors` into rays. Write the merges on the tape, and return where they end."""
    along, against = scratch.words[_ALONG], scratch.words[_AGAINST]
    _fingerprint(rays.vectors, scratch.words)
    _divide_forms(scratch.words)
    base = count = total = 0
    for point in range(len(weights)):
        along[point], against[point] = weights[point] if along[point] else 0, 0
        base += weights[point] - along[point]
    end = _merge_parallel(rays, scratch, tape, start)
    for point in range(len(weights)):
        surplus = along[point] - against[point]
        rays.point[count], rays.sign[count] = point, 1 if surplus > 0 else -1
        rays.weight[count] = abs(surplus)
        base += min(along[point], against[point])
        count += surplus != 0
        total += abs(surplus) if point < len(weights) - rays.facts[FENCES] else 0
    rays.facts[BASE], rays.facts[RAY_COUNT], rays.facts[RAY_WEIGHT] = base, count, total
    return end
