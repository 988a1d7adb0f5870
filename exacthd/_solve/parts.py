"""Lower bounds for a query that will not finish in time.

A low goal is far quicker to prove than the count. And a count is at least the sum of the counts in
any partition of the rows: small parts are quick and large ones lose less. So the goals or the parts
grow for as long as there is time.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil
from time import monotonic

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._run.clock import Clock
from exacthd._solve.anchors import Shares, Solve, prove_goals, raise_many
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, unit
from exacthd.certificate.integers import Tick

_GOAL_RANK = 7  # up to this rank, goals prove more than parts in the same time
_SMALL_COUNT = 32  # and so they do for counts up to this
_EFFORT_GROWTH = 3.0
_ANCHORS_PER_COLUMN = 16
_BLOCK_ROWS = 1024
_LEAST_SECONDS = 0.05  # for one query
_GROWTH, _PART_GROWTH = 1.2, 1.1
# The shares of the time left that a plan may use. Goals are the more predictable.
_SPARING, _GOAL_SPARING = 0.7, 0.9
_FIRST_SPARING = 0.05  # A quick plan comes first, since one that overruns proves little.


def raise_lower_bounds(bounds: Bounds, has_search: bool, solve: Solve, clock: Clock) -> None:
    """Share the clock's time among the open queries."""
    whitened, rank = Whitened.of(bounds, clock.tick), bounds.problem.cloud.dimension

    def raise_first(waiting: Ints) -> int:
        # If not all can have a turn, a few good anchors do the most for the others.
        turns = len(waiting) if has_search else min(len(waiting), _ANCHORS_PER_COLUMN * rank)
        with clock.at_most(max(clock.remaining() / turns, _LEAST_SECONDS)):
            if has_search and (rank <= _GOAL_RANK or bounds.upper[waiting[0]] <= _SMALL_COUNT):
                _by_goals(bounds, waiting[:1], rank, solve, clock)
            else:
                _by_parts(bounds, waiting[:1], whitened, solve, clock)
        return 1

    is_rushed = has_search and len(bounds.open()) * _LEAST_SECONDS > clock.remaining()
    if has_search and rank > _GOAL_RANK:
        # Here a goal is either very quick or hopeless, so they rise slowly, and for all at once.
        with clock.at_most(clock.remaining() * (1 if is_rushed else 0.1)):
            for share in 1 / 32, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1:
                goals = np.minimum(np.ceil(bounds.upper * share).astype(np.int64), bounds.up_to)
                if len(queries := np.flatnonzero(bounds.is_open() & (goals > bounds.lower))):
                    prove_goals(bounds, queries, goals[queries], solve)
    elif is_rushed:
        raise_many(bounds, whitened, Shares(bounds, solve, clock).prove, clock)
    raise_many(bounds, whitened, raise_first, clock)


def _by_goals(bounds: Bounds, query: Ints, rank: int, solve: Solve, clock: Clock) -> None:
    """Prove ever higher goals for the whole cloud: a low one prunes far more than the count."""
    effort = _EFFORT_GROWTH**2
    while bounds.is_open(query)[0]:
        lower, upper = (int(bound[query[0]]) for bound in (bounds.lower, bounds.upper))
        if lower == upper:
            return
        # The work grows like (upper - goal) to the power 1 - rank.
        step = 1 - Fraction(effort ** (-1 / max(rank - 1, 4)))
        started = monotonic()
        prove_goals(bounds, query, lower + ceil(step * (upper - lower)), solve)
        room = _GOAL_SPARING * clock.remaining() / max(monotonic() - started, 1e-6)
        effort = max(room, _GROWTH) if room < _EFFORT_GROWTH**2 else _EFFORT_GROWTH


def _by_parts(
    bounds: Bounds, query: Ints, whitened: Whitened | None, solve: Solve, clock: Clock
) -> None:
    cloud = bounds.problem.cloud
    present, rays = np.flatnonzero(cloud.weights), np.zeros((cloud.size, 1))
    if whitened:
        rays = unit(whitened.points - whitened.queries[query])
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


def _opposite_pairs(rays: Array, tick: Tick) -> Ints:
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
