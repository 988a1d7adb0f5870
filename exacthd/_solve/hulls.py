"""Lower bounds by convexity: a query in the hull of some others is as deep as the least of them.

Those others, whose bounds a search has proved, are the anchors. Floats find a simplex of anchors
that seems to hold each query, and `batch_checks` confirms it.
"""

from __future__ import annotations

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._solve.batch_checks import by_factors, rays_to
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, blocks
from exacthd.certificate.integers import Tick

_BLOCK_ENTRIES = 1 << 22
_LEVEL_PERCENT = 97
_PIVOTS = 6  # for each column and level
_SLACK, _NEARLY_HELD = 1e-9, 1e-6
_FIRST_BASIS = 2.0**-20


@np.errstate(all="ignore")
def spread(
    bounds: Bounds, whitened: Whitened, anchors: Ints, queries: Ints, goals: Array, tick: Tick
) -> None:
    """Raise the queries' lower bounds towards their goals, admitting ever shallower anchors."""
    lower, places = bounds.lower, whitened.queries
    if not len(anchors):
        return
    # The first anchor is a corner of every simplex: of the deepest, the most central.
    anchors = anchors[np.lexsort((np.vecdot(places[anchors], places[anchors]), -lower[anchors]))]
    centre, levels = places[anchors[0]], np.append(lower[anchors], 0)
    tips = places[anchors] - centre
    size = _BLOCK_ENTRIES // max(128 * len(centre) ** 2, len(anchors)) + 1
    for block in blocks(np.argsort(-goals, kind="stable"), size):
        chosen, simplices = queries[block], _Simplices(places[queries[block]] - centre)
        level = min(goals[block[0]], levels[0])
        while (waiting := ~simplices.holds & (lower[chosen] < level)).any():
            count = np.count_nonzero(levels >= level)
            simplices.fit(np.flatnonzero(waiting & (goals[block] >= level)), tips[:count], tick)
            level = min(int(level) * _LEVEL_PERCENT // 100, levels[count])
        if len(held := chosen[simplices.holds]):
            corners = anchors[np.insert(simplices.basis[simplices.holds], 0, 0, axis=1)]
            normals = whitened.normals(simplices.inverse[simplices.holds])
            # The grid confirms a query that is well inside. One on a face takes long integers.
            if (is_tied := ~whitened.grid.by_faces(held, corners, normals)).any():
                held, corners = held[is_tied], corners[is_tied]
                factors = _dependencies(rays_to(bounds, held, corners), corners)
                by_factors(bounds, held, corners, factors)


class _Simplices:
    """For each place, the simplex method: write it as a sum of tips with the least factors.

    If these add up to at most 1, the place is in the hull of the tips and the origin. The first
    basis is of short vectors along the axes. They get the number of the origin, which is 0.
    """

    def __init__(self, places: Array) -> None:
        self._places, self.holds = places, np.zeros(len(places), bool)
        self.basis = np.zeros(places.shape, np.int64)
        self.inverse = np.copysign(1 / _FIRST_BASIS, places)[..., None] * np.eye(places.shape[1])

    def fit(self, active: Ints, tips: Array, tick: Tick) -> None:
        """Pivot until each place is held, or lies beyond all the tips in some direction."""
        for _ in range(_PIVOTS * tips.shape[1]):
            tick()
            factors = np.einsum("qij,qj->qi", self.inverse[active], self._places[active])
            totals = np.einsum("qi->q", factors)
            unreal = np.einsum("qi,qi->q", factors, self.basis[active] == 0)
            self.holds[active] = is_held = (unreal < _NEARLY_HELD) & (totals < 1 + _NEARLY_HELD)
            active, factors, totals = active[~is_held], factors[~is_held], totals[~is_held]
            entering = (np.einsum("qij->qj", self.inverse[active]) @ tips.T).argmax(axis=1)
            column = np.einsum("qij,qj->qi", self.inverse[active], tips[entering])
            gains = np.einsum("qi->q", column) > np.maximum(totals * (1 - _SLACK), 1 + _SLACK)
            if not len(active := active[gains]):
                return
            self._pivot(active, entering[gains], column[gains], factors[gains])

    def _pivot(self, active: Ints, entering: Ints, column: Array, factors: Array) -> None:
        inverse, each = self.inverse[active], np.arange(len(active))
        leaving = (column / (abs(factors) + _SLACK)).argmax(axis=1)
        row = inverse[each, leaving] / column[each, leaving, None]
        inverse -= column[..., None] * row[:, None]
        inverse[each, leaving] = row
        self.inverse[active], self.basis[active, leaving] = inverse, entering


def _dependencies(rays: Array, corners: Ints) -> Array:
    """Return integers that combine each query's rays into 0, by elimination without fractions."""
    (count, size, rank), previous = rays.shape, np.ones((len(rays), 1, 1), object)
    table = np.concatenate([rays, np.tile(np.eye(size, dtype=object), (count, 1, 1))], axis=2)
    table[:, 1:][corners[:, 1:] == corners[:, :1]] = 0  # These stand for the first basis.
    for _ in range(rank):
        column, table = table[..., :1], table[..., 1:]
        chosen = np.arange(count)[:, None], (column != 0).argmax(axis=1)
        pivot = np.where(column[chosen] != 0, column[chosen], previous)
        table, previous = (table * pivot - column * table[chosen]) // previous, pivot
    return np.asarray(abs(table.sum(axis=1)))
