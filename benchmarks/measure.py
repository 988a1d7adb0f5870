"""Test data, a measurement in a process of its own, and the form of the figures."""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.worker import megabytes

KINDS = ("normal", "lattice")


def cloud(kind: str, d: int, n: int, seed: int) -> NDArray[np.float64]:
    """Return the paper's data: standard normal, or uniform on {-2..2}^d."""
    rng = np.random.default_rng([d, n, seed])
    if kind == "normal":
        return rng.standard_normal((n, d))
    return rng.integers(-2, 3, (n, d)).astype(float)


def isolated(steps: Callable[..., Iterator[Any]], *arguments: Any) -> tuple[list[Any], float]:
    """Return what `steps` yields in a new process, and that process's peak megabytes.

    Its first yield marks the end of warming up and is dropped.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_send_all, args=(sender, steps, arguments))
    process.start()
    sender.close()
    try:
        receiver.recv()
        results = []
        while True:
            finished, value = receiver.recv()
            if finished:
                return results, value
            results.append(value)
    finally:
        process.kill()
        process.join()


def _send_all(sender: Connection, steps: Callable[..., Iterator[Any]], arguments: Any) -> None:
    for value in steps(*arguments):
        sender.send((False, value))
    sender.send((True, megabytes()))


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.3g}")


def duration(seconds: float) -> str:
    seconds = _rounded(seconds)
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:g} s"


def quotient(seconds: float, other: float) -> float:
    """Divide two times as `duration` prints them, so that a reader gets the same ratio."""
    return _rounded(seconds) / _rounded(other)


def ratio(value: float) -> str:
    decimals = sum(value < limit for limit in (100, 10, 0.1, 0.01))
    return f"{value:,.{decimals}f}"


def shown(*row: object) -> Sequence[object]:
    """Return a table's row, and print it at once, since a table can take minutes."""
    print(*row, sep="  ", file=sys.stderr, flush=True)
    return row


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return a Markdown table, without the columns that are empty."""
    columns = [column for column in zip(header, *rows, strict=True) if any(map(str, column[1:]))]
    titles, *body = zip(*columns, strict=True)
    lines = [titles, ["---"] * len(titles), *body]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def paragraphs(*parts: object) -> str:
    return "\n\n".join(filter(None, map(str, parts)))
