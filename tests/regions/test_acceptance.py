"""Nothing that the draft, the search or the finder of cuts says is returned unchecked."""

from concurrent.futures import Executor, Future
from fractions import Fraction
from functools import partial
from itertools import combinations
from operator import attrgetter
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import bagplot, depth_count, median, region
from exacthd._geometry.linalg import matrix
from exacthd._input import read_cloud
from exacthd._regions import cutting, outliers
from exacthd._regions.cutting import Trees, proved_deep, verified
from exacthd._regions.draft import Draft, Proposal
from exacthd._regions.integers import Vectors, leading_bits, product_error
from exacthd._regions.levels import Levels
from exacthd._regions.sample import Recount, Sample
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from tests.native import every_variant, using
from tests.regions.routes import route

NORMAL = np.random.default_rng(0).standard_normal((16, 3))
PENTAGON = [(5, 0, -5), (2, 5, -5), (-4, 3, -5), (-4, -3, -5), (2, -5, -5)]
LEAF = -1


def sample_of(X, **reading):
    return Sample(read_cloud(X, **reading))


def ring(order):
    return list(zip(order, [*order[1:], order[0]], strict=True))


def checked(cuts, bases):
    return verified(matrix(cuts, len(cuts[0])), np.array(bases))


def test_a_true_draft_is_verified():
    points = checked([(1, 0, -1), (0, 1, -2), (-1, 0, -3), (0, -1, 0)], ring([0, 1, 2, 3])).points
    assert points.tolist() == [[1, 2, 1], [-3, 2, 1], [-3, 0, 1], [1, 0, 1]]
    assert checked(PENTAGON, ring([0, 1, 2, 3, 4]))


@pytest.mark.parametrize(
    ("cuts", "bases"),
    [
        (PENTAGON, ring([0, 1, 2, 3, 4])[1:]),  # open
        (PENTAGON, ring([0, 2, 1, 3, 4])),  # folded
        (PENTAGON, ring([0, 2, 4, 1, 3])),  # a pentagram, convex at each corner
        ([*PENTAGON, (3, 3, -50)], ring([0, 5, 1, 2, 3, 4])),  # a redundant cut
        ([*PENTAGON, (5, 0, -9)], ring([0, 5, 1, 2, 3, 4])),  # parallel cuts
        (PENTAGON * 2, ring([0, 1, 2, 3, 4]) + ring([5, 6, 7, 8, 9])),  # two sheets
        (
            PENTAGON + [(*a, -1) for *a, _ in PENTAGON],
            ring([0, 1, 2, 3, 4]) + ring([5, 6, 7, 8, 9]),
        ),
        ([(*a, 5) for *a, _ in PENTAGON], ring([0, 1, 2, 3, 4])),  # empty
    ],
)
def test_a_false_draft_is_not(cuts, bases):
    assert checked(cuts, bases) is None


def with_trees(proposal, change):
    return proposal._replace(trees=Trees(*map(np.ascontiguousarray, change(*proposal.trees))))


LIES = {
    "too shallow": lambda propose, level: propose(level - 1),
    "too deep": lambda propose, level: propose(level + 1),
    "empty": lambda propose, level: propose(level + 8),
    "reversed": lambda propose, level: Proposal(-propose(level).cuts, propose(level).bases),
    "shuffled": lambda propose, level: Proposal(propose(level).cuts[::-1], propose(level).bases),
    "other trees": lambda propose, level: with_trees(propose(level), lambda s, n: (s, n[::-1])),
    "stray trees": lambda propose, level: with_trees(propose(level), lambda s, n: (-9 * s, n)),
    "few trees": lambda propose, level: with_trees(propose(level), lambda s, n: (s[:2], n[:1])),
    "leaves": lambda propose, level: with_trees(propose(level - 1), lambda s, n: (s, 0 * n + LEAF)),
    "negative": lambda propose, level: (p := propose(level))._replace(bases=p.bases - len(p.cuts)),
    "narrow": lambda propose, level: (p := propose(level))._replace(bases=p.bases[:, 1:]),
    "zeros": lambda propose, level: Proposal(0 * propose(level).cuts, propose(level).bases),
}


@pytest.fixture(scope="module")
def third_region():
    with route(False):
        return region(NORMAL, count=3)


@pytest.mark.parametrize("lie", LIES)
def test_a_lying_draft_changes_nothing(monkeypatch, third_region, lie):
    honest = Draft.propose
    monkeypatch.setattr(
        Draft, "propose", lambda s, k, limit: LIES[lie](lambda j: honest(s, j, limit), k)
    )
    with route(True):
        assert region(NORMAL, count=3) == third_region


@pytest.mark.parametrize(("shift", "message"), [(10**400, "recount"), (-(10**400), "cut off")])
def test_a_wrong_cut_raises(monkeypatch, shift, message):
    honest = cutting.cut_off
    monkeypatch.setattr(cutting, "cut_off", lambda *given: (*honest(*given)[:-1], shift))
    with route(False), pytest.raises(RuntimeError, match=message):
        region(NORMAL, count=3)


@pytest.mark.parametrize("name", ["weights", "points.exact", "points.leading"])
def test_the_draft_cannot_write_to_the_sample(monkeypatch, name):
    monkeypatch.setattr(Draft, "propose", lambda self, *_: attrgetter(name)(self._sample).fill(1))
    with pytest.raises(ValueError, match="read-only"):
        region(NORMAL, count=3)


@pytest.mark.parametrize("function", [partial(region, count=3), partial(median, centre="any")])
def test_an_executor_that_replays_earlier_results_changes_nothing(function):
    class Cache(Executor):
        def __init__(self, kept):
            self.kept, self.earlier = kept, iter(list(kept))

        def submit(self, job):
            self.kept.append(next(self.earlier, None) or job())
            (future := Future()).set_result(self.kept[-1])
            return future

    kept, other = [], NORMAL[::-1] ** 3
    function(NORMAL, workers=Cache(kept))
    with pytest.warns(RuntimeWarning, match="another job"):
        assert function(other, workers=Cache(kept)) == function(other)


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
    slow = mock.patch.object(cutting, "cut_off", wraps=cutting.cut_off)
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
        monkeypatch.setattr(outliers, "_guess_level", lambda *_: guess)
        monkeypatch.setattr(Levels, "rough_counts", lambda *_: [guess])
        found = bagplot(X, weights=weights)
    assert (found.median, found.bag) == (expected.median, expected.bag)


def test_a_thin_cloud_with_exceptions_is_made_round():
    X = awkward("nearly flat", 3, 100)
    X[:2, 2] += 1
    spreads = np.linalg.svd(sample_of(X).coordinates[2:])[1]
    assert spreads[0] < 30 * spreads[-1]


def test_the_bag_is_found_from_a_few_counts(monkeypatch):
    X, weights = awkward("normal", 2, 300), np.arange(300) % 4
    with route(True):
        expected = bagplot(X, weights=weights).distances.tolist()
        monkeypatch.setattr(outliers, "_PAIRS_COUNTED", 0)
        monkeypatch.setattr(outliers, "_ROWS_COUNTED", (3, 3))
        assert bagplot(X, weights=weights).distances.tolist() == expected


@every_variant
def test_each_variant_of_the_library(third_region, variant):
    with using(variant):
        assert region(NORMAL, count=3) == third_region


def test_without_the_library(third_region):
    expected = bagplot(NORMAL, centre="any", share=0.2).distances.tolist()
    with using("off"):
        assert region(NORMAL, count=3) == third_region
        assert bagplot(NORMAL, centre="any", share=0.2).distances.tolist() == expected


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
    """Replay a tree on points of weight 1 with these heights over two cuts."""
    sample = sample_of([[x, x * x] for x in range(3)])
    sample.points = Vectors(matrix([(*pair, 1) for pair in heights], 3))
    sample.weights = sample.short_weights = np.ones(len(heights), np.int64)
    (recount := Recount(sample)).add(matrix([(1, 0, 0), (0, 1, 0)], 3))
    trees = Trees(np.array([0, len(tree)]), np.array(tree, np.int16))
    with (
        mock.patch.object(cutting, "_find_trees", lambda *given: given[-3].fill(0)),
        Pool(1, Clock(None)) as pool,
    ):
        return proved_deep(sample, recount.sides, np.array([[0, 1]]), trees, needed, pool)[0]


def write_leaves(*arguments):
    """A search that calls every cone deep."""
    starts, nodes, _ = arguments[-3:]
    starts[:], nodes[:] = np.arange(len(starts)), LEAF


def test_the_replay_confirms_only_a_whole_tree_that_holds_the_weight():
    crossed, leaf, split = [(8, -9), (-4, 8), (8, -4), (-9, 8)], LEAF, 1
    assert replayed([split, leaf, leaf], crossed, 2)
    assert not replayed([split, leaf, leaf], crossed, 3)
    assert not replayed([split, leaf, leaf], [(8, -9), (-9, 8)], 1)
    for tree in [[], [split, leaf], [0, leaf, leaf], [4, leaf, leaf], [-2, leaf, leaf]]:
        assert not replayed(tree, crossed, 1)
    assert not replayed([split] * 99 + [leaf] * 100, crossed, 1)


@given(
    st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=20),
    st.sampled_from([[LEAF], [1, LEAF, LEAF], [1, 2, LEAF, LEAF, 1, LEAF, LEAF]]),
)
def test_splits_and_pairs_never_claim_more_than_the_lightest_direction_holds(heights, tree):
    # Between two slopes of ratios of digits there is one of these.
    directions = np.array([(a, b) for a in range(1, 20) for b in range(1, 20)])
    least = (np.array(heights) @ directions.T >= 0).sum(axis=0).min()
    assert not replayed(tree, heights, int(least) + 1)


def test_a_pair_needs_no_split():
    assert replayed([LEAF], [(800, -400), (-1599, 800)], 1)
    assert not replayed([LEAF], [(800, -400), (-1601, 800)], 1)


def test_a_lying_search_changes_nothing(monkeypatch, third_region):
    monkeypatch.setattr(cutting, "_find_trees", write_leaves)
    monkeypatch.setattr(Draft, "propose", lambda *_: Proposal(matrix([], 4)))
    assert region(NORMAL, count=3) == third_region


@pytest.mark.parametrize("exponent", [10, 25, 28, 29, 30, 31, 33, 60])
def test_the_table_of_a_cone_holds_lower_bounds_and_exact_zeros(exponent):
    """The middle direction holds a point exactly if its heights add up to 0 or more."""
    large, tree = 2**exponent, [1, LEAF, LEAF]
    assert not replayed(tree, [(large, -large - 1), (-large - 1, large)], 1)
    assert not replayed([LEAF], [(large, -1)], 1)
    assert replayed([LEAF], [(large, 0), (0, 1), (0, 0), (-1, -1)], 3)
    assert replayed(tree, [(large, -large // 2), (-large // 2, large)], 1)


@pytest.mark.parametrize("kind", ["lattice", "rounded", "far outliers"])
def test_no_vertex_is_proved_deeper_than_it_is(kind):
    sample, level = sample_of(awkward(kind, 3, 40), floats="binary"), 5
    with Pool(1, Clock(None)) as pool, Levels(sample, pool) as levels:
        cuts, bases, _ = levels.region(level)
        (recount := Recount(sample)).add(cuts)
        assert proved_deep(sample, recount.sides, bases, None, level, pool).mean() > 0.5
        heights = sample.points.exact @ cuts.T
        held = np.array([sample.weights @ (heights[:, b].sum(axis=1) >= 0) for b in bases])
        for weight in set(held.tolist()):
            own = bases[held == weight]
            assert not proved_deep(sample, recount.sides, own, None, weight + 1, pool).any()


def largest(vector):
    return max(1, *(abs(int(entry)) for entry in vector))
