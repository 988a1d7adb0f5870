"""Cones in the compiled walk: lower enclosures of products (proofs/checker.md, Cones)."""

from __future__ import annotations

import numpy as np

from exacthd._compile.jit import helper, inlined
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.certificate.tables import (
    BRANCHES,
    CHILD,
    CHILD_END,
    CHILD_INSIDE,
    CHILD_START,
    CONE,
    EDGE,
    EFFORT,
    IN_CONE,
    INSIDE,
    LIST_END,
    LIST_START,
    ORTHANT,
    SLOT,
    SPLITS,
    STAMPED_CONE,
    TALLY_BITS,
    Cones,
    Path,
    RayTables,
)

_TALLY = (1 << TALLY_BITS) - 1


@helper
def load_orthant(rays: RayTables, path: Path, cones: Cones) -> None:
    """Fill the first slots. Orthant 0 gives the images themselves, as needed outside a cone."""
    signs = path.state[ORTHANT]
    for j in range(len(cones.slots)):
        flip = -(signs & 1)  # x ^ -1 = -x - 1 is a lower bound for the negated coordinate
        signs >>= 1
        source, products = rays.fixed[j], cones.products[j]
        for ray in range(len(source)):
            products[ray] = source[ray] ^ flip


@helper
def enter_orthant(rays: RayTables, path: Path, cones: Cones) -> None:
    load_orthant(rays, path, cones)
    rank, state = len(cones.slots), path.state
    size = inside = 0
    for ray in range(len(rays.weights)):
        negatives = 0
        for j in range(rank):
            negatives -= cones.products[j, ray] >> 63
        cones.lists[size] = ray << TALLY_BITS | negatives
        size += (negatives > 0) & (negatives < rank)
        inside += rays.weights[ray] * (negatives == 0)
    state[LIST_START], state[LIST_END], state[INSIDE] = 0, size, inside
    state[CONE] += 1
    state[EFFORT] += rays.fixed.size + 10


@inlined
def open_split(edge: int, rays: RayTables, path: Path, cones: Cones) -> bool:
    """Put a SPLIT on the path, if it is allowed here, and sort the rays for both children.

    Child 0's list goes on top of the stack. Child 1's overwrites the parent's.
    """
    rank, state = len(cones.slots), path.state
    a = int(np.uint32(edge) // np.uint32(rank))
    b = edge - a * rank
    if a >= rank or a == b or not state[IN_CONE] or state[BRANCHES] or state[SPLITS] >= MAX_SPLITS:
        return False
    at_a, at_b = cones.products[cones.slots[a]], cones.products[cones.slots[b]]
    at_middle = cones.products[rank + state[SPLITS]]
    start, end = state[LIST_START], state[LIST_END]
    end_0, end_1 = end, start
    inside_0 = inside_1 = state[INSIDE]
    for position in range(start, end):
        # Unsigned indices spare the test for a negative one, and the loop has no branch.
        listed = np.int64(cones.lists[np.uint64(position)])
        ray = np.uint64(listed >> TALLY_BITS)
        middle = (at_a[ray] + at_b[ray]) >> 1
        listed_0 = listed - (middle >> 63) + (at_a[ray] >> 63)
        listed_1 = listed - (middle >> 63) + (at_b[ray] >> 63)
        at_middle[ray] = middle
        cones.lists[np.uint64(end_0)] = listed_0
        cones.lists[np.uint64(end_1)] = listed_1
        others_0, others_1 = (listed_0 & _TALLY) - 1, (listed_1 & _TALLY) - 1
        end_0 += np.uint64(others_0) < np.uint64(rank - 1)
        end_1 += np.uint64(others_1) < np.uint64(rank - 1)
        inside_0 += rays.weights[ray] & (others_0 >> 63)
        inside_1 += rays.weights[ray] & (others_1 >> 63)
    split = path.splits[state[SPLITS]]
    split[CHILD] = -1
    split[EDGE], split[EDGE + 1] = a, b
    split[SLOT], split[SLOT + 1] = cones.slots[a], cones.slots[b]
    split[CHILD_START], split[CHILD_START + 1] = end, start
    split[CHILD_END], split[CHILD_END + 1] = end_0, end_1
    split[CHILD_INSIDE], split[CHILD_INSIDE + 1] = inside_0, inside_1
    state[SPLITS] += 1
    state[EFFORT] += 2 * (end - start) + 20
    return True


@inlined
def next_half(path: Path, cones: Cones) -> bool:
    """Enter the next child of the lowest SPLIT, or take that SPLIT off the path."""
    state = path.state
    split = path.splits[state[SPLITS] - 1]
    cones.slots[split[EDGE]], cones.slots[split[EDGE + 1]] = split[SLOT], split[SLOT + 1]
    child = split[CHILD] + 1
    if child == 2:
        state[SPLITS] -= 1
        return False
    split[CHILD] = child
    cones.slots[split[EDGE + child]] = len(cones.slots) + state[SPLITS] - 1
    state[LIST_START], state[LIST_END] = split[CHILD_START + child], split[CHILD_END + child]
    state[INSIDE] = split[CHILD_INSIDE + child]
    state[CONE] += 1
    return True


@inlined
def bring_up_to_date(ray: int, path: Path, cones: Cones) -> None:
    """Make the ray's products valid for the current cone, even if it has left the list."""
    state = path.state
    if state[STAMPED_CONE] != state[CONE]:
        state[STAMPED_CONE] = state[CONE]
        for listed in cones.lists[state[LIST_START] : state[LIST_END]]:
            cones.valid_in[listed >> TALLY_BITS] = state[CONE]
    if cones.valid_in[ray] != state[CONE]:
        cones.valid_in[ray] = state[CONE]
        products = cones.products[:, ray]
        for depth in range(state[SPLITS]):
            a, b = path.splits[depth, SLOT], path.splits[depth, SLOT + 1]
            products[len(cones.slots) + depth] = (products[a] + products[b]) >> 1


@inlined
def cone_counts(ray: int, path: Path, cones: Cones) -> bool:
    """Tell whether the cone has counted a ray whose products are up to date."""
    signs = 0
    for slot in cones.slots:
        signs |= cones.products[slot, ray]
    return bool(path.state[IN_CONE] != 0 and signs >= 0)
