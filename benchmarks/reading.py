"""What the default reading of floats costs, and whether it reads real tables as written."""

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import exacthd
from benchmarks.fifty import table_paths
from benchmarks.measure import cloud, duration, paragraphs, ratio, table
from exacthd._input import read_cloud

_SIZES = [(3, 30, False), (3, 1000, False), (2, 100_000, False), (2, 1500, True), (3, 300, True)]
_ROUNDS, _ROUND_SECONDS = 5, 0.1


def _seconds(*calls: Callable[[], object]) -> list[float]:
    """Return the least CPU time of each call, taking them in turns."""
    best = [np.inf] * len(calls)
    for _ in range(_ROUNDS):
        for index, call in enumerate(calls):
            start, done = time.process_time(), 0
            while (spent := time.process_time() - start) < _ROUND_SECONDS:
                call()
                done += 1
            best[index] = min(best[index], spent / done)
    return best


def _beside_an_option(X: np.ndarray, all_rows: bool, floats: str) -> str:
    z = X if all_rows else X[0]
    default, chosen = _seconds(
        lambda: exacthd.depth(z, X), lambda: exacthd.depth(z, X, floats=floats)
    )
    return f"{duration(default)}, {ratio(default / chosen)} times"


def read_as_written(folder: Path | None = None) -> str:
    """Compare each of the fifty tables, as pandas reads it, with its text."""
    import pandas as pd

    paths, agree = table_paths(folder), 0
    for path in paths:
        frame, text = (
            pd.read_csv(path, sep=r"\s+", skiprows=1, header=None, dtype=dtype).iloc[:, :-1]
            for dtype in (None, str)
        )
        with warnings.catch_warnings(action="error"):
            ours, written = (read_cloud(X).points.fractions() for X in (frame, text))
        agree += np.array_equal(ours, written)
    return f"Of {len(paths)} real tables read by pandas, {agree} are read as their text is."


def report(folder: Path | None = None) -> str:
    rows = []
    for d, n, all_rows in _SIZES:
        X = cloud("normal", d, n, 0)
        typed = _beside_an_option(X.round(2), all_rows, "decimal")
        computed = _beside_an_option(X, all_rows, "binary")
        rows.append([f"{d}, {n:,}", "all rows" if all_rows else "one row", typed, computed])
    header = ["d, n", "Queries", 'Typed, against `"decimal"`', 'Computed, against `"binary"`']
    return paragraphs(table(header, rows), read_as_written(folder))
