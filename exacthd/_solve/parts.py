"""Lower bounds for a query that will not finish in time.

A count is at least the sum of the counts in any partition of the rows. Small parts are quick and
large ones lose less, so the parts grow for as long as there is time.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from time import monotonic

import numpy as np

from exacthd._compile.arrays import Floats, Ints
from exacthd._run.clock import Clock
from exacthd._solve.accept import Answers
from exacthd._solve.guesses import rounded_rays
from exacthd.certificate.integers import Tick

_Solve = Callable[[Answers], None]

_GOAL_RANK = 5  # up to this rank, goals prove more than parts in the same time
_EFFORT_GROWTH = 3.0
_BLOCK_ROWS = 1024
_LEAST_SECONDS = 0.05
_GROWTH = 1.2
# The shares of the time left that a plan may use. Goals are the more predictable.
_SPARING, _GOAL_SPARING = 0.7, 0.9


def raise_lower_bounds(answers: Answers, rank: int | None, solve: _Solve, clock: Clock) -> None:
    """Share the clock's time among the open queries. `rank` is the search's, if there is one."""
    method = _by_goals if rank is not None and rank <= _GOAL_RANK else _by_parts
    queries = answers.open().tolist()
    for turn, query in enumerate(queries):
        with clock.at_most(max(clock.remaining() / (len(queries) - turn), _LEAST_SECONDS)):
            method(answers, query, solve, clock)


def _by_goals(answers: Answers, query: int, solve: _Solve, clock: Clock) -> None:
    """Prove ever higher goals for the whole cloud: a low one prunes far more than the count."""
    cloud, effort = answers.problem.cloud, _EFFORT_GROWTH**2
    lower, upper = (int(bound[query]) for bound in answers.bounds())
    while lower < upper:
        # The work grows like (upper - goal) to the power 1 - rank.
        step = 1 - Fraction(effort ** (-1 / (_GOAL_RANK - 1)))
        whole = answers.for_part(query, np.arange(cloud.size), lower + ceil(step * (upper - lower)))
        started = monotonic()
        solve(whole)
        answers.from_parts(query, [whole])
        [proved], [held] = whole.bounds()
        lower, upper = max(lower, int(proved)), min(upper, int(held))
        room = _GOAL_SPARING * clock.remaining() / max(monotonic() - started, 1e-6)
        effort = max(room, _GROWTH) if room < _EFFORT_GROWTH**2 else _EFFORT_GROWTH


def _by_parts(answers: Answers, query: int, solve: _Solve, clock: Clock) -> None:
    cloud = answers.problem.cloud
    present = np.flatnonzero(cloud.weights)
    pairs = present[_opposite_pairs(rounded_rays(answers.problem, query)[0][present], clock.tick)]

    def solved(first: int, count: int, parts: list[Answers]) -> None:
        parts.append(answers.for_part(query, np.unique(pairs[first::count])))
        solve(parts[-1])

    def is_affordable(count: int) -> bool:
        """Try two of `count` parts, at the pace that would leave some time to spare."""
        with clock.at_most(2 * _SPARING * clock.remaining() / count):
            solved(0, count, [])
            solved(1, count, [])
            return True
        return False

    count = len(pairs) // (min(cloud.dimension, len(pairs)) + 2)
    while count > 1:
        while (fewer := min(int(count / _GROWTH), count - 1)) > 1 and is_affordable(fewer):
            count = fewer
        parts: list[Answers] = []
        try:
            for first in range(count):
                solved(first, count, parts)
        finally:
            if parts:
                answers.from_parts(query, parts)
        count = fewer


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
