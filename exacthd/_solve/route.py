"""Which engines a problem goes through. Choosing is pure, and only speed depends on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from exacthd import _native
from exacthd._engines import paper
from exacthd._geometry import Cloud, DepthProblem
from exacthd._geometry.ratios import INT64_BOUND
from exacthd._run.options import Options, Want
from exacthd._solve.bounds import Bounds

_WIDE_COLUMNS = 16
_MOST_RANK_OF_BOXES = 12
_SUMMANDS_FROM_SECONDS = 0.005  # that the oracle would take
_PROVER_RANK = 6  # from here on, the prover beats enumeration
_TRIFLING_WORK = 1000  # rows times queries times the columns squared
_GLANCE_ROWS = 128  # beside twice the dimension
_ENTRY_RATE = 10**8  # each second: more than the search can set up
_PLANE_GAIN = 20  # The planar kernel is not that many times quicker.
_RIM_WORK = 10**6  # rows times queries
_THIN = 2.0**-20


class Engine(Enum):
    AXES = auto()  # a sort of each column: the count if d = 1, otherwise an upper bound
    HULL = auto()  # least squares directions, for wide data
    DESCENT = auto()  # upper bounds from directions that floats propose
    RIM = auto()  # `up_to` for many queries, from the outer rows and by convexity
    PARTS = auto()  # lower bounds from easier problems
    SUMMANDS = auto()  # long weights, as a sum of short ones
    SPAN = auto()  # flat data, on fewer columns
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


def choose_route(bounds: Bounds, options: Options) -> Iterator[Step]:
    """Yield the steps, cheapest first. The last one answers whatever the others have left open."""
    problem, want, limit = bounds.problem, bounds.want, options.time_limit
    size, dimension = problem.cloud.points.shape
    if options.method != "auto" or options.k is not None:
        yield Step(Engine.ORACLE)
        return
    # Under a time limit, every query gets some bound before any gets a search.
    if dimension == 1 or limit is not None:
        yield Step(Engine.AXES)
    if dimension > _WIDE_COLUMNS and size <= 2 * dimension:
        yield Step(Engine.HULL)
    is_native = has_kernels(bounds)
    # How many times the limit it takes merely to set up every query for the search.
    set_up = 0 if limit is None else len(bounds.open()) * size * dimension / _ENTRY_RATE / limit
    if is_native and dimension == 2 and want is Want.COUNT:
        is_hopeless = options.best_effort and set_up > _PLANE_GAIN
        yield Step(Engine.PLANE, share=0.2 if is_hopeless else 1)
    if dimension > 1 and _may_be_flat(problem, want):
        yield Step(Engine.SPAN)
    if options.up_to is not None and _suits_the_rim(bounds, options.up_to):
        yield Step(Engine.RIM, share=0.8)
    bounding = 0.99 if options.best_effort else 0.1
    if is_native:
        room = room_for_count(problem.cloud)
        if want is not Want.PROOF and room < problem.cloud.total // 2 and room < bounds.up_to.max():
            yield Step(Engine.SUMMANDS)
        if limit is not None:
            if set_up < 1:  # This finishes an easy problem, and shows the pace of a hard one.
                share = 0.02 if options.best_effort else 0.3
                yield Step(Engine.SEARCH, share=share, favours_descents=options.best_effort)
            yield Step(Engine.DESCENT, share=bounding * 0.45)
            yield Step(Engine.PARTS, share=bounding)
        yield Step(Engine.SEARCH, seconds=1)

    expected = len(problem.queries) * paper.estimated_seconds(size, dimension, 53)
    if is_native:
        # Where nearly every sign needs long integers, the search can lose to the oracle.
        yield Step(Engine.SEARCH, math.inf if want is Want.PROOF else 2 * expected)
    elif want is not Want.PROOF and expected > _SUMMANDS_FROM_SECONDS and _native.available():
        yield Step(Engine.SUMMANDS, 1 + 2 * expected)
    is_hard = _PROVER_RANK <= dimension < size - 1 and expected > len(problem.queries)
    engine = Engine.PROVER if is_hard or want is Want.PROOF else Engine.ORACLE
    if limit is not None and expected > limit / 2:
        yield Step(engine, share=0.1)  # Ties are often far quicker than expected.
        yield Step(Engine.DESCENT, share=bounding * 0.45)
        yield Step(Engine.PARTS, share=bounding)
    yield Step(engine)


def has_kernels(bounds: Bounds) -> bool:
    return bounds.problem.cloud.weights.dtype != object and _native.available()


def room_for_count(cloud: Cloud) -> int:
    """Return the greatest count for which the walls of a box, each that heavy, fit the search."""
    walls = 2 * min(cloud.dimension, _MOST_RANK_OF_BOXES)
    return (INT64_BOUND - 1 - cloud.total) // walls - 1


def _suits_the_rim(bounds: Bounds, up_to: int) -> bool:
    """The rim must be a small part of the rows, or else hulls must hold many of the queries."""
    cloud, count = bounds.problem.cloud, len(bounds.open())
    if not up_to or count * cloud.size < _RIM_WORK or cloud.size < 200 * cloud.dimension:
        return False
    orthants = 1 << cloud.dimension
    if 16 * orthants * up_to <= cloud.total:
        return count >= 8 * orthants
    return count >= 256 * orthants and 8 * up_to <= cloud.total


def _may_be_flat(problem: DepthProblem, want: Want) -> bool:
    """Glance at some rows in floats, unless that would take longer than it could save."""
    cloud = problem.cloud
    size, dimension = cloud.points.shape
    if size * len(problem.queries) * dimension**2 <= _TRIFLING_WORK and want is not Want.DIRECTION:
        return False  # A direction from the span is worth the time: it is 0 in the other columns.
    rows = cloud.weights.nonzero()[0]
    rows = rows[:: len(rows) // (2 * dimension + _GLANCE_ROWS) + 1]
    if len(rows) <= dimension:
        return True
    try:
        sample = cloud.points.take(rows).nearest_doubles() / 2
    except OverflowError:
        return True
    offsets = sample[1:] - sample[0]
    sizes = np.abs(offsets).max(axis=0)
    return not sizes.all() or np.linalg.svd(offsets / sizes, compute_uv=False)[-1] < _THIN
