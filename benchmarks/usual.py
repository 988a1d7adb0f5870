"""The call that people make, `depth(X, X)` with the defaults, on data as they have them."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import cloud, duration, in_turn, ratio, table, timed
from benchmarks.tables import TABLES, TWO_SCALES

_PEER_QUERIES = 15  # of a slow task; its time hardly depends on the query
_ROWS = 400


def _depth(z: Any, X: Any, **options: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exacthd.DecimalWarning)
        return exacthd.depth(z, X, **options)


def against_the_peer(seeds: int) -> str:
    from sklearn import datasets

    iris, wine = datasets.load_iris().data, datasets.load_wine().data[:, :3].copy()
    small = cloud("normal", 3, 100, 0)
    tasks = [
        ("one query, normal", np.zeros(3), small),
        *(("all rows, normal", X, X) for X in (small, cloud("normal", 3, 500, 0))),
        ("all rows of iris", iris, iris),
        ("all rows of wine, three columns", wine, wine),
    ]
    rows = []
    for name, z, X in tasks:
        queries = np.atleast_2d(z)
        step = 1 if len(X) <= 100 else len(queries) // _PEER_QUERIES
        sample, methods = queries[::step], list(peer.METHODS)[: 2 if len(X) > 400 else 3]
        rounds = seeds if len(X) > 100 else 5 * seeds
        best = min(methods, key=lambda method: timed(peer.depths, sample[:1], X, method)[0])
        calls = [partial(peer.depths, sample, X, best), partial(exacthd.depth, z, X)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", exacthd.DecimalWarning)
            theirs, exact, fast = in_turn([*calls, partial(calls[1], exact=False)], rounds)
        theirs *= len(queries) / len(sample)
        counts = exacthd.depth_count(sample, X, floats="binary" if "normal" in name else "decimal")
        differ = np.count_nonzero(np.rint(calls[0]() * len(X)) != counts)
        times = [duration(seconds) for seconds in (theirs, exact, fast)]
        gains = [ratio(theirs / exact), ratio(exact / fast)]
        rows.append([name, f"{X.shape[1]}, {len(X)}", *times, *gains, differ])
    header = ["Task", "d, n", "Peer", "Exact", "Fast", "Peer / exact", "Exact / fast"]
    return table([*header, "Counts that differ"], rows)


def kinds_of_data(seeds: int) -> str:
    rows = []
    for name, make in (TABLES | TWO_SCALES).items():
        measured = []
        for seed in range(seeds):
            X, plain = (m(np.random.default_rng(seed), _ROWS) for m in (make, TABLES["normal"]))
            deepest = X[exacthd.depth_count(X, X, floats="binary", exact=False).argmax()]
            usual, seconds = in_turn([partial(_depth, Y, Y) for Y in (plain, X)], 1)
            proof = timed(exacthd.certify, deepest, X, floats="binary")[0] if name in TABLES else 0
            measured.append((seconds, seconds / usual, proof))
        seconds, factor, proof = np.median(measured, axis=0)
        rows.append([name, duration(seconds), ratio(factor), duration(proof) if proof else ""])
    return table(["Data", "All rows", "Times normal data", "`certify`, deepest row"], rows)


def workers(seeds: int) -> str:
    tasks = {
        "all rows, d = 3, n = 500": (cloud("normal", 3, 500, 0),) * 2,
        "all rows, d = 4, n = 500": (cloud("normal", 4, 500, 0),) * 2,
        "one query, d = 5, n = 640": (np.zeros(5), cloud("normal", 5, 640, 0)),
        "one query, d = 6, n = 160": (np.zeros(6), cloud("normal", 6, 160, 0)),
    }
    rows = []
    for name, task in tasks.items():
        one, two = in_turn(
            [partial(_depth, *task, workers=count) for count in (1, 2)], 2 * seeds + 1
        )
        rows.append([name, duration(one), duration(two), ratio(one / two)])
    return table(["Task", "One worker", "Two", "Gain"], rows)
