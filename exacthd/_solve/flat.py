"""A flat cloud, answered on as many columns as its rank: proofs/checker.md, "Flat clouds"."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exacthd._geometry import Cloud, DepthProblem, Points
from exacthd._geometry.linalg import complement
from exacthd._geometry.ratios import Array, bits_of, double_ratio
from exacthd._geometry.residues import independent_columns
from exacthd._native.formats import MAX_RANK
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick, products

_SAMPLE_ROWS = 8  # beside twice the dimension
_BLOCK_ENTRIES = 2**18


class _Equation(NamedTuple):
    """It gives the first of its columns from the others."""

    columns: list[int]
    coefficients: list[int]  # and the constant last


def narrow(bounds: Bounds, solve: Callable[[Bounds], None], tick: Tick) -> None:
    """Do nothing if the cloud is not flat."""
    cloud, want = bounds.problem.cloud, bounds.want
    # A certificate speaks of the rows as they were given.
    if want is not Want.PROOF and not cloud.weights.all():
        cloud = cloud.take(np.flatnonzero(cloud.weights))
    if not (equations := _equations(cloud.points, tick)):
        return
    if bounds.problem.queries is not cloud.points:
        _close_those_off_the_span(bounds, equations, tick)
    if not len(queries := bounds.open()):
        return
    dropped = {equation.columns[0] for equation in equations}
    columns = sorted(set(range(cloud.dimension)) - dropped) or [0]  # One point needs a column too.
    kept = Cloud(cloud.points.take(np.s_[:, columns]), cloud.weights, cloud.total, cloud.rows)
    places = bounds.problem.queries.take(queries).take(np.s_[:, columns])
    inner = Bounds(DepthProblem(kept, places), bounds.exact, want, bounds.up_to[queries])
    try:
        solve(inner)
    finally:
        bounds.from_engine(queries, inner.lower, inner.upper)
    if want is Want.COUNT:
        return
    for place in np.flatnonzero((inner.lower < bounds.up_to[queries]) & ~inner.is_open()).tolist():
        direction = _widened(inner.direction(place), columns, cloud.dimension)
        _take_direction(bounds, queries[place], direction, tick)
    if inner.proof is not None and bounds.is_open(0):
        frame = tuple(_widened(row, columns, cloud.dimension) for row in inner.proof.frame)
        bounds.keep(inner.proof._replace(frame=frame), int(inner.lower[0]))


def _equations(points: Points, tick: Tick) -> list[_Equation]:
    """Return those of the span, unless it is too large to help. Rows that miss join the sample."""
    size, dimension = points.shape
    is_sampled = np.zeros(size, bool)
    is_sampled[:: max(size // (2 * dimension + _SAMPLE_ROWS), 1)] = True
    while True:
        sample = points.take(is_sampled).on_scales((1,) * dimension).integers
        if len(independent_columns(sample)) > min(dimension, MAX_RANK + 1):
            return []
        equations = []
        # With the denominator first, each normal ends in a column that no other one names.
        for constant, *factors in complement(np.roll(sample, 1, axis=1).tolist(), dimension + 1):
            columns = [column for column in reversed(range(dimension)) if factors[column]]
            coefficients = [int(factors[column]) for column in columns]
            equations.append(_Equation(columns, [*coefficients, int(constant)]))
        others = np.flatnonzero(~is_sampled)
        misses = [others[_sides(points, others, *each, tick) != 0][:1] for each in equations]
        if not any(map(len, misses)):
            return equations
        is_sampled[np.concatenate(misses)] = True


def _close_those_off_the_span(bounds: Bounds, equations: list[_Equation], tick: Tick) -> None:
    """A hyperplane that holds the span, moved to such a query, leaves all the weight behind."""
    problem = bounds.problem
    for columns, coefficients in equations:
        if not len(queries := bounds.open()):
            return
        sides = _sides(problem.queries, queries, columns, coefficients, tick)
        bounds.from_engine(queries[sides != 0], 0, 0)
        for place in np.flatnonzero(sides) if bounds.want is not Want.COUNT else ():
            normal = [int(sides[place]) * entry for entry in coefficients[:-1]]
            direction = _widened(normal, columns, problem.cloud.dimension)
            _take_direction(bounds, queries[place], direction, tick)


def _sides(
    points: Points, rows: Array, columns: list[int], coefficients: list[int], tick: Tick
) -> Array:
    """Return the sign of an equation's value at each of the rows."""
    named, pending = points.take(np.s_[:, columns]), np.arange(len(rows))
    sides = np.zeros(len(rows), np.int64)
    # A constant or repeated column needs no arithmetic, which on doubles takes long integers.
    if named.doubles is not None:
        bits = bits_of(named.doubles)
        numerator, denominator = double_ratio(int(bits[0, 0]))
        if len(columns) == 1 and coefficients[0] * numerator + coefficients[1] * denominator == 0:
            pending = np.flatnonzero(bits[rows, 0] != bits[0, 0])
        elif coefficients in ([1, -1, 0], [-1, 1, 0]):
            pending = np.flatnonzero(bits[rows, 0] != bits[rows, 1])
    step = _BLOCK_ENTRIES // len(columns) + 1
    for start in range(0, len(pending), step):
        tick()
        block = pending[start : start + step]
        exact, scales = named.take(rows[block]).on_own_scales()
        common = math.lcm(*scales)
        scaled = [c * (common // s) for c, s in zip(coefficients, (*scales, 1), strict=True)]
        sides[block] = np.sign(products(exact.integers, [scaled], tick)[:, 0])
    return sides


def _widened(entries: Sequence[int], columns: list[int], dimension: int) -> tuple[int, ...]:
    at = dict(zip(columns, entries, strict=True))
    return tuple(at.get(column, 0) for column in range(dimension))


def _take_direction(bounds: Bounds, query: int, direction: Sequence[int], tick: Tick) -> None:
    bounds.from_direction(int(query), bounds.problem.cloud.scaled_direction(direction), tick)
