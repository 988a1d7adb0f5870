"""Counts in the plane, in linear time and without sorting.

Each point gives a line through the query, and a key that grows with the line's angle. As a
boundary turns through half a circle, the weight on one side steps up or down at each line. The
steps are added up by bucket, and only buckets that could hold a new extreme are opened further.
Where keys too close to order could matter, the kernel says so instead of answering.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import typeof, types

from exacthd._compile.jit import entry, helper, inlined
from exacthd._compile.reference import by_reference
from exacthd.fast.bounds import KEY_MARGIN, KEY_SCALE, PLANAR_EXPONENT, SMALL_COORDINATE
from exacthd.fast.structures import Floats, Ints

UNDECIDED = -1

# What `survey` says of some coordinates.
OUT_OF_RANGE, GENERAL, SMALL_INTEGERS = range(3)

_MAX_BUCKETS = 2048
_MAX_ROUNDS = 16

# Positions in a bucket, and in an arc: a run of buckets whose ends are surely in order.
_LOW, _HIGH, _COUNT, _RISE, _FALL, _HELD, _START, _ROUND = range(8)
# Positions in `Sweep.tally`.
_TOTAL, _BEST, _DOUBT, _PENDING, _KEYS_ARE_EXACT = range(5)


class Sweep(NamedTuple):
    """Room for one query."""

    tally: Ints
    lines: Ints  # [round % 2, line]: its key, and its step in the weight held
    buckets: Ints
    owner: Ints  # [bucket]: the pending arc that it belongs to, or -1
    arcs: Ints  # the stack of arcs still to open


def new_sweep(points: int) -> Sweep:
    return Sweep(
        tally=np.empty(5, np.int64),
        lines=np.empty((2, points, 2), np.int64),
        buckets=np.empty((_MAX_BUCKETS, 5), np.int64),
        owner=np.empty(_MAX_BUCKETS, np.int64),
        arcs=np.empty((points + 2, 8), np.int64),
    )


@inlined
def line_key(across: float, up: float) -> int:
    """Return the key of a non-zero vector with an angle in [0, pi): "Planar keys"."""
    return int((1.0 - across / (abs(across) + up)) * KEY_SCALE)


@helper
def _list_lines(points: Floats, weights: Ints, query: Floats, stretch: Floats, sweep: Sweep) -> int:
    """Make the whole half circle the one pending arc. Return the weight at the query."""
    lines, x, y = sweep.lines[0], query[0], query[1]
    count, total, upper, at_query = 0, 0, 0, 0
    for point in range(len(points)):
        across, up = (points[point, 0] - x) * stretch[0], (points[point, 1] - y) * stretch[1]
        weight = weights[point]
        if (across == 0.0) & (up == 0.0):
            at_query += weight
            continue
        side = 2 * int((up > 0.0) | ((up == 0.0) & (across > 0.0))) - 1
        lines[count, 0], lines[count, 1] = line_key(across * side, abs(up)), -side * weight
        count, total, upper = count + 1, total + weight, upper + weight * int(side > 0)
    arc, tally = sweep.arcs[0], sweep.tally
    arc[_LOW], arc[_HIGH], arc[_COUNT] = 0, int(2.0 * KEY_SCALE), count
    arc[_RISE], arc[_FALL], arc[_HELD], arc[_START], arc[_ROUND] = total - upper, upper, upper, 0, 0
    tally[_TOTAL], tally[_BEST], tally[_DOUBT] = total, min(upper, total - upper), total
    tally[_PENDING] = 1
    return at_query


@inlined
def _least_within(arc: Ints, total: int) -> int:
    """Bound the lighter side from below, in whatever order the arc's lines come."""
    return int(min(arc[_HELD] - arc[_FALL], total - arc[_HELD] - arc[_RISE]))


@inlined
def _fill_buckets(buckets: Ints, lines: Ints, low: int, shift: int) -> None:
    for bucket in buckets:
        bucket[_LOW], bucket[_HIGH] = 2**62, -1
        bucket[_COUNT] = bucket[_RISE] = bucket[_FALL] = 0
    for line in range(len(lines)):
        key, step = lines[line, 0], lines[line, 1]
        bucket = buckets[(key - low) >> shift]
        bucket[_LOW], bucket[_HIGH] = min(bucket[_LOW], key), max(bucket[_HIGH], key)
        bucket[_COUNT] += 1
        bucket[_RISE] += max(step, 0)
        bucket[_FALL] += max(-step, 0)


@inlined
def _lower_best(buckets: Ints, held: int, tally: Ints) -> None:
    """Try every boundary that surely passes between two buckets."""
    previous = -(2**62)
    for bucket in buckets:
        if bucket[_COUNT]:
            if bucket[_LOW] - previous > KEY_MARGIN:
                tally[_BEST] = min(tally[_BEST], held, tally[_TOTAL] - held)
            held, previous = held + bucket[_RISE] - bucket[_FALL], bucket[_HIGH]


@inlined
def _gather_arc(buckets: Ints, first: int, arc: Ints) -> int:
    """Join the buckets from `first` on until a sure gap. Return the first one left."""
    arc[_COUNT] = arc[_RISE] = arc[_FALL] = 0
    for index in range(first, len(buckets)):
        bucket = buckets[index]
        if bucket[_COUNT] == 0:
            continue
        if arc[_COUNT] == 0:
            arc[_LOW] = bucket[_LOW]
        elif bucket[_LOW] - arc[_HIGH] > KEY_MARGIN:
            return index
        arc[_HIGH] = bucket[_HIGH]
        arc[_COUNT] += bucket[_COUNT]
        arc[_RISE] += bucket[_RISE]
        arc[_FALL] += bucket[_FALL]
    return len(buckets)


@inlined
def _push_arcs(sweep: Sweep, buckets: Ints, held: int, start: int, next_round: int) -> None:
    """Stack the arcs that could beat the best. Note a doubt for those that cannot be opened."""
    tally, first = sweep.tally, 0
    while first < len(buckets):
        arc = sweep.arcs[tally[_PENDING]]
        end = _gather_arc(buckets, first, arc)
        arc[_HELD], arc[_START], arc[_ROUND] = held, start, next_round
        least, owner = _least_within(arc, tally[_TOTAL]), -1
        if arc[_COUNT] and least < tally[_BEST]:
            if arc[_HIGH] - arc[_LOW] > KEY_MARGIN and next_round < _MAX_ROUNDS:
                owner, start = tally[_PENDING], start + arc[_COUNT]
                tally[_PENDING] += 1
            elif not (tally[_KEYS_ARE_EXACT] and arc[_HIGH] == arc[_LOW]):
                tally[_DOUBT] = min(tally[_DOUBT], least)
        for index in range(first, end):
            sweep.owner[index] = owner
        held, first = held + arc[_RISE] - arc[_FALL], end
        arc[_COUNT] = 0  # Counted again as its lines arrive.


@helper
def _open_arc(sweep: Sweep) -> None:
    """Replace the top arc of the stack by those of its parts that still matter."""
    tally, arcs = sweep.tally, sweep.arcs
    tally[_PENDING] -= 1
    arc, pending = arcs[tally[_PENDING]], tally[_PENDING]
    if _least_within(arc, tally[_TOTAL]) >= tally[_BEST]:
        return
    low, count, held, start, turn = arc[_LOW], arc[_COUNT], arc[_HELD], arc[_START], arc[_ROUND]
    shift = 0
    while (arc[_HIGH] - low) >> shift >= min(8 + count // 8, _MAX_BUCKETS):
        shift += 1
    buckets = sweep.buckets[: ((arc[_HIGH] - low) >> shift) + 1]
    lines, kept = sweep.lines[turn & 1, start : start + count], sweep.lines[1 - (turn & 1)]
    _fill_buckets(buckets, lines, low, shift)
    _lower_best(buckets, held, tally)
    _push_arcs(sweep, buckets, held, start, turn + 1)
    owners = sweep.owner
    for line in range(count if tally[_PENDING] > pending else 0):
        owner = owners[(lines[line, 0] - low) >> shift]
        if owner >= 0:
            place = arcs[owner, _START] + arcs[owner, _COUNT]
            kept[place, 0], kept[place, 1] = lines[line, 0], lines[line, 1]
            arcs[owner, _COUNT] += 1


_POINTS, _INTS = types.float64[:, ::1], types.int64[::1]


@entry(_POINTS, types.int64[:, ::1], types.float64[::1])
def survey(points: Floats, bits: Ints, stretch: Floats) -> int:
    """Tell which assumptions of "Planar keys" hold. Bits, since subnormals may compare as 0."""
    in_range = small = True
    for point in range(len(points)):
        for axis in range(2):
            value, size = points[point, axis], bits[point, axis] & (2**63 - 1)
            in_range &= (size == 0) | (abs((size >> 52) - 1023) <= PLANAR_EXPONENT)
            small &= (np.rint(value) == value) & (abs(value) * stretch[axis] <= SMALL_COORDINATE)
    return OUT_OF_RANGE if not in_range else SMALL_INTEGERS if small else GENERAL


@entry(_POINTS, _INTS, _POINTS, types.float64[::1], types.boolean, typeof(new_sweep(1)), _INTS)
def count(
    points: Floats,
    weights: Ints,
    queries: Floats,
    stretch: Floats,
    small_integers: bool,
    sweep: Sweep,
    counts: Ints,
) -> None:
    """Set `counts` to each query's count, or to UNDECIDED."""
    room, tally = by_reference(sweep), sweep.tally
    tally[_KEYS_ARE_EXACT] = small_integers
    for query in range(len(queries)):
        at_query = _list_lines(points, weights, queries[query], stretch, room)
        while tally[_PENDING]:
            _open_arc(room)
        counts[query] = at_query + tally[_BEST] if tally[_DOUBT] >= tally[_BEST] else UNDECIDED
