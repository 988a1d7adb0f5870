"""Regression depth, and the deepest fit. docs/further-depths.md has the definition."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._engines.pencils import DeepestFit
from exacthd._geometry import Cloud
from exacthd._geometry.ratios import Array
from exacthd._input.fits import Fits, Regression, read_fits, read_regression
from exacthd._results import repr_of_fields
from exacthd._run.call import Call, as_depths
from exacthd._run.options import Want, read_options
from exacthd._solve.reduction import Counts, run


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
    depth : fractions.Fraction
        `count` divided by the total weight.
    """

    coefficients: tuple[Fraction, ...]
    count: int
    depth: Fraction

    def __repr__(self) -> str:
        return repr_of_fields(self)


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
    options = read_options(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    call = Call(options)
    fits = read_fits(coefficients, read_regression(X, y, intercept, weights, floats, nan_policy))
    counts, _ = run(_count_fits, fits, len(fits.coefficients), call)
    return as_depths(counts, fits.cloud.total, exact=options.exact, single=fits.single)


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

    The arguments are those of `regression_depth`. With p predictors the time grows like n^(p + 1).

    Returns
    -------
    DeepestRegression
        With `coefficients` (Fractions, the intercept first), `count` and `depth`.

    Raises
    ------
    TimeLimitExceeded
        At the time limit. It carries bounds on the greatest count.

    Notes
    -----
    Many fits may be deepest. Of those that are fixed by the rows that they pass through, this is
    the one with the least intercept, then the least first slope, and so on. A predictor that is a
    linear function of the earlier ones gets the slope 0.

    Examples
    --------
    >>> fit = deepest_regression([0, 1, 2, 3, 4], [1, 3, 5, 7, 0])
    >>> fit.coefficients, fit.count
    ((Fraction(1, 1), Fraction(2, 1)), 4)
    """
    options = read_options(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    call = Call(options)
    data = read_regression(X, y, intercept, weights, floats, nan_policy)
    [count], coefficients = run(_find_deepest, data, 1, call)
    return DeepestRegression(coefficients, int(count), Fraction(int(count), data.cloud.total))


def _count_fits(fits: Fits, counts: Counts) -> None:
    """Count the origin among the vectors sign(residual) * (1, x)."""
    data = fits.data
    design = data.rows[:, :-1]
    if (doubles := data.cloud.points.doubles) is not None:  # The engines read these fastest.
        design = np.column_stack([np.ones((len(doubles), int(data.intercept))), doubles])
    for index, fit in enumerate(fits.coefficients):
        cloud = Cloud.of_vectors(design * data.residual_signs(fit)[:, None], data.cloud.weights)
        counts.solve(cloud, partial(counts.narrow, [index]))


def _find_deepest(data: Regression, counts: Counts) -> tuple[Fraction, ...]:
    def count(vectors: Array, weights: Array) -> tuple[int, tuple[int, ...]]:
        cloud = Cloud.of_vectors(vectors, weights)
        found = counts.solve(cloud, lambda low, _: counts.narrow([0], low), want=Want.DIRECTION)
        return int(found.lower[0]), found.direction(0)

    search = DeepestFit(data.rows, data.cloud.weights, count, counts.tick)
    counts.share_done = lambda: search.share_done
    best, fit = search.run()
    counts.narrow([0], best, best)
    *scales, response_scale = data.scales
    return tuple(entry * scale / response_scale for entry, scale in zip(fit, scales, strict=True))
