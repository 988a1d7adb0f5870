"""Cones of directions: which rays each one settles, and where to split it.

For each generator, a cone stores a column of integer lower bounds of its products with the rays,
and one of their negatives. A split adds one such pair and shares the rest with its parent. Signs
are bit masks, so most of the work is AND and population count. Settled rays are squeezed out only
when that halves the columns. Nothing here needs more than `Cones.root`, `names` and `weights`.
"""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import WORD, average_word, bit_count
from exacthd._compile.masks import gather, list_bits
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.fast.structures import Cones

# Positions in a row of `Cones.shape`.
WORDS = 0  # the length of a column
NAMES = 1  # the first word of the rays' names and of their weight planes
MASK = 2  # the first word of the undecided mask
FREE = 3  # the first word not in use; a split puts its column there
SURE = 4  # the weight that every direction inside the cone holds
OPEN = 5  # the number of undecided rays
STALLED = 6  # splits since that number last fell
PLANES = 7  # the bits of the largest weight

# The four masks of a word in `Cones.signs`. A product of exactly 0 is in both weak ones, and one
# that is only rounding noise is in neither strict one. For names, WEAK_PLUS marks those that steer.
_WEAK_PLUS, _WEAK_MINUS, _PLUS, _MINUS = range(4)

_SAMPLED_WORDS = 16  # enough to choose an edge by


@inlined
def ray_at(cones: Cones, depth: int, position: int) -> int:
    name = cones.plus[cones.shape[depth, NAMES] * WORD + position]
    return int(max(name, ~name))


@inlined
def _weight(cones: Cones, word: int, mask: int, plane_count: int) -> int:
    total = bit_count(mask & cones.planes[word, 0])
    for plane in range(1, plane_count):
        total += bit_count(mask & cones.planes[word, plane]) << plane
    return total


@inlined
def _average(cones: Cones, a: int, b: int, out: int) -> None:
    signs, first = cones.signs, 4 * out
    signs[first + _WEAK_PLUS], signs[first + _PLUS] = average_word(cones.plus, a, b, out)
    signs[first + _WEAK_MINUS], signs[first + _MINUS] = average_word(cones.minus, a, b, out)


@inlined
def _settle(cones: Cones, depth: int, candidates: int) -> None:
    """Of the rays in the mask at word `candidates`, settle those with one sign at every corner."""
    shape, column = cones.shape[depth], cones.column[depth]
    signs, undecided = cones.signs, cones.undecided
    names, mask, plane_count = shape[NAMES], shape[MASK], shape[PLANES]
    sure, still_open = 0, 0
    for word in range(shape[WORDS]):
        inside = outside = remaining = undecided[candidates + word]
        for j in range(len(column)):
            inside &= signs[4 * (column[j] + word) + _WEAK_PLUS]
            outside &= signs[4 * (column[j] + word) + _WEAK_MINUS]
        remaining &= ~(inside | outside)
        undecided[mask + word] = remaining
        sure += _weight(cones, names + word, inside, plane_count)
        still_open += bit_count(remaining)
    shape[SURE] += sure
    shape[OPEN] = still_open


@helper
def _index_block(cones: Cones, depth: int, count: int) -> None:
    """Derive the masks of `count` rays that were just written from word FREE on."""
    shape, planes, rank = cones.shape[depth], cones.planes, cones.column.shape[1]
    names, words = shape[FREE], (count + WORD - 1) // WORD
    shape[WORDS], shape[NAMES], shape[MASK] = words, names, names
    shape[FREE] = names + (rank + 1) * words
    for j in range(rank):
        cones.column[depth, j] = names + (j + 1) * words
    for word in range(names, shape[FREE]):
        _average(cones, word, word, word)
    for word in range(words):
        present, masks = min(count - word * WORD, WORD), planes[names + word]
        masks[0] = cones.undecided[names + word] = -1 if present == WORD else ~(-1 << present)
        if shape[PLANES] > 1:
            for plane in range(1, shape[PLANES]):
                masks[plane] = 0
            for bit in range(present):
                weight = cones.weights[ray_at(cones, depth, word * WORD + bit)] ^ 1
                for plane in range(shape[PLANES] if weight else 0):
                    masks[plane] ^= (weight >> plane & 1) << bit


@helper
def enter_orthant(cones: Cones, count: int, signs: int) -> None:
    """Start from the first `count` rays, with axis j negated where bit j of `signs` is set."""
    shape, rank = cones.shape[0], cones.column.shape[1]
    stride, heaviest = (count + WORD - 1) // WORD * WORD, 1
    names, weights, table = cones.names, cones.weights, cones.plus
    for ray in range(count):
        table[ray] = names[ray]
        heaviest |= weights[ray]
    for j in range(rank):
        side = signs >> j & 1
        cones.corner[0, j] = j
        for axis in range(rank):
            cones.vertex[j, axis] = (1 - 2 * side) << MAX_SPLITS if axis == j else 0
        plus, minus = cones.plus[(j + 1) * stride :], cones.minus[(j + 1) * stride :]
        along, against = cones.root[side, j], cones.root[1 - side, j]
        for ray in range(count):
            plus[ray], minus[ray] = along[ray], against[ray]
    shape[FREE] = shape[SURE] = shape[STALLED] = shape[PLANES] = 0
    while heaviest >> shape[PLANES]:
        shape[PLANES] += 1
    _index_block(cones, 0, count)
    _settle(cones, 0, shape[MASK])


@inlined
def list_undecided(cones: Cones, depth: int) -> None:
    """Fill `Cones.positions` with the places of the undecided rays in the columns."""
    first = cones.shape[depth, MASK]
    list_bits(cones.undecided[first : first + cones.shape[depth, WORDS]], cones.positions)


@helper
def _squeeze(cones: Cones, depth: int) -> None:
    """Copy the undecided rays into shorter columns."""
    shape, column = cones.shape[depth], cones.column[depth]
    stride, kept = (shape[OPEN] + WORD - 1) // WORD * WORD, cones.positions[: shape[OPEN]]
    list_undecided(cones, depth)
    for j in range(-1, len(column)):
        source = (column[j] if j >= 0 else shape[NAMES]) * WORD
        target = shape[FREE] * WORD + (j + 1) * stride
        gather(cones.plus[target:], cones.plus[source:], kept)
        if j >= 0:
            gather(cones.minus[target:], cones.minus[source:], kept)
    _index_block(cones, depth, shape[OPEN])


@inlined
def most_crossed_edge(cones: Cones, depth: int) -> tuple[int, int]:
    """Return the generators between which most steering rays strictly change sign, or 0 and 0."""
    stride = cones.shape[depth, WORDS] // _SAMPLED_WORDS + 1
    while True:
        score, a, b = _best_edge(cones, depth, stride)
        if stride == 1 or score > _SAMPLED_WORDS:
            return a, b
        stride = 1


@inlined
def _best_edge(cones: Cones, depth: int, stride: int) -> tuple[int, int, int]:
    """Score the edges on every `stride`-th word, and return the best.

    Rays that only one generator keeps from being inside count threefold. An old edge gets a
    bonus: without it, one ray could be sliced along for ever.
    """
    shape, column, corner = cones.shape[depth], cones.column[depth], cones.corner[depth]
    signs, undecided = cones.signs, cones.undecided
    mask, names, spare = shape[MASK], shape[NAMES], shape[FREE]
    word = 0
    while word < shape[WORDS]:
        once = twice = 0
        for j in range(len(column)):
            minus = signs[4 * (column[j] + word) + _MINUS]
            once, twice = once | minus, twice | once & minus
        undecided[spare + word], word = ~twice, word + stride
    best, first, second = -(2**62), 0, 0
    for a in range(1, len(column)):
        for b in range(a):
            crossing = word = 0
            while word < shape[WORDS]:
                at_a, at_b = 4 * (column[a] + word), 4 * (column[b] + word)
                falls = signs[at_a + _PLUS] & signs[at_b + _MINUS]
                rises = signs[at_a + _MINUS] & signs[at_b + _PLUS]
                steering = undecided[mask + word] & signs[4 * (names + word) + _WEAK_PLUS]
                rays = (falls | rises) & steering
                crossing += bit_count(rays) + 2 * bit_count(rays & undecided[spare + word])
                word += stride
            score = crossing - corner[a] - corner[b]
            if crossing and score > best:
                best, first, second = score, a, b
    return best, first, second


@helper
def crossing_weight(cones: Cones, depth: int) -> int:
    """Return the weight of the undecided rays that have both signs strictly."""
    shape, column, total = cones.shape[depth], cones.column[depth], 0
    for word in range(shape[WORDS]):
        plus = minus = 0
        for j in range(len(column)):
            plus |= cones.signs[4 * (column[j] + word) + _PLUS]
            minus |= cones.signs[4 * (column[j] + word) + _MINUS]
        crossing = cones.undecided[shape[MASK] + word] & plus & minus
        total += _weight(cones, shape[NAMES] + word, crossing, shape[PLANES])
    return total


@inlined
def split(cones: Cones, depth: int, a: int, b: int) -> int:
    """Add the midpoint of generators `a` and `b`. Return about the weight that it holds."""
    shape, column, signs = cones.shape[depth], cones.column[depth], cones.signs
    if 2 * ((shape[OPEN] + WORD - 1) // WORD) <= shape[WORDS] and shape[OPEN] > 0:
        _squeeze(cones, depth)
    rank, vertex, corner = len(column), cones.vertex, cones.corner[depth]
    for axis in range(rank):
        vertex[rank + depth, axis] = (vertex[corner[a], axis] + vertex[corner[b], axis]) >> 1
    first, second, new, held = column[a], column[b], shape[FREE], shape[SURE]
    for word in range(shape[WORDS]):
        _average(cones, first + word, second + word, new + word)
        names, middle = shape[NAMES] + word, 4 * (new + word)
        likely = signs[4 * names + _WEAK_PLUS] & ~signs[middle + _MINUS] | signs[middle + _PLUS]
        held += _weight(cones, names, cones.undecided[shape[MASK] + word] & likely, shape[PLANES])
    return int(held)


@inlined
def enter_half(cones: Cones, depth: int, replaced: int) -> None:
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
    child[PLANES] = parent[PLANES]
    _settle(cones, depth + 1, parent[MASK])
    child[STALLED] = parent[STALLED] + 1 if child[OPEN] == parent[OPEN] else 0
