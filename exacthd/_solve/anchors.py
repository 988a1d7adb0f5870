"""Lower bounds for many queries: a search for some, and convexity for those in their hull."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from time import monotonic

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._run.clock import Clock
from exacthd._run.options import Want
from exacthd._solve import hulls
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened

Solve = Callable[[Bounds], None]

_FIRST_BATCH = 16
_SPARE_DEPTH = 8  # for the excess of the rows' own upper bounds
_CHEAP = 2.5  # times the cost of setting a query up
_LEAST_SHARE, _MOST_SHARE = 1 / 32, 1 - 1 / 1024
_PATIENCE, _LEAST_SECONDS = 4, 0.05  # A batch ends after so many times its allowance, and these.


def prove_goals(
    bounds: Bounds,
    queries: Ints,
    goals: Array | int,
    solve: Solve,
    rows: Ints | None = None,
    want: Want = Want.COUNT,
) -> Bounds:
    """Search some rows of the cloud, or all. A low goal is far quicker to prove than the count."""
    part = bounds.for_part(queries, rows, goals, want)
    try:
        solve(part)
    finally:
        bounds.from_parts(queries, [part])
    return part


def raise_many(
    bounds: Bounds, whitened: Whitened | None, prove: Callable[[Ints], int], clock: Clock
) -> None:
    """`prove` takes the waiting queries, raises the bounds of the first few, and tells how many."""
    random = np.random.default_rng(0)
    waiting = random.permutation(len(bounds.up_to))  # in the same order, whatever the time
    waiting, anchors = waiting[bounds.is_open(waiting)], waiting[:0]
    next_spread = 0.85 * clock.remaining()
    while len(waiting):
        started = monotonic()
        count = prove(waiting)
        anchors, waiting = np.append(anchors, waiting[:count]), waiting[count:]
        needed, left = (monotonic() - started) / count * len(waiting), clock.remaining()
        if whitened and needed > 1.5 * left and left < next_spread:
            hulls.spread(bounds, whitened, anchors, waiting, bounds.upper[waiting], clock.tick)
            next_spread = max(clock.remaining() / 4, 2.5 * (left - clock.remaining()))
            # The next anchors are drawn mostly from where the bounds are widest.
            gaps = 1 - bounds.lower[waiting] / np.maximum(bounds.upper[waiting], 1)
            waiting = waiting[np.argsort(-(gaps**4) / random.exponential(size=len(gaps)))]


class Shares:
    """Proves a share of each upper bound, as large as leaves time for the other queries."""

    def __init__(self, bounds: Bounds, solve: Solve, clock: Clock) -> None:
        self._bounds, self._solve, self._clock = bounds, solve, clock
        self._share, self._size = 0.0, _FIRST_BATCH  # The first batch shows the cost of setting up.
        self._least_rate = self._allowed = inf  # seconds for a row of a search, and for a query

    def prove(self, waiting: Ints) -> int:
        bounds, clock, started = self._bounds, self._clock, monotonic()
        lower, upper, cloud = bounds.lower[waiting], bounds.upper, bounds.problem.cloud
        goals = np.ceil(upper[waiting] * self._share).astype(np.int64) if self._share else lower + 1
        if not len(useful := np.flatnonzero(goals > lower)):
            return len(waiting)
        batch, rows_searched = useful[: self._size], 0
        queries, goals = waiting[batch], np.minimum(goals[batch], bounds.up_to[waiting[batch]])
        # Rows much deeper than a goal seldom matter to it. Like goals share a cloud.
        is_own = bounds.problem.queries is cloud.points
        layers = np.frexp(goals)[1] * is_own
        patience = min(_PATIENCE * self._allowed * len(batch), clock.remaining() / 4)
        with clock.at_most(patience + _LEAST_SECONDS):
            for group in layers == np.unique(layers)[:, None]:
                edge = 1.25 * goals[group].max() + _SPARE_DEPTH
                rows = np.flatnonzero(upper <= edge) if is_own else None
                rows_searched += group.sum() * (cloud.size if rows is None else len(rows))
                prove_goals(bounds, queries[group], goals[group], self._solve, rows)
            # A goal that is missed shows a loose upper bound, which only all the rows can lower.
            if is_own and (missed := (found := bounds.lower[queries]) < goals).any():
                prove_goals(bounds, queries[missed], found[missed] + 1, self._solve)
        seconds = max(monotonic() - started, 1e-6)
        self._least_rate = min(self._least_rate, seconds / rows_searched)
        set_up = self._least_rate * rows_searched / len(batch)
        fair = clock.remaining() / max(len(useful) - len(batch), 1)
        self._adjust(seconds / len(batch), set_up, fair)
        return int(batch[-1]) + 1

    def _adjust(self, cost: float, set_up: float, fair: float) -> None:
        """Take a query's seconds, those for setting it up, and its fair part of those left."""
        # Where set-up is a good part of the cost, a lower goal saves little.
        cheap, share = _CHEAP * set_up, self._share
        self._allowed = fair if not 0 < share < 1 / 2 and fair > set_up / 2 else max(fair, cheap)
        # The work grows like (1 - share) to the power 1 - rank.
        growth = min(max(cost / self._allowed, 1 / _PATIENCE), _PATIENCE)
        share = 1 - (1 - share) * growth ** (1 / max(self._bounds.problem.cloud.dimension - 1, 1))
        keeps_half = cost < max(cheap, 2 * fair)  # Half for most is worth less for the last few.
        least = min(self._share or 1, 1 / 2) if keeps_half else _LEAST_SHARE
        self._share = min(max(share, least), _MOST_SHARE)
        most = self._clock.remaining() / 16 / self._allowed
        self._size = int(max(min(self._size * 3 // 2, most), _FIRST_BATCH))
