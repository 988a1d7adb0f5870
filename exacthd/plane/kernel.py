"""What Python calls."""

from __future__ import annotations

import numpy as np
from numba import typeof, types

from exacthd._compile.jit import entry
from exacthd._compile.machine import is_raised
from exacthd._compile.reference import by_reference
from exacthd.plane.arcs import count_around, least_within, search, set_arc
from exacthd.plane.sectors import at, list_crossings, sort_across, weigh
from exacthd.plane.signs import coarsen, turn
from exacthd.plane.structures import FAR, Ints, Merges, Room, Sites, new_merges, new_room

_SAMPLE = Sites(np.zeros((1, 2, 1), np.int64), np.zeros((1, 2), np.int64), np.zeros(1, np.int64))
_SITES, _ROOM, _MERGES = map(typeof, (_SAMPLE, new_room(_SAMPLE), new_merges(_SAMPLE)))
_INTS, _PAIRS = types.int64[::1], types.int64[:, ::1]


@entry(_SITES, types.int64, types.int64)
def fill_coarse(sites: Sites, x_unit: int, y_unit: int) -> None:
    """Round the coordinates to units of 2**x_unit and 2**y_unit. Only speed depends on those."""
    for site in range(len(sites.coarse)):
        x, y = coarsen(sites.words[site, 0], x_unit), coarsen(sites.words[site, 1], y_unit)
        sites.coarse[site, 0], sites.coarse[site, 1] = FAR if y == FAR else x, y


@entry(_SITES, _ROOM, types.int64, _INTS, _INTS)
def count_each(sites: Sites, room: Room, first: int, counts: Ints, stop: Ints) -> None:
    """Find the counts of the sites from `first` on, one at a time."""
    for index in range(len(counts)):
        if not is_raised(stop):
            counts[index] = count_around(by_reference(sites), room, first + index)


@entry(_SITES, _ROOM, _PAIRS)
def sort_directions(sites: Sites, room: Room, pairs: Ints) -> int:
    """Sort directions (tail, head, 1) by slope, to the front, adding up equal ones. Count them."""
    shared, size = by_reference(sites), 0
    for index in range(len(pairs)):
        tail, head = pairs[index, 0], pairs[index, 1]
        low, middle, high, side = 0, 0, size, 1
        while low < high and side:
            middle = (low + high) // 2
            side = turn(shared, room.sums, pairs[middle, 0], pairs[middle, 1], tail, head)
            low, high = (middle + 1, high) if side > 0 else (low, middle)
        if side:
            for place in range(size, low, -1):
                for field in range(3):
                    pairs[place, field] = pairs[place - 1, field]
            pairs[low, 0], pairs[low, 1], pairs[low, 2] = tail, head, 1
            size += 1
        else:
            pairs[middle, 2] += 1
    return size


@entry(_SITES, _ROOM, _MERGES, _PAIRS, types.boolean, _INTS, _INTS, _INTS)
def sweep_sector(
    sites: Sites,
    room: Room,
    merges: Merges,
    ends: Ints,
    settle: bool,
    lower: Ints,
    upper: Ints,
    stop: Ints,
) -> None:
    """Narrow each site's bounds by the lines strictly between two directions (tail, head, ties).

    `upper` falls to the weight of a halfplane, and if `settle` to that of the sector's lightest.
    `lower` falls to a weight that none of the sector's halfplanes is below.
    """
    shared, weights = by_reference(sites), sites.weights
    for end in range(2):
        sort_across(shared, room.sums, merges, ends[end, 0], ends[end, 1], ends[end, 2])
    everything, last_held = weigh(weights, merges), 0
    for position in range(len(weights) - 1, -1, -1):
        site = at(merges.orders[-1], position)
        own, held, fall = weights[site], merges.held[site], merges.fall[site]
        total, rise = everything - own, last_held - held + fall
        least = least_within(total, held, fall, rise)
        best = min(upper[site] - own, held, total - held, last_held, total - last_held)
        if settle and least < best and not is_raised(stop):
            size = list_crossings(shared, merges, position, room.crossings)
            set_arc(room.arcs[0], 0, size, held, fall, rise)
            best = search(shared, room, site, total, best)
        lower[site], upper[site] = min(lower[site], own + least), own + best
        last_held += own
