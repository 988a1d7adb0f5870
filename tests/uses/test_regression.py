"""Regression depth and the deepest fit against their definitions, not their reductions."""

from contextlib import nullcontext
from fractions import Fraction
from itertools import combinations
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial

from exacthd import TimeLimitExceeded, deepest_regression, regression_depth
from exacthd._engines import deepest_fit
from exacthd._geometry import Points
from exacthd._geometry.design import Design
from tests.definition import brute_count, rank, reduced
from tests.uses.small import UNITS, assert_depths, box, draw_weights, rows, scaled, tick_the_clock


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
    assert regression_depth(*line) == regression_depth(*line, floats="decimal") == 1
    assert regression_depth(*line, floats="binary") == Fraction(2, 3)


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


def by_boxes(levels=16):
    """Small data would have all their vertices tried. Few levels make every box change frames."""
    return mock.patch.multiple(deepest_fit, _FEW_VERTICES=-(10**9), _LEVELS=levels)


def residuals(fit, design, y):
    return [value - np.dot(row, fit) for row, value in zip(design, y, strict=True)]


def preferred(fits, design, y, weights):
    """The rule for ties, as docs/models.md states it."""

    def key(fit):
        missed = residuals(fit, design, y)
        sizes = sorted(np.repeat(np.abs(missed), weights), reverse=True)
        return sum(sizes), sizes, sorted(zip(design, y, missed, strict=True))

    return min(fits, key=key)


@pytest.mark.parametrize("engine", [by_boxes, nullcontext])
@given(st.data(), st.booleans(), st.booleans(), UNITS, st.sampled_from([1, 1, 2**57, 10**30]))
def test_the_deepest_fit(engine, data, exact, intercept, unit, heavy):
    p = data.draw(st.integers(1, 3))
    table = data.draw(rows(p + 1, 2 if p == 1 else 1, min_size=1, max_size=9 - p))
    weights = draw_weights(data, len(table))
    X, y = [row[:-1] for row in table], [row[-1] for row in table]
    options = {"intercept": intercept, "exact": exact, "weights": [heavy * w for w in weights]}
    with engine():
        found = deepest_regression(scaled(X, unit), scaled(y, unit), floats="binary", **options)
    used = np.flatnonzero(weights)
    design, y = [(1,) * intercept + X[i] for i in used], [y[i] for i in used]
    weights = [weights[i] for i in used]
    fits = set(fits_through_rows(design, y))
    counts = {fit: count_by_definition(fit, design, y, weights) for fit in fits}
    most = max(counts.values())
    first, *others = preferred([fit for fit in fits if counts[fit] == most], design, y, weights)
    assert found.coefficients == (first * Fraction(unit) ** intercept, *others)
    assert (found.count, found.depth) == (heavy * most, Fraction(most, sum(weights)))
    anywhere = data.draw(st.tuples(*[st.fractions(-3, 3, max_denominator=4)] * len(design[0])))
    assert count_by_definition(anywhere, design, y, weights) <= most


def awkward(kind, rng, n, p):
    table = rng.integers(-6, 7, (n, p + 1)).astype(object)
    if kind == "steep":
        table[: 2 * n // 3, 0] = rng.integers(-6, 7, 2 * n // 3) * Fraction(1, 10**40)
    elif kind == "groups":
        table[:, 0] %= 2
    elif kind == "rounded":  # Rows that were collinear miss by a hair.
        table = np.vectorize(Fraction)(rng.integers(0, 3, table.shape) / 3 + 0.1)
    elif kind == "nearly one fit":
        table[::2, -1] = table[::2, 0] + rng.integers(-9, 9, len(table[::2])) * Fraction(1, 10**12)
    elif kind == "no common denominator":
        table = table * np.array([[Fraction(1, 2**4000 + i) + 1] for i in range(n)])
    return table[:, :-1], table[:, -1]


@pytest.mark.parametrize(
    ("kind", "n", "p", "levels"),
    [
        *[(kind, 22, 1, 2) for kind in ("tied", "steep", "groups", "rounded", "nearly one fit")],
        *[(kind, 10, 2, 16) for kind in ("tied", "steep", "groups", "rounded", "nearly one fit")],
        ("no common denominator", 9, 1, 16),
    ],
)
def test_no_fit_through_rows_is_deeper(kind, n, p, levels):
    rng = np.random.default_rng(p)
    X, y = awkward(kind, rng, n, p)
    design = [(1, *row) for row in X.tolist()]
    fits = list(set(fits_through_rows(design, y.tolist())))
    depths, shuffled = regression_depth(fits, X, y), rng.permutation(n)
    deepest = [fit for fit, depth in zip(fits, depths, strict=True) if depth == depths.max()]
    with by_boxes(levels):
        found = deepest_regression(X, y)
    assert (found.depth, found.coefficients) == (depths.max(), preferred(deepest, design, y, 1))
    assert deepest_regression(X[shuffled], y[shuffled], workers=2) == found


@given(st.data(), st.integers(1, 2), st.sampled_from([1, -1, Fraction(-5, 3), 7]))
def test_the_fit_moves_with_the_data(data, p, factor):
    table = np.array(data.draw(rows(p + 1, 3, min_size=2, max_size=10)), object)
    X, y = table[:, :-1], table[:, -1]
    [shifts, slopes] = data.draw(rows(p, 9, min_size=2, max_size=2))
    scales = data.draw(st.tuples(*[st.sampled_from([1, -1, 4, Fraction(-1, 3)])] * p))

    def missed(X, y):
        design = [(1, *row) for row in X]
        return np.array(residuals(deepest_regression(X, y).coefficients, design, y))

    before, after = missed(X, y), missed(X * scales + shifts, factor * y + X @ slopes + 2)
    assert sorted(abs(after)) == sorted(abs(factor * before))
    if min(*scales, factor) > 0:
        assert after.tolist() == (factor * before).tolist()


def test_a_response_that_is_linear_but_for_rounding():
    X = np.random.default_rng(6).standard_normal((150, 2))
    y = X @ [0.3, 0.7] + 0.1
    found = deepest_regression(X, y)
    assert np.array(found.coefficients, float) == pytest.approx([0.1, 0.3, 0.7])
    # Some fit always has the share 1 / (p + 1) at least.
    assert found.depth == regression_depth(found.coefficients, X, y) >= Fraction(1, 3)


def test_a_fit_through_all_rows_in_many_columns():
    X = np.random.default_rng(7).integers(-9, 9, (60, 9))
    found = deepest_regression(X, X @ np.arange(1, 10))
    assert (found.coefficients, found.depth) == (tuple(range(10)), 1)


def test_a_planted_fit_among_many_rows():
    rng = np.random.default_rng(4)
    X = rng.integers(-50, 50, (600, 2))
    y = X @ [3, -2] + 7 + rng.integers(-99, 99, 600) * (np.arange(600) % 3 == 0)
    # Any other fit has fewer rows on it, and one of its sides holds half of the rest at most.
    assert deepest_regression(X, y).coefficients == (7, 3, -2)


def test_signs_where_floats_cancel():
    rng = np.random.default_rng(5)
    for bits in (40, 53, 60, 398, 1100):
        normal = np.array([1, *(3 ** (bits * 5 // 8) + k for k in (0, 1)), -(2**bits)], object)
        X = rng.integers(-(2**20), 2**20, (200, 3)).astype(object) * 3 ** (bits // 2)
        X[:, 2] = (1 + X[:, :2] @ normal[1:3] >> bits) + rng.integers(-1, 2, 200)
        expected = np.sign(1 + X @ normal[1:]).tolist()
        assert Design(Points.of(X)).signs(normal).tolist() == expected


def test_prediction():
    X = pd.DataFrame({"a": [0, 1, 0, 2], "b": [0, 0, 1, 3]})
    fit = deepest_regression(X, 1 + X.a / 4 + 3 * X.b)
    predicted = fit.predict(pd.DataFrame({"b": [1, Fraction(1, 3)], "a": [2, 0]}))
    assert (predicted.tolist(), predicted.dtype) == ([4.5, 2], float)
    assert deepest_regression([1, 2], [3, 6], intercept=False).predict([5, 0]).tolist() == [15, 0]
    with pytest.raises(ValueError, match="X has 3 columns but the model has 2"):
        fit.predict([[1, 2, 3]])


def test_a_collinear_predictor_gets_no_slope():
    x, y = np.arange(7), [1, 3, 5, 7, 9, 40, 13]
    found = deepest_regression(np.column_stack([0 * x + 4, x, 3 * x - 1]), y)
    assert (found.coefficients, found.count) == ((1, 0, 2, 0), 6)


def test_the_deepest_fit_to_typed_decimals():
    x, y = [1, 2, 3, None], [0.2, 0.3, 0.4, 7]
    found = deepest_regression(x, y, nan_policy="omit")
    assert (found.coefficients, found.depth) == ((Fraction(1, 10), Fraction(1, 10)), 1)
    assert deepest_regression(x, y, floats="binary", nan_policy="omit").count == 2


@pytest.mark.parametrize("ticks", [0, 1000])
def test_a_time_limit_gives_the_best_fit_so_far(ticks, monkeypatch):
    X = np.random.default_rng(3).standard_normal((60, 5))
    tick_the_clock(monkeypatch)
    with pytest.raises(TimeLimitExceeded) as caught:
        deepest_regression(X[:, 1:], X[:, 0], time_limit=(ticks + 0.5) / 1000)
    error = caught.value
    assert 0 <= error.lower < error.upper <= 60
    if ticks:
        depth = regression_depth(error.best.coefficients, X[:, 1:], X[:, 0])
        assert depth == error.best.depth == Fraction(error.lower, 60)
    else:
        assert error.best is None


def test_a_fit_that_cannot_be_counted_in_time_comes_with_a_lower_bound(monkeypatch):
    X = np.random.default_rng(3).standard_normal((300, 13))
    tick_the_clock(monkeypatch)
    with pytest.raises(TimeLimitExceeded) as caught:
        deepest_regression(X[:, 1:], X[:, 0], time_limit=0.5)
    best = caught.value.best
    above = np.count_nonzero(X[:, 0] >= best.predict(X[:, 1:]))
    assert best.count == caught.value.lower <= min(above, 300 - above)
    assert 100 < above < 200


@pytest.mark.parametrize("lie", [-1, 1])
def test_a_bound_that_miscounts_is_noticed(lie, monkeypatch):
    bounds = deepest_fit.DeepestFit._bounds
    monkeypatch.setattr(deepest_fit.DeepestFit, "_bounds", lambda *given: bounds(*given) + lie)
    with pytest.raises(RuntimeError, match="report"):
        deepest_regression([1, 2, 3, 4, 5], [2, 1, 4, 3, 9])
