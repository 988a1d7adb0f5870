"""Crowds of rays at two scales: the right counts, in little work."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import exacthd
from benchmarks.tables import TABLES, TWO_SCALES
from exacthd._input import read_problem
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve.solver import Solver
from tests.definition import weight_inside
from tests.kernels import oracle, searching, watching_runs


def percentages(size):
    return (100 * np.random.default_rng(0).dirichlet([4, 4, 4], size)).round(1)


@pytest.mark.parametrize("goal", [1, 5, 9, 30])
def test_goals(goal):
    X = percentages(40)
    problem = read_problem(X, X, floats="binary")
    with searching(), Pool(1, Clock(None)) as pool:
        found = Solver(problem.cloud, pool).directions_below(problem.queries, goal)
    for z, count, direction in zip(X, oracle(X, X), found, strict=True):
        assert (direction is None) == (count >= goal)
        assert direction is None or weight_inside(direction, z, X) < goal


def test_on_threads_and_processes():
    X = percentages(40)
    expected = oracle(X, X).tolist()
    with searching(budget=20_000), ProcessPoolExecutor(2, get_context("spawn")) as executor:
        for workers in (3, executor):
            assert exacthd.depth_count(X, X, workers=workers, floats="binary").tolist() == expected


def test_rounded_percentages_equal_the_oracles():
    X = percentages(150)
    queries = X[np.argsort(np.abs(X - 33).sum(axis=1))[:40]]
    expected = oracle(queries, X).tolist()
    assert expected != exacthd.depth_count(queries, X, floats="decimal").tolist()
    with searching():
        for exact in (True, False):
            counts = exacthd.depth_count(queries, X, exact=exact, floats="binary")
            assert counts.tolist() == expected


@pytest.mark.parametrize(
    "name", [*TWO_SCALES, "the same under a float map", "their principal components"]
)
def test_two_scales_need_few_runs_of_the_search(name):
    """Work is counted, not timed. On one frame, these tables need many thousands of runs."""
    X = (TABLES | TWO_SCALES)[name](np.random.default_rng(0), 400)
    # Negating a column and reordering keep every count, but change the frames.
    mirrored = X[::-1, ::-1] * [-1, *[1] * (X.shape[1] - 1)]
    with searching(), watching_runs() as runs:
        counts = exacthd.depth_count(X[:100], X, floats="binary")
        assert (exacthd.depth_count(mirrored[:-101:-1], mirrored, floats="binary") == counts).all()
    assert len(runs) < 150


@pytest.mark.parametrize("limit", [0.05, 0.3])
def test_bounds_hold_when_the_time_is_up(limit):
    X = TWO_SCALES["percentages, each rounded"](np.random.default_rng(0), 400)
    bounds = exacthd.depth_bounds(X, X, floats="binary", time_limit=limit)
    counts = exacthd.depth_count(X, X, floats="binary")
    assert ((bounds.lower <= counts) & (counts <= bounds.upper)).all()
