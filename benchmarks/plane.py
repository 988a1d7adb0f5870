"""The default call in the plane: against the peer, and on awkward data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import cloud, folded, paragraphs, shown, table
from benchmarks.race import RELEASE_COLUMNS, Score, Track
from benchmarks.usual import Task, three_ways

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
    rows, score = [], Score()
    for name, shape in _AWKWARD.items():
        cells = []
        for n, all_rows in (5000, True), (200_000, False):
            x, y = cloud("normal", 2, n, 0).T
            X = np.column_stack(shape(x, y, np.random.default_rng(0).random(n)))
            ours, release = track.race(X if all_rows else np.sort(X, axis=0)[n // 2], X)
            cells += [ours, *score.cells(ours, release)]
        rows.append(shown(name, *cells))
    header = ["All 5,000 rows", *RELEASE_COLUMNS, "One query in 200,000", *RELEASE_COLUMNS]
    return paragraphs(score, folded("Awkward data in the plane", table(["Data", *header], rows)))


def report(track: Track) -> str:
    # The peer's third method, "line", is quadratic for each query.
    task, tasks = partial(Task, methods=("recursive", "plane")), []
    for kind, n in ("normal", 2000), ("lattice", 2000), ("normal", 50_000):
        X = cloud(kind, 2, n, 0)
        tasks.append(task(f"all rows, {kind}", X, X, _PEER_PAIRS // n))
    for kind in "normal", "lattice":
        tasks.append(task(f"one query, {kind}", np.zeros(2), cloud(kind, 2, 10**6, 0)))
    raced = three_ways(track, tasks)
    memory = f"The process peaked at {track.ours.ask('megabytes'):.0f} MB."
    return paragraphs(raced, memory, _awkward(track))
