"""Regions, medians and bagplots of degenerate data against their definitions."""

import math
from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exacthd import bagplot, depth_count, median, region, regions
from tests.definition import rank
from tests.regions import brute
from tests.regions.brute import affine_rank, dot, minus, tied_clouds
from tests.regions.routes import route

pytestmark = pytest.mark.filterwarnings("ignore:a gross error could hide")  # The clouds are tiny.
fewer = settings(max_examples=settings().max_examples // 3)


def mean(points):
    return tuple(sum(column) / len(points) for column in zip(*points, strict=True))


def oracle(z, X, weights):
    return depth_count(z, X, weights=weights, method="recursive")


def assert_described_without_redundancy(found, d):
    corners = list(found.vertices)
    assert found.dimension == affine_rank(corners)
    if not corners:
        assert (found.inequalities, found.equations) == (((*[0] * d, -1),), ())
        return
    assert len(found.equations) == rank(found.equations) == d - found.dimension
    assert all(dot(a, corner) == b for *a, b in found.equations for corner in corners)
    faces = []
    for *a, b in found.inequalities:
        assert math.gcd(*a, b) == 1
        assert all(dot(a, corner) <= b for corner in corners)
        faces.append(tuple(i for i, corner in enumerate(corners) if dot(a, corner) == b))
        assert affine_rank([corners[i] for i in faces[-1]]) == found.dimension - 1
    assert len(set(faces)) == len(faces)
    assert found._facet_vertices == tuple(faces)
    for corner in corners:
        tight = [a for *a, b in found.inequalities + found.equations if dot(a, corner) == b]
        assert rank(tight) == d


@fewer
@given(tied_clouds())
def test_every_level_equals_the_brute_force(cloud):
    X, weights = cloud
    with route(native=False):
        levels = regions(X, weights=weights)
    with route(native=True):
        drafted = regions(X, weights=weights)
    assert drafted == levels
    assert [level.inequalities for level in drafted] == [level.inequalities for level in levels]
    assert [level.centroid for level in drafted] == [level.centroid for level in levels]
    assert [level.count for level in levels] == list(range(1, len(levels) + 1))
    beyond = region(X, count=len(levels) + 1, weights=weights)
    assert (beyond.vertices, beyond.volume, beyond.centroid) == ((), 0, None)
    for level in [*levels, beyond]:
        assert sorted(level.vertices) == brute.region_vertices(X, level.count, weights)
        assert_described_without_redundancy(level, len(X[0]))
        assert level.float_volume == pytest.approx(level.volume, rel=1e-10)
    for outer, inner in pairwise(levels):
        assert outer.contains(inner.vertices).all()
        assert outer.volume >= inner.volume
    centre = median(X, weights=weights)
    assert centre.region == levels[-1]
    assert centre.count == len(levels) == oracle(centre.point, X, weights)
    assert centre.depth == Fraction(len(levels), sum(weights))


@fewer
@given(tied_clouds(), st.integers(1, 4))
def test_vertices_are_deep_and_points_beyond_facets_are_not(cloud, count):
    X, weights = cloud
    found = region(X, count=count, weights=weights)
    assume(found.vertices)
    assert (oracle(found.vertices, X, weights) >= count).all()
    for *a, b in found.inequalities + found.equations:
        middle = mean([corner for corner in found.vertices if dot(a, corner) == b])
        beyond = [m + Fraction(step, 10**40) for m, step in zip(middle, a, strict=True)]
        assert oracle(beyond, X, weights) < count
        assert found.contains([middle, beyond]).tolist() == [True, False]
    assert (found.contains(X) == (oracle(X, X, weights) >= count)).all()


@fewer
@given(tied_clouds((1, 2, 3)), st.integers(0, 2), st.data())
def test_affine_maps_carry_everything_along(cloud, extra_columns, data):
    """With extra columns the image is flat, and may have fewer rows than columns."""
    (X, weights), d = cloud, len(cloud[0][0])
    entries = st.sampled_from([0, 1, -1, 2, Fraction(1, 3), 10**30, Fraction(-1, 7**40)])
    rows = st.tuples(*[entries] * (d + 1))
    A = data.draw(st.lists(rows, min_size=d + extra_columns, max_size=d + extra_columns))
    assume(rank([row[:d] for row in A]) == d)

    def image(point):
        return tuple(dot(row, (*point, 1)) for row in A)

    Y = [image(x) for x in X]
    for before, after in zip(regions(X, weights=weights), regions(Y, weights=weights), strict=True):
        assert sorted(after.vertices) == sorted(map(image, before.vertices))
        assert after.centroid == image(before.centroid)
        assert after.volume == (0 if extra_columns else before.volume * stretch(A))
        assert after.float_volume == pytest.approx(after.volume, rel=1e-10, abs=0)
        assert_described_without_redundancy(after, len(A))
    distances = bagplot(X, weights=weights).distances.tolist()
    assert bagplot(Y, weights=weights).distances.tolist() == distances


def stretch(A):
    def determinant(rows):
        minors = ([row[1:] for row in rows[:i] + rows[i + 1 :]] for i in range(len(rows)))
        terms = [(-1) ** i * rows[i][0] * determinant(m) for i, m in enumerate(minors)]
        return sum(terms) if rows else 1

    return abs(determinant([row[:-1] for row in A]))


@fewer
@given(tied_clouds((1, 2, 3)))
def test_weights_equal_repeats(cloud):
    X, weights = cloud
    repeated = [x for x, weight in zip(X, weights, strict=True) for _ in range(weight)]
    far = (99,) * len(X[0])
    assert regions([*X, far], weights=[*weights, 0]) == regions(repeated)
    huge = median(X, weights=[weight * 10**30 for weight in weights])
    assert (huge.point, huge.depth) == (median(repeated).point, median(repeated).depth)


@settings(max_examples=settings().max_examples // 10)
@given(tied_clouds((2, 2, 3)), st.data())
def test_weights_that_the_native_library_must_round(cloud, data):
    """Sums of these differ only in bits that it never sees, and some weights have no other."""
    X, whole = cloud
    weights = [((w - 1) << 80) + data.draw(st.integers(1, 3)) for w in [2, *whole[1:]]]
    greatest = median(X, weights=weights, centre="any").count
    counts = [weights[0], weights[0] + 1, weights[0] + 3, greatest, greatest + 1]
    for found in regions(X, counts, weights=weights):
        assert sorted(found.vertices) == brute.region_vertices(X, found.count, weights)
        assert bool(found.vertices) == (found.count <= greatest)


@fewer
@given(tied_clouds((1, 2, 2, 3)), st.sampled_from([1, Fraction(3, 2), 3]))
def test_bagplot_equals_its_definition(cloud, factor):
    X, weights = cloud
    found = bagplot(X, weights=weights, factor=factor, resistant=False)
    distances = brute.bag_distances(X, weights, found.median.point)
    assert found.distances.tolist() == distances
    assert found.in_bag.tolist() == [distance <= 1 for distance in distances]
    assert found.outliers == tuple(i for i, distance in enumerate(distances) if distance > factor)
    if len(X[0]) == 2:
        centre = found.median.point
        ordinary = [x for x, distance in zip(X, distances, strict=True) if distance <= factor]
        assert found.loop == (region(ordinary, count=1).vertices if ordinary else ())
        if affine_rank(ordinary) == 2:
            assert sorted(found.loop) == brute.region_vertices(ordinary, 1, [1] * len(ordinary))
        spokes = [minus(corner, centre) for corner in found.bag]
        assert [minus(c, centre) for c in found.fence] == [
            (factor * x, factor * y) for x, y in spokes
        ]
        assert all(a[0] * b[1] >= a[1] * b[0] for a, b in pairwise([*spokes, spokes[0]]))
        on_bag = brute.bag_distances([*X, *found.bag], weights + [0] * len(spokes), centre)
        assert on_bag[len(X) :] == [int(any(spoke)) for spoke in spokes]


@fewer
@given(tied_clouds((2,)), st.integers(1, 3))
def test_polygons_run_counter_clockwise_and_obey_the_shoelace_formula(cloud, count):
    found = region(cloud[0], count=count, weights=cloud[1])
    assume(found.dimension == 2)
    edges = list(pairwise([*found.vertices, found.vertices[0]]))
    crosses = [p[0] * q[1] - p[1] * q[0] for p, q in edges]
    assert found.volume == sum(crosses) / 2
    moments = [dot(crosses, [p[j] + q[j] for p, q in edges]) for j in (0, 1)]
    assert found.centroid == tuple(moment / (6 * found.volume) for moment in moments)


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_measures_of_a_pyramid_on_a_cube(d):
    base = [(*corner, 0) for corner in product((0, 2), repeat=d - 1)]
    pyramid = region([*base, (*[1] * (d - 1), 5)], count=1)
    assert pyramid.volume == Fraction(5 * 2 ** (d - 1), d)
    assert pyramid.centroid == (*[1] * (d - 1), Fraction(5, d + 1))


def test_a_simplex_with_more_columns_than_rows():
    X = [[int(i == j) for j in range(42)] for i in range(40)]
    centre = median(X)
    assert (centre.count, centre.region.dimension) == (1, 39)
    assert centre.point == (*[Fraction(1, 40)] * 40, 0, 0)
    heavier = region(X, count=2, weights=[2] * 20 + [1] * 20)
    assert sorted(heavier.vertices) == sorted(map(tuple, X[:20]))


@pytest.mark.parametrize("X", [[[2, 5]], [[2, 5]] * 3])
def test_one_point(X):
    assert [level.vertices for level in regions(X)] == [((2, 5),)] * len(X)
    found = bagplot(X)
    assert found.median.point == (2, 5)
    assert found.distances.tolist() == [0] * len(X)
    assert found.bag == found.fence == found.loop == ((2, 5),)
