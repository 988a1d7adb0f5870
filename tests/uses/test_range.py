from fractions import Fraction
from itertools import count, pairwise, product
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exacthd
from exacthd import DepthBounds, depth_range
from tests.definition import brute_count

SQUARE = [[0, 0], [2, 0], [0, 2], [2, 2]]
ERRORS = [0, Fraction(1, 2**50), Fraction(1, 10), Fraction(1, 4), Fraction(1, 2)]


@st.composite
def tied(draw, dimensions, most_rows):
    d = draw(dimensions)
    point = st.lists(st.integers(-2, 2), min_size=d, max_size=d)
    rows = draw(st.lists(point, min_size=1, max_size=most_rows // 2))
    rows += [[-v for v in row] for row in rows if draw(st.integers(0, 3))]
    weights = [draw(st.integers(0, 3)) + (row == 0) for row in range(len(rows))]
    errors = [draw(st.sampled_from(ERRORS)) for _ in range(d)]
    z = draw(st.sampled_from([[0] * d, [0] * d, rows[0]]))
    return np.array(z, object), np.array(rows, object), weights, np.array(errors, object)


def moved(points, errors, rng):
    steps = [rng.choice((-1, 1, Fraction(rng.randint(-9, 9), 9))) for _ in range(points.size)]
    return points + np.array(steps, object).reshape(points.shape) * errors


@settings(max_examples=40)
@given(tied(st.integers(1, 4), 7), st.integers())
def test_the_lower_end_is_attained_and_no_move_leaves_the_range(problem, seed):
    z, X, weights, errors = problem
    found, rng = depth_range(z, X, error=errors, weights=weights), Random(seed)
    moves = (errors * signs for signs in product((1, -1), repeat=len(z)))
    assert any(brute_count(z + move, X - move, weights) == found.lower for move in moves)
    for _ in range(4):
        after = brute_count(moved(z, errors, rng), moved(X, errors, rng), weights)
        assert found.lower <= after <= found.upper


@given(tied(st.just(2), 10))
def test_the_upper_end_is_the_lightest_widened_halfplane(problem):
    z, X, weights, errors = problem
    # The weight changes only along the axes, and at the normals of a row less a corner.
    edges = [x - z + 2 * errors * s for x in X for s in product((1, -1), repeat=2)]
    slopes = sorted({Fraction(0), *(-Fraction(a) / b for a, b in edges if b)})
    between = [(a + b) / 2 for a, b in pairwise([slopes[0] - 1, *slopes, slopes[-1] + 1])]
    directions = [side * np.array([1, slope], object) for slope in between for side in (1, -1)]
    least = min(((X - z) @ p >= -2 * abs(p) @ errors) @ np.array(weights) for p in directions)
    assert depth_range(z, X, error=errors, weights=weights).upper == least


@settings(max_examples=15)
@given(tied(st.integers(1, 3), 6), st.integers())
def test_each_row_of_the_table_moves_with_its_query(problem, seed):
    _, X, _, errors = problem
    found, after = depth_range(X.copy(), X, error=errors), moved(X, errors, Random(seed))
    for row, z in enumerate(X):
        assert found.lower[row] <= brute_count(after[row], after) <= found.upper[row]
        own = (np.arange(len(X)) == row)[:, None]
        moves = (errors * signs for signs in product((1, -1), repeat=len(z)))
        least = min(brute_count(z + move, np.where(own, X + move, X - move)) for move in moves)
        assert found.lower[row] == least


def test_many_queries_on_a_line():
    X, queries = np.arange(40), np.arange(-100, 500) / 8
    found = depth_range(queries, X, error=0.5)
    for bound, reach in (found.lower, -1), (found.upper, 1):
        sides = [(side * (X - queries[:, None]) >= -reach).sum(axis=1) for side in (1, -1)]
        assert bound.tolist() == np.minimum(*sides).tolist()
    assert depth_range(np.empty((0, 2)), SQUARE, error=1).lower.tolist() == []


def test_weights_are_repeats_however_long():
    found = depth_range(SQUARE, SQUARE, error=0.1, weights=[3, 0, 1, 2**70])
    assert (found.lower.tolist(), found.upper.tolist()) == ([1, 0, 1, 1], [3, 0, 1, 2**70])


def test_errors_are_matched_by_name_and_read_as_the_data_are():
    X = pd.DataFrame(SQUARE, columns=["a", "b"])
    assert depth_range([1, 0], X, error=pd.Series({"b": 0, "a": 0.25})) == DepthBounds(1, 1)
    assert depth_range([1, 0], X, error=[0, 0.25]) == DepthBounds(0, 1)
    with pytest.raises(ValueError, match="the column names of error"):
        depth_range([1, 0], X, error=pd.Series({"b": 0, "c": 0.25}))
    line = ["0.1", "0.2", "0.3"]
    assert depth_range("0.2", line, error=0.05, floats="decimal") == DepthBounds(1, 3)
    assert depth_range("0.2", line, error=0.05, floats="binary") == DepthBounds(0, 3)


def test_the_bounds_at_a_time_limit_still_hold(monkeypatch):
    X = np.random.default_rng(0).integers(0, 30, (300, 2))
    whole, ticks = depth_range(X, X, error=0.25), count()
    monkeypatch.setattr("exacthd._run.clock.monotonic", lambda: next(ticks))
    depth_range(X, X, error=0.25, time_limit=1e9)
    with pytest.raises(exacthd.TimeLimitExceeded, match="of 300 queries done") as caught:
        depth_range(X, X, error=0.25, time_limit=next(ticks) * 0.9)
    best = caught.value.best
    assert (best.lower <= whole.lower).all()
    assert (best.upper >= whole.upper).all()
    assert best.lower.any()


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (-1, "error is negative"),
        ([0, -1], "error column 1 is negative"),
        ([1, None], "error column 1 is missing"),
        (float("inf"), "error is infinite"),
        ([1, 2, 3], "one for each of the 2 columns"),
        ([[1, 2], [3, 4]], "flat sequence"),
        ("wide", "error"),
    ],
)
def test_bad_errors(error, message):
    with pytest.raises(ValueError, match=message):
        depth_range([1, 1], SQUARE, error=error)


def test_only_columns_with_an_error_count_towards_the_limit():
    X = np.vstack([np.eye(11), -np.eye(11)])
    with pytest.raises(ValueError, match="in 11 columns, and the limit is 10"):
        depth_range(np.zeros(11), X, error=0.01)
    assert depth_range(X[0], X, error=[0.01] + [0] * 10) == DepthBounds(0, 1)
