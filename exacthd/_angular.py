"""Angular halfspace depth. docs/further-depths.md has the definition and the reductions."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._engines import great_circles
from exacthd._geometry import Cloud, DepthProblem, Points
from exacthd._geometry.design import Design, blocks
from exacthd._geometry.linalg import pivot_columns
from exacthd._geometry.ratios import Array, Ratios, narrowed
from exacthd._geometry.repeats import summed
from exacthd._input import read_problem
from exacthd._input.directions import read_directions
from exacthd._run.call import Call, as_depths
from exacthd._run.options import Want
from exacthd._solve.reduction import Counts, pose

# In space, turning about this many rows takes as long as the search for one direction.
_TURNS_PER_SEARCH = 16


def angular_depth(
    z: Any,
    X: Any,
    *,
    units: Literal["degrees"] | None = None,
    exact: bool = True,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Any:
    """Return the angular halfspace depth of the direction `z` among the directions `X`.

    That is the smallest share of the rows of `X` in a closed hemisphere that holds `z`.

    Parameters
    ----------
    z : array-like of shape (d,) or (m, d)
        One direction or many, as vectors of any length but 0.
    X : array-like of shape (n, d)
        The data, likewise. Do not normalise them: that rounds, and changes nothing else.
    units : {"degrees"}, optional
        Says that `z` and `X` are angles on a circle, in one column each. Nothing is rounded: 30
        and 210 are exactly opposite, and -90 equals 270.
    exact, weights, floats, nan_policy, time_limit, workers, progress
        As for `depth`.

    Returns
    -------
    fractions.Fraction, float or numpy.ndarray
        A Fraction, or a float if `exact` is False; for many directions, an array of those.

    Examples
    --------
    >>> angular_depth([1, 1], [[1, 0], [2, 2], [0, 1], [-1, 3]])
    Fraction(1, 2)
    >>> angular_depth(0, [340, 355, 10, 20, 170], units="degrees")
    Fraction(2, 5)
    """
    call = Call(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    problem = read_problem(
        z, X, weights=weights, floats=floats, nan_policy=nan_policy, shares=True, centred=False
    )
    directions = read_directions(problem, units)
    counts = Counts(len(directions.queries), directions.cloud, call)
    # The circle takes a few sorts, which would look like no progress.
    with counts.running(single=problem.single, forecast=directions.cloud.dimension > 2):
        _count_directions(directions, counts)
    return as_depths(
        counts.lower, problem.cloud.total, exact=call.options.exact, single=problem.single
    )


def _count_directions(problem: DepthProblem, counts: Counts) -> None:
    cloud, queries = problem.cloud, problem.queries
    both = cloud.points if queries is cloud.points else cloud.points.followed_by(queries)
    asked = _share_work(cloud, both, counts) if len(queries) > 2 else np.arange(len(queries))
    if len(counts.open()):
        vectors = Design(both, slice(1, None)).vectors(np.ones(len(both), int))
        rows, walls = vectors[: cloud.size], -vectors[-len(queries) :]
        for query in counts.open():
            if counts.lower[query] < counts.upper[query]:
                # A halfspace that leaves out the wall -z holds z.
                walled = Cloud.with_walls(rows, cloud.weights, walls[[query]], cloud.total)
                counts.solve(walled, np.flatnonzero(asked == asked[query]))


def _share_work(cloud: Cloud, both: Points, counts: Counts) -> Array:
    """Count what need not be searched one by one. Return the number of each query's ray."""
    # No hemisphere is lighter than the lightest, which holds about half of all directions.
    solver, lightest = pose(cloud, counts.call, Want.DIRECTION)
    try:
        solver.finish(lightest)
    finally:
        counts.narrow(slice(None), lightest.lower)
    rays, index = _distinct_rays(both)
    weights = summed(cloud.weights, index[: cloud.size], len(rays))
    asked, pole = index[-len(counts.lower) :], np.array(lightest.direction(0), object)
    heights = np.concatenate([rays[part] @ pole for part in blocks(*rays.shape)])
    counts.narrow(heights[asked] >= 0, 0, lightest.lower)
    waiting = np.count_nonzero(np.bincount(asked[counts.open()]))
    columns = pivot_columns(ray.tolist() for ray in rays)  # Flat data need fewer.
    is_quicker = np.count_nonzero(weights) < _TURNS_PER_SEARCH * waiting
    if len(columns) < 3 or (len(columns) == 3 and is_quicker):
        _sweep(rays[:, columns], weights, asked, counts)
    elif not lightest.lower[0]:
        _in_a_hemisphere(rays, -heights, pole, weights, asked, counts)
    return asked


def _distinct_rays(points: Points) -> tuple[Array, Array]:
    """Return the distinct rays of some vectors, and the number of each vector's ray."""
    numbers: dict[tuple[int, ...], int] = {}
    rays, index = [], np.empty(len(points), np.int64)
    for part in blocks(*points.shape):
        vectors = points.take(part).on_scales((1,) * points.shape[1]).integers[:, :-1]
        vectors, known = vectors // np.gcd.reduce(abs(vectors), axis=1, keepdims=True), len(numbers)
        index[part] = [numbers.setdefault(tuple(ray), len(numbers)) for ray in vectors.tolist()]
        found, first = np.unique(index[part], return_index=True)
        rays.append(narrowed(vectors[first[found >= known]]))
    return np.concatenate(rays), index


def _sweep(rays: Array, weights: Array, asked: Array, counts: Counts) -> None:
    """The sweep counts the settled directions too, and must agree with the search on those."""
    least, share = np.full_like(counts.upper, weights.sum()), 0.0
    counts.share_begun = lambda: share
    for upper, share in great_circles.upper_bounds(rays, weights):  # noqa: B007
        least = np.minimum(least, upper[asked])
        counts.narrow(slice(None), 0, least)
        counts.call.clock.tick()
    counts.narrow(slice(None), least, least)


def _in_a_hemisphere(
    rays: Array, heights: Array, pole: Any, weights: Array, asked: Array, counts: Counts
) -> None:
    """With every row at a positive height, project from the origin onto a plane: ordinary depth."""
    kept = np.delete(rays, np.flatnonzero(pole)[0], axis=1)
    projected = Points(Ratios(kept, narrowed(np.repeat(heights[:, None], kept.shape[1], axis=1))))
    rows, inside = np.flatnonzero(weights), heights[asked] > 0
    cloud = replace(Cloud.of_vectors(kept[rows], weights[rows]), points=projected.take(rows))
    if inside.any():
        counts.solve(cloud, np.flatnonzero(inside), projected.take(asked[inside]))
