"""True certificates pass every checker: whole, saved, and in fragments."""

import json
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given

import exacthd
from exacthd.certificate import (
    Certificate,
    Checker,
    InvalidCertificate,
    check_certificate,
    halfspace_weight,
)
from exacthd.certificate.checker import NativeWalk
from exacthd.certificate.judge import Ledger
from exacthd.certificate.rules import BRANCH, PACK
from tests.certificate.checkers import (
    WALKS,
    document,
    native_walk,
    native_walk_alone,
    plain_check,
    python_walk,
    verdict,
)
from tests.certificate.provers import by_circuits, by_cones, certificate_of, problem_of
from tests.certificate.strategies import cases, seeds
from tests.definition import brute_count, weight_inside
from tests.kernels import normal, searching
from tests.native import every_variant, using

MARGIN = Fraction(1, 2**23)  # the sharpness that proofs/checker.md promises


def crowd(seed, n=13, d=3, reach=4):
    rng = random.Random(seed)
    return [0] * d, [[rng.randint(-reach, reach) for _ in range(d)] for _ in range(n)]


@given(cases())
def test_saved_circuit_proofs(tmp_path_factory, case):
    path = tmp_path_factory.getbasetemp() / "round-trip.json"
    certificate = certificate_of(*case)
    certificate.save(path)
    loaded = Certificate.load(path)
    count = brute_count(*case)
    assert loaded == certificate
    assert loaded.depth == Fraction(count, sum(case[2] or [1] * len(case[1])))
    assert plain_check(json.loads(path.read_bytes()), *case) == count
    for walk in WALKS:
        with walk():
            assert check_certificate(loaded, problem_of(*case)) == count


@given(cases(), seeds)
def test_cone_proofs(case, seed):
    fields, _ = by_cones(*case, seed=seed)
    assert verdict(fields, *case) == brute_count(*case)


@given(cases(weight=2**58), seeds)
def test_the_native_walk_needs_no_help_given_a_margin(case, seed):
    """It leaves only circuits to Python, since these random ones use rays that are settled."""
    fields, _ = by_cones(*case, seed=seed, margin=MARGIN)
    checker = Checker(problem_of(*case), 0, fields["merges"], fields["frame"])
    tree, target = np.array(fields["tree"], np.int32), brute_count(*case) - checker.base
    if len(checker._images):
        walk = NativeWalk(checker._images, checker._rays.weights)
        with mock.patch("exacthd.certificate.checker._SLICE_NANOSECONDS", 2**60):
            cursor, reached = walk.advance((), tree, 0, target) or ((), 0)
        assert reached == len(tree) if cursor is None else tree[reached] in (BRANCH, PACK)


@every_variant
@pytest.mark.parametrize("factor", [2**28 + 1, 2**31 - 1, 3**32])
def test_boxes_count_wide_weights_to_the_last_unit(variant, factor):
    """A tree for some weights also proves each multiple of their count, and no more."""
    z, X = normal(3, 300)
    weights = np.random.default_rng(0).integers(1, 8, len(X))
    with using(variant), searching("boxes"), native_walk_alone():
        fields = exacthd.certify(z, X, weights=weights)._fields
        checker = Checker(problem_of(z, X, factor * weights), 0, fields.merges, fields.frame)
        assert checker.check((), fields.tree, factor * fields.claimed, native=True) is None
        with pytest.raises(AssertionError, match="not confirmed"):
            checker.check((), fields.tree, factor * fields.claimed + 1, native=True)


@given(cases(d=(2, 3)), seeds)
def test_fragments_chain_in_any_order(case, seed):
    fields, nodes = by_cones(*case, seed=seed)
    rng = random.Random(seed)
    cuts = [0, *sorted(rng.choices(range(len(nodes)), k=6)), len(nodes)]
    checker = Checker(problem_of(*case), 0, fields["merges"], fields["frame"])
    links, start = [], ()
    for first, last in pairwise(cuts):
        fragment = np.array([x for node in nodes[first:last] for x in node], np.int32)
        end = checker.check(start, fragment, fields["count"])
        with native_walk():
            assert checker.check(start, fragment, fields["count"], native=True) == end
        if len(fragment):
            links.append((start, end))
        start = end
    rng.shuffle(links)
    ledger = Ledger()
    for index, link in enumerate(links):
        assert ledger.proved is None
        ledger.add(*link, 100 + (index + 1) % len(links))
    assert ledger.proved == 100


def test_ledger_refuses_overlap_and_stays_small():
    ledger = Ledger()
    ledger.add((), (1, 0), 5)
    for child in range(1000):
        ledger.add((1, child), (1, child + 1), 5)
    assert len(ledger._end_of) == len(ledger._start_of) == 1
    with pytest.raises(InvalidCertificate, match="overlap"):
        ledger.add((), (1, 7), 5)
    ledger.add((1, 1001), None, 5)
    assert ledger.proved is None


@pytest.mark.parametrize(("limit", "value"), [("_SLICE_CODES", 40), ("_SLICE_NANOSECONDS", -1)])
def test_slicing_changes_no_verdict(limit, value):
    z, X = crowd(1)
    X = [[x * 3**30 for x in row] for row in X]
    fields, nodes = by_cones(z, X, seed=2)
    count = brute_count(z, X)
    with mock.patch(f"exacthd.certificate.checker.{limit}", value):
        assert verdict(fields, z, X) == count
        nodes[max(i for i, node in enumerate(nodes) if node[0] == 3)] = [0]
        tree = [x for node in nodes for x in node]
        assert "DONE shows" in verdict(fields | {"tree": tree}, z, X)


def test_one_checker_serves_several_threads():
    z, X = crowd(3)
    fields, _ = by_cones(z, X, seed=4, margin=MARGIN)
    checker = Checker(problem_of(z, X), 0, fields["merges"], fields["frame"])

    def proves(count):
        try:
            return checker.check((), fields["tree"], count, native=True) is None
        except InvalidCertificate:
            return False

    count = brute_count(z, X)
    with native_walk(), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(proves, [count, count + 1] * 20)) == [True, False] * 20


@given(cases(), seeds)
def test_halfspace_weight(case, seed):
    rng = random.Random(seed)
    reach = rng.choice([1, 2**31, 2**62, 2**200])
    direction = [rng.randint(-reach, reach) for _ in case[0]]
    direction[0] = direction[0] or 1
    assert halfspace_weight(problem_of(*case), 0, direction) == weight_inside(direction, *case)


@pytest.mark.parametrize("bits", [29, 30, 31, 32, 58, 59, 60, 61, 62, 63, 64])
def test_numbers_at_the_edges_of_int64(bits):
    top = 2**bits - 1
    X = [[top, top], [-top, top - 1], [1 - top, -top], [top, 2 - top], [top, top], [0, -top]]
    for z in ([0, 0], [-top // 2, top // 2]):
        for weights in (None, [top // 6] * 6):
            assert verdict(by_circuits(z, X, weights), z, X, weights) == brute_count(z, X, weights)
            assert verdict(by_cones(z, X, weights)[0], z, X, weights) == brute_count(z, X, weights)


@pytest.mark.parametrize("walk", WALKS)
def test_a_tree_deeper_than_the_recursion_limit(walk):
    """Two rays are put outside, and then force each of the others inside, one level at a time."""
    forced = sys.getrecursionlimit() + 100
    X = [[1, 0], [0, 1], *([-1, -1 - i] for i in range(forced))]
    tree = [2, 3, 2, 3, 4, 0, 0]
    tree += [x for i in range(1, forced) for x in (2, 3, 2, 3, 4 + i)] + [0]
    weights = [forced, forced, *[1] * forced]
    fields = {"count": forced, "total": 3 * forced, "rows": len(X), "direction": [-1, -1]}
    fields |= {"merges": [], "frame": [[1, 0], [0, 1]], "tree": tree}
    with walk():
        assert check_certificate(Certificate(**fields), problem_of([0, 0], X, weights)) == forced
    assert plain_check(document(fields), [0, 0], X, weights) == forced


def test_the_deepest_path_fits_a_stack_of_one_mebibyte():
    """Each of 17 roots is followed by ORTHANTS and 58 splits, and all but the last by a REFRAME."""
    checker = Checker(problem_of([0, 0], [[1, 0], [0, 1], [-1, -1]]), 0, [], np.eye(2, dtype=int))
    tree = ([1, *[5] * 58, 9, 0] * 17)[:-2]
    usual = threading.stack_size(2**20)
    try:
        with ThreadPoolExecutor(1) as pool:
            reached = pool.submit(checker.check, (), tree, 0, native=True).result()
    finally:
        threading.stack_size(usual)
    assert reached == checker.check((), tree, 0)


def test_a_tick_can_stop_the_check():
    z, X = crowd(5)
    certificate = Certificate(**by_cones(z, X)[0])
    with python_walk(), pytest.raises(TimeoutError):
        check_certificate(certificate, problem_of(z, X), tick=mock.Mock(side_effect=TimeoutError))
