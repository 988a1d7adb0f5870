"""What a time limit buys. The clock here advances with the search's work, so nothing is timed."""

import sys

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer

import exacthd
from exacthd._engines import search
from tests.kernels import normal


@pytest.fixture
def _time_is_work(monkeypatch):
    """A run that pauses takes its budget. One that finishes is tried on smaller budgets first."""
    now, run = [0.0], search.run

    def charged(points, weights, queries, task, *others):
        budget = min(10_000, task.budget)
        while (done := run(points, weights, queries, task._replace(budget=budget), *others)).rest:
            if budget == task.budget:
                break
            budget = min(2 * budget, task.budget)
        now[0] += budget * 1e-9 + 4e-4
        return done

    monkeypatch.setattr(search, "run", charged)
    for name, module in list(sys.modules.items()):
        if name.startswith("exacthd") and hasattr(module, "monotonic"):
            monkeypatch.setattr(module, "monotonic", lambda: now[0])
    monkeypatch.setattr("time.monotonic", lambda: now[0])


@pytest.mark.usefixtures("_time_is_work")
@pytest.mark.parametrize(("d", "n"), [(9, 500), (6, 1500)])
def test_easy_queries_do_not_erase_the_bound_of_a_hard_one(d, n):
    z, X = normal(d, n)
    alone = exacthd.depth_bounds(z, X, time_limit=0.3)
    far = 9 + np.arange(30)[:, None] + z
    among = exacthd.depth_bounds([*far[:15], z, *far[15:]], X, time_limit=0.3)
    assert n // 20 < alone.lower < alone.upper
    assert among.lower[15] >= 0.9 * alone.lower
    assert not np.delete(among.upper, 15).any()


@pytest.mark.usefixtures("_time_is_work")
def test_the_upper_bound_leaves_a_local_minimum():
    """A halfspace with 39 rows is known, and the first descents stop at 42."""
    X = load_breast_cancer().data[:, :10]
    assert exacthd.depth_bounds(X[204], X, time_limit=0.2, floats="binary").upper <= 39


@pytest.mark.usefixtures("_time_is_work")
def test_the_error_at_a_time_limit_carries_a_useful_lower_bound():
    with pytest.raises(exacthd.TimeLimitExceeded) as caught:
        exacthd.depth_count(*normal(9, 500), time_limit=0.5)
    assert caught.value.lower > 20


@pytest.mark.usefixtures("_time_is_work")
def test_rows_that_get_no_search_inherit_a_lower_bound(monkeypatch):
    X = np.exp(normal(3, 600)[1])
    counts, bounds = exacthd.depth_count(X, X), exacthd.depth_bounds(X, X, time_limit=0.02)
    assert (bounds.lower <= counts).all()
    assert (counts <= bounds.upper).all()
    monkeypatch.setattr("exacthd._solve.hulls.spread", lambda *_: None)
    assert bounds.lower.sum() > 1.25 * exacthd.depth_bounds(X, X, time_limit=0.02).lower.sum()
