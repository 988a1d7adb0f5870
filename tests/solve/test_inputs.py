"""Inputs for which the usual engine is the wrong one, or cannot be used."""

import numpy as np
import pytest

import exacthd
from exacthd._input import read_cloud
from tests.kernels import normal, oracle


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("d", [2, 3])
def test_repeated_rows_become_weights(d, floats, exact):
    rng = np.random.default_rng(d)
    X, weights = rng.integers(-2, 3, (3000, d)) / 10, rng.integers(0, 3, 3000)
    queries = X[:5] + 0.0
    X[7] = np.nan
    reading = {"weights": weights, "floats": floats, "nan_policy": "omit"}
    assert read_cloud(X, **reading).without_repeats().size < 200
    expected = exacthd.depth_count(queries, X, method="plane", **reading).tolist()
    assert exacthd.depth_count(queries, X, exact=exact, **reading).tolist() == expected


def test_rows_that_share_a_slot_are_not_merged(monkeypatch):
    monkeypatch.setattr("exacthd._geometry.repeats._MIXER", np.uint64(0))
    _, X = normal(2, 600)
    assert read_cloud(X).without_repeats().size == 600


def test_a_line_orders_floats_by_their_bits():
    X = [-1e300, -5e-324, -0.0, 0.0, 5e-324, 2.0]
    assert exacthd.depth_count(X * 3, X, floats="binary").tolist() == [1, 2, 4, 4, 2, 1] * 3


@pytest.mark.parametrize("exact", [True, False])
def test_far_more_columns_than_rows(exact):
    _, X = normal(3000, 20)
    assert exacthd.depth_count(X[0], X, exact=exact) == 1


@pytest.mark.parametrize(("columns", "weight"), [(210, 1), (6, 2**60)])
def test_a_low_rank_in_many_columns(columns, weight):
    z, X = normal(2, 300)
    padded, weights = X @ np.eye(2, columns), [weight] * 300
    assert exacthd.depth_count(np.zeros(columns), padded, weights=weights) == weight * oracle(z, X)


def test_opposite_rays_whose_fingerprints_all_collide():
    """These rays agree in their first 70 bits."""
    X = np.random.default_rng(0).integers(-999, 999, (40, 3)).astype(object) + 2**80
    X = np.concatenate([X, -2 * X[:36]])
    assert exacthd.depth_count([0, 0, 0], X, exact=False) == oracle([0, 0, 0], X)
    assert exacthd.certify([0, 0, 0], X).count == oracle([0, 0, 0], X)


def test_weights_too_long_to_print():
    z, X = normal(20, 100)
    with pytest.raises(exacthd.TimeLimitExceeded, match="-bit integer"):
        exacthd.depth(z, X, weights=[10**5000] * 100, time_limit=0.05, progress=True)


def test_every_query_gets_an_upper_bound():
    _, X = normal(20, 1000)
    assert (exacthd.depth_bounds(X[:200] / 10, X, time_limit=0.2).upper < 600).all()
