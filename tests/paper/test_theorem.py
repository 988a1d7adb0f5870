"""Theorem 4 and its Corollary, term by term, through decompose()."""

from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import Term, decompose
from tests.definition import brute_count, centred, rank, reduced
from tests.paper.support import any_problems, weights_for


def modulo(span, vector):
    """The projection along a span, given in reduced echelon form."""
    for row in span:
        factor = vector[row.index(1)]
        vector = [a - factor * b for a, b in zip(vector, row, strict=True)]
    return vector


@pytest.mark.parametrize("d", [2, 3, 4, 5, 6])
@given(data=st.data())
def test_the_least_term_is_the_count_for_every_k(d, data):
    problem = data.draw(any_problems(d=d, n=(1, 8)))
    weights = data.draw(st.none() | weights_for(problem.X))
    expected = brute_count(problem.z, problem.X, weights)
    for k in range(1, d):
        terms = decompose(problem.z, problem.X, k, weights=weights, floats="binary")
        assert min(term.count for term in terms) == expected


@given(any_problems(d=(2, 5), n=(1, 7)), st.data())
def test_each_term_is_what_the_theorem_says(problem, data):
    vectors, origin = centred(problem.z, problem.X), [0] * len(problem.z)
    k = data.draw(st.integers(1, len(origin) - 1))
    size = min(k, rank(vectors))
    expected = []
    for subset in combinations(range(len(vectors)), size):
        span = reduced([vectors[i] for i in subset])
        if len(span) == size:
            images = [modulo(span, vector) for vector in vectors]
            closure = tuple(i for i, image in enumerate(images) if not any(image))
            complement_count = brute_count(origin, [image for image in images if any(image)])
            span_count = brute_count(origin, [vectors[i] for i in closure])
            expected.append(Term(subset, closure, complement_count, span_count))
    assert list(decompose(problem.z, problem.X, k, floats="binary")) == expected


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_the_corollary_in_general_position(d):
    # Any d points of the moment curve are independent, whatever their signs.
    X = [[(-1) ** t * t**power for power in range(d)] for t in range(9)]
    expected = brute_count([0] * d, X)
    assert expected > 0
    for k in range(1, d):
        terms = list(decompose([0] * d, X, k))
        assert [term.subset for term in terms] == list(combinations(range(9), k))
        assert all(term.closure == term.subset and term.span_count == 0 for term in terms)
        assert min(term.complement_count for term in terms) == expected


def test_terms_name_the_users_rows():
    X = [[None, 1], [1, 0], [5, 5], [0, 0], [-1, 0], [0, 1]]
    terms = decompose([0, 0], X, 1, weights=[1, 2, 0, 4, 3, 1], nan_policy="omit")
    assert list(terms) == [
        Term((1,), (1, 3, 4), 0, 6),
        Term((4,), (1, 3, 4), 0, 6),
        Term((5,), (3, 5), 2, 4),
    ]


def test_terms_are_lazy_and_ignore_later_changes_to_the_data():
    X = np.random.default_rng(0).normal(size=(200, 8))
    terms = decompose(np.zeros(8), X, 6)  # 8e10 of them
    X[:] = 0
    assert [term.subset[-1] for term in islice(terms, 2)] == [5, 6]


@pytest.mark.parametrize(
    ("z", "X", "k", "error", "message"),
    [
        ([0, 0], [[1, 2]], 0, ValueError, "k must be from 1 to 1"),
        ([0, 0], [[1, 2]], 2, ValueError, "k must be from 1 to 1"),
        ([0, 0], [[1, 2]], 1.0, TypeError, "k must be an integer"),
        ([0, 0], [[1, 2]], True, TypeError, "k must be an integer"),
        (0, [1, 2], 1, ValueError, "dimension 1"),
        ([[0, 0], [1, 1]], [[1, 2]], 1, ValueError, "z holds 2 points"),
        ([0, 0], [[1, "x"]], 1, ValueError, "X row 0, column 1"),
    ],
)
def test_arguments_are_checked_before_the_first_term(z, X, k, error, message):
    with pytest.raises(error, match=message):
        decompose(z, X, k)
