"""`up_to` gives the lesser of the count and itself on every route, and saves the work."""

from contextlib import nullcontext

import numpy as np
import pytest

import exacthd
from exacthd._solve.route import Engine
from tests.kernels import STARTS, forced, normal, oracle, searching, watching_runs
from tests.native import using
from tests.search.clouds import cloud

ROUTES = {
    "default": nullcontext,
    "usual": nullcontext,
    "no library": lambda: using("off"),
    "oracle": lambda: forced(Engine.ORACLE),
    "prover": lambda: forced(Engine.PROVER),
    "bounds first": lambda: forced(Engine.AXES, Engine.DESCENT, Engine.SEARCH),
    "paused": lambda: searching(budget=3000),
    **{start: lambda start=start: searching(start) for start in STARTS},
}


def check(queries, X, limits, weights=None, **options):
    counts = oracle(queries, X, weights=weights).tolist()
    for limit in limits:
        found = exacthd.depth_count(
            queries, X, up_to=limit, weights=weights, floats="binary", **options
        )
        assert found.tolist() == [min(count, limit) for count in counts], limit


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("name", "d"), [("counts", 1), ("lattice", 2), ("counts, rotated", 3), ("flat", 4)]
)
def test_every_route(name, d, route, exact):
    z, X = cloud(name, 16, d)
    queries, weights = np.array([z, *X[:2], z, z + 40]), np.arange(16) % 4
    with ROUTES[route]():
        check(queries, X, [0, 1, 3, 16, 10**30], exact=exact)
        check(queries, X, [2, 7], weights, exact=exact)


@pytest.mark.parametrize(
    "options", [{"workers": 3}, {"time_limit": 600}, {"method": "line"}, {"k": 1}], ids=str
)
@pytest.mark.parametrize("d", [2, 3])
def test_other_options(d, options):
    X = cloud("zero_inflated", 18, d)[1]
    check(X, X, [1, 2, 4], **options)


@pytest.mark.parametrize("unit", [2**40, 2**70])
@pytest.mark.parametrize("d", [2, 3])
def test_heavy_weights(d, unit):
    X = cloud("lattice", 14, d)[1]
    check(X[:6], X, [1, unit, 2 * unit + 1, 99 * unit], [unit + row for row in range(14)])


def test_all_rows_of_a_large_plane():
    X = cloud("zero_inflated", 300, 2)[1]
    check(X, X, [1, 30])


@pytest.mark.parametrize("exact", [True, False])
def test_a_deep_query_costs_no_deep_proof(exact):
    """Its count would take days."""
    z, X = normal(9, 500)
    with searching(), watching_runs() as runs:
        assert exacthd.depth_count(z, X, up_to=3, exact=exact) == 3
    assert len(runs) == 1


def test_bounds_at_the_time_limit_stop_at_it_too():
    with pytest.raises(exacthd.TimeLimitExceeded) as caught:
        exacthd.depth_count(*normal(20, 1000), up_to=300, time_limit=0.2)
    assert caught.value.lower < caught.value.upper <= 300
