"""`up_to` for many queries. Only the rim of the cloud, its outer rows, decides a small count."""

from __future__ import annotations

from math import ceil

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._run.options import Want
from exacthd._solve import hulls
from exacthd._solve.anchors import Solve, prove_goals
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, blocks, unit
from exacthd.certificate.integers import Tick

_BATCH = 128
_BLOCK_ENTRIES = 1 << 20
_THIN = 16  # With so many times the rows of the rim, a search costs more than a direction.


@np.errstate(all="ignore")
def narrow(bounds: Bounds, solve: Solve, tick: Tick) -> None:
    """Search the rim, from the outside in. Pass over the queries in the hull of deep ones."""
    if (whitened := Whitened.of(bounds, tick)) is None:
        return
    waiting, goal, cloud = bounds.open(), int(bounds.up_to.max()), bounds.problem.cloud
    present = np.flatnonzero(cloud.weights)
    layers = min(goal, ceil(2 * goal * len(present) / cloud.total), len(present))
    is_outer, outlyingness = _outer_rows(whitened.points[present], whitened.queries, layers, tick)
    rim, points = present[is_outer], cloud.points.take(present).nearest_doubles()
    want = Want.DIRECTION
    if _THIN * len(rim) > cloud.size:  # The search of all rows will take the shallow queries.
        waiting, want = waiting[outlyingness[waiting] <= 1], Want.COUNT
    waiting, anchors, size = waiting[np.argsort(-outlyingness[waiting])], waiting[:0], _BATCH
    while len(waiting):
        tried, most = waiting[:size], max(_BATCH, len(anchors) // 4)
        hulls.spread(bounds, whitened, anchors, tried, bounds.up_to[tried], tick)
        batch, later = np.split(tried[bounds.is_open(tried)], [most])
        waiting = np.append(later, waiting[size:])
        size = max(size // 2, most) if len(later) else 2 * size
        if not len(batch):
            continue
        part = prove_goals(bounds, batch, goal, solve, rim, want)
        anchors, shallow = np.append(anchors, batch[part.lower >= goal]), part.lower < goal
        for place in np.flatnonzero(shallow).tolist() if want is Want.DIRECTION else ():
            tick()
            direction = part.direction(place)
            normal = np.array([entry / max(*map(abs, direction), 1) for entry in direction])
            whitened.grid.each(batch[[place]], normal)
            if bounds.is_open(batch[place]):  # Its halfspace holds rows that the rim lacks.
                heights = points @ normal
                rim = np.union1d(rim, present[np.argpartition(heights, -layers)[-layers:]])
        if len(rim) > part.problem.cloud.size:
            waiting = np.append(waiting, batch[bounds.is_open(batch)])


def _outer_rows(rows: Array, queries: Array, layers: int, tick: Tick) -> tuple[Array, Array]:
    """Mark the outer rows in many directions. Give each query a number that is 1 at their edge."""
    rows, queries = rows.T.astype(np.float32, "C"), queries.T.astype(np.float32, "C")
    (rank, size), random = rows.shape, np.random.default_rng(0)
    directions = unit(random.standard_normal((16 * 2**rank, rank), np.float32))
    is_outer, outlyingness = np.zeros(size, bool), np.zeros(queries.shape[1], np.float32)
    for block in blocks(directions, _BLOCK_ENTRIES // max(size, len(outlyingness)) + 1):
        tick()
        heights = block @ rows
        edges = np.partition(heights, -layers)[:, [-layers]]
        is_outer |= (heights >= edges).any(axis=0)
        outlyingness = np.maximum(outlyingness, (block / edges.clip(1e-6) @ queries).max(axis=0))
    return is_outer, outlyingness
