"""Classifiers, fits and transformers that the second release pickled still open whole."""

import pickle
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

from exacthd import deepest_regression


@pytest.fixture(scope="module", params=["as stored", "stored again"])
def stored(request):
    models = pickle.loads((Path(__file__).parent / "models_0_2.pickle").read_bytes())
    return models if request.param == "as stored" else pickle.loads(pickle.dumps(models))


def test_a_classifier_reads_floats_as_it_was_trained_to(stored):
    best = stored["binary classifier"]
    assert (best.errors, best.coefficients, best.misclassified) == (0, (1, 1, -10), ())
    # As decimals, all three rows are on its hyperplane.
    assert best.predict([[1, 0.2], [2, 0.3], [3, 0.4]]).tolist() == [0, 1, 0]
    assert stored["decimal classifier"].predict([0.2, 0.25, 0.3]).tolist() == ["a", "a", "b"]


def test_a_classifier_keeps_its_names(stored):
    new = pd.DataFrame({"b": [2, 0], "a": [0, 2]})
    assert stored["named classifier"].predict(new).tolist() == ["no", "yes"]


def test_a_fit_predicts(stored):
    fit = stored["fit"]
    assert (fit.coefficients, fit.count, fit.depth) == ((1, 2), 4, Fraction(4, 5))
    assert fit == deepest_regression([0, 1, 2, 3, 4], [1, 3, 5, 7, 0])
    assert fit.predict([0, 10]).tolist() == [1, 21]
    assert stored["fit through the origin"].predict([[1, 10]]).tolist() == [32]


def test_a_transformer_gives_its_pipeline_the_features_that_it_was_trained_on(stored):
    new = [[2, 0.3], [1, 0.2], [9, 9]]
    assert stored["features"].transform(new).tolist() == [[0, 0.25], [0.5, 0.25], [0, 0]]
    assert stored["features"].get_feature_names_out().tolist() == ["depth_a", "depth_b"]
    assert stored["decimal features"].transform(new).tolist() == [[0.5], [0.5], [0]]
