"""Handing jobs to the calling thread, to threads, or to the user's executor."""

from __future__ import annotations

import contextlib
import os
import platform
import tempfile
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from numbers import Integral
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from exacthd._messages import warn
from exacthd._run.clock import Clock

_Value = TypeVar("_Value")

_POLL_SECONDS = 0.02
_LOCAL_SLICE_SECONDS = 0.025
_REMOTE_SLICE_SECONDS = 0.2
_SECONDS_BETWEEN_HEADCOUNTS = 0.5
_KEPT_VALUES = 4
_SECONDS_BETWEEN_LOOKS = 0.25

_received: dict[str, Any] = {}  # in a worker, the latest values by token


class NotSent(Exception):
    """This worker does not hold a job's shared value."""


class Shared(Generic[_Value]):
    """A large value that many jobs use. It pickles as a token; a `Parcel` carries the value."""

    def __init__(self, value: _Value) -> None:
        self._value: _Value | None = value
        self._token = ""

    @property
    def token(self) -> str:
        self._token = self._token or uuid.uuid4().hex
        return self._token

    def __getstate__(self) -> dict[str, Any]:
        return {"_value": None, "_token": self.token}

    def get(self) -> _Value:
        value: _Value | None = _received.get(self._token) if self._value is None else self._value
        if value is None:
            raise NotSent
        return value


class Assignment(NamedTuple):
    job: Callable[[], Any]  # picklable, and harmless to run twice
    receive: Callable[[Any], None]  # gets the result, on the calling thread
    brief: bool = False  # sure to return soon, so that it may block Ctrl-C meanwhile
    shared: Shared[Any] | None = None  # what the job gets, if that is large


class Pool:
    """The workers of one call. No thread outlives it for long, so a later fork is safe."""

    def __init__(self, workers: int | Executor, clock: Clock) -> None:
        self.clock, workers = clock, _checked(workers)
        self._foreign = workers if isinstance(workers, Executor) else None
        # Each job with the ticket that its result must bear, if the executor has it.
        self._running: dict[Future[Any], tuple[Assignment, bytes | None]] = {}
        # Unlike futures.wait, this holds no lock that Ctrl-C could leave taken.
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()
        self._client = getattr(workers, "_client", None)  # Dask's
        if getattr(self._client, "status", None) in ("closing", "closed"):
            raise ValueError("workers is the executor of a closed Dask client; open a new client")
        self.size = workers if isinstance(workers, int) else 0
        self._next_headcount = 0.0
        if self._foreign is not None:
            self._count_workers()
        self._delivered: set[str] = set()
        self._signal: StopSignal | None = None
        self.stop = np.zeros(1, np.int64)  # jobs in this process watch it

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        if self._signal is not None:
            self._signal.send()
        while self._running:  # Their receivers refer back to this pool.
            self._running.popitem()[0].cancel()

    @property
    def is_foreign(self) -> bool:
        return self._foreign is not None

    @property
    def slice_seconds(self) -> float:
        """How long a job should run, given what it costs to hand one over."""
        return _REMOTE_SLICE_SECONDS if self.is_foreign else _LOCAL_SLICE_SECONDS

    def stop_signal(self) -> StopSignal:
        """Return what tells long jobs in other processes that this call has ended."""
        self._signal = self._signal or StopSignal(self._client)
        return self._signal

    def drive(self, next_assignment: Callable[[], Assignment | None]) -> None:
        """Keep the workers busy until none is working and there is nothing to assign."""
        alone = self.size == 1 and not self.is_foreign and not self.clock.needs_ticks
        while True:
            while len(self._running) < self.size and (assignment := next_assignment()):
                if alone and assignment.brief:
                    assignment.receive(assignment.job())
                    self.clock.tick()
                else:
                    self._submit(assignment)
            if not self._running:
                return
            self.clock.tick()
            self._count_workers()
            timeout = min(_POLL_SECONDS, max(self.clock.remaining(), 0))
            try:
                future = self._done.get(timeout=timeout)
            except Empty:
                continue
            self._collect(future)

    def run_all(self, assignments: Iterator[Assignment]) -> None:
        self.drive(lambda: next(assignments, None))

    def _count_workers(self) -> None:
        """Guess how many jobs the executor runs at once; its interface has no way to ask."""
        if self._foreign is None or monotonic() < self._next_headcount:
            return
        self._next_headcount = monotonic() + _SECONDS_BETWEEN_HEADCOUNTS
        if self._client is None or not hasattr(self._client, "nthreads"):
            self.size = int(getattr(self._foreign, "_max_workers", None) or available_cores())
            return
        try:  # Jobs beyond the threads are what makes an adaptive cluster grow.
            self.size = sum(self._client.nthreads().values()) + 1
        except Exception as error:  # A closed client fails in several ways.
            self._abandon_executor(error)

    def _submit(self, assignment: Assignment, *, deliver: bool = False) -> None:
        future, parcel, shared = None, Parcel(assignment.job, os.urandom(16)), assignment.shared
        if self._foreign is not None:
            if shared is not None and (deliver or shared.token not in self._delivered):
                self._delivered.add(shared.token)
                parcel = Parcel(assignment.job, parcel.ticket, shared.token, shared.get())
            try:
                future = self._foreign.submit(parcel)
            except Exception as error:
                if not (isinstance(error, BrokenExecutor) or self._client is not None):
                    raise
                self._abandon_executor(error)
        ticket = None if future is None else parcel.ticket
        future = future or _in_a_thread(assignment.job)
        self._running[future] = assignment, ticket
        future.add_done_callback(self._done.put)

    def _collect(self, future: Future[Any]) -> None:
        assignment, ticket = self._running.pop(future)
        if ticket is None:
            assignment.receive(future.result())
        elif fault := _fault_of(future, ticket):
            # If the fault is the job's own, running it here raises it again.
            self._abandon_executor(fault)
            self._submit(assignment)
        elif isinstance(result := future.result()[1], NotSent):
            self._submit(assignment, deliver=True)
        else:
            assignment.receive(result)

    def _abandon_executor(self, cause: object) -> None:
        if self._foreign is not None:
            self._foreign, self.size = None, min(self.size or 1, available_cores())
            message = f"the executor given as workers failed ({cause!r}); finishing in this process"
            warn(message, RuntimeWarning)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _checked(workers: Any) -> int | Executor:
    if (type(workers) is int and workers > 0) or isinstance(workers, Executor):
        return workers
    expected = "workers must be a number of threads, -1 for all cores, or an Executor"
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        hint = "; pass client.get_executor()" if hasattr(workers, "get_executor") else ""
        raise TypeError(f"{expected}, not {workers!r}{hint}")
    if workers == -1:
        return available_cores()
    if workers < 1:
        raise ValueError(f"{expected}, not {workers}")
    return int(workers)


def _fault_of(future: Future[Any], ticket: bytes) -> object:
    if future.cancelled():
        return "a job was cancelled"
    if future.exception() is not None:
        return future.exception()
    return future.result()[0] != ticket and "it returned the result of another job"


def _in_a_thread(job: Callable[[], Any]) -> Future[Any]:
    """A ThreadPoolExecutor would refuse work once the main script has ended."""
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=work, name="exacthd").start()
    return future


@dataclass(frozen=True)
class Parcel:
    """A job on its way to a worker, perhaps with a shared value for the worker to keep."""

    job: Callable[[], Any]
    ticket: bytes  # comes back with the result, which a cache or a mix-up cannot imitate
    token: str = ""
    value: Any = None

    def __call__(self) -> tuple[bytes, Any]:
        if self.value is not None:
            _received.setdefault(self.token, self.value)
            for stale in list(_received)[:-_KEPT_VALUES]:
                _received.pop(stale, None)
        try:
            return self.ticket, self.job()
        except NotSent as missing:  # Returned, since Dask logs what is raised.
            return self.ticket, missing


class StopSignal:
    """Reaches long jobs: through Dask's scheduler if there is one, or else through a file."""

    def __init__(self, client: Any) -> None:
        self._event: Any = None
        self._path, self._next_look = "", 0.0
        if client is not None:
            from distributed import Event

            self._event = Event(f"exacthd-{uuid.uuid4().hex}", client)  # type: ignore[no-untyped-call]
        else:
            with contextlib.suppress(OSError):
                descriptor, self._path = tempfile.mkstemp(prefix="exacthd-running-")
                os.close(descriptor)
        self._host = platform.node()

    def send(self) -> None:
        # A client that has closed has taken its jobs along.
        with contextlib.suppress(Exception):
            self._event.set() if self._event is not None else os.unlink(self._path)

    def is_sent(self) -> bool:
        if monotonic() < self._next_look:
            return False
        self._next_look = monotonic() + _SECONDS_BETWEEN_LOOKS
        if self._event is not None:
            return bool(self._event.is_set())
        return bool(self._path) and self._host == platform.node() and not os.path.exists(self._path)
