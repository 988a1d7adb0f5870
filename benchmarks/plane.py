"""The default call `exacthd.depth(z, X)` in the plane: against the peer, and on awkward data."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import exacthd
from benchmarks import peer
from benchmarks.measure import cloud, duration, in_turn, isolated, ratio, table, timed
from exacthd import _native

_PEER_PAIRS = 4_000_000  # of queries and points; past this, the peer is timed on a sample
_ROUNDS = 5
_AWKWARD_ROWS = {"all rows": 5000, "one query": 200_000}

# Each is made from standard normal columns x and y, and a uniform one u.
_AWKWARD: dict[str, Callable[..., Any]] = {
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


def _task(queries: str, kind: str, n: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    X = cloud(kind, 2, n, 0)
    return X if queries == "all rows" else np.zeros((1, 2)), X


def _ours(task: tuple[str, str, int]) -> Iterator[Any]:
    """Yield the counts, then the times on one thread and, if there is work to share, on two."""
    assert _native.available()
    queries, X = _task(*task)
    yield "warm"
    yield np.array([int(depth * len(X)) for depth in exacthd.depth(queries, X)])
    calls = [partial(exacthd.depth, queries, X, workers=count) for count in (1, 2)[: len(queries)]]
    yield in_turn(calls, _ROUNDS)


def _against_the_peer(task: tuple[str, str, int]) -> list[object]:
    found = isolated(_ours, task)
    assert found is not None
    (counts, (one, *two)), megabytes = found
    queries, X = _task(*task)
    sample = queries[: _PEER_PAIRS // len(X)]
    # The peer's third method, "line", is quadratic for each query.
    calls = [partial(peer.depths, sample, X, method) for method in ("recursive", "plane")]
    depths, theirs = calls[0](), min(in_turn(calls, _ROUNDS)) * len(queries) / len(sample)
    return [
        f"{task[0]}, n = {len(X):,}",
        task[1],
        duration(one),
        duration(theirs) + " (sampled)" * (len(sample) < len(queries)),
        ratio(theirs / one),
        ratio(one / two[0]) if two else "",
        f"{megabytes:.0f}",
        np.count_nonzero(np.rint(depths * len(X)) != counts[: len(sample)]),
    ]


def _awkward_seconds(shape: Callable[..., Any]) -> NDArray[np.float64]:
    times = []
    for queries, n in _AWKWARD_ROWS.items():
        x, y = cloud("normal", 2, n, 0).T
        X = np.column_stack(shape(x, y, np.random.default_rng(0).random(n)))
        z = X if queries == "all rows" else np.sort(X, axis=0)[n // 2]
        times.append(timed(exacthd.depth, z, X)[0])
    return np.array(times)


def _awkward() -> Iterator[Any]:
    assert _native.available()
    warnings.simplefilter("ignore", exacthd.DecimalWarning)
    yield "warm"
    normal = _awkward_seconds(lambda x, y, u: (x, y))
    for name, shape in _AWKWARD.items():
        yield [name, *map(ratio, _awkward_seconds(shape) / normal)]


def report() -> str:
    """Return two Markdown tables."""
    tasks = [
        ("all rows", "normal", 2000),
        ("all rows", "lattice", 2000),
        ("all rows", "normal", 50_000),
        ("one query", "normal", 10**6),
        ("one query", "lattice", 10**6),
    ]
    header = ["Task", "Data", "Default call", "Peer", "Peer / ours", "One thread / two", "Peak MB"]
    first = table([*header, "Counts that differ"], [_against_the_peer(task) for task in tasks])
    found = isolated(_awkward)
    assert found is not None
    sizes = [f"{queries.capitalize()}, n = {n:,}" for queries, n in _AWKWARD_ROWS.items()]
    return first + "\n\n" + table(["Time over that for normal data", *sizes], found[0])
