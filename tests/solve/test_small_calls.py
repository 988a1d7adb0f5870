"""Small calls take the short way whatever holds their numbers, and keep their counts."""

from fractions import Fraction
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import exacthd
from exacthd._input.typed import glance_looks_computed
from exacthd._solve.prepared import Solver
from tests.definition import brute_count

TENTHS = np.random.default_rng(0).integers(-3, 4, (12, 3)) + np.array([0, 4, 7])
FORMS = {
    "list": lambda rows: rows.tolist(),
    "frame": pd.DataFrame,
    "fractions": lambda rows: [[Fraction(x, 7) for x in row] for row in rows.tolist()],
    "text": lambda rows: (rows / 10).astype(str),
    "decimals": lambda rows: rows / 10,
}


@pytest.fixture(autouse=True)
def _no_route():
    with mock.patch.object(Solver, "follow_route", side_effect=AssertionError):
        yield


@pytest.mark.parametrize("form", FORMS)
def test_each_container(form):
    X = FORMS[form](TENTHS)
    expected = [brute_count(row, TENTHS.tolist()) for row in TENTHS.tolist()]
    assert exacthd.depth_count(X, X, floats="decimal").tolist() == expected
    assert exacthd.depth_count(X, X, floats="decimal", up_to=1).tolist() == [1] * len(TENTHS)


@pytest.mark.parametrize("form", [list, np.array])
def test_the_readings_are_still_compared_and_the_warning_names_the_caller(form):
    X = form([[0.1, 1, 0], [0.2, 2, 0], [0.3, 3, 0], [-0.5, 3, 0], [0, 0, 1]])
    with pytest.warns(exacthd.DecimalWarning, match="is 1 for .* but 2 for") as warned:
        assert exacthd.depth_count(X[1], X) == 1
    assert warned[0].filename == __file__


@pytest.mark.parametrize("exponent", range(-25, 5))
def test_fifteen_digits_never_look_computed_at_a_glance(exponent):
    digits = np.random.default_rng(0).integers(-(10**15) + 1, 10**15, (50, 20, 2))
    for table in np.vectorize(lambda whole: float(f"{whole}e{exponent}"))(digits):
        assert not glance_looks_computed(table)


def test_random_floats_look_computed_at_a_glance():
    assert glance_looks_computed(np.random.default_rng(0).standard_normal((30, 3)))
