"""Every start and variant on hard clouds, with the oracle and the walk in Python as judges."""

import math
from collections import Counter
from functools import cache

import gmpy2
import numpy as np
import pytest

import exacthd
from tests.certificate.checkers import native_walk_alone, python_walk
from tests.definition import brute_count
from tests.kernels import STARTS, normal, oracle, searching, watching_runs
from tests.native import every_variant, using
from tests.search.clouds import CLOUDS, NEAR_TIES, cloud
from tests.search.trees import kinds, kinds_in_runs

WEIGHTS = [[1], [0, 1, 1, 2, 5], [1, 3, 2**24], [1, 2**40]]
INNER_NODES = {"ORTHANTS", "SPLIT", "FACES", "HALVE", "BRANCH", "REFRAME", "REFRAME with a frame"}
REFRAMED = ["lattice, jittered", "counts, principal_components", "percentages", "nested_crowds"]


@cache
def case(name, n, d, weights=(1,)):
    z, X = cloud(name, n, d)
    weights = [1, *np.random.default_rng(n).choice(weights, n - 1).tolist()]
    return z, X, {"weights": weights, "floats": "binary"}, oracle(z, X, weights=weights)


def certified(z, X, reading, **options):
    """Return the count, which both walks must accept, and the kinds of nodes in its proof."""
    certificate = exacthd.certify(z, X, **reading, **options)
    frame, tree = certificate._fields.frame, certificate._fields.tree
    if len(tree) < 10_000:  # Nearly all are.
        with python_walk():
            assert exacthd.verify(certificate, z, X, **reading) == certificate.count
    if kinds(tree, len(frame)) != {"DONE"}:
        with native_walk_alone():
            assert exacthd.verify(certificate, z, X, **reading) == certificate.count
    return certificate.count, kinds(tree, len(frame))


@every_variant
@pytest.mark.parametrize("name", CLOUDS)
def test_small_clouds_against_the_definition(variant, name):
    X = cloud(name, 9, 3)[1]
    expected = definition_of_rows(name)
    for start in STARTS:
        for exact in (True, False):
            with using(variant), searching(start):
                found = exacthd.depth_count(X[:4], X, exact=exact, floats="binary")
            assert found.tolist() == expected


@cache
def definition_of_rows(name):
    X = cloud(name, 9, 3)[1]
    return [brute_count(z, X) for z in X[:4]]


@every_variant
@pytest.mark.parametrize("name", CLOUDS)
def test_every_start_against_the_oracle(variant, name):
    shapes = [(70, 2), (50, 3), (26, 4), (15, 5)]
    if name in ("far_magnitudes", "nested_crowds"):  # Nearly every sign needs long integers.
        shapes = [(30, 2), (14, 3), (12, 4)]
    for turn, (n, d) in enumerate(shapes, list(CLOUDS).index(name)):
        z, X, reading, expected = case(name, n, d, tuple(WEIGHTS[turn % 4]))
        for start in STARTS:
            with using(variant), searching(start):
                assert exacthd.depth_count(z, X, exact=False, **reading) == expected
                assert certified(z, X, reading)[0] == expected


@every_variant
@pytest.mark.parametrize("start", ["cones", "boxes"])
def test_near_ties_get_new_frames(variant, start):
    seen = Counter()
    for name in NEAR_TIES:
        z, X, reading, expected = case(name, 120, 3)
        with using(variant), searching(start):
            assert exacthd.depth_count(z, X, exact=False, **reading) == expected
            count, found = certified(z, X, reading)
        assert count == expected
        seen.update(found)
    assert seen["REFRAME with a frame"] >= 3


@every_variant
@pytest.mark.parametrize("workers", [1, 3])
def test_pausing_below_every_kind_of_node(variant, workers):
    """The ledger refuses pieces that overlap or leave a gap, and the walk checks them joined."""
    resumed_below, floors = set(), set()
    for name in REFRAMED:
        for start, n in zip(STARTS, (30, 90, 90), strict=True):
            z, X, reading, expected = case(name, n, 3)
            with using(variant), searching(start, budget=20_000):
                assert (
                    exacthd.depth_count(z, X, exact=False, workers=workers, **reading) == expected
                )
                with watching_runs() as runs:
                    assert certified(z, X, reading, workers=workers)[0] == expected
            resumed_below |= kinds_in_runs(runs)[1]
            floors |= {task.piece.floor for task, _ in runs}
    assert resumed_below == INNER_NODES
    assert len(floors) > 3 if workers > 1 else floors == {0}


@pytest.mark.parametrize("name", NEAR_TIES)
def test_all_rows_with_the_usual_choices(name):
    X = cloud(name, 40, 3, seed=1)[1]
    expected = oracle(X, X).tolist()
    with searching():
        for exact in (True, False):
            assert exacthd.depth_count(X, X, exact=exact, floats="binary").tolist() == expected


@pytest.mark.parametrize("factor", [2**31 - 1, (2**31 - 1) * 2147483629])
def test_a_crowded_flat_whose_minors_the_checkers_primes_divide(factor):
    rng = np.random.default_rng(0)
    X = rng.integers(-99, 99, (60, 2)) @ np.array([[1, 0, 3], [0, 1, 5]])
    X[:4, 2] += rng.integers(-9, 9, 4)
    X[4] = 0
    wide = X.astype(object) * factor
    with searching():
        assert (
            exacthd.depth_count(wide[4], wide) == certified(wide[4], wide, {})[0] == oracle(X[4], X)
        )


@pytest.mark.parametrize("bits", [31, 52, 56])
@pytest.mark.parametrize("start", ["cones", "boxes"])
def test_wide_weights_with_room_for_the_walls_or_without(start, bits):
    z, X = cloud("lattice, jittered", 60, 3)
    weights = np.random.default_rng(bits).integers(2**bits // 2, 2**bits, len(X)).tolist()
    reading = {"weights": weights, "floats": "binary"}
    with searching(start):
        count, found = certified(z, X, reading)
        assert exacthd.depth_count(z, X, exact=False, **reading) == count
    assert count == oracle(z, X, weights=weights)
    assert start == "cones" or bits == 56 or "HALVE" in found


@pytest.mark.parametrize("bits", [20, 50, 53])
def test_long_weights_do_not_cost_near_ties_their_frames(bits):
    """Computed weights are that long. Without the frames, such a search does not end."""
    z, X = cloud("percentages", 60, 3)
    weights = np.random.default_rng(0).integers(2**19, 2**20, len(X)) << bits - 20
    with searching("boxes"):
        count, found = certified(z, X, {"weights": weights, "floats": "binary"})
    assert count == oracle(z, X, weights=weights)
    assert "REFRAME with a frame" in found


@pytest.mark.parametrize("rows", [30, 120])
def test_a_column_that_the_checkers_first_primes_all_divide(rows):
    """So they divide the determinants of its frames, which are invertible all the same."""
    primes = [p for p in range(2**31 - 1, 2**31 - 2000, -2) if gmpy2.is_prime(p)]
    X = np.random.default_rng(6).integers(-1000, 1000, (rows, 3)).astype(object)
    X[rows // 2 :, 2] = X[rows // 2 :, 0] + X[rows // 2 :, 1]
    X[:3, 0] = 0
    expected = oracle([0, 0, 0], X)
    X[:, 0] *= math.prod(primes)
    assert exacthd.depth_count([0, 0, 0], X) == expected


def test_a_line_of_rows_but_for_rounding_has_a_short_proof():
    """The rounding lies along one axis, so stretching the line leaves an exact plane."""
    rng = np.random.default_rng(0)
    top = rng.integers(45, 96, 200)
    bottom = np.where(rng.random(200) < 0.25, 4, rng.uniform(1.5, 5, 200))
    top[0], bottom[0] = 77, 4
    X = np.column_stack([top, bottom, top / (1 + bottom)])
    certificate = exacthd.certify(X[0], X, floats="binary")
    assert certificate.count == oracle(X[0], X)
    assert len(certificate._fields.tree) < 50_000


def test_rows_on_both_sides_of_such_a_line_pair_off():
    """If only narrow gaps are packed, each small box on the line needs a frame: 25,000 codes."""
    rng = np.random.default_rng(1)
    top = rng.integers(45, 96, 300)
    bottom = np.where(rng.random(300) < 0.2, 4, rng.uniform(1.5, 5, 300))
    z, X = [70, 4, 14], np.column_stack([top, bottom, top / (1 + bottom)])
    certificate = exacthd.certify(z, X, floats="binary")
    assert certificate.count == oracle(z, X)
    assert len(certificate._fields.tree) < 15_000


def test_the_exceptions_to_a_total_are_seen_at_their_own_scale():
    """In a frame that stretches the rounding of the total, this tree has 60,000 codes."""
    rng = np.random.default_rng(0)
    parts = rng.standard_normal((400, 2))
    error = (rng.random(400) < 0.08) * rng.standard_normal(400)
    X = np.column_stack([parts, parts.sum(axis=1) + error])
    certificate = exacthd.certify(X[0], X, floats="binary")
    assert certificate.count == oracle(X[0], X)
    assert len(certificate._fields.tree) < 10_000


@pytest.mark.parametrize("seed", range(3))
def test_one_heavy_row_leaves_the_proof_short(seed):
    """If its weight makes the gap look small, circuits start, and take some 100,000 codes."""
    z, X = normal(3, 400, seed)
    weights = [10**9] + [1] * 399
    certificate = exacthd.certify(z, X, weights=weights, floats="binary")
    assert certificate.count == oracle(z, X, weights=weights)
    assert len(certificate._fields.tree) < 10_000


def test_rating_scales_beside_a_continuous_column_have_a_short_proof():
    """With cones that go on splitting along the scales' ties, it has 700,000 codes."""
    X = normal(4, 250, seed=1)[1]
    X[:, :3] = np.rint(0.7 * X[:, :3] + 0.2)
    z = [0, 0, 0, 1e-5]
    certificate = exacthd.certify(z, X, floats="binary")
    assert certificate.count == oracle(z, X)
    assert len(certificate._fields.tree) < 150_000


def test_circuits_among_near_ties_take_little_work():
    """Pricing every row in integers takes over 300 runs."""
    rng = np.random.default_rng(2)
    X = np.column_stack([(100 * rng.dirichlet([2, 3, 1], 200)).round(1), rng.integers(0, 2, 200)])
    with searching("circuits", budget=100_000), watching_runs() as runs:
        count = exacthd.depth_count(X[7], X, floats="binary", workers=1)
    assert count == oracle(X[7], X)
    assert len(runs) < 200


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 11])
def test_a_flag_keeps_its_axis_beside_an_oblique_crowd(seed):
    """With that crowd's normal in the flag's place, these trees are thirty times as large."""
    rng = np.random.default_rng(seed)
    flag = rng.integers(0, 2, 400)
    code = np.where(rng.random(400) < 0.6, 1 - flag, rng.choice([0, 1, 8], 400))
    score, scale = rng.integers(65, 140, 400), rng.choice([1, 3, 4, 9, 10], 400)
    X = np.column_stack([score, scale, flag, rng.integers(0, 30, 400), code])
    X[0] = 100, 4, 0, 15, 1
    assert len(exacthd.certify(X[0], X)._fields.tree) < 30_000
