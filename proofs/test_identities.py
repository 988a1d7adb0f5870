"""Prove the identities for all values, in each of the stated shapes."""

import pytest

from proofs import identities
from proofs.identities import prove

FLATS = [(d, k) for d in range(2, 5) for k in range(1, d)]


@pytest.mark.parametrize("d", range(2, 6))
def test_tilt(d):
    prove(identities.tilt(d))


@pytest.mark.parametrize(("d", "k"), FLATS)
def test_complement(d, k):
    prove(identities.complement(d, k))


@pytest.mark.parametrize(("d", "k"), FLATS)
def test_span_map(d, k):
    prove(identities.span_map(d, k))


@pytest.mark.parametrize("d", range(2, 6))
def test_projection_step(d):
    prove(identities.projection_step(d))


@pytest.mark.parametrize("size", range(2, 6))
def test_elimination(size):
    prove(identities.elimination(size))


@pytest.mark.parametrize("r", range(2, 5))
def test_exchange(r):
    prove(identities.exchange(r))


def test_planar_order():
    prove(identities.planar_order())


@pytest.mark.parametrize("r", range(2, 6))
def test_cone_split(r):
    prove(identities.cone_split(r))


@pytest.mark.parametrize("r", range(1, 6))
def test_circuit_relation(r):
    prove(identities.circuit_relation(r))
