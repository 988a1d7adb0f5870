"""The best classifier, the deepest fit, depth as a feature, and the angular depth of all rows."""

from collections.abc import Callable, Iterator
from functools import partial
from time import process_time
from typing import Any

import numpy as np
from sklearn.datasets import load_iris, load_wine
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import exacthd
from benchmarks.measure import duration, shown, table
from exacthd.estimators import DepthFeatures

_SECONDS_FOR_FEW_ERRORS = 5


def _errors(X: Any, y: Any, time_limit: float | None = None) -> str:
    try:
        return f"{exacthd.linear_classifier(X, y, time_limit=time_limit).errors} errors"
    except exacthd.TimeLimitExceeded as error:
        return f"{error.lower} to {error.best.errors} errors"


def _count(X: Any, y: Any) -> str:
    return f"count {exacthd.deepest_regression(X, y).count}"


def _accuracy(X: Any, y: Any) -> str:
    pipeline = make_pipeline(DepthFeatures(), KNeighborsClassifier())
    return f"accuracy {cross_val_score(pipeline, X, y).mean():.2f}"


def _greatest_depth(X: Any, **options: Any) -> str:
    return f"deepest {float(exacthd.angular_depth(X, X, **options).max()):.3f}"


def _tasks() -> Iterator[tuple[str, Callable[[], str]]]:
    rng = np.random.default_rng(0)
    X: Any = rng.standard_normal((500, 4))
    yield "classifier, 500 by 4", partial(_errors, X, X.sum(axis=1) + rng.normal(0, 0.7, 500) > 0)
    X = rng.integers(-9, 10, (250, 30))
    y = (X @ rng.standard_normal(30) > 0) ^ (np.arange(250) < 12)
    yield "classifier, 250 by 30", partial(_errors, X, y, _SECONDS_FOR_FEW_ERRORS)
    for n, p in (10_000, 1), (1000, 2), (200, 3), (80, 4):
        X = rng.standard_normal((n, p))
        yield f"fit, {n:,} by {p}", partial(_count, X, X.sum(axis=1) + rng.standard_normal(n))
    for name, load in {"iris": load_iris, "wine": load_wine}.items():
        yield f"features, {name}", partial(_accuracy, *load(return_X_y=True))
    yield "3,000 directions", partial(_greatest_depth, rng.normal([2, 1, 0], size=(3000, 3)))
    angles = np.degrees(rng.vonmises(0, 1, 100_000))
    yield "100,000 angles", partial(_greatest_depth, angles, units="degrees")


def _timed(call: Callable[[], Any]) -> tuple[Any, str]:
    start = process_time()
    return call(), duration(process_time() - start)


def report() -> str:
    numbers = np.random.default_rng(0).standard_normal(10**6).tolist()
    yardstick = _timed(partial(sorted, numbers))[1]
    rows = [shown(task, *_timed(call)) for task, call in _tasks()]
    return f"{table(['Task', 'Result', 'Time'], rows)}\n\nThe yardstick took {yardstick}."
