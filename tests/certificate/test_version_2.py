"""FACES, HALVE and REFRAME: each rule kept, and broken on purpose."""

import itertools
import json
import random

import pytest
from hypothesis import given

from exacthd.certificate import Certificate, Checker, InvalidCertificate
from exacthd.certificate.judge import Ledger
from tests.certificate.checkers import document, plain_check, verdict
from tests.certificate.provers import by_cones, problem_of, reframe_record
from tests.certificate.strategies import cases, seeds
from tests.certificate.test_rules import CIRCUIT, FALSE, PACKED, TRUE, X, Z

# The codes for a frame of two rows. The rays are (2, 1), (-1, 2) and (-1, -3); the target is 1.
FACES, REFRAME, HALVE_0, HALVE_1 = 8, 9, 10, 11
IDENTITY = [REFRAME, 0]
LEFT_BY_WALL = [3, 1, 3, 3, 4, 5]  # rays 1 and 2, and the wall (-1, 1) of the face u_0 = -1


def left_face(*nodes):
    """A tree that is complete if `nodes` prove the face u_0 = -1. One ray does for each other."""
    return [FACES, 0, *nodes, 0, 0]


def first_orthant(*nodes):
    return [1, *nodes, *PACKED * 3]


def nested(depth):
    """REFRAMEs within one another, each in the first orthant, where ray 0 reaches the target."""
    return first_orthant(*[*IDENTITY, 1] * (depth - 1), *IDENTITY, 0, *[0, 0, 0] * (depth - 1))


TRUE_TREES = [
    left_face(HALVE_1, 0, 0),
    left_face(*[HALVE_1] * 60, *[0] * 61),
    left_face(*IDENTITY, *LEFT_BY_WALL),
    left_face(*IDENTITY, 3, 1, 3, 3, 4, 6),
    left_face(*IDENTITY, 2, 3, 3, 4, 5, 0, 0, 0),
    left_face(*IDENTITY, *PACKED),
    left_face(*IDENTITY, FACES, HALVE_1, 0, 0, 0, 0, 0),
    left_face(REFRAME, 1, 0, 1, 1, 0, 1, 1, 0, 2, *LEFT_BY_WALL),  # with an entry -0
    left_face(*reframe_record([[2**60, 2**60 - 1], [1 - 2**60, 2 - 2**60]], 2), *LEFT_BY_WALL),
    left_face(*reframe_record([[0, 2**122880 - 1], [-1, 0]], 4096), *LEFT_BY_WALL),
    # Ray 0 is known inside, so the target is 0. With the weight 0 it is still a member.
    first_orthant(*IDENTITY, 0),
    first_orthant(*IDENTITY, *PACKED),
    first_orthant(*IDENTITY, 2, 3, 2, 5, 6, 0, 0, 0),
    # A new root counts its splits from 0.
    first_orthant(*[5] * 60, *IDENTITY, 1, *[5] * 60, *[0] * 124),
    left_face(*[HALVE_1] * 60, *IDENTITY, FACES, *[HALVE_1] * 60, *[0] * 124),
    nested(16),
]

REFUSED_TREES = [
    (left_face(0), "offset 2: DONE shows a weight of 0, but 1"),
    (left_face(HALVE_1, 0), "it stops before"),
    (left_face(HALVE_1, 0, 0, 0), "but more follows"),
    (left_face(HALVE_0, 0, 0), "on the axis of its face"),
    (left_face(*[HALVE_1] * 61, *[0] * 62), "offset 62: axis 1 is halved more than 60"),
    *(
        (left_face(*node), "a box allows only DONE, HALVE and REFRAME")
        for node in (
            PACKED,
            [2, *CIRCUIT, 0, 0, 0],
            [5, 0, 0],
            first_orthant(0),
            left_face(HALVE_1, 0, 0),
            [12, 0, 0],
        )
    ),
    ([FACES, 3, 0, HALVE_1, 0, 0, 0, 0], "a box allows only"),
    ([HALVE_1, *PACKED * 2], "HALVE must be in a box"),
    (first_orthant(HALVE_1, 0, 0), "HALVE must be in a box"),
    (first_orthant(FACES, 0, 0, 0, 0), "FACES must be the root"),
    ([2, *CIRCUIT, FACES, 0, 0, 0, 0, 0, 0], "FACES must be the root"),
    (first_orthant(*IDENTITY, 2, *CIRCUIT, 1, 0, 0, 0, 0, 0, 0), "ORTHANTS must be the root"),
    (first_orthant(*IDENTITY, 5, 0, 0), "SPLIT must be in a cone"),
    ([*IDENTITY, *PACKED], "REFRAME must be in a cone or a box"),
    (first_orthant(*IDENTITY, *IDENTITY, 0), "REFRAME must be in a cone or a box"),
    (first_orthant(2, *CIRCUIT, *IDENTITY, 0, 0, 0), "with no BRANCH above"),
    (nested(17), "more than 16 REFRAMEs"),
    (left_face(*IDENTITY, 0), "DONE shows a weight of 0, but 1"),
    (left_face(*IDENTITY, 3, 1, 3, 2, 5, 6), "not a circuit"),
    (left_face(*IDENTITY, 3, 1, 3, 3, 4, 7), "member 7 does not exist"),
    (first_orthant(*IDENTITY, 3, 1, 3, 0, 1, 2), "member 0 does not exist"),
    (first_orthant(*reframe_record([[1, 2], [2, 4]], 1), 0), "singular"),
    (first_orthant(*reframe_record([[2**40, 0], [0, 0]], 2), 0), "singular"),
    (first_orthant(*reframe_record([[1, 0], [0, 1]], 4097), 0), "over 4,096 digits"),
    (first_orthant(REFRAME, 1, 2, 1, 0, 0, 0, 0, 0, 1, 0), "wrong sign code or digit"),
    (first_orthant(REFRAME, 1, 0, 2**30, 0, 0, 0, 0, 0, 1, 0), "wrong sign code or digit"),
    ([1, REFRAME], "cut short"),
    ([1, REFRAME, 1, 0, 1, 0, 0, 0, 0, 0], "cut short"),
]


@pytest.mark.parametrize("tree", TRUE_TREES)
def test_true_proofs(tree):
    assert verdict(TRUE | {"tree": tree}, Z, X) == 3
    assert verdict(FALSE | {"tree": tree}, Z, X).startswith("tree")
    with pytest.raises(ValueError, match="version 1 has no code"):
        plain_check(document(TRUE | {"tree": tree}, 1), Z, X)


@pytest.mark.parametrize(("tree", "refusal"), REFUSED_TREES)
def test_refusals(tree, refusal):
    assert refusal in verdict(TRUE | {"tree": tree}, Z, X)


def test_faces_need_a_frame():
    """With no children, FACES would prove anything."""
    assert "FACES must be the root, with at least" in verdict(
        FALSE | {"frame": [], "tree": [4]}, Z, X
    )


def accepts(points, start, fragment, count):
    checker = Checker(problem_of(Z, points), 0, [], TRUE["frame"])
    try:
        checker.check(start, fragment, count)
    except InvalidCertificate:
        return False
    return True


@pytest.mark.parametrize("height", [0, 1, -1])
def test_a_ray_on_the_edge_of_a_box_is_inside(height):
    far = 2**200
    assert accepts([[far + height, far]], (FACES, 0), [0], 1) == (height >= 0)
    assert accepts([[-far, -far - height]], (FACES, 3), [0], 1) == (height >= 0)
    assert accepts([[height, -far]], (FACES, 0, HALVE_1, 0), [0], 1) == (height >= 0)
    assert accepts([[height, far]], (FACES, 0, HALVE_1, 1), [0], 1) == (height >= 0)


def test_a_ray_known_inside_counts_once_below_a_reframe():
    for start in ((1, 0), (FACES, 0)):
        below = (*start, *IDENTITY, 0, 1, 0)
        assert accepts([[2, 1]], below, [0], 1)
        assert not accepts([[2, 1]], below, [0], 2)


def test_a_wall_alone_reaches_any_target():
    assert accepts([[2, 1]], (1, 0, *IDENTITY, 0, 1, 1), [0], 10**30)
    assert accepts([[2, 1]], (FACES, 0, *IDENTITY, 0, FACES, 2), [0], 10**30)


@pytest.mark.parametrize(
    "start",
    [
        (FACES,),
        (FACES, 4),
        (FACES, 0, HALVE_1, 2),
        (FACES, 0, HALVE_0, 0),
        (FACES, 0, *IDENTITY),
        (FACES, 0, *IDENTITY, 1),
        (FACES, 0, *reframe_record([[1, 1], [1, 1]], 1), 0),
    ],
)
def test_false_cursors(start):
    assert not accepts(X, start, [0], 0)


@given(cases(d=(1, 3), n=(1, 7)), seeds)
def test_fragments_with_different_counts_join_at_the_least(case, seed):
    rng = random.Random(seed)
    fields, nodes = by_cones(*case, seed=seed, reframes=2)
    checker = Checker(problem_of(*case), 0, fields["merges"], fields["frame"])
    cuts = sorted({0, len(nodes), *rng.choices(range(len(nodes)), k=4)})
    ledger, cursor, counts = Ledger(), (), []
    for first, last in itertools.pairwise(cuts):
        assert ledger.proved is None
        counts.append(rng.randint(0, fields["count"]))
        end = checker.check(cursor, [x for node in nodes[first:last] for x in node], counts[-1])
        ledger.add(cursor, end, counts[-1])
        cursor = end
    assert ledger.proved == min(counts)
    assert checker.check((), fields["tree"], min(counts)) is None


@pytest.mark.parametrize(
    ("tree", "version"),
    [
        ([0], 1),
        ([FACES, 0, 0, 0, 0], 2),
        ([1, 5, 0, *IDENTITY, 0], 2),
        ([1, 2, 3, 2, REFRAME, 0, 0], 1),  # as a member, the code is only ray 7
        ([1, 3, 2, 2, 3, 2, 2, REFRAME, 0], 1),
        ([1, 3, REFRAME, *[2, 0, 2] * REFRAME, 0], 1),
        ([1, 3, 2, 2, REFRAME, 2, 2, 0, 3, *IDENTITY, 0], 2),
        ([1, 3, 0, *IDENTITY, 0], 2),
    ],
)
def test_the_oldest_version_that_will_do_is_written(tmp_path, tree, version):
    certificate = Certificate(**TRUE | {"tree": tree})
    certificate.save(tmp_path / "proof.json")
    assert json.loads((tmp_path / "proof.json").read_text())["version"] == version
    assert Certificate.load(tmp_path / "proof.json") == certificate
