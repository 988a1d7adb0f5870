"""The scout's polytope: what polytope.py does in integers, in floats. Nothing here is trusted."""

from __future__ import annotations

from exacthd._compile.jit import helper, inlined
from exacthd._regions.compiled.arrays import (
    CUT_COUNT,
    EMPTY,
    FREE,
    FREE_COUNT,
    LOST,
    NEEDS_ROOM,
    PAUSED,
    SLOTS_USED,
    STAMP,
    UNCHECKED,
    UNCHECKED_COUNT,
    WORK,
    Draft,
)
from exacthd._regions.compiled.draft_cuts import TIE, dot, normalise


@helper
def _list_removed(draft: Draft, cut: int, start: int) -> tuple[int, int]:
    """List the vertices beyond the cut. Return their number, and that of the edges it crosses."""
    draft.tally[STAMP] += 1
    stamp, height, seen_by = draft.tally[STAMP], draft.height, draft.seen_by
    height[start], seen_by[start] = dot(draft.cuts[cut], draft.corner[start]), stamp
    draft.removed[0] = start
    done, count, crossed = 0, 1, 0
    while done < count:
        for other in draft.neighbour[draft.removed[done]]:
            if seen_by[other] != stamp:
                height[other], seen_by[other] = dot(draft.cuts[cut], draft.corner[other]), stamp
                if height[other] > TIE:
                    draft.removed[count] = other
                    count += 1
            crossed += not height[other] > TIE
        done += 1
    return count, crossed


@inlined
def _new_vertex(draft: Draft, cut: int, outer: int, place: int) -> int:
    """Make the vertex where the cut crosses an edge of `outer`."""
    tally, inner = draft.tally, draft.neighbour[outer, place]
    if tally[FREE_COUNT]:
        tally[FREE_COUNT] -= 1
        vertex = draft.free[tally[FREE_COUNT]]
    else:
        vertex = tally[SLOTS_USED]
        tally[SLOTS_USED] += 1
    corner, rise, fall = draft.corner, draft.height[outer], min(draft.height[inner], 0.0)
    for axis in range(corner.shape[1]):
        corner[vertex, axis] = rise * corner[inner, axis] - fall * corner[outer, axis]
    normalise(corner[vertex])
    for j in range(draft.basis.shape[1]):
        draft.basis[vertex, j] = cut if j == place else draft.basis[outer, j]
        draft.neighbour[vertex, j] = inner
    for j in range(draft.basis.shape[1]):
        if draft.neighbour[inner, j] == outer:
            draft.neighbour[inner, j] = vertex
            break
    draft.state[vertex] = UNCHECKED
    tally[UNCHECKED_COUNT] += 1
    return int(vertex)


@helper
def _join(draft: Draft, cut: int, count: int) -> bool:
    """Link the new vertices along the edges of their facet. Tell whether all ends matched."""
    rank, edges, unmatched = draft.basis.shape[1], draft.edges, 0
    size = 2 * rank * count + 1
    for slot in range(size):
        edges[slot, 0] = -1
    for vertex in draft.created[:count]:
        total = 0
        for place in range(rank):
            total += draft.key[draft.basis[vertex, place]]
        for place in range(rank):
            if draft.basis[vertex, place] == cut:
                continue
            key = total - draft.key[draft.basis[vertex, place]]
            slot = key % size
            while edges[slot, 0] != -1 and edges[slot, 0] != key:
                slot = slot + 1 if slot + 1 < size else 0
            if edges[slot, 0] == key:
                other, other_place = divmod(edges[slot, 1], rank)
                draft.neighbour[vertex, place], draft.neighbour[other, other_place] = other, vertex
                edges[slot, 0] = -2
                unmatched -= 1
            else:
                edges[slot, 0], edges[slot, 1] = key, vertex * rank + place
                unmatched += 1
    return unmatched == 0


@helper
def apply_cut(draft: Draft, start: int) -> int:
    """Cut with the first unused row of `cuts`, which removes the vertex `start`."""
    tally, cut = draft.tally, draft.tally[CUT_COUNT]
    removed, crossed = _list_removed(draft, cut, start)
    if crossed > tally[FREE_COUNT] + len(draft.state) - tally[SLOTS_USED]:
        return NEEDS_ROOM
    tally[CUT_COUNT] += 1
    if not crossed:
        return EMPTY
    count = 0
    for outer in draft.removed[:removed]:
        for place in range(draft.basis.shape[1]):
            if not draft.height[draft.neighbour[outer, place]] > TIE:
                draft.created[count] = _new_vertex(draft, cut, outer, place)
                count += 1
    for outer in draft.removed[:removed]:
        tally[UNCHECKED_COUNT] -= draft.state[outer] == UNCHECKED
        draft.state[outer], draft.free[tally[FREE_COUNT]] = FREE, outer
        tally[FREE_COUNT] += 1
    tally[WORK] += 50 * draft.basis.shape[1] * (count + removed)
    return PAUSED if _join(draft, cut, count) else LOST
