"""The checker's cones, run over the tree that the search found for one vertex."""

from __future__ import annotations

from exacthd._compile.jit import helper
from exacthd._regions.compiled.arrays import LEAF, Ints, Trees
from exacthd.certificate import compiled_cones as cone
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.certificate.tables import Cones


@helper
def confirms(tree: Trees, cones: Cones, owed: Ints, count: int, needed: int) -> bool:
    """Tell whether the nodes are a whole tree of splits, and each leaf holds what is needed."""
    rank, depth = cones.column.shape[1], 0
    cone.enter_orthant(cones, count, 0)
    for code in tree:
        if code != LEAF:
            a, b = divmod(int(code), rank)
            if not 0 <= a < rank or a == b or depth == MAX_SPLITS:
                return False
            cone.split(cones, depth, a, b)
            cone.enter_half(cones, depth, a)
            owed[depth] = b
            depth += 1
            continue
        if cones.shape[depth, cone.COUNTED] < needed:
            return False
        while depth and owed[depth - 1] == LEAF:
            depth -= 1
        if not depth:
            return True
        cone.enter_half(cones, depth - 1, owed[depth - 1])
        owed[depth - 1] = LEAF
    return False
