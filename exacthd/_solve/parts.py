"""Lower bounds for a query that will not finish in time.

A low goal is far quicker to prove than the count. And a count is at least the sum of the counts in
any partition of the rows: small parts are quick and large ones lose less. So the goals or the parts
grow for as long as there is time.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil
from time import monotonic

import numpy as np

from exacthd._native.formats import Ints
from exacthd._run.clock import Clock
from exacthd._solve.bounds import Bounds
from exacthd._solve.guesses import Floats, rounded_rays
from exacthd.certificate.integers import Tick

_Solve = Callable[[Bounds], None]

_GOAL_RANK = 7  # up to this rank, goals prove more than parts in the same time
_EFFORT_GROWTH = 3.0
_BLOCK_ROWS = 1024
_LEAST_SECONDS = 0.05  # for one query
_GROWTH, _PART_GROWTH = 1.2, 1.1
# The shares of the time left that a plan may use. Goals are the more predictable.
_SPARING, _GOAL_SPARING = 0.7, 0.9
_FIRST_SPARING = 0.05  # A quick plan comes first, since one that overruns proves little.


def raise_lower_bounds(answers: Bounds, rank: int | None, solve: _Solve, clock: Clock) -> None:
    """Share the clock's time among the open queries. `rank` is the search's, if there is one."""
    if rank is not None and len(answers.open()) * _LEAST_SECONDS > clock.remaining():
        for share in (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8):
            if len(queries := answers.open()):
                goals = np.ceil(answers.upper[queries] * share).astype(np.int64)
                _prove_goals(answers, queries, goals, solve)
    queries = answers.open()
    for turn in range(len(queries)):
        with clock.at_most(max(clock.remaining() / (len(queries) - turn), _LEAST_SECONDS)):
            if rank is not None and rank <= _GOAL_RANK:
                _by_goals(answers, queries[[turn]], rank, solve, clock)
            else:
                _by_parts(answers, queries[[turn]], solve, clock)


def _prove_goals(answers: Bounds, queries: Ints, goals: Ints | int, solve: _Solve) -> None:
    whole = answers.for_part(queries, np.arange(answers.problem.cloud.size), goals)
    try:
        solve(whole)
    finally:
        answers.from_parts(queries, [whole])


def _by_goals(answers: Bounds, query: Ints, rank: int, solve: _Solve, clock: Clock) -> None:
    """Prove ever higher goals for the whole cloud: a low one prunes far more than the count."""
    effort = _EFFORT_GROWTH**2
    while answers.is_open(query)[0]:
        lower, upper = (int(bound[query[0]]) for bound in (answers.lower, answers.upper))
        if lower == upper:
            return
        # The work grows like (upper - goal) to the power 1 - rank.
        step = 1 - Fraction(effort ** (-1 / max(rank - 1, 4)))
        started = monotonic()
        _prove_goals(answers, query, lower + ceil(step * (upper - lower)), solve)
        room = _GOAL_SPARING * clock.remaining() / max(monotonic() - started, 1e-6)
        effort = max(room, _GROWTH) if room < _EFFORT_GROWTH**2 else _EFFORT_GROWTH


def _by_parts(answers: Bounds, query: Ints, solve: _Solve, clock: Clock) -> None:
    cloud = answers.problem.cloud
    present, rays = np.flatnonzero(cloud.weights), rounded_rays(answers.problem, query[0])[0]
    pairs = present[_opposite_pairs(rays[present], clock.tick)]

    def extend(parts: list[Bounds], count: int, until: int) -> None:
        for first in range(len(parts), until):
            parts.append(answers.for_part(query, np.unique(pairs[first::count])))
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
                answers.from_parts(query, parts)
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
