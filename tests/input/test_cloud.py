"""Weights, options, and the representations that the engines rely on."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd._geometry import DepthProblem
from exacthd._input import read_cloud, read_problem
from tests.input.reading import contents

ROWS = [[1, 2], [3, 5], [8, 13]]

NEAR_LIMITS = [sign * 2**bits + e for sign in (1, -1) for bits in (53, 62, 63) for e in (-1, 0, 1)]
entries = st.one_of(
    st.integers(-3, 3),
    st.sampled_from(NEAR_LIMITS),
    st.fractions(max_denominator=12),
    st.floats(allow_nan=False, allow_infinity=False),
)


@given(st.lists(st.lists(entries, min_size=2, max_size=2), min_size=2, max_size=4))
def test_the_grid_is_exact_least_and_safe_to_subtract(table):
    (z, *X), (exact_z, *exact_X) = table, [list(map(Fraction, row)) for row in table]
    problem = read_problem(z, X, floats="binary")
    cloud = pickle.loads(pickle.dumps(problem.cloud))
    assert contents(DepthProblem(cloud, problem.queries)) == ([exact_z], exact_X)
    columns = zip(*exact_X, strict=True)
    assert cloud.scales == tuple(math.lcm(*(v.denominator for v in column)) for column in columns)
    factor = math.lcm(*((v * s).denominator for v, s in zip(exact_z, cloud.scales, strict=True)))
    assert problem.centred().tolist() == [
        [(a - b) * scale * factor for a, b, scale in zip(x, exact_z, cloud.scales, strict=True)]
        for x in exact_X
    ]
    largest = max(abs(v) for v in cloud.exact.integers.ravel().tolist())
    assert cloud.exact.integers.dtype == (np.int64 if largest < 2**62 else object)


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("value", NEAR_LIMITS)
def test_differences_never_wrap(kind, value):
    value = kind(value)
    cloud = read_problem([-value], np.array([[value]]))
    assert cloud.centred().tolist() == [[2 * int(value)]]
    assert contents(cloud) == ([[-value]], [[value]])


def test_scaling_never_wraps():
    X = [[Fraction(2**61 + 1)], [Fraction(1, 7)]]
    assert contents(read_problem(0, X))[1] == X


def test_a_float_array_is_used_in_place():
    X = np.random.default_rng(0).normal(size=(10, 3))
    assert np.shares_memory(read_cloud(X).points.doubles, X)


def test_unrelated_denominators_are_cleared_row_by_row():
    X = [[Fraction(1, i), Fraction(i, i + 1)] for i in range(1, 2000)]
    z = [Fraction(1, 3), 0.75]
    problem = read_problem(z, X)
    assert problem.cloud.scales == (1, 1)
    for vector, x in zip(problem.centred().tolist(), X, strict=True):
        offset = [a - Fraction(b) for a, b in zip(x, z, strict=True)]
        factor = vector[0] / offset[0] if offset[0] else 1
        assert factor > 0
        assert vector == [factor * entry for entry in offset]


def test_directions_return_to_the_users_units():
    cloud = read_cloud([["0.1", "0.25"]])
    assert cloud.user_direction(np.array([3, -3])) == (5, -2)


@pytest.mark.parametrize(
    "weights",
    [[2, 0, 1], (2.0, False, "1"), np.uint8([2, 0, 1]), pd.Series([2, 0, 1]), ["4/2", 0, 1]],
)
def test_weights_are_any_whole_numbers(weights):
    cloud = read_cloud(ROWS, weights=weights)
    assert (cloud.weights.tolist(), cloud.total, cloud.size) == ([2, 0, 1], 3, 3)
    assert cloud.weights.dtype == np.int64


@pytest.mark.parametrize("weight", [2**61, 2**62 - 1, 10**30])
def test_huge_weights_do_not_wrap(weight):
    cloud = read_cloud(range(5), weights=[weight] * 5)
    assert cloud.total == cloud.weights.sum() == 5 * weight


@pytest.mark.parametrize("unused", [5, None])
def test_an_omitted_row_takes_its_weight_along(unused):
    cloud = read_cloud([1, None, 3], weights=[2, unused, 7], nan_policy="omit")
    assert (cloud.weights.tolist(), cloud.total) == ([2, 7], 9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, 2]}, "weights has length 2 but X has 3 rows"),
        ({"weights": 2}, "weights must be a flat sequence"),
        ({"weights": [[1, 2, 3]]}, "weights must be a flat sequence"),
        ({"weights": [1, -1, 1]}, r"weights row 1 \(-1\) is negative"),
        ({"weights": [1, 1, 0.5]}, r"weights row 2 \(0.5\) is not a non-negative integer"),
        ({"weights": [1, np.nan, 1], "nan_policy": "omit"}, "weights row 1 is missing"),
        ({"weights": [1, np.inf, 1]}, "weights row 1 is infinite"),
        ({"weights": [0, 0, 0]}, "weights are all 0"),
        ({"weights": pd.Series([1, 2, 3], [2, 1, 0])}, "index of X in another order"),
        ({"floats": "exact"}, "floats must be 'binary' or 'decimal'"),
        ({"floats": np.array([1, 2])}, "floats must be"),
        ({"nan_policy": "propagate"}, "nan_policy must be 'raise' or 'omit'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read_problem([0, 0], pd.DataFrame(ROWS), **options)
