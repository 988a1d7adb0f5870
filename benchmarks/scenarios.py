"""Options, bounds, certificates and the search's choices. Each function returns Markdown."""

import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import exacthd
from benchmarks import peer, tables, worker
from benchmarks.measure import KINDS, cloud, duration, quotient, ratio, shown, table
from benchmarks.race import Timing, Track, averaged, in_turns
from benchmarks.worker import timed
from exacthd._engines import search

_BOUNDS_SECONDS = 3


def distortion(track: Track) -> str:
    rows = []
    for kind in KINDS:
        for d, n in [(2, 10**5), (3, 5000), (4, 300), (6, 70)]:
            maps = [
                np.eye(d),
                1e-100 * np.eye(d),
                np.diag(np.logspace(-9, 9, d)),
                np.eye(d) + 1000 * np.triu(np.ones((d, d)), 1),
            ]
            at_origin = partial(track.entrant, track.ours, np.zeros(d), floats="binary")
            clouds = [cloud(kind, d, n, seed) for seed in range(track.seeds)]
            times = averaged([in_turns(*(at_origin(X @ m) for m in maps)) for X in clouds])
            rows.append(shown(kind, f"{d}, {n:,}", *times))
    header = ["Data", "d, n", "Plain", "Times 1e-100", "Units 1e-9 to 1e9", "Sheared by 1000"]
    return table(header, rows)


def workers(track: Track) -> str:
    def on_the_wall(z: Any, X: Any, count: int) -> tuple[float, Any]:
        return timed(partial(exacthd.depth, z, X, workers=count), clock=time.perf_counter)

    rows = []
    for all_rows, d, n in (True, 2, 20_000), (True, 4, 1000), (False, 5, 1500), (False, 6, 300):
        X = cloud("normal", d, n, 0)
        entrants = [partial(on_the_wall, X if all_rows else np.zeros(d), X, k) for k in (1, 2)]
        one, two = (timing.seconds for timing in in_turns(*entrants))
        cells = duration(one), duration(two), ratio(quotient(one, two))
        rows.append(shown("all rows" if all_rows else "one query", f"{d}, {n:,}", *cells))
    return table(["Task", "d, n", "One worker", "Two", "One / two"], rows)


def _forced(start: search.Start, z: Any, X: Any, cap: float) -> tuple[float, list[int] | None]:
    with mock.patch.object(search, "start", start):
        return worker.depth(z, X, cap, floats="binary")


def crossovers(track: Track) -> str:
    seeds, tasks, rows = range(track.seeds), [], []
    for d, sizes in {3: (16, 64), 4: (20, 60), 5: (24, 64), 6: (28, 72), 8: (32, 60)}.items():
        for n in sizes:
            problems = [(np.zeros(d), cloud("normal", d, n, seed)) for seed in seeds]
            tasks.append(("one query, normal", problems))
    for name in "Likert scales", "zero-inflated":
        clouds = [tables.TABLES[name](np.random.default_rng(seed), 100) for seed in seeds]
        tasks.append((f"all rows, {name}", [(X, X) for X in clouds]))
    for name, problems in tasks:
        entrants = [
            [partial(_forced, start, z, X, min(track.cap, 2)) for start in search.Start]
            for z, X in problems
        ]
        times = averaged([in_turns(*each) for each in entrants])
        counts = {tuple(timing.counts) for timing in times if timing.counts}
        if len(counts) > 1:
            raise SystemExit(f"the kinds of root disagree on {name}")
        count = f"{statistics.fmean(*counts):.0f}" if counts else ""
        rows.append(shown(name, "{1}, {0}".format(*problems[0][1].shape), count, *times))
    return table(["Task", "d, n", "Mean count", "Default", "Circuits", "Cones", "Boxes"], rows)


def algorithms(track: Track) -> str:
    rows = []
    for d, n in (3, 60), (4, 30), (5, 16):
        z, X = np.zeros(d), cloud("normal", d, n, 0)
        times = in_turns(*(track.entrant(track.ours, z, X, method=m) for m in peer.METHODS))
        rows.append(shown(f"{d}, {n}", *times))
    return table(["d, n", *(f"`{method}`" for method in peer.METHODS)], rows)


def certificates(track: Track) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        for d, n in [(2, 1000), (3, 5120), (4, 640), (5, 160), (6, 80), (8, 40)]:
            cells = []
            for kind in KINDS:
                z, X = np.zeros(d), cloud(kind, d, n, 0)
                certificate = exacthd.certify(z, X)
                certificate.save(path)
                seconds, _ = timed(partial(exacthd.verify, certificate, z, X))
                cells += [f"{path.stat().st_size / 1000:,.1f} kB", duration(seconds)]
            rows.append(shown(f"{d}, {n:,}", *cells))
    return table(["d, n", "Normal: file", "`verify`", "Lattice: file", "`verify`"], rows)


def up_to(track: Track) -> str:
    wide, long = cloud("normal", 9, 500, 0), cloud("normal", 8, 2000, 0)
    rows = []
    for name, z, X, limit in [
        ("500 new points", cloud("normal", 9, 500, 1), wide, 1),
        ("2,000 new points", cloud("normal", 5, 2000, 1), cloud("normal", 5, 3000, 0), 5),
        ("all rows", long, long, 3),
        ("all rows", *[cloud("normal", 3, 100_000, 0)] * 2, 5),
    ]:
        timing = Timing(*timed(partial(exacthd.depth_count, z, X, up_to=limit), track.cap))
        reached = "" if timing.counts is None else np.count_nonzero(timing.counts == limit)
        rows.append(shown(name, f"{X.shape[1]}, {len(X):,}", limit, timing, reached))
    return table(["Queries", "d, n", "`up_to`", "Time", "Counts that reach it"], rows)


def bounds(track: Track) -> str:
    limit, rows = min(_BOUNDS_SECONDS, track.cap), []
    for d, n in (5, 20000), (7, 1000), (9, 500), (20, 1000):
        _, [lower], [upper] = worker.bounds(np.zeros(d), cloud("normal", d, n, 0), limit)
        rows.append(shown(f"{d}, {n:,}", f"{lower:,} to {upper:,}"))
    return table(["d, n", f"Bounds after {duration(limit)}"], rows)
