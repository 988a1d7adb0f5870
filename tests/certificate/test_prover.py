"""The small prover."""

import random
from unittest import mock

import pytest
from hypothesis import given

from exacthd._engines import paper
from exacthd._engines.prover.branching import prove
from exacthd.certificate import Certificate, check_certificate
from tests.certificate.provers import by_circuits, problem_of
from tests.certificate.strategies import cases
from tests.definition import brute_count


@given(cases())
def test_the_watcher_sees_a_share(case):
    problem, shares = problem_of(*case), []
    with mock.patch("exacthd._engines.paper.watch._SECONDS_BETWEEN_REPORTS", 0):
        count, *_ = prove(problem.centred().tolist(), problem.cloud.weights, shares.append)
    assert count == brute_count(*case)
    assert 0 <= min(shares) <= max(shares) <= 1


@pytest.mark.parametrize(("d", "n", "reach"), [(2, 60, 99), (3, 30, 2), (4, 22, 1), (6, 18, 99)])
def test_larger_problems_against_enumeration(d, n, reach):
    rng = random.Random(d)
    X = [[rng.randint(-reach, reach) for _ in range(d)] for _ in range(n)]
    certificate = Certificate(**by_circuits([0] * d, X))
    assert check_certificate(certificate, problem_of([0] * d, X)) == paper.count(X, [1] * n)
