"""Measurements beside the grid. Each function returns a Markdown table."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import KINDS, cloud, duration, ratio, table, timed
from exacthd.fast import searcher


def _fast(z: Any, X: Any, **options: Any) -> Any:
    return exacthd.depth_count(z, X, **{"exact": False, "floats": "binary", **options})


def _peer(queries: Any, X: Any) -> tuple[float, Any]:
    """Return the time and counts of the peer's best method, as judged on a few queries."""
    methods = list(peer.METHODS)[: 2 if len(X) > 400 else 3]  # "line" is quadratic even in 2-D
    best = min(methods, key=lambda method: timed(peer.depths, queries[:3], X, method)[0])
    seconds, depths = timed(peer.depths, queries, X, best)
    return seconds, np.rint(depths * len(X))


def real_data(seeds: int) -> str:
    from sklearn import datasets

    iris, wine = datasets.load_iris().data, datasets.load_wine().data
    rows = []
    for name, X in {"iris": iris, "wine, first 3 columns": wine[:, :3], "wine": wine}.items():
        theirs = _peer(X, X) if X.shape[1] <= 4 else None
        for floats in ("decimal", "binary"):
            fast, counts = timed(_fast, X, X, floats=floats)
            exact, checked = timed(_fast, X, X, floats=floats, exact=True)
            assert (counts == checked).all()
            row = [f"{name}, {len(X)} by {X.shape[1]}", floats, duration(fast), duration(exact)]
            if theirs:
                gains = [ratio(theirs[0] / ours) for ours in (fast, exact)]
                row += [duration(theirs[0]), *gains, np.count_nonzero(theirs[1] != counts)]
            rows.append(row + [""] * (8 - len(row)))
    header = ["All rows of", "`floats`", "Fast", "Exact", "Peer", "Peer / fast", "Peer / exact"]
    return table([*header, "Rows that differ"], rows)


def distortion(seeds: int) -> str:
    rows = []
    for kind in KINDS:
        for d, n in [(2, 10**5), (3, 5120), (4, 320), (6, 80)]:
            upper = np.triu(np.ones((d, d)), 1)
            maps = [
                np.eye(d),
                1e-100 * np.eye(d),
                np.diag(np.logspace(-9, 9, d)),
                np.eye(d) + 1000 * upper,
            ]
            times = [
                [timed(_fast, np.zeros(d), cloud(kind, d, n, seed) @ m)[0] for m in maps]
                for seed in range(seeds)
            ]
            plain, *others = np.median(times, axis=0)
            rows.append([kind, d, n, duration(plain), *(ratio(t / plain) for t in others)])
    header = ["Data", "d", "n", "Plain", "Times 1e-100", "Units 1e-9 to 1e9", "Sheared by 1000"]
    return table(header, rows)


def workers(seeds: int) -> str:
    X = cloud("normal", 4, 500, 0)
    tasks = {
        "all rows, d = 4, n = 500": (X, X),
        "one query, d = 5, n = 640": (np.zeros(5), cloud("normal", 5, 640, 0)),
        "one query, d = 6, n = 160": (np.zeros(6), cloud("normal", 6, 160, 0)),
    }
    rows = []
    for name, task in tasks.items():
        times = [[timed(_fast, *task, workers=w)[0] for w in (1, 2)] for _ in range(seeds)]
        one, two = np.median(times, axis=0)
        rows.append([name, duration(one), duration(two), ratio(one / two)])
    return table(["Task", "One worker", "Two", "Gain"], rows)


def crossovers(seeds: int) -> str:
    rows = []
    for d, sizes in {3: (16, 32), 4: (28, 56), 5: (60, 120), 6: (120, 240)}.items():
        for n in sizes:
            clouds, times = [cloud("normal", d, n, seed) for seed in range(seeds)], []
            for forced in (0, 2**40):
                with mock.patch.object(searcher, "crossover", return_value=forced):
                    runs = [timed(_fast, np.zeros(d), X) for X in clouds]
                times.append(statistics.median(seconds for seconds, _ in runs))
            count = statistics.median(count for _, count in runs)
            rows.append([d, n, count, *map(duration, times), searcher.crossover(d)])
    return table(["d", "n", "Count", "Cones", "Circuits", "Circuits are used up to count"], rows)


def certificates(seeds: int) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        for d, n in [(2, 1000), (3, 5120), (4, 320), (4, 640), (5, 160), (6, 80), (7, 40), (8, 40)]:
            rows.append([d, n])
            for kind in KINDS:
                z, X = np.zeros(d), cloud(kind, d, n, 0)
                certificate = exacthd.certify(z, X)
                certificate.save(path)
                seconds, _ = timed(exacthd.verify, certificate, z, X)
                rows[-1] += [f"{path.stat().st_size / 1000:,.1f} kB", duration(seconds)]
    return table(["d", "n", "Normal: file", "`verify`", "Lattice: file", "`verify`"], rows)


def long_runs(seeds: int) -> str:
    rows = []
    for d, n, limit in [(20, 1000, 1), (20, 1000, 5), (7, 1000, 5), (5, 20000, 5)]:
        z, X = np.zeros(d), cloud("normal", d, n, 0)
        seconds, bounds = timed(exacthd.depth_bounds, z, X, time_limit=limit)
        delays = [_interrupt_delay(z, X, o) for o in ({}, {"exact": False}, {"method": "plane"})]
        rows.append([d, n, f"{limit} s", duration(seconds), bounds.lower, bounds.upper])
        rows[-1].append(duration(max(delays)))
    return table(["d", "n", "`time_limit`", "Took", "Lower", "Upper", "Ctrl-C takes"], rows)


def _interrupt_delay(z: Any, X: Any, options: dict[str, Any]) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pressed = time.perf_counter() + 1
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        exacthd.depth(z, X, **options)
    except KeyboardInterrupt:
        return time.perf_counter() - pressed
    raise SystemExit("a query that was meant to be hopeless finished")


def start_up(seeds: int) -> str:
    setup = "import exacthd, numpy as np; X = np.random.default_rng(0).standard_normal((160, 5)); "

    def process(code: str, **environment: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], env={**os.environ, **environment}, check=True)
        return time.perf_counter() - start

    rows = [["Python start and `import exacthd`", process("import exacthd")]]
    for name, call in {
        "fast answer": "exacthd.depth(X[0, :3], X[:, :3], exact=False)",
        "checked answer": "exacthd.depth(np.zeros(5), X)",
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            cold, *warm = (process(setup + call, NUMBA_CACHE_DIR=folder) for _ in range(seeds + 1))
        rows.append([f"New process to its first {name}, compiling", cold])
        rows.append(["The same, from the cache", statistics.median(warm)])
    code = setup + (
        "import timeit; call = lambda: exacthd.depth([0, 0, 0], X[:20, :3]); "
        "print(np.median(timeit.repeat(call, number=1, repeat=500)))"
    )
    small = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    rows.append(["A whole oracle call, n = 20, d = 3", float(small.stdout)])
    return table(["Step", "Time"], [[name, duration(seconds)] for name, seconds in rows])
