"""Each rule of the specification, broken on purpose."""

import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd.certificate import Certificate, Checker, InvalidCertificate, check_certificate
from tests.certificate.checkers import WALKS, native_walk_alone, verdict
from tests.certificate.provers import halves, problem_of, whole
from tests.certificate.strategies import seeds
from tests.definition import reduced, surrounds_origin

# Members 2, 3, 4 are a circuit. Row 3 is the query; rows 4 and 5 cancel. The count is 3.
Z = [0, 0]
X = [[2, 1], [-1, 2], [-1, -3], [0, 0], [5, 1], [-10, -2]]
TRUE = {
    "count": 3,
    "total": 6,
    "rows": 6,
    "direction": [1, 0],
    "merges": [[5, 4]],
    "frame": [[1, 0], [0, 1]],
    "tree": [3, 1, 3, 2, 3, 4],
}
FALSE = TRUE | {"count": 4, "direction": [0, 1]}  # that halfspace does hold 4
CIRCUIT = [3, 2, 3, 4]
PACKED = [3, 1, *CIRCUIT]


@pytest.mark.parametrize(
    "tree",
    [
        PACKED,
        [3, 2, *CIRCUIT, *CIRCUIT],
        [2, *CIRCUIT, 0, 0, 0],
        [2, *CIRCUIT, 3, 0, 0, 0],
        [1, 0, *PACKED * 3],
        [1, *[5] * 60, *[0] * 61, *PACKED * 3],
    ],
)
def test_true_proofs(tree):
    assert verdict(TRUE | {"tree": tree}, Z, X) == 3
    assert verdict(FALSE | {"tree": tree}, Z, X).startswith("tree")


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"count": 2}, "direction: its halfspace holds 3, not 2"),
        ({"count": 4}, "direction: its halfspace holds 3, not 4"),
        ({"count": -1}, "claim"),
        ({"total": 0}, "claim"),
        ({"total": -6}, "claim"),
        ({"total": 7}, "data"),
        ({"rows": 5}, "data"),
        ({"count": 6, "direction": [0, 0]}, "direction: it is zero"),
        ({"direction": [1]}, "direction: it has 1 entries"),
        ({"merges": [[6, 4]]}, "merges: row 6 is not in the data"),
        ({"merges": [[-1, 4]]}, "merges: expected integers"),
        ({"merges": [[4, 5]]}, "merges: row 4 does not come after"),
        ({"merges": [[4, 4]]}, "merges: row 4 does not come after"),
        ({"merges": [[5, 4], [5, 4]]}, "merges: row 5 is merged twice"),
        ({"merges": [[5, 4], [4, 0]]}, "merges: row 5 has a leader that is merged"),
        ({"merges": [[5, 3]]}, "merges: row 5 or its leader equals the query"),
        ({"merges": [[3, 0]]}, "merges: row 3 or its leader equals the query"),
        ({"merges": [[5, 0]]}, "merges: row 5 is not parallel"),
        ({"frame": [[1, 0]], "tree": [1, 0, 0]}, "frame: it loses"),
        ({"frame": [[1, 1], [2, 2]]}, "frame: it loses"),
        ({"frame": [[1, 0], [0]]}, "frame: it must have 2 columns"),
        ({"frame": [[1, 0], [0, 1], [0, 0]]}, "frame: it must have 2 columns"),
        # With no generators, every ray would be inside "for all j".
        (FALSE | {"frame": [], "tree": [1, 0]}, "ORTHANTS must be the root, with 1 to"),
        ({"frame": [], "tree": [0]}, "DONE shows a weight of 0"),
        ({"tree": []}, "it stops before"),
        ({"tree": [2, *CIRCUIT, 0, 0]}, "it stops before"),
        ({"tree": [1, 0, *PACKED * 2]}, "it stops before"),
        ({"tree": [*PACKED, 0]}, "it ends at offset 6"),
        ({"tree": PACKED[:-1]}, "offset 0: the node is cut short"),
        ({"tree": [3]}, "cut short"),
        ({"tree": [2]}, "cut short"),
        ({"tree": [3, 2**31 - 1, *CIRCUIT]}, "cut short"),
        ({"tree": [3, 0]}, "PACK shows a weight of 0"),
        ({"tree": [3, 1, 1, 2]}, "cannot have 1 members"),
        ({"tree": [3, 1, 4, 2, 3, 4, 2]}, "cannot have 4 members"),
        ({"tree": [3, 1, 2, 2, 3]}, "not a circuit"),
        ({"tree": [3, 1, 3, 2, 2, 4]}, "not a circuit"),
        ({"tree": [3, 1, 3, 2, 3, 5]}, "member 5 does not exist"),
        ({"tree": [3, 1, 3, 0, 1, 2]}, "member 0 does not exist"),
        ({"tree": [1, 2, 3, 0, 0, 2]}, "not a circuit"),
        ({"tree": [2, *CIRCUIT, 2, *CIRCUIT]}, "offset 5: members [2, 3, 4] are not a circuit"),
        ({"tree": [1, 2, *CIRCUIT, 0, 3, 1, 3, 0, 1, 2]}, "has no free member"),
        ({"tree": [1, 1]}, "ORTHANTS must be the root"),
        ({"tree": [2, *CIRCUIT, 1]}, "ORTHANTS must be the root"),
        ({"tree": [5, *PACKED * 2]}, "SPLIT must be in a cone"),
        ({"tree": [1, 2, *CIRCUIT, 5]}, "no BRANCH above"),
        ({"tree": [1, 4]}, "4 is not a node's code"),
        ({"tree": [1, 12]}, "12 is not a node's code"),
        ({"tree": [1, *[5] * 61, *[0] * 62, *PACKED * 3]}, "offset 61: the path has more than 60"),
    ],
)
def test_refusals_name_the_step(change, refusal):
    assert refusal in verdict(TRUE | change, Z, X)


@pytest.mark.parametrize("node", [[2, 3, 0, 1, 2, 0], [3, 1, 3, 0, 1, 2]])
@pytest.mark.parametrize("walk", WALKS)
def test_a_ray_that_the_cone_counts_is_not_counted_again(walk, node):
    checker = Checker(problem_of(Z, X), 0, TRUE["merges"], TRUE["frame"])
    with walk():
        assert checker.check((1, 0), node, 3) == (1, 1)
        with pytest.raises(InvalidCertificate, match="shows a weight of 1, but 2"):
            checker.check((1, 0), node, 4)


@pytest.mark.parametrize("walk", WALKS)
def test_a_circuit_with_a_facet_holds_only_in_its_own_cone(walk):
    checker = Checker(problem_of(Z, [[1, 0]]), 0, [], TRUE["frame"])
    with walk():
        assert accepts(checker, (1, 0), [3, 1, 2, 0, 2], 1)
        assert not accepts(checker, (1, 1), [3, 1, 2, 0, 2], 1)


@pytest.mark.parametrize("height", [0, 1, -1])
@pytest.mark.parametrize("walk", WALKS)
def test_a_product_far_below_the_enclosures_still_has_its_sign(walk, height):
    """Ray 0 is within 2**-200 of the generator's boundary, in the orthants and after a split."""
    for x, start in (
        ([2**200, height], (1, 0)),
        ([2**200, -height], (1, 2)),
        ([2**200 + height, -(2**200)], (1, 0, 5, 1)),
    ):
        checker = Checker(problem_of(Z, [x]), 0, [], TRUE["frame"])
        with walk():
            assert accepts(checker, start, [0], 1) == (height >= 0)


@pytest.mark.parametrize(
    "start",
    [(0,), (0, 0), (1,), (1, 4), (1, -1), (1, 0, 5, 2), (1, 0, 4, 0), (2, *CIRCUIT, 3), None],
)
@pytest.mark.parametrize("walk", WALKS)
def test_false_cursors(walk, start):
    checker = Checker(problem_of(Z, X), 0, TRUE["merges"], TRUE["frame"])
    with walk():
        assert not accepts(checker, start, [0], 0)
        assert not accepts(checker, start, [], 0)
        assert not accepts(checker, (2, 2, 2, 3, 0), [0], 0)
        assert not accepts(checker, (*PACKED, 0), [0], 0)


def accepts(checker, start, fragment, count):
    try:
        checker.check(start, fragment, count, native=True)
    except InvalidCertificate:
        return False
    return True


def planted_circuit(rng, r, splits, bits, last_multiplier):
    """A cursor, r + 1 members in its cone, their vectors there, and the data behind them."""
    start, cone = (), [[int(i == j) for i in range(r)] for j in range(r)]
    if splits is not None:
        s = rng.randrange(2**r)
        start, cone = (1, s), [[(-1) ** (s >> j & 1) * x for x in g] for j, g in enumerate(cone)]
        for _ in range(splits):
            (a, b), child = rng.sample(range(r), 2), rng.randrange(2)
            start, cone = (*start, 4 + a * r + b, child), halves(cone, a, b)[child]
    facets = rng.sample(range(r), rng.randrange(r)) if start else []
    vectors = [[-(i == j) * 2**bits for i in range(r)] for j in facets]
    while len(vectors) < r:
        vectors.append([rng.randint(-(2**bits), 2**bits) or 1 for _ in range(r)])
    multipliers = [last_multiplier, *(rng.randint(1, 9) for _ in range(r - 1))]
    rng.shuffle(multipliers)
    terms = list(zip(multipliers, vectors, strict=True))
    vectors.append([-sum(m * vector[j] for m, vector in terms) for j in range(r)])
    points = [
        whole([row[-1] for row in reduced([[*g, x] for g, x in zip(cone, vector, strict=True)])])
        for vector in vectors[len(facets) :]
    ]
    return start, [*facets, *range(r, r + len(points))], vectors, points


def checker_for(points):
    r = len(points[0])
    return Checker(problem_of([0] * r, points), 0, [], np.eye(r, dtype=int))


@given(seeds, st.integers(2, 8), st.sampled_from([None, 0, 7, 30, 60]))
def test_circuits_on_the_verge_of_failing(seed, r, splits):
    rng = random.Random(seed)
    for sign in (1, 0, -1, -1, -1):
        multiplier = Fraction(sign, 2 ** rng.choice([0, rng.randint(30, 70), 150]))
        start, members, vectors, points = planted_circuit(
            rng, r, splits, rng.choice([2, 20, 100]), multiplier
        )
        if all(map(any, points)):
            for walk in WALKS:
                with walk():
                    held = accepts(checker_for(points), start, [2, r + 1, *members], 0)
                assert held == surrounds_origin(vectors)


@pytest.mark.parametrize("r", [2, 5, 10, 14])
def test_well_separated_circuits_are_confirmed_natively(r):
    rng = random.Random(r)
    for splits in (None, 0, 2 * r):
        start, members, vectors, points = planted_circuit(rng, r, splits, 3000, 1)
        # A ray that its cone has settled is left to Python. The search never uses one.
        while start and not all(
            min(vector) < 0 < max(vector) for vector in vectors[-len(points) :]
        ):
            start, members, vectors, points = planted_circuit(rng, r, splits, 3000, 1)
        with native_walk_alone():
            assert accepts(checker_for(points), start, [2, r + 1, *members], 0)


@given(seeds, st.integers(2, 5), st.sampled_from([2, 7, 14, 15, 16, 29, 30, 31, 32, 70]))
def test_exact_ties(seed, k, bits):
    rng = random.Random(seed)
    for lowest, nudge in ((1, 0), (1, 1), (0, 0), (-1, 0)):
        points = [[rng.randint(-(2**bits), 2**bits) or 1 for _ in range(5)] for _ in range(k - 1)]
        terms = [(rng.randint(lowest, 2), point) for point in points]
        points.append([nudge - sum(m * point[j] for m, point in terms) for j in range(5)])
        rng.shuffle(points)
        if all(map(any, points)):
            for walk in WALKS:
                with walk():
                    held = accepts(checker_for(points), (), [2, k, *range(5, 5 + k)], 0)
                assert held == surrounds_origin(points)


@pytest.mark.parametrize(
    "change",
    [
        {"claimed": 3.0},
        {"total": "6"},
        {"direction": (1.0, 0.0)},
        {"direction": None},
        {"merges": np.array([[5.0, 4.0]])},
        {"merges": np.array([5, 4, 0])},
        {"merges": [[5, 4], [3]]},
        {"frame": ((Fraction(1), 0), (0, 1))},
        {"frame": 7},
        {"tree": np.array([3, 1, 3, 2, 3, 2**32 + 4])},
        {"tree": np.array([3, 1, 3, 2, 3, -1], np.int32)},
        {"tree": np.array([PACKED])},
        {"tree": None},
    ],
)
def test_an_altered_object_is_refused(change):
    certificate = Certificate(**TRUE)
    certificate._fields = certificate._fields._replace(**change)
    with pytest.raises(InvalidCertificate):
        check_certificate(certificate, problem_of(Z, X))


def test_the_object():
    tree = np.array(PACKED, np.int32)
    certificate = Certificate(**TRUE | {"tree": tree})
    tree[:] = 0
    assert check_certificate(certificate, problem_of(Z, X)) == 3
    assert certificate == Certificate(**TRUE) != Certificate(**TRUE | {"tree": tree})
    assert len({certificate, Certificate(**TRUE)}) == 1
    assert repr(certificate) == "<Certificate: count 3 of 6>"
    assert (certificate.depth, certificate.direction) == (Fraction(1, 2), (1, 0))
    assert pickle.loads(pickle.dumps(certificate)) == certificate
    public = {name for name in dir(certificate) if not name.startswith("_")}
    assert public == {"count", "depth", "direction", "load", "save"}
    with pytest.raises(AttributeError):
        certificate.count = 4
    with pytest.raises(TypeError, match=r"Certificate\.load"):
        check_certificate("proof.json", problem_of(Z, X))
    with pytest.raises(InvalidCertificate):
        check_certificate(Certificate.__new__(Certificate), problem_of(Z, X))
