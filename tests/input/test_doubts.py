"""Warnings of decimals after arithmetic, and of columns that depend but for rounding."""

import warnings

import numpy as np
import pandas as pd
import pytest

import exacthd
from exacthd import DecimalWarning, depth_count
from exacthd._input import doubts, read_cloud, remedies
from tests.definition import brute_count

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(2)
NORMAL = RNG.normal(size=(3000, 4))
TYPED = (5 + NORMAL).round(1)
SHARES = RNG.dirichlet([1, 2, 3], 3000)
SIZES = [12, 3000]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "column",
    [
        np.arange(3000) * 0.1,
        TYPED[:, 0] + TYPED[:, 1],
        TYPED[:, 0] * 2.54,
        (TYPED[:, 0] + 2000).round(1) - 2000,
        TYPED[:, 0].astype(np.float32).astype(float),
        TYPED[:, 0].astype(np.float32) * np.float32(0.1),
        np.resize([0.3, 0.1 + 0.2], 3000),
    ],
)
def test_decimals_after_arithmetic_are_named(column, size):
    X = pd.DataFrame({"plain": TYPED[:size, 3], "odd": column[:size]})
    with pytest.warns(DecimalWarning, match="X column 1 'odd' holds .* np.round") as caught:
        depth_count([5, 5], X)
    assert [warning.filename for warning in caught] == [__file__]
    for floats in ("binary", "decimal"):
        read_cloud(X, floats=floats)
    read_cloud(X.round(3))


def test_a_typed_column_with_too_many_computed_values_is_named():
    with pytest.warns(DecimalWarning, match="mixes typed decimals with 600 computed"):
        read_cloud(np.append(NORMAL[:, 0].round(6), NORMAL[:600, 1]))


def beside(X, column):
    return np.column_stack([X, column])


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    ("X", "column"),
    [
        (SHARES, 2),
        (SHARES.astype(np.float32), 2),
        (np.char.mod("%.15g", SHARES), 2),
        (SHARES * [1e-200, 1, 1e200], 2),
        ((SHARES - SHARES.mean(axis=0)) / SHARES.std(axis=0), 2),
        (beside(TYPED[:, :2], TYPED[:, 0] + TYPED[:, 1]), 2),
        (beside(beside(NORMAL[:, 0], NORMAL[:, 0] * 1.8 + 32), NORMAL[:, 1]), 1),
        (beside(beside(np.ones(3000), SHARES[:, 0]), SHARES), 4),
    ],
)
def test_a_dependence_but_for_rounding_names_the_column_to_drop(X, column, size):
    warnings.simplefilter("ignore", DecimalWarning)
    for floats in (None, "decimal"):
        with pytest.raises(UserWarning, match=f"X column {column} depends on the other"):
            read_cloud(X[:size], floats=floats)
    read_cloud(X[:size], floats="binary")
    read_cloud(np.delete(X[:size], column, axis=1))


def test_degeneracy_reports_the_dependence_instead_of_warning():
    found = exacthd.degeneracy(pd.DataFrame(SHARES[:8], columns=["sand", "silt", "clay"]))
    assert (found.rank, found.nearly_dependent) == (3, (2,))
    assert "but for rounding:\n  clay" in str(found)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "X",
    [
        NORMAL,
        NORMAL.astype(np.float32),
        np.float32([[1e6 + 0.25, 2e6 + 0.5, 3e6, 50016.2]] * 750).reshape(-1, 1).astype(float),
        TYPED,
        np.vstack([TYPED[:7].mean(axis=0), TYPED]),
        beside(TYPED[:, :2], (TYPED[:, 0] + TYPED[:, 1]).round(1)),
        beside(NORMAL, 2 * NORMAL[:, 0]),
        beside(NORMAL, np.full(3000, 1 / 3)),
        beside(NORMAL, NORMAL[:, 0] + 1e-9 * NORMAL[::-1, 0]),
        NORMAL * [1e-300, 1e-20, 1e20, 1e300],
        NORMAL * 1e-5 + [0, 1, 1e6, 1e9],
        (NORMAL * 9).round() + 1e15,
        np.vstack([[1e30, 2e30, 1e30, 1e25], NORMAL]),
        NORMAL * 10.0 ** RNG.integers(-20, 20, (3000, 1)),
        np.vander(NORMAL[:, 0], 7),
        np.eye(4)[RNG.integers(0, 4, 3000)],
        (SHARES * 2**60).astype(np.int64),
    ],
)
def test_ordinary_flat_and_ill_scaled_data_raise_no_doubt(X, size):
    read_cloud(X[:size])


def test_shares_are_ordinary_directions():
    assert exacthd.angular_depth(SHARES[0], SHARES[:1].repeat(5, axis=0)) == 1
    exacthd.angular_depth(SHARES[0], SHARES[:9])


def test_a_wrong_doubt_changes_no_count(monkeypatch):
    monkeypatch.setattr(doubts, "nearly_dependent", lambda *_, **__: [0])
    monkeypatch.setattr(doubts, "_noisy_decimal", lambda _: 0.3)
    X = beside(NORMAL[:9, 0], np.ones(9))
    with pytest.warns(UserWarning, match="column 0"):
        assert depth_count(X, X).tolist() == [brute_count(x, X) for x in X]


@pytest.mark.parametrize(
    ("X", "weights"), [([[1, "oak"], [2, "elm"]], None), ([[1, 2], [3, 4]], [0.5, 1])]
)
def test_bad_input_is_refused_whatever_the_remedy(X, weights, monkeypatch):
    monkeypatch.setattr(remedies, "_first_label", lambda _: None)
    monkeypatch.setattr(remedies, "_LARGEST_ADVISED_FACTOR", 0)
    with pytest.raises(ValueError, match="row 0"):
        depth_count([0, 0], X, weights=weights)


def test_bad_input_is_refused_however_it_is_shown(monkeypatch):
    monkeypatch.setattr("exacthd._input.table.shown", lambda _: "1")
    with pytest.raises(ValueError, match="row 0"):
        depth_count([0, 0], [["x", 1], [2, 3]])
