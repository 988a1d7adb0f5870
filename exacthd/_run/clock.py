"""The time limit, the progress bar, and the notice of a long run."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from numbers import Real
from threading import RLock
from time import monotonic
from typing import Any

import numpy as np

from exacthd._geometry.linalg import running_tick
from exacthd._lazy import import_module
from exacthd._messages import LongRunWarning, shown, warn

Status = Callable[[], tuple[float, str]]  # the share done, and a remark

_SECONDS_BETWEEN_DRAWS = 0.1
_SECONDS_BETWEEN_FORECASTS = 6.0
_LONG_RUN_SECONDS = 240.0
_LEAST_SECONDS = 1e-9
_BAR = "exacthd {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


class Stopped(Exception):
    """Ends work whose time is up, or whose result nobody waits for any more."""


class Clock:
    """Engines call `tick` often, on the caller's thread."""

    def __init__(self, time_limit: float | None) -> None:
        self.has_deadline = time_limit is not None
        self._end = self._deadline = math.inf if time_limit is None else monotonic() + time_limit
        self._status: Status | None = None
        self._draw: Callable[[], None] | None = None
        self._next_draw = 0.0
        self._last_forecast = math.inf, 0.0  # its time, and the share done then

    @property
    def needs_ticks(self) -> bool:
        """Whether a tenth of a second without a tick would be noticed."""
        return self.has_deadline or self._draw is not None

    def remaining(self) -> float:
        return self._deadline - monotonic()

    def limit_left(self) -> float | None:
        """Return the `time_limit` for a call within this one. It must be above 0."""
        return max(self.remaining(), _LEAST_SECONDS) if self.has_deadline else None

    def tick(self) -> None:
        if monotonic() >= self._deadline:
            raise Stopped
        self.tick_within_step()

    def tick_within_step(self) -> None:
        """Heed the call's limit but not `at_most`, for work that would be lost if cut off."""
        if (now := monotonic()) >= self._end:
            raise Stopped
        if self._draw is not None and now >= self._next_draw:
            self._next_draw = now + _SECONDS_BETWEEN_DRAWS
            self._draw()
        if now >= self._last_forecast[0] + _SECONDS_BETWEEN_FORECASTS:
            self._forecast(now)

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Leave the block quietly after `seconds`."""
        outer, self._deadline = self._deadline, min(self._deadline, monotonic() + seconds)
        try:
            yield
        except Stopped:
            self._deadline = outer
            self.tick()
        finally:
            self._deadline = outer

    @contextmanager
    def watching(self, status: Status, *, bar: bool, forecast: bool = True) -> Iterator[None]:
        """Keep a bar on stderr, and warn if `status` forecasts a long run."""
        self._status, self._last_forecast = status, (monotonic() if forecast else math.inf, 0.0)
        with self._showing(status) if bar and sys.stderr is not None else nullcontext():
            outer = running_tick.set(self.tick_within_step)
            try:
                yield
            finally:  # `status` refers back to this clock, which would keep the cloud alive.
                running_tick.reset(outer)
                self._status, self._last_forecast = None, (math.inf, 0.0)

    @contextmanager
    def _showing(self, status: Status) -> Iterator[None]:
        # tqdm's own lock and monitor thread serve all bars, and would not survive a fork.
        alone = {"_lock": RLock(), "monitor_interval": 0}
        tqdm = type("tqdm", (import_module("tqdm").tqdm,), alone)
        with tqdm(total=1.0, bar_format=_BAR, smoothing=0) as bar:

            def draw() -> None:
                share, remark = status()
                bar.n = min(max(share, bar.n), 1.0)
                bar.set_postfix_str(remark)

            self._draw = draw
            try:
                yield
                draw()
            finally:
                self._draw = None

    def _forecast(self, now: float) -> None:
        assert self._status is not None
        (then, before), (share, remark) = self._last_forecast, self._status()
        self._last_forecast = now, share
        if share < before:
            return
        left = (now - then) * (1 - share) / max(share - before, 1e-12)
        if min(left, self._end - now) > _LONG_RUN_SECONDS:
            self._last_forecast = math.inf, share
            warn(
                f"at its present pace this will take {_rough_duration(left)} ({remark}). "
                "Pass workers=-1 to use every core and progress=True to follow it, or set a "
                "time_limit: depth_bounds returns proved bounds in that time",
                LongRunWarning,
            )


def _rough_duration(seconds: float) -> str:
    if seconds < 2 * 3600:
        return f"about {5 * round(seconds / 300)} minutes"
    return f"about {round(seconds / 3600)} hours" if seconds < 48 * 3600 else "days or longer"


def seconds_of(time_limit: Any) -> float | None:
    if time_limit is None:
        return None
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real):
        raise TypeError(f"time_limit must be a number of seconds or None, not {time_limit!r}")
    if time_limit <= 0 or time_limit != time_limit:
        raise ValueError(f"time_limit must be above 0 seconds, or None for no limit: {time_limit}")
    return float(time_limit) if time_limit < 2**53 else None


def described(lower: Any, upper: Any) -> str:
    """Sum up bounds on some counts, for the bar and for messages."""
    if len(lower) == 1:
        return "count " + " to ".join(map(shown, sorted({lower[0], upper[0]})))
    return f"{np.count_nonzero(lower == upper)} of {len(lower)} queries done"
