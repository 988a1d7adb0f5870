"""The planar kernel against the oracle's angular sweep."""

import numpy as np
import pytest

import exacthd
from exacthd.fast import planar
from exacthd.testing._families import FAMILIES, make_problem


def kernel(queries, X, small=False):
    counts, weights = np.empty(len(queries), np.int64), np.ones(len(X), np.int64)
    planar.count(X, weights, queries, np.ones(2), small, planar.new_sweep(len(X)), counts)
    return counts.tolist()


def oracle(z, X, **options):
    return exacthd.depth_count(z, X, method="recursive", floats="binary", **options).tolist()


@pytest.mark.parametrize("n", [1, 7, 400])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family(family, n):
    problem = make_problem(family, 2, n, seed=n)
    queries = np.concatenate([[problem.z], problem.X[:12]])
    weights = np.arange(1, n + 1) % 4
    found = exacthd.depth_count(queries, problem.X, exact=False, floats="binary", weights=weights)
    assert found.tolist() == oracle(queries, problem.X, weights=weights)


@pytest.mark.parametrize("shear", [0, 10**5])
def test_general_position_needs_no_other_engine(shear):
    X = np.random.default_rng(0).standard_normal((5000, 2)) @ [[1, shear], [0, 1]]
    assert kernel(X[:8], X) == oracle(X[:8], X)


def test_ties_are_decided_only_among_small_integers():
    X = np.array([[3.0, 1], [-6, -2], [1, 5], [-1, -5], [2, -7], [-4, 14]])
    origin = np.zeros((1, 2))
    assert kernel(origin, X, small=True) == [3]
    assert kernel(origin, X) == [planar.UNDECIDED]


@pytest.mark.parametrize("size", [2**20, 2**21, 2**22, 2**26, 2**52])
def test_neighbouring_lines_are_not_taken_for_one(size):
    """The first two points are almost opposite; which way they miss decides the count."""
    for third in ([1, -1], [-1, 1]):
        X = np.array([[size, size - 1], [1 - size, 2 - size], third], float)
        assert exacthd.depth_count([[0, 0]], X, exact=False).tolist() == oracle([[0, 0]], X)
