"""The time limit and the progress bar."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

_SECONDS_BETWEEN_DRAWS = 0.1
_BAR = "exacthd {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


class OutOfTime(Exception):
    """The caller's time limit has passed."""


class Clock:
    """Engines call `tick` often, on the caller's thread."""

    def __init__(self, time_limit: float | None) -> None:
        self._deadline = math.inf if time_limit is None else monotonic() + time_limit
        self._draw: Callable[[], None] | None = None
        self._next_draw = 0.0

    @property
    def has_deadline(self) -> bool:
        return self._deadline < math.inf

    @property
    def needs_ticks(self) -> bool:
        return self.has_deadline or self._draw is not None

    def remaining(self) -> float:
        return self._deadline - monotonic()

    def tick(self) -> None:
        now = monotonic()
        if now >= self._deadline:
            raise OutOfTime
        if self._draw is not None and now >= self._next_draw:
            self._next_draw = now + _SECONDS_BETWEEN_DRAWS
            self._draw()

    @contextmanager
    def showing(self, status: Callable[[], tuple[float, str]]) -> Iterator[None]:
        """Keep a bar on stderr at the share done and the remark that `status` returns."""
        from tqdm import tqdm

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
