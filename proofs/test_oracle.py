"""The steps of oracle.md that the paper does not have, run on the package's own code."""

from fractions import Fraction
from itertools import pairwise

from hypothesis import given

from exacthd._engines.paper import witness
from exacthd._engines.paper.flats import flats
from exacthd._engines.paper.watch import Watch
from exacthd._engines.prover.branching import prove
from exacthd._input import read_problem
from exacthd.certificate import Checker
from proofs.constructions import closure, independent_subsets
from proofs.definition import count, negated, weight_inside
from proofs.samples import generators, random_cloud, spanning_cloud


def test_slope_keys_separate_neighbouring_slopes():
    for limit in 1, 3, 7, 15, 31:
        slopes = {Fraction(y, x) for x in range(1, limit + 1) for y in range(-limit, limit + 1)}
        for low, high in pairwise((s.denominator, s.numerator) for s in sorted(slopes)):
            # Only a line strictly between the two slopes has both points on one side.
            for points in [low, negated(high)], [negated(low), high]:
                least, direction = witness(points, [1, 1])
                assert least == weight_inside(direction, points) == 0


@given(generators)
def test_each_flat_is_visited_once(rng):
    points, dimension = spanning_cloud(rng)
    vectors = [tuple(map(int, x)) for x in points]
    for k in range(1, dimension):
        expected = {frozenset(closure(s, points)) for s in independent_subsets(points, k)}
        visited = [sorted(flat.closure) for flat in flats(vectors, k, Watch(None))]
        assert sorted(visited) == sorted(map(sorted, expected))


@given(generators)
def test_circuit_search_ends_with_a_proof_of_the_count(rng):
    dimension = rng.randint(1, 4)
    vectors = [tuple(map(int, x)) for x in random_cloud(rng, dimension, rng.randint(1, 10))]
    claimed, _, (merges, frame, tree) = prove(vectors, [1] * len(vectors))
    checker = Checker(read_problem([0] * dimension, vectors), 0, merges, frame)
    assert checker.check((), tree, claimed) is None
    assert claimed == count(vectors, dimension)
