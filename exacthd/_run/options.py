"""The options that say how to compute, checked."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from dataclasses import dataclass
from enum import Enum, auto
from numbers import Integral, Real
from typing import Any

import numpy as np

from exacthd._engines.paper import METHODS


class Want(Enum):
    """What is asked for each query."""

    COUNT = auto()
    DIRECTION = auto()  # the count, and a halfspace that holds it
    PROOF = auto()  # those, and a proof that none holds less
    VERDICT = auto()  # that the count reaches `up_to`, or else any halfspace that holds less


@dataclass(frozen=True, slots=True)
class Options:
    exact: bool = True
    method: str = "auto"
    k: Any = None  # checked once the dimension is known
    time_limit: float | None = None
    workers: int | Executor = 1
    progress: bool = False
    want: Want = Want.COUNT
    up_to: int | None = None  # a count beyond which no work is spent
    best_effort: bool = False  # whether close bounds are worth time that the answer could use


def read_options(
    *,
    exact: Any = True,
    method: Any = "auto",
    k: Any = None,
    time_limit: Any,
    workers: Any,
    progress: Any,
    want: Want = Want.COUNT,
    up_to: Any = None,
    best_effort: bool = False,
) -> Options:
    if not (isinstance(method, str) and method in METHODS):
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}, not {method!r}")
    if k is not None and method != "auto":
        raise ValueError(f"method={method!r} already fixes k; pass either method or k")
    return Options(
        _flag("exact", exact),
        method,
        k,
        _seconds(time_limit),
        _workers(workers),
        _flag("progress", progress),
        want,
        _limit_of_count(up_to),
        best_effort,
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _limit_of_count(up_to: Any) -> int | None:
    if up_to is None:
        return None
    if isinstance(up_to, bool) or not isinstance(up_to, Integral):
        raise TypeError(f"up_to must be a whole number of rows or None, not {up_to!r}")
    if up_to < 0:
        raise ValueError(f"up_to must be at least 0, or None for the whole count, not {up_to}")
    return int(up_to)


def _seconds(time_limit: Any) -> float | None:
    if time_limit is None:
        return None
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real):
        raise TypeError(f"time_limit must be a number of seconds or None, not {time_limit!r}")
    if time_limit <= 0 or time_limit != time_limit:
        raise ValueError(f"time_limit must be above 0 seconds, or None for no limit: {time_limit}")
    return float(time_limit) if time_limit < 2**53 else None


def _workers(workers: Any) -> int | Executor:
    if isinstance(workers, Executor):
        return workers
    expected = "workers must be a number of threads, -1 for all cores, or an Executor"
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        hint = "; pass client.get_executor()" if hasattr(workers, "get_executor") else ""
        raise TypeError(f"{expected}, not {workers!r}{hint}")
    if workers == -1:
        return available_cores()
    if workers < 1:
        raise ValueError(f"{expected}, not {workers}")
    return int(workers)


def check_k(k: Any, dimension: int) -> int:
    """Return k as an int, if Theorem 4 allows it in this dimension."""
    if isinstance(k, bool) or not isinstance(k, Integral):
        raise TypeError(f"k must be an integer with 1 <= k < d, not {k!r}")
    if dimension == 1:
        raise ValueError("k needs 1 <= k < d, so data of dimension 1 have no decomposition")
    if not 1 <= int(k) < dimension:
        raise ValueError(f"k must be from 1 to {dimension - 1} in dimension {dimension}, not {k}")
    return int(k)
