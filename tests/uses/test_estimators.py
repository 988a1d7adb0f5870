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
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from exacthd import estimators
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
    assert features.transform(Z).tolist() == expected


@estimator_checks.parametrize_with_checks([DepthFeatures(floats="binary")])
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
    first = features.fit_transform(X, ["v", "v", "u", "u"])
    assert first.columns.tolist() == ["depth_u", "depth_v"]
    assert first.loc["w"].tolist() == [0, 0.5]
    given = X.copy()
    X.iloc[:] = 0
    assert pickle.loads(pickle.dumps(features)).transform(given).equals(first)
    assert features.fit(X).get_feature_names_out().tolist() == ["depth"]


def test_nothing_is_rounded():
    wide = pd.DataFrame({"a": [2**53, 2**53 + 1, 2**53 + 2], "b": [0.5] * 3})
    thirds = [[Fraction(1, 3) + Fraction(k, 10**30)] for k in range(3)]
    for X in (wide, pl.from_pandas(wide), thirds, np.array(thirds)):
        assert DepthFeatures().fit_transform(X)[:, 0].tolist() == [1 / 3, 2 / 3, 1 / 3]


def test_a_measured_response_is_no_class():
    with pytest.raises(ValueError, match="continuous"):
        DepthFeatures().fit([[1], [2]], [0.5, 1.7])


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.base", None)
    monkeypatch.delitem(sys.modules, "exacthd.estimators")
    with pytest.raises(ImportError, match=r"exacthd\[estimators\]"):
        importlib.import_module("exacthd.estimators")


def test_the_docstring():
    assert tuple(doctest.testmod(estimators)) == (0, 2)
