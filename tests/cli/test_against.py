"""Printed depths are judged at the digits written."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exacthd import _saved_depths


def judge(texts, counts, total):
    return _saved_depths.judge(texts, counts, [total] * len(counts))


PRINTERS = {
    "float64": lambda k, n: repr(k / n),
    "17 digits": lambda k, n: f"{k / n:.17g}",
    "savetxt": lambda k, n: f"{k / n:.18e}",
    "by reciprocal": lambda k, n: repr(k * (1 / n)),
    "by complement": lambda k, n: repr(1 - (n - k) / n),
    "R": lambda k, n: f"{k / n:.15g}",
    "R on screen": lambda k, n: f"{k / n:.7g}",
    "4 places": lambda k, n: f"{k / n:.4f}",
    "4 places, trimmed": lambda k, n: repr(round(k / n, 4)),
    "4 digits": lambda k, n: f"{k / n:.4g}",
    "float32": lambda k, n: str(np.float32(k) / np.float32(n)),
    "float32, widened": lambda k, n: repr(float(np.float32(k) / np.float32(n))),
    "fraction": lambda k, n: f"{k}/{n}",
    "count": lambda k, n: str(k),
    "count with a point": lambda k, n: f"{k}.0",
}


@pytest.mark.parametrize("printer", PRINTERS.values(), ids=PRINTERS)
@settings(max_examples=25)
@given(data=st.data(), total=st.integers(4, 900))
def test_right_counts_pass_and_a_neighbour_fails_alone(printer, data, total):
    counts = [1, 2, 3, *data.draw(st.lists(st.integers(0, total), max_size=6))]
    theirs = [printer(count, total) for count in counts]
    assert all(judge(theirs, counts, total)[0])

    truth = data.draw(st.integers(1, total - 1))
    theirs.append(printer(truth + data.draw(st.sampled_from([-1, 1])), total))
    agrees, coarse = judge(theirs, [*counts, truth], total)
    assert all(agrees[:-1])
    # Among short depths such as 0.0025, a 0.12 may as well have been rounded to two digits.
    assert not agrees[-1] or (coarse and len(theirs[-1]) < 6)


@pytest.mark.parametrize(
    ("text", "agrees"),
    [
        ("0.0533", True),
        ("0.053", True),
        ("0.05", True),
        ("5.33e-2", True),
        ("4/75", True),
        ("0.0534", False),
        ("0.054", False),
        ("0.0530", False),
        ("0.053333334333", False),
        ("0.1", False),
        ("0", False),
        ("-0.0533", False),
        ("1e999", False),
        ("", False),
    ],
)
def test_one_value_for_8_of_150(text, agrees):
    assert judge(["0.0133", text], [2, 8], 150)[0] == [True, agrees]


def test_a_tie_may_round_either_way():
    assert judge(["0.12", "0.13", "0.14"], [1, 1, 1], 8)[0] == [True, True, False]


def test_a_column_of_zeros_is_not_a_rough_rounding():
    assert judge(["0", "0.0"], [1, 0], 150)[0] == [False, True]


def test_too_few_digits_are_pointed_out():
    assert judge(["0.05", "0.27"], [50, 273], 1000) == ([True, True], 2)
