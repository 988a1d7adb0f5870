"""Cones of directions: which rays each one settles, and where to split it.

A cone stores, for each generator, a column of fixed-point products with the rays. A split adds
one column and shares the rest with its parent. Signs are bit masks, so most of the work is AND
and population count. Settled rays are squeezed out only when that halves the columns.
"""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import WORD, average_word, bit_count, compress_word
from exacthd.fast import bounds
from exacthd.fast.structures import (
    MARGIN,
    MAX_SPLITS,
    PLANE_COUNT,
    RAY_COUNT,
    SPENT,
    Cones,
    Ints,
    Rays,
    Search,
)

# Positions in a row of `Cones.shape`.
WORDS = 0  # the length of a column
NAMES = 1  # the first word of the rays' numbers and of their weight planes
MASK = 2  # the first word of the undecided mask
FREE = 3  # the first word not in use; a split puts its column there
SURE = 4  # the weight that every direction inside the cone holds
OPEN = 5  # the number of undecided rays
STALLED = 6  # splits since that number last fell


@inlined
def _weight(planes: Ints, word: int, mask: int, plane_count: int) -> int:
    total = bit_count(mask & planes[word, 0])
    for plane in range(1, plane_count):
        total += bit_count(mask & planes[word, plane]) << plane
    return total


@inlined
def _settle(rays: Rays, cones: Cones, depth: int, candidates: int) -> None:
    """Of the rays in the mask at word `candidates`, settle those with one sign at every corner."""
    shape, column = cones.shape[depth], cones.column[depth]
    above, below, undecided, planes = cones.above, cones.below, cones.undecided, cones.planes
    names, mask, plane_count = shape[NAMES], shape[MASK], rays.facts[PLANE_COUNT]
    sure, still_open = 0, 0
    for word in range(shape[WORDS]):
        inside = outside = remaining = undecided[candidates + word]
        for j in range(len(column)):
            inside &= above[column[j] + word]
            outside &= below[column[j] + word]
        remaining &= ~(inside | outside)
        undecided[mask + word] = remaining
        sure += _weight(planes, names + word, inside, plane_count)
        still_open += bit_count(remaining)
    shape[SURE] += sure
    shape[OPEN] = still_open


@helper
def _index_block(rays: Rays, cones: Cones, search: Search, depth: int, count: int) -> None:
    """Finish `count` freshly written rays at word FREE: pad them and derive their masks."""
    shape, table, planes = cones.shape[depth], cones.table, cones.planes
    rank, names, words = len(rays.frame), shape[FREE], (count + WORD - 1) // WORD
    for j in range(rank):
        first = cones.column[depth, j] = names + (j + 1) * words
        for entry in range(first * WORD + count, (first + words) * WORD):
            table[entry] = 0
        for word in range(first, first + words):
            masks = average_word(table, word, word, word, search.tally[MARGIN])
            cones.above[word], cones.below[word] = masks
    for word in range(names, names + words):
        present = min(count - (word - names) * WORD, WORD)
        cones.undecided[word] = -1 if present == WORD else ~(-1 << present)
        planes[word, 0] = cones.undecided[word]
        if rays.facts[PLANE_COUNT] > 1:
            for plane in range(rays.facts[PLANE_COUNT]):
                bits = 0
                for bit in range(present):
                    bits |= (rays.weight[table[word * WORD + bit]] >> plane & 1) << bit
                planes[word, plane] = bits
    shape[WORDS], shape[NAMES], shape[MASK] = words, names, names
    shape[FREE] = names + (rank + 1) * words
    search.tally[SPENT] += count * (rank + 2)


@helper
def enter_orthant(rays: Rays, cones: Cones, search: Search, signs: int) -> None:
    """Make the cone at depth 0 the orthant with axis j negative where bit j of `signs` is set."""
    rank, count = len(rays.frame), rays.facts[RAY_COUNT]
    table, shape = cones.table, cones.shape[0]
    stride = (count + WORD - 1) // WORD * WORD
    for ray in range(count):
        table[ray] = ray
    for j in range(rank):
        side = -1 if signs >> j & 1 else 1
        cones.corner[0, j] = j
        for axis in range(rank):
            cones.vertex[j, axis] = side << MAX_SPLITS if axis == j else 0
        products, unit = table[(j + 1) * stride :], rays.unit[j]
        for ray in range(count):
            products[ray] = int(unit[ray] * (side * bounds.TABLE_SCALE))
    shape[FREE], shape[SURE], shape[STALLED] = 0, 0, 0
    _index_block(rays, cones, search, 0, count)
    _settle(rays, cones, 0, shape[MASK])


@helper
def _squeeze(rays: Rays, cones: Cones, search: Search, depth: int) -> None:
    """Copy the undecided rays into shorter columns."""
    shape, table, column = cones.shape[depth], cones.table, cones.column[depth]
    stride = (shape[OPEN] + WORD - 1) // WORD * WORD
    for j in range(-1, len(column)):
        source = (column[j] if j >= 0 else shape[NAMES]) * WORD
        target = shape[FREE] * WORD + (j + 1) * stride
        for word in range(shape[WORDS]):
            mask = cones.undecided[shape[MASK] + word]
            target += compress_word(table, source + word * WORD, target, mask)
    _index_block(rays, cones, search, depth, shape[OPEN])


@inlined
def longest_edge(cones: Cones, depth: int) -> tuple[int, int]:
    """Return the two generators between which the most undecided rays change sign."""
    shape, column = cones.shape[depth], cones.column[depth]
    above, undecided = cones.above, cones.undecided
    mask, words = shape[MASK], shape[WORDS]
    best, first, second = -1, 0, 1
    for a in range(1, len(column)):
        for b in range(a):
            crossing = 0
            for word in range(words):
                differ = above[column[a] + word] ^ above[column[b] + word]
                crossing += bit_count(differ & undecided[mask + word])
            if crossing > best:
                best, first, second = crossing, a, b
    return first, second


@inlined
def split(rays: Rays, cones: Cones, search: Search, depth: int, a: int, b: int) -> int:
    """Add the midpoint of generators `a` and `b`. Return the most weight that it can hold."""
    shape, column = cones.shape[depth], cones.column[depth]
    if 2 * ((shape[OPEN] + WORD - 1) // WORD) <= shape[WORDS] and shape[OPEN] > 0:
        _squeeze(rays, cones, search, depth)
    rank, vertex, corner = len(column), cones.vertex, cones.corner[depth]
    for axis in range(rank):
        vertex[rank + depth, axis] = (vertex[corner[a], axis] + vertex[corner[b], axis]) >> 1
    table, margin, plane_count = cones.table, search.tally[MARGIN], rays.facts[PLANE_COUNT]
    first, second, new, held = column[a], column[b], shape[FREE], shape[SURE]
    for word in range(shape[WORDS]):
        above, below = average_word(table, first + word, second + word, new + word, margin)
        cones.above[new + word], cones.below[new + word] = above, below
        possible = cones.undecided[shape[MASK] + word] & ~below
        held += _weight(cones.planes, shape[NAMES] + word, possible, plane_count)
    search.tally[SPENT] += (4 + shape[WORDS]) * (8 + rank * rank // 2)
    return int(held)


@inlined
def enter_half(rays: Rays, cones: Cones, depth: int, replaced: int) -> None:
    """Make the cone at `depth` + 1 the half in which the midpoint stands for `replaced`."""
    parent, child = cones.shape[depth], cones.shape[depth + 1]
    column, corner = cones.column, cones.corner
    rank = column.shape[1]
    for j in range(rank):
        column[depth + 1, j] = column[depth, j]
        corner[depth + 1, j] = corner[depth, j]
    column[depth + 1, replaced] = parent[FREE]
    corner[depth + 1, replaced] = rank + depth
    child[WORDS], child[NAMES], child[SURE] = parent[WORDS], parent[NAMES], parent[SURE]
    child[MASK], child[FREE] = parent[FREE], parent[FREE] + parent[WORDS]
    _settle(rays, cones, depth + 1, parent[MASK])
    child[STALLED] = parent[STALLED] + 1 if child[OPEN] == parent[OPEN] else 0
