"""The depth search's cones, started from a vertex's normal cone and stopped at a violation."""

from __future__ import annotations

from exacthd._compile.jit import helper
from exacthd._regions.compiled.arrays import DEEP, LEAF, SHALLOW, UNDECIDED, Root
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.fast import cones as cone
from exacthd.fast.structures import Cones

# With no circuits to turn to, a cone that settles nothing is now and then made shorter instead.
_STALLED_SPLITS = 3


@helper
def _is_light(root: Root, count: int, needed: int) -> bool:
    """Tell whether the direction of `root.factors` surely holds less than is needed."""
    held = 0
    for ray in range(count):
        below = 0.0
        for place in range(len(root.factors)):
            below += root.factors[place] * root.bounds[1, place, ray]
        held += root.weight[ray] * (below <= 0)
    return held < needed


@helper
def _aim_inside(root: Root, cones: Cones, depth: int) -> None:
    """Choose a direction near the middle of the cone; the very middle is often on a tie."""
    rank = len(root.factors)
    for axis in range(rank):
        root.factors[axis] = 0.0
        for j in range(rank):
            root.factors[axis] += (j + 8.5) ** 0.5 * cones.vertex[cones.corner[depth, j], axis]


@helper
def _longest_edge(cones: Cones, depth: int) -> tuple[int, int]:
    corner, vertex = cones.corner[depth], cones.vertex
    best, first, second = -1, 1, 0
    for a in range(1, len(corner)):
        for b in range(a):
            length = 0
            for axis in range(len(corner)):
                length += abs(vertex[corner[a], axis] - vertex[corner[b], axis])
            if length > best:
                best, first, second = length, a, b
    return first, second


@helper
def search_root(root: Root, cones: Cones, count: int, needed: int) -> tuple[int, int]:
    """Return a verdict and the number of nodes, which for DEEP are on the tape."""
    rank, depth, verdict = len(root.factors), 0, DEEP
    cone.enter_orthant(cones, count, 0)
    _aim_inside(root, cones, 0)
    if _is_light(root, count, needed):
        return SHALLOW, 0
    for node in range(len(root.tape)):
        shape, a, b = cones.shape[depth], 0, 0
        if shape[cone.SURE] < needed and depth < MAX_SPLITS:
            a, b = cone.most_crossed_edge(cones, depth)
        if a != b:
            if shape[cone.STALLED] and shape[cone.STALLED] % _STALLED_SPLITS == 0:
                a, b = _longest_edge(cones, depth)
            root.tape[node] = a * rank + b
            if cone.split(cones, depth, a, b) < needed:
                for axis in range(rank):
                    root.factors[axis] = cones.vertex[rank + depth, axis]
                if _is_light(root, count, needed):
                    return SHALLOW, node
            root.owed[depth] = b
            cone.enter_half(cones, depth, a)
            depth += 1
            continue
        root.tape[node] = LEAF
        if shape[cone.SURE] < needed:
            _aim_inside(root, cones, depth)
            if _is_light(root, count, needed):
                return SHALLOW, node
            verdict = UNDECIDED
        while depth and root.owed[depth - 1] == LEAF:
            depth -= 1
        if not depth:
            return verdict, node + 1
        cone.enter_half(cones, depth - 1, root.owed[depth - 1])
        root.owed[depth - 1] = LEAF
    return UNDECIDED, len(root.tape)
