"""The short way in gives what the usual way gives: counts, types, warnings and errors."""

import warnings
from unittest import mock

import numpy as np
import pytest

import exacthd
from exacthd._solve import direct
from tests.definition import brute_count
from tests.kernels import normal, oracle, the_usual_way
from tests.native import every_variant, using
from tests.search.clouds import CLOUDS, cloud

Z, X = normal(3, 12)
WHOLE = np.random.default_rng(0).integers(-3, 4, (12, 3))
# As decimals the middle row lies between the others; as floats it does not.
TYPED = np.array([[0.1, 0.7, 1], [0.2, 0.8, 1], [0.3, 0.9, 1]] * 7)


def outcome(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*arguments, **options)
        except (TypeError, ValueError) as error:
            result = error
    return repr(result), getattr(result, "dtype", None), [str(w.message) for w in caught]


def both_ways(*arguments, function=exacthd.depth_count, **options):
    """Return the outcome, which must be the same either way, and whether it came directly."""
    answered, counts = [], direct.counts

    def watched(*given):
        answered.append(counts(*given))
        return answered[-1]

    with mock.patch.object(direct, "counts", watched):
        found = outcome(function, *arguments, **options)
    with the_usual_way():
        assert found == outcome(function, *arguments, **options)
    return found, any(counts is not None for counts in answered)


def with_entry(values, entry):
    values = values.astype(float)
    values.flat[1] = entry
    return values


@every_variant
@pytest.mark.parametrize("name", [name for name in CLOUDS if cloud(name, 9, 3)[1].dtype != object])
def test_hard_clouds(variant, name):
    for n, d in (9, 2), (10, 3), (8, 4), (4, 6):
        points = cloud(name, n, d)[1]
        queries = np.array([*points[:2], points[2] // 2 + points[3] // 2])
        expected = repr(oracle(queries, points))
        for exact in (True, False):
            with using(variant):
                (found, *_), is_direct = both_ways(queries, points, exact=exact, floats="binary")
            assert found == expected
            assert is_direct or name == "far_magnitudes"


@pytest.mark.parametrize("function", [exacthd.depth, exacthd.depth_count])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("z", "points"),
    [
        (Z, X),
        (Z[None], X),
        (X[::-2], np.asfortranarray(X)),
        (WHOLE[0], WHOLE),
        (WHOLE[0].astype(np.int8), WHOLE * 1.0),
        (np.ones(3, np.uint64), abs(WHOLE).astype(np.uint8)),
        (-Z, np.zeros((5, 3))),
        (Z.tolist(), X.tolist()),
    ],
)
def test_plain_calls_take_it(z, points, exact, function):
    assert both_ways(z, points, function=function, exact=exact)[1]


def test_the_arguments_are_not_written_to():
    z, points = Z.copy(), X.copy()
    z.flags.writeable = points.flags.writeable = False
    assert exacthd.depth_count(z, points) == brute_count(Z, X)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_entries_that_are_not_finite(bad, nan_policy):
    (found, *_), _ = both_ways(Z, with_entry(X, bad), nan_policy=nan_policy)
    is_omitted = np.isnan(bad) and nan_policy == "omit"
    assert found == repr(brute_count(Z, X[1:])) if is_omitted else "Error" in found
    assert "Error" in both_ways(with_entry(Z, bad), X, nan_policy=nan_policy)[0][0]


@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist])
def test_typed_decimals_still_warn(form):
    (found, _, said), _ = both_ways(form(TYPED[1]), form(TYPED))
    assert (found, len(said), "typed decimals" in said[0]) == ("7", 1, True)
    assert both_ways(form(TYPED[1]), form(TYPED), floats="decimal")[0] == ("14", None, [])
    assert both_ways(form(TYPED[1]), form(TYPED), floats="binary") == (("7", None, []), True)


def test_a_typed_query_among_whole_numbers_still_warns():
    points = np.array([[0, 0, 0], [1, 3, 0]] * 9)
    for data in (points, points * 1.0):
        assert len(both_ways(np.array([0.1, 0.3, 0]), data)[0][2]) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"floats": "exact"},
        {"floats": ["binary"]},
        {"floats": np.array(["binary", "decimal"])},
        {"nan_policy": "propagate"},
        {"nan_policy": None},
        {"exact": 1},
        {"method": "quick"},
        {"k": 0},
        {"workers": True},
        {"progress": 0},
        {"time_limit": -1},
        {"up_to": -1},
        {"up_to": 1.0},
        {"weights": [1]},
    ],
    ids=str,
)
def test_bad_options_raise_the_usual_errors(options):
    (found, *_), _ = both_ways(Z, X, **options)
    assert "Error" in found
    assert next(iter(options)) in found


@pytest.mark.parametrize(
    ("z", "points"),
    [
        (Z[:2], X),
        (Z, X[:0]),
        (X[:0], X),
        (Z[:0], X[:, :0]),
        (X[None], X),
        (np.array(0.0), X),
        (Z, X[0]),
        (Z, X + 0j),
        (Z, np.ma.masked_greater(X, 1)),
        (Z, X.astype(np.float32)),
        (Z, X.astype(">f8")),
        (Z, X > 0),
        (Z, WHOLE.astype("m8[s]")),
    ],
)
def test_other_shapes_and_types(z, points):
    both_ways(z, points)


@pytest.mark.parametrize("dtype", [np.int64, np.uint64, object])
@pytest.mark.parametrize("offset", [2**53 - 5, 2**53 - 1, 2**53 + 4, 2**63 - 9])
def test_integers_that_doubles_would_round(dtype, offset):
    points = (WHOLE.astype(object) + offset).astype(dtype)
    expected = repr(np.array([brute_count(z, WHOLE) for z in WHOLE[:5]]))
    assert both_ways(points[:5], points)[0][0] == expected
    assert both_ways(points[:5].tolist(), points.tolist())[0][0] == expected


def test_a_query_too_hard_for_one_run(monkeypatch):
    monkeypatch.setattr(direct, "_WORK", 1000)
    z, points = normal(4, 40)
    for exact in (True, False):
        assert both_ways(z, points, exact=exact) == ((repr(oracle(z, points)), None, []), False)


def test_without_the_library():
    with using("off"):
        assert both_ways(Z, X) == ((repr(brute_count(Z, X)), None, []), False)
