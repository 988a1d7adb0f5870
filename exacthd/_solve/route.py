"""Which engines a problem goes through. Choosing is pure, and only speed depends on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from exacthd._engines import paper
from exacthd._geometry import DepthProblem
from exacthd._run.options import Options, Want
from exacthd.certificate.integers import rank_modulo_prime

_WIDE_COLUMNS = 16
_SUMMANDS_FROM_SECONDS = 0.005  # that the oracle would take
_PROVER_RANK = 6  # from here on, the prover beats enumeration


class Engine(Enum):
    AXES = auto()  # a sort of each column: the count if d = 1, otherwise an upper bound
    HULL = auto()  # least squares directions, for wide data
    DESCENT = auto()  # upper bounds in Python
    PARTS = auto()  # lower bounds from easier problems
    SUMMANDS = auto()  # long weights, as a sum of short ones
    PLANE = auto()
    SEARCH = auto()
    ORACLE = auto()
    PROVER = auto()


class Step(NamedTuple):
    """One engine's turn. It ends when no query is open, or at whichever limit comes first."""

    engine: Engine
    seconds: float = math.inf
    share: float = 1.0  # of the time that is left
    favours_descents: bool = False  # whether a search should mostly lower the upper bounds


def choose_route(
    problem: DepthProblem, options: Options, has_native: Callable[[], bool]
) -> Iterator[Step]:
    """Yield the steps in order. The last one answers whatever the others have left open."""
    cloud, limit = problem.cloud, options.time_limit
    size, dimension = cloud.size, cloud.dimension
    if options.method != "auto" or options.k is not None:
        yield Step(Engine.ORACLE)
        return
    # Under a time limit, every query gets some bound before any gets a search.
    if dimension == 1 or limit is not None:
        yield Step(Engine.AXES)
    if dimension > _WIDE_COLUMNS and size <= 2 * dimension:
        yield Step(Engine.HULL)
    expected = len(problem.queries) * paper.estimated_seconds(size, dimension, 53)
    bounding = 0.98 if options.best_effort else 0.1

    if cloud.weights.dtype == np.int64 and has_native():
        if dimension == 2 and options.want == Want.COUNT:
            yield Step(Engine.PLANE)
        if limit is not None:
            yield Step(
                Engine.SEARCH,
                share=0.06 if options.best_effort else 0.3,
                favours_descents=options.best_effort,
            )
            yield Step(Engine.PARTS, share=bounding)
        # Where nearly every sign needs long integers, the search can lose to the oracle.
        yield Step(Engine.SEARCH, math.inf if options.want == Want.PROOF else 1 + 2 * expected)
    elif options.want != Want.PROOF and expected > _SUMMANDS_FROM_SECONDS and has_native():
        yield Step(Engine.SUMMANDS, 1 + 2 * expected)

    engine = _engine_in_python(problem, options)
    if limit is not None and expected > limit / 2:
        yield Step(engine, share=0.1)  # Ties and flat data are often far quicker than expected.
        yield Step(Engine.DESCENT, share=bounding / 3)
        yield Step(Engine.PARTS, share=bounding)
    yield Step(engine)


def _engine_in_python(problem: DepthProblem, options: Options) -> Engine:
    size, dimension = problem.cloud.size, problem.cloud.dimension
    if options.want == Want.PROOF:
        return Engine.PROVER
    if min(dimension, size - 1) < _PROVER_RANK:
        return Engine.ORACLE
    sample = problem.cloud.exact.take(np.s_[:: size // (4 * dimension) + 1])
    rank = rank_modulo_prime(sample.less(problem.placed.take([0])))
    many_subsets = size > rank + 1 and paper.estimated_seconds(size, rank, 53) > 1
    return Engine.PROVER if rank >= _PROVER_RANK and many_subsets else Engine.ORACLE
