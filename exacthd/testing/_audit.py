"""Run a foreign depth function or program over the corpus and fresh problems."""

import numbers
from functools import partial
from typing import Any, Literal

from exacthd.testing._auditor import Auditor, Runner
from exacthd.testing._plan import AuditPlan
from exacthd.testing._problem import Array
from exacthd.testing._program import Command, Program
from exacthd.testing._report import AuditReport
from exacthd.testing._runner import DepthFunction, Direct, Worker
from exacthd.testing._selection import Names, Sizes
from exacthd.testing._verdict import Reading, Rule, accepted_readings

_DEFAULT_TIME_LIMIT = 30.0


def audit(
    function: DepthFunction | None = None,
    *,
    program: Command | None = None,
    depth: Literal["halfspace", "regression", "angular"] = "halfspace",
    d: Sizes | None = None,
    n: Sizes | None = None,
    family: Names | None = None,
    well_scaled: bool | None = None,
    counts: bool = False,
    upper_bound: bool = False,
    max_excess: float | None = None,
    floats: Reading = None,
    ulps: float = 0,
    allow_refusals: bool = False,
    fresh: int = 20,
    seed: int = 0,
    isolate: bool = False,
    time_limit: float | None = None,
) -> AuditReport:
    """Test depth code on the corpus and on fresh problems, and shrink what it gets wrong.

    Parameters
    ----------
    function : callable
        ``function(z, X)`` gets float64 arrays of shapes (d,) and (n, d), and returns the depth.
    program : str or list of str
        In place of `function`, a command to start, without a shell. It reads one problem a line:
        d, n, the query and the rows, one space apart, the coordinates as C99 hexadecimal floats.
        It answers each with one line that holds the depth. It is always isolated.
    depth : {"halfspace", "regression", "angular"}
        For regression depth the call is ``function(coefficients, X, y)``, and d counts the
        coefficients. A program gets those as the query, and y as the last column. For angular
        depth the query and the rows are vectors of any length but 0.
    d, n : int or (int, int), optional
        The dimensions and numbers of points that the function supports, as one value or an
        inclusive range. Shrinking stays within them.
    family : str or iterable of str, optional
        Run only these families, named as for `cases`.
    well_scaled : bool, optional
        True runs only what careful floating-point code should pass, False only the rest.
    counts, upper_bound : bool
        As for `assert_depth`.
    max_excess : float, optional
        With `upper_bound`, fail a bound that exceeds the true depth by more than this. The
        default is 0.25 + d / n, on well-scaled problems alone.
    floats : {"default", "binary", "decimal"}, optional
        Left out, the answers may follow exacthd's default reading or the binary one, but the same
        throughout. The report says which they follow.
    ulps : float
        Excuse a count within `exacthd.depth_range`, for errors of this many ulps of each column's
        largest entry. Rows that equal the query must still count.
    allow_refusals : bool
        An exception or NaN is no failure, unless the function answers nothing at all.
    fresh : int
        The number of new problems for each family, besides its cases in the corpus.
    seed : int
        Picks the new problems.
    isolate : bool
        Call the function in a child process, so that a crash or a hang is a finding. Either one
        ends its family, and the third ends the audit. The child prints to standard error.
    time_limit : float, optional
        With `isolate` or `program`, the seconds after which a call is a hang. The default is 30.

    Returns
    -------
    AuditReport

    Examples
    --------
    >>> def sides(z, X):
    ...     return min((X > z).sum(), (X < z).sum()) / len(X)
    >>> audit(sides, d=1, family="lattice").failures
    [<Failure: wrong in lattice, n=1, d=1, expected 1, got 0.0>]
    """
    if depth == "regression" and callable(function):
        function = partial(_with_response, function)
    runner = _runner(function, program, isolate)
    if time_limit is None:
        time_limit = _DEFAULT_TIME_LIMIT
    elif isinstance(runner, Direct):
        raise ValueError("time_limit needs isolate=True, since only a process can be stopped")
    elif not isinstance(time_limit, numbers.Real) or not 0 < float(time_limit) <= 1e6:
        raise ValueError(f"time_limit must be above 0 and at most 1e6 seconds, not {time_limit!r}")
    for name, value in ("max_excess", max_excess or 0), ("ulps", ulps):
        if not (isinstance(value, numbers.Real) and 0 <= float(value) < 2**53):
            raise ValueError(f"{name} must be a number, 0 or more, not {value!r}")
    if max_excess is not None and not upper_bound:
        raise ValueError("max_excess is for an approximate method, so it needs upper_bound=True")
    if ulps and depth != "halfspace":
        raise ValueError("ulps needs depth_range, which is only for halfspace depth; leave it out")
    plan = AuditPlan(depth, d, n, family, well_scaled, fresh, seed)
    rule = Rule(counts, upper_bound, printed=program is not None, depth=depth)
    readings = accepted_readings(floats)
    auditor = Auditor(runner, time_limit, plan, rule, readings, max_excess, ulps, allow_refusals)
    try:
        return auditor.run()
    finally:
        runner.stop()


def _with_response(function: DepthFunction, coefficients: Array, rows: Array) -> Any:
    return function(coefficients, rows[:, :-1].copy(), rows[:, -1].copy())


def _runner(function: DepthFunction | None, program: Command | None, isolate: bool) -> Runner:
    if program is not None:
        if function is not None:
            raise TypeError("pass either function or program, not both")
        return Program(program)
    if not callable(function):
        raise TypeError(
            f"function must be callable as function(z, X), not {function!r}; "
            "to audit a command, pass it as program="
        )
    return Worker(function) if isolate else Direct(function)
