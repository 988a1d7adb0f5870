"""The compiled walk over a tree, in int64. proofs/checker.md bounds its errors and magnitudes.

It confirms nodes until it meets one that it cannot, and leaves every refusal to the Python walk.
"""

from __future__ import annotations

import numba
import numpy as np

from exacthd._compile.jit import entry, helper, inlined
from exacthd.certificate import tables
from exacthd.certificate.compiled_circuits import check_circuit
from exacthd.certificate.compiled_cones import (
    cone_counts,
    enter_orthant,
    load_orthant,
    next_half,
    open_split,
)
from exacthd.certificate.rules import BRANCH, DONE, MAX_ORTHANT_RANK, ORTHANTS, PACK, SPLIT, Indices
from exacthd.certificate.tables import (
    BRANCHES,
    CHILD,
    EFFORT,
    FINISHED,
    IN_CONE,
    INSIDE,
    MEMBER,
    ORTHANT,
    PARENT_INSIDE,
    RECORD,
    SPLITS,
    Circuits,
    Cones,
    Path,
    RayTables,
)

_UNCONFIRMED = -1


@inlined
def _open_branch(record: int, path: Path) -> None:
    branch = path.branches[path.state[BRANCHES]]
    branch[CHILD] = -1
    branch[RECORD] = branch[MEMBER] = record
    branch[PARENT_INSIDE] = path.state[INSIDE]
    path.state[BRANCHES] += 1


@inlined
def _next_member(nodes: Indices, rays: RayTables, path: Path, cones: Cones) -> bool:
    """Enter the next child of the lowest BRANCH, or take that BRANCH off the path."""
    rank, level = len(cones.slots), path.state[BRANCHES]
    branch = path.branches[level - 1]
    end = branch[RECORD] + 1 + nodes[branch[RECORD]]
    if branch[CHILD] >= 0:
        path.decided[nodes[branch[MEMBER]] - rank] = -level
    for position in range(branch[MEMBER] + 1, end):
        ray = nodes[position] - rank
        if ray >= 0 and path.decided[ray] == 0:
            path.decided[ray] = level
            branch[CHILD] += 1
            branch[MEMBER] = position
            gain = 0 if cone_counts(ray, path, cones) else rays.weights[ray]
            path.state[INSIDE] = branch[PARENT_INSIDE] + gain
            return True
    for position in range(branch[RECORD] + 1, end):
        ray = nodes[position] - rank
        if ray >= 0 and path.decided[ray] == -level:
            path.decided[ray] = 0
    path.state[BRANCHES] -= 1
    return False


@inlined
def _next_node(nodes: Indices, rays: RayTables, path: Path, cones: Cones) -> None:
    """Enter the next child of the lowest ancestor that has one left."""
    state = path.state
    while state[BRANCHES]:
        if _next_member(nodes, rays, path, cones):
            return
    while state[SPLITS]:
        if next_half(path, cones):
            return
    if state[IN_CONE] and state[ORTHANT] + 1 < 1 << len(cones.slots):
        state[ORTHANT] += 1
        enter_orthant(rays, path, cones)
    else:
        state[FINISHED] = 1


@helper
def _check_pack(
    nodes: Indices,
    start: int,
    target: int,
    rays: RayTables,
    path: Path,
    cones: Cones,
    circuits: Circuits,
) -> int:
    """Return the offset after the PACK whose number of circuits is at `start`, if it holds."""
    if start >= len(nodes):
        return _UNCONFIRMED
    rank, residual = len(cones.slots), circuits.residual
    weight = path.state[INSIDE]
    position = start + 1
    for _ in range(nodes[start]):
        if check_circuit(nodes, position, rays, path, cones, circuits) <= 0:
            return _UNCONFIRMED
        members = nodes[position + 1 : position + 1 + nodes[position]]
        position += 1 + len(members)
        share = 1 << 62
        for member in members:
            if member >= rank and path.decided[member - rank] == 0:
                share = min(share, residual[member - rank])
        weight += share
        for member in members:
            if member >= rank and path.decided[member - rank] == 0:
                residual[member - rank] -= share
                weight -= share * cone_counts(member - rank, path, cones)
    for value in nodes[start:position]:  # every member is among these values
        if 0 <= value - rank < len(residual):
            residual[value - rank] = rays.weights[value - rank]
    return position if weight >= target else _UNCONFIRMED


_SAMPLE = tables.ray_tables(2, 2, 2)


@entry(
    numba.int32[::1],
    numba.int64,
    numba.int64,
    numba.int64,
    *map(numba.typeof, (_SAMPLE, *tables.workspace(_SAMPLE))),
)
def walk(
    nodes: Indices,
    cursor_size: int,
    target: int,
    effort: int,
    rays: RayTables,
    path: Path,
    cones: Cones,
    circuits: Circuits,
) -> int:
    """Replay the cursor that `nodes` begins with, then confirm nodes for about `effort`.

    Returns the offset of the first node not confirmed. If that is past the cursor, `path` leads to
    the node, and everything before it holds provided that `circuits.doubts` are circuits.
    """
    state, rank = path.state, len(cones.slots)
    load_orthant(rays, path, cones)
    position = 0
    while position < len(nodes) and not state[FINISHED]:
        code = np.int64(nodes[position])
        end, children = position + 1, 0
        if code >= SPLIT:
            if not open_split(int(code) - SPLIT, rays, path, cones):
                break
            children = 2
        elif code == DONE:
            if state[INSIDE] < target:
                break
        elif code == BRANCH:
            children = check_circuit(nodes, end, rays, path, cones, circuits)
            if children < 0:
                break
            _open_branch(end, path)
            end += 1 + int(nodes[end])
        elif code == PACK:
            end = _check_pack(nodes, end, target, rays, path, cones, circuits)
            if end == _UNCONFIRMED:
                break
        elif code == ORTHANTS and position == 0 and rank <= MAX_ORTHANT_RANK:
            state[IN_CONE] = 1
            children = 1 << rank
        else:
            break

        child = 0
        if position < cursor_size:
            if end >= cursor_size or not 0 <= nodes[end] < children:
                break
            child = int(nodes[end])
            end += 1
        if code == ORTHANTS:
            state[ORTHANT] = child - 1
            child = 0
        for _ in range(child + 1):
            _next_node(nodes, rays, path, cones)
        position = end
        if position <= cursor_size:
            state[EFFORT] = 0
        elif state[EFFORT] > effort:
            break
    return position
