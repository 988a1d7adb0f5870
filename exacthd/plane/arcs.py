"""The count of one query, by turning a line around it.

The weight *held*, on the line's left, steps up or down at each *crossing* of a site. An *arc* is
a stretch of the turn, with its crossings in no order. An arc is split at one of them, as in
quicksort, and dropped as soon as no order of its crossings could beat the best count.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import cross_high
from exacthd.plane.signs import MARGIN, coarse_vector, turn
from exacthd.plane.structures import EAST, NORTH, ORIGIN, Ints, Records, Room, Sites


@inlined
def least_within(total: int, held: int, fall: int, rise: int) -> int:
    """Bound the lighter side from below, in whatever order an arc's crossings come."""
    return min(held - fall, total - held - rise)


@inlined
def set_arc(arc: Ints, start: int, stop: int, held: int, fall: int, rise: int) -> None:
    arc[0], arc[1], arc[2], arc[3], arc[4] = start, stop, held, fall, rise


@inlined
def set_crossing(crossing: Any, site: int, x: int, y: int, side: int, weight: int) -> None:
    """Note a site at (x, y) from the query. `side` is 1 if it is held until crossed, else -1."""
    crossing["x"], crossing["y"] = side * x, side * y
    crossing["site"], crossing["step"] = site, -side * weight


@helper
def count_around(sites: Sites, room: Room, query: int) -> int:
    """Return the count of one site, with the whole half turn as the first arc."""
    coarse, weights, crossings = sites.coarse, sites.weights, room.crossings
    size = at_query = fall = rise = 0
    for site in range(len(weights)):
        weight = weights[site]
        x, y = coarse_vector(coarse, query, site)
        side = min(max(x, -1), 1)
        if not side:
            side = turn(sites, room.sums, NORTH, ORIGIN, query, site)
        if not side:
            side = turn(sites, room.sums, ORIGIN, EAST, query, site)
        if not side:
            at_query += weight
        elif weight:
            set_crossing(crossings[size], site, x, y, side, weight)
            size, fall, rise = size + 1, fall + max(side, 0) * weight, rise - min(side, 0) * weight
    set_arc(room.arcs[0], 0, size, fall, fall, rise)
    return at_query + search(sites, room, query, fall + rise, min(fall, rise))


@helper
def search(sites: Sites, room: Room, query: int, total: int, best: int) -> int:
    """Lower `best` to the lightest side in the first arc. It allows for both ends already."""
    arcs, pending = room.arcs, 1
    dice = 1  # 31 pseudo-random bits
    while pending:
        pending -= 1
        arc = arcs[pending]
        start, stop, held, fall, rise = arc[0], arc[1], arc[2], arc[3], arc[4]
        if least_within(total, held, fall, rise) >= best:
            continue
        dice = (dice * 48271 + 11) & (2**31 - 1)
        crossings = room.crossings[start:stop]
        middle, end, early_fall, early_rise, tied_fall, tied_rise = _split(
            sites, room.sums, query, crossings, _choose_pivot(crossings, dice)
        )
        middle, end = start + middle, start + end
        before = held - early_fall + early_rise
        after = before - tied_fall + tied_rise
        best = min(best, before, total - before, after, total - after)
        fall, rise = fall - early_fall - tied_fall, rise - early_rise - tied_rise
        early_first = int(
            least_within(total, held, early_fall, early_rise)
            < least_within(total, after, fall, rise)
        )
        set_arc(arcs[pending + early_first], start, middle, held, early_fall, early_rise)
        set_arc(arcs[pending + 1 - early_first], middle, end, after, fall, rise)
        pending += 2
    return best


@inlined
def _choose_pivot(crossings: Records, dice: int) -> int:
    """Return the rough median of a random sample. Only speed depends on it."""
    size = len(crossings)
    pivot, samples = dice * size >> 31, int(math.sqrt(size) / 6) * 2 + 1
    if samples > 1:
        samples = min(samples, 63)
        first, stride, least = pivot - size, size // samples, samples
        for i in range(samples):
            u, earlier = crossings[first + i * stride], 0
            for j in range(samples):
                v = crossings[first + j * stride]
                earlier += cross_high(u["x"], u["y"], v["x"], v["y"]) < 0
            if abs(earlier - samples // 2) < least:
                pivot, least = first + i * stride, abs(earlier - samples // 2)
    return pivot


@inlined
def _split(
    sites: Sites, sums: Ints, query: int, crossings: Records, pivot: int
) -> tuple[int, int, int, int, int, int]:
    """Put the crossings before the pivot first, then those after it. Drop those tied with it.

    Return where the two parts end, and the fall and rise of the first part and of the tied.
    """
    chosen = crossings[pivot]
    ux, uy, tied_step = chosen["x"], chosen["y"], chosen["step"]
    tail, head = (query, chosen["site"]) if tied_step < 0 else (chosen["site"], query)
    tied_rise = max(tied_step, 0)
    crossings[pivot] = crossings[0]  # This leaves a hole, so `end` stays behind `index`.
    middle = end = early_step = early_rise = 0
    for index in range(1, len(crossings)):
        crossing = crossings[index]
        order, step = cross_high(ux, uy, crossing["x"], crossing["y"]), crossing["step"]
        if -MARGIN <= order <= MARGIN:
            order = turn(sites, sums, tail, head, query, crossing["site"])
            if not order:
                tied_step, tied_rise = tied_step + step, tied_rise + max(step, 0)
                continue
            order = order if step < 0 else -order
        # An unsigned index spares the test for a negative one.
        crossings[np.uintp(end)] = crossings[np.uintp(middle)]
        crossings[np.uintp(middle)] = crossing
        early = order >> 63  # A mask, since a branch here would be a toss of a coin.
        middle, end = middle - early, end + 1
        early_step, early_rise = early_step + (step & early), early_rise + max(step & early, 0)
    return middle, end, early_rise - early_step, early_rise, tied_rise - tied_step, tied_rise
