"""Regression depth, and the deepest fit. docs/further-depths.md has the definition."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._api import FloatReading, NanPolicy
from exacthd._engines.deepest_fit import DeepestFit
from exacthd._geometry import Cloud
from exacthd._geometry.design import Design
from exacthd._geometry.linalg import pivot_columns
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import group_rows, summed
from exacthd._input import Reading
from exacthd._input.fits import Regression, read_fits, read_new_rows, read_regression
from exacthd._messages import repr_of_fields
from exacthd._run.call import Call, as_depths
from exacthd._run.clock import described
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd._solve.reduction import Counts, pose

_MERGED_ROWS = 10_000  # Among more, finding most of the repeats is enough.


@dataclass(frozen=True)
class DeepestRegression:
    """A linear fit of greatest regression depth.

    Attributes
    ----------
    coefficients : tuple of fractions.Fraction
        The intercept, if there is one, then a slope for each column of X.
    count : int
        The least weight that the fit touches or passes while it is tilted until it is vertical.
        Fractional weights are first scaled to the smallest whole numbers in their proportions.
        In `TimeLimitExceeded.best` it is a lower bound, if no fit could be counted in time.
    depth : fractions.Fraction
        `count` divided by the total weight.
    """

    coefficients: tuple[Fraction, ...]
    count: int
    depth: Fraction
    _width: int | None = field(default=None, repr=False, compare=False)
    _columns: tuple[Any, ...] | None = field(default=None, repr=False, compare=False)
    _floats: Reading = field(default="decimal", repr=False, compare=False)

    def __repr__(self) -> str:
        return repr_of_fields(self)

    def predict(self, X: Any) -> Array:
        """Return the fitted value of each row of `X`, as the nearest float.

        Floats are read as those of the training data were, and named columns are matched by name.
        """
        size = len(self.coefficients)
        # A stored fit may not say whether it has an intercept. Then the number of columns does.
        widths = [size - 1, size] if self._width is None else [self._width]
        design = Design(read_new_rows(X, widths, self._columns, self._floats))
        factors = np.array(list(map(mpq, (0, *self.coefficients)[-design.width :]))) / design.scales
        return np.asarray(design.exact(slice(None)) @ factors / design.denominators, float)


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
    coefficients : array-like of shape (p + 1,) or (m, p + 1), or numpy.polynomial.Polynomial
        One fit or many: the intercept, then a slope for each column of `X`. If they are labelled
        with the names of those columns, they are matched by name. ``np.polyfit`` gives the
        slope first, so reverse its result. A NumPy ``Polynomial`` or ``poly1d`` is taken as it is.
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
    call = Call(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    data = read_regression(X, y, intercept, weights, floats, nan_policy)
    fits, single = read_fits(coefficients, data)
    counts = Counts(len(fits), data.cloud, call)
    with counts.running(single=single):
        design = Design(data.cloud.points, slice(not data.intercept, None))
        for index, fit in enumerate(fits):
            # The count is that of the origin among the vectors sign(residual) * (1, x).
            vectors = design.vectors(design.signs(design.normal([*-fit, 1])), slice(-1))
            counts.solve(Cloud.of_vectors(vectors, data.cloud.weights), [index])
    return as_depths(counts.lower, data.cloud.total, exact=call.options.exact, single=single)


def deepest_regression(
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
) -> DeepestRegression:
    """Return a linear fit of `y` on `X` that has the greatest regression depth.

    The arguments are those of `regression_depth`. The time grows quickly with the predictors.

    Returns
    -------
    DeepestRegression
        With `coefficients` (Fractions, the intercept first), `count`, `depth` and `predict`.

    Raises
    ------
    TimeLimitExceeded
        At the time limit. It carries bounds on the greatest count, and the best fit so far.

    Notes
    -----
    Many fits may be deepest. This is one with the least weighted sum of absolute residuals, so it
    moves with the data. A predictor that is a linear function of the earlier ones gets slope 0.

    Examples
    --------
    >>> fit = deepest_regression([0, 1, 2, 3, 4], [1, 3, 5, 7, 0])
    >>> fit.coefficients, fit.count
    ((Fraction(1, 1), Fraction(2, 1)), 4)
    """
    call = Call(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    data = read_regression(X, y, intercept, weights, floats, nan_policy)
    search = _FitSearch(data, call)
    with call.running(search.status):
        search.run()
    best = search.best()
    if not search.is_finished or best is None:
        raise call.out_of_time(*search.bounds(), best=best)
    return best


def _spanning(predictors: Design, weights: Array) -> tuple[Array, list[int]]:
    """Return the rows and columns that matter. A row without predictors counts for every fit."""
    used = np.flatnonzero(weights.astype(bool) & predictors.rough.any(axis=1))
    return used, pivot_columns(predictors.each_exact(used))


class _FitSearch:
    """Puts the data into the form that the boxes need, and their fit into the user's."""

    def __init__(self, data: Regression, call: Call) -> None:
        self._data, self._call, self.is_finished = data, call, False
        self._boxes: DeepestFit | None = None
        self._latest: Bounds | None = None

    def run(self) -> None:
        cloud, first = self._data.cloud.without_repeats(), int(not self._data.intercept)
        if cloud.size < _MERGED_ROWS:
            rows, groups = group_rows(cloud.exact.integers)
            cloud = cloud.take(rows, summed(cloud.weights, groups, len(rows)))
        used, self._columns = _spanning(Design(cloud.points, slice(first, -1)), cloud.weights)
        if len(used):
            self._cloud = cloud = cloud.take(used)
            self._design = Design(cloud.points, [*(first + c for c in self._columns), -1])
            self._boxes = DeepestFit(self._design, cloud.weights, self._count)
            self._boxes.run()
        self.is_finished = True

    def bounds(self) -> tuple[list[int], list[int]]:
        total = self._data.cloud.total
        if self._boxes is None:
            return [total * self.is_finished], [total]
        base = total - self._cloud.total
        lower = self._boxes.count
        if not lower and self._latest is not None:  # The very first count may be out of reach.
            lower = int(self._latest.lower[0])
        return [base + lower], [base + self._boxes.upper]

    def status(self) -> tuple[float, str]:
        share = self._boxes.share_done() if self._boxes else 0.0
        return max(share, self.is_finished), described(*self.bounds())

    def best(self) -> DeepestRegression | None:
        cloud, [count] = self._data.cloud, self.bounds()[0]
        fit = [Fraction(0)] * (cloud.dimension - 1 + self._data.intercept)
        if self._boxes is not None and self._boxes.normal is not None:
            *entries, last = map(int, self._boxes.normal * self._design.scales)
            for column, entry in zip(self._columns, entries, strict=True):
                fit[column] = Fraction(-entry, last)
        elif not self.is_finished:
            return None
        reading = cloud.dimension - 1, cloud.table.labels, cloud.reading
        return DeepestRegression(tuple(fit), count, Fraction(count, cloud.total), *reading)

    def _count(self, signs: Array) -> tuple[int, tuple[int, ...]]:
        cloud = Cloud.of_vectors(self._design.vectors(signs, slice(-1)), self._cloud.weights)
        solver, self._latest = pose(cloud, self._call, Want.DIRECTION)
        return int(solver.finish(self._latest).lower[0]), self._latest.direction(0)
