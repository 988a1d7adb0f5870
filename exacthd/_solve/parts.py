"""Lower bounds from parts: a count is at least the sum of the counts in any partition of the rows.

Small parts are quick and large ones lose less, so the parts grow for as long as there is time.
"""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic

import numpy as np

from exacthd._compile.arrays import Floats, Ints
from exacthd._run.clock import Clock
from exacthd._solve.accept import Answers
from exacthd._solve.guesses import rounded_rays
from exacthd.certificate.integers import Tick

_BLOCK_ROWS = 1024
_FIRST_PARTS = 64  # more would spend the time on overhead
_LEAST_SECONDS = 0.05
_GROWTH = 1.25


def raise_lower_bounds(answers: Answers, solve: Callable[[Answers], None], clock: Clock) -> None:
    """Share the clock's time among the open queries."""
    queries = answers.open().tolist()
    for turn, query in enumerate(queries):
        with clock.at_most(max(clock.remaining() / (len(queries) - turn), _LEAST_SECONDS)):
            _climb(answers, query, solve, clock)


def _climb(answers: Answers, query: int, solve: Callable[[Answers], None], clock: Clock) -> None:
    cloud = answers.problem.cloud
    present = np.flatnonzero(cloud.weights)
    pairs = present[_opposite_pairs(rounded_rays(answers.problem, query)[0][present], clock.tick)]
    rank = min(cloud.dimension, len(present))
    count = max(len(present) // (2 * rank + 4), 1)
    count = min(count, max(_FIRST_PARTS, count // 2 ** max(8 - rank, 0)))
    seconds = 0.0
    while count > 1 and seconds < clock.remaining():
        started = monotonic()
        parts = []
        try:
            for first in range(count):
                parts.append(answers.for_part(query, np.unique(pairs[first::count])))
                solve(parts[-1])
        finally:
            if parts:
                answers.from_parts(query, parts)
        seconds, count = monotonic() - started, min(int(count / _GROWTH), count - 1)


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
