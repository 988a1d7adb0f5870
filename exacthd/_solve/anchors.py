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

_FIRST_BATCH = 8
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
    waiting, anchors = random.permutation(bounds.open()), np.empty(0, np.int64)
    next_spread = 0.85 * clock.remaining()
    while len(waiting):
        started, count = monotonic(), prove(waiting)
        anchors, waiting = np.append(anchors, waiting[:count]), waiting[count:]
        needed, left = (monotonic() - started) / count * len(waiting), clock.remaining()
        if whitened and needed > 1.5 * left and left < next_spread:
            hulls.spread(bounds, whitened, anchors, waiting, bounds.upper[waiting], clock.tick)
            next_spread = max(clock.remaining() / 3, 1.5 * (left - clock.remaining()))
            # The next anchors are drawn mostly from where the bounds are widest.
            gaps = 1 - bounds.lower[waiting] / np.maximum(bounds.upper[waiting], 1)
            waiting = waiting[np.argsort(-(gaps**4) / random.exponential(size=len(gaps)))]


class Shares:
    """Proves a share of each upper bound, as large as leaves time for the other queries."""

    def __init__(self, bounds: Bounds, solve: Solve, clock: Clock) -> None:
        self._bounds, self._solve, self._clock = bounds, solve, clock
        self._share, self._size = 0.0, _FIRST_BATCH  # The first batch shows the cost of setting up.
        self._cheapest = self._allowed = inf  # seconds for one query

    def prove(self, waiting: Ints) -> int:
        bounds, clock, started = self._bounds, self._clock, monotonic()
        lower = bounds.lower[waiting]
        goals = np.ceil(bounds.upper[waiting] * self._share).astype(np.int64)
        goals = np.minimum(goals if self._share else lower + 1, bounds.up_to[waiting])
        if not len(useful := np.flatnonzero(goals > lower)):
            return len(waiting)
        batch = useful[: self._size]
        patience = min(_PATIENCE * self._allowed * len(batch), clock.remaining() / 4)
        with clock.at_most(patience + _LEAST_SECONDS):
            prove_goals(bounds, waiting[batch], goals[batch], self._solve)
        cost = max(monotonic() - started, 1e-6) / len(batch)
        self._adjust(cost, clock.remaining() / max(len(useful) - len(batch), 1))
        return int(batch[-1]) + 1

    def _adjust(self, cost: float, fair: float) -> None:
        """Take the seconds that a query has cost, and its fair part of those that are left."""
        self._cheapest = min(self._cheapest, cost)
        # Below twice the cost of setting a query up, a lower goal saves little.
        cheap, share = 2 * self._cheapest, self._share
        self._allowed = fair if not 0 < share < 1 / 2 and fair > cheap / 4 else max(fair, cheap)
        # The work grows like (1 - share) to the power 1 - rank.
        growth = min(max(cost / self._allowed, 1 / _PATIENCE), _PATIENCE)
        share = 1 - (1 - share) * growth ** (1 / max(self._bounds.problem.cloud.dimension - 1, 1))
        least = min(self._share or 1, 1 / 2) if cost < cheap else _LEAST_SHARE
        self._share = min(max(share, least), _MOST_SHARE)
        most = self._clock.remaining() / 16 / self._allowed
        self._size = int(max(min(self._size * 3 // 2, most), _FIRST_BATCH))
