"""One call of a public function: its clock and workers, and what it says when it cannot finish."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._input.entries import shown
from exacthd._results import TimeLimitExceeded
from exacthd._run.clock import Clock, Status, Stopped
from exacthd._run.options import Options
from exacthd._run.pool import Pool


class Call:
    """Make it before the data are read, since that counts against the time limit."""

    def __init__(self, options: Options) -> None:
        self.options, self.clock = options, Clock(options.time_limit)
        self.pool = Pool(options.workers, self.clock)

    @contextmanager
    def running(self, status: Status, *, forecast: bool = True) -> Iterator[None]:
        """Show progress, and release the workers at the end. At the time limit, leave quietly."""
        watching = self.clock.watching(status, bar=self.options.progress, forecast=forecast)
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


def described(lower: Any, upper: Any) -> str:
    """Sum up bounds on some counts, for the bar and for messages."""
    if len(lower) == 1:
        return "count " + " to ".join(map(shown, sorted({lower[0], upper[0]})))
    return f"{np.count_nonzero(lower == upper)} of {len(lower)} queries done"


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
