"""The functions that Python calls: one drafts a region, and one proves vertices deep."""

from __future__ import annotations

import numpy as np
from numba import int16, int64, typeof

from exacthd._compile.jit import entry
from exacthd._compile.reference import by_reference
from exacthd._regions.compiled import arrays
from exacthd._regions.compiled.arrays import (
    CUT_COUNT,
    DEEP,
    FINISHED,
    NEEDS_ROOM,
    PAUSED,
    UNCHECKED_COUNT,
    WORK,
    Draft,
    Hull,
    Ints,
    Root,
    Rough,
    Rows,
    Sides,
    Trees,
)
from exacthd._regions.compiled.drafting import draft_step
from exacthd._regions.compiled.replay import confirms
from exacthd._regions.compiled.roots import enclose_heights, load_root
from exacthd._regions.compiled.vertex_search import search_root
from exacthd.certificate.tables import Cones as CheckerCones
from exacthd.fast.structures import Cones

_ROWS = arrays.new_rows(np.ones((2, 3), np.int64), np.ones(2, np.int64))
_ROOT, _CONES = arrays.new_search(_ROWS)
_SEARCH = [*map(typeof, (_ROWS, arrays.new_sides(2, _ROWS), _ROOT, _CONES))]
_DRAFT = arrays.new_rough(np.ones((2, 3))), arrays.new_hull(_ROWS), arrays.new_draft(2, 2, 2, 2)


@entry(*_SEARCH, *map(typeof, _DRAFT), int16[::1], int64)
def scout(
    rows: Rows,
    sides: Sides,
    root: Root,
    cones: Cones,
    rough: Rough,
    hull: Hull,
    draft: Draft,
    trees: Trees,
    budget: int,
) -> int:
    """Carry the draft on for about `budget` of work, and say why it stops."""
    search = by_reference(rows), by_reference(sides), by_reference(root), by_reference(cones)
    own = by_reference(rough), by_reference(hull), by_reference(draft)
    tally, status = draft.tally, PAUSED
    tally[WORK] = 0
    while status == PAUSED and tally[WORK] < budget:
        if not tally[UNCHECKED_COUNT]:
            return FINISHED
        if tally[CUT_COUNT] == len(draft.cuts):
            return NEEDS_ROOM
        status = draft_step(*search, *own, trees)
    return status


@entry(
    *_SEARCH,
    typeof(arrays.new_checker(_ROOT)),
    int64[:, ::1],
    int16[::1],
    int64[::1],
    int64,
    int64[::1],
)
def prove(
    rows: Rows,
    sides: Sides,
    root: Root,
    cones: Cones,
    checker: CheckerCones,
    bases: Ints,
    trees: Trees,
    starts: Ints,
    level: int,
    proved: Ints,
) -> None:
    """Mark the bases whose cones are proved to hold `level` in every direction.

    The given tree of each is tried first, and then one from a new search.
    """
    points, cuts, here = by_reference(rows), by_reference(sides), by_reference(root)
    search, replay = by_reference(cones), by_reference(checker)
    for vertex in range(len(bases)):
        count, held = load_root(points, cuts, bases[vertex], here)
        needed, tree = level - held, trees[starts[vertex] : starts[vertex + 1]]
        if needed > 0:
            enclose_heights(points, cuts, bases[vertex], here, count)
        if needed <= 0 or confirms(tree, replay, root.owed, count, needed):
            proved[vertex] = 1
            continue
        verdict, nodes = search_root(here, search, count, needed)
        if verdict == DEEP and confirms(root.tape[:nodes], replay, root.owed, count, needed):
            proved[vertex] = 1
