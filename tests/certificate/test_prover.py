"""The small prover, and the bounds from disjoint circuits."""

import random
from unittest import mock

import pytest
from hypothesis import given

from exacthd import rational
from exacthd.certificate import Certificate, check_certificate
from exacthd.rational.circuits import disjoint_circuits, prove
from tests.certificate.provers import by_circuits, cloud_of
from tests.certificate.strategies import cases
from tests.definition import brute_count


def vectors_and_weights(z, X, weights):
    cloud = cloud_of(z, X, weights)
    return cloud.centred(0).tolist(), cloud.weights.tolist()


@given(cases())
def test_disjoint_circuits_rise_towards_the_count(case):
    bounds = list(disjoint_circuits(*vectors_and_weights(*case)))
    count = brute_count(*case)
    assert bounds == sorted(set(bounds))
    # The packing stops only when what is left fits in an open halfspace.
    assert bounds[-1] <= count <= bounds[0] + (len(case[0]) + 1) * (bounds[-1] - bounds[0])


def test_disjoint_circuits_in_twenty_dimensions():
    rng = random.Random(0)
    vectors = []
    for _ in range(10):
        simplex = [[rng.randint(-999, 999) for _ in range(20)] for _ in range(20)]
        vectors += [*simplex, [-sum(column) for column in zip(*simplex, strict=True)]]
    assert 5 <= max(disjoint_circuits(vectors, [1] * 210)) <= 10


@given(cases())
def test_watched_bounds_hold(case):
    reports = []
    with mock.patch("exacthd.rational.watch._SECONDS_BETWEEN_REPORTS", 0):
        prove(*vectors_and_weights(*case), watch=lambda *report: reports.append(report))
    count = brute_count(*case)
    assert reports
    assert all(lower <= count <= upper and 0 <= done <= 1 for lower, upper, done in reports)


@pytest.mark.parametrize(("d", "n", "reach"), [(2, 60, 99), (3, 30, 2), (4, 22, 1), (6, 18, 99)])
def test_larger_problems_against_enumeration(d, n, reach):
    rng = random.Random(d)
    X = [[rng.randint(-reach, reach) for _ in range(d)] for _ in range(n)]
    certificate = Certificate(**by_circuits([0] * d, X))
    assert check_certificate(certificate, cloud_of([0] * d, X)) == rational.count(X, [1] * n)
