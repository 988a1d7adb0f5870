"""Angular depth against its definition, and the sweep against the checked search."""

import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import TimeLimitExceeded, angular_depth, depth_count
from exacthd._engines import great_circles
from exacthd._run.clock import Stopped
from tests.uses.small import UNITS, assert_depths, box, draw_weights, scaled

ROUTES = pytest.mark.parametrize("route", ["sweep", "search"])


def forced(route):
    return mock.patch("exacthd._angular._TURNS_PER_SEARCH", 10**9 * (route == "sweep"))


def lightest_hemisphere(z, X, weights):
    poles = box(6, len(z))
    return min((poles[poles @ z >= 0] @ np.transpose(X) >= 0) @ weights)


@pytest.mark.parametrize("exact", [True, False])
@ROUTES
@given(st.data(), st.integers(2, 3), UNITS, UNITS)
def test_angular_depth(route, exact, data, d, unit, query_unit):
    vectors = st.tuples(*[st.integers(-3, 3) if d < 3 else st.integers(-1, 1)] * d).filter(any)
    X, Z = (data.draw(st.lists(vectors, min_size=1, max_size=most)) for most in (14, 6))
    weights = draw_weights(data, len(X))
    counts = [lightest_hemisphere(z, X, weights) for z in Z]
    options = {"exact": exact, "weights": weights, "floats": "binary"}
    with forced(route):
        found = angular_depth(scaled(Z, query_unit), scaled(X, unit), **options)
    assert_depths(found, counts, sum(weights), exact)


@pytest.mark.parametrize("exact", [True, False])
@ROUTES
def test_rows_in_one_hemisphere(exact, route):
    Z = box(1, 3)
    weights = (Z @ [9, 3, 1] > 0) * np.arange(len(Z))
    counts = [lightest_hemisphere(z, Z, weights) for z in Z]
    with forced(route):
        found = angular_depth(Z * 0.5, Z, weights=weights, exact=exact)
    assert_depths(found, counts, int(weights.sum()), exact)


def test_the_circle_agrees_with_a_great_circle_of_the_sphere():
    X = np.random.default_rng(1).standard_normal((40, 2)) + 0.5
    in_space = np.column_stack([X, np.zeros(40)])
    with_a_pole = np.vstack([in_space, [0, 0, 1]])
    for Z in (in_space, with_a_pole):
        assert angular_depth(X, X).tolist() == angular_depth(Z, in_space)[:40].tolist()


@pytest.mark.parametrize("d", [2, 3])
@ROUTES
def test_weights_beyond_machine_integers(d, route):
    X = box(1, d)[2:]
    for weight in (2**61 // len(X), 2**62 // len(X), 10**30):
        with forced(route):
            found = angular_depth(X[:4], X, weights=[weight] * len(X))
        counts = [lightest_hemisphere(z, X, [1] * len(X)) for z in X[:4]]
        assert_depths(found, counts, len(X), True)


def test_a_zero_is_no_direction():
    with pytest.raises(ValueError, match="X row 2 is zero"):
        angular_depth([1, 0], [[None, 1], [1, 1], [0, -0.0]], nan_policy="omit")
    with pytest.raises(ValueError, match="z row 1 is zero"):
        angular_depth([[1, 0], [0, 0]], [[1, 1]])


@pytest.mark.parametrize("queries", [0, slice(3)])
def test_a_hopeless_size_gives_bounds(queries):
    X = np.random.default_rng(2).standard_normal((400, 12))
    with pytest.raises(TimeLimitExceeded) as error:
        angular_depth(X[queries], X, time_limit=0.2)
    lower, upper = error.value.lower, error.value.upper
    assert np.shape(lower) == np.shape(upper) == X[queries].shape[:-1]
    assert np.all((lower >= 0) & (lower < upper) & (upper <= 400))


def awkward(kind, rng, n=40):
    normal, lattice = rng.normal([0.5, 0, 0], size=(n, 3)), rng.integers(-2, 3, (n, 3))
    lattice[~lattice.any(axis=1)] = 1
    latitude, longitude = np.radians(30 * rng.integers(-6, 7, (2, n)))
    return {
        "normal": normal,
        "cluster": (normal * 1e-9 + [1, 2, 3]) * rng.choice([-1, 1, 1], (n, 1)),
        "near ties": lattice + normal * 10.0 ** rng.integers(-12, -5, (n, 1)),
        "decimals": lattice * rng.integers(1, 9, (n, 1)) / 10,
        "wide ties": lattice @ rng.integers(-(2**40), 2**40, (3, 3)),
        "medium ties": lattice @ rng.integers(-80, 80, (3, 3)),
        "flat": np.vstack([normal[:2], normal[2:, [0, 1, 0]]]),
        "magnitudes": normal * 10.0 ** rng.integers(-7, 7, (n, 3)),
        "graticule": np.column_stack(
            [*np.cos(latitude) * [np.cos(longitude), np.sin(longitude)], np.sin(latitude)]
        ),
    }[kind]


KINDS = ["normal", "cluster", "near ties", "decimals", "wide ties", "medium ties", "flat"]
KINDS += ["magnitudes", "graticule"]


def by_a_heavy_opposite(z, X, weights):
    rows, heavy = np.vstack([X, -z]), [*weights, sum(weights)]
    return depth_count([0] * len(z), rows, weights=heavy, floats="binary")


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_sweep_agrees_with_the_search(kind, d, monkeypatch):
    monkeypatch.setattr(great_circles, "_RUNS_BETWEEN_TICKS", 3)
    rng = np.random.default_rng(KINDS.index(kind))
    X = awkward(kind, rng)[:, :d]
    X = X[X.any(axis=1)]
    weights = rng.integers(0, 4, len(X)).tolist()
    with forced("sweep"):
        found = angular_depth(X, X, weights=weights, floats="binary")
    assert_depths(found, [by_a_heavy_opposite(z, X, weights) for z in X], sum(weights), True)


def worst_key_error(rays):
    """Compare the rounded keys and their signs with their definition in proofs/sweeps.md."""
    prepared, worst = great_circles._Rays(np.array(rays, object)), 0
    for axis, pivot in enumerate(rays):
        c = max(range(3), key=lambda j: abs(pivot[j]))
        for ray, key, sign in zip(rays, *prepared.rounded_keys(axis), strict=True):
            a, b = (ray[j] - Fraction(pivot[j], pivot[c]) * ray[c] for j in (c - 2, c - 1))
            assert sign == np.sign(a or b)
            if sign:
                worst = max(worst, abs(2**30 * b * int(sign) / (abs(a) + abs(b)) - int(key)))
    return worst


def test_rounded_keys_stay_within_their_bound(monkeypatch):
    rng = np.random.default_rng(0)
    offsets = rng.standard_normal((70, 3)) * 2.0 ** -rng.choice([6, 7, 8, 29, 31], (70, 3))
    rays = [[int(x * 2**70) for x in ray] for ray in np.add(offsets, [0.9, -0.95, 1]).tolist()]
    assert great_circles.KEY_ERROR / 8 < worst_key_error(rays) < great_circles.KEY_ERROR
    monkeypatch.setattr(great_circles, "_SHORT", 2**16)
    assert worst_key_error(rays) > great_circles.KEY_ERROR


@pytest.mark.parametrize("kind", ["near ties", "wide ties"])
def test_the_floats_of_the_sweep_only_steer(kind, monkeypatch):
    X = awkward(kind, np.random.default_rng(5), 20)
    counts = [by_a_heavy_opposite(z, X, [1] * 20) for z in X]
    monkeypatch.setattr(great_circles, "_whitening", lambda rows: np.diag([0.0, -3.0, 1e-9]) + 1e-3)
    with forced("sweep"):
        assert_depths(angular_depth(X, X, floats="binary"), counts, 20, True)


@pytest.mark.parametrize("lie", [-1, 1])
@pytest.mark.parametrize("d", [2, 3])
def test_a_sweep_that_miscounts_is_noticed(d, lie, monkeypatch):
    X, turn = awkward("normal", np.random.default_rng(6))[:, :d], great_circles._turn
    monkeypatch.setattr(great_circles, "_turn", lambda *arguments: turn(*arguments) + lie)
    with forced("sweep"), pytest.raises(RuntimeError, match="report"):
        angular_depth(X, X)


def test_a_sweep_that_is_cut_short_gives_true_bounds(monkeypatch):
    X = awkward("normal", np.random.default_rng(7))
    counts = np.array([by_a_heavy_opposite(z, X, [1] * 40) for z in X])
    whole = great_circles.upper_bounds

    def first_only(*arguments):
        yield next(whole(*arguments))
        raise Stopped

    monkeypatch.setattr(great_circles, "_RAYS_BETWEEN_YIELDS", 1)
    monkeypatch.setattr(great_circles, "upper_bounds", first_only)
    with forced("sweep"), pytest.raises(TimeLimitExceeded) as error:
        angular_depth(X, X, time_limit=600)
    assert (error.value.lower == counts.min()).all()
    assert ((counts <= error.value.upper) & (error.value.upper < 40)).all()


@ROUTES
def test_one_progress_bar(route, capsys):
    X = awkward("normal", np.random.default_rng(8))
    with forced(route):
        angular_depth(X, X, progress=True)
    bars = capsys.readouterr().err
    assert (bars.count("\n"), "100%" in bars) == (1, True)


def test_typed_decimals():
    assert angular_depth([0.1, 0.3], [[1, 3]]) == 1
    assert angular_depth([0.1, 0.3], [[1, 3]], floats="binary") == 0
    assert angular_depth(270, [0.1, 180.1], units="degrees") == Fraction(1, 2)
    assert angular_depth(270, [0.1, 180.1], units="degrees", floats="binary") == 0


@given(st.data(), st.sampled_from([0, 0.5, Fraction(1, 7), 360 * 10**30]))
def test_degrees(data, turn):
    angles = st.lists(st.integers(-30, 30).map((15).__mul__), min_size=1, max_size=10)
    X, Z = data.draw(angles), data.draw(angles)
    weights = draw_weights(data, len(X))
    halves = [[(angle - start) % 360 <= 180 for angle in X] for start in range(0, 360, 5)]
    held = dict(zip(range(0, 360, 5), np.dot(halves, weights), strict=True))
    counts = [min(held[start] for start in held if (z - start) % 360 <= 180) for z in Z]
    X, Z = ([angle + turn for angle in listed] for listed in (X, Z))
    found = angular_depth(Z, X, units="degrees", weights=weights)
    assert_depths(found, counts, sum(weights), True)


def test_degrees_are_not_rounded():
    assert angular_depth(300, [30, 210], units="degrees") == Fraction(1, 2)
    assert angular_depth(300, [30, math.nextafter(210, 0)], units="degrees", floats="binary") == 0


def test_angles_without_units():
    with pytest.raises(ValueError, match="units='degrees'"):
        angular_depth(20, [10, 20, 350])
    with pytest.raises(ValueError, match="convert them"):
        angular_depth(1, [1, 2], units="radians")
    with pytest.raises(ValueError, match="one column"):
        angular_depth([1, 2], [[1, 2]], units="degrees")


def test_directions_on_a_line():
    found = angular_depth([[1, 0], [-1, 0]], [[1, 0], [2, 0], [-1, 0]])
    assert found.tolist() == [Fraction(2, 3), Fraction(1, 3)]
