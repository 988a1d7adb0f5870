"""The planar kernel against the definition, the oracle and planted answers."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd._engines.plane import MAX_BITS
from exacthd._solve import planar
from exacthd.testing._families import FAMILIES, make_problem
from tests.definition import brute_count
from tests.native import VARIANTS, using
from tests.plane.clouds import CLOUDS, ROUTES, counts, oracle, problem, reports


def test_every_small_set_on_a_grid():
    grid = np.array(list(product((-1, 0, 1), repeat=2)))
    # Between any two normals of lines through two of these points lies one of these directions.
    heights = np.array([p for p in product(range(-4, 5), repeat=2) if any(p)]) @ grid.T
    inside = heights[:, None, :] >= heights[:, :, None]
    for weights in list(product((0, 1), repeat=9))[1:]:
        expected = (inside @ weights).min(axis=0).tolist()
        for route in ("one by one", "thin sectors"):
            assert counts(grid, grid, weights, route) == expected


_COORDINATES = st.one_of(
    st.integers(-2, 2).map(float),
    st.integers(-9, 9).map(lambda tenths: tenths / 10),
    st.floats(allow_nan=False, allow_infinity=False),
)
_ROWS = st.tuples(_COORDINATES, _COORDINATES)


@given(st.lists(st.tuples(_ROWS, st.integers(1, 2**58)), min_size=1, max_size=8), _ROWS)
def test_small_clouds_against_the_definition(weighted, other):
    rows, weights = zip(*weighted, strict=True)
    queries = [*rows, other]
    expected = [brute_count(z, rows, weights) for z in queries]
    for route in ROUTES:
        assert counts(np.array(rows), np.array(queries), weights, route) == expected


@pytest.mark.parametrize("name", CLOUDS)
def test_against_the_oracle(name):
    for n, seed in [(1, 0), (2, 1), (9, 0), (32, 1), (33, 2), (90, 3)]:
        points, queries, weights = problem(name, n, seed)
        expected = oracle(points, queries, weights)
        for route, variant in product(ROUTES, VARIANTS):
            with using(variant):
                assert counts(points, queries, weights, route) == expected, (n, route, variant)


@pytest.mark.parametrize("name", CLOUDS)
def test_all_rows_of_a_larger_cloud(name):
    points, _, weights = problem(name, 500)
    found = counts(points, points, weights, "sectors")
    assert found[:60] == counts(points, points[:60], weights, "one by one")
    rows = [0, int(np.argmax(found))]
    assert [found[row] for row in rows] == oracle(points, points[rows], weights)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_public_call_needs_no_other_engine(family, exact, monkeypatch):
    case = make_problem(family, 2, 120, seed=1)
    queries, weights = np.concatenate([[case.z], case.X]), np.arange(1, 121) % 4
    expected, settled, run = oracle(case.X, queries[:20], weights), [], planar.run

    def watched(points, queries, weights, pool, narrow, up_to):
        done = np.zeros(len(queries), bool)

        def watch(indices, lower, upper):
            done[indices[lower == upper]] = True
            narrow(indices, lower, upper)

        run(points, queries, weights, pool, watch, up_to)
        settled.append(done.all())

    monkeypatch.setattr(planar, "run", watched)
    found = exacthd.depth_count(queries, case.X, exact=exact, floats="binary", weights=weights)
    assert found[:20].tolist() == expected
    assert settled == [True]


@pytest.mark.parametrize("route", ROUTES)
def test_a_planted_count_among_many_points(route):
    """Opposite pairs give every halfplane half their weight, and leave no arc to drop early."""
    half = np.random.default_rng(0).standard_normal((20_000, 2))
    points = np.concatenate([half, -half, [[1, 0], [-1, 1], [-1, -1]]])
    weights = [1] * 40_000 + [7, 5, 6]
    assert counts(points, np.zeros((1, 2)), weights, route) == [20_005]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("bits", [26, 52, 53, 60, 61, 62, 63, 64, 106, MAX_BITS])
def test_neighbouring_lines_are_not_taken_for_one(bits, route):
    """The first two points are almost opposite; which way they miss decides the count."""
    size, origin = 2**bits - 1, np.zeros((1, 2), np.int64)
    for third, count in [([1, -1], 1), ([-1, 1], 0)]:
        points = np.array([[size, size - 1], [1 - size, 2 - size], third], object)
        assert brute_count([0, 0], points) == count
        assert counts(points, origin, [1, 1, 1], route) == [count]


@pytest.mark.parametrize("route", ROUTES)
def test_the_greatest_total_weight(route):
    points = np.array([[1, 0], [-1, 1], [-1, -1], [0, 0]])
    weights = [2**60, 2**60 + 1, 2**60 + 2, 2**60 - 4]
    assert counts(points, points, weights, route) == [*weights[:3], 2**61 - 4]


@pytest.mark.parametrize("route", ROUTES)
def test_numbers_too_wide_are_left_to_another_engine(route):
    points = np.array([[2**MAX_BITS, 0], [-1, 1], [-1, -1], [0, 0]], object)
    assert reports(points, points, [1] * 4, route) == []
    assert exacthd.depth_count(points, points).tolist() == [1, 1, 1, 2]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", ["normal", "lattice", "one point"])
def test_counts_up_to_a_cap(name, route):
    points, queries, weights = problem(name, 60)
    expected = np.array(oracle(points, queries, weights))
    for cap in (0, 1, 2, 7, expected.max(), weights.sum(), 2**70):
        proved = np.zeros(len(queries), np.int64)
        for indices, lower, upper in reports(points, queries, weights, route, up_to=int(cap)):
            assert ((lower <= expected[indices]) & (expected[indices] <= upper)).all()
            proved[indices] = lower
        assert proved.tolist() == [min(count, cap) for count in expected.tolist()]


def test_fractions():
    points = problem("lattice", 30)[0] * Fraction(1, 3**50) + Fraction(1, 7)
    expected = oracle(points, points, None)
    assert exacthd.depth_count(points, points, exact=False).tolist() == expected


def test_floats_and_integers_are_never_mixed():
    with pytest.raises(TypeError, match="both"):
        reports(np.array([[2**53 + 1, 0]]), np.array([[2.0**53, 0]]), [1], "one by one")


def test_many_more_queries_than_points():
    points, _, weights = problem("lattice", 12)
    queries = np.array(list(product(range(-4, 5), repeat=2)) * 3)
    assert counts(points, queries, weights, "sectors") == oracle(points, queries, weights)


def test_many_repeats_are_merged_before_one_query():
    points, queries, weights = problem("one decimal", 3000)
    with mock.patch.object(planar, "run", wraps=planar.run) as run:
        found = exacthd.depth_count(queries[:3], points, weights=weights, floats="binary")
    assert len(run.call_args.args[0]) < 1500
    assert found.tolist() == oracle(points, queries[:3], weights)


def test_queries_are_settled_as_the_sweep_goes(monkeypatch):
    monkeypatch.setattr(planar, "_SECTOR_SECONDS", 1.0)
    points = problem("normal", 300)[0]
    (_, lower, upper), *later = reports(points, points, [1] * 300, "thin sectors")
    assert 0 < (upper - lower).max() < 50
    assert sum(len(indices) > 0 for indices, _, _ in later) > 5


class _Remote(ThreadPoolExecutor):
    def submit(self, job):
        return super().submit(pickle.loads(pickle.dumps(job)))


@pytest.mark.parametrize("route", ROUTES)
def test_workers(route, monkeypatch):
    monkeypatch.setattr(planar, "_SECTOR_SECONDS", 1.0)
    monkeypatch.setattr(planar, "_CROSSING_SECONDS", 1e-5)
    points, queries, weights = problem("one decimal", 120)
    expected = oracle(points, queries, weights)
    with _Remote(3) as remote:
        for workers in (4, remote):
            assert counts(points, queries, weights, route, workers) == expected
