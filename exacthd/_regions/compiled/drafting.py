"""One step of the scout: look at a vertex, and cut it off if it is shallow."""

from __future__ import annotations

import numpy as np

from exacthd._compile.jit import helper
from exacthd._compile.machine import WORD, bit_count
from exacthd._regions.compiled.arrays import (
    BAND,
    CHECKED,
    CUT_COUNT,
    DEEP,
    LEVEL,
    PAUSED,
    SHALLOW,
    SLOTS_USED,
    SWEEP,
    TREES_END,
    UNCHECKED,
    UNCHECKED_COUNT,
    WORK,
    Draft,
    Hull,
    Root,
    Rough,
    Rows,
    Sides,
    Trees,
)
from exacthd._regions.compiled.draft_cuts import TIE, find_cut, project
from exacthd._regions.compiled.draft_polytope import apply_cut
from exacthd._regions.compiled.roots import enclose_heights, load_root
from exacthd._regions.compiled.vertex_search import search_root
from exacthd.fast.structures import Cones

_ALL = 1 << 62


@helper
def _find_sides(rows: Rows, sides: Sides, rough: Rough, draft: Draft, cut: int, row: int) -> int:
    """Put the sides of a cut in this row. Return the weight beyond it."""
    draft.holder[row], left_out = cut, 0
    draft.tally[WORK] += 2 * len(rough.height)
    for axis in range(draft.cuts.shape[1]):
        sides.leading[row, axis] = int(draft.cuts[cut, axis] * rows.unit[0])
    project(rough.points, draft.cuts[cut], rough.height)
    for word in range(sides.beyond.shape[1]):
        reached = beyond = np.int64(0)
        heights = rough.height[word * WORD : (word + 1) * WORD]
        for bit in range(len(heights)):
            reached |= np.int64(heights[bit] >= -TIE) << bit
            beyond |= np.int64(heights[bit] > TIE) << bit
        sides.reached[row, word], sides.beyond[row, word] = reached, beyond
        for plane in range(len(rows.planes)):
            left_out += bit_count(int(beyond) & rows.planes[plane, word]) << plane
    return left_out


@helper
def _cache_sides(rows: Rows, sides: Sides, rough: Rough, draft: Draft, vertex: int) -> None:
    """Have the sides of the vertex's cuts at hand. The last rows serve cuts that collide."""
    rank = len(draft.cached)
    shared = len(draft.holder) - rank
    for place in range(rank):
        cut = draft.basis[vertex, place]
        row = cut % shared
        for earlier in draft.cached[:place]:
            row = shared + place if row == earlier else row
        draft.cached[place] = row
        if draft.holder[row] != cut:
            _find_sides(rows, sides, rough, draft, cut, row)


@helper
def _propose_cut(
    rows: Rows, sides: Sides, root: Root, rough: Rough, hull: Hull, draft: Draft, vertex: int
) -> bool:
    """Try the points near the plane first, and all of them if that fails."""
    tally, rank = draft.tally, len(draft.cached)
    cut, plane = tally[CUT_COUNT], hull.turns[rank]
    row = cut % (len(draft.holder) - rank)
    for band in (tally[BAND], _ALL):
        for axis in range(rank + 1):
            plane[axis] = 0.0
            for place in range(rank):
                plane[axis] += root.factors[place] * draft.cuts[draft.basis[vertex, place], axis]
        if (
            find_cut(rough, rows.weight, hull, draft, vertex, band)
            and _find_sides(rows, sides, rough, draft, cut, row) < tally[LEVEL]
        ):
            return True
    return False


@helper
def draft_step(
    rows: Rows,
    sides: Sides,
    root: Root,
    cones: Cones,
    rough: Rough,
    hull: Hull,
    draft: Draft,
    trees: Trees,
) -> int:
    tally = draft.tally
    while draft.state[tally[SWEEP]] != UNCHECKED:
        tally[SWEEP] = tally[SWEEP] + 1 if tally[SWEEP] + 1 < tally[SLOTS_USED] else 0
    vertex, level = tally[SWEEP], tally[LEVEL]
    _cache_sides(rows, sides, rough, draft, vertex)
    count, held = load_root(rows, sides, draft.cached, root)
    tally[WORK] += 200 + len(rows.weight) // 8 + 20 * count
    draft.tree[vertex, 0] = tally[TREES_END]
    if held < level:
        enclose_heights(rows, sides, draft.cached, root, count)
        verdict, nodes = search_root(root, cones, count, level - held)
        tally[WORK] += 100 * nodes
        if verdict == SHALLOW and _propose_cut(rows, sides, root, rough, hull, draft, vertex):
            return apply_cut(draft, vertex)
        if verdict == DEEP and tally[TREES_END] + nodes <= len(trees):
            for node in range(nodes):
                trees[tally[TREES_END] + node] = root.tape[node]
            tally[TREES_END] += nodes
    draft.tree[vertex, 1] = tally[TREES_END]
    draft.state[vertex] = CHECKED
    tally[UNCHECKED_COUNT] -= 1
    return PAUSED
