"""Timing a call, and running a measurement in a process of its own."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd import _native

KINDS = ("normal", "lattice")
_REPEAT_SECONDS = 0.2


def cloud(kind: str, d: int, n: int, seed: int) -> NDArray[np.float64]:
    """Return the paper's data: standard normal, or uniform on {-2..2}^d."""
    rng = np.random.default_rng([d, n, seed])
    if kind == "normal":
        return rng.standard_normal((n, d))
    return rng.integers(-2, 3, (n, d)).astype(float)


def load_kernels() -> None:
    assert _native.available()


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """Return the wall time of a call and its result. A quick call is the median of repeats."""
    times: list[float] = []
    while sum(times) < _REPEAT_SECONDS:
        start = time.perf_counter()
        result = call(*arguments, **options)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def in_turn(calls: list[Callable[[], Any]], rounds: int) -> list[float]:
    """Time the calls in turn, so that a change in the machine's speed touches them alike."""
    times = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def isolated(
    steps: Callable[..., Iterator[Any]], *arguments: Any, limit: float | None = None
) -> tuple[list[Any], float] | None:
    """Return what `steps` yields in a new process, and that process's peak megabytes.

    Its first yield marks the end of warming up and is dropped. Return None if a later one takes
    longer than `limit` seconds.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_all, args=(sender, steps, arguments))
    process.start()
    sender.close()
    try:
        receiver.recv()
        results = []
        while receiver.poll(limit):
            finished, value = receiver.recv()
            if finished:
                return results, value
            results.append(value)
        return None
    finally:
        process.kill()
        process.join()


def _send_all(sender: Connection, steps: Callable[..., Iterator[Any]], arguments: Any) -> None:
    for value in steps(*arguments):
        sender.send((False, value))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    sender.send((True, peak * (1 if sys.platform == "darwin" else 1024) / 1e6))


def scenario(name: str, seeds: int) -> Iterator[str]:
    """Run a function of usual.py or scenarios.py, once the kernels are loaded."""
    from benchmarks import scenarios, usual

    load_kernels()
    yield "warm"
    yield getattr(usual if hasattr(usual, name) else scenarios, name)(seeds)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{float(f'{seconds:.3g}'):g} s"


def ratio(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2f}"


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
