"""The default call in the plane: against the peer, and on awkward data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import cloud, paragraphs, shown
from benchmarks.race import Track
from benchmarks.usual import Task, with_the_peer

_PEER_PAIRS = 2_000_000  # of queries and points; past this, the peer is timed on a sample

# Each is made from standard normal columns x and y, and a uniform one u.
_AWKWARD: dict[str, Callable[..., Any]] = {
    "normal": lambda x, y, u: (x, y),
    "a 0/1 column": lambda x, y, u: (u < 0.5, y),
    "half zeros": lambda x, y, u: (x.clip(0), y.clip(0)),
    "counts": lambda x, y, u: (np.floor(np.exp(x + 2)), np.floor(np.exp(y + 2))),
    "one decimal": lambda x, y, u: (x.round(1), y.round(1)),
    "two decimals": lambda x, y, u: (x.round(2), y.round(2)),
    "on a line": lambda x, y, u: (x, 2 * x),
    "on a line but for rounding": lambda x, y, u: (x, 0.3 * x + 0.1),
    "the same, with 1% exceptions": lambda x, y, u: (x, 0.3 * x + 0.1 + y * (u < 0.01)),
    "two clusters 1e9 apart": lambda x, y, u: (x + 1e9 * (u < 0.5), y + 1e9 * (u < 0.5)),
    "units 1e-300 and 1e300": lambda x, y, u: (1e-300 * x, 1e300 * y),
    "1% outliers at 1e30": lambda x, y, u: (np.where(u < 0.01, 1e30, x), y),
    "sizes from 1e-300 to 1": lambda x, y, u: (x * 1e-300**u, y * 1e-300 ** u[::-1]),
}


def _awkward(track: Track) -> str:
    sentences = []
    for task, n in ("All of 5,000 rows take", 5000), ("One query among 200,000 takes", 200_000):
        times = {}
        for name, shape in _AWKWARD.items():
            x, y = cloud("normal", 2, n, 0).T
            X = np.column_stack(shape(x, y, np.random.default_rng(0).random(n)))
            [times[name]] = track.race(X if n == 5000 else np.sort(X, axis=0)[n // 2], X)
            shown(name, n, times[name])
        slowest = max(times, key=lambda name: times[name].seconds)
        sentences.append(
            f"{task} {times['normal']} if they are normal, and at most {times[slowest]} "
            f"for {len(times) - 1} awkward kinds ({slowest})."
        )
    return " ".join(sentences)


def report(track: Track) -> str:
    # The peer's third method, "line", is quadratic for each query.
    task, tasks = partial(Task, methods=("recursive", "plane")), []
    for kind, n in ("normal", 2000), ("lattice", 2000), ("normal", 50_000):
        X = cloud(kind, 2, n, 0)
        tasks.append(task(f"all rows, {kind}", X, X, _PEER_PAIRS // n))
    for kind in "normal", "lattice":
        tasks.append(task(f"one query, {kind}", np.zeros(2), cloud(kind, 2, 10**6, 0)))
    raced = with_the_peer(track, tasks)
    memory = f"The process peaked at {track.ours.ask('megabytes'):.0f} MB."
    return paragraphs(raced, f"{memory} {_awkward(track)}")
