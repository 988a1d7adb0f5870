"""Preparation, exactly: subtract the query, drop zeros, merge rays and cancel opposite ones."""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd.fast import digits
from exacthd.fast.digits import wide
from exacthd.fast.structures import (
    BASE,
    PLANE_COUNT,
    RAY_COUNT,
    RAY_WEIGHT,
    Digits,
    Ints,
    Rays,
    Scratch,
)

_PRIME = 2**31 - 1
_DIGIT_BASE = 2**30
_ABSENT = -1
_MAX_PROBES = 64


@inlined
def _subtract(difference: Digits, point: Digits, query: Digits) -> None:
    carry = 0
    length = point.shape[0]
    for place in range(length):
        value = wide(point[place]) - wide(query[place]) + carry
        difference[place + 1], carry = digits.split_digit(value)
    difference[length + 1] = carry
    digits.trim(difference, length + 1)


@inlined
def _fingerprint(vector: Digits) -> tuple[int, int]:
    """Return two linear forms modulo a prime. Their ratio depends only on the vector's line."""
    first, second = 0, 0
    for axis in range(vector.shape[0]):
        residue = 0
        for place in range(vector[axis, 0], 0, -1):
            residue = (residue * _DIGIT_BASE + wide(vector[axis, place])) % _PRIME
        first = (first * 1_103_515_245 + residue) % _PRIME
        second = (second * 742_938_285 + residue) % _PRIME
    return first, second


@inlined
def _reciprocal(value: int) -> int:
    result, exponent = 1, _PRIME - 2
    while exponent:
        if exponent & 1:
            result = result * value % _PRIME
        value = value * value % _PRIME
        exponent >>= 1
    return result


@helper
def _centre(points: Digits, weights: Ints, query: Digits, rays: Rays, scratch: Scratch) -> None:
    """Subtract the query and give each vector the key of its line, with one modular division."""
    exact, key, divisor = rays.exact, scratch.key, scratch.divisor
    product = 1
    for point in range(len(points)):
        length = 0
        for axis in range(len(query)):
            _subtract(exact[point, axis], points[point, axis], query[axis])
            length += exact[point, axis, 0]
        if length == 0:
            rays.facts[BASE] += weights[point]
        scratch.along[point] = weights[point] if length else 0
        scratch.against[point] = 0
        key[point], below = _fingerprint(exact[point])
        divisor[point] = max(below, 1)
        scratch.running_product[point] = product
        product = product * divisor[point] % _PRIME
    inverse = _reciprocal(product)
    for point in range(len(points) - 1, -1, -1):
        key[point] = key[point] * (inverse * scratch.running_product[point] % _PRIME) % _PRIME
        inverse = inverse * divisor[point] % _PRIME


@helper
def _orientation(a: Digits, b: Digits, minor: Digits) -> int:
    """Return 1 or -1 if the non-zero vector `b` is a positive or negative multiple of `a`, or 0."""
    pivot = 0
    while a[pivot, 0] == 0:
        pivot += 1
    for axis in range(len(a)):
        if axis != pivot:
            minor[0] = 0
            digits.add_product(minor, a[pivot], b[axis], 1)
            digits.add_product(minor, a[axis], b[pivot], -1)
            if minor[0] != 0:
                return 0
    return digits.sign(a[pivot]) * digits.sign(b[pivot])


@helper
def _merge_parallel(rays: Rays, scratch: Scratch) -> None:
    """Keys only propose a merge. One that they miss costs time, and nothing else."""
    slots, key = scratch.slots, scratch.key
    for slot in range(len(slots)):
        slots[slot] = _ABSENT
    for point in range(len(key)):
        rays.leader[point] = _ABSENT
        slot = key[point] & (len(slots) - 1)
        for _ in range(_MAX_PROBES):
            if scratch.along[point] == 0:
                break
            leader = slots[slot]
            if leader == _ABSENT:
                slots[slot] = point
                break
            if key[leader] == key[point]:
                side = _orientation(rays.exact[leader], rays.exact[point], scratch.number)
                if side != 0:
                    merged = scratch.along if side > 0 else scratch.against
                    merged[leader] += scratch.along[point]
                    scratch.along[point] = 0
                    rays.leader[point] = leader
            slot = (slot + 1) & (len(slots) - 1)


@helper
def gather_rays(points: Digits, weights: Ints, query: Digits, rays: Rays, scratch: Scratch) -> None:
    """Fill `facts`, `leader`, `exact` and `weight` of `rays`."""
    rays.facts[BASE] = 0
    _centre(points, weights, query, rays, scratch)
    _merge_parallel(rays, scratch)
    count, planes, total = 0, 1, 0
    for point in range(len(points)):
        along, against = scratch.along[point], scratch.against[point]
        rays.facts[BASE] += min(along, against)
        if along == against:
            continue
        for axis in range(len(query)):
            source = rays.exact[point, axis]
            if against > along:
                digits.copy(scratch.number, source, -1)
                source = scratch.number
            for place in range(source[0] + 1):
                rays.exact[count, axis, place] = source[place]
        rays.weight[count] = abs(along - against)
        while rays.weight[count] >> planes:
            planes += 1
        count, total = count + 1, total + rays.weight[count]
    rays.facts[RAY_COUNT] = count
    rays.facts[PLANE_COUNT] = planes
    rays.facts[RAY_WEIGHT] = total
