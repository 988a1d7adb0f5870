"""Planted errors are found, clean data keep the published bag, and too few rows get a warning."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exacthd import bagplot
from tests.regions import brute
from tests.regions.brute import tied_clouds
from tests.regions.routes import by_rays

fewer = settings(max_examples=settings().max_examples // 3)
pytestmark = pytest.mark.filterwarnings("error")


def planted(n, d, wild):
    X = np.random.default_rng([n, d]).normal(0, 100, (n, d)).astype(int)
    X[:wild] += 10**5
    return X


@pytest.mark.parametrize(("n", "d", "wild"), [(100, 2, 15), (60, 3, 9), (40, 4, 6), (30, 5, 1)])
def test_planted_errors_are_set_aside_and_flagged(n, d, wild):
    X, rows = planted(n, d, wild), tuple(range(wild))
    found = bagplot(X, centre="any")
    assert found.set_aside == rows == found.outliers[:wild]
    assert len(found.outliers) <= wild + 2
    assert f"{wild} set aside" in repr(found)
    with warnings.catch_warnings(action="ignore"):
        assert not set(rows) <= set(bagplot(X, centre="any", resistant=False).outliers)
        rest = bagplot(X[wild:], centre="any", resistant=False)
    again = pickle.loads(pickle.dumps(found))
    assert (again.set_aside, again.median, again.median.centre) == (rows, rest.median, "any")
    assert again.distances[wild:].tolist() == rest.distances.tolist()
    assert again.distance(X[:2] + 7).tolist() == rest.distance(X[:2] + 7).tolist()


def test_rows_keep_their_positions_and_weights_act_as_repeats():
    X = planted(30, 2, 2).tolist()
    found = bagplot([[None, 0], *X, X[0]], weights=[1, 3, 3, *[1] * 28, 0], nan_policy="omit")
    repeated = bagplot(X + X[:2] * 2)
    assert (found.set_aside, repeated.set_aside) == ((1, 2), (0, 1, 30, 31, 32, 33))
    assert found.bag == repeated.bag


def test_a_rare_flag_does_not_blind_the_other_columns():
    X = np.column_stack([planted(100, 2, 15), np.arange(100) > 97])
    assert bagplot(X).set_aside == tuple(range(15))


def test_errors_that_the_published_bag_finds_leave_it_as_it_is():
    X = planted(100, 2, 3)
    found = bagplot(X)
    assert (found.set_aside, found.outliers[:3]) == ((), (0, 1, 2))
    assert found.bag == bagplot(X, resistant=False).bag


@pytest.mark.parametrize(("n", "d"), [(60, 1), (100, 2), (60, 3)])
@pytest.mark.parametrize("kind", ["normal", "lognormal", "ratings", "flags"])
def test_clean_data_keep_the_published_bag(kind, n, d):
    rng = np.random.default_rng([n, d])
    X = {
        "normal": rng.standard_normal((n, d)),
        "lognormal": rng.lognormal(size=(n, d)),
        "ratings": rng.choice(5, (n, d), p=[0.05, 0.1, 0.2, 0.4, 0.25]),
        "flags": rng.random((n, d)) < 0.3,
    }[kind]
    assert bagplot(X).set_aside == ()


def with_wild_rows(cloud, count):
    (X, weights), d = cloud, len(cloud[0][0])
    wild = [tuple(10**9 * 7**j + i for j in range(d)) for i in range(count)]
    return X + wild, weights + [1] * count


@fewer
@given(tied_clouds((1, 2, 3)), st.integers(1, 2), st.booleans())
def test_the_rule_equals_its_definition(cloud, count, rays):
    X, weights = with_wild_rows(cloud, count)
    with warnings.catch_warnings(action="ignore"), by_rays(rays):
        median = bagplot(X, weights=weights, resistant=False).median
        found = bagplot(X, weights=weights)
    assert found.set_aside == brute.set_aside(X, weights, median.point, median.count)


@pytest.mark.parametrize(("d", "seed"), [(2, 1), (2, 2), (3, 3)])
def test_rays_and_polytopes_agree_on_rows_at_every_distance(d, seed):
    X = planted(80, d, 12)
    X[12:32] = (X[12:32].T * np.random.default_rng(seed).uniform(2, 7, 20)).T
    expected = bagplot(X).set_aside
    assert 12 < len(expected) < 31
    with by_rays():
        assert bagplot(X).set_aside == expected


@pytest.mark.parametrize("resistant", [True, False])
def test_too_few_rows_get_a_warning(resistant):
    with pytest.warns(UserWarning, match="a gross error could hide: the rows are too") as caught:
        assert bagplot(planted(6, 4, 1), resistant=resistant).outliers == ()
    assert [warning.filename for warning in caught] == [__file__]


@fewer
@given(tied_clouds((1, 2, 3)), st.sampled_from([Fraction(1, 2), Fraction(1, 5)]))
def test_without_the_warning_a_lone_wild_row_is_flagged(cloud, share):
    X, _ = with_wild_rows(cloud, 1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = bagplot(X, share=share, centre="any")
    if caught:
        assert found.outliers == ()
    elif found.median.count > 1:
        assert len(X) - 1 in found.outliers
