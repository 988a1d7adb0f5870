"""The compiled checker, in integers. proofs/checker.md bounds its errors and magnitudes.

It confirms nodes until it meets one that it cannot, and leaves every refusal to the Python walk.
"""

from __future__ import annotations

from numba import typeof, types

from exacthd._compile import columns
from exacthd._compile.arrays import Codes, Columns, Ints
from exacthd._compile.digits import wide
from exacthd._compile.jit import entry, helper, inlined
from exacthd._compile.reference import by_reference
from exacthd.certificate import compiled_cones as cone
from exacthd.certificate import tables
from exacthd.certificate.compiled_circuits import check_circuit
from exacthd.certificate.compiled_rays import UNCONFIRMED, apply_frame, gather, weight_held
from exacthd.certificate.rules import (
    BRANCH,
    DONE,
    MAX_ORTHANT_RANK,
    MAX_SPLITS,
    ORTHANTS,
    PACK,
    SPLIT,
)
from exacthd.certificate.tables import (
    BRANCHES,
    CHILD,
    CONE,
    EDGE,
    EFFORT,
    FINISHED,
    IN_CONE,
    INSIDE,
    MEMBER,
    ORTHANT,
    PARENT_INSIDE,
    RAYS,
    RECORD,
    SPLITS,
    Circuits,
    Cones,
    Path,
    Proofs,
    Rays,
)


@inlined
def _open_split(edge: int, path: Path, cones: Cones) -> bool:
    """Put a SPLIT on the path, if it is allowed here."""
    rank, state = cones.column.shape[1], path.state
    a, b = divmod(edge, rank)
    if a >= rank or a == b or not state[IN_CONE] or state[BRANCHES] or state[SPLITS] >= MAX_SPLITS:
        return False
    cone.split(cones, state[SPLITS], a, b)
    split = path.splits[state[SPLITS]]
    split[CHILD], split[EDGE], split[EDGE + 1] = -1, a, b
    state[EFFORT] += cones.shape[state[SPLITS], cone.OPEN] + 40
    state[SPLITS] += 1
    return True


@inlined
def _open_branch(record: int, path: Path) -> None:
    branch = path.branches[path.state[BRANCHES]]
    branch[CHILD] = -1
    branch[RECORD] = branch[MEMBER] = record
    branch[PARENT_INSIDE] = path.state[INSIDE]
    path.state[BRANCHES] += 1


@inlined
def _next_member(nodes: Codes, path: Path, cones: Cones, circuits: Circuits) -> bool:
    """Enter the next child of the lowest BRANCH, or take that BRANCH off the path."""
    rank, level = cones.column.shape[1], path.state[BRANCHES]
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
            gain = 0 if circuits.counted[ray] else cones.weights[ray]
            path.state[INSIDE] = branch[PARENT_INSIDE] + gain
            return True
    for position in range(branch[RECORD] + 1, end):
        ray = nodes[position] - rank
        if ray >= 0 and path.decided[ray] == -level:
            path.decided[ray] = 0
    path.state[BRANCHES] -= 1
    return False


@inlined
def _next_cone(path: Path, cones: Cones) -> bool:
    """Enter the next child of the lowest SPLIT that has one left, or else the next orthant."""
    state = path.state
    while state[SPLITS] and path.splits[state[SPLITS] - 1, CHILD] == 1:
        state[SPLITS] -= 1
    if state[SPLITS]:
        split = path.splits[state[SPLITS] - 1]
        split[CHILD] += 1
        cone.enter_half(cones, state[SPLITS] - 1, split[EDGE + split[CHILD]])
    elif state[IN_CONE] and state[ORTHANT] + 1 < 1 << cones.column.shape[1]:
        state[ORTHANT] += 1
        cone.enter_orthant(cones, state[RAYS], state[ORTHANT])
        state[EFFORT] += state[RAYS]
    else:
        return False
    state[INSIDE] = cones.shape[state[SPLITS], cone.COUNTED]
    state[CONE] += 1
    return True


@inlined
def _next_node(nodes: Codes, path: Path, cones: Cones, circuits: Circuits) -> None:
    """Enter the next child of the lowest ancestor that has one left."""
    while path.state[BRANCHES]:
        if _next_member(nodes, path, cones, circuits):
            return
    path.state[FINISHED] = not _next_cone(path, cones)


@helper
def _check_pack(
    nodes: Codes, start: int, target: int, rays: Rays, path: Path, cones: Cones, circuits: Circuits
) -> int:
    """Return the offset after the PACK whose number of circuits is at `start`, if it holds."""
    if start >= len(nodes) or nodes[start] < 0:
        return UNCONFIRMED
    rank, residual = len(rays.images), circuits.residual
    weight = path.state[INSIDE]
    position = start + 1
    for _ in range(nodes[start]):
        if check_circuit(nodes, position, rays, path, circuits) <= 0:
            return UNCONFIRMED
        first, position = position + 1, position + 1 + wide(nodes[position])
        share = 1 << 62
        for place in range(first, position):
            ray = nodes[place] - rank
            if ray >= 0 and path.decided[ray] == 0:
                share = min(share, residual[ray])
        weight += share
        for place in range(first, position):
            ray = nodes[place] - rank
            if ray >= 0 and path.decided[ray] == 0:
                residual[ray] -= share
                weight -= share * circuits.counted[ray]
    for place in range(start, position):  # every member is among these values
        ray = nodes[place] - rank
        if 0 <= ray < path.state[RAYS]:
            residual[ray] = cones.weights[ray]
    return position if weight >= target else UNCONFIRMED


@inlined
def _start_at_root(count: int, path: Path, cones: Cones, circuits: Circuits) -> None:
    for slot in range(len(path.state)):
        path.state[slot] = 0
    path.state[RAYS], path.state[CONE] = count, 1
    for member in range(len(circuits.seen_at)):
        circuits.seen_at[member] = 0
    for ray in range(count):
        path.decided[ray] = circuits.valid_in[ray] = 0
        circuits.residual[ray] = cones.weights[ray]


@helper
def _walk(
    nodes: Codes,
    cursor_size: int,
    target: int,
    effort: int,
    rays: Rays,
    path: Path,
    cones: Cones,
    circuits: Circuits,
) -> int:
    """Replay the cursor that `nodes` begins with, then confirm nodes for about `effort`.

    Returns the offset of the first node not confirmed. If that is past the cursor, `path` leads to
    the node.
    """
    state, rank, position = path.state, len(rays.images), 0
    while position < len(nodes) and not state[FINISHED]:
        code = wide(nodes[position])
        end, children = position + 1, 0
        if code >= SPLIT:
            if not _open_split(code - SPLIT, path, cones):
                break
            children = 2
        elif code == DONE:
            if state[INSIDE] < target:
                break
        elif code == BRANCH:
            children = check_circuit(nodes, end, rays, path, circuits)
            if children == UNCONFIRMED:
                break
            _open_branch(end, path)
            end += 1 + wide(nodes[end])
        elif code == PACK:
            end = _check_pack(nodes, end, target, rays, path, cones, circuits)
            if end == UNCONFIRMED:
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
            child = wide(nodes[end])
            end += 1
        if code == ORTHANTS:
            state[ORTHANT], child = child - 1, 0
        for _ in range(child + 1):
            _next_node(nodes, path, cones, circuits)
        position = end
        if position <= cursor_size:
            state[EFFORT] = 0
        elif state[EFFORT] > effort:
            break
    return position


_SIZES = tables.Sizes(2, 2, 2)
_COLUMNS, _INTS = types.int32[:, :, ::1], types.int64[::1]
_ARRAYS = map(typeof, (tables.new_proofs(_SIZES, 2, 2), *tables.new_room(_SIZES)))


@entry(_COLUMNS, _INTS, _COLUMNS, _INTS, types.int64, types.int64[:, ::1], *_ARRAYS)
def check(
    points: Columns,
    weights: Ints,
    queries: Columns,
    chosen: Ints,
    effort: int,
    verdicts: Ints,
    proofs: Proofs,
    own_rays: Rays,
    own_cones: Cones,
    own_path: Path,
    own_circuits: Circuits,
) -> None:
    """Give a verdict on the proof for each `chosen` query. The path stays at the last one's end."""
    rays, cones = by_reference(own_rays), by_reference(own_cones)
    path, circuits = by_reference(own_path), by_reference(own_circuits)
    for index in range(len(chosen)):
        verdict, span = verdicts[index], proofs.spans[index]
        merges, cursor = span[tables.MERGES], span[tables.CURSOR]
        nodes, end = span[tables.NODES], span[tables.END]
        verdict[tables.BASE], verdict[tables.REACHED], verdict[tables.WHOLE] = UNCONFIRMED, -1, 0
        if not 0 <= merges <= cursor <= nodes <= end <= len(proofs.codes):
            continue
        columns.centre(rays.vectors, points, queries, chosen[index], rays.sums, rays.numbers[0])
        base, count = gather(proofs.codes[merges:cursor], weights, rays, cones)
        if base == UNCONFIRMED:
            continue
        verdict[tables.BASE] = base
        verdict[tables.HELD] = base + weight_held(proofs.witness[index], count, rays, cones)
        if nodes < end and apply_frame(proofs.frame[index], count, rays, cones):
            _start_at_root(count, path, cones, circuits)
            tree, target = proofs.codes[cursor:end], max(proofs.claimed[index], base) - base
            reached = _walk(tree, nodes - cursor, target, effort, rays, path, cones, circuits)
            verdict[tables.REACHED], verdict[tables.WHOLE] = cursor + reached, path.state[FINISHED]
