"""Integer elimination against elimination in Fractions."""

import math
from itertools import combinations, permutations

import numpy as np
from hypothesis import given

from exacthd._geometry.affine import Span, determinant, scaled_inverse
from exacthd._geometry.linalg import complement, dot, independent, pivot_columns, primitive
from tests.definition import rank
from tests.paper.support import any_problems, vectors_of


@given(any_problems(d=(1, 6), n=(1, 7)))
def test_rank_pivots_and_complement(problem):
    rows, d = vectors_of(problem), len(problem.z)
    assert independent(rows) == [
        i for i in range(len(rows)) if rank(rows[: i + 1]) > rank(rows[:i])
    ]
    columns = pivot_columns(rows)
    assert rank([[row[j] for j in columns] for row in rows]) == len(columns) == rank(rows)
    normals = [list(map(int, normal)) for normal in complement(rows, d)]
    assert rank(normals) == len(normals) == d - rank(rows)
    assert all(math.gcd(*normal) == 1 for normal in normals)
    assert all(dot(normal, row) == 0 for normal in normals for row in rows)


def test_determinant_and_inverse_against_the_sum_over_permutations():
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 4, 5] * 40:
        square = (rng.integers(-3, 4, (size, size)) * (rng.random((size, size)) < 0.6)).astype(
            object
        )
        expected = sum(
            (-1) ** sum(a > b for a, b in combinations(order, 2))
            * square[range(size), order].prod()
            for order in permutations(range(size))
        )
        assert determinant(square.tolist()) == expected
        if expected:
            inverse = scaled_inverse(square)
            product = inverse @ square
            assert product[0, 0] > 0
            assert (product == product[0, 0] * np.eye(size, dtype=int)).all()
            assert math.gcd(*map(int, inverse.flat)) == 1


@given(any_problems(d=(1, 5), n=(1, 7)))
def test_a_span_holds_just_the_points_that_add_no_rank(problem):
    rows = [[*(x * w for x in row), w] for w, row in enumerate(vectors_of(problem), 1)]
    points = np.array(rows, object)
    span = Span.of(np.repeat(points[:3], [50, 1, 1][: len(rows)], axis=0))
    assert len(span.columns) + 1 == rank(rows[:3])
    for row, residuals in zip(rows, span.residuals(points), strict=True):
        assert any(residuals) == (rank([*rows[:3], row]) > rank(rows[:3]))


def test_primitive_keeps_the_ray():
    assert [primitive(v) for v in ([-4, 6, 0], [0, 0], [-7])] == [(-2, 3, 0), (0, 0), (-1,)]


def test_int64_rows_do_not_wrap():
    assert independent(np.array([[2**32, 0], [2**32, 2**32]])) == [0, 1]


def test_independent_stops_at_full_rank():
    rows = iter([[1, 0], [2, 0], [0, 1], [5, 5]])
    assert independent(rows) == [0, 2]
    assert list(rows) == [[5, 5]]
