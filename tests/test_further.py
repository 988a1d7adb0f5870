"""Regression depth and angular depth against their own definitions, not their reductions."""

from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import DecimalWarning, TimeLimitExceeded, angular_depth, regression_depth
from exacthd._run.clock import Clock, Stopped


def box(reach, d):
    """Every cell that planes with the small normals of these tests cut out meets this box."""
    return np.array([u for u in product(range(-reach, reach + 1), repeat=d) if any(u)])


def passed_while_tilting(fit, X, y, weights, intercept):
    """The least weight that a fit touches or passes as it turns about a vertical hyperplane."""
    design = np.column_stack([np.ones(len(X), int), X]) if intercept else np.array(X)
    residuals = np.array(y) - design @ fit
    speeds = box(6, design.shape[1]) @ design.T
    speeds = speeds[((speeds != 0) | ~design.any(axis=1)).all(axis=1)]  # No row is on the hinge.
    return min((speeds * residuals >= 0) @ weights)


def lightest_hemisphere(z, X, weights):
    poles = box(6, len(z))
    return min((poles[poles @ z >= 0] @ np.transpose(X) >= 0) @ weights)


def rows(width, reach, **sizes):
    return st.lists(st.tuples(*[st.integers(-reach, reach)] * width), **sizes)


def draw_weights(data, n):
    return data.draw(st.lists(st.integers(0, 3), min_size=n, max_size=n).filter(any))


# Each keeps the depths, and sends the numbers down another path.
UNITS = st.sampled_from([1, 0.25, Fraction(1, 3), 10**30])


def scaled(values, unit):
    return (np.array(values, object) * unit).tolist()


def assert_depths(found, counts, total, exact):
    assert found.dtype == (object if exact else float)
    assert found.tolist() == [Fraction(int(k), total) if exact else k / total for k in counts]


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
@given(st.data(), st.integers(1, 3), UNITS, UNITS)
def test_angular_depth(exact, data, d, unit, query_unit):
    vectors = st.tuples(*[st.integers(-3, 3) if d < 3 else st.integers(-1, 1)] * d).filter(any)
    X, Z = (data.draw(st.lists(vectors, min_size=1, max_size=most)) for most in (14, 6))
    weights = draw_weights(data, len(X))
    counts = [lightest_hemisphere(z, X, weights) for z in Z]
    options = {"exact": exact, "weights": weights, "floats": "binary"}
    found = angular_depth(scaled(Z, query_unit), scaled(X, unit), **options)
    assert_depths(found, counts, sum(weights), exact)


@pytest.mark.parametrize("exact", [True, False])
def test_larger_tied_data(exact):
    rng = np.random.default_rng(0)
    X, y, weights = rng.integers(-1, 2, (900, 3)), rng.integers(-2, 3, 900), rng.integers(0, 4, 900)
    X[~X.any(axis=1)] = 1
    Z, options, total = box(1, 3), {"weights": weights, "exact": exact}, int(weights.sum())
    counts = [lightest_hemisphere(z, X, weights) for z in Z]
    assert_depths(angular_depth(Z, X, **options), counts, total, exact)
    counts = [passed_while_tilting(fit, X[:, :2], y, weights, True) for fit in Z]
    assert_depths(regression_depth(Z, X[:, :2], y, **options), counts, total, exact)


@pytest.mark.parametrize("exact", [True, False])
def test_rows_in_one_hemisphere(exact, monkeypatch):
    monkeypatch.setattr("exacthd._further._BATCH", 4)
    Z = box(1, 3)
    weights = (Z @ [9, 3, 1] > 0) * np.arange(len(Z))
    counts = [lightest_hemisphere(z, Z, weights) for z in Z]
    found = angular_depth(Z * 0.5, Z, weights=weights, exact=exact)
    assert_depths(found, counts, int(weights.sum()), exact)


def test_the_circle_agrees_with_a_great_circle_of_the_sphere():
    X = np.random.default_rng(1).standard_normal((40, 2)) + 0.5
    in_space = np.column_stack([X, np.zeros(40)])
    assert angular_depth(X, X).tolist() == angular_depth(in_space, in_space).tolist()


@pytest.mark.parametrize("d", [2, 3])
def test_weights_beyond_machine_integers(d):
    X = box(1, d)[2:]
    for weight in (2**61 // len(X), 2**62 // len(X), 10**30):
        found = angular_depth(X[:4], X, weights=[weight] * len(X))
        counts = [lightest_hemisphere(z, X, [1] * len(X)) for z in X[:4]]
        assert_depths(found, counts, len(X), True)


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
    assert angular_depth([0.1, 0.3], [[1, 3]], floats="decimal") == 1
    with pytest.warns(DecimalWarning):
        assert angular_depth([0.1, 0.3], [[1, 3]]) == 0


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


def test_a_zero_is_no_direction():
    with pytest.raises(ValueError, match="X row 2 is zero"):
        angular_depth([1, 0], [[None, 1], [1, 1], [0, -0.0]], nan_policy="omit")
    with pytest.raises(ValueError, match="z row 1 is zero"):
        angular_depth([[1, 0], [0, 0]], [[1, 1]])


def test_one_time_limit_for_all_fits(monkeypatch):
    def tick(clock, ticks=iter(range(5))):  # noqa: B008
        if next(ticks, None) is None:
            raise Stopped

    monkeypatch.setattr("exacthd._further.Clock", type("Hasty", (Clock,), {"tick": tick}))
    with pytest.raises(TimeLimitExceeded) as error:
        regression_depth([[0, 1]] * 9, [1, 2, 3], [1, 2, 0], time_limit=600)
    lower, upper = error.value.lower, error.value.upper
    assert (lower[0], upper[0], lower[-1], upper[-1]) == (2, 2, 0, 3)


@pytest.mark.parametrize("queries", [0, slice(3)])
def test_a_hopeless_size_gives_bounds(queries):
    X = np.random.default_rng(2).standard_normal((400, 12))
    with pytest.raises(TimeLimitExceeded) as error:
        angular_depth(X[queries], X, time_limit=0.2)
    lower, upper = error.value.lower, error.value.upper
    assert np.shape(lower) == np.shape(upper) == X[queries].shape[:-1]
    assert np.all((lower >= 0) & (lower < upper) & (upper <= 400))


@pytest.mark.parametrize("fits", [[0, 1], [[0, 1]] * 5])
def test_one_progress_bar(fits, capsys):
    regression_depth(fits, [1, 2, 3], [1, 2, 0], progress=True)
    bars = capsys.readouterr().err
    assert (bars.count("\n"), "100%" in bars) == (1, True)
