"""Times calls in whichever exacthd its interpreter has. Requests and replies are pickles.

An older release runs this file as a script, so it imports nothing else from benchmarks/.
"""

import pickle
import signal
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import exacthd

_REPEAT_SECONDS = 0.02


class _CapReached(KeyboardInterrupt):
    """Stops a call as Ctrl-C does. `time_limit` would change the order of its work."""


def timed(
    call: Callable[[], Any], cap: float = 0, clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """Return a call's time and result, or `cap` and None. A quick call is a median of repeats."""

    def stop_at_cap(*_: object) -> None:
        if clock() - start > cap:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise _CapReached

    times: list[float] = []
    start = clock()
    signal.signal(signal.SIGALRM, stop_at_cap)
    try:
        signal.setitimer(signal.ITIMER_REAL, cap, 0.05)
        while sum(times) < _REPEAT_SECONDS:
            start = clock()
            result = call()
            times.append(clock() - start)
        signal.setitimer(signal.ITIMER_REAL, 0)
    except _CapReached:
        return cap, None
    return statistics.median(times), result


def depth(z: Any, X: Any, cap: float = 0, **options: Any) -> tuple[float, list[int] | None]:
    seconds, depths = timed(lambda: exacthd.depth(z, X, **options), cap)
    return seconds, None if depths is None else [round(d * len(X)) for d in np.ravel(depths)]


def count(z: Any, X: Any, cap: float = 0, **options: Any) -> tuple[float, list[int] | None]:
    seconds, counts = timed(lambda: exacthd.depth_count(z, X, **options), cap)
    return seconds, None if counts is None else np.ravel(counts).tolist()


def bounds(z: Any, X: Any, time_limit: float) -> tuple[float, list[int], list[int]]:
    start = time.perf_counter()
    found = exacthd.depth_bounds(z, X, time_limit=time_limit)
    seconds = time.perf_counter() - start
    return seconds, np.ravel(found.lower).tolist(), np.ravel(found.upper).tolist()


def megabytes() -> float:
    """Return this process's peak memory. `ru_maxrss` would include its parent's."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def warm_up() -> str:
    """Load every engine. Return where exacthd is."""
    rng = np.random.default_rng(0)
    for shape in (1000, 2), (100, 3), (100, 5):
        X = rng.standard_normal(shape)
        for Y in X, X.round(1), X.round():
            for z in Y, Y[0] / 8:
                exacthd.depth(z, Y)
                exacthd.depth(z, Y, exact=False)
    return exacthd.__file__


def _serve() -> None:
    warnings.simplefilter("ignore", UserWarning)  # The hard data are made on purpose.
    while sys.stdin.buffer.peek(1):
        name, arguments, options = pickle.load(sys.stdin.buffer)
        pickle.dump(globals()[name](*arguments, **options), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
