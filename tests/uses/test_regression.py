"""Regression depth and the deepest fit against their definitions, not their reductions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial

from exacthd import DecimalWarning, TimeLimitExceeded, deepest_regression, regression_depth
from exacthd._engines import pencils
from tests.definition import brute_count, rank, reduced
from tests.uses.small import UNITS, assert_depths, box, draw_weights, rows, scaled


def passed_while_tilting(fit, X, y, weights, intercept):
    """The least weight that a fit touches or passes as it turns about a vertical hyperplane."""
    design = np.column_stack([np.ones(len(X), int), X]) if intercept else np.array(X)
    residuals = np.array(y) - design @ fit
    speeds = box(6, design.shape[1]) @ design.T
    speeds = speeds[((speeds != 0) | ~design.any(axis=1)).all(axis=1)]  # No row is on the hinge.
    return min((speeds * residuals >= 0) @ weights)


@pytest.mark.parametrize("exact", [True, False])
@given(st.data(), st.booleans(), UNITS)
def test_regression_depth(exact, data, intercept, unit):
    p = data.draw(st.integers(1, 3 - intercept))
    X = data.draw(rows(p, 3 if p + intercept < 3 else 1, min_size=1, max_size=14))
    y = [value for (value,) in data.draw(rows(1, 2, min_size=len(X), max_size=len(X)))]
    fits = data.draw(rows(p + intercept, 1, min_size=1, max_size=3))
    weights = draw_weights(data, len(X))
    counts = [passed_while_tilting(fit, X, y, weights, intercept) for fit in fits]
    fits = [[fit[0] * unit, *fit[1:]] if intercept else fit for fit in fits]
    options = {"intercept": intercept, "exact": exact, "weights": weights, "floats": "binary"}
    found = regression_depth(fits, scaled(X, unit), scaled(y, unit), **options)
    assert_depths(found, counts, sum(weights), exact)


@pytest.mark.parametrize("exact", [True, False])
def test_larger_tied_data(exact):
    rng = np.random.default_rng(0)
    X, y, weights = rng.integers(-1, 2, (900, 3)), rng.integers(-2, 3, 900), rng.integers(0, 4, 900)
    X[~X.any(axis=1)] = 1
    Z, options, total = box(1, 3), {"weights": weights, "exact": exact}, int(weights.sum())
    counts = [passed_while_tilting(fit, X[:, :2], y, weights, True) for fit in Z]
    assert_depths(regression_depth(Z, X[:, :2], y, **options), counts, total, exact)


def test_a_residual_is_never_rounded():
    assert regression_depth([1, 1], [1e-30, 1.0], [1.0, 2.0], floats="binary") == Fraction(1, 2)
    assert regression_depth([1, 1], [0.0, 1.0], [1.0, 2.0]) == 1
    assert regression_depth("1/3", [3, 6], [1, 2], intercept=False, exact=False) == 1.0


def test_typed_decimals():
    line = [0.1, 0.1], [1, 2, 3], [0.2, 0.3, 0.4]
    assert regression_depth(*line, floats="decimal") == 1
    with pytest.warns(DecimalWarning, match="but 3 for the decimals") as caught:
        assert regression_depth(*line) == regression_depth(*line, floats="binary") < 1
    assert caught[0].filename == __file__


def test_frames_names_and_missing_rows():
    X = pd.DataFrame({"a": [0, 1, 0, 2, None, 5], "b": [0, 0, 1, 3, 1, 5]})
    y = pd.Series([1, 3, 4, 14, 0, None])
    for fit in ([1, 2, 3], pd.Series({"b": 3, "const": 1, "a": 2}), pd.Series([1, 2, 3])):
        assert regression_depth(fit, X, y, nan_policy="omit") == 1
    with pytest.raises(ValueError, match="another order"):
        regression_depth([1, 2, 3], X, y[::-1], nan_policy="omit")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1], [1, 2], [1, 2]), {}, "intercept=False"),
        (([1, 1], [1, 2], [1, 2]), {"intercept": False}, "needs 1"),
        (([1, 1], [1, 2], [1, 2]), {"intercept": 0.5}, "True or False"),
        (([1, 1], [1, 2], [1]), {}, "each of the 2 rows"),
        (([1, 1], [1, 2], [[1, 1], [2, 2]]), {}, "each of the 2 rows"),
        (([1, 1], [1, 2], [1, None]), {}, "y row 1 is missing"),
        (([1, 1], [1, 2], [1, "a"]), {}, "y row 1"),
        (([1, None], [1, 2], [1, 2]), {"nan_policy": "omit"}, "coefficients column 1"),
        (([1, 1], [1, None], [None, 2]), {"nan_policy": "omit"}, "no row is left"),
    ],
)
def test_bad_fits(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        regression_depth(*arguments, **options)


@pytest.mark.parametrize("fits", [[0, 1], [[0, 1]] * 5])
def test_one_progress_bar(fits, capsys):
    regression_depth(fits, [1, 2, 3], [1, 2, 0], progress=True)
    bars = capsys.readouterr().err
    assert (bars.count("\n"), "100%" in bars) == (1, True)


def test_one_time_limit_for_all_fits():
    X = np.random.default_rng(2).standard_normal((400, 12))
    beside, through = [99] + [0] * 11, [0] * 12
    with pytest.raises(TimeLimitExceeded) as error:
        regression_depth([through, beside], X[:, 1:], X[:, 0], time_limit=0.2)
    assert error.value.lower[0] < error.value.upper[0]
    assert (error.value.lower[1], error.value.upper[1]) == (0, 400)


@pytest.mark.parametrize(
    "line",
    [
        Polynomial([1, 2]),
        Polynomial([4, 3], domain=[0, 3]),  # whose scale, 2/3, no float holds
        Polynomial([-13, 14], domain=[0, 7], window=[1, 2]),
        Polynomial([Fraction(4), Fraction(3)], domain=[Fraction(0), Fraction(3)]),
        np.poly1d([2, 1]),
    ],
)
def test_a_polynomial_is_expanded_exactly(line):
    x, y = [0, 1, 2, 5, 7], [1, 3, 5, 11, 15]
    assert regression_depth(line, x, y) == 1
    assert regression_depth([line, Polynomial([99])], x, y).tolist() == [1, 0]


def test_other_polynomials():
    x = np.arange(6)
    parabola = Polynomial([9, 18, 9], domain=[0, 6])
    assert regression_depth(parabola, np.column_stack([x, x**2]), x**2) == 1
    assert regression_depth(Polynomial([3, 3], domain=[0, 3]), x, 2 * x, intercept=False) == 1
    assert (
        regression_depth(Polynomial([0, 1], domain=[0.1, 0.3]), x, 10 * x - 2, floats="decimal")
        == 1
    )
    with pytest.raises(ValueError, match="degree 2, but X has 1"):
        regression_depth(parabola, x, x)
    with pytest.raises(ValueError, match="not 0 at 0"):
        regression_depth(Polynomial([1, 1]), x, x, intercept=False)
    with pytest.raises(ValueError, match="domain is one point"):
        regression_depth(Polynomial([1, 1], domain=[2, 2]), x, x)
    with pytest.raises(TypeError, match="convert"):
        regression_depth(Chebyshev([1, 1]), x, x)


def count_by_definition(fit, design, y, weights):
    signs = [np.sign(value - np.dot(row, fit)) for row, value in zip(design, y, strict=True)]
    vectors = [[sign * entry for entry in row] for sign, row in zip(signs, design, strict=True)]
    return brute_count([0] * len(fit), vectors, weights)


def fits_through_rows(design, y):
    """Every fit through rows that span the design, with 0 for the columns that add no rank."""
    for subset in combinations(range(len(y)), rank(design)):
        if rank([design[i] for i in subset]) == len(subset):
            fit = [Fraction(0)] * len(design[0])
            for row in reduced([[*design[i], y[i]] for i in subset]):
                fit[row.index(1)] = row[-1]
            yield tuple(fit)


@given(st.data(), st.booleans(), st.booleans(), UNITS, st.sampled_from([1, 1, 2**57, 10**30]))
def test_the_deepest_fit(data, exact, intercept, unit, heavy):
    p = data.draw(st.integers(1, 3))
    table = data.draw(rows(p + 1, 2 if p == 1 else 1, min_size=1, max_size=9 - p))
    weights = [heavy * weight for weight in draw_weights(data, len(table))]
    X, y = [row[:-1] for row in table], [row[-1] for row in table]
    options = {"intercept": intercept, "exact": exact, "weights": weights, "floats": "binary"}
    found = deepest_regression(scaled(X, unit), scaled(y, unit), **options)
    used = np.flatnonzero(weights)
    design, y = [(1,) * intercept + X[i] for i in used], [y[i] for i in used]
    weights = [weights[i] for i in used]
    fits = sorted(set(fits_through_rows(design, y)))
    counts = [count_by_definition(fit, design, y, weights) for fit in fits]
    first, *others = fits[counts.index(max(counts))]
    assert found.coefficients == (first * Fraction(unit) ** intercept, *others)
    assert (found.count, found.depth) == (max(counts), Fraction(max(counts), sum(weights)))
    anywhere = data.draw(st.tuples(*[st.fractions(-3, 3, max_denominator=4)] * len(design[0])))
    assert count_by_definition(anywhere, design, y, weights) <= found.count


@pytest.mark.parametrize(("n", "p"), [(30, 1), (13, 2)])
@pytest.mark.parametrize("block", [1, 1500])
def test_no_fit_through_rows_is_deeper(n, p, block, monkeypatch):
    monkeypatch.setattr(pencils, "_BLOCK_ENTRIES", block)
    rng = np.random.default_rng(block)
    X, y = rng.integers(-6, 7, (n, p)), rng.integers(-6, 7, n)
    fits = sorted(set(fits_through_rows([[1, *row] for row in X.tolist()], y.tolist())))
    depths = regression_depth(fits, X, y)
    found, shuffled = deepest_regression(X, y), rng.permutation(n)
    assert (found.depth, found.coefficients) == (depths.max(), fits[depths.argmax()])
    assert deepest_regression(X[shuffled], y[shuffled], workers=2) == found


def test_a_collinear_predictor_gets_no_slope():
    x, y = np.arange(7), [1, 3, 5, 7, 9, 40, 13]
    found = deepest_regression(np.column_stack([0 * x + 4, x, 3 * x - 1]), y)
    assert (found.coefficients, found.count) == ((1, 0, 2, 0), 6)


def test_the_deepest_fit_to_typed_decimals():
    x, y = [1, 2, 3, None], [0.2, 0.3, 0.4, 7]
    found = deepest_regression(x, y, floats="decimal", nan_policy="omit")
    assert (found.coefficients, found.depth) == ((Fraction(1, 10), Fraction(1, 10)), 1)
    with pytest.warns(DecimalWarning, match="is 2 .* but 3") as caught:
        deepest_regression(x, y, nan_policy="omit")
    assert caught[0].filename == __file__


def test_a_time_limit_bounds_the_greatest_count():
    X = np.random.default_rng(3).standard_normal((2000, 3))
    with pytest.raises(TimeLimitExceeded) as error:
        deepest_regression(X[:, 1:], X[:, 0], time_limit=0.3)
    assert 0 <= error.value.lower < 2000 / 3 < error.value.upper  # Some fit has a third.


@pytest.mark.parametrize("lie", [-1, 1])
def test_a_pencil_that_miscounts_is_noticed(lie, monkeypatch):
    bounds = pencils._Pencil.bounds
    monkeypatch.setattr(pencils._Pencil, "bounds", lambda *arguments: bounds(*arguments) + lie)
    with pytest.raises(RuntimeError, match="report"):
        deepest_regression([1, 2, 3, 4, 5], [2, 1, 4, 3, 9])
