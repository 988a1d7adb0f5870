"""How long after its time limit, or after Ctrl-C, each public function lets Python exit.

`python -m benchmarks.stopping NAME ROWS COLUMNS LIMIT` is the process that is timed.
"""

import contextlib
import inspect
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import exacthd
from benchmarks.measure import cloud, duration, shown, table
from benchmarks.worker import megabytes

SHAPES = (800, 160), (10**6, 3)
_AFTER_SECONDS = 2.0
_PATIENCE_SECONDS = 20


def _arguments(name: str, X: Any) -> tuple[tuple[Any, ...], dict[str, Any]]:
    origin, y = np.zeros(X.shape[1]), np.random.default_rng(0).standard_normal(len(X))
    return {
        "depth": ((X, X), {}),
        "depth_count": ((X, X), {"up_to": len(X) // 4}),
        "depth_bounds": ((X, X), {}),
        "depth_range": ((X[:, :8], X[:, :8]), {"error": 0.01}),  # It refuses many more columns.
        "halfspace": ((origin, X), {}),
        "certify": ((origin, X), {}),
        "verify": ((origin + 9, X), {}),
        "angular_depth": ((X, X), {}),
        "regression_depth": ((np.zeros(X.shape[1] + 1), X, y), {}),
        "deepest_regression": ((X, y), {}),
        "linear_classifier": ((X, y > 0), {}),
        "degeneracy": ((X,), {}),
        "region": ((X,), {"count": len(X) // 10}),
        "regions": ((X,), {}),
        "median": ((X,), {}),
        "bagplot": ((X,), {}),
        "plot": ((X[:, :3],), {}),
    }[name]


def functions() -> list[str]:
    public = {name: getattr(exacthd, name) for name in exacthd.__all__}
    return [
        name
        for name, function in public.items()
        if inspect.isfunction(function) and "time_limit" in inspect.signature(function).parameters
    ]


def _prepared(name: str, X: Any) -> Callable[..., Any]:
    arguments, options = _arguments(name, X)
    if name == "verify":
        arguments = exacthd.certify(*arguments), *arguments
    return partial(getattr(exacthd, name), *arguments, **options)


def _be_timed(name: str, rows: int, columns: int, limit: float | None) -> None:
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    call = _prepared(name, cloud("normal", columns, rows, 0))
    print("calling", flush=True)
    with contextlib.suppress(KeyboardInterrupt, exacthd.TimeLimitExceeded):
        call(time_limit=limit)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    print(megabytes())


def overrun(
    name: str, shape: tuple[int, int], after: float, *, ctrl_c: bool
) -> tuple[float, float]:
    """Return the seconds from the stop to the end of the process, and its peak megabytes."""
    command = [
        sys.executable,
        "-m",
        __spec__.name,
        name,
        *map(str, shape),
        str(after * (not ctrl_c)),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        stopped_at = time.perf_counter() + after
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(after)
        if ctrl_c:
            process.send_signal(signal.SIGINT)
        try:
            said = process.communicate(timeout=_PATIENCE_SECONDS)[0]
        except subprocess.TimeoutExpired:
            process.kill()
            return _PATIENCE_SECONDS, 0
    if process.returncode:
        raise SystemExit(f"{name} on {shape} ended with status {process.returncode}")
    return max(time.perf_counter() - stopped_at, 0), float(said)


def report() -> str:
    rows = []
    for shape in SHAPES:
        for way in "`time_limit`", "Ctrl-C":
            found = {}
            for name in functions():
                found[name] = overrun(name, shape, _AFTER_SECONDS, ctrl_c=way == "Ctrl-C")
                shown(name, shape, way, duration(found[name][0]), f"{found[name][1]:.0f} MB")
            slowest = max(found, key=lambda name: found[name][0])
            cells = f"{duration(found[slowest][0])}, `{slowest}`", max(m for _, m in found.values())
            rows.append([f"{shape[1]}, {shape[0]:,}", way, cells[0], f"{cells[1]:,.0f} MB"])
    return table(["d, n", "Stopped by", "Longest delay", "Most memory"], rows)


if __name__ == "__main__":
    _be_timed(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]) or None)
