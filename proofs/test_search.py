"""Checks for search.md."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sympy import Matrix

import exacthd
from exacthd.certificate import Checker
from exacthd.fast import balance, structures
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import NO_DESCENTS, Descents, Order, merges
from exacthd.fast.view import shared_view
from exacthd.testing import problems
from tests.kernels import prepared


@given(st.integers(1, 5).flatmap(lambda rank: arrays(np.float64, (rank, rank))))
def test_the_frame_is_invertible_for_any_floats(lower):
    rays = structures.new_rays(1, len(lower), 1)
    with np.errstate(all="ignore"):
        balance._round_frame(rays, lower)
    assert Matrix(rays.frame.tolist()).det() != 0


def proved_count(problem, *, cones, error=None):
    """Run the search to its end, and return the count once the checker has accepted its tree."""
    rays, searcher, cloud = prepared(problem.z, problem.X)
    searcher._crossover = 0 if cones else 2**40
    if error is not None:
        rays.error[0] = error
    descents = Descents() if error is None else NO_DESCENTS
    run = searcher.run(rays, Order(Piece(), cloud.total + 1, 2**60, descents))
    count = int(rays.facts[structures.BASE]) + run.best
    frame = rays.frame.astype(object) @ shared_view(cloud, lambda: None).frame
    assert run.rest is None
    assert Checker(cloud, 0, merges(rays), frame.tolist()).check((), searcher.tape(), count) is None
    return count


def oracle(problem):
    return exacthd.depth_count(problem.z, problem.X, method="recursive", floats="binary")


@given(problems(), st.booleans())
def test_the_search_ends_with_a_proof_of_the_count(problem, cones):
    assert proved_count(problem, cones=cones) == oracle(problem)


@given(problems())
def test_the_exact_simplex_alone_proves_the_count(problem):
    """With an error bound of 4, floats can prove nothing."""
    assert proved_count(problem, cones=False, error=4.0) == oracle(problem)
