"""The depth-first search over cones and circuits, for one query.

The search stops when its budget is spent and leaves a cursor, the path to the first node not yet
visited. Any workspace can replay that path and carry on. That one mechanism gives Ctrl-C, time
limits, progress, parallel work and checking in bounded memory.
"""

from __future__ import annotations

from exacthd._compile.digits import wide
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import is_raised
from exacthd.certificate.rules import BRANCH, DONE, MAX_SPLITS, ORTHANTS, PACK, SPLIT
from exacthd.fast import circuits
from exacthd.fast import cones as cone
from exacthd.fast import simplex as lp
from exacthd.fast.directions import CANDIDATE, descend_while_due, offer
from exacthd.fast.structures import (
    BELOW_GOAL,
    BEST,
    BUDGET,
    CROSSOVER,
    CURSOR_END,
    DESCENT_DUE,
    FLOOR,
    GIVE_UP,
    RAY_COUNT,
    RAY_WEIGHT,
    RECORDING,
    SPENT,
    TAPE_END,
    TAPE_LENGTH,
    TAPE_START,
    WITNESSED,
    Cones,
    Exact,
    Rays,
    Search,
    Simplex,
)

# Positions in a row of `Search.path`.
_RECORD = 0  # where the level's record starts in the cursor
_CHILDREN = 1
_SURE = 2  # the weight known to be inside at the level's node
_DEPTH = 3  # the depth of the node's cone, or -1 if it has none

# The gap is the weight still to be proved, in rays of average weight. Circuits take over from
# cones when this many splits in a row have settled no ray, and sooner if the gap is small.
_MAX_CONE_RANK = 12
_CLOSE_GAP, _STALL_WHEN_CLOSE, _STALL = 2, 2, 8
_NUDGE = 2.0**-8


@helper
def _decide(rays: Rays, simplex: Simplex, search: Search, level: int, child: int) -> int:
    """Put a BRANCH's free members as its `child` has them, and return the weight put inside.

    A child of -1 frees them again.
    """
    gained = 0
    for index in range(search.path[level, _CHILDREN]):
        row = search.choices[level, index]
        simplex.standing[row] = lp.DECIDED_ROW if index <= child else lp.FREE_ROW
        simplex.side[row] = -1.0 if index == child else 1.0
        if index == child:
            gained = rays.weight[simplex.ray[row]]
    return gained


@inlined
def _prefers_circuits(rays: Rays, cones: Cones, search: Search, level: int) -> bool:
    """Choose how to branch. docs/benchmarks.md shows the crossovers; only speed rests on them."""
    rank, count = len(rays.frame), rays.facts[RAY_COUNT]
    gap = (
        float(search.tally[BEST] - search.path[level, _SURE])
        * count
        / max(rays.facts[RAY_WEIGHT], 1)
    )
    if level == 0:
        return not 2 <= rank <= _MAX_CONE_RANK or bool(gap <= search.tally[CROSSOVER])
    shape = cones.shape[level - 1]
    if level > MAX_SPLITS or shape[cone.OPEN] == 0:
        return True
    lacking = search.tally[BEST] - shape[cone.SURE]
    if shape[cone.STALLED] and cone.crossing_weight(cones, level - 1) < lacking:
        return True  # Splits alone could not close it.
    return bool(shape[cone.STALLED] >= (_STALL_WHEN_CLOSE if gap <= _CLOSE_GAP else _STALL))


@inlined
def _choose(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, level: int
) -> int:
    """Write the record of the node at `level` on the tape, and return its first code."""
    here, tally = search.path[level], search.tally
    above_circuits, code = here[_DEPTH] == level - 1, BRANCH
    if here[_SURE] >= tally[BEST]:
        code = DONE
    elif above_circuits and not _prefers_circuits(rays, cones, search, level):
        code = ORTHANTS
        if level > 0:
            a, b = cone.most_crossed_edge(cones, level - 1)
            search.choices[level, 0], search.choices[level, 1] = a, b
            code = SPLIT + a * len(rays.frame) + b if a != b else BRANCH
    if code == BRANCH:
        if above_circuits:
            lp.load_rows(rays, cones, simplex, search, here[_DEPTH])
        return circuits.visit(rays, cones, simplex, exact, search, here[_DEPTH], here[_SURE])
    search.tape[tally[TAPE_END]] = code
    tally[TAPE_END] += 1
    return code


@inlined
def _visit(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, level: int
) -> int:
    """Visit a new node, unless it is time to pause. An inner node's record joins the cursor."""
    tally = search.tally
    if tally[SPENT] >= tally[DESCENT_DUE] and tally[BEST] > 0:
        descend_while_due(rays, search, exact)
    start = tally[TAPE_END] = tally[TAPE_END if tally[RECORDING] else TAPE_START]
    if tally[SPENT] > tally[BUDGET] or start - tally[TAPE_START] >= TAPE_LENGTH:
        return circuits.UNVISITED
    if (tally[WITNESSED] * BELOW_GOAL) & tally[GIVE_UP] or is_raised(search.stop):
        return circuits.UNVISITED
    code = _choose(rays, cones, simplex, exact, search, level)
    if code != DONE and code != PACK:
        record, size = search.path[level, _RECORD], tally[TAPE_END] - start
        for place in range(size):
            search.cursor[record + place] = search.tape[start + place]
        search.cursor[record + size] = 0
    return code


@inlined
def _recall(rays: Rays, cones: Cones, simplex: Simplex, search: Search, level: int) -> int:
    """Repeat what `_choose` did at a level of the starting cursor."""
    here, rank = search.path[level], len(rays.frame)
    code = wide(search.cursor[here[_RECORD]])
    if code >= SPLIT:
        search.choices[level, 0], search.choices[level, 1] = divmod(code - SPLIT, rank)
    elif code == BRANCH and here[_DEPTH] == level - 1:
        lp.load_rows(rays, cones, simplex, search, here[_DEPTH])
    return code


@helper
def _offer_midpoint(rays: Rays, cones: Cones, exact: Exact, search: Search, depth: int) -> None:
    """Move it a little into the cone, off the ties that lie on the faces."""
    rank, vertex = len(rays.frame), cones.vertex
    for axis in range(rank):
        search.heading[CANDIDATE, axis] = vertex[rank + depth, axis]
        for j in range(rank):
            search.heading[CANDIDATE, axis] += vertex[cones.corner[depth, j], axis] * _NUDGE
    offer(rays, search, exact)


@inlined
def _split(rays: Rays, cones: Cones, exact: Exact, search: Search, level: int) -> None:
    a, b, rank = search.choices[level, 0], search.choices[level, 1], len(rays.frame)
    held = cone.split(cones, level - 1, a, b)
    search.tally[SPENT] += (4 + cones.shape[level - 1, cone.WORDS]) * (8 + rank * rank // 2)
    if held < search.tally[BEST]:
        _offer_midpoint(rays, cones, exact, search, level - 1)


@helper
def _list_free_members(simplex: Simplex, search: Search, level: int) -> int:
    rank, record, free = len(simplex.basis), search.path[level, _RECORD], 0
    for place in range(record + 2, record + 2 + search.cursor[record + 1]):
        ray = search.cursor[place] - rank
        if ray >= 0 and simplex.standing[simplex.row_of[ray]] == lp.FREE_ROW:
            search.choices[level, free] = simplex.row_of[ray]
            free += 1
    return free


@inlined
def _expand(
    rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search, level: int, code: int
) -> int:
    """Get ready for the children of the node at `level`, and return their number."""
    record, size, children = search.path[level, _RECORD], 1, 0
    if code >= SPLIT:
        _split(rays, cones, exact, search, level)
        children = 2
    elif code == BRANCH:
        size = 2 + wide(search.cursor[record + 1])
        children = _list_free_members(simplex, search, level)
    elif code == ORTHANTS:
        children = 1 << len(rays.frame)
    search.path[level, _CHILDREN], search.path[level + 1, _RECORD] = children, record + size + 1
    return children


@inlined
def _enter_child(rays: Rays, cones: Cones, simplex: Simplex, search: Search, level: int) -> None:
    """Set up the child that the cursor names at `level`."""
    here, below = search.path[level], search.path[level + 1]
    code, child = wide(search.cursor[here[_RECORD]]), wide(search.cursor[below[_RECORD] - 1])
    if code == BRANCH:
        below[_DEPTH] = here[_DEPTH]
        below[_SURE] = here[_SURE] + _decide(rays, simplex, search, level, child)
        return
    if code == ORTHANTS:
        cone.enter_orthant(cones, rays.facts[RAY_COUNT], child)
        search.tally[SPENT] += rays.facts[RAY_COUNT]
    else:
        cone.enter_half(cones, level - 1, search.choices[level, child])
    below[_DEPTH], below[_SURE] = level, cones.shape[level, cone.SURE]


@inlined
def _advance(rays: Rays, simplex: Simplex, search: Search, level: int) -> int:
    """Move on from the finished node at `level`. Return the level of its successor's parent."""
    path, cursor = search.path, search.cursor
    while level > 0:
        level -= 1
        child = path[level + 1, _RECORD] - 1
        cursor[child] += 1
        if cursor[child] < path[level, _CHILDREN]:
            return level
        if cursor[path[level, _RECORD]] == BRANCH:
            _decide(rays, simplex, search, level, -1)
    return -1


@helper
def walk(rays: Rays, cones: Cones, simplex: Simplex, exact: Exact, search: Search) -> bool:
    """Search on from the cursor. Return True on leaving the levels from FLOOR down for good."""
    tally, path = search.tally, search.path
    level, to_recall = 0, tally[CURSOR_END]
    path[0, _RECORD], path[0, _SURE], path[0, _DEPTH] = 0, 0, -1
    while True:
        if path[level, _RECORD] < to_recall:
            code = _recall(rays, cones, simplex, search, level)
        else:
            if to_recall:
                tally[SPENT], to_recall = 0, 0
            code = _visit(rays, cones, simplex, exact, search, level)
        if code == circuits.UNVISITED:
            tally[CURSOR_END] = path[level, _RECORD]
            return False
        if _expand(rays, cones, simplex, exact, search, level, code) == 0:
            level = _advance(rays, simplex, search, level)
            if level < tally[FLOOR]:
                return True
        _enter_child(rays, cones, simplex, search, level)
        level += 1
