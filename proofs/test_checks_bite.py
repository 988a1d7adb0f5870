"""Give each kind of check something false, and see it fail."""

from dataclasses import replace
from functools import partial
from random import Random

import pytest

from exacthd import decompose
from proofs import identities
from proofs.constructions import tilt
from proofs.definition import add_multiple, dot
from proofs.exhaustion import Range, cube
from proofs.rules import Region
from proofs.samples import rational
from proofs.test_certificates import check_rules
from proofs.test_exhaustion import exhaust
from proofs.test_paper import check_lemma_1, check_proposition_3
from proofs.test_terms import check_terms

FALSE_IDENTITIES = {
    "tilt without its divisor": partial(
        identities.tilt, 3, lambda p, y: add_multiple(p, -dot(p, y), y)
    ),
    "complement with a wrong sign": partial(
        identities.complement,
        3,
        2,
        lambda top, bottom: identities.cofactor_complement(top, -bottom),
    ),
    "elimination by the wrong pivot": partial(
        identities.elimination, 3, lambda p, e, r, c, _: identities.bareiss_step(p, e, r, c, p)
    ),
    "order by inner products": partial(identities.planar_order, dot),
    "split at a difference": partial(identities.cone_split, 3, lambda a, b: (a - b) / 2),
    "relation without signs": partial(identities.circuit_relation, 3, lambda j: 1),
}


@pytest.mark.parametrize("name", FALSE_IDENTITIES)
def test_false_identity_fails(name):
    with pytest.raises(AssertionError, match="is not"):
        identities.prove(FALSE_IDENTITIES[name]())


def test_dropped_second_term_fails_the_exhaustion():
    with pytest.raises(AssertionError, match="Theorem 4 fails"):
        # Without the origin, which the second term would also count.
        exhaust(Range("", tuple(filter(any, cube(3))), 4), lambda term: term.complement_count)


def test_dropped_second_term_fails_the_recomputation():
    def without_second_term(*arguments, **options):
        return [replace(term, span_count=0) for term in decompose(*arguments, **options)]

    z, X = [0, 0], [[1, 0], [-1, 0], [0, 1]]
    check_terms(z, X)
    with pytest.raises(AssertionError):
        check_terms(z, X, without_second_term)


def test_tilt_onto_the_farthest_point_fails():
    p, *points = rational([(1, 0), (1, 5), (2, 1)])
    check_lemma_1(p, points)
    with pytest.raises(AssertionError):
        check_lemma_1(p, points, partial(tilt, choose=max))


def test_too_large_a_perturbation_fails():
    p, *points = rational([(0, 1), (1, 0), (-5, -1)])
    check_proposition_3(p, [0], points)
    with pytest.raises(AssertionError):
        check_proposition_3(p, [0], points, lambda *_: add_multiple(p, -1, points[0]))


class PackWithoutResiduals(Region):
    def bound(self, circuits):
        credits = [min(self.weights[i] for i in self.free(circuit)) for circuit in circuits]
        return sum(credits) + super().bound([])


class BranchWithoutLastChild(Region):
    def branches(self, circuit):
        return list(super().branches(circuit))[: max(1, len(self.free(circuit)) - 1)]


class InsideByOneGenerator(Region):
    def known_inside(self):
        return self.inside | {i for i in self.rays if self.cone and self.vector(i)[0] >= 0}


@pytest.mark.parametrize(
    "unsound", [PackWithoutResiduals, BranchWithoutLastChild, InsideByOneGenerator]
)
def test_unsound_rule_fails(unsound):
    def check_many():
        for seed in range(200):
            check_rules(Random(seed), unsound)

    with pytest.raises(AssertionError):
        check_many()
