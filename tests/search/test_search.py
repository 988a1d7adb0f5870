"""The search against the oracle, planted answers and both checkers."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd._input import read_cloud
from exacthd.testing import cases, problems
from exacthd.testing._families import FAMILIES, make_problem
from tests.definition import brute_count
from tests.kernels import STARTS, normal, oracle, searching, watching_runs
from tests.search.trees import kinds_in_runs


def fast(z, X, **options):
    return exacthd.depth_count(z, X, exact=False, floats="binary", **options)


def test_the_search_against_the_oracle_in_all_its_parts():
    reached = Counter()

    @given(
        st.sampled_from(sorted(FAMILIES)),
        st.sampled_from([(2, 70), (3, 12), (3, 40), (4, 22), (5, 14)]),
        st.integers(0, 2**32),
        st.sampled_from([[1], [0, 1, 1, 2, 5], [1, 2**40]]),
        st.sampled_from(STARTS),
        st.sampled_from([None, 5_000]),
    )
    def check(family, size, seed, choices, start, budget):
        problem = make_problem(family, *size, seed=seed)
        z, X = problem.z, problem.X
        weights = [1, *np.random.default_rng(seed).choice(choices, len(X) - 1).tolist()]
        expected = oracle(z, X, weights=weights)
        with searching(start, budget), watching_runs() as runs:
            assert exacthd.depth_count(z, X, weights=weights, floats="binary") == expected
        with searching(start, budget):
            assert fast(z, X, weights=weights) == expected
        written, resumed = kinds_in_runs(runs)
        reached.update([*written, *["resumed"] * bool(resumed), *["weights"] * (max(weights) > 1)])

    check()
    for part in ("ORTHANTS", "SPLIT", "FACES", "HALVE", "BRANCH", "PACK", "resumed", "weights"):
        assert reached[part] >= 3, part


@pytest.mark.parametrize(("d", "n"), [(2, 90), (3, 70), (4, 30), (5, 17)])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_from_every_start(family, d, n):
    problem = make_problem(family, d, n, seed=d)
    z, X = problem.z, problem.X
    expected = oracle(z, X)
    for start in STARTS:
        # Cones and boxes take many seconds on these. test_near_ties.py has small ones for them.
        if family == "spread_exponents" and d > 2 and start != "circuits":
            continue
        with searching(start):
            assert fast(z, X) == expected
            certificate = exacthd.certify(z, X, floats="binary")
        assert exacthd.verify(certificate, z, X, floats="binary") == expected


@pytest.mark.parametrize("family", FAMILIES)
def test_many_queries_of_one_cloud(family):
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


@pytest.mark.parametrize("start", STARTS)
def test_pieces_cover_the_tree_once(start):
    """The ledger refuses fragments that overlap or leave a gap."""
    z, X = normal(4, 50)
    with searching(start, 30_000), watching_runs() as runs:
        certificate = exacthd.certify(z, X, workers=3)
    assert exacthd.verify(certificate, z, X) == oracle(z, X)
    assert len({task.piece.floor for task, _ in runs}) > 2
    pieces = [run.rest for _, run in runs if run.rest and run.rest.halves()]
    assert pieces
    for piece in pieces:
        assert sum(half.share() for half in piece.halves()) == pytest.approx(piece.share())


def test_few_or_many_opposite_pairs_among_many_rows():
    """Each pair adds 1 to the count, whether or not it is merged."""
    z, X = normal(3, 600)
    count = exacthd.depth_count(z, X)
    for pairs in (1, 300):
        extra = normal(3, pairs, seed=1)[1]
        rows = np.concatenate([extra, X, -2 * extra])
        assert fast(z, rows) == exacthd.depth_count(z, rows) == count + pairs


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
    assert read_cloud(X).exact.integers[:, -1].min() > 1
    expected = oracle(X[:6], X).tolist()
    assert fast(X[:6], X).tolist() == exacthd.depth_count(X[:6], X).tolist() == expected


def test_weights_beyond_machine_integers():
    z, X = normal(3, 30)
    weights = [2**70] * 30
    assert fast(z, X, weights=weights) == 2**70 * oracle(z, X)
    assert exacthd.certify(z, X, weights=weights).count == 2**70 * oracle(z, X)
