"""The scout's cuts: what cuts.py does in integers, in floats. Nothing here is trusted."""

from __future__ import annotations

import math

import numpy as np

from exacthd._compile.jit import helper, inlined
from exacthd._regions.compiled.arrays import (
    CUT_COUNT,
    LEVEL,
    WORK,
    Doubles,
    Draft,
    Hull,
    Ints,
    Rough,
)

TIE = 2.0**-39  # between vectors whose largest entries are near 1, less than this looks like 0
_LAYERED_REACH = 4.0  # the sample has a spread near 1
_PIVOTS_PER_AXIS = 12


@inlined
def dot(first: Doubles, second: Doubles) -> float:
    total = 0.0
    for axis in range(len(first)):
        total += first[axis] * second[axis]
    return total


@helper
def normalise(vector: Doubles) -> None:
    """Scale the largest entry to 1."""
    largest = 2.0**-500
    for axis in range(len(vector)):
        largest = max(largest, abs(vector[axis]))
    for axis in range(len(vector)):
        vector[axis] /= largest


@helper
def project(points: Doubles, vector: Doubles, products: Doubles) -> None:
    for point in range(len(products)):
        products[point] = 0.0
    for axis in range(len(vector)):
        column, factor = points[axis], vector[axis]
        for point in range(len(products)):
            products[point] += factor * column[point]


@helper
def _select(keys: Doubles, order: Ints, weight: Ints, level: int) -> int:
    """Put the greatest keys first, as many as weigh less than `level`, and then the next one."""
    start, end = 0, len(order)
    while end - start > 1:
        middle = (start + end) // 2
        order[middle], order[end - 1] = order[end - 1], order[middle]
        pivot, split, heavier = keys[order[end - 1]], start, 0
        for place in range(start, end - 1):
            point = order[place]
            # Ties go either way, so that many equal keys still halve the range.
            first = int((keys[point] > pivot) | ((keys[point] == pivot) & (place & 1 == 1)))
            order[place], order[split] = order[split], point
            split += first
            heavier += weight[point] * first
        order[split], order[end - 1] = order[end - 1], order[split]
        if heavier >= level:
            end = split
        elif heavier + weight[order[split]] >= level:
            return split
        else:
            start, level = split + 1, level - heavier - weight[order[split]]
    return start


@helper
def _gather(rough: Rough, weight: Ints, hull: Hull, level: int, band: int) -> tuple[int, int]:
    """Copy the points within a weight of `band` of where the plane will lie.

    Return their number, and the level among them.
    """
    plane, height, layer = hull.turns[len(hull.touched)], rough.height, rough.layer
    layers, nearness = rough.layer_weight, rough.nearness
    plane[0] = 0.0
    normalise(plane)
    project(rough.points, plane, height)
    middle, top = len(layers) / 2, len(layers) - 1.0
    for point in range(len(height)):
        position = middle - height[point] * nearness[point] * (middle / _LAYERED_REACH)
        layer[point] = int(min(position if position > 0 else 0.0, top))
    for index in range(len(layers)):
        layers[index] = 0
    for point in range(len(layer)):
        layers[layer[point]] += weight[point]
    first, above = 0, 0
    while above + layers[first] < level - band:
        above += layers[first]
        first += 1
    last, reached = first, above + layers[first]
    while reached - band < level and last + 1 < len(layers):
        last += 1
        reached += layers[last]
    size = 0
    for point in range(len(layer)):
        if np.uint64(layer[point] - first) <= np.uint64(last - first):
            hull.member[size], hull.weight[size], hull.order[size] = point, weight[point], size
            for axis in range(len(plane)):
                hull.points[axis, size] = rough.points[axis, point]
            size += 1
    return size, level - above


@helper
def _leave_out_furthest(hull: Hull, size: int, level: int) -> None:
    """Lower the plane onto the points that remain, and take their sum as the centre."""
    rank, height, keys = len(hull.touched), hull.height[:size], hull.speed
    plane, centre = hull.turns[rank], hull.turns[rank + 1]
    project(hull.points, plane, height)
    for point in range(size):
        keys[point] = height[point] / max(hull.points[0, point], 2.0**-500)
    left_out = _select(keys, hull.order[:size], hull.weight, level)
    plane[0] -= keys[hull.order[left_out]]
    normalise(plane)
    project(hull.points, plane, height)
    for point in hull.order[:left_out]:
        height[point] = -math.inf
    for axis in range(rank + 1):
        total = 0.0
        for point in hull.order[left_out:size]:
            total += hull.points[axis, point]
        centre[axis] = total
    if size < len(hull.member):  # Make up for the points below the band.
        for axis in range(1, rank + 1):
            centre[axis] -= centre[0] * plane[axis]
    normalise(centre)


@helper
def _turn(hull: Hull, size: int, place: int) -> bool:
    """Turn the plane until it meets a point, which then takes this place."""
    rank, height, speed, turns = (
        len(hull.touched),
        hull.height[:size],
        hull.speed[:size],
        hull.turns,
    )
    project(hull.points, turns[place], speed)
    stop, time = -1, 2.0**100
    for point in range(len(height)):
        if height[point] + time * speed[point] > 0 and speed[point] > TIE:
            stop, time = point, max(-height[point], 0.0) / speed[point]
    if stop < 0:
        return False
    for point in range(len(height)):
        height[point] += time * speed[point]
    for other in range(rank + 1):
        if other != place:
            factor = 0.0
            for axis in range(rank + 1):
                factor += turns[other, axis] * hull.points[axis, stop]
            for axis in range(rank + 1):
                turns[other, axis] -= factor / speed[stop] * turns[place, axis]
            if other < rank:
                normalise(turns[other])
    _negate(turns[place])
    hull.touched[place] = stop
    return True


@inlined
def _negate(vector: Doubles) -> None:
    for axis in range(len(vector)):
        vector[axis] = -vector[axis]


@helper
def _wrap(hull: Hull, size: int, vertex: Doubles) -> bool:
    """Turn the plane onto the facet that the way from the centre to the vertex leaves by."""
    rank, turns = len(hull.touched), hull.turns
    centre = turns[rank + 1]
    if dot(turns[rank], centre) > -TIE:
        return False
    for place in range(rank):
        for axis in range(rank + 1):
            turns[place, axis] = 0.0
        turns[place, 0], turns[place, place + 1] = -centre[place + 1], centre[0]
        normalise(turns[place])
    for place in range(rank):
        if dot(turns[place], vertex) < 0:
            _negate(turns[place])
        if not _turn(hull, size, place):
            return False
    for _ in range(_PIVOTS_PER_AXIS * rank):
        best, gain = -1, TIE
        for place in range(rank):
            rate = dot(turns[place], vertex)
            if rate > gain:
                best, gain = place, rate
        if best < 0 or not _turn(hull, size, best):
            break
    normalise(turns[rank])
    return dot(turns[rank], vertex) > 2 * TIE


@helper
def find_cut(rough: Rough, weight: Ints, hull: Hull, draft: Draft, vertex: int, band: int) -> bool:
    """Turn the hull's plane, which is shallow at the vertex, into the draft's next cut.

    Only the points in the band are looked at, so the cut may leave out too much.
    """
    rank, number = len(hull.touched), draft.tally[CUT_COUNT]
    size, level = _gather(rough, weight, hull, draft.tally[LEVEL], band)
    draft.tally[WORK] += 4 * len(weight) + 20 * rank * size
    _leave_out_furthest(hull, size, level)
    if not _wrap(hull, size, draft.corner[vertex]):
        return False
    for axis in range(rank + 1):
        draft.cuts[number, axis] = hull.turns[rank, axis]
    for place in range(rank):
        draft.through[number, place] = hull.member[hull.touched[place]]
    return True
