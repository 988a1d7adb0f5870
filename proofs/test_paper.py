"""Run each construction of paper.md and check its conclusion against the definition."""

from math import comb

from hypothesis import assume, given

from proofs.constructions import (
    boundary,
    closure,
    independent_subsets,
    nudge,
    orthogonal_basis,
    orthogonal_part,
    perturb,
    rank,
    tilt,
    tilt_onto_flat,
    upper_bound,
)
from proofs.definition import (
    add_multiple,
    count,
    dot,
    generic_directions,
    negated,
    optimum,
    weight_inside,
)
from proofs.samples import generators, random_cloud, random_vector, spanning_cloud


def direction_orthogonal_to(rng, subset, points):
    basis = orthogonal_basis(points[i] for i in subset)
    while not any(p := orthogonal_part(random_vector(rng, len(points[0])), basis)):
        pass
    return p


def assert_sides_kept(before, after, points):
    """No point crosses the boundary or leaves it."""
    for x in points:
        assert dot(after, x) == 0 or dot(before, x) * dot(after, x) > 0


def check_lemma_1(p, points, tilt=tilt):
    old = boundary(p, points)
    tilted, index = tilt(p, points)
    new = boundary(tilted, points)
    assert any(tilted)
    assert_sides_kept(p, tilted, points)
    assert new == closure(old | {index}, points)
    assert rank(points[i] for i in new) == rank(points[i] for i in old) + 1


def check_proposition_3(p, subset, points, perturb=perturb):
    witness = perturb(p, subset, points)
    bound = upper_bound(p, subset, points)
    assert any(witness)
    assert count(points, len(p)) <= weight_inside(witness, points) <= bound
    if boundary(p, points) == closure(subset, points):
        assert weight_inside(witness, points) == bound


@given(generators)
def test_preparation(rng):
    dimension = rng.randint(1, 3)
    points = random_cloud(rng, dimension, rng.randint(1, 7))
    matrix = [random_vector(rng, dimension) for _ in range(rng.randint(1, 4))]
    images = [tuple(dot(row, x) for row in matrix) for x in points]
    if rank(images) < rank(points):
        assert count(images, len(matrix)) >= count(points, dimension)
        return
    scaled = [add_multiple(y, rng.randint(0, 5), y) for y in images if any(y)]
    zeros = len(points) - len(scaled)
    assert zeros + count(scaled, len(matrix)) == count(points, dimension)


@given(generators)
def test_proposition_1(rng):
    points, dimension = spanning_cloud(rng)
    for index, x in enumerate(points):
        p = direction_orthogonal_to(rng, [index], points)
        better = nudge(p, negated(x), points)
        assert any(better)
        assert weight_inside(better, points) < weight_inside(p, points)
    least, p = optimum(points, dimension)
    assert weight_inside(p, points) == least
    assert not boundary(p, points)


@given(generators)
def test_lemma_1(rng):
    points, dimension = spanning_cloud(rng)
    for spanned in range(dimension - 1):
        p = direction_orthogonal_to(rng, rng.choice(independent_subsets(points, spanned)), points)
        if rank(points[i] for i in boundary(p, points)) < dimension - 1:
            check_lemma_1(p, points)


@given(generators)
def test_proposition_2(rng):
    points, dimension = spanning_cloud(rng)
    _, p = optimum(points, dimension)
    for k in range(1, dimension):
        tilted, subset = tilt_onto_flat(p, points, k)
        spanning = [points[i] for i in subset]
        assert rank(spanning) == k
        assert rank([*spanning, add_multiple(tilted, -1, p)]) == k
        assert boundary(tilted, points) == closure(subset, points)
        assert_sides_kept(p, tilted, points)


@given(generators)
def test_proposition_3(rng):
    points, dimension = spanning_cloud(rng)
    for k in range(1, dimension):
        subset = rng.choice(independent_subsets(points, k))
        check_proposition_3(direction_orthogonal_to(rng, subset, points), subset, points)


@given(generators)
def test_proposition_4(rng):
    points, dimension = spanning_cloud(rng)
    least, p = optimum(points, dimension)
    for k in range(1, dimension):
        tilted, subset = tilt_onto_flat(p, points, k)
        assert upper_bound(tilted, subset, points) == least
        assert weight_inside(perturb(tilted, subset, points), points) == least


@given(generators)
def test_first_theorem(rng):
    points, dimension = spanning_cloud(rng)
    k = rng.randrange(1, dimension)
    flats = {frozenset(closure(subset, points)) for subset in independent_subsets(points, k)}
    bounds = []
    for flat in flats:
        basis = orthogonal_basis(points[i] for i in flat)
        parts = [orthogonal_part(x, basis) for x in points]
        directions = [orthogonal_part(p, basis) for p in generic_directions(parts, dimension)]
        best = min(directions, key=lambda p: weight_inside(p, points))
        bounds.append(upper_bound(best, flat, points))
    assert min(bounds) == count(points, dimension)


@given(generators)
def test_corollary(rng):
    dimension = rng.randint(2, 4)
    points = []
    for _ in range(dimension + 3):
        larger = [*points, random_vector(rng, dimension)]
        size = min(dimension, len(larger))
        if len(independent_subsets(larger, size)) == comb(len(larger), size):
            points = larger
    assume(len(points) > dimension)
    for k in range(1, dimension):
        subset = rng.sample(range(len(points)), k)
        assert closure(subset, points) == set(subset)
        gram = [tuple(dot(points[i], points[j]) for i in subset) for j in subset]
        assert count(gram, k) == 0
