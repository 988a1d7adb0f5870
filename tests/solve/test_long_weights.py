"""Weights whose total is past the native library's limit."""

from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import exacthd
from exacthd._input import read_problem
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Want
from exacthd._run.pool import Pool
from exacthd._solve import summands
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import Engine, Step
from exacthd._solve.solver import Solver
from exacthd.certificate import InvalidCertificate
from tests.definition import weight_inside
from tests.kernels import oracle, watching_runs
from tests.search.trees import kinds_in_runs


def whole(weights):
    scale = max(Fraction(w).denominator for w in weights)
    return [int(Fraction(w) * scale) << 20 for w in weights]


KINDS = {
    "probabilities": lambda rng, n: whole(rng.dirichlet(np.ones(n))),
    "three strata": lambda rng, n: whole(rng.choice(rng.random(3), n)),
    "tenths": lambda rng, n: whole(rng.integers(0, 5, n) / 10),
    "shares of a total": lambda rng, n: whole(rng.integers(1, 9, n) / 997),
    "a kernel's tails": lambda rng, n: whole(np.exp(-60 * rng.random(n))),
    "equal": lambda rng, n: [3**60] * n,
}


def tied_cloud(rng, d, n=24):
    X = rng.integers(-3, 4, (n, d))
    return np.vstack([X[:8], np.zeros((1, d), int), np.full((1, d), 9)]), X


def without_the_oracle():
    """Long weights take the summands alone, and the summands the search."""

    def route(bounds, _):
        is_long = bounds.problem.cloud.weights.dtype == object
        yield Step(Engine.SUMMANDS if is_long else Engine.SEARCH)

    return mock.patch("exacthd._solve.loop.choose_route", route)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_summands_give_the_oracles_counts(kind, d):
    rng = np.random.default_rng(d)
    for exact in (True, False):
        z, X = tied_cloud(rng, d)
        weights = KINDS[kind](rng, len(X))
        assert sum(weights) >= 2**62
        expected = oracle(z, X, weights=weights)
        with without_the_oracle():
            bounds = exacthd.depth_bounds(z, X, weights=weights, exact=exact, time_limit=None)
        assert (bounds.lower <= expected).all()
        assert (expected <= bounds.upper).all()
        if kind != "a kernel's tails":
            assert bounds.lower.tolist() == bounds.upper.tolist()
        assert exacthd.depth_count(z, X, weights=weights).tolist() == expected.tolist()


@pytest.mark.parametrize("kind", ["probabilities", "tenths"])
def test_the_halfspace_holds_the_count(kind):
    rng = np.random.default_rng(1)
    X, weights = rng.standard_normal((30, 3)), KINDS[kind](rng, 30)
    with without_the_oracle():
        found = exacthd.halfspace([0, 0, 0], X, weights=weights)
    assert sum(weights[row] for row in found.inside) == oracle([0, 0, 0], X, weights=weights)


@pytest.mark.parametrize("kind", ["probabilities", "tenths", "equal"])
def test_verdicts_and_up_to_at_the_count_and_beside_it(kind):
    rng = np.random.default_rng(6)
    X, weights = rng.standard_normal((30, 3)), KINDS[kind](rng, 30)
    problem, count = (
        read_problem([0, 0, 0], X, weights=weights),
        oracle([0] * 3, X, weights=weights),
    )
    for up_to in count // 2, count - 1, count, count + 1, 2 * count:
        with without_the_oracle(), Pool(1, Clock(None)) as pool:
            [direction] = Solver(problem.cloud, pool).directions_below(problem.queries, up_to)
            capped = exacthd.depth_count([0, 0, 0], X, weights=weights, up_to=up_to)
        assert capped == min(count, up_to)
        assert (direction is None) == (count >= up_to)
        assert direction is None or weight_inside(direction, [0] * 3, X.tolist(), weights) < up_to


@pytest.mark.parametrize("bits", [53, 90])
def test_a_verdict_at_the_very_weight_of_a_halfspace(bits):
    rng = np.random.default_rng(bits)
    X = rng.integers(-99, 100, (30, 3)).tolist()
    weights = [(int(w) << bits - 50) + 1 for w in rng.integers(2**50, 2**52, 30)]
    problem = read_problem([0, 0, 0], X, weights=weights)
    count = oracle([0, 0, 0], X, weights=weights)
    directions = rng.integers(-9, 10, (6, 3)).tolist()
    for up_to in count, count + 1, *(weight_inside(u, [0] * 3, X, weights) for u in directions):
        with Pool(1, Clock(None)) as pool:
            [direction] = Solver(problem.cloud, pool).directions_below(problem.queries, up_to)
        assert (direction is None) == (count >= up_to)
        assert direction is None or weight_inside(direction, [0] * 3, X, weights) < up_to


@pytest.mark.parametrize("queries", [1, 60])
def test_weights_that_just_fit_keep_the_search_to_its_boxes(queries):
    """Cones would weigh such rays bit by bit, thirty times as slowly."""
    rng = np.random.default_rng(3)
    X, weights = rng.standard_normal((60, 3)), rng.integers(2**55, 2**56, 60)
    z = X[np.argsort(abs(X).sum(axis=1))[:queries]]
    assert 2**61 < weights.sum() < 2**62
    with watching_runs() as runs:
        counts = exacthd.depth_count(z, X, weights=weights)
    assert counts.tolist() == oracle(z, X, weights=weights).tolist()
    assert kinds_in_runs(runs)[0] & {"FACES", "ORTHANTS"} == {"FACES"}


def test_weights_that_just_fit_in_many_columns():
    """The query is the centre of a simplex, so the lightest corner is the count."""
    X = np.vstack([np.eye(140, dtype=int), [-1] * 140])
    weights = np.random.default_rng(4).integers(2**53, 2**55, len(X))
    assert 2**61 < weights.sum() < 2**62
    assert exacthd.depth_count([0] * 140, X, weights=weights) == weights.min()


def test_a_small_count_is_found_among_huge_weights():
    rng = np.random.default_rng(2)
    X = rng.standard_normal((40, 2))
    weights = [int(rng.integers(1, 2**40)) << (0 if x > 0 else 300) for x in X[:, 0]]
    with without_the_oracle():
        count = exacthd.depth_count([0.3, 0], X, weights=weights)
    assert 0 < count == oracle([0.3, 0], X, weights=weights) < 2**50


def test_near_ties_stay_open_and_are_left_to_the_oracle():
    X = [[1, 0], [-1, 0], [0, 1], [0, -1]]
    weights = [2**100 + 2**16, 2**100 + 2, 3**60, 3**61]
    with without_the_oracle():
        bounds = exacthd.depth_bounds([0, 0], X, weights=weights, time_limit=None)
    assert bounds.lower < 2**100 + 2 + 3**60 <= bounds.upper
    with mock.patch("exacthd._solve.route._SUMMANDS_FROM_SECONDS", 0):
        assert exacthd.depth_count([0, 0], X, weights=weights) == 2**100 + 2 + 3**60


def test_computed_probabilities_do_not_reach_the_oracle():
    rng = np.random.default_rng(3)
    X, weights = rng.standard_normal((300, 2)), rng.dirichlet(np.ones(300))
    with mock.patch("exacthd._solve.oracle.narrow", side_effect=AssertionError):
        depths = exacthd.depth(X, X, weights=weights)
    assert depths[:9].tolist() == exacthd.depth(X[:9], X, weights=weights, method="plane").tolist()


def test_the_first_summand_alone_gives_close_bounds():
    rng = np.random.default_rng(4)
    X, weights = rng.standard_normal((30, 3)), KINDS["probabilities"](rng, 30)
    answers = Bounds(read_problem([0, 0, 0], X, weights=weights), True, Want.COUNT)

    def solve_one(part):
        count = oracle([0, 0, 0], X, weights=part.problem.cloud.weights)
        part.from_engine(0, count, count)
        raise Stopped

    with pytest.raises(Stopped):
        summands.narrow(answers, solve_one, lambda: None)
    [lower], [upper] = answers.lower, answers.upper
    assert 0.999 * upper < lower <= oracle([0, 0, 0], X, weights=weights) <= upper


LIES = {
    "a wrong factor": lambda a, u, b, v: [(a + 1, u), (b, v)],
    "a factor in floats": lambda a, u, b, v: [(float(a), u), (b, v)],
    "a repeated summand": lambda a, u, b, v: [(a, u), (b, v), (b, v)],
    "one weight for all rows": lambda a, u, b, v: [(1, u[:1])],
    "weights in floats": lambda a, u, b, v: [(a, u.astype(float))],
    "a negative factor": lambda a, u, b, v: [(a + 1, u), (b, v), (-1, u)],
    "a negative weight": lambda a, u, b, v: [(a, u), (b, 2 * v), (b, -v)],
}


@pytest.mark.parametrize("lie", LIES)
def test_wrong_summands_are_refused(lie):
    z, X = tied_cloud(np.random.default_rng(5), 2)
    weights, honest = [2**60 + k for k in range(len(X))], summands._by_units

    def lying(weights):
        first, second = honest(weights)
        return LIES[lie](*first, *second)

    with (
        without_the_oracle(),
        mock.patch.object(summands, "_by_units", lying),
        pytest.raises(RuntimeError, match="failed its check"),
    ):
        exacthd.depth_count(z, X, weights=weights)


def test_answers_under_other_weights_serve_only_as_summands_of_their_own_queries():
    problem = read_problem([[0, 0], [1, 1]], np.eye(2), weights=[2**70, 2**70])
    answers, first, second = Bounds(problem, True, Want.COUNT), np.array([0]), np.array([1])
    part, twice = (answers.reweighted(first, np.array([k, k]), Want.COUNT) for k in (1, 2))
    answers.from_summands(first, [2**70], [part], part)
    with pytest.raises(InvalidCertificate):
        answers.from_summands(second, [2**70], [part], part)
    with pytest.raises(InvalidCertificate):
        answers.from_summands(first, [2**70], [part], twice)
    with pytest.raises(InvalidCertificate):
        answers.from_parts(first, [part])
