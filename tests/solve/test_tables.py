"""Flags, zeros, totals and clusters: right counts, and trees about as small as for normal data."""

import numpy as np
import pytest

import exacthd
from benchmarks.tables import TABLES
from tests.kernels import oracle, searching

NARROW = [name for name, make in TABLES.items() if make(np.random.default_rng(0), 9).shape[1] < 9]


def deepest_rows(X, count):
    return X[np.argsort(-exacthd.depth_count(X, X, exact=False, floats="binary"))[:count]]


@pytest.mark.parametrize("name", NARROW)
def test_counts_equal_the_oracles(name):
    X = TABLES[name](np.random.default_rng(1), 100)[:: 2 - ("total" in name or "same" in name)]
    queries = deepest_rows(X, 1)
    expected = oracle(queries, X).tolist()
    with searching(budget=100_000):
        assert exacthd.depth_count(queries, X, floats="binary").tolist() == expected
        assert exacthd.depth_count(queries, X, floats="binary", exact=False).tolist() == expected


def tree_size(name):
    X = TABLES[name](np.random.default_rng(0), 400)
    [z] = deepest_rows(X, 1)
    certificate = exacthd.certify(z, X, floats="binary")
    assert exacthd.verify(certificate, z, X, floats="binary") == certificate.count
    return len(certificate._fields.tree)


def test_no_table_needs_a_far_larger_tree():
    sizes = {name: tree_size(name) for name in TABLES}
    assert {name: size for name, size in sizes.items() if size > 10 * sizes["normal"]} == {}


def test_a_query_off_a_flat_cloud():
    X = TABLES["rank 4 in 300 columns"](np.random.default_rng(0), 700)[:, :40]
    queries = np.array([X[0], X[0] + np.eye(40)[7], X[1] - np.eye(40)[0]])
    inside = exacthd.depth_count(X[0, :4], X[:, :4])
    assert exacthd.depth_count(queries, X).tolist() == [inside, 0, 0]
    for z in queries[1:]:
        assert exacthd.verify(exacthd.certify(z, X), z, X) == 0
