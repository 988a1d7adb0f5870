"""Recompute every term of Theorem 4 with SymPy, for every k, and compare with the package."""

from fractions import Fraction

from hypothesis import given

from exacthd import decompose
from exacthd.testing import problems
from proofs.definition import count
from proofs.samples import generators, random_cloud, random_vector
from proofs.terms import terms


def check_terms(z, X, decompose=decompose):
    points = [tuple(Fraction(a) - Fraction(b) for a, b in zip(x, z, strict=True)) for x in X]
    least = count(points, len(z))
    for k in range(1, len(z)):
        expected = terms(points, k)
        assert min(first + second for *_, first, second in expected) == least
        assert expected == [
            (term.subset, term.closure, term.complement_count, term.span_count)
            for term in decompose(z, X, k, floats="binary")
        ]


@given(generators)
def test_terms_on_crowded_flats(rng):
    dimension = rng.randint(2, 5)
    z = random_vector(rng, dimension)
    points = random_cloud(rng, dimension, rng.randint(dimension, 7))
    check_terms(z, [[a + b for a, b in zip(x, z, strict=True)] for x in points])


@given(problems(d=(2, 4), n=(3, 7)))
def test_terms_on_the_hard_families(problem):
    check_terms(problem.z.tolist(), problem.X.tolist())
