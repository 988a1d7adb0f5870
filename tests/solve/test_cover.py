"""Searching cone by cone: any cap gives the count, and crowds at two scales get a useful one."""

import contextlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest import mock

import numpy as np
import pytest
from exacthd.fast import caps
from exacthd.fast.searcher import Searcher
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from benchmarks.tables import TABLES, TWO_SCALES
from exacthd._input import read_problem
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve import conewise, prepared
from exacthd._solve.scheduler import Scheduler
from exacthd.testing._families import FAMILIES, make_problem
from tests.kernels import normal, oracle, searching


def random_cap(rng, rank, queries):
    axis = int(rng.integers(rank))
    while True:
        generators = rng.integers(-2, 3, (rank, rank))
        generators[:, axis] = rng.choice([1, 2, 50])
        if round(np.linalg.det(generators)):
            break
    generators, labels = generators.astype(object), rng.integers(2, size=queries)
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return caps.Cap(axis, generators, caps._fences(generators), groups, generators)


@contextlib.contextmanager
def covering(seed=0, tamper=lambda cap: cap, **search):
    """Hand every query to a random cap, with no bound from a glance. Yield the covers made."""
    rng, covers, make = np.random.default_rng(seed), [], conewise.Cover

    def glance(scheduler):
        scheduler._glanced, scheduler._fresh = list(scheduler._fresh), type(scheduler._fresh)()
        return scheduler._answers.open()

    def propose(points, queries, axis):
        return tamper(random_cap(rng, points.shape[1] - 1, len(queries)))

    def cover(*arguments):
        covers.append(make(*arguments))
        return covers[-1]

    with (
        searching(**search),
        mock.patch.object(prepared, "_PLAIN_ENTRIES", 0),
        mock.patch.object(prepared, "noisy_axis", return_value=0),
        mock.patch.object(Scheduler, "glance", glance),
        mock.patch.object(caps, "propose_cap", propose),
        mock.patch.object(conewise, "Cover", cover),
    ):
        yield covers


def held(z, X, direction, weights=None):
    problem = read_problem(z, X, weights=weights, floats="binary")
    vectors = problem.cloud.points.fractions() - problem.queries.fractions()
    return problem.cloud.weights[vectors @ np.array(direction, object) >= 0].sum()


def test_any_cap_gives_the_count():
    reached = Counter()

    @given(
        st.sampled_from(sorted(FAMILIES)),
        st.sampled_from([(2, 20), (3, 12), (3, 30), (4, 16)]),
        st.integers(0, 2**32),
        st.sampled_from([[1], [0, 1, 1, 2, 5], [1, 2**40]]),
        st.sampled_from(["cones", "circuits"]),
        st.sampled_from([None, 5_000]),
    )
    def check(family, size, seed, choices, root, budget):
        problem = make_problem(family, *size, seed=seed)
        X, queries = problem.X, [problem.z, *problem.X[:3]]
        weights = [1, *np.random.default_rng(seed).choice(choices, len(X) - 1).tolist()]
        expected = oracle(queries, X, weights=weights).tolist()
        options = {"weights": weights, "floats": "binary"}
        with covering(seed, root=root, budget=budget) as covers:
            for exact in (True, False):
                assert exacthd.depth_count(queries, X, exact=exact, **options).tolist() == expected
            direction = exacthd.halfspace(problem.z, X, **options).direction
        assert held(problem.z, X, direction, weights) == expected[0]
        reached["cover"] += bool(covers)
        reached["left out"] += any(cone.inside for cover in covers for cone in cover.cones)

    check()
    assert reached["cover"] >= 10
    assert reached["left out"] >= 10


@pytest.mark.parametrize("goal", [1, 5, 9, 30])
def test_goals(goal):
    _, X = normal(3, 40)
    problem = read_problem(X, X)
    with covering() as covers, Pool(1, Clock(None)) as pool:
        found = prepared.PreparedCloud(problem.cloud, pool).directions_below(problem.queries, goal)
    assert covers
    for z, count, direction in zip(X, oracle(X, X), found, strict=True):
        assert (direction is None) == (count >= goal)
        assert direction is None or held(z, X, direction) < goal


def test_on_threads_and_processes():
    _, X = normal(3, 40)
    expected = oracle(X, X).tolist()
    with covering(budget=20_000), ProcessPoolExecutor(2, get_context("spawn")) as executor:
        for workers in (3, executor):
            assert exacthd.depth_count(X, X, workers=workers).tolist() == expected


LIES = {
    "a turned fence": lambda cap: cap._replace(fences=cap.fences * [[-1], [1], [1]]),
    "other fences": lambda cap: cap._replace(fences=cap.fences + cap.fences[::-1]),
    "a turned axis": lambda cap: cap._replace(fences=-cap.fences, generators=-cap.generators),
    "too few": lambda cap: cap._replace(fences=cap.fences[1:], generators=cap.generators[1:]),
    "floats": lambda cap: cap._replace(generators=cap.generators.astype(float)),
    "a singular view": lambda cap: cap._replace(view=cap.view[[0, 0, 1]]),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_cap_whose_parts_do_not_fit(lie):
    with covering(tamper=LIES[lie]), pytest.raises(RuntimeError, match="failed its check"):
        exacthd.depth_count(*normal(3, 20))


@pytest.mark.parametrize("part", ["chart", "verdicts"])
def test_cones_that_are_mixed_up(part):
    wedges = []

    def with_the_first_wedges(chart, answers, pool, fences):
        own = Scheduler(chart, answers, pool, fences)
        if fences == 2:
            wedges.append(own)
            if part == "chart":
                return Scheduler(wedges[0].site.chart, answers, pool, fences)
            own._shared = wedges[0]._shared
        return own

    with (
        covering(),
        mock.patch.object(conewise, "Scheduler", with_the_first_wedges),
        pytest.raises(RuntimeError, match=r"failed its check.*another"),
    ):
        exacthd.depth_count(*normal(3, 40))


def test_rounded_percentages_equal_the_oracles():
    X = (100 * np.random.default_rng(0).dirichlet([4, 4, 4], 150)).round(1)
    queries = X[np.argsort(np.abs(X - 33).sum(axis=1))[:40]]
    expected = oracle(queries, X).tolist()
    assert expected != exacthd.depth_count(queries, X, floats="decimal").tolist()
    with searching(), mock.patch.object(conewise, "Cover", wraps=conewise.Cover) as cover:
        for exact in (True, False):
            counts = exacthd.depth_count(queries, X, exact=exact, floats="binary")
            assert counts.tolist() == expected
    assert cover.call_count == 2


@pytest.mark.parametrize("name", TWO_SCALES)
def test_two_scales_need_few_runs_of_the_search(name, monkeypatch):
    """Work is counted, not timed. On one frame, these tables need many thousands of runs."""
    X, runs, run = TWO_SCALES[name](np.random.default_rng(0), 400), [], Searcher.run

    def counted(*arguments):
        runs.append(None)
        assert len(runs) < 300
        return run(*arguments)

    monkeypatch.setattr(Searcher, "run", counted)
    with searching():
        counts = exacthd.depth_count(X, X, floats="binary")
        runs.clear()
        # Negating a column and reordering keep every count, but change the view and the cap.
        mirrored = X[::-1, ::-1] * [1, -1, 1, 1]
        assert (exacthd.depth_count(mirrored, mirrored, floats="binary")[::-1] == counts).all()


@pytest.mark.parametrize("name", ["the same under a float map", "their principal components"])
def test_a_noisy_face_of_the_hull_gets_no_cover(name):
    """One frame serves there, and the cones of a cover would stall on a second noisy face."""
    X = TABLES[name](np.random.default_rng(0), 400)
    with Pool(1, Clock(None)) as pool:
        assert prepared.PreparedCloud(read_problem(X, X).cloud, pool).noisy_axis is None


@pytest.mark.parametrize("limit", [0.05, 0.3])
def test_bounds_hold_when_the_time_is_up(limit):
    X = TWO_SCALES["percentages, each rounded"](np.random.default_rng(0), 400)
    bounds = exacthd.depth_bounds(X, X, floats="binary", time_limit=limit)
    counts = exacthd.depth_count(X, X, floats="binary")
    assert ((bounds.lower <= counts) & (counts <= bounds.upper)).all()
