"""A result can be shown, however long its numbers are."""

from fractions import Fraction

import numpy as np

import exacthd


def test_a_median_is_shown_in_decimals():
    assert repr(exacthd.median([[0], [1], [2], [4]])) == "<Median at (1.5): count 2, depth 0.5>"
    triangle = exacthd.median([[0, 0], [1, 0], [0, 3 * 10**400]])
    assert repr(triangle) == "<Median near (0.333333, 1e+400): count 1, depth 0.333>"


def test_a_median_of_thousands_of_digits():
    centre = exacthd.median(np.random.default_rng(0).standard_normal((20, 4)))
    assert centre.point[0].denominator > 10**4300
    assert f"near ({float(centre.point[0]):.6g}, " in repr(centre)


def test_a_direction_of_thousands_of_digits():
    found = exacthd.Halfspace(1, Fraction(1, 3), (-(10**5000), 1), (0,))
    assert repr(found) == (
        "Halfspace(count=1, depth=Fraction(1, 3), "
        "direction=(<about -1.00000000e+5000>, 1), inside=(0,))"
    )
