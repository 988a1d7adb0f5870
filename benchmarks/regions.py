"""Regions, medians and a large bagplot, against the stated times of TukeyRegion 0.1.6.3.

That R package is not needed to run this: its times are constants here. They were
taken beside a yardstick, which every run times again in order to scale them.
"""

import math
import random
import statistics
import warnings
from collections.abc import Iterator
from time import process_time
from typing import Any, NamedTuple

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import duration, isolated, quotient, ratio, table

_YARDSTICK_SECONDS = 2.36
_REPEATS = 3


class Case(NamedTuple):
    d: int
    n: int
    task: int | str  # a count, "median" or "all levels"
    peer_seconds: float
    # What TukeyRegion found, where that is known.
    count: int | None = None
    facets: int | None = None
    vertices: int | None = None
    volume: float | None = None
    stopped: bool = False  # its time is then a bound, and stays out of the mean


CASES = [
    Case(2, 10000, 3000, 8.9, 3000, 78, 78, 0.8442217),
    Case(3, 1000, 100, 10.2, 100, 1034, 2059, 7.846762),
    Case(3, 1000, 300, 42.8, 300, 538, 1071, 0.4942645),
    Case(4, 150, 15, 8.2, 15, 2133, 12058, 7.00412),
    Case(4, 150, 45, 15.4, 45, 691, 3888, 0.1129787),
    Case(2, 1000, "median", 3.9, 488),
    Case(4, 60, "median", 4.8, 22),
    Case(2, 1000, "all levels", 32.9, 488, vertices=18681),
    Case(3, 300, "median", 60, stopped=True),
]
TASKS: dict[str, Any] = {
    "ranks": lambda X: exacthd.depth_count(X, X),
    "median": lambda X: exacthd.median(X, centre="any"),
    "median and distances": lambda X: exacthd.bagplot(X, centre="any").distances,
    "region of depth 0.1": lambda X: exacthd.region(X, depth=0.1).vertices,
}
SIZES = {  # for each dimension, the rows of each task
    2: (50_000, 100_000, 50_000, 100_000),
    3: (5_000, 30_000, 5_000, 10_000),
    4: (2_000, 3_000, 1_000, 400),
    5: (1_000, 400, 250, 40),
    6: (400, 150, 100, 16),
    8: (150, 60, 60, 10),
}
BAG_SIZES = {2: 2000, 3: 300, 4: 100, 6: 60}
KINDS: dict[str, Any] = {  # the rows and their weights
    "normal": lambda rng, shape: (rng.standard_normal(shape), None),
    "lognormal": lambda rng, shape: (rng.lognormal(size=shape), None),
    "ratings": lambda rng, shape: (rng.choice(5, shape, p=[0.05, 0.1, 0.2, 0.4, 0.25]), None),
    "flags": lambda rng, shape: (rng.random(shape) < 0.3, None),
    "15% moved": lambda rng, shape: (
        rng.standard_normal(shape) + 1000 * (np.arange(shape[0])[:, None] < 0.15 * shape[0]),
        None,
    ),
    "weighted": lambda rng, shape: (rng.standard_normal(shape), rng.random(shape[0])),
}


def _warm() -> None:
    exacthd.bagplot(np.random.default_rng(1).standard_normal((100, 2)))


def _yardstick() -> float:
    X, start = np.random.default_rng(0).standard_normal((5120, 3)), process_time()
    peer.depth(np.zeros(3), X, "recursive")
    return process_time() - start


def _run_case(case: Case) -> Iterator[Any]:
    _warm()
    yield "warm"
    generator = random.Random(1000003 * case.d + case.n)
    X = np.array([[generator.gauss(0, 1) for _ in range(case.d)] for _ in range(case.n)])
    yield min(_attempt(X, case.task) for _ in range(_REPEATS))


def _attempt(X: Any, task: int | str) -> tuple[float, tuple[float, ...]]:
    start = process_time()
    if task == "median":
        found = [exacthd.median(X).region]
    else:
        found = exacthd.regions(X, None if task == "all levels" else [int(task)])
    vertices = sum(len(level.vertices) for level in found)
    volumes = [level.float_volume for level in found]
    seconds = process_time() - start
    facets = sum(len(level.inequalities) for level in found)
    return seconds, (found[-1].count, facets, vertices, volumes[-1])


def _run_bagplot() -> Iterator[Any]:
    _warm()
    yield "warm"
    X, start = np.random.default_rng(0).standard_normal((100_000, 2)), process_time()
    found = exacthd.bagplot(X)
    sizes = len(found.outliers), len(found.bag), len(found.fence), len(found.loop)
    yield process_time() - start, sizes[0]


def _run_task(task: str, d: int, n: int) -> Iterator[Any]:
    _warm()
    yield "warm"
    warnings.simplefilter("ignore", UserWarning)
    X, start = np.random.default_rng(0).standard_normal((n, d)), process_time()
    TASKS[task](X)
    yield process_time() - start


def _run_outer_region() -> Iterator[Any]:
    _warm()
    yield "warm"
    X, start = np.random.default_rng(0).lognormal(size=(1_000_000, 2)), process_time()
    vertices = len(exacthd.region(X, count=100).vertices)
    yield process_time() - start, vertices


def _measured(steps: Any, *arguments: Any) -> tuple[Any, float]:
    (value,), megabytes = isolated(steps, *arguments)
    return value, megabytes


def sizes() -> str:
    """The times of the sizes that the guide calls practical."""

    def cell(task: str, d: int, n: int) -> str:
        return f"{n:,} in {duration(_measured(_run_task, task, d, n)[0])}"

    rows = [[str(d), *map(cell, TASKS, [d] * len(TASKS), own)] for d, own in SIZES.items()]
    return table(["d", *TASKS], rows)


def outliers() -> str:
    """What the default bag flags beside the published one, and what it costs."""
    _warm()
    rows = []
    for kind, draw in KINDS.items():
        cells = []
        for d, n in BAG_SIZES.items():
            X, weights = draw(np.random.default_rng([d, n]), (n, d))
            ours, flagged = _timed_bagplot(X, weights=weights)
            plain, published = _timed_bagplot(X, resistant=weights is not None)
            cells.append(f"{flagged} / {published}; {ours / plain:.1f}")
        rows.append([kind, *cells])
    return table(["data", *(f"{n:,} by {d}" for d, n in BAG_SIZES.items())], rows)


def _timed_bagplot(X: Any, **options: Any) -> tuple[float, int]:
    start = process_time()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        flagged = len(exacthd.bagplot(X, **options).outliers)
    return process_time() - start, flagged


def _beside(ours: float, theirs: float | None) -> str:
    text = f"{ours:,.7g}"
    same = theirs is None or math.isclose(ours, theirs, rel_tol=5e-7)
    return text if same else f"{text} (TukeyRegion: {theirs:,.7g})"


def report() -> str:
    yardstick, rows, ratios = min(_yardstick() for _ in range(_REPEATS)), [], []
    for case in CASES:
        (seconds, found), megabytes = _measured(_run_case, case)
        scaled = case.peer_seconds * yardstick / _YARDSTICK_SECONDS
        gain, sign = quotient(scaled, seconds), "> " * case.stopped
        if not case.stopped:
            ratios.append(gain)
        task = "region" if isinstance(case.task, int) else case.task
        shape = map(_beside, found, case[4:8])
        costs = duration(seconds), sign + duration(scaled), sign + ratio(gain), f"{megabytes:.0f}"
        rows.append([f"{case.d}, {case.n:,}", task, *shape, *costs])
    header = ["d, n", "task", "count", "facets", "vertices", "volume"]
    (seconds, outliers), megabytes = _measured(_run_bagplot)
    (outer_seconds, vertices), outer_megabytes = _measured(_run_outer_region)
    return (
        table([*header, "exacthd", "TukeyRegion", "ratio", "MB"], rows)
        + f"\n\nThe geometric mean of the {len(ratios)} ratios that are not bounds is "
        f"{ratio(statistics.geometric_mean(ratios))}. "
        f"The yardstick took {duration(yardstick)}.\n"
        f"The bagplot of 100,000 normal points in the plane, with its polygons and {outliers} "
        f"outliers, takes {duration(seconds)}\n"
        f"({ratio(quotient(seconds, yardstick))} yardsticks) and "
        f"{megabytes:.0f} MB. The region of count 100 of a million lognormal points in the\n"
        f"plane has {vertices} vertices, and takes {duration(outer_seconds)} and "
        f"{outer_megabytes:.0f} MB."
    )
