"""Bounds that many queries share: by directions, by convexity, and from the rim of the cloud."""

import itertools
from contextlib import contextmanager
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import exacthd
from exacthd._input import read_problem
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Want
from exacthd._solve import batch_checks, hulls, loop
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import Engine, Step, choose_route
from exacthd._solve.whitening import Whitened
from exacthd.certificate.integers import idle
from tests.definition import weight_inside
from tests.kernels import normal, watching_runs
from tests.native import using


@contextmanager
def only(*engines):
    """Take a call through these engines alone, and the problems that they derive as usual."""
    routes = itertools.chain([lambda *_: map(Step, engines)], itertools.repeat(choose_route))
    with mock.patch.object(loop, "choose_route", lambda *given: next(routes)(*given)):
        yield


def blank(queries, X, **options):
    return Bounds(read_problem(queries, X, floats="binary", **options), True, Want.COUNT)


def table(kind, n, d=3):
    rng = np.random.default_rng(n)
    X, weights = rng.standard_normal((n, d)), None
    if kind == "skewed":
        X = np.exp(X) @ rng.standard_normal((d, d))
    elif kind == "tied":
        X = (2 * X).round()
    elif kind == "a flag":
        X[:, 0] = X[:, 0] > 0
    elif kind == "flat":
        X = np.column_stack([X, X[:, 0]])
    elif kind == "weighted":
        weights = rng.integers(0, 4, n)
    elif kind == "far apart":
        X = X * [1e-200, 1, 1e200] + [0, 1e6, 0]
    return X, {"weights": weights, "floats": "binary"}


KINDS = ["skewed", "tied", "a flag", "flat", "weighted", "far apart"]


def grid(bounds, exponent, centre=0.0):
    d = bounds.problem.cloud.dimension
    return batch_checks.IntegerGrid(bounds, np.full(d, centre), np.full(d, exponent), idle)


@np.errstate(all="ignore")
@pytest.mark.parametrize("scale", [2.0**-1070, 2.0**-4, 2.0**1015, Fraction(1, 3)])
@pytest.mark.parametrize("shared", [False, True])
def test_no_height_is_credited_too_little(scale, shared):
    """All rows are on one level, but not so on a grid. Some grids hold only a few of them."""
    rng = np.random.default_rng(0)
    pairs, weights = rng.integers(-40, 40, (24, 2)), rng.integers(0, 9, 24)
    X = np.column_stack([pairs, -pairs.sum(axis=1)]).astype(object) * scale
    for proposed in [1, 1, 1], [1, 0, 0], [np.nan, np.inf, 1]:
        direction = [1, 0, 0] if proposed[1] == 0 else [1, 1, 1]
        least = [weight_inside(direction, z, X, weights) for z in X]
        for exponent, centre in itertools.product([-2000, 0, 1, 23, 25, 2000], [0, 0.7, np.inf]):
            found, normals = (
                grid(blank(X, X, weights=weights), exponent, centre),
                np.array([proposed]),
            )
            held = found.shared(normals) if shared else found.each(np.arange(24), normals[[0] * 24])
            assert (held >= least).all()


def in_a_triangle(z, corners=((0, 0), (1, 0), (0, 1))):
    """Bounds for z and three corners, each of which has a count of 1."""
    bounds = blank([z, *corners], corners)
    bounds.from_engine(np.arange(1, 4), 1, 3)
    return bounds, np.array([0]), np.array([[1, 2, 3]])


def test_a_query_outside_by_a_hair_inherits_nothing():
    for share, hair in itertools.product(range(1, 47), (Fraction(1, 10**30), -Fraction(1, 10**4))):
        bounds, *simplex = in_a_triangle([Fraction(share, 47), 1 - Fraction(share, 47) + hair])
        grid(bounds, 20).by_faces(*simplex, np.eye(2))
        assert bounds.lower[0] == (hair < 0)


@np.errstate(all="ignore")
def test_a_false_simplex_moves_no_bound():
    rng = np.random.default_rng(0)
    for z in [1, 1], [-1, -1], [2, -1], [-1, Fraction(1, 2)], [10**9, 0]:
        bounds, *simplex = in_a_triangle(z)
        for normals in *rng.integers(-2, 3, (100, 2, 2)), np.eye(2), np.full((2, 2), np.inf):
            grid(bounds, 20, 0.25).by_faces(*simplex, normals)
        for factors in itertools.product(range(-2, 3), repeat=3):
            batch_checks.by_factors(bounds, *simplex, np.array([factors]))
        assert bounds.lower[0] == 0


@pytest.mark.parametrize("kind", KINDS)
def test_convexity_proves_a_good_part_of_most_counts(kind):
    X, options = table(kind, 300)
    X = X[:, :3]
    counts, bounds = exacthd.depth_count(X, X, **options), blank(X, X, weights=options["weights"])
    anchors, others = np.split(bounds.open(), [len(bounds.open()) // 2])
    bounds.from_engine(anchors, counts[anchors], counts[anchors])
    hulls.spread(bounds, Whitened.of(bounds, idle), anchors, others, counts[others], idle)
    deep = others[counts[others] >= 20]
    assert (bounds.lower <= counts).all()
    assert (3 * bounds.lower[deep] >= counts[deep]).mean() > 0.8


@pytest.mark.parametrize("kind", KINDS)
def test_descents_come_close_to_every_count(kind):
    X, options = table(kind, 120)
    counts = exacthd.depth_count(X, X, **options)
    with only(Engine.DESCENT), using("off"):
        excess = exacthd.depth_bounds(X, X, time_limit=None, **options).upper - counts
    assert excess.min() == 0
    assert excess.mean() < 0.5


def test_more_time_gives_no_worse_upper_bound(monkeypatch):
    X, uppers = table("skewed", 200, 5)[0], []
    for stop in 8, 12, 20, 40:
        ticks = itertools.count()

        def tick(clock, stop=stop, ticks=ticks):
            if next(ticks) >= stop:
                raise Stopped

        monkeypatch.setattr(Clock, "tick", tick)
        with only(Engine.DESCENT):
            uppers.append(exacthd.depth_bounds(X, X, time_limit=None).upper)
    assert (np.diff(uppers, axis=0) <= 0).all()
    assert uppers[-1].sum() < uppers[1].sum()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "up_to"), [(300, 4), (2500, 2)], ids=["thick", "thin"])
def test_up_to_from_the_rim(kind, n, up_to):
    X, options = table(kind, n)
    queries = np.vstack([X[:200], 1.5 * X[:60]])
    with only(Engine.SEARCH):
        expected = exacthd.depth_count(queries, X, up_to=up_to, **options)
    with only(Engine.RIM, Engine.SEARCH):
        assert (exacthd.depth_count(queries, X, up_to=up_to, **options) == expected).all()


def test_the_rim_settles_all_queries_by_itself_and_needs_no_library():
    X = normal(2, 1500)[1]
    queries = X[np.argsort(-np.hypot(*X.T))[np.r_[:20, 20:1500:10]]]
    expected = np.minimum(exacthd.depth_count(queries, X), 2)
    with only(Engine.RIM):
        assert (exacthd.depth_count(queries, X, up_to=2) == expected).all()
    with only(Engine.RIM, Engine.ORACLE), using("off"):
        assert (exacthd.depth_count(queries, X, up_to=2) == expected).all()


def test_the_rim_with_counts_too_large_for_a_float():
    X, weight = normal(2, 1500)[1], 10**400
    with only(Engine.RIM, Engine.SUMMANDS, Engine.ORACLE):
        counts = exacthd.depth_count(X, X, weights=[weight] * 1500, up_to=2 * weight)
    assert (counts // weight == np.minimum(exacthd.depth_count(X, X), 2)).all()


def test_up_to_on_all_rows_of_a_large_table_searches_few_of_them():
    X = table("skewed", 4000)[0]
    with watching_runs() as runs:
        counts = exacthd.depth_count(X, X, up_to=2)
    assert sum(len(done.held) for _, done in runs) < 1000
    assert (counts[:100] == np.minimum(exacthd.depth_count(X[:100], X), 2)).all()
