"""Which engines a problem goes through. Choosing is pure, and only speed depends on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from exacthd import fast
from exacthd._engines import paper
from exacthd._input import Problem
from exacthd._run.options import Options, Want
from exacthd.certificate.checker import COMPILED
from exacthd.certificate.integers import rank_modulo_prime

_WIDE_COLUMNS = 16
_PROVER_RANK = 6  # from here on, the prover beats enumeration
_SHORT_LIMIT_SECONDS = 2.0  # loading may take most of such a time limit
_HOPELESS_SECONDS = 60.0  # uncompiled work that cannot end before the first compile does
_TRIAL_SECONDS = 1.0


class Engine(Enum):
    AXES = auto()  # a sort of each column: the count if d = 1, otherwise an upper bound
    HULL = auto()  # least squares directions, for wide data
    DESCENT = auto()  # upper bounds without a compiler
    PARTS = auto()  # lower bounds from parts of the cloud
    PLANE = auto()
    SEARCH = auto()
    ORACLE = auto()
    PROVER = auto()


class Kernels(Enum):
    LOADED = auto()
    CACHED = auto()
    NOT_COMPILED = auto()
    UNAVAILABLE = auto()


# Seconds of uncompiled work that are not worth getting the kernels: in one call, and in a process.
_TOO_SMALL = {Kernels.CACHED: (0.05, 3.0), Kernels.NOT_COMPILED: (0.25, 20.0)}


class Step(NamedTuple):
    """One engine's turn. It ends when no query is open, or at whichever limit comes first."""

    engine: Engine
    seconds: float = math.inf
    share: float = 1.0  # of the time that is left
    until_loaded: bool = False  # whether it only fills the wait for the kernels


def kernels_needed(problem: Problem, options: Options) -> tuple[str, ...]:
    is_planar = problem.cloud.dimension == 2 and options.want == Want.COUNT
    return () if is_planar else search_kernels(options)


def search_kernels(options: Options) -> tuple[str, ...]:
    return (fast.SEARCH, COMPILED) if options.exact else (fast.SEARCH,)


def choose_route(
    problem: Problem, options: Options, kernels: Kernels, done_without: float = 0.0
) -> Iterator[Step]:
    """Yield the steps in order. The last one answers whatever the others have left open.

    `done_without` is the seconds that this process has already worked without the kernels.
    """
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
    bounding = [] if limit is None else _bounding(options)

    if kernels != Kernels.UNAVAILABLE and cloud.weights.dtype == np.int64:
        small_call, small_total = _TOO_SMALL.get(kernels, (0.0, 0.0))
        if expected < small_call and done_without < small_total:
            # The estimate is not the prover's, and knows nothing of wide numbers.
            yield Step(_uncompiled(problem, options), seconds=10 * small_call)
        short = limit is not None and limit < _SHORT_LIMIT_SECONDS
        if kernels == Kernels.NOT_COMPILED or (kernels == Kernels.CACHED and short):
            meanwhile = _without_compiler(problem, options, expected, bounding)
            # Hopeless work would only take a core from the compilers. Ties may make it quick.
            seconds = _TRIAL_SECONDS if limit is None and expected > _HOPELESS_SECONDS else math.inf
            yield from (step._replace(seconds=seconds, until_loaded=True) for step in meanwhile)
        if not kernels_needed(problem, options):
            yield Step(Engine.PLANE)
        if bounding:
            yield Step(Engine.SEARCH, share=0.04 if options.best_effort else 0.3)
            yield bounding[-1]
        # Where floats settle almost nothing, the search can lose to the oracle.
        yield Step(Engine.SEARCH, math.inf if options.want == Want.PROOF else 1 + 2 * expected)
    yield from _without_compiler(problem, options, expected, bounding)


def _bounding(options: Options) -> list[Step]:
    share = 0.98 if options.best_effort else 0.1
    return [Step(Engine.DESCENT, share=share / 3), Step(Engine.PARTS, share=share)]


def _without_compiler(
    problem: Problem, options: Options, expected: float, bounding: list[Step]
) -> Iterator[Step]:
    engine = _uncompiled(problem, options)
    if options.time_limit is not None and expected > options.time_limit / 2:
        yield Step(engine, share=0.1)  # Ties and flat data are often far quicker than expected.
        yield from bounding
    yield Step(engine)


def _uncompiled(problem: Problem, options: Options) -> Engine:
    size, dimension = problem.cloud.size, problem.cloud.dimension
    if options.want == Want.PROOF:
        return Engine.PROVER
    if min(dimension, size - 1) < _PROVER_RANK:
        return Engine.ORACLE
    sample = problem.cloud.exact.take(np.s_[:: size // (4 * dimension) + 1])
    rank = rank_modulo_prime(sample.less(problem.placed.take([0])))
    many_subsets = size > rank + 1 and paper.estimated_seconds(size, rank, 53) > 1
    return Engine.PROVER if rank >= _PROVER_RANK and many_subsets else Engine.ORACLE
