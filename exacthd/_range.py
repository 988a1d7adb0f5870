"""The range of a count when the coordinates are uncertain. proofs/range.md has the argument."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._input import PosedCloud, read_cloud, read_problem
from exacthd._input.arguments import matching_columns
from exacthd._input.containers import lay_out
from exacthd._results import DepthBounds
from exacthd._run.call import Call, shaped
from exacthd._solve.reduction import Counts

_MOST_UNCERTAIN_COLUMNS = 10
_BATCH = 256  # So few queries that a time limit finds some of them finished.


def depth_range(
    z: Any,
    X: Any,
    *,
    error: Any,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> DepthBounds:
    """Return bounds on the count of `z` that hold however each coordinate is off by its `error`.

    The query and every row may each move on their own. In ``depth_range(X, X, error=...)``, where
    the queries are the whole table, each query moves together with its own row.

    Parameters
    ----------
    z, X, weights, floats, nan_policy, time_limit, workers, progress
        As for `depth_count`.
    error : number or array-like of shape (d,)
        How far an entry may be from its true value: one number, or one for each column. At most
        10 columns may have an error above 0.

    Returns
    -------
    DepthBounds
        Some move within the errors attains `lower`. None exceeds `upper`.

    Raises
    ------
    TimeLimitExceeded
        At the time limit. Its bounds hold too, but are wider for the unfinished queries.

    Examples
    --------
    >>> depth_range([1, 1], [[0, 0], [2, 0], [0, 2], [2, 2]], error=0.01)
    DepthBounds(lower=1, upper=2)
    """
    call = Call(time_limit=time_limit, workers=workers, progress=progress)
    problem = read_problem(z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    cloud, queries = problem.cloud, problem.queries
    errors = _read_errors(error, cloud, floats)
    ranges = _Ranges(cloud, errors, Counts(len(queries), cloud, call))
    with call.running(ranges.status, forecast=False):  # One slow step would look like no progress.
        own_weights = np.zeros_like(ranges.counts.lower)
        if errors.any() and not problem.single and _are_equal(queries, cloud.points, call):
            own_weights = np.minimum(cloud.weights, 1)
        for batch in _batches(len(queries), call):
            ranges.find(batch, queries.take(batch).fractions(), own_weights[batch])
    lower, upper = ranges.counts.lower, ranges.counts.upper
    bounds = DepthBounds(shaped(lower, problem.single), shaped(upper, problem.single))
    if ranges.finished < len(queries):
        remark = ranges.status()[1]
        raise call.out_of_time(lower, upper, single=problem.single, remark=remark, best=bounds)
    return bounds


def _batches(size: int, call: Call) -> Iterator[Array]:
    for start in range(0, size, _BATCH):
        call.clock.tick()
        yield np.arange(start, min(start + _BATCH, size))


def _are_equal(queries: Points, rows: Points, call: Call) -> bool:
    pairs = ((queries.take(batch), rows.take(batch)) for batch in _batches(len(rows), call))
    equal = (np.array_equal(these.fractions(), those.fractions()) for these, those in pairs)
    return queries is rows or (len(queries) == len(rows) and all(equal))


def _read_errors(error: Any, cloud: PosedCloud, floats: FloatReading) -> Array:
    """Return a Fraction for each column."""
    layout = lay_out(error, "error")
    if layout.ndim and (layout.ndim, layout.shape[0]) != (1, cloud.dimension):
        raise ValueError(
            "error must be one number, or a flat sequence with one for each of the "
            f"{cloud.dimension} columns of X"
        )
    table = layout.as_one_row().parse()
    if table.missing is not None:
        raise ValueError(f"{table.first_missing()} is missing; use 0 for a column that is exact")
    [errors] = read_cloud(layout.blocks[0].T, floats=floats, warns=False).points.fractions()
    for column in np.flatnonzero(errors < 0).tolist():
        raise ValueError(f"{table.place(None, column)} is negative; give its size, without a sign")
    errors = np.resize(errors[matching_columns(table, cloud.table.labels)], cloud.dimension)
    if (uncertain := np.count_nonzero(errors)) > _MOST_UNCERTAIN_COLUMNS:
        raise ValueError(
            f"error is above 0 in {uncertain} columns, and the limit is {_MOST_UNCERTAIN_COLUMNS}, "
            "since each doubles the work; use 0 for the columns that are exact, or drop some"
        )
    return errors


class _Ranges:
    """Narrows `counts` to the range of each query, one orthant of directions at a time."""

    def __init__(self, cloud: Cloud, errors: Array, counts: Counts) -> None:
        self._cloud, self._errors, self.counts = cloud, errors, counts
        self._orthants = list(product(*[(1, -1) if error else (0,) for error in errors]))
        self.finished = self._counted = 0

    def status(self) -> tuple[float, str]:
        size = len(self.counts.lower)
        share = (self.finished + self._counted / (2 * len(self._orthants))) / max(size, 1)
        return share, f"{self.finished} of {size} queries done"

    def find(self, batch: Array, queries: Array, own_weights: Array) -> None:
        counts, corners, corner_counts = self.counts, {}, {}
        for signs in self._orthants:
            corners[signs] = Points.of(queries + 2 * self._errors * np.array(signs, object))
            corner_counts[signs] = self._count(self._cloud, corners[signs])
        counts.narrow(batch, np.min(list(corner_counts.values()), axis=0) + own_weights)
        for signs in self._orthants:
            inward = tuple(-sign for sign in signs)
            # Keeping to an orthant can only raise the corner's count.
            useful = np.maximum(corner_counts[inward], counts.lower[batch]) < counts.upper[batch]
            if useful.any():
                walled = _in_orthant(self._cloud, corners[inward].take(useful), signs)
                counts.narrow(batch[useful], upper=self._count(*walled))
        self.finished, self._counted = self.finished + len(batch), 0

    def _count(self, cloud: Cloud, queries: Points) -> Array:
        found = self.counts.solve(cloud, queries=queries)
        self._counted += len(queries)
        return found


def _in_orthant(cloud: Cloud, queries: Points, signs: tuple[int, ...]) -> tuple[Cloud, Points]:
    """Return a problem whose counts are the least over the directions with these signs.

    Its walls lie at infinity, so they serve every query. A projective map brings them in.
    """
    rows = np.vstack([cloud.exact.integers, cloud.place(queries).integers]).astype(object)
    heights = rows[:, :-1] @ np.array(signs, object)
    horizon = 2 * max(abs(heights) // rows[:, -1] + 1)
    rows[:, -1] = horizon * rows[:, -1] - heights
    walls = -np.diag(signs)[np.flatnonzero(signs)]
    homogeneous = np.vstack([rows[: cloud.size], np.column_stack([walls, abs(walls).sum(axis=1)])])
    walled = Cloud.with_walls(rows[: cloud.size, :-1], cloud.weights, walls, cloud.total)
    return (
        replace(walled, points=Points.of_integers(homogeneous)),
        Points.of_integers(rows[cloud.size :]),
    )
