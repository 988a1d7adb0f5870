"""One call of a public function: its checked options, its clock and workers, and its result."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from exacthd import _native
from exacthd._engines.paper import METHODS
from exacthd._results import TimeLimitExceeded
from exacthd._run.clock import Clock, Status, Stopped, described, seconds_of
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool


class Call:
    """Make it before the data are read, since that counts against the time limit."""

    def __init__(
        self,
        *,
        exact: Any = True,
        method: Any = "auto",
        k: Any = None,
        time_limit: Any,
        workers: Any = 1,
        progress: Any = False,
        want: Want = Want.COUNT,
        up_to: Any = None,
        best_effort: bool = False,
    ) -> None:
        if not (isinstance(method, str) and method in METHODS):
            names = ", ".join(map(repr, METHODS))
            raise ValueError(f"method must be one of {names}, not {method!r}")
        if k is not None and method != "auto":
            raise ValueError(f"method={method!r} already fixes k; pass either method or k")
        seconds = seconds_of(time_limit)
        if method == "auto" and k is None:
            _native.available()  # A checkout may compile here, which says nothing of the pace.
        self.clock = Clock(seconds)
        self.pool = Pool(workers, self.clock)
        self._shows_bar = _flag("progress", progress)
        self.options = Options(
            _flag("exact", exact), method, k, seconds, want, _limit_of_count(up_to), best_effort
        )

    @contextmanager
    def running(self, status: Status, *, forecast: bool = True) -> Iterator[None]:
        """Show progress, and release the workers at the end. At the time limit, leave quietly."""
        watching = self.clock.watching(status, bar=self._shows_bar, forecast=forecast)
        with self.pool, watching, suppress(Stopped):
            yield

    def out_of_time(
        self,
        lower: Any,
        upper: Any,
        *,
        single: bool = True,
        remark: str | None = None,
        best: Any = None,
    ) -> TimeLimitExceeded:
        """Return the error that carries these sequences of bounds, and the best result so far."""
        message = (
            f"time_limit={self.options.time_limit:g} s has passed "
            f"({remark or described(lower, upper)}); "
            "allow more time, or use the bounds in this error's .lower and .upper"
            + ", and the best result so far in its .best"
            * (best is not None)
        )
        return TimeLimitExceeded(message, shaped(lower, single), shaped(upper, single), best)


def shaped(counts: Any, single: bool) -> Any:
    """Return an int for one query, and the array for many."""
    return int(counts[0]) if single else counts


def as_depths(counts: Any, total: int, *, exact: bool, single: bool) -> Any:
    """Return Fractions, or else floats: one for a single query, and an array for many."""
    listed = counts.tolist()
    if single:
        return Fraction(listed[0], total) if exact else listed[0] / total
    shares = {count: Fraction(count, total) if exact else count / total for count in set(listed)}
    return np.fromiter(map(shares.get, listed), object if exact else float, len(listed))


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _limit_of_count(up_to: Any) -> int | None:
    if up_to is None:
        return None
    if isinstance(up_to, bool) or not isinstance(up_to, Integral):
        raise TypeError(f"up_to must be a whole number of rows or None, not {up_to!r}")
    if up_to < 0:
        raise ValueError(f"up_to must be at least 0, or None for the whole count, not {up_to}")
    return int(up_to)


def check_k(k: Any, dimension: int) -> int:
    """Return k as an int, if Theorem 4 allows it in this dimension."""
    if isinstance(k, bool) or not isinstance(k, Integral):
        raise TypeError(f"k must be an integer with 1 <= k < d, not {k!r}")
    if dimension == 1:
        raise ValueError("k needs 1 <= k < d, so data of dimension 1 have no decomposition")
    if not 1 <= int(k) < dimension:
        raise ValueError(f"k must be from 1 to {dimension - 1} in dimension {dimension}, not {k}")
    return int(k)
