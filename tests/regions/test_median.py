"""The deepest level by cuts and a linear program, and the median that needs no polytope."""

import pickle
from fractions import Fraction
from itertools import count, product
from unittest import mock

import numpy as np
import pytest
from gmpy2 import mpq, mpz
from hypothesis import given, settings
from hypothesis import strategies as st

from exacthd import TimeLimitExceeded, bagplot, depth_count, median, region
from exacthd._messages import LongRunWarning
from exacthd._regions import cuts, levels, measures, separation
from exacthd._regions.cutting import CuttingPlanes
from exacthd._regions.linear_program import LinearProgram, shortest_between
from exacthd._run import clock
from tests.regions import brute
from tests.regions.brute import dot, tied_clouds
from tests.regions.routes import route

fewer = settings(max_examples=settings().max_examples // 3)
NORMAL = np.random.default_rng(0).standard_normal((20, 4))


def shortest_by_listing(low, high):
    """Among numbers of at most two digits before the point."""
    for step in (Fraction(10) ** (2 - places) for places in count()):
        if found := list(range(low // step + 1, -(-high // step))):
            return min(found, key=lambda m: abs(abs(m) % 10 - 5)) * step


@given(*[st.fractions(-99, 99, max_denominator=300)] * 2)
def test_the_shortest_decimal_between_two_numbers(a, b):
    if a != b:
        low, high = sorted([a, b])
        assert shortest_between(mpq(low), mpq(high)) == mpq(shortest_by_listing(low, high))


@fewer
@given(tied_clouds(), st.randoms(use_true_random=False))
def test_any_centre_is_a_deepest_point_that_depends_on_the_region_alone(cloud, random):
    X, weights = cloud
    found = median(X, weights=weights, centre="any")
    corners = brute.region_vertices(X, found.count, weights)
    assert corners
    assert not brute.region_vertices(X, found.count + 1, weights)
    for a, b in brute.halfspaces(X, found.count, weights):  # It lies in the relative interior.
        assert dot(a, found.point) < b or all(dot(a, p) == b for p in [found.point, *corners])
    if len(set(X)) > len(X[0]) + 1 and corners[0][0] < corners[-1][0]:
        assert found.point[0] == shortest_by_listing(corners[0][0], corners[-1][0])
    assert sorted(found.region.vertices) == corners
    order = random.sample(range(len(X)), len(X))
    with route(native=False):
        again = median([X[i] for i in order], weights=[weights[i] for i in order], centre="any")
    assert again == found


def test_any_centre_builds_no_polytope_until_its_region_is_used():
    with mock.patch.object(CuttingPlanes, "run", side_effect=AssertionError):
        found = median(NORMAL, centre="any")
        assert repr(found.region) == f"<Region of count {found.count}: computed on first use>"
    assert all(10**4 % value.denominator == 0 for value in found.point)
    assert found.region == region(NORMAL, count=found.count)
    assert found.region.contains(found.point)


def test_the_centroid_builds_only_the_deepest_polytope():
    with mock.patch.object(levels, "CuttingPlanes", wraps=CuttingPlanes) as built:
        found = median(NORMAL[:14])
    assert [call.args[1] for call in built.call_args_list] == [found.count]


@pytest.mark.parametrize("d", [5, 6, 17])
def test_a_deepest_region_of_one_point_that_is_no_row(d):
    """Pairs on opposite sides of a point give it half of the rows, and any other point fewer."""
    arms = np.random.default_rng(d).integers(-9, 10, (d + 3, d)).astype(object)
    middle = np.array([Fraction(1, 3 + j) for j in range(d)])
    found = median([*(middle + arms), *(middle - 2 * arms)], centre="any")
    assert (found.point, found.count) == (tuple(middle), d + 3)


def test_any_centre_of_flat_data_with_huge_weights():
    X = [[x, 2 * x, y, x - y, z] for x, y, z in product(range(3), repeat=3)]
    found = median(X, weights=[10**30] * 27, centre="any")
    assert (found.point, found.count) == ((1, 2, 1, 0, 1), 14 * 10**30)


@pytest.mark.parametrize("limits", [{"_LEAST_VERTICES": 5}, {}])
def test_a_costly_centroid_is_computed_only_if_it_is_asked_for(limits):
    cheap = median(NORMAL[:14])
    with mock.patch.multiple(measures, _MOST_WORK=100, **limits):
        chosen, asked = median(NORMAL[:14]), median(NORMAL[:14], centre="centroid")
    assert (cheap.centre, asked.centre, chosen.centre) == ("centroid", "centroid", "any")
    assert asked.point == cheap.point == cheap.region.centroid != chosen.point
    assert chosen == median(NORMAL[:14], centre="any")


def test_the_default_answers_in_six_columns():
    X = np.random.default_rng(0).standard_normal((30, 6))
    found = median(X)
    assert found.count == depth_count(found.point, X) >= 5


def test_a_centroid_past_the_memory_limit_is_refused_with_the_remedy(monkeypatch):
    monkeypatch.setattr(measures, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match=r"MB.*centre='any'"):
        median(NORMAL[:14], centre="centroid")


@pytest.mark.parametrize("kind", ["floats", "flat", "plane", "weights"])
def test_a_time_limit_gives_the_bounds_and_the_best_point_so_far(monkeypatch, kind):
    whole = (100 * NORMAL).astype(int)
    flat = np.c_[whole[:, :3], whole[:, :3].sum(axis=1)]
    X = {"flat": flat, "plane": whole[:, :2]}.get(kind, NORMAL)
    weights = [row % 3 * 10**20 if kind == "weights" else 1 for row in range(20)]
    greatest, seen = median(X, weights=weights, centre="any").count, set()
    monkeypatch.setattr(levels.Levels, "any_deepest_point", mock.Mock(side_effect=clock.Stopped))
    for limit in (2, 10, 30, 100, 300):
        ticking = mock.patch.object(clock, "monotonic", count().__next__)
        with ticking, pytest.raises(TimeLimitExceeded) as caught:
            median(X, weights=weights, centre="any", time_limit=limit)
        stop = pickle.loads(pickle.dumps(caught.value))
        assert stop.lower <= greatest <= stop.upper
        if best := stop.best:
            assert 0 < best.count <= min(depth_count(best.point, X, weights=weights), stop.lower)
            assert (best.depth, best.centre) == (Fraction(best.count, sum(weights)), "any")
            seen.add(best.count)
    assert len(seen) > 1
    assert best.region.contains(best.point)


def test_a_long_gcd_can_be_left(monkeypatch):
    common = mpz(7) ** 400_000
    assert measures.long_fraction(-6 * common, 4 * common) == Fraction(-3, 2)
    monkeypatch.setattr(measures, "tick", mock.Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        measures.long_fraction(mpz(3) ** 10**6, mpz(5) ** 10**6)


def test_a_false_claim_of_emptiness_raises(monkeypatch):
    honest = LinearProgram.solve
    monkeypatch.setattr(LinearProgram, "solve", lambda *given: -abs(honest(*given)))
    with pytest.raises(RuntimeError, match="prove a region empty"):
        median(NORMAL, centre="any")


def test_a_shallow_short_point_raises(monkeypatch):
    monkeypatch.setattr(levels, "short_point", lambda _, __, deep: deep * [1, 1, 1, 1, 0] + 1)
    with pytest.raises(RuntimeError, match="fails its recount"):
        median(NORMAL, centre="any")


@pytest.mark.parametrize("lie", [lambda found: -found, lambda found: found * [1, 1, 1, 1, 0]])
def test_wrong_guesses_of_cuts_change_nothing(monkeypatch, lie):
    expected, honest = median(NORMAL, centre="any"), cuts.exact_cuts
    monkeypatch.setattr(cuts, "exact_cuts", lambda *given: lie(honest(*given)))
    assert median(NORMAL, centre="any") == expected


@pytest.mark.parametrize("shift", [10**400, -(10**400)])
def test_a_wrong_exact_cut_raises(monkeypatch, shift):
    honest = separation.cut_off
    monkeypatch.setattr(separation, "cut_off", lambda *given: (*honest(*given)[:-1], shift))
    with route(native=False), pytest.raises(RuntimeError, match="cut off"):
        median(NORMAL, centre="any")


def test_a_long_call_is_foreseen(monkeypatch):
    monkeypatch.setattr(clock, "_SECONDS_BETWEEN_FORECASTS", 0)
    monkeypatch.setattr(clock, "_LONG_RUN_SECONDS", -1)
    with pytest.warns(LongRunWarning, match="will take") as caught:
        bagplot(NORMAL, centre="any", share=0.1)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ["depth queries", "counts of the", "distances of the"])


def test_a_time_limit_first_secures_a_deep_point(monkeypatch):
    monkeypatch.setattr(levels, "deep_point", mock.Mock(side_effect=clock.Stopped))
    with pytest.raises(TimeLimitExceeded) as caught:
        median(np.random.default_rng(0).standard_normal((100, 4)), time_limit=600)
    assert 30 < caught.value.best.count == caught.value.lower <= caught.value.upper == 50
