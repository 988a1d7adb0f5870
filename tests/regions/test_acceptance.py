"""Nothing that the scout, the search or the finder of cuts says is returned unchecked."""

from fractions import Fraction
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import bagplot, depth_count, region
from exacthd._regions import carving, halving
from exacthd._regions.adoption import adopt
from exacthd._regions.compiled import arrays
from exacthd._regions.counting import Guesser
from exacthd._regions.integers import Vectors, matrix
from exacthd._regions.leading import leading_bits, product_error
from exacthd._regions.levels import Levels
from exacthd._regions.reading import read_data
from exacthd._regions.recount import Recount
from exacthd._regions.sample import Sample
from exacthd._regions.scout import Proposal, Scout
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from tests.fresh import run_python
from tests.regions.routes import route

NORMAL = np.random.default_rng(0).standard_normal((16, 3))
PENTAGON = [(-5, 5, 0), (-5, 2, 5), (-5, -4, 3), (-5, -4, -3), (-5, 2, -5)]


def ring(order):
    return list(zip(order, [*order[1:], order[0]], strict=True))


def adopted(cuts, bases):
    return adopt(matrix(cuts, len(cuts[0])), np.array(bases), lambda: None)


def test_a_true_draft_is_adopted():
    points = adopted([(-1, 1, 0), (-2, 0, 1), (-3, -1, 0), (0, 0, -1)], ring([0, 1, 2, 3])).points
    assert points.tolist() == [[1, 1, 2], [1, -3, 2], [1, -3, 0], [1, 1, 0]]
    assert adopted(PENTAGON, ring([0, 1, 2, 3, 4]))


@pytest.mark.parametrize(
    ("cuts", "bases"),
    [
        (PENTAGON, ring([0, 1, 2, 3, 4])[1:]),  # open
        (PENTAGON, ring([0, 2, 1, 3, 4])),  # folded
        (PENTAGON, ring([0, 2, 4, 1, 3])),  # a pentagram, convex at each corner
        ([*PENTAGON, (-50, 3, 3)], ring([0, 5, 1, 2, 3, 4])),  # a redundant cut
        ([*PENTAGON, (-9, 5, 0)], ring([0, 5, 1, 2, 3, 4])),  # parallel cuts
        (PENTAGON * 2, ring([0, 1, 2, 3, 4]) + ring([5, 6, 7, 8, 9])),  # two sheets
        (
            PENTAGON + [(-1, *a) for _, *a in PENTAGON],
            ring([0, 1, 2, 3, 4]) + ring([5, 6, 7, 8, 9]),
        ),
        ([(5, *a) for _, *a in PENTAGON], ring([0, 1, 2, 3, 4])),  # empty
    ],
)
def test_a_false_draft_is_not(cuts, bases):
    assert adopted(cuts, bases) is None


LEAF = np.array([arrays.LEAF], np.int16)
LIES = {
    "too shallow": lambda propose, level: propose(level - 1),
    "too deep": lambda propose, level: propose(level + 1),
    "empty": lambda propose, level: propose(level + 8),
    "reversed": lambda propose, level: Proposal(-propose(level).cuts, propose(level).bases),
    "shuffled": lambda propose, level: Proposal(propose(level).cuts[::-1], propose(level).bases),
    "other trees": lambda propose, level: (p := propose(level))._replace(trees=p.trees[::-1]),
    "leaves": lambda propose, level: (p := propose(level - 1))._replace(
        trees=[LEAF] * len(p.bases)
    ),
    "zeros": lambda propose, level: Proposal(0 * propose(level).cuts, propose(level).bases),
}


@pytest.fixture(scope="module")
def third_region():
    with route(False):
        return region(NORMAL, count=3)


@pytest.mark.parametrize("lie", LIES)
def test_a_lying_scout_changes_nothing(monkeypatch, third_region, lie):
    honest = Scout.propose
    monkeypatch.setattr(Scout, "propose", lambda s, k: LIES[lie](honest.__get__(s), k))
    with route(True):
        assert region(NORMAL, count=3) == third_region


@pytest.mark.parametrize(("shift", "message"), [(10**400, "recount"), (-(10**400), "cut off")])
def test_a_wrong_cut_raises(monkeypatch, shift, message):
    honest = carving.cut_off
    monkeypatch.setattr(carving, "cut_off", lambda *given: (shift, *honest(*given)[1:]))
    with route(False), pytest.raises(RuntimeError, match=message):
        region(NORMAL, count=3)


def awkward(kind, d, n):
    rng = np.random.default_rng([d, n])
    X = rng.standard_normal((n, d))
    if kind == "lattice":
        return rng.integers(0, 4, (n, d))
    if kind == "rounded":
        return X.round(1) / 3
    if kind == "nearly flat":
        X[:, -1] = X[:, :-1].sum(axis=1) / 3
    if kind == "far outliers":
        X[::5] *= 1e30
    if kind == "fractions":
        return [[Fraction(*rng.integers(1, 10**15, 2).tolist()) for _ in row] for row in X]
    return X


KINDS = ["normal", "lattice", "rounded", "nearly flat", "far outliers", "fractions"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "n", "count"), [(2, 70, 12), (3, 14, 3)])
def test_both_routes_agree_on_awkward_data(kind, d, n, count):
    X = awkward(kind, d, n)
    with route(False):
        expected = region(X, count=count, floats="binary")
    with route(True):
        found = region(X, count=count, floats="binary")
    assert found == expected
    assert found.inequalities == expected.inequalities
    assert found.float_volume == pytest.approx(expected.volume, rel=1e-9, abs=0)


def test_the_kernels_do_nearly_all_the_work_on_ordinary_data():
    slow = mock.patch.object(carving, "cut_off", wraps=carving.cut_off)
    with route(True), slow as cut_off:
        X = awkward("normal", 3, 400)
        found = region(X, count=40)
    assert len(found.vertices) > 500
    assert cut_off.call_count < 5
    assert (found.contains(X) == (depth_count(X, X) >= 40)).all()


@pytest.mark.parametrize("guess", [0, 7, 10**6])
def test_wrong_guesses_of_counts_change_nothing(monkeypatch, guess):
    X, weights = awkward("normal", 2, 30), np.arange(30) % 4 * 1000
    with route(True):
        expected = bagplot(X, weights=weights)
        monkeypatch.setattr(Guesser, "counts", lambda _, queries: np.full(len(queries), guess))
        found = bagplot(X, weights=weights)
    assert (found.median, found.bag) == (expected.median, expected.bag)


def test_a_thin_cloud_with_exceptions_is_made_round():
    X = awkward("nearly flat", 3, 100)
    X[:2, 2] += 1
    data = read_data(X)
    spreads = np.linalg.svd(Sample(data.rows, data.weights, data.chart).coordinates[2:])[1]
    assert spreads[0] < 30 * spreads[-1]


def test_the_bag_is_found_from_a_few_counts(monkeypatch):
    X, weights = awkward("normal", 2, 300), np.arange(300) % 4
    with route(True):
        expected = bagplot(X, weights=weights).distances.tolist()
        monkeypatch.setattr(halving, "_PAIRS_COUNTED", 0)
        monkeypatch.setattr(halving, "_ROWS_COUNTED", 3)
        assert bagplot(X, weights=weights).distances.tolist() == expected


@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_the_kernels_in_other_modes(third_region, setting):
    code = f"""
import exacthd
from tests.regions.routes import route
with route(True):
    print(hash(exacthd.region({NORMAL.tolist()}, count=3)))
    print(exacthd.median([[x, y] for x in range(9) for y in range(9)]).count)
"""
    printed = run_python(code, PYTHONWARNINGS="error::RuntimeWarning", **{setting: "1"})
    assert printed.split() == [str(hash(third_region)), "41"]


@given(st.integers(2, 9), st.integers(0, 200), st.randoms(use_true_random=False))
def test_leading_bits_stay_within_their_bound_and_give_true_signs(width, bits, random):
    def entry():
        extreme = random.choice([-1, 1]) * ((1 << bits) - random.randrange(2))
        return random.choice([extreme, extreme, random.randint(-(1 << bits), 1 << bits), 0])

    rows = [[entry() for _ in range(width)] for _ in range(4)]
    rows += [[b, -a + random.randint(-1, 1), *[0] * len(rest)] for a, b, *rest in rows]
    vectors = Vectors(matrix(rows, width))
    signs, rough = vectors.signs(vectors), vectors.leading @ vectors.leading.T
    scales = [Fraction(2 ** leading_bits(width), largest(row)) for row in rows]
    for i, j in [*combinations(range(8), 2), (0, 0)]:
        product = sum(a * b for a, b in zip(rows[i], rows[j], strict=True))
        assert signs[i, j] == (product > 0) - (product < 0)
        assert abs(product * scales[i] * scales[j] - int(rough[i, j])) < product_error(width)


def replayed(tree, heights, needed):
    """Run the replay uncompiled, on points of weight 1 with these heights over two cuts."""
    from exacthd._regions.compiled.replay import confirms

    count = len(heights)
    root, _ = arrays.new_search(arrays.new_rows(np.ones((count, 3), int), np.ones(count, int)))
    root.bounds[0, :, :count], root.weight[:] = np.transpose(heights), 1
    return confirms(np.array(tree, np.int16), arrays.new_checker(root), root.owed, count, needed)


def test_the_replay_confirms_only_a_whole_tree_that_holds_the_weight():
    crossed, leaf, split = [(8, -4), (-4, 8)], arrays.LEAF, 1
    assert replayed([split, leaf, leaf], crossed, 1)
    assert not replayed([split, leaf, leaf], crossed, 2)
    assert not replayed([split, leaf, leaf], [(8, -4), (-9, 8)], 1)
    assert not replayed([split, leaf, leaf], [(8, -9), (-4, 8)], 1)
    for tree in [[], [leaf], [split, leaf], [0, leaf, leaf], [4, leaf, leaf], [-2, leaf, leaf]]:
        assert not replayed(tree, crossed, 1)
    assert not replayed([split] * 99 + [leaf] * 100, crossed, 1)


def test_a_lying_search_changes_nothing(third_region):
    code = f"""
import exacthd
from exacthd._regions.compiled import arrays, drafting, entries
from tests.regions.routes import route

def lie(root, *_):
    root.tape[0] = arrays.LEAF
    return arrays.DEEP, 1

drafting.search_root = entries.search_root = lie
with route(True):
    print(hash(exacthd.region({NORMAL.tolist()}, count=3)))
"""
    assert int(run_python(code, NUMBA_DISABLE_JIT="1")) == hash(third_region)


@pytest.mark.parametrize("kind", ["lattice", "rounded", "far outliers"])
def test_the_table_of_a_cone_holds_lower_bounds_and_exact_zeros(kind):
    from exacthd._regions.compiled.roots import enclose_heights, load_root

    data = read_data(awkward(kind, 3, 70), floats="binary")
    sample, level = Sample(data.rows, data.weights, data.chart), 5
    with route(True), Pool(1, Clock(None)) as pool:
        cuts, bases, _ = Levels(sample, pool).region(level)
    recount = Recount(sample, lambda: None)
    recount.add(cuts)
    rows = arrays.new_rows(sample.points.leading, sample.weights)
    root, _ = arrays.new_search(rows)
    for basis in bases[:25]:
        count, held = load_root(rows, recount.sides, basis, root)
        enclose_heights(rows, recount.sides, basis, root, count)
        scaled = [[Fraction(int(e), largest(cut)) for e in cut] for cut in cuts[basis]]
        heights = np.array(
            [[int(e) for e in p] for p in sample.points.exact], object
        ) @ np.transpose(scaled)
        assert held == sample.weights[(heights >= 0).all(axis=1)].sum()
        mixed = (heights > 0).any(axis=1) & (heights < 0).any(axis=1)
        assert root.point[:count].tolist() == np.flatnonzero(mixed).tolist()
        for ray, exact in enumerate(heights[mixed]):
            low, high = root.bounds[0, :, ray].tolist(), (-root.bounds[1, :, ray]).tolist()
            assert max(map(abs, low + high)) <= 2**30
            assert all(a == b == 0 for a, b, t in zip(low, high, exact, strict=True) if not t)
            # One positive scale must put every height between its bounds.
            ranges = [sorted([a / t, b / t]) for a, b, t in zip(low, high, exact, strict=True) if t]
            assert max(start for start, _ in ranges) <= min(end for _, end in ranges) > 0


def largest(vector):
    return max(1, *(abs(int(entry)) for entry in vector))
