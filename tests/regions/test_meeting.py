"""Cofactors, natively and in Python, against elimination in fractions."""

from fractions import Fraction
from random import Random

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from exacthd._geometry.linalg import matrix
from exacthd._regions.integers import cofactors


def determinant(rows):
    rows, product = [list(map(Fraction, row)) for row in rows], 1
    while rows:
        place = next((i for i, row in enumerate(rows) if row[0]), 0)
        pivot, *rest = rows.pop(place)
        if not (product := product * pivot * (-1) ** place):
            return 0
        rows = [
            [a - row[0] / pivot * b for a, b in zip(row[1:], rest, strict=True)] for row in rows
        ]
    return product


@given(
    st.sampled_from([2, 3, 3, 4, 5, 8, 11]),
    st.sampled_from([1, 31, 63, 64, 200]),
    st.integers(0, 2**32).map(Random),
)
def test_cofactors_are_in_proportion_to_the_determinants_of_the_definition(size, bits, random):
    extremes = [0, 2**bits - 1, -(2**bits)]
    rows = [
        [random.choice([*extremes, random.randint(-(2**bits), 2**bits)]) for _ in range(size + 1)]
        for _ in range(size + 2)
    ]
    chosen = np.array([[first, *range(2, size + 1)] for first in (0, 1, 2)])
    found, signs = cofactors(matrix(rows, size + 1), chosen, np.array([[size + 1, -1]] * 3))
    for own, vector, own_signs in zip(chosen, found, signs.tolist(), strict=True):
        expected, other = (
            determinant([row, *(rows[i] for i in own)]) for row in (rows[-1], [1] * (size + 1))
        )
        product = int(vector @ np.array(rows[-1], object))
        assert not (np.array(rows, object)[own] @ vector).any()
        assert product * other == int(vector.sum()) * expected
        assert np.sign(product) == np.sign(expected)
        assert own_signs == [(expected > 0) - (expected < 0), 0]
