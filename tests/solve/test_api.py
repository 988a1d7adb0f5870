"""Options, result types and the second reading of floats."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import exacthd
from tests.fresh import run_python

TRIANGLE = [[1, 0], [0, 1], [-1, -1]]
# As decimals the middle point lies between the others; as floats it does not.
ON_A_LINE = [[0.1, 0.7], [0.2, 0.8], [0.3, 0.9]]


def test_result_types():
    assert repr(exacthd.depth([0, 0], TRIANGLE)) == "Fraction(1, 3)"
    assert repr(exacthd.depth([0, 0], TRIANGLE, exact=False)) == repr(1 / 3)
    assert repr(exacthd.depth_count([0, 0], TRIANGLE, exact=False)) == "1"
    queries = [[0, 0], [5, 5], [0, 0]]
    assert exacthd.depth(queries, TRIANGLE).tolist() == [Fraction(1, 3), 0, Fraction(1, 3)]
    assert exacthd.depth(queries, TRIANGLE, exact=False).dtype == np.float64
    assert exacthd.depth_count(queries, TRIANGLE).dtype == np.int64


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "fast"}, ValueError, "method must be one of"),
        ({"method": ["line"]}, ValueError, "method must be one of"),
        ({"method": "line", "k": 1}, ValueError, "either method or k"),
        ({"k": 2}, ValueError, "k must be"),
        ({"exact": "no"}, TypeError, "exact must be"),
        ({"progress": 1}, TypeError, "progress must be"),
        ({"workers": 0}, ValueError, "workers must be"),
        ({"workers": 2.0}, TypeError, "workers must be"),
        ({"time_limit": 0}, ValueError, "time_limit must be"),
        ({"time_limit": float("nan")}, ValueError, "time_limit must be"),
        ({"time_limit": "1"}, TypeError, "time_limit must be"),
    ],
)
def test_bad_options(options, error, words):
    with pytest.raises(error, match=words):
        exacthd.depth([0, 0], TRIANGLE, **options)


@pytest.mark.parametrize("function", [exacthd.halfspace, exacthd.certify])
def test_one_query_only(function):
    with pytest.raises(ValueError, match="once for each"):
        function(TRIANGLE, TRIANGLE)


def test_no_warning_when_they_agree_or_one_was_chosen():
    assert exacthd.depth_count(ON_A_LINE[0], ON_A_LINE) == 1
    assert exacthd.depth_count(ON_A_LINE[1], ON_A_LINE, floats="binary") == 1
    assert exacthd.depth_count(ON_A_LINE[1], ON_A_LINE, floats="decimal") == 2


def test_the_time_limit_error_survives_pickling():
    error = pickle.loads(pickle.dumps(exacthd.TimeLimitExceeded("late", 2, 5)))
    assert (str(error), error.lower, error.upper) == ("late", 2, 5)


def test_small_exact_calls_import_nothing_heavy():
    code = """
import sys, exacthd, numpy as np
X = np.random.default_rng(0).standard_normal((20, 3))
for _ in range(20):
    exacthd.depth(X[:4], X), exacthd.halfspace([0, 0, 0], X)
exacthd.verify(exacthd.certify([0, 0, 0], X), [0, 0, 0], X)
print(sorted({"pandas", "sympy", "matplotlib", "hypothesis", "click"} & set(sys.modules)))
"""
    assert run_python(code) == "[]"


@pytest.mark.parametrize("options", [{}, {"exact": False}, {"method": "line"}])
def test_directions_are_short_in_the_units_of_the_data(options):
    found = exacthd.halfspace([0, 0], [[0, 0], [0, -6e-9]], floats="binary", **options)
    assert max(map(abs, found.direction)) < 2**20
    assert {type(entry) for entry in found.direction} == {int}
