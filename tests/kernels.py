"""Loading the kernels, and forcing a route."""

import contextlib
from unittest import mock

import numpy as np

import exacthd
from exacthd import fast
from exacthd._compile import kernels
from exacthd._solve import route
from exacthd.certificate.checker import COMPILED


def load_all():
    names = fast.SEARCH, COMPILED
    for name in names:
        kernels.start(name)
    for name in names:
        kernels.load(name)


def forced(*engines):
    """Make every call take these engines, and no others."""
    return mock.patch.object(route, "choose_route", return_value=list(map(route.Step, engines)))


@contextlib.contextmanager
def searching(root=None, budget=None, patience=None):
    """Force the search: from "cones" or "circuits", and in runs of about `budget` nanoseconds.

    After `patience` seconds the oracle takes over, as it does on the usual route.
    """
    with contextlib.ExitStack() as stack:
        choose = stack.enter_context(forced(route.Engine.SEARCH))
        if patience:
            steps = route.Step(route.Engine.SEARCH, patience), route.Step(route.Engine.ORACLE)
            choose.return_value = steps
        patches = {}
        if root:
            patches["fast.searcher.crossover"] = lambda rank: 0 if root == "cones" else 2**40
        if budget:
            patches["_solve.scheduler._FIRST_BUDGET"] = budget
            patches["_solve.scheduler._BUDGET_PER_ENTRY"] = 0
            patches["_run.pool._LOCAL_SLICE_SECONDS"] = budget / 1e9
        for name, replacement in patches.items():
            stack.enter_context(mock.patch(f"exacthd.{name}", replacement))
        yield


def oracle(z, X, **options):
    return exacthd.depth_count(z, X, method="plane", floats="binary", **options)


def normal(d, n, seed=0):
    """Return the origin and a standard normal cloud."""
    return np.zeros(d), np.random.default_rng(seed).standard_normal((n, d))
