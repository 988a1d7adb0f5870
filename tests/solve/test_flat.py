"""Flat data have the counts of the columns that span them, and a query off the span has none."""

from fractions import Fraction

import numpy as np
import pytest

import exacthd
from tests.definition import brute_count, weight_inside
from tests.native import using

FURTHER = {
    "a constant": lambda x, y: [0 * x + 2.5],
    "zeros of both signs": lambda x, y: [0.0 * x],
    "a repeat": lambda x, y: [y],
    "a negation and a double": lambda x, y: [-x, 2 * y],
    "a sum": lambda x, y: [x + y, x - 3 * y + 1],
}


def plane(size):
    """Sums of these are exact."""
    return np.random.default_rng(size).integers(-(2**12), 2**12, (size, 2)) / 2**9


def widened(points, kind):
    return np.column_stack([*FURTHER[kind](*points.T), points])


@pytest.mark.parametrize("kind", FURTHER)
@pytest.mark.parametrize("as_numbers", [np.asarray, np.vectorize(Fraction)])
def test_further_columns_change_no_count(kind, as_numbers):
    points = plane(60)
    queries = np.concatenate([points[:9], points[:4] / 2])
    expected = exacthd.depth_count(queries, points, method="recursive", floats="binary").tolist()
    X, Z = as_numbers(widened(points, kind)), widened(queries, kind)
    off = Z[-4:].copy()
    off[:, 0] += [2**-30, -(2**-30), 1, -1]
    found = exacthd.depth_count(np.concatenate([Z, off]), X, floats="binary")
    assert found.tolist() == [*expected, 0, 0, 0, 0]


@pytest.mark.parametrize("kind", FURTHER)
@pytest.mark.parametrize("row", [0, 1, 598])
def test_one_row_off_the_span_is_noticed(kind, row):
    """That row is a corner of the hull. The rest keep their counts among themselves."""
    points = plane(600)
    X = widened(points, kind)
    X[row, 0] += 2**-30
    rest = np.delete(points, row, axis=0)
    expected = exacthd.depth_count(rest[-3:], rest, method="recursive", floats="binary")
    queries = [X[row], *np.delete(X, row, axis=0)[-3:]]
    assert exacthd.depth_count(queries, X, floats="binary").tolist() == [1, *expected]


@pytest.mark.parametrize("library", ["baseline", "off"])
@pytest.mark.parametrize("rank", [0, 1, 2])
@pytest.mark.parametrize("shift", [0, 1, -1])
def test_directions_and_certificates_speak_of_all_columns(rank, shift, library):
    rng = np.random.default_rng(rank)
    X = rng.integers(-3, 4, (14, rank)) @ rng.integers(-3, 4, (rank, 9)) + np.arange(9)
    z, weights = X[3] + shift * np.eye(9, dtype=int)[5], rng.integers(0, 3, 14)
    count = brute_count(z, X, weights)
    with using(library):
        found = exacthd.halfspace(z, X, weights=weights)
        certificate = exacthd.certify(z, X, weights=weights)
    assert weight_inside(found.direction, z, X, weights) == found.count == count
    assert exacthd.verify(certificate, z, X, weights=weights) == count


def test_rows_without_weight_may_lie_off_the_span():
    points = plane(50)
    X = np.column_stack([points, np.arange(50) % 5 == 0])
    weights = 1 - X[:, 2].astype(int)
    counts = exacthd.depth_count(points, points, weights=weights, method="plane", floats="binary")
    found = exacthd.depth_count(X, X, weights=weights, floats="binary")
    assert found.tolist() == (counts * weights).tolist()
