"""Regression depth and angular depth, each as the count of the origin among some vectors.

docs/further-depths.md has the definitions and the reductions.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._api import FloatReading, NanPolicy, depth_count, halfspace
from exacthd._input import Cloud, Points, Problem, read_problem
from exacthd._input.fits import Fits, read_fits
from exacthd._input.ratios import Array, integer_array, narrowed
from exacthd._results import TimeLimitExceeded
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Options, read_options
from exacthd._solve.call import as_depths, decimal_warning

_BATCH = 256  # queries between two looks at the progress bar


def regression_depth(
    coefficients: Any,
    X: Any,
    y: Any,
    *,
    intercept: bool = True,
    exact: bool = True,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Any:
    """Return the regression depth of a linear fit of `y` on `X`, without tolerances.

    That is the smallest share of the rows that the fit must touch or pass while it is tilted until
    it is vertical. Residuals are exact, so a point on the fit counts as on it.

    Parameters
    ----------
    coefficients : array-like of shape (p + 1,) or (m, p + 1)
        One fit or many: the intercept, then a slope for each column of `X`. If they are labelled
        with the names of those columns, they are matched by name.
    X : array-like of shape (n, p) or (n,)
        The predictors, without a column of ones.
    y : array-like of shape (n,)
        The response.
    intercept : bool, default True
        False for fits through the origin, which have only the p slopes.
    exact, weights, floats, nan_policy, time_limit, workers, progress
        As for `depth`. `floats` applies to the coefficients too, and `nan_policy` to `y`.

    Returns
    -------
    fractions.Fraction, float or numpy.ndarray
        A Fraction, or a float if `exact` is False; for many fits, an array of those.

    References
    ----------
    Rousseeuw and Hubert (1999), Regression depth, JASA 94.

    Examples
    --------
    >>> regression_depth([1, 2], [0, 1, 2, 3], [1, 3, 5, 0])
    Fraction(3, 4)
    """
    options = read_options(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    clock = Clock(options.time_limit)
    fits = read_fits(coefficients, X, y, intercept, weights, floats, nan_policy)
    return _depths(_count_fits, fits, options, clock)


def angular_depth(
    z: Any,
    X: Any,
    *,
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
    """
    options = read_options(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    clock = Clock(options.time_limit)
    call = read_problem(z, X, weights=weights, floats=floats, nan_policy=nan_policy, shares=True)
    _refuse_zero("X", call.cloud.points, call.cloud.rows)
    _refuse_zero("z", call.queries, None if call.single else np.arange(len(call.queries)))
    return _depths(_count_directions, call, options, clock)


def _refuse_zero(name: str, points: Points, rows: Array | None) -> None:
    for zero in np.flatnonzero(~(points.ratios.numerators != 0).any(axis=1))[:1]:
        place = name if rows is None else f"{name} row {rows[zero]}"
        raise ValueError(f"{place} is zero, which is no direction; remove it")


class _Counts:
    """Bounds on several counts, found one after another under one clock."""

    def __init__(self, problem: Problem, options: Options, clock: Clock) -> None:
        cloud, size = problem.cloud, len(problem.queries)
        self.lower = np.zeros(size, cloud.weights.dtype)
        self.upper = np.full(size, cloud.total, cloud.weights.dtype)
        self.options, self.clock = options, clock

    def status(self) -> tuple[float, str]:
        done = np.count_nonzero(self.lower == self.upper)
        return done / max(len(self.lower), 1), f"{done} of {len(self.lower)} done"

    def call(self, function: Callable[..., Any], X: Array, weights: Array, z: Any = None) -> Any:
        """Run a public function, by default at the origin, in the time that is left."""
        self.clock.tick()
        return function(
            np.zeros(X.shape[1], int) if z is None else z,
            X,
            weights=weights,
            floats="binary",
            exact=self.options.exact,
            time_limit=self.clock.limit_left(),
            workers=self.options.workers,
            progress=self.options.progress and len(self.lower) == 1,
        )

    def settle(self, queries: Any, X: Array, weights: Array, z: Any = None) -> None:
        try:
            lower = upper = self.call(depth_count, X, weights, z)
        except TimeLimitExceeded as error:
            lower, upper = error.lower, error.upper
        lower, upper = (np.asarray(bound, object) for bound in (lower, upper))
        self.lower[queries] = np.maximum(self.lower[queries], lower)
        self.upper[queries] = np.minimum(self.upper[queries], upper)


def _depths(
    count: Callable[[Any, _Counts], None], call: Any, options: Options, clock: Clock
) -> Any:
    found = _Counts(call, options, clock)
    bar = options.progress and len(call.queries) > 1
    with clock.watching(found.status, bar=bar), contextlib.suppress(Stopped):
        count(call, found)
        if (twin := call.decimal_twin()) is not None:
            decimal = _Counts(twin, replace(options, progress=False), clock)
            count(twin, decimal)
            _compare_readings(found, decimal)
    if (found.lower < found.upper).any():
        raise TimeLimitExceeded(
            f"time_limit={options.time_limit:g} s has passed ({found.status()[1]}); allow more "
            "time, or use the bounds on the count in this error's .lower and .upper",
            *(int(bound[0]) if call.single else bound for bound in (found.lower, found.upper)),
        )
    return as_depths(found.lower, call.cloud.total, exact=options.exact, single=call.single)


def _compare_readings(binary: _Counts, decimal: _Counts) -> None:
    finished = (binary.lower == binary.upper) & (decimal.lower == decimal.upper)
    for query in np.flatnonzero(finished & (binary.lower != decimal.lower))[:1]:
        subject = "the count" if len(finished) == 1 else f"the count at index {query}"
        warning = decimal_warning(subject, binary.lower[query], decimal.lower[query])
        warnings.warn(warning, stacklevel=4)


def _count_fits(fits: Fits, counts: _Counts) -> None:
    """Count the origin among the vectors sign(residual) * (x, 1)."""
    cloud = fits.cloud
    if cloud.points.doubles is None:
        design = cloud.exact.integers
    else:
        design = np.column_stack([cloud.points.doubles, np.ones(cloud.size)])
    design = design if fits.intercept else design[:, :-1]
    for fit in range(len(fits.queries)):
        counts.clock.tick()
        residuals = fits.scaled_residuals(fit)[:, None]
        vectors = np.where(residuals > 0, design, np.where(residuals < 0, -design, 0))
        counts.settle([fit], vectors, cloud.weights)


def _count_directions(problem: Problem, counts: _Counts) -> None:
    """Count the origin among the rows and -z, which is too heavy for the best halfspace to hold."""
    cloud = problem.cloud.without_repeats()
    directions = problem.queries.on_scales(cloud.scales).integers[:, :-1].astype(object)
    if cloud.dimension == 2:
        counts.lower[:] = counts.upper[:] = _on_the_circle(directions, cloud)
        return
    rows, opposites = cloud.points.doubles, problem.queries.doubles
    if rows is None or opposites is None:
        rows, opposites = cloud.exact.integers[:, :-1], narrowed(directions)
    groups = defaultdict(list)
    for query, direction in enumerate(directions.tolist()):
        divisor = math.gcd(*direction)
        groups[tuple(entry // divisor for entry in direction)].append(query)
    if len(groups) > 2:
        # No hemisphere is lighter than the lightest, which holds about half of all directions.
        try:
            lightest = counts.call(halfspace, cloud.exact.integers[:, :-1], cloud.weights)
        except TimeLimitExceeded as error:
            counts.lower[:] = error.lower
            raise Stopped from None
        counts.lower[:] = lightest.count
        counts.upper[directions @ np.array(lightest.direction, object) >= 0] = lightest.count
        if not lightest.count and cloud.dimension > 2:
            _in_a_hemisphere(-np.array(lightest.direction, object), directions, cloud, counts)
    weights = integer_array([*cloud.weights.tolist(), cloud.total])
    for queries in groups.values():
        if counts.lower[queries[0]] < counts.upper[queries[0]]:
            counts.settle(queries, np.vstack([rows, -opposites[queries[0]]]), weights)


def _in_a_hemisphere(pole: Array, directions: Array, cloud: Cloud, counts: _Counts) -> None:
    """With every row on the pole's side, project from the origin onto a plane: ordinary depth."""

    def projected(vectors: Array) -> Array:
        kept = np.delete(vectors, np.flatnonzero(pole)[0], axis=1)
        return np.asarray(np.frompyfunc(Fraction, 2, 1)(kept, vectors @ pole[:, None]))

    rows, queries = np.flatnonzero(cloud.weights), np.flatnonzero(counts.upper)
    X = projected(cloud.exact.integers[rows, :-1].astype(object))
    for start in range(0, len(queries), _BATCH):
        batch = queries[start : start + _BATCH]
        counts.settle(batch, X, cloud.weights[rows], projected(directions[batch]))


def _on_the_circle(directions: Array, cloud: Cloud) -> list[int]:
    """Count for all directions with one sort, by turning a line through the origin.

    The lines y = c x through no row suffice. The weight above such a line changes only where c
    passes a row's slope, and the rest is below it.
    """
    steps: dict[mpq, int] = defaultdict(int)
    start = 0  # the weight above the line, for c below every slope
    for (x, y, _), weight in zip(
        cloud.exact.integers.tolist(), cloud.weights.tolist(), strict=True
    ):
        start += weight * ((x, y) > (0, 0))
        if x:
            steps[mpq(y, x)] += -weight if x > 0 else weight
    slopes = sorted(steps)
    above = np.array(list(accumulate(map(steps.get, slopes), initial=start)), object)
    sides = above, cloud.total - above
    # For each side, its least weight up to each gap between slopes, and from that gap on.
    before = [np.minimum.accumulate(side) for side in sides]
    after = [np.minimum.accumulate(side[::-1])[::-1] for side in sides]

    def count(x: int, y: int) -> int:
        if not x:
            return int(after[y < 0][0])
        first, last = bisect_left(slopes, mpq(y, x)), bisect_right(slopes, mpq(y, x))
        return int(min(before[x < 0][first], after[x > 0][last]))

    return [count(x, y) for x, y in directions.tolist()]
