"""The best linear classifier against a trial of every hyperplane that small data allow."""

import pickle
from fractions import Fraction
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import TimeLimitExceeded, linear_classifier
from exacthd._run.clock import Stopped
from tests.uses.small import UNITS, box, draw_weights, rows, scaled, tick_the_clock


@given(st.data(), st.booleans(), UNITS, st.sampled_from([1, 1, 10**30]))
def test_the_fewest_errors(data, exact, unit, cost):
    p = data.draw(st.integers(1, 2))
    X = data.draw(rows(p, 3 if p == 1 else 1, min_size=2, max_size=14))
    y = [False, True, *data.draw(st.tuples(*[st.booleans()] * (len(X) - 2)))]
    weights = draw_weights(data, len(X))
    scores = box(7, p + 1) @ np.column_stack([np.ones(len(X), int), X]).T
    fewest = min(((scores[scores.all(axis=1)] > 0) != y) @ weights)
    X, costs = scaled(X, unit), [cost * weight for weight in weights]
    found = linear_classifier(X, y, weights=costs, exact=exact, floats="binary")
    assert {type(entry) for entry in (found.errors, *found.coefficients)} == {int}
    scores = np.array([np.dot([1, *map(Fraction, row)], found.coefficients) for row in X])
    assert (scores != 0).all()
    assert found.misclassified == tuple(np.flatnonzero((scores > 0) != y))
    assert found.errors == sum(costs[row] for row in found.misclassified) == cost * int(fewest)
    assert found.predict(X).tolist() == (scores > 0).tolist()


def test_planted_errors_in_five_columns():
    X = np.random.default_rng(0).integers(-4, 5, (80, 5))
    y = X @ [3, -1, 2, 0, 1] > 0
    # A row with both labels costs one error, and the planted hyperplane makes no other.
    found = linear_classifier(np.vstack([X, X[:3]]), [*y, *~y[:3]], workers=2)
    assert found.errors == len(found.misclassified) == 3


@pytest.mark.parametrize("labels", [("a", "b"), (-1, 1), (False, True), (0.5, 2.5), (7, "x")])
@pytest.mark.parametrize("container", [list, pd.Series, pd.Categorical])
def test_any_two_labels(labels, container):
    first, last = labels
    found = linear_classifier([1, 2, 3, 4], container([last, last, first, first]))
    assert found.coefficients[1] < 0
    predicted = pickle.loads(pickle.dumps(found)).predict([0, 9])
    assert predicted.tolist() == [last, first]
    assert predicted.dtype != object or isinstance(last, str)


def test_labels_keep_their_dtype():
    days = np.array(["2020-01-01", "2021-01-01"], "datetime64[ns]")
    assert linear_classifier([1, 2], days).predict([0]) == days[:1]


@pytest.mark.parametrize(
    "y",
    [
        ["a", None, "a", "b", "b"],
        [0, np.nan, 0, 1, 1],
        [0, pd.NA, 0, 1, 1],
        pd.Series(["a", None, "a", "b", "b"], dtype="string"),
        pd.Series(["a", None, "a", "b", "b"], dtype="category"),
        pl.Series(["a", None, "a", "b", "b"]),
        np.ma.masked_equal([0, 9, 0, 1, 1], 9),
    ],
)
def test_missing_labels(y):
    X, costs = [1, 2, 5, 3, 4], [3, 3, 1, 3, 3]
    assert linear_classifier(X, y, weights=costs, nan_policy="omit").misclassified == (2,)
    with pytest.raises(ValueError, match="y row 1 is missing"):
        linear_classifier(X, y)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (["a", "a", "a"], r"two classes, but holds 1 \('a'\)"),
        ([1, 2, 3], "holds 3 .* y == label"),
        ([0, 1], "one label for each of the 3 rows"),
        ("aba", "one label for each of the 3 rows"),
    ],
)
def test_bad_labels(y, message):
    with pytest.raises(ValueError, match=message):
        linear_classifier([1, 2, 3], y)


def test_prediction_checks_the_columns():
    X = pd.DataFrame({"a": [0, 0, 2, 2], "b": [0, 2, 0, 2]})
    found = linear_classifier(X, [0, 0, 1, 1])
    assert found.predict(X[["b", "a"]]).tolist() == [0, 0, 1, 1]
    with pytest.raises(ValueError, match="column names of X"):
        found.predict(X.rename(columns={"a": "c"}))
    with pytest.raises(ValueError, match="as a row"):
        found.predict([0, 0])
    with pytest.raises(ValueError, match=r"X row 0, column 1 is missing; .* complete"):
        found.predict([[0, None]])


def test_a_new_point_on_the_hyperplane_gets_the_first_label():
    found = linear_classifier([0, 2], ["b", "a"])
    assert found.predict([Fraction(-found.coefficients[0], found.coefficients[1])]) == ["a"]


@pytest.mark.parametrize(("low", "high"), [(0, 100), (-7.5, -7.25), (3, 4)])
def test_the_hyperplane_lies_about_midway(low, high):
    constant, slope = linear_classifier([low - 1, low, high], [0, 0, 1]).coefficients
    assert 3 / 8 <= (-constant / slope - low) / (high - low) <= 5 / 8


def test_a_wrong_hyperplane_is_noticed(monkeypatch):
    monkeypatch.setattr("exacthd._classifier._shortened", lambda normal, *_: -normal)
    with pytest.raises(RuntimeError, match="recount"):
        linear_classifier([1, 2], [0, 1])


def test_typed_decimals():
    X, y = [[1, 0.2], [2, 0.3], [3, 0.4]], [0, 1, 0]
    assert linear_classifier(X, y).errors == 1
    assert linear_classifier(X, y, floats="binary").errors == 0


@pytest.mark.parametrize("n", [12, 200])
def test_a_collinear_column_gets_no_coefficient(n):
    rng = np.random.default_rng(0)
    X = rng.integers(0, 9, (n, 2))
    y = X.sum(axis=1) + rng.integers(0, 5, n) > 10
    assert linear_classifier(np.column_stack([X, X.sum(axis=1)]), y).coefficients[-1] == 0


@pytest.mark.parametrize("X", [[0, 0, 0, 0], [[1, 2] * 5] * 4, [1e300, 1e-300] * 2])
def test_classes_that_nothing_parts(X):
    assert linear_classifier(X, [0, 0, 1, 1], time_limit=600).errors == 2


def test_a_bad_start_only_costs_time(monkeypatch):
    X = np.random.default_rng(2).integers(-4, 5, (30, 8))
    y = X.sum(axis=1) > 0
    bad = [np.zeros(9), np.full(9, 1e300), np.arange(9) * 1e-320]
    monkeypatch.setattr("exacthd._classifier.good_normals", lambda *_: bad)
    assert linear_classifier(np.vstack([X, X[:2]]), [*y, *~y[:2]]).errors == 2


def test_a_time_limit_gives_the_best_classifier_so_far(monkeypatch):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((300, 30))
    y = (X.sum(axis=1) > 0) ^ (np.arange(300) < 12)
    tick_the_clock(monkeypatch)
    with pytest.raises(TimeLimitExceeded) as caught:
        linear_classifier(X, y, time_limit=0.2)
    error = caught.value
    assert 0 <= error.lower < error.upper == error.best.errors <= 12
    assert tuple(np.flatnonzero(error.best.predict(X) != y)) == error.best.misclassified


def test_few_errors_get_a_lower_bound_though_the_search_is_cut_off():
    X = np.random.default_rng(3).standard_normal((120, 12))
    y = (X.sum(axis=1) > 0) ^ (np.arange(120) < 9)
    fewest = linear_classifier(X, y).errors
    with mock.patch("exacthd._solve.solver.Solver.finish", side_effect=Stopped):
        try:
            lower = linear_classifier(X, y, time_limit=600).errors
        except TimeLimitExceeded as error:
            lower = error.lower
    assert lower == fewest > 2
