"""Ctrl-C, however often and whenever it is pressed, ends the command without a traceback."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from time import monotonic
from typing import Any

from exacthd.cli.console import Exit

# A launcher may pass on a signal that the terminal has sent already. That is one Ctrl-C.
_SECONDS_TO_CLEAN_UP = 0.5


@contextlib.contextmanager
def quiet_interrupts(*, until_exit: bool) -> Iterator[None]:
    """The first Ctrl-C raises KeyboardInterrupt; one that finds us still cleaning up exits at once.

    `until_exit` also covers the interpreter's shutdown, which waits for threads.
    """
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    first: float | None = None
    finished = False
    previous_hook = sys.unraisablehook

    def on_signal(*_: object) -> None:
        nonlocal first
        if first is None and not finished:
            first = monotonic()
            raise KeyboardInterrupt
        if first is None or monotonic() - first > _SECONDS_TO_CLEAN_UP:
            os._exit(Exit.INTERRUPTED)

    def on_unraisable(event: Any) -> None:
        # In a finalizer or a callback from C, Python would print the exception and carry on.
        if issubclass(event.exc_type, KeyboardInterrupt):
            os._exit(Exit.INTERRUPTED)
        previous_hook(event)

    signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_unraisable
    try:
        yield
    finally:
        finished = True
        if not until_exit:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = previous_hook
