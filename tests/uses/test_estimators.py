"""DepthFeatures against the definition of depth, and against scikit-learn's conventions."""

import doctest
import importlib
import pickle
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from sklearn.base import clone
from sklearn.datasets import load_diabetes, load_iris, load_wine
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from exacthd import TimeLimitExceeded, estimators
from exacthd.estimators import DepthFeatures
from tests.definition import brute_count
from tests.uses.small import draw_weights, rows


@given(st.data(), st.integers(1, 3), st.booleans())
def test_the_depth_in_each_class(data, d, labelled):
    X, Z = (data.draw(rows(d, 1, min_size=1, max_size=most)) for most in (9, 3))
    y = data.draw(st.lists(st.sampled_from("cab"), min_size=len(X), max_size=len(X)))
    weights = np.array(draw_weights(data, len(X)))
    shares = [weights * (np.array(y) == label) for label in "abc"] if labelled else [weights]
    expected = [[brute_count(z, X, w) / w.sum() for w in shares if w.any()] for z in Z]
    features = DepthFeatures().fit(X, y if labelled else None, sample_weight=weights)
    found = features.transform(Z)
    assert np.maximum(found, 0).tolist() == expected
    assert ((found < 0) == (np.array(expected) == 0)).all()
    assert (found > -1).all()


def test_outside_the_hull():
    rng = np.random.default_rng(0)
    X, Z = (rng.standard_normal((20, 4)) * [1e-6, 1, 1, 1e6] * spread for spread in (1, 5))
    mean, units = X.mean(axis=0), X.std(axis=0)
    system = ((X - mean) / units).T
    growths = [linprog(np.ones(20), A_eq=system, b_eq=(z - mean) / units).fun for z in Z]
    assert DepthFeatures().fit(X).transform(Z)[:, 0] == pytest.approx(1 / np.array(growths) - 1)


def test_a_flat_class_tells_near_from_far():
    features = DepthFeatures().fit([[0, 0], [2, 0], [0, 4]], ["line", "line", "point"])
    found = features.transform([[1, 1], [1, 4], [4, 0], [4, 4]])[:, 0]
    assert found == pytest.approx(1 / np.array([1 + 1 / 4, 1 + 1, 3, 3 + 1]) - 1)


def test_a_training_row_is_left_out():
    rng = np.random.default_rng(1)
    X, y, weights = rng.integers(0, 4, (30, 2)), np.arange(30) % 2, rng.integers(0, 3, 30)
    found = DepthFeatures().fit_transform(X, y, sample_weight=weights)
    for row, others in enumerate(~np.eye(30, dtype=bool)):
        without = DepthFeatures().fit(X[others], y[others], weights[others])
        assert found[row] == pytest.approx(without.transform(X[[row]])[0])
    assert DepthFeatures().fit_transform([[1], [2], [4]], list("aab"))[2, 1] == -1


@pytest.mark.parametrize("load", [load_iris, load_wine])
def test_nearest_neighbours_on_all_columns(load):
    pipeline = make_pipeline(DepthFeatures(), KNeighborsClassifier())
    assert cross_val_score(pipeline, *load(return_X_y=True)).mean() >= 0.93


LEAVES_ROWS_OUT = dict.fromkeys(
    ["check_transformer_general", "check_transformer_data_not_an_array"],
    "fit_transform leaves each row out",
)


@estimator_checks.parametrize_with_checks(
    [DepthFeatures(floats="binary")], expected_failed_checks=lambda _: LEAVES_ROWS_OUT
)
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "name",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
    ],
)
@pytest.mark.filterwarnings("ignore:X .* feature names")
def test_its_checks_of_names_and_output(name):
    getattr(estimator_checks, name)("DepthFeatures", DepthFeatures(floats="binary"))


def test_a_pipeline_parts_what_no_line_does():
    rng = np.random.default_rng(0)
    y = np.arange(300) % 2
    X = rng.standard_normal((300, 2)) * np.where(y[:, None], [8, 1], [1, 8])
    pipeline = make_pipeline(DepthFeatures(n_jobs=2), LogisticRegression(C=1000))
    assert cross_val_score(pipeline, X, y).mean() > 0.75
    assert cross_val_score(LogisticRegression(), X, y).mean() < 0.65


def test_names_copies_and_pickles():
    X = pd.DataFrame({"a": [1, 2, 3, 4]}, index=list("wxyz"))
    features = clone(DepthFeatures(n_jobs=-1)).set_output(transform="pandas")
    assert features.fit_transform(X, list("vvuu")).index.tolist() == list("wxyz")
    first = features.transform(X)
    assert first.columns.tolist() == ["depth_u", "depth_v"]
    assert first.loc["w"].tolist() == pytest.approx([-0.8, 0.5])
    given = X.copy()
    X.iloc[:] = 0
    assert pickle.loads(pickle.dumps(features)).transform(given).equals(first)
    assert features.fit(X).get_feature_names_out().tolist() == ["depth"]


def test_nothing_is_rounded():
    wide = pd.DataFrame({"a": [2**53, 2**53 + 1, 2**53 + 2], "b": [0.5] * 3})
    thirds = [[Fraction(1, 3) + Fraction(k, 10**30)] for k in range(3)]
    for X in (wide, pl.from_pandas(wide), thirds, np.array(thirds)):
        assert DepthFeatures().fit(X).transform(X)[:, 0].tolist() == [1 / 3, 2 / 3, 1 / 3]


def test_every_class_is_read_as_the_whole_table_is():
    X = [[1, 0.2], [3, 0.4], [0, 1 / 3], [0, 2 / 7], [5, 0.7]]
    features = DepthFeatures().fit(X, list("aabbb"))
    assert features.transform([[2, 0.3]])[0, 0] == 0.5
    computed = np.random.default_rng(0).random((9, 2)).tolist()
    features.fit(X + computed, list("aa" + "b" * 12))
    assert features.transform([[2, 0.3]])[0, 0] <= 0


def test_a_measured_response_is_no_class():
    X, whole_numbers = load_diabetes(return_X_y=True)
    for y in (whole_numbers, whole_numbers / 7):
        assert DepthFeatures().fit(X[:, 2:3], y).get_feature_names_out().tolist() == ["depth"]


def test_a_scalar_weight_and_a_subclass():
    class Named(DepthFeatures):
        def __init__(self, *, name="", exact=True):
            super().__init__(exact=exact)
            self.name = name

    features = clone(Named(name="mine")).fit([[1], [2], [3], [4]], sample_weight=2.5)
    assert features.transform([[2]]).tolist() == [[0.5]]


def test_a_time_limit():
    X = np.random.default_rng(2).standard_normal((400, 12))
    with pytest.raises(TimeLimitExceeded, match=r"time_limit=0\.1 s"):
        DepthFeatures(time_limit=0.1).fit(X).transform(X / 9)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.base", None)
    monkeypatch.delitem(sys.modules, "exacthd.estimators")
    with pytest.raises(ImportError, match=r"exacthd\[estimators\]"):
        importlib.import_module("exacthd.estimators")


def test_the_docstring():
    assert tuple(doctest.testmod(estimators)) == (0, 2)
