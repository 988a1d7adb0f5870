import ast
import re
import textwrap
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd.testing import FAMILIES, assert_depth, problems
from tests.cli.test_against import PRINTERS
from tests.definition import brute_count, centred, weight_inside

TRIANGLE = [[1, 0], [0, 1], [-1, -1]]  # The origin has count 1.
THIRD, THIRD32 = 1 / 3, np.float32(1) / np.float32(3)


def message(got, z=(0, 0), X=TRIANGLE, **options):
    with pytest.raises(AssertionError) as caught:
        assert_depth(got, z, X, **options)
    return str(caught.value)


def pasted(text):
    names = {}
    exec(textwrap.dedent("\n".join(re.findall(r"^    .*", text, re.MULTILINE))), names)
    return names


@pytest.mark.parametrize(
    "got",
    [
        *(THIRD, THIRD32, np.float16(THIRD), np.longdouble(1) / 3, Fraction(1, 3)),
        *([THIRD], [THIRD32], np.array(THIRD32), np.array([[THIRD]])),
        *(1 - 2 / 3, 0.333333333333333, 0.3333333, Decimal("0.3333"), float(THIRD32)),
    ],
    ids=repr,
)
def test_the_rounding_of_the_right_depth_passes(got):
    assert assert_depth(got, [0, 0], TRIANGLE) is None


@pytest.mark.parametrize(
    ("got", "words"),
    [
        (THIRD + 1e-14, "not 1/3 to these digits"),
        (np.nextafter(THIRD32, np.float32(1)), "(float32): close"),
        (Fraction(THIRD), "not 1/3 to these digits"),
        (Decimal("0.3330"), "not 1/3 to these digits"),
        (2 / 3, "got count 2 (0.6666666666666666): too high"),
        (0, "got count 0 (0): too low"),
        (1, "pass counts=True"),
        (0.5, "matches no count"),
        (-THIRD, "matches no count"),
        (float("nan"), "got nan"),
        (float("inf"), "got inf"),
    ],
)
def test_anything_else_fails(got, words):
    text = message(got)
    assert text.startswith("expected count 1 of 3 (depth 1/3)")
    assert words in text


@pytest.mark.parametrize("got", [None, "1/3", True, 1j, [], [THIRD] * 2, np.ma.masked, {}])
def test_a_result_that_is_not_one_number_fails(got):
    assert message(got).startswith("expected one number, got")


@given(st.integers(1, 2**20), st.data())
def test_a_quotient_passes_in_its_own_precision(total, data):
    count = data.draw(st.integers(1, total))
    for real in (np.float32, np.float64, np.longdouble):
        assert_depth(real(count) / real(total), 0, [0, 1], weights=[count, total - count])


@pytest.mark.parametrize(
    "printer", sorted(set(PRINTERS) - {"fraction", "count", "count with a point"})
)
def test_saved_depths_are_judged_as_by_the_command(printer):
    X = np.arange(150)
    counts = np.minimum(X + 1, 150 - X).tolist()
    saved = [float(PRINTERS[printer](count, 150)) for count in counts]
    assert_depth(saved, X, X)
    saved[14] = saved[15]
    assert message(saved, X, X).startswith("wrong for 1 of 150 queries (index 14)")


def test_digits_that_fit_two_counts_do_not_pass():
    assert "too few digits" in message(0.5, 6, np.arange(15))


def test_counts():
    for got in (1, 1.0, np.uint8(1)):
        assert_depth(got, [0, 0], TRIANGLE, counts=True)
    assert "expected count 1 of 3, got count 2: too high" in message(2, counts=True)
    assert "not a whole number" in message(1 + 2**-52, counts=True)
    assert "matches no count" in message(THIRD, counts=True)


def test_an_upper_bound_may_be_high_but_not_low():
    for got in (THIRD, THIRD32, 0.5, 1):
        assert_depth(got, [0, 0], TRIANGLE, upper_bound=True)
    assert_depth(3, [0, 0], TRIANGLE, upper_bound=True, counts=True)
    for got in (0, THIRD - 1e-14, 1.5, float("nan")):
        assert "expected at least count 1" in message(got, upper_bound=True)
    for got in (0, 1.5, 4):
        assert "expected at least count 1" in message(got, upper_bound=True, counts=True)


def test_many_queries():
    queries = [[0, 0], [5, 5], [1, 0], [0, 7]]
    assert_depth(np.array([1, 0, 1, 0], np.float32) / 3, queries, TRIANGLE)
    assert_depth([THIRD, 0, THIRD32, 0.0], queries, TRIANGLE)
    text = message([THIRD] * 4, queries)
    assert text.startswith("wrong for 2 of 4 queries (index 1, 3)\nQuery 1: expected count 0")
    assert pasted(text)["z"].tolist() == [5, 5]
    assert message(THIRD, queries).startswith("expected 4 numbers")
    assert "shape (2, 2)" in message(np.array([[THIRD, 0]] * 2), queries)


def test_weights():
    assert_depth(2 / 9, [0, 0], TRIANGLE, weights=[4, 2, 3])
    text = message(THIRD, weights=[4, 2, 3])
    assert text.startswith("expected count 2 of 9")
    assert pasted(text)["weights"].tolist() == [4, 2, 3]


def test_probabilities_as_weights():
    assert_depth(0.125, [0, 0], TRIANGLE, weights=[0.5, 0.125, 0.375])
    assert message(THIRD, weights=[0.5, 0.125, 0.375]).startswith("expected count 1 of 8")
    with pytest.raises(ValueError, match="weights"):
        assert_depth(1, [0, 0], TRIANGLE, weights=[0.5, 0.125, 0.375], counts=True)


def test_the_decimal_reading_is_accepted_unless_another_is_pinned():
    z, X = [0.2, 0.3], [[0.1, 0.1], [0.3, 0.5]]
    assert brute_count(z, X) == 0
    assert_depth(0, z, X)
    for floats in (None, "default", "decimal"):
        assert_depth(0.5, z, X, floats=floats)
    assert "by default, the count is 1" in message(0.5, z, X, floats="binary")
    assert "wrong for 1 of 2 queries" in message([0, 0.5], [z, z], X)
    assert pasted(message(0, z, X, floats="decimal"))["z"][0] == Fraction(1, 5)


@given(problems(family=FAMILIES, n=(1, 8)))
def test_a_failure_holds_the_data_and_a_proof(problem):
    count = brute_count(problem.z, problem.X)
    assert_depth(count, problem.z, problem.X, counts=True)
    text = message(count + 1, problem.z, problem.X, counts=True, floats="binary")
    assert text.startswith(f"expected count {count} of {len(problem.X)}")
    names = pasted(text)
    assert centred(names["z"], names["X"]) == centred(problem.z, problem.X)
    direction = ast.literal_eval(re.search(r"p = (\[.*?\])", text)[1])
    assert any(direction)
    assert weight_inside(direction, problem.z, problem.X) == count


@pytest.mark.parametrize(
    ("z", "X", "words"),
    [
        ([0, 0], TRIANGLE, "In general position"),
        ([0, 0], [*TRIANGLE, [1, 0]], "duplicates"),
        ([0, 0], [*TRIANGLE, [-1, 0]], "line"),
        ([0, 0], [[1, 0], [-1, 1e-15], [0, 1]], "row 1 misses the line through z and row 0 by"),
        ([0, 0, 0], [[1, 0, 0], [0, 1, 0], [1, 1, 1e-9]], "rows 0, 1 by an angle of about 1e-9"),
        ([0, 0], [[1e-12, 0], [0, 1e300]], "reach about 1e-12, 1e300"),
        ([1e9], [[1e9 + 1]], "z is about 1e9 times"),
        ([0], np.arange(5000), "of shape (5000, 1), is too large to show"),
    ],
)
def test_a_failure_says_what_is_degenerate(z, X, words):
    assert words in message(-1, z, X)


def test_the_direction_is_short_in_the_units_of_the_data():
    assert re.search(r"p = \[-?\d, \d\]", message(1, [0, 0], [[0, 0], [0, -6e-9]]))


def test_very_long_integers_can_be_pasted():
    X = [[10**5000, 1], [-(10**5000), -1]]
    assert pasted(message(1, [0, 0], X))["X"].tolist() == X


def test_bad_data_are_an_error_and_not_a_failed_assertion():
    with pytest.raises(ValueError, match="X"):
        assert_depth(0, [0, 0], [[1, float("nan")]])
