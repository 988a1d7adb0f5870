"""How far a call has come. It has several stages, and only some of its work advances evenly."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from exacthd._run.clock import Clock


class Progress:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._is_forecasting = clock, False
        self.planned = 1  # how many stages the call expects
        self._finished, self._remark = 0, ""
        self._share_of_stage: Callable[[], float] = float

    def status(self) -> tuple[float, str]:
        done = self._finished + self._share_of_stage()
        return done / max(self.planned, self._finished, 1), self._remark

    @contextmanager
    def stage(self, remark: str, share_done: Callable[[], float] = float) -> Iterator[None]:
        self._remark, self._share_of_stage = remark, share_done
        try:
            yield
        finally:
            self._share_of_stage = float
        self._finished += 1

    @contextmanager
    def forecasting(self, remark: str, share_done: Callable[[], float]) -> Iterator[None]:
        """Warn if this even piece of work will take long, unless it is part of a larger one."""
        if self._is_forecasting:
            yield
            return
        self._is_forecasting = True
        try:
            with self._clock.watching(lambda: (share_done(), remark), bar=False):
                yield
        finally:
            self._is_forecasting = False
