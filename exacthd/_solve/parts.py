"""Lower bounds for a query that will not finish in time.

A low goal is far quicker to prove than the count. And a count is at least the sum of the counts in
any partition of the rows: small parts are quick and large ones lose less. So the goals or the parts
grow for as long as there is time.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil, copysign, inf, log2
from time import monotonic

import numpy as np

from exacthd._native.formats import Ints
from exacthd._run.clock import Clock
from exacthd._solve import hulls
from exacthd._solve.bounds import Bounds
from exacthd._solve.guesses import Floats, rounded_rays
from exacthd._solve.whitening import Whitened
from exacthd.certificate.integers import Tick

_Solve = Callable[[Bounds], None]

_GOAL_RANK = 7  # up to this rank, goals prove more than parts in the same time
_SMALL_COUNT = 32
_FIRST_BATCH, _LEAST_SHARE = 8, 1 / 32
_PATIENCE, _ANCHOR_EFFORT = 3, 2
_EFFORT_GROWTH = 3.0
_BLOCK_ROWS = 1024
_LEAST_SECONDS = 0.05  # for one query
_GROWTH, _PART_GROWTH = 1.2, 1.1
# The shares of the time left that a plan may use. Goals are the more predictable.
_SPARING, _GOAL_SPARING = 0.7, 0.9
_FIRST_SPARING = 0.05  # A quick plan comes first, since one that overruns proves little.


def raise_lower_bounds(bounds: Bounds, has_search: bool, solve: _Solve, clock: Clock) -> None:
    """Share the clock's time among the open queries."""
    if has_search and len(bounds.open()) * _LEAST_SECONDS > clock.remaining():
        _by_shares(bounds, solve, clock)
    queries, rank = bounds.open(), bounds.problem.cloud.dimension
    for turn, query in enumerate(queries[:, None]):
        with clock.at_most(max(clock.remaining() / (len(queries) - turn), _LEAST_SECONDS)):
            if has_search and (rank <= _GOAL_RANK or bounds.upper[query[0]] <= _SMALL_COUNT):
                _by_goals(bounds, query, rank, solve, clock)
            else:
                _by_parts(bounds, query, solve, clock)


def prove_up_to(bounds: Bounds, solve: _Solve, tick: Tick) -> None:
    """Search from the outside in, and pass over the queries in the hull of those that are deep."""
    if (whitened := Whitened.of(bounds.problem, tick)) is None:
        return
    waiting, anchors, size = bounds.open(), np.empty(0, np.int64), _FIRST_BATCH * 8
    waiting = waiting[np.argsort(-np.linalg.norm(whitened.queries[waiting], axis=1))]
    while len(waiting):
        batch, waiting, size = waiting[:size], waiting[size:], int(size * _GROWTH)
        hulls.spread(bounds, whitened, anchors, batch, bounds.up_to[batch], tick)
        if len(batch := batch[bounds.is_open(batch)]):
            _prove_goals(bounds, batch, bounds.up_to[batch], solve)
            anchors = np.append(anchors, batch[bounds.lower[batch] >= bounds.up_to[batch]])


def _by_shares(bounds: Bounds, solve: _Solve, clock: Clock) -> None:
    """Prove for each query the share of its upper bound that leaves time for the rest.

    If even the least share is too dear for all, prove a high one for some, and use convexity.
    """
    random, pace = np.random.default_rng(0), _Pace()
    waiting, anchors = random.permutation(bounds.open()), np.empty(0, np.int64)
    size, allowed = _FIRST_BATCH, clock.remaining() / 256
    next_spread = 0.85 * clock.remaining()
    while len(waiting):
        batch, waiting, started = waiting[:size], waiting[size:], monotonic()
        goals = np.ceil(bounds.upper[batch] * pace.share).astype(np.int64)
        with clock.at_most(_PATIENCE * allowed * len(batch) + _LEAST_SECONDS):
            _prove_goals(bounds, batch, np.minimum(goals, bounds.up_to[batch]), solve)
        anchors, fair = np.append(anchors, batch), clock.remaining() / max(len(waiting), 1)
        allowed = pace.adjust((monotonic() - started) / len(batch), fair)
        size = max(min(size * 3 // 2, int(clock.remaining() / 16 / allowed)), _FIRST_BATCH)
        if allowed > fair and (left := clock.remaining()) < next_spread:
            if whitened := Whitened.of(bounds.problem, clock.tick):
                hulls.spread(bounds, whitened, anchors, waiting, bounds.upper[waiting], clock.tick)
            next_spread = max(clock.remaining() / 2, 1.5 * (left - clock.remaining()))
            # The next anchors are drawn mostly from where the bounds are widest.
            gaps = 1 - bounds.lower[waiting] / np.maximum(bounds.upper[waiting], 1)
            waiting = waiting[np.argsort(-(gaps**4) / random.exponential(size=len(gaps)))]


class _Pace:
    """Finds, by steps that shrink, the share of an upper bound that a query has time to prove."""

    def __init__(self) -> None:
        self.share, self._step, self._cheapest = _LEAST_SHARE, 0.25, inf

    def adjust(self, cost: float, fair: float) -> float:
        """Take the seconds that a query has cost, and its fair part. Return what it may cost."""
        self._cheapest = max(min(self._cheapest, cost), 1e-6)
        allowed = fair if fair > self._cheapest else _ANCHOR_EFFORT * self._cheapest
        push = min(max(4 * log2(allowed / max(cost, 1e-6)), -1), 1)
        if push * self._step < 0:
            self._step = copysign(max(abs(self._step) / 2, _LEAST_SHARE), push)
        self.share = min(max(self.share + self._step * abs(push), _LEAST_SHARE), 1)
        return allowed


def _prove_goals(bounds: Bounds, queries: Ints, goals: Ints | int, solve: _Solve) -> None:
    whole = bounds.for_part(queries, np.arange(bounds.problem.cloud.size), goals)
    try:
        solve(whole)
    finally:
        bounds.from_parts(queries, [whole])


def _by_goals(bounds: Bounds, query: Ints, rank: int, solve: _Solve, clock: Clock) -> None:
    """Prove ever higher goals for the whole cloud: a low one prunes far more than the count."""
    effort = _EFFORT_GROWTH**2
    while bounds.is_open(query)[0]:
        lower, upper = (int(bound[query[0]]) for bound in (bounds.lower, bounds.upper))
        if lower == upper:
            return
        # The work grows like (upper - goal) to the power 1 - rank.
        step = 1 - Fraction(effort ** (-1 / max(rank - 1, 4)))
        started = monotonic()
        _prove_goals(bounds, query, lower + ceil(step * (upper - lower)), solve)
        room = _GOAL_SPARING * clock.remaining() / max(monotonic() - started, 1e-6)
        effort = max(room, _GROWTH) if room < _EFFORT_GROWTH**2 else _EFFORT_GROWTH


def _by_parts(bounds: Bounds, query: Ints, solve: _Solve, clock: Clock) -> None:
    cloud = bounds.problem.cloud
    present, rays = np.flatnonzero(cloud.weights), rounded_rays(bounds.problem, query[0])[0]
    pairs = present[_opposite_pairs(rays[present], clock.tick)]

    def extend(parts: list[Bounds], count: int, until: int) -> None:
        for first in range(len(parts), until):
            parts.append(bounds.for_part(query, np.unique(pairs[first::count])))
            solve(parts[-1])

    def first_two(count: int) -> list[Bounds]:
        """Solve two of `count` parts, or none if their pace would leave no time to spare."""
        with clock.at_most(2 * sparing * clock.remaining() / count):
            parts: list[Bounds] = []
            extend(parts, count, 2)
            return parts
        return []

    count, sparing = len(pairs) // (min(cloud.dimension, len(pairs)) + 2), _FIRST_SPARING
    while count > 1:
        parts: list[Bounds] = []
        while (fewer := int(count / _PART_GROWTH)) > 1 and (tried := first_two(fewer)):
            count, parts = fewer, tried
        try:
            extend(parts, count, count)
        finally:
            if parts:
                bounds.from_parts(query, parts)
        count, sparing = fewer, _SPARING


def _opposite_pairs(rays: Floats, tick: Tick) -> Ints:
    """Pair rays that are nearly opposite: nearly every halfspace holds one of each pair.

    A ray that is left over is paired with itself.
    """
    pairs, waiting = [], np.random.default_rng(0).permutation(len(rays))
    for block in np.array_split(waiting, -(-len(waiting) // _BLOCK_ROWS)):
        products = rays[block] @ rays[block].T
        np.fill_diagonal(products, np.inf)
        while len(block) > 1:
            tick()
            partner, own = products.argmin(axis=1), np.arange(len(block))
            mutual = partner[partner] == own
            pairs.append(np.column_stack([block, block[partner]])[mutual & (own < partner)])
            if 8 * mutual.sum() < len(block):  # Ties: take the rest as they come.
                block = block[~mutual]
                break
            block, products = block[~mutual], products[~mutual][:, ~mutual]
        block = np.concatenate([block, block[-1:]]) if len(block) % 2 else block
        pairs.append(block.reshape(-1, 2))
    return np.concatenate(pairs)
