"""Cones in the compiled checker: lower bounds of products (proofs/checker.md, Cones).

The cone at depth 0 is an orthant of `Cones.root`, and each split makes the next depth.
"""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import WORD, average_word, bit_count, trailing_zeros
from exacthd._compile.masks import gather, list_bits
from exacthd.certificate.tables import Cones

# Positions in a row of `Cones.shape`.
_WORDS = 0  # the length of a column
_NAMES = 1  # the first word of the rays' numbers, each complemented if its weight is 1
_MASK = 2  # the first word of the undecided mask
_FREE = 3  # the first word not in use; a split puts its column there
OPEN = 4  # the number of undecided rays
COUNTED = 5  # the weight of the rays whose lower bounds are all at least 0


@inlined
def _settle(cones: Cones, depth: int, candidates: int) -> None:
    """Of the rays in the mask at word `candidates`, count or drop those that need no split."""
    shape, column = cones.shape[depth], cones.column[depth]
    weak, strict, undecided = cones.weak, cones.strict, cones.undecided
    names, mask, counted, still_open = shape[_NAMES], shape[_MASK], 0, 0
    for word in range(shape[_WORDS]):
        inside, hopeful = undecided[candidates + word], 0
        for j in range(len(column)):
            inside &= weak[column[j] + word]
            hopeful |= strict[column[j] + word]
        undecided[mask + word] = undecided[candidates + word] & hopeful & ~inside
        still_open += bit_count(undecided[mask + word])
        counted += bit_count(inside)
        heavy = inside & weak[names + word]
        while heavy:
            bit = trailing_zeros(heavy)
            counted += cones.weights[cones.table[(names + word) * WORD + bit]] - 1
            heavy &= (-2 << bit) if bit < WORD - 1 else 0
    shape[COUNTED] += counted
    shape[OPEN] = still_open


@helper
def _adopt_block(cones: Cones, depth: int, count: int) -> None:
    """Make the names and the columns of `count` rays, written from word _FREE on, the cone's."""
    shape, table, rank = cones.shape[depth], cones.table, cones.column.shape[1]
    names, words = shape[_FREE], (count + WORD - 1) // WORD
    for j in range(rank):
        cones.column[depth, j] = names + (j + 1) * words
    for word in range(names, names + (rank + 1) * words):
        cones.weak[word], cones.strict[word] = average_word(table, word, word, word)
    for word in range(words):
        present = count - word * WORD
        cones.undecided[names + word] = -1 if present >= WORD else ~(-1 << present)
    shape[_WORDS], shape[_NAMES], shape[_MASK] = words, names, names
    shape[_FREE] = names + (rank + 1) * words


@helper
def enter_orthant(cones: Cones, count: int, signs: int) -> None:
    """Start from the first `count` rays, with axis j negated where bit j of `signs` is set."""
    table, weights, stride = cones.table, cones.weights, (count + WORD - 1) // WORD * WORD
    for ray in range(count):
        table[ray] = ~ray if weights[ray] == 1 else ray
    for j in range(cones.column.shape[1]):
        source, products = cones.root[signs >> j & 1, j], table[(j + 1) * stride :]
        for ray in range(count):
            products[ray] = source[ray]
    cones.shape[0, _FREE] = cones.shape[0, COUNTED] = 0
    _adopt_block(cones, 0, count)
    _settle(cones, 0, 0)


@helper
def _squeeze(cones: Cones, depth: int) -> None:
    """Copy the undecided rays into shorter columns."""
    shape, column = cones.shape[depth], cones.column[depth]
    words, table = (shape[OPEN] + WORD - 1) // WORD, cones.table
    list_bits(cones.undecided[shape[_MASK] : shape[_MASK] + shape[_WORDS]], cones.positions)
    for j in range(len(column) + 1):
        source, target = column[j - 1] if j else shape[_NAMES], shape[_FREE] + j * words
        gather(table[target * WORD :], table[source * WORD :], cones.positions[: shape[OPEN]])
    _adopt_block(cones, depth, shape[OPEN])


@inlined
def split(cones: Cones, depth: int, a: int, b: int) -> None:
    """Add the column of the midpoint of generators `a` and `b`."""
    shape, table, weak, strict = cones.shape[depth], cones.table, cones.weak, cones.strict
    if shape[_WORDS] > 0 and 2 * ((shape[OPEN] + WORD - 1) // WORD) <= shape[_WORDS]:
        _squeeze(cones, depth)
    first, second, new = cones.column[depth, a], cones.column[depth, b], shape[_FREE]
    for word in range(shape[_WORDS]):
        masks = average_word(table, first + word, second + word, new + word)
        weak[new + word], strict[new + word] = masks


@inlined
def enter_half(cones: Cones, depth: int, replaced: int) -> None:
    """Make the cone at `depth` + 1 the half in which the midpoint stands for `replaced`."""
    above, below, column = cones.shape[depth], cones.shape[depth + 1], cones.column
    for j in range(column.shape[1]):
        column[depth + 1, j] = above[_FREE] if j == replaced else column[depth, j]
    below[_WORDS], below[_NAMES], below[COUNTED] = above[_WORDS], above[_NAMES], above[COUNTED]
    below[_MASK], below[_FREE] = above[_FREE], above[_FREE] + above[_WORDS]
    _settle(cones, depth + 1, above[_MASK])
