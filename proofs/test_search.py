"""Checks for search.md, and for the cones and boxes of checker.md, which the search has too."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd._native.formats import FRAME, MERGES, Rows, read_integers
from exacthd.certificate import judge
from exacthd.certificate.rules import MAX_SPLITS
from exacthd.testing import problems
from tests.arithmetic.test_integers import written
from tests.certificate.checkers import python_walk
from tests.definition import rank, surrounds_origin
from tests.kernels import STARTS, oracle, searching, watching_runs
from tests.probes import _every_variant, as_rays, probe  # noqa: F401
from tests.search.clouds import CLOUDS, cloud


@pytest.mark.parametrize("name", CLOUDS)
def test_the_frame_is_invertible_whatever_the_floats_were(name):
    for d, n in (3, 5), (3, 30), (5, 20):
        X = cloud(name, n, d)[1]
        with searching(), watching_runs() as runs:
            exacthd.depth_count(X[:3], X, exact=False, floats="binary", up_to=1)
        frames = [run.codes[row[FRAME] : row[MERGES]] for _, run in runs for row in run.layouts]
        assert frames
        for entries in map(read_integers, frames):
            size = round(len(entries) ** 0.5)
            assert rank(np.array(entries, object).reshape(size, size)) == size


@given(problems(), st.sampled_from(STARTS))
def test_the_search_ends_with_a_proof_of_the_count(problem, start):
    expected = oracle(problem.z, problem.X)
    with searching(start):
        certificate = exacthd.certify(problem.z, problem.X, floats="binary")
    with python_walk():
        assert exacthd.verify(certificate, problem.z, problem.X, floats="binary") == expected


@pytest.mark.parametrize("wasted", [0, 50])
def test_the_exact_simplex_ends_with_a_circuit_or_a_direction(wasted):
    """Wasting the free exchanges leaves all the work to Bland's rule."""
    rng, circuits = Random(0), 0
    for _ in range(300):
        size, scale = rng.randint(1, 5), rng.choice([1, 1, 2**200])
        rays = [
            [rng.randint(-2, 2) * scale for _ in range(size)] for _ in range(rng.randint(1, 12))
        ]
        rays = [[entry + (scale > 1) * rng.randint(-1, 1) for entry in ray] for ray in rays]
        rays = np.array([ray for ray in rays if any(ray)] or [[1] * size], object)
        is_circuit, *found = probe("exact_simplex", as_rays(rays), wasted)
        assert surrounds_origin(rays[found]) if is_circuit else (rays @ found < 0).all()
        circuits += is_circuit
    assert 50 < circuits < 250


def rays_near_the_boundary(rng, corners):
    """Most rays have a product with one corner that is 0, or tiny and of either sign."""
    rays = []
    for _ in range(150):
        corner, bits = rng.choice(corners), rng.choice([1, 80])
        corner = np.array([int(entry * 2**MAX_SPLITS) for entry in corner], object)
        ray = np.array([rng.randint(-(2**bits), 2**bits) for _ in corner], object)
        if rng.random() < 0.8:
            ray = ray * (corner @ corner) - (ray @ corner) * corner
            nudge = abs(ray).max() >> rng.choice([18, 24, 27, 29, 31, 40, 500])
            ray += np.sign(corner) * rng.choice([-1, 1]) * nudge
        rays.append(ray if ray.any() else corner)
    return np.array(rays)


@pytest.mark.parametrize("bits", [1, 24, 25, 60])
@pytest.mark.parametrize("size", [2, 5])
def test_the_witness_is_weighed_exactly(size, bits):
    rng = Random(bits)
    witness = [rng.choice([-1, 1]) * rng.randint(2 ** (bits - 1), 2**bits - 1) for _ in range(size)]
    rays = rays_near_the_boundary(rng, [witness])
    points = Rows.of_integers(np.column_stack([rays, np.ones(len(rays), object)]))
    origin = Rows.of_integers(np.eye(1, size + 1, size, int))
    codes, zero = np.array([0, *written(witness, 3)], np.int32), np.zeros(1, np.int64)
    layout, weights = np.array([[0, 1, 1, 1, 1, len(codes)]]), np.arange(1, len(rays) + 1)
    found, _ = judge.confirm(points, weights, origin, zero, zero, codes, layout)
    assert found[0, judge.HELD] == weights[rays @ witness >= 0].sum()


def check_settled(results, rays, least, greatest, margin):
    """Only rays of one sign are settled, and all are whose sign is clear by the margin."""
    for _ in "search", "checker":
        weight, count = results[:2]
        undecided, results = results[2 : 2 + count], results[2 + count :]
        settled = np.isin(np.arange(len(rays)), undecided, invert=True)
        assert ((least >= 0) | (greatest <= 0))[settled].all()
        assert weight == np.count_nonzero(settled & (least >= 0))
        assert settled[np.maximum(least, -greatest) > margin * abs(rays).max(axis=1)].all()


@pytest.mark.parametrize("splits", [0, 1, 9, 25, MAX_SPLITS])
@pytest.mark.parametrize("size", [2, 4, 15])
def test_cones_settle_only_true_signs(size, splits):
    rng = Random(size + splits)
    signs = rng.randrange(2**size)
    generators = np.diag([Fraction((-1) ** (signs >> j & 1)) for j in range(size)])
    path = [rng.sample(range(size), 2) for _ in range(splits)]
    for replaced, other in path:
        generators[replaced] = (generators[replaced] + generators[other]) / Fraction(2)
    rays = rays_near_the_boundary(rng, generators)
    products = rays @ np.vectorize(int, [object])(generators.T * 2**60) * Fraction(1, 2**60)
    results = probe("cones", as_rays(rays), signs, splits, path)
    check_settled(results, rays, products.min(axis=1), products.max(axis=1), Fraction(1, 2**21))


@pytest.mark.parametrize("halvings", [0, 1, 6, 14, 21])  # The search halves an axis no further.
@pytest.mark.parametrize("size", [2, 4, 15])
def test_boxes_settle_only_true_signs(size, halvings):
    rng = Random(size + halvings)
    face = rng.randrange(2 * size)
    axes = [axis for axis in range(size) if axis != face // 2]
    path = [(axis, rng.randrange(2)) for axis in rng.sample(axes * halvings, len(axes) * halvings)]
    centre, widths = np.full(size, Fraction(0)), np.full(size, Fraction(1))
    centre[face // 2], widths[face // 2] = Fraction((-1) ** face), Fraction(0)
    for axis, upper in path:
        widths[axis] /= 2
        centre[axis] += (2 * upper - 1) * widths[axis]
    rays = rays_near_the_boundary(rng, [centre])
    # Move each ray until its product vanishes at the worst corner instead, as nearly as it can.
    rays[:, face // 2] += (abs(rays) @ widths) // 1 * rng.choices([-1, 1], k=len(rays))
    middle, spread = rays @ centre, abs(rays) @ widths
    results = probe("boxes", as_rays(rays), face, len(path), path)
    margin = Fraction(2 * (size + len(path)), 2**24)
    check_settled(results, rays, middle - spread, middle + spread, margin)
