"""The compiled search against the oracle, planted answers and both checkers."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd.fast import searcher as searcher_module
from exacthd.fast import structures
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import Order
from exacthd.testing import cases, problems
from exacthd.testing._families import FAMILIES, make_problem
from tests.definition import brute_count
from tests.kernels import normal, oracle, prepared


def fast(z, X, **options):
    return exacthd.depth_count(z, X, exact=False, floats="binary", **options)


@pytest.fixture(params=["cones", "circuits"])
def root(request, monkeypatch):
    crossover = 0 if request.param == "cones" else 2**40
    monkeypatch.setattr(searcher_module, "crossover", lambda rank: crossover)


@pytest.mark.usefixtures("root")
@pytest.mark.parametrize(("d", "n"), [(2, 90), (3, 70), (4, 30), (5, 17)])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_from_either_root(family, d, n):
    problem = make_problem(family, d, n, seed=d)
    z, X = problem.z, problem.X
    expected = oracle(z, X)
    assert fast(z, X) == expected
    certificate = exacthd.certify(z, X, floats="binary")
    assert exacthd.verify(certificate, z, X, floats="binary") == expected


@pytest.mark.parametrize("family", FAMILIES)
def test_many_queries_share_a_view(family):
    problem = make_problem(family, 3, 24, seed=1)
    queries = np.concatenate([problem.X[:8], [problem.z], problem.X[:2, ::-1]])
    expected = oracle(queries, problem.X).tolist()
    assert fast(queries, problem.X).tolist() == expected
    assert exacthd.depth_count(queries, problem.X, floats="binary").tolist() == expected


@given(problems(), st.data())
def test_weighted_problems(problem, data):
    n = len(problem.X)
    weight = st.sampled_from([0, 1, 1, 2, 5, 2**40])
    weights = data.draw(st.lists(weight, min_size=n, max_size=n).filter(any))
    expected = oracle(problem.z, problem.X, weights=weights)
    assert fast(problem.z, problem.X, weights=weights) == expected
    found = exacthd.halfspace(problem.z, problem.X, exact=False, weights=weights, floats="binary")
    assert sum(weights[row] for row in found.inside) == expected


def test_the_corpus():
    for case in cases():
        assert fast(case.z, case.X) == case.count, case.id


@pytest.mark.parametrize("seed", range(3))
def test_rational_affine_maps_and_permutations_keep_the_count(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(-3, 4, (121, 4)).astype(object)
    points[0] = 0
    shear = np.tril(rng.integers(-(10**9), 10**9, (4, 4)), -1).astype(object) + np.eye(4, dtype=int)
    moved = points @ shear @ shear.T * [Fraction(1, 3), 10**40, Fraction(-2, 7), 1] + 10**30
    assert fast(moved[0], rng.permutation(moved[1:])) == fast(points[0], points[1:]) > 30


def test_cones_split_circuits_branch_and_the_fallback_runs():
    problem = make_problem("one_ulp", 3, 200, seed=0)
    rays, searcher, cloud = prepared(problem.z, problem.X)
    run, cursors, exact_solves = None, [], 0
    order = Order(Piece(), cloud.total + 1, budget=20_000)
    while order.piece is not None:
        run = searcher.run(rays, order)
        exact_solves += searcher._search.tally[structures.EXACT_SOLVES]
        budget = 4 * order.budget if run.rest == order.piece else 20_000
        order = Order(run.rest, run.best, budget, run.descents)
        cursors.append(run.rest)
    assert rays.facts[structures.BASE] + run.best == oracle(problem.z, problem.X)
    assert exact_solves > 0
    assert any(piece.cursor[2] >= structures.SPLIT for piece in cursors[:-1] if piece.cursor[2:])
    assert any(structures.BRANCH in piece.cursor[2::2] for piece in cursors[:-1])


@pytest.mark.usefixtures("root")
def test_pieces_cover_the_tree_once():
    z, X = normal(4, 50)
    rays, searcher, cloud = prepared(z, X)
    best, waiting, cuts = cloud.total + 1, [Piece()], 0
    while waiting:
        run = searcher.run(rays, Order(waiting.pop(), best, 30_000, searcher_module.NO_DESCENTS))
        best = run.best
        if run.rest is not None:
            halves = run.rest.halves(4) or [run.rest]
            assert sum(half.share(4) for half in halves) == pytest.approx(run.rest.share(4))
            waiting += halves
            cuts += len(halves) - 1
    assert cuts > 5
    assert best == oracle(z, X)


@pytest.mark.parametrize("d", [9, 17, 40])
def test_high_dimensions(d):
    """Three disjoint simplices hold the origin, and one halfspace meets each in one point."""
    rng = np.random.default_rng(d)
    X = []
    for _ in range(3):
        spokes = rng.integers(-99, 100, (d, d))
        spokes[:, 0] = rng.integers(-99, 0, d)
        X += [*spokes, -spokes.sum(axis=0)]
    assert fast(np.zeros(d), np.array(X)) == exacthd.depth_count(np.zeros(d), np.array(X)) == 3


@pytest.mark.parametrize(
    ("z", "X"),
    [
        ([1, 2, 3], [[1, 2, 3]]),
        ([1, 2, 3], [[1, 2, 3]] * 70),
        ([0, 0, 0], [[1, 2, 3]] * 70),
        ([0, 5, 0], [[1, 5, 0], [-1, 5, 0], [0, 5, 1], [0, 5, -1]]),
        ([0] * 300, [[1] * 300, [-2] * 300, list(range(300))]),
        (
            [0, 0, 0],
            [[10**900, 1, 0], [-1, 10**900, 0], [-1, -1, 1], [0, -(10**900), -1], [1, 1, 1]],
        ),
    ],
)
def test_small_and_flat_clouds(z, X):
    assert fast(z, X) == exacthd.halfspace(z, X, exact=False).count == brute_count(z, X)


def test_unrelated_denominators():
    rng = np.random.default_rng(0)
    pairs = rng.integers(-(10**9), 10**9, (150, 3, 2)).tolist()
    X = [[Fraction(a, abs(b) + 10**9) for a, b in row] for row in pairs]
    assert exacthd._input.read_cloud(X, X).grid is None
    expected = oracle(X[:6], X).tolist()
    assert fast(X[:6], X).tolist() == exacthd.depth_count(X[:6], X).tolist() == expected


def test_weights_beyond_machine_integers():
    z, X = normal(3, 30)
    weights = [2**70] * 30
    assert fast(z, X, weights=weights) == 2**70 * oracle(z, X)
    assert exacthd.certify(z, X, weights=weights).count == 2**70 * oracle(z, X)
