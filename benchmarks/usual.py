"""The call that people make, `depth` with the defaults, on normal data and on data with ties."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import cloud, paragraphs, shown, table
from benchmarks.race import PEER_COLUMNS, Score, Track, averaged, peer_timing
from benchmarks.tables import TABLES, TWO_SCALES

ORIGINS = [(4, 2560), (5, 640), (6, 240), (7, 120)]
_ALL_ROWS = [(3, 5000), (5, 1000)]
_ROWS = 400


class Task(NamedTuple):
    name: str
    z: Any
    X: Any
    peer_queries: int = 1  # the size of its sample; its time hardly depends on the query
    methods: Sequence[str] = tuple(peer.METHODS)


def with_the_peer(track: Track, tasks: Sequence[Task]) -> str:
    """Race this checkout and the peer's best method."""
    rows, rival = [], Score("the peer")
    for name, z, X, peer_queries, methods in tasks:
        queries = np.atleast_2d(z)
        sample = queries[:: len(queries) // peer_queries]
        best = min(methods, key=lambda method: peer_timing(sample[:1], X, method).seconds)
        fast = track.entrant(track.ours, z, X, exact=False)
        ours, fast, theirs = track.race(z, X, fast, partial(peer_timing, sample, X, best))
        theirs = theirs._replace(seconds=theirs.seconds * len(queries) / len(sample))
        counts = ours.counts and exacthd.depth_count(sample, X).tolist()
        cells = rival.cells(ours._replace(counts=counts), theirs)
        cells[0] += " (sampled)" * (len(sample) < len(queries))
        shape = f"{X.shape[1]}, {len(X):,}"
        rows.append(shown(name, shape, ours, fast, *cells))
    header = ["Task", "d, n", "exacthd", "`exact=False`", *PEER_COLUMNS]
    return paragraphs(table(header, rows), rival)


def against_the_peer(track: Track) -> str:
    from sklearn import datasets

    iris, wine = datasets.load_iris().data, datasets.load_wine().data[:, :3].copy()
    tiny, small, large = (cloud("normal", 3, n, 0) for n in (30, 100, 500))
    tasks = [
        Task("one query, normal", np.zeros(3), tiny),
        Task("one query, normal", np.zeros(3), small),
        Task("all rows, normal", small, small, 100),
        Task("all rows, normal", large, large, 10, ("recursive", "plane")),
        Task("all rows of iris", iris, iris, 10),
        Task("all rows of wine, three columns", wine, wine, 178),
    ]
    return with_the_peer(track, tasks)


def normal_data(track: Track) -> str:
    rows = []
    for d, n in ORIGINS:
        clouds = [cloud("normal", d, n, seed) for seed in range(track.seeds)]
        times = averaged([track.race(np.zeros(d), X) for X in clouds])
        rows.append(shown("the origin", f"{d}, {n:,}", *times))
    for d, n in _ALL_ROWS:
        X = cloud("normal", d, n, 0)
        rows.append(shown("all rows", f"{d}, {n:,}", *track.race(X, X)))
    return table(["Queries", "d, n", "Time"], rows)


def kinds_of_data(track: Track) -> str:
    rows = []
    for name, make in (TABLES | TWO_SCALES).items():
        X = make(np.random.default_rng(0), _ROWS)
        rows.append(shown(name, *track.race(X, X)))
    return table(["Data", "Time"], rows)
