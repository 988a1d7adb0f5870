"""Measurements beside the grid. Each function returns a Markdown table."""

import os
import signal
import statistics
import tempfile
import threading
import time
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from exacthd.fast import searcher

import exacthd
from benchmarks.measure import KINDS, cloud, duration, ratio, table, timed


def _fast(z: Any, X: Any, **options: Any) -> Any:
    return exacthd.depth_count(z, X, **{"exact": False, "floats": "binary", **options})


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


def crossovers(seeds: int) -> str:
    rows = []
    for d, sizes in {3: (16, 32), 4: (28, 56), 5: (60, 120), 6: (120,)}.items():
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
    for d, n, limit in [(20, 1000, 5), (7, 1000, 5), (5, 20000, 5)]:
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
