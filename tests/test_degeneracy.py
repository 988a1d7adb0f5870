"""`degeneracy` against ranks of subsets, computed from the definition."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import degeneracy
from exacthd._degeneracy import flats
from tests.definition import centred, rank


def affine_rank(points):
    return rank(centred(points[0], points))


def in_general_position(points):
    size = min(len(points), len(points[0]) + 1)
    return all(affine_rank(some) == size - 1 for some in itertools.combinations(points, size))


def crowded(points, dimension):
    """The sets of points that fill a flat, and still span it without any one of them."""
    found = set()
    for basis in itertools.combinations(points, dimension + 1):
        if affine_rank(basis) == dimension:
            on = [p for p in points if affine_rank([*basis, p]) == dimension]
            if all(affine_rank([p for p in on if p != q]) == dimension for q in on):
                found.add(frozenset(on))
    return found


@st.composite
def clouds(draw):
    """Small lattices, moved to numbers on both sides of what an int64 can multiply."""
    d, reach = draw(st.integers(1, 4)), draw(st.sampled_from([1, 2, 30]))
    row = st.tuples(*[st.integers(-reach, reach)] * d)
    scale = draw(st.sampled_from([1, 1, Fraction(1, 10), 2**15, 2**31, 10**30]))
    shift = draw(st.sampled_from([0, 1, Fraction(1, 3)]))
    rows = draw(st.lists(row, min_size=2, max_size=8))
    z, *X = [tuple(entry * scale + shift for entry in row) for row in rows]
    return X, draw(st.sampled_from([None, z]))


@given(clouds())
def test_every_finding_matches_the_definition(cloud):
    X, z = cloud
    found = degeneracy(X, z, time_limit=None)
    everything = X if z is None else [*X, z]
    d = len(X[0])
    assert found.complete
    assert found.general_position == in_general_position(everything)
    assert (found.size, found.distinct, found.rank) == (len(X), len(set(X)), affine_rank(X))
    assert found.constant_columns == tuple(j for j in range(d) if len({x[j] for x in X}) == 1)
    groups = {tuple(i for i, x in enumerate(X) if x == point) for point in X}
    assert sorted(found.duplicates) == sorted(group for group in groups if len(group) > 1)

    assert len(found.relations) == rank([c for c, _ in found.relations]) == d - found.rank
    for coefficients, constant in found.relations:
        assert all(sum(c * v for c, v in zip(coefficients, x, strict=True)) == constant for x in X)
    if z is not None:
        assert found.query_rows == tuple(i for i, x in enumerate(X) if x == z)
        assert found.query_in_span == (affine_rank(everything) == found.rank)

    points = list(set(everything))
    for dimension in range(1, min(3, affine_rank(points))):
        expected = [
            (dimension, len(on), tuple(i for i, x in enumerate(X) if x in on), z in on)
            for on in crowded(points, dimension)
        ]
        assert sorted(flat for flat in found.flats if flat[0] == dimension) == sorted(expected)
    assert not str(found).splitlines()[0].endswith(": .")


def moment_curve(n, d):
    return [[t**power for power in range(1, d + 1)] for t in range(n)]


def test_the_moment_curve_is_in_general_position():
    found = degeneracy(moment_curve(12, 5), time_limit=None)
    assert (found.general_position, found.searched, found.flats) == (True, 4, ())
    assert str(found).startswith("In general position.")


def test_a_hyperplane_with_one_point_too_many_is_found():
    X = moment_curve(8, 4)
    X.append([sum(column) * Fraction(1, 4) for column in zip(X[0], X[1], X[3], X[7], strict=True)])
    found = degeneracy(X, time_limit=None)
    assert found.general_position is False
    assert (3, 5, (0, 1, 3, 7, 8), False) in found.flats


def test_the_cube_of_27_points():
    # Known counts for 3 x 3 x 3 noughts and crosses: 49 lines, and 15 planes of 9 points.
    found = degeneracy(list(itertools.product(range(3), repeat=3)), time_limit=None)
    assert sum(flat.dimension == 1 for flat in found.flats) == 49
    assert sum(flat.points == 9 for flat in found.flats) == 15


def test_unrelated_denominators_need_no_common_one():
    steps = [Fraction(1, 10**40 + i) for i in range(100)]
    X = [[t, t * t, 3 * t + 1] for t in steps]
    X.append([(a + b) / 2 for a, b in zip(X[3], X[9], strict=True)])
    found = degeneracy(X, time_limit=None)
    assert found.relations == (((3, 0, -1), -1),)
    assert [flat.rows for flat in found.flats] == [(3, 9, 100)]


def test_one_row_off_the_flat_of_all_others_raises_the_rank():
    X = [[t, 2 * t, 7] for t in range(500)]
    X[251][1] += 1
    found = degeneracy(X, time_limit=0)
    assert (found.rank, found.relations, found.constant_columns) == (2, (((0, 0, 1), 7),), (2,))


def test_zeros_of_either_sign_are_one_point():
    assert degeneracy([[0.0, 1 / 3], [1.0, 2 / 3], [-0.0, 1 / 3]]).duplicates == ((0, 2),)


def test_a_search_cut_short_claims_nothing():
    found = degeneracy(moment_curve(30, 3), time_limit=0)
    assert (found.general_position, found.complete, found.searched) == (None, False, 0)
    assert "not decided" in str(found)
    assert "cut the search short" in str(found)
    assert degeneracy([[0, 0], *moment_curve(30, 2)], time_limit=0).general_position is False


def test_what_a_short_search_found_is_kept(monkeypatch):
    class Clock:
        readings = itertools.count()

        @classmethod
        def monotonic(cls):
            return 0 if next(cls.readings) < 2 else float("inf")

    monkeypatch.setattr(flats, "time", Clock)
    found = degeneracy(list(itertools.product(range(3), repeat=2)))
    assert (found.general_position, found.complete) == (False, False)
    assert [flat.rows for flat in found.flats] == [(0, 1, 2), (0, 3, 6), (0, 4, 8)]
    assert "at least 3 crowded lines" in str(found)


# On a line as decimals. As floats not: 0.3 - 0.2 is less than 0.2 - 0.1.
TYPED = [["0.1", "1"], ["0.2", "2"], ["0.3", "3"], ["5", "0"]]


@pytest.mark.parametrize(
    ("X", "floats", "reading"),
    [
        (TYPED, None, "decimal"),
        (np.array(TYPED, float), "decimal", "decimal"),
        (np.array(TYPED, float), "binary", "binary"),
        (np.array(TYPED, float), None, "decimal"),
    ],
)
def test_both_readings_are_reported(X, floats, reading):
    found = degeneracy(X, floats=floats)
    by_reading = {each.reading: each for each in (found, found.other_reading)}
    assert (found.reading, found.floats_matter) == (reading, True)
    assert by_reading["decimal"].flats == ((1, 3, (0, 1, 2), False),)
    assert by_reading["binary"].general_position is True
    assert "changes this" in str(found)


def test_rounding_can_also_make_ties():
    found = degeneracy([2**53, 2**53 + 1, 0])
    assert (found.general_position, found.floats_matter) == (True, True)
    assert found.other_reading.duplicates == ((0, 1),)


@pytest.mark.parametrize(
    ("X", "compared"),
    [
        ([["0.1", "0"], ["0.1", "1"], ["0.1", "3"], ["0.7", "0"]], True),
        ([["0.5", "1"], ["1", "2"], ["1.5", "3"]], False),
        (np.random.default_rng(0).normal(size=(6, 2)), False),
    ],
)
def test_readings_that_agree_or_do_not_apply(X, compared):
    found = degeneracy(X)
    assert (found.floats_matter, found.other_reading is not None) == (False, compared)


def test_numbers_too_large_for_floats():
    found = degeneracy([["1e999", "0.1"], ["0", "0"]])
    assert (found.general_position, found.floats_matter) == (True, None)
    assert "Floats cannot hold these numbers." in str(found)


def test_report_uses_the_users_names_units_and_rows():
    frame = pd.DataFrame(
        {
            "c": [0, np.nan, 10, 25, 10],
            "f": [32, 0, 50, 77, 50],
            "k": [2.5] * 5,
            "t": [1, 1, 2, 9, 2],
        }
    )
    text = str(degeneracy(frame, nan_policy="omit"))
    assert text.startswith("Not in general position: 1 group of duplicates.")
    for line in ("9*c - 5*f = -160", "2*k = 5", "Constant columns:\n  k", "rows 2, 4"):
        assert line in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"z": [[0, 0], [1, 1]]}, "z holds 2 points"),
        ({"z": [0, 0, 0]}, "dimension"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"floats": "round"}, "floats"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        degeneracy([[0, 0], [1, 2]], **arguments)
