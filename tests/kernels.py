"""Forcing a route, and watching the search."""

import contextlib
from unittest import mock

import numpy as np

import exacthd
from exacthd._engines import search
from exacthd._solve import loop
from exacthd._solve.route import Engine, Step

STARTS = ["circuits", "cones", "boxes"]


@contextlib.contextmanager
def forced(*engines):
    """Make every call take these engines or steps, and no others."""
    steps = [step if isinstance(step, Step) else Step(step) for step in engines]
    with mock.patch.object(loop, "choose_route", side_effect=lambda *_: iter(steps)):
        yield


@contextlib.contextmanager
def searching(start=None, budget=None, patience=None):
    """Force the search: from one of `STARTS`, and in runs of about `budget` nanoseconds.

    After `patience` seconds the oracle takes over, as it does on the usual route.
    """
    with contextlib.ExitStack() as stack:
        steps = [Step(Engine.SEARCH, patience), Engine.ORACLE] if patience else [Engine.SEARCH]
        stack.enter_context(forced(*steps))
        patches = {}
        if start:
            patches["_engines.search.start"] = search.Start[start.upper()]
        if budget:
            patches["_solve.scheduler._FIRST_BUDGET"] = budget
            patches["_solve.scheduler._BUDGET_PER_ENTRY"] = 0
            patches["_run.pool._LOCAL_SLICE_SECONDS"] = budget / 1e9
        for name, replacement in patches.items():
            stack.enter_context(mock.patch(f"exacthd.{name}", replacement))
        yield


@contextlib.contextmanager
def watching_runs():
    """Yield a list that gets the task and the outcome of each run of the search."""
    runs, run = [], search.run

    def watched(points, weights, queries, task, *others):
        done = run(points, weights, queries, task, *others)
        runs.append((task, done))
        return done

    with mock.patch.object(search, "run", watched):
        yield runs


def oracle(z, X, **options):
    return exacthd.depth_count(z, X, method="plane", floats="binary", **options)


def normal(d, n, seed=0):
    """Return the origin and a standard normal cloud."""
    return np.zeros(d), np.random.default_rng(seed).standard_normal((n, d))
