"""Choosing a route, every engine by itself, and the questions that a prepared cloud answers."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd._geometry import Points
from exacthd._input import read_cloud
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve import parts
from exacthd._solve.route import Engine, Step, choose_route
from exacthd._solve.solver import Solver
from tests.definition import brute_count, weight_inside
from tests.kernels import forced, normal, oracle, watching_runs


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("engine", "d"),
    [
        (Engine.AXES, 1),
        (Engine.PLANE, 2),
        *((engine, d) for engine in (Engine.SEARCH, Engine.ORACLE, Engine.PROVER) for d in (1, 3)),
    ],
)
def test_each_engine_alone(engine, d, exact):
    rng = np.random.default_rng(d)
    X, weights = rng.integers(-2, 3, (11, d)), rng.integers(0, 4, 11)
    queries = np.concatenate([X[:4], X[:3] / 2])
    with forced(engine):
        found = exacthd.depth_count(queries, X, weights=weights, exact=exact)
    assert found.tolist() == [brute_count(z, X, weights) for z in queries]


def test_least_squares_alone_settles_wide_data():
    _, X = normal(50, 30)
    X = np.concatenate([X, X[:2]])
    with forced(Engine.HULL):
        assert exacthd.depth_count(X, X).tolist() == [2, 2, *[1] * 28, 2, 2]
        assert exacthd.depth_count(X[0] + X[1] - X[2] + 0.5, X) == 0
        assert exacthd.verify(exacthd.certify(X[0], X), X[0], X) == 2


def test_the_oracle_takes_over_from_a_search_that_is_out_of_patience():
    z, X = normal(3, 14)
    with forced(Step(Engine.SEARCH, seconds=0.0), Engine.ORACLE):
        assert exacthd.halfspace(z, X, exact=False).count == brute_count(z, X)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("rank", [3, None], ids=["by goals", "by parts"])
def test_parts_bound_the_count_from_below(monkeypatch, exact, rank):
    z, X = normal(3, 120)

    asked = []

    def only_parts(problem, *others):
        asked.append(problem)
        return iter([Step(Engine.PARTS)]) if len(asked) == 1 else choose_route(problem, *others)

    count = oracle(z, X)
    monkeypatch.setattr("exacthd._solve.loop.choose_route", only_parts)
    raise_bounds = parts.raise_lower_bounds
    monkeypatch.setattr(
        parts, "raise_lower_bounds", lambda answers, _, *rest: raise_bounds(answers, rank, *rest)
    )
    assert 0.8 * count <= exacthd.depth_bounds(z, X, time_limit=None, exact=exact).lower <= count


coordinates = st.integers(-3, 3) | st.integers(-(2**70), 2**70)


@given(
    st.lists(st.tuples(coordinates, coordinates, coordinates), min_size=1, max_size=9),
    st.lists(st.tuples(*[st.fractions(-2, 2, max_denominator=10**12)] * 3), min_size=1, max_size=3),
    st.integers(0, 4),
    st.sampled_from([Engine.SEARCH, Engine.ORACLE, Engine.PROVER]),
)
def test_one_prepared_cloud_answers_both_questions(vectors, queries, goal, engine):
    queries = [*queries, (0, 0, 0), tuple(Fraction(x, 2) for x in vectors[0])]
    counts = [brute_count(z, vectors) for z in queries]
    with forced(engine), Pool(1, Clock(None)) as pool:
        prepared = Solver(read_cloud(vectors), pool)
        assert prepared.counts(Points.of(queries)).tolist() == counts
        directions = prepared.directions_below(Points.of(queries), goal)
    for z, count, direction in zip(queries, counts, directions, strict=True):
        assert (direction is None) == (count >= goal)
        assert direction is None or weight_inside(direction, z, vectors) < goal


def test_the_search_sees_through_rounding_noise():
    """Of rank 3 but for rounding. Of 22 rows in 20 dimensions, none is in the hull of the rest."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((22, 3)) @ rng.standard_normal((3, 20))
    with forced(Engine.HULL, Engine.SEARCH), watching_runs() as runs:
        assert exacthd.depth_count(X, X, floats="binary").tolist() == [1] * 22
    assert len(runs) < 50
