"""Lower bounds by convexity: a query in the hull of some others is as deep as the least of them.

Floats find a simplex that seems to hold each query, and integers the factors that show it.
"""

from __future__ import annotations

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._solve.batch_checks import by_convexity, rays_to
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, blocks
from exacthd.certificate.integers import Tick

_BLOCK_ENTRIES = 1 << 15
_LEVEL_RATIO = 0.95
_PIVOTS = 6  # for each column and level
_SLACK = 1e-9
_FIRST_BASIS = 2.0**-20


def spread(
    bounds: Bounds, whitened: Whitened, anchors: Ints, queries: Ints, goals: Array, tick: Tick
) -> None:
    """Raise the queries' lower bounds towards their goals, from those of the anchors."""
    lower, places = bounds.lower, whitened.queries
    if not len(anchors):
        return
    anchors = anchors[np.argsort(-lower[anchors], kind="stable")]
    # The deepest anchor is a corner of every simplex. Of those that tie, take the most central.
    deepest = anchors[lower[anchors] == lower[anchors[0]]]
    centre = deepest[np.vecdot(places[deepest], places[deepest]).argmin()]
    tips, order = places[anchors] - places[centre], np.argsort(-goals, kind="stable")
    for block in blocks(order, _BLOCK_ENTRIES // places.shape[1] ** 2 + 1):
        chosen, simplices = queries[block], _Simplices(places[queries[block]] - places[centre])
        level = min(goals[block[0]], lower[centre])
        while (waiting := ~simplices.holds & (lower[chosen] < level)).any():
            count = np.count_nonzero(lower[anchors] >= level)
            simplices.fit(np.flatnonzero(waiting & (goals[block] >= level)), tips[:count], tick)
            level = min(
                int(level * _LEVEL_RATIO), lower[anchors[count]] if count < len(anchors) else 0
            )
        if len(held := chosen[simplices.holds]):
            corners = np.column_stack(
                [
                    np.full(len(held), centre),
                    np.append(anchors, centre)[simplices.basis[simplices.holds]],
                ]
            )
            by_convexity(
                bounds, held, corners, _dependencies(rays_to(bounds, held, corners), corners)
            )


class _Simplices:
    """For each place, the simplex method: write it as a sum of tips with the least factors.

    If these add up to at most 1, the place is in the hull of the tips and the origin. The first
    basis is of short vectors along the axes, and is numbered -1.
    """

    def __init__(self, places: Array) -> None:
        self._places, self.holds = places, np.zeros(len(places), bool)
        self.basis = np.full(places.shape, -1)
        self._inverse = np.copysign(1 / _FIRST_BASIS, places)[..., None] * np.eye(places.shape[1])

    def fit(self, active: Ints, tips: Array, tick: Tick) -> None:
        """Pivot until each place is held, or lies beyond all the tips in some direction."""
        for _ in range(_PIVOTS * tips.shape[1]):
            tick()
            inverse = self._inverse[active]
            factors, normals = (
                np.einsum("qij,qj->qi", inverse, self._places[active]),
                np.einsum("qij->qj", inverse),
            )
            entering, totals = (normals @ tips.T).argmax(axis=1), factors.sum(axis=1)
            is_real = ((self.basis[active] >= 0) | (factors < 1e-6)).all(axis=1)
            self.holds[active] = is_held = is_real & (totals <= 1 + 1e-6)
            column = np.einsum("qij,qj->qi", inverse, tips[entering])
            goes_on = ~is_held & (
                column.sum(axis=1) > np.maximum(totals * (1 - _SLACK), 1 + _SLACK)
            )
            if not goes_on.any():
                return
            active, inverse, factors, column = (
                part[goes_on] for part in (active, inverse, factors, column)
            )
            ratios = np.where(
                column > _SLACK * abs(column).max(axis=1, keepdims=True),
                (factors + _SLACK) / (abs(column) + 1e-300),
                np.inf,
            )
            each, leaving = np.arange(len(active)), ratios.argmin(axis=1)
            row = inverse[each, leaving] / column[each, leaving, None]
            inverse -= column[..., None] * row[:, None]
            inverse[each, leaving] = row
            self._inverse[active], self.basis[active, leaving] = inverse, entering[goes_on]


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
