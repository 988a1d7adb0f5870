"""Handing jobs to the calling thread, to threads, or to the user's executor."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from exacthd._run.clock import Clock
from exacthd._run.options import available_cores

_POLL_SECONDS = 0.02
_LOCAL_SLICE_SECONDS = 0.025
_REMOTE_SLICE_SECONDS = 0.2


class Stopped(Exception):
    """Ends a job whose result nobody waits for any more."""


class Assignment(NamedTuple):
    job: Callable[[], Any]  # picklable, and harmless to run twice
    receive: Callable[[Any], None]  # gets the result, on the calling thread
    brief: bool = False  # sure to return soon, so that it may block Ctrl-C meanwhile


class Pool:
    """The workers of one call. No thread outlives it for long, so a later fork is safe."""

    def __init__(self, workers: int | Executor, clock: Clock) -> None:
        self._clock = clock
        self._foreign = workers if isinstance(workers, Executor) else None
        self._threads: ThreadPoolExecutor | None = None
        self._running: dict[Future[Any], tuple[Assignment, bool]] = {}
        # Unlike futures.wait, this holds no lock that Ctrl-C could leave taken.
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()
        self.size = workers if isinstance(workers, int) else _capacity(workers)
        self.stop = np.zeros(1, np.int64)  # jobs in this process watch it

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        for future in self._running:
            future.cancel()
        if self._threads is not None:
            self._threads.shutdown(wait=False, cancel_futures=True)

    @property
    def is_foreign(self) -> bool:
        return self._foreign is not None

    @property
    def slice_seconds(self) -> float:
        """How long a job should run, given what it costs to hand one over."""
        return _REMOTE_SLICE_SECONDS if self.is_foreign else _LOCAL_SLICE_SECONDS

    def drive(self, next_assignment: Callable[[], Assignment | None]) -> None:
        """Keep the workers busy until none is working and there is nothing to assign."""
        alone = self.size == 1 and not self.is_foreign and not self._clock.needs_ticks
        while True:
            while len(self._running) < self.size and (assignment := next_assignment()):
                if alone and assignment.brief:
                    assignment.receive(assignment.job())
                else:
                    self._submit(assignment)
            if not self._running:
                return
            self._clock.tick()
            timeout = min(_POLL_SECONDS, max(self._clock.remaining(), 0))
            try:
                future = self._done.get(timeout=timeout)
            except Empty:
                continue
            self._collect(future)

    def _submit(self, assignment: Assignment) -> None:
        future = None
        if self._foreign is not None:
            try:
                future = self._foreign.submit(assignment.job)
            except BrokenExecutor as error:
                self._abandon_executor(error)
        if future is None:
            self._threads = self._threads or ThreadPoolExecutor(self.size, "exacthd")
            future = self._threads.submit(assignment.job)
        self._running[future] = assignment, self.is_foreign
        future.add_done_callback(self._done.put)

    def _collect(self, future: Future[Any]) -> None:
        assignment, was_foreign = self._running.pop(future)
        if was_foreign and (future.cancelled() or future.exception() is not None):
            # If the fault is the job's own, running it here raises it again.
            self._abandon_executor(
                "a job was cancelled" if future.cancelled() else future.exception()
            )
            self._submit(assignment)
        else:
            assignment.receive(future.result())

    def _abandon_executor(self, cause: object) -> None:
        if self._foreign is not None:
            self._foreign, self.size = None, min(self.size, available_cores())
            message = f"the executor given as workers failed ({cause!r}); finishing in this process"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def _capacity(executor: Executor) -> int:
    """Guess how many jobs an executor runs at once; its interface has no way to ask."""
    if hasattr(client := getattr(executor, "_client", None), "nthreads"):  # Dask
        return max(sum(client.nthreads().values()), 2)  # type: ignore[union-attr]
    return int(getattr(executor, "_max_workers", None) or available_cores())
