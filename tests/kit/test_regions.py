"""assert_region, assert_median and their corpus."""

import hashlib
import json
from fractions import Fraction
from itertools import combinations, product
from textwrap import dedent

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd.testing import assert_median, assert_region
from exacthd.testing._assert_regions import farther_than
from exacthd.testing._corpus import REGIONS, corpus_records, read_points
from scripts import make_region_corpus
from tests.definition import brute_count, reduced

RECORDS = corpus_records(REGIONS)
GRID = list(product(range(3), repeat=2))
DIAMOND = [[1, 0], [2, 1], [1, 2], [0, 1]]


def exact(rows):
    return [[Fraction(entry) for entry in row] for row in rows]


def message(check, *arguments, **options):
    with pytest.raises(AssertionError) as error:
        check(*arguments, **options)
    return str(error.value)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["id"])
def test_the_engine_agrees_with_the_corpus(record):
    X = read_points(record, "fraction")
    found = exacthd.regions(X)
    assert len(found) == record["max_count"]
    for region, stored in zip(found, record["regions"], strict=True):
        assert (region.count, region.dimension) == (stored["count"], stored["dimension"])
        assert sorted(map(list, region.vertices)) == exact(stored["vertices"])
        assert region.volume == Fraction(stored["volume"])
    assert [list(found[-1].centroid)] == exact([record["median"]])


def test_the_script_makes_the_small_cases_and_the_definition_confirms_them():
    for draft, record in zip(make_region_corpus.drafts(), RECORDS, strict=True):
        assert draft.id == record["id"]
        if record["n"] + record["d"] <= 8:
            assert make_region_corpus.solved_record(draft) == record
            X = read_points(record, "fraction")
            assert brute_count(record["median"], X) == record["max_count"]


def test_released_cases_never_change():
    released = json.dumps(RECORDS[:89]).encode()
    assert hashlib.sha256(released).hexdigest()[:16] == "47d454de7bfdf21d"


def brute_square(point, corners):
    """The least squared distance, over the projections on all simplices that fall inside them."""
    vectors, squares = np.array(exact(corners)) - point, []
    for size in range(1, len(point) + 2):
        for face in map(np.array, combinations(vectors, size)):
            edges = face[1:] - face[0]
            solved = reduced([[*(edges @ edge), -(edge @ face[0])] for edge in edges])
            shares = [row[-1] for row in solved]
            if len(shares) == len(edges) and min(shares, default=0) >= 0 and sum(shares) <= 1:
                nearest = face[0] + sum(s * edge for s, edge in zip(shares, edges, strict=True))
                squares.append(nearest @ nearest)
    return min(squares)


@given(st.data())
def test_distances_match_a_brute_force(data):
    points = st.tuples(*[st.integers(-3, 3)] * data.draw(st.integers(1, 4)))
    point, corners = data.draw(points), data.draw(st.lists(points, min_size=1, max_size=7))
    rationals = np.array([[mpq(entry) for entry in row] for row in [point, *corners]])
    square = brute_square(point, corners)
    for limit in (0, 1, 2):
        found = list(farther_than(mpq(limit), rationals[:1], rationals[1:]))
        assert found == ([(0, square)] if square > limit**2 else [])


@pytest.mark.parametrize(
    "got",
    [DIAMOND[::-1], [*DIAMOND, [1, 0], [1, 1], [0.5, 0.5]], np.array(DIAMOND, np.float32)],
)
def test_any_points_with_the_right_hull_pass(got):
    assert_region(got, GRID, count=2, within=0)
    assert_region(got, iter(GRID), depth=0.2, within=0)


def test_the_distance_is_euclidean_and_exact():
    almost = 5 - Fraction(1, 10**30)
    assert_median([4, 5], GRID, within=5)
    assert "(4, 5), of count 0, 5 from it" in message(assert_median, [4, 5], GRID, within=almost)
    assert_region([[4, 5]], GRID, count=5, within=5)
    assert "Too large" in message(assert_region, [[4, 5]], GRID, count=5, within=almost)


def test_a_missing_corner_is_accepted_unless_binary_is_pinned():
    text = message(assert_region, DIAMOND[1:], GRID, count=2, within=0.1)
    assert "Too small: the region's vertex (1, 0) has count 2 and is 1 from the result." in text
    assert "Too large" not in text
    assert "That is" not in text


def test_a_neighbouring_count_is_accepted_unless_binary_is_pinned():
    assert "That is the region of count 2." in message(
        assert_region, DIAMOND, GRID, count=1, within=1e-9
    )


def test_empty_regions():
    assert_region([], GRID, count=6, within=0)
    assert_region(np.empty((0, 2)), GRID, count=6, within=0)
    assert "greatest count is 5" in message(assert_region, [[1, 1]], GRID, count=6, within=9)
    assert "(1, 1) has count 5" in message(assert_region, [], GRID, count=5, within=9)


def test_the_line_with_weights():
    assert_region([2, 4], [1, 2, 4, 8], count=2, within=0)
    assert_median(8, [1, 2, 4, 8], weights=[1, 1, 1, 4], within=0)
    text = message(assert_median, 3, [1, 2, 4, "1/3"], weights=iter([1, 1, 9, 1]), within=0)
    rebuilt = {}
    exec(dedent("\n".join(line for line in text.splitlines() if line[0] == " ")), rebuilt)
    assert rebuilt["X"].tolist() == [[1], [2], [4], [Fraction(1, 3)]]
    assert rebuilt["weights"].tolist() == [1, 1, 9, 1]


def test_why_a_median_is_wrong():
    (record,) = (record for record in RECORDS if record["id"] == "textbook-pentagon")
    X, corners = exact(record["X"]), np.array(exact(record["regions"][-1]["vertices"]), float)
    assert_median(np.array(exact([record["median"]])[0], float), X, within=1e-14)
    assert "mean of" in message(assert_median, corners.mean(axis=0), X, within=1e-9)
    assert "in or near" in message(assert_median, corners[0], X, within=1e-9)
    assert "That is" not in message(assert_median, X[0], X, within=1e-9)


def test_the_decimal_reading_is_accepted_unless_binary_is_pinned():
    X = [[0.1, 0.3], [0.2, 0.2], [0.3, 0.1], [0.6, -0.2], [0.9, -0.5]]
    assert_region([[0.3, 0.1]], X, count=3, within=1e-9)
    assert "empty" in message(assert_region, [[0.3, 0.1]], X, count=3, within=1e-9, floats="binary")


def test_numbers_beyond_floats():
    X = [[0], [2 * 10**400]]
    assert_median([10**400], X, within=0)
    assert "1.00e+400 from it" in message(assert_median, [0.0], X, within=1e300)


@pytest.mark.parametrize(
    "got", [None, "1 1", [1], [[1, 1, 1]], [[1, np.nan]], [[np.inf, 1]], [[1, 1], [1]], [[[1, 1]]]]
)
def test_a_malformed_result_fails(got):
    assert "finite coordinates" in message(assert_region, got, GRID, count=5, within=9)
    assert "finite coordinates" in message(assert_median, got, GRID, within=9)


@pytest.mark.parametrize("got", [[], [[1, 1], [1, 1]]])
def test_a_median_is_one_point(got):
    assert "one point" in message(assert_median, got, GRID, within=9)


@pytest.mark.parametrize("within", [-1, np.nan, np.inf, None, "1e-9", True])
def test_a_bad_distance(within):
    with pytest.raises((TypeError, ValueError), match="within must be"):
        assert_median([1, 1], GRID, within=within)


def test_probabilities_as_weights():
    X, options = [0, 1, 2], {"weights": [0.125, 0.25, 0.625], "within": 0}
    assert_median([2], X, **options)
    assert_region([[1], [2]], X, depth=0.25, **options)
    with pytest.raises(AssertionError, match=r"Got \(1\), of count 3"):
        assert_median([1], X, **options)
    with pytest.raises(AssertionError, match="That is the region of count 1"):
        assert_region([[0], [2]], X, depth=0.25, **options)
