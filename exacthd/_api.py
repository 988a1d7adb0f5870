"""The public functions that compute depths: validate, run an engine, shape the result."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias

from exacthd._input import read_problem
from exacthd._results import DepthBounds
from exacthd._run.call import Call, as_depths, shaped
from exacthd._solve.solver import answer, capped

Method: TypeAlias = Literal["auto", "recursive", "plane", "line"]
FloatReading: TypeAlias = Literal["binary", "decimal"] | None
NanPolicy: TypeAlias = Literal["raise", "omit"]


def depth(
    z: Any,
    X: Any,
    *,
    exact: bool = True,
    method: Method = "auto",
    k: int | None = None,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Any:
    """Return Tukey's halfspace depth of `z` in `X`, without tolerances.

    That is the smallest share of the rows of `X` in a closed halfspace that holds `z`.

    Parameters
    ----------
    z : array-like of shape (d,) or (m, d)
        One query or many. ``depth(X, X)`` gives the depth of every row.
    X : array-like of shape (n, d) or (n,)
        The data: lists, arrays or data frames of integers, floats, fractions, decimals, or text
        such as "0.1" and "2/7". No entry is rounded.
    exact : bool, default True
        True rests every step on integer arithmetic. False is not approximate: floats decide a
        sign only where a proved error bound allows, so the count is the same. It returns floats.
    method : {"auto", "recursive", "plane", "line"}, default "auto"
        A name runs that algorithm of Dyckerhoff and Mozharovskyi (2016), in rationals.
    k : int, optional
        Run their decomposition over subsets of this size, 1 <= k < d, instead of a named method.
    weights : array-like of shape (n,), optional
        Frequencies, the same as repeating rows, or probabilities: only their proportions matter.
        Functions that return a count need whole numbers.
    floats : {"binary", "decimal"}, optional
        Whether the float 0.1 means its exact binary value or 1/10. Left out, a column of typed
        numbers is read as written, and a computed one in binary.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with rows of `X` that hold NaN, None or a masked entry.
    time_limit : float, optional
        Seconds after which to give up.
    workers : int or concurrent.futures.Executor, default 1
        A number of threads, -1 for all cores, or an executor. Results never depend on it.
    progress : bool, default False
        Show a bar on stderr.

    Returns
    -------
    fractions.Fraction, float or numpy.ndarray
        A Fraction, or a float if `exact` is False; for many queries, an array of those. For
        statistics and plots, turn an array of Fractions into floats with ``.astype(float)``.

    Raises
    ------
    ValueError, TypeError
        For bad input, naming the place.
    TimeLimitExceeded
        At the time limit. It carries the bounds on the count that were reached.

    Warns
    -----
    DecimalWarning
        If `floats` is left out and a column holds decimals after arithmetic.
    UserWarning
        If a column depends on the others but for rounding, unless `floats` is "binary".

    References
    ----------
    R. Dyckerhoff and P. Mozharovskyi (2016). Exact computation of the halfspace depth.
    Computational Statistics and Data Analysis 98, 19-30. arXiv:1411.6927.

    Examples
    --------
    >>> X = [[1, 0], [0, 1], [-1, -1], [0, 0]]
    >>> depth([0, 0], X)
    Fraction(1, 2)
    >>> depth(X, X).astype(float)
    array([0.25, 0.25, 0.25, 0.5 ])
    """
    call = Call(
        exact=exact, method=method, k=k, time_limit=time_limit, workers=workers, progress=progress
    )
    problem = read_problem(z, X, weights=weights, floats=floats, nan_policy=nan_policy, shares=True)
    counts = answer(problem, call).lower
    return as_depths(counts, problem.cloud.total, exact=call.options.exact, single=problem.single)


def depth_count(
    z: Any,
    X: Any,
    *,
    up_to: int | None = None,
    exact: bool = True,
    method: Method = "auto",
    k: int | None = None,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Any:
    """Return the least number of rows of `X` in a closed halfspace that holds `z`.

    The other arguments are those of `depth`. With `weights`, each row counts that many times.

    Parameters
    ----------
    up_to : int, optional
        Return this for any larger count, which can save nearly all of the work. With 1, the
        result tells whether `z` lies in the convex hull.

    Returns
    -------
    int or numpy.ndarray
        The count, or an array of counts for many queries.

    Examples
    --------
    >>> depth_count([1, 2, 9], [1, 2, 2, 3, 5])
    array([1, 3, 0])
    >>> depth_count([1, 2, 9], [1, 2, 2, 3, 5], up_to=1)
    array([1, 1, 0])
    """
    call = Call(
        exact=exact,
        method=method,
        k=k,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
        up_to=up_to,
    )
    problem = read_problem(z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    return shaped(capped(answer(problem, call).lower, call.options.up_to), problem.single)


def depth_bounds(
    z: Any,
    X: Any,
    *,
    time_limit: float | None,
    exact: bool = True,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    workers: int | Executor = 1,
    progress: bool = False,
) -> DepthBounds:
    """Return the closest bounds on the count of `z` that can be proved in `time_limit` seconds.

    The arguments are those of `depth`. Many queries share the time.

    Returns
    -------
    DepthBounds
        With counts `lower` and `upper`, which are equal if there was time.
    """
    call = Call(
        exact=exact, time_limit=time_limit, workers=workers, progress=progress, best_effort=True
    )
    problem = read_problem(z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    found = answer(problem, call)
    return DepthBounds(shaped(found.lower, problem.single), shaped(found.upper, problem.single))
