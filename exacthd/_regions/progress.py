"""How far a call has come. It has several stages, and only some of its work advances evenly."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from exacthd._run.clock import Clock


class Progress:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.planned = 1  # how many stages the call expects
        self._finished, self._share, self._remark = 0, 0.0, ""

    def status(self) -> tuple[float, str]:
        """For the bar."""
        return (self._finished + self._share) / max(self.planned, self._finished, 1), self._remark

    @contextmanager
    def stage(self, remark: str) -> Iterator[None]:
        self._share, self._remark = 0.0, remark
        yield
        self._finished, self._share = self._finished + 1, 0.0

    @contextmanager
    def forecasting(
        self, remark: str, *, is_even: bool = True
    ) -> Iterator[Callable[[float], None]]:
        """Yield a function that adds to the share done, from which a long run is foreseen."""
        done = 0.0

        def advance(share: float) -> None:
            nonlocal done
            done += share

        with self._clock.watching(lambda: (done, remark), bar=False, forecast=is_even):
            yield advance
