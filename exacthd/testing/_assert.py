"""Compare a foreign result with the exact depth."""

import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

import exacthd
from exacthd._input import read_problem
from exacthd.testing._problem import as_shown
from exacthd.testing._verdict import Reading, Rule, accepted_readings, quietly, read_answers

_MOST_QUERIES_LISTED = 20


def assert_depth(
    got: Any,
    z: Any,
    X: Any,
    *,
    counts: bool = False,
    upper_bound: bool = False,
    weights: Any = None,
    floats: Reading = None,
) -> None:
    """Assert that `got` is the halfspace depth of `z` in `X`.

    Parameters
    ----------
    got : number or array_like
        The result under test, one entry per query. A float or a decimal passes if it is the true
        count / n rounded to its own digits, and those rule out every other count.
    z, X : array_like
        One query or many, and the data, as for `exacthd.depth`.
    counts : bool
        `got` holds counts instead of depths.
    upper_bound : bool
        `got` comes from an approximate method: it may be too high, but never too low.
    weights : array_like, optional
        How often each row of `X` counts. They may be probabilities unless `counts` is set.
    floats : {"default", "binary", "decimal"}, optional
        What the floats in `z` and `X` mean. Left out, `got` may follow exacthd's default reading
        or the binary one, as long as it is the same for all queries.

    Raises
    ------
    AssertionError
        With both counts, the data as code, a proof and what is degenerate about the data.

    Examples
    --------
    >>> assert_depth(1 / 3, [0, 0], [[1, 0], [0, 1], [-1, -1]])
    >>> assert_depth([2, 1], [2, 3], [1, 2, 3], counts=True)
    """
    __tracebackhide__ = True
    z, X, weights = (list(v) if isinstance(v, Iterator) else v for v in (z, X, weights))
    rule, failures = Rule(counts, upper_bound), []
    for reading in accepted_readings(floats):
        call = read_problem(z, X, weights=weights, floats=reading, shares=not counts, warns=False)
        whole, size = None if weights is None else call.cloud.weights, len(call.queries)
        if (answers := read_answers(got, size)) is None:
            wanted = "one number" if size == 1 else f"{size} numbers, one per query"
            shape = f" of shape {got.shape}" if getattr(got, "shape", ()) else ""
            raise AssertionError(f"expected {wanted}, got {reprlib.repr(got)}{shape}")
        with quietly():
            found = exacthd.depth_count(z, X, weights=whole, floats=reading)
        if not (wrong := rule.wrong(answers, np.ravel(found).tolist(), call.cloud.total)):
            return
        failures.append((wrong, answers[wrong[0]], call, whole))
    wrong, answer, call, whole = min(failures, key=lambda failure: len(failure[0]))
    points = as_shown(call.queries.take(wrong[:1]).followed_by(call.cloud.points))
    message = rule.explain(answer, points[0], points[1:], whole)
    if not call.single:
        listed = ", ".join(map(str, wrong[:_MOST_QUERIES_LISTED]))
        listed += ", ..." if len(wrong) > _MOST_QUERIES_LISTED else ""
        summary = f"wrong for {len(wrong)} of {size} queries (index {listed})"
        message = f"{summary}\nQuery {wrong[0]}: {message}"
    raise AssertionError(message)
