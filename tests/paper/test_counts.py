"""Every algorithm against the definition, planted answers and invariances."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd import depth, depth_count, halfspace
from exacthd._engines import paper
from tests.definition import brute_count, centred, exact, weight_inside
from tests.paper.support import algorithms, any_problems, vectors_of, weights_for

PLANTED = {
    "one point, at z": ([1, 2], [[1, 2]], 1),
    "one point, elsewhere": ([0, 0], [[1, 2]], 0),
    "all equal to z": ([1, 2, 3], [[1, 2, 3]] * 4, 4),
    "all equal, not to z": ([0, 2, 3], [[1, 2, 3]] * 4, 0),
    "n < d": ([0] * 4, [[1, 2, 3, 4], [4, 3, 2, 1]], 0),
    "midpoint, n < d": ([1] * 4, [[0, 2, 0, 2], [2, 0, 2, 0]], 1),
    "d = 1": ([2], [[1], [2], [2], [3], [4]], 3),
    "constant column": ([0, 7, 0], [[1, 7, 0], [0, 7, 1], [-1, 7, -1]], 1),
    "off the constant column": ([0, 8, 0], [[1, 7, 0], [0, 7, 1], [-1, 7, -1]], 0),
    "square": ([0, 0], list(product((-1, 1), repeat=2)), 2),
    "cube": ([0] * 3, list(product((-1, 1), repeat=3)), 4),
    "simplex, twice": ([0] * 4, [*np.eye(4, dtype=int).tolist(), [-1] * 4] * 2, 2),
    "on a face": ([0] * 3, [[1, 0, 0], [0, 1, 0], [-1, -1, 0], [0, 0, 1], [1, 1, 1]], 1),
}


@pytest.mark.parametrize("name", PLANTED)
def test_planted_counts(name):
    z, X, count = PLANTED[name]
    assert brute_count(z, X) == count
    for options in algorithms(len(z)):
        assert depth(z, X, **options) == Fraction(count, len(X))
        direction = halfspace(z, X, **options).direction
        assert any(direction)
        assert weight_inside(direction, z, X) == count


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
@given(data=st.data())
def test_every_algorithm_meets_the_definition_and_its_witness_recounts(d, data):
    problem = data.draw(any_problems(d=d, n=(1, 9)))
    z, X = problem.z, problem.X
    weights = data.draw(st.none() | weights_for(X))
    expected = brute_count(z, X, weights)
    for options in algorithms(d):
        options.update(weights=weights, floats="binary")
        assert depth_count(z, X, **options) == expected
        found = halfspace(z, X, **options)
        assert found.count == weight_inside(found.direction, z, X, weights) == expected
        assert any(found.direction)
        assert {type(entry) for entry in (found.count, *found.direction)} == {int}


@pytest.mark.parametrize(("d", "n"), [(2, 60), (3, 30), (4, 18), (5, 13), (6, 11)])
@pytest.mark.parametrize("seed", range(3))
def test_algorithms_agree_on_larger_lattices(d, n, seed):
    rng = np.random.default_rng([d, seed])
    X = rng.integers(-1 - seed, 2 + seed, (n, d))
    X[-1] = -X[:-1].sum(axis=0)
    weights = rng.integers(1, 9, n)
    found = [paper.witness(X, weights, **options) for options in algorithms(d)]
    counts = {count for count, _ in found} | {
        weight_inside(p, [0] * d, X, weights) for _, p in found
    }
    assert len(counts) == 1
    assert counts.pop() > 0


@given(any_problems(d=(1, 4), n=(1, 14)), st.data())
def test_rational_affine_maps_and_permutations_keep_the_count(problem, data):
    d = len(problem.z)
    points = np.array([[exact(v) for v in row] for row in [problem.z, *problem.X]])
    factors = st.fractions(-5, 5, max_denominator=7)
    for i, j in product(range(d), repeat=2):
        if i == j:
            points[:, i] = points[:, i] * data.draw(factors.filter(bool)) + data.draw(factors)
        else:
            points[:, i] += data.draw(factors) * points[:, j]
    z, *X = points[:, data.draw(st.permutations(range(d)))].tolist()
    options = data.draw(st.sampled_from(algorithms(d)))
    before = depth_count(problem.z, problem.X, floats="binary", **options)
    assert depth_count(z, data.draw(st.permutations(X)), **options) == before


@given(any_problems(d=(1, 4), n=(1, 10)), st.data())
def test_weights_are_repeats(problem, data):
    z, X = problem.z, problem.X
    weights = data.draw(weights_for(X))
    options = {"floats": "binary", **data.draw(st.sampled_from(algorithms(len(z))))}
    repeated = depth(z, np.repeat(X, weights, axis=0), **options)
    assert depth(z, X, weights=weights, **options) == repeated
    assert depth(z, X, weights=[w * 10**30 for w in weights], **options) == repeated


@given(any_problems(d=(1, 4), n=(1, 9)), st.integers(2, 40), st.data())
def test_the_parts_cover_all_terms_and_each_has_a_witness(problem, parts, data):
    vectors = vectors_of(problem)
    origin, weights = [0] * len(problem.z), [1] * len(vectors)
    options = data.draw(st.sampled_from(algorithms(len(origin))))
    found = [paper.witness(vectors, weights, part=(i, parts), **options) for i in range(parts)]
    assert min(found)[0] == brute_count(origin, vectors)
    assert all(weight_inside(p, origin, vectors) == count for count, p in set(found))


@pytest.mark.parametrize("size", [3, 2**26, 2**53, 2**64, 10**200])
def test_the_sweep_orders_the_closest_slopes(size):
    # Neighbours in a Farey sequence: their cross product is 1, the least possible.
    a, b = (size - 1, size - 2), (size, size - 1)
    for signs in product((1, -1), repeat=4):
        X = [[sign * v for v in x] for sign, x in zip(signs, [a, b, (1, 1), (0, 1)], strict=True)]
        count, direction = paper.witness(X, [1] * 4)
        assert count == brute_count([0, 0], X) == weight_inside(direction, [0, 0], X)


def test_wide_flat_data():
    X = np.random.default_rng(0).integers(-99, 99, (5, 1000)) * 5
    centre = X.sum(axis=0) // 5
    for z, count in [(centre, 1), (X[0], 1), (centre + 1, 0)]:
        for options in [{"method": "recursive"}, {"method": "line"}, {"k": 999}]:
            found = halfspace(z, X, **options)
            assert found.count == weight_inside(found.direction, z, X) == count


@given(any_problems(d=1, n=(1, 10)), st.data())
def test_many_queries_on_a_line(problem, data):
    points = [x for [x] in centred([0], problem.X)]
    queries = [*points, exact(problem.z[0]), min(points) - 1, max(points) + 1]
    weights = data.draw(weights_for(points))
    expected = [brute_count([z], problem.X, weights) for z in queries]
    for copies in (1, 5):  # Many queries go through a sort.
        counts = depth_count(queries * copies, points, weights=weights)
        assert counts.tolist() == expected * copies
