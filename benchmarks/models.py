"""The best classifier, the deepest fit, and the angular depth of all rows."""

from collections.abc import Callable, Iterator
from functools import partial
from time import process_time
from typing import Any

import numpy as np

import exacthd
from benchmarks.measure import duration, quotient, ratio, table

_REPEATS = 3


def _tasks() -> Iterator[tuple[str, str, Callable[..., Any]]]:
    rng = np.random.default_rng(0)
    for n, p, noise in (90, 6, 0.8), (1000, 2, 1), (500, 4, 0.7):
        X = rng.standard_normal((n, p))
        y = X.sum(axis=1) + noise * rng.standard_normal(n) > 0
        yield "classifier", f"{n:,} by {p}, normal", partial(exacthd.linear_classifier, X, y)
    for n, p in (1000, 1), (100, 2), (21, 3):
        X = rng.standard_normal((n, p))
        y = X.sum(axis=1) + rng.standard_normal(n)
        yield "deepest fit", f"{n:,} by {p}, normal", partial(exacthd.deepest_regression, X, y)
    latitude, longitude = np.radians(rng.normal([40, 0], [30, 60], (3000, 2)).round().T)
    ring = np.cos(latitude) * [np.cos(longitude), np.sin(longitude)]
    for name, X in {
        "uniform": rng.standard_normal((3000, 3)),
        "about a pole": rng.normal([2, 1, 0], size=(3000, 3)),
        "from whole degrees": np.column_stack([*ring, np.sin(latitude)]),
    }.items():
        yield "angular depth", f"3,000 in space, {name}", partial(exacthd.angular_depth, X, X)
    X = np.degrees(rng.vonmises(0, 1, 100_000))
    yield "angular depth", "100,000 angles", partial(exacthd.angular_depth, X, X, units="degrees")


def _best_time(call: Callable[..., Any], **options: Any) -> tuple[float, Any]:
    times = []
    for _ in range(_REPEATS):
        start, result = process_time(), call(**options)
        times.append(process_time() - start)
    return min(times), result


def _summary(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"greatest depth {float(result.max()):.3f}"
    return f"{result.errors} errors" if hasattr(result, "errors") else f"count {result.count}"


def report() -> str:
    numbers = np.random.default_rng(0).standard_normal(10**6).tolist()
    yardstick, rows = _best_time(partial(sorted, numbers))[0], []
    for task, data, call in _tasks():
        seconds, result = _best_time(call, floats="binary")
        costs = duration(seconds), ratio(quotient(seconds, yardstick))
        rows.append([task, data, _summary(result), *costs])
    header = ["Task", "Data", "Result", "Time", "Yardsticks"]
    return f"{table(header, rows)}\n\nThe yardstick took {duration(yardstick)}."
