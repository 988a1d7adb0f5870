"""Checks for search.md."""

from unittest import mock

import numpy as np
from exacthd.certificate.tables import Sizes
from exacthd.fast import balance, crowds, structures
from exacthd.fast.walk import walk
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sympy import Matrix

import exacthd
from exacthd._compile.arrays import as_integers
from exacthd.testing import problems
from proofs.searches import prepared
from tests.kernels import oracle, searching


@given(st.integers(1, 5).flatmap(lambda rank: arrays(np.float64, (rank, rank))), st.randoms())
def test_the_frame_is_invertible_for_any_floats(lower, rng):
    rank = len(lower)
    rays, scratch, *_ = structures.new_workspace(Sizes(1, rank, 3), 1)
    scratch.matrices[0] = lower
    scratch.survey[:, crowds.ORDER] = rng.sample(range(rank), rank)
    scratch.survey[:, crowds.TYPICAL] = rng.choices(range(-12, 60), k=rank)
    scratch.survey[:, crowds.LIGHTER_SIDE] = rng.choices([-(2**62), -1, 0, 2**62], k=rank)
    with np.errstate(all="ignore"):
        balance._write_frame(rays, scratch, 1024.0)
    assert Matrix(as_integers(rays.frame)).det() != 0


@given(problems(), st.sampled_from(["cones", "circuits"]))
def test_the_search_ends_with_a_proof_of_the_count(problem, root):
    expected = oracle(problem.z, problem.X)
    with searching(root):
        certificate = exacthd.certify(problem.z, problem.X, floats="binary")
    assert exacthd.verify(certificate, problem.z, problem.X, floats="binary") == expected


@given(st.lists(st.tuples(*[st.integers(-3, 3)] * 3), min_size=1, max_size=8))
def test_the_exact_simplex_alone_finds_the_count(vectors):
    """With an error bound of 4, floats can prove nothing."""
    rays, _, search, cones, simplex, exact = prepared(vectors)[0]
    search.tally[[structures.BUDGET, structures.CROSSOVER, structures.DESCENT_DUE]] = 2**60
    search.tally[structures.BEST] = len(vectors) + 1
    with mock.patch("exacthd.fast.bounds.UNIT_ERROR", 4.0):
        assert walk(rays, cones, simplex, exact, search)
    count = rays.facts[structures.BASE] + search.tally[structures.BEST]
    assert count == oracle([0, 0, 0], vectors)
