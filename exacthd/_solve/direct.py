"""A short way in for small calls on plain arrays, which Python's own overhead would dominate.

It is one run of the search and one of the checker. Whatever they leave open takes the usual way.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from exacthd import _native
from exacthd._engines import search
from exacthd._input.typed import glance_looks_computed
from exacthd._native.formats import Ints, Rows
from exacthd._run.options import Options
from exacthd._solve.judge import confirmed_counts

_MAX_ROWS, _MAX_COLUMNS, _MAX_ENTRIES = 500, 12, 4000  # the last is for all queries together
_WORK = 3_000_000
_WHOLE_DOUBLES = 2**53
_NEVER, _ONES = np.zeros(1, np.int64), np.ones(_MAX_ROWS, np.int64)


def counts(
    z: Any, X: Any, weights: Any, floats: Any, nan_policy: Any, options: Options
) -> Ints | None:
    """Return the counts, or None if the call is not small and plain."""
    is_plain = weights is None and type(X) is type(z) is np.ndarray and options.is_plain
    is_plain = is_plain and isinstance(floats, str | None) and isinstance(nan_policy, str)
    if not (is_plain and floats in (None, "binary") and nan_policy in ("raise", "omit")):
        return None
    if X.ndim != 2 or z.ndim not in (1, 2) or z.shape[-1] != X.shape[1]:
        return None
    (size, rank), places = X.shape, z.reshape(-1, z.shape[-1] or 1)
    if not (size <= _MAX_ROWS and 2 <= rank <= _MAX_COLUMNS and 0 < size * z.size <= _MAX_ENTRIES):
        return None
    if not (_fits_doubles(X) and _fits_doubles(z) and _native.available()):
        return None
    if floats is None and not glance_looks_computed(X) and not (_is_whole(X) and _is_whole(z)):
        return None  # The decimal reading may differ.
    goal = size + 1 if options.up_to is None else options.up_to
    goals = np.array([min(goal, size + 1)] * len(places))
    task = search.Task(np.arange(len(places)), goals, _WORK, _WORK)
    points, queries, ones = Rows.of_doubles(X), Rows.of_doubles(places), _ONES[:size]
    run = search.run(points.copy(), ones.copy(), queries.copy(), task, _NEVER, options.exact)
    if run.rest is not None or len(run.claimed) < len(places):
        return None
    if not options.exact:
        return np.minimum(run.claimed, min(goal, size))
    return confirmed_counts(points, ones, queries, run.claimed, run.codes, run.layouts, goal)


def _fits_doubles(values: Any) -> bool:
    if values.dtype == np.float64:
        return bool(np.count_nonzero(np.isfinite(values)) == values.size)
    return (
        values.dtype.kind in "iu"
        and -_WHOLE_DOUBLES < values.min() <= values.max() < _WHOLE_DOUBLES
    )


def _is_whole(values: Any) -> bool:
    """Small whole numbers read the same as decimals."""
    return values.dtype != np.float64 or not np.count_nonzero(
        values != np.rint(values).clip(-1e15, 1e15)
    )
