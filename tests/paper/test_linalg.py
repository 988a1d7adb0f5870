"""Integer elimination against elimination in Fractions."""

import math

import numpy as np
from hypothesis import given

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


def test_primitive_keeps_the_ray():
    assert [primitive(v) for v in ([-4, 6, 0], [0, 0], [-7])] == [(-2, 3, 0), (0, 0), (-1,)]


def test_int64_rows_do_not_wrap():
    assert independent(np.array([[2**32, 0], [2**32, 2**32]])) == [0, 1]


def test_independent_stops_at_full_rank():
    rows = iter([[1, 0], [2, 0], [0, 1], [5, 5]])
    assert independent(rows) == [0, 2]
    assert list(rows) == [[5, 5]]
