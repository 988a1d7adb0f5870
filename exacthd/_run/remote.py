"""What jobs need when they run in another process: shared data sent once, and a way to stop."""

from __future__ import annotations

import contextlib
import os
import platform
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")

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
