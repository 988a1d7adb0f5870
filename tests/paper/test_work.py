"""The work that each algorithm does, and what it reports on the way."""

from itertools import combinations
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd._engines import paper
from exacthd._engines.paper import algorithms, watch
from exacthd._engines.paper.flats import flats
from tests.definition import brute_count, rank
from tests.paper.support import any_problems, vectors_of

CURVE = [[(-1) ** t * t**power for power in range(5)] for t in range(9)]


@pytest.fixture
def visits(monkeypatch):
    """(dimension, k) for each flat that any reduction visits."""
    log = []

    def logged(rays, k, watch):
        for flat in flats(rays, k, watch):
            log.append((len(rays[0]), k))
            yield flat

    monkeypatch.setattr(algorithms, "flats", logged)
    return log


@pytest.mark.parametrize(
    ("options", "outermost", "terms", "inner"),
    [
        ({"method": "recursive"}, (5, 1), 9, {(4, 1), (3, 1)}),
        ({"method": "plane"}, (5, 3), 84, set()),
        ({"method": "line"}, (5, 4), 126, set()),
        ({"k": 2}, (5, 2), 36, {(3, 1)}),
        ({"k": 7}, (5, 4), 126, set()),
    ],
)
def test_each_method_runs_its_own_reduction(visits, options, outermost, terms, inner):
    assert paper.count(CURVE, [1] * 9, **options) == 2
    assert visits.count(outermost) == terms
    assert set(visits) == {outermost} | inner


def test_ties_are_merged_before_the_reduction(visits):
    vectors = [[factor * v for v in x] for x in CURVE for factor in (1, 2, -3)]
    assert paper.count(vectors, [1] * 27, method="plane") == 9 + 2
    assert len(visits) == 84


def test_the_reduction_stops_at_zero(visits):
    one_side = [[(-1) ** t * t**power for power in range(3)] + [1] for t in range(9)]
    assert paper.count(one_side, [1] * 9, method="line") == 0
    assert 0 < len(visits) < 84


def test_a_part_solves_only_its_share(monkeypatch):
    sweeps = Mock(wraps=algorithms.angular_sweep)
    monkeypatch.setattr(algorithms, "angular_sweep", sweeps)
    paper.count(CURVE, [1] * 9, method="plane", part=(1, 4))
    assert sweeps.call_count == 84 // 4


@given(any_problems(d=(2, 4), n=(1, 8)), st.integers(1, 3))
def test_each_flat_is_visited_once(problem, k):
    vectors = [tuple(x) for x in vectors_of(problem) if any(x)]
    expected = {}
    for subset in combinations(range(len(vectors)), k):
        basis = [vectors[i] for i in subset]
        if rank(basis) == k:
            closure = tuple(i for i, x in enumerate(vectors) if rank([*basis, x]) == k)
            expected.setdefault(closure, subset)
    found = [(tuple(sorted(f.closure)), f.subset) for f in flats(vectors, k, watch.Watch(None))]
    assert found == list(expected.items())


@pytest.fixture
def every_tick(monkeypatch):
    monkeypatch.setattr(watch, "_SECONDS_BETWEEN_REPORTS", 0)


@pytest.mark.usefixtures("every_tick")
@pytest.mark.parametrize("method", ["recursive", "plane", "line"])
def test_reported_bounds_hold_and_tighten(method):
    vectors = [*CURVE, [0] * 5, [-v for v in CURVE[3]]]
    weights = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5]
    expected = brute_count([0] * 5, vectors, weights)
    reports = []
    found = paper.count(vectors, weights, method=method, watch=lambda *r: reports.append(r))
    lowers, uppers, fractions = map(list, zip(*reports, strict=True))
    assert lowers[-1] == max(lowers) == 3 + 1
    assert uppers == sorted(uppers, reverse=True)
    assert found == uppers[-1] == expected
    assert fractions == sorted(fractions)
    assert 0 == fractions[0] < 0.8 < fractions[-1] <= 1


@pytest.mark.usefixtures("every_tick")
@pytest.mark.parametrize(("n", "d"), [(60, 9), (30_000, 2)])
def test_the_watcher_can_stop_the_first_term(n, d):
    vectors = np.random.default_rng(0).integers(-(2**60), 2**60, (n, d))
    fractions = []

    def stop_soon(lower, upper, fraction):
        fractions.append(fraction)
        if len(fractions) == (100 if d > 2 else 5):
            raise TimeoutError

    with pytest.raises(TimeoutError):
        paper.count(vectors, [1] * n, method="recursive", watch=stop_soon)
    assert max(fractions) == 0


def test_the_cost_model_grows_and_never_overflows():
    sizes = [(1, 1, 1), (20, 2, 53), (20, 3, 53), (20, 3, 5000), (500, 5, 53), (10**6, 500, 53)]
    seconds = [paper.estimated_seconds(*size) for size in sizes]
    assert seconds == sorted(set(seconds))
    assert paper.estimated_seconds(5, 1000, 53) < 0.1
