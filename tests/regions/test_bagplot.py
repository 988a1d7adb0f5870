"""Distances by rays, and polygons that agree with the verdicts."""

from fractions import Fraction
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exacthd import bagplot, depth_count
from exacthd._regions import levels, rays
from tests.regions import brute
from tests.regions.brute import dot, minus, tied_clouds
from tests.regions.routes import by_rays, route

pytestmark = pytest.mark.filterwarnings("ignore:a gross error could hide")  # The clouds are tiny.
fewer = settings(max_examples=settings().max_examples // 3)
SHARES = st.sampled_from([Fraction(1, 2), Fraction(1, 5), Fraction(19, 20)])
CENTRES = st.sampled_from(["centroid", "any"])
CURVED = [(10, 9), (-2, 6), (0, 0), (-4, 0), (-8, -1), (1, 0), (5, -5), (-3, 5), (-10, 4)]


@fewer
@given(tied_clouds((2, 3, 4, 4)), SHARES, CENTRES, st.booleans(), st.booleans())
def test_rays_give_the_distances_of_the_definition(cloud, share, centre, native, is_long):
    (X, weights), d = cloud, len(cloud[0][0])
    new = [(-3,) * d, (Fraction(1, 2), *X[0][1:]), (*X[1][:-1], 40)]
    with by_rays(), route(native), mock.patch.object(rays, "_LONG_BITS", 0 if is_long else 4096):
        found = bagplot(X, weights=weights, share=share, centre=centre, resistant=False)
        distances = found.distances.tolist() + found.distance(new).tolist()
    assert distances == brute.bag_distances(X, weights, found.median.point, share, X + new)


@fewer
@given(tied_clouds((1, 2, 3)), SHARES, CENTRES)
def test_polytopes_give_them_too(cloud, share, centre):
    X, weights = cloud
    found = bagplot(X, weights=weights, share=share, centre=centre, resistant=False)
    new = [[11] * len(X[0])]
    distances = found.distances.tolist() + found.distance(new).tolist()
    assert distances == brute.bag_distances(X, weights, found.median.point, share, X + new)


@pytest.mark.parametrize("centre", ["centroid", "any"])
def test_rays_agree_with_polytopes_on_floats_in_several_batches(monkeypatch, centre):
    X = np.random.default_rng(1).standard_t(3, (60, 3))
    expected = bagplot(X, centre=centre).distances.tolist()
    monkeypatch.setattr(rays, "_RAYS_AT_ONCE", 25)
    with by_rays():
        assert bagplot(X, centre=centre).distances.tolist() == expected


def test_rays_on_flat_data_need_no_polytope():
    X = np.random.default_rng(2).integers(0, 9, (25, 4))
    flat = np.column_stack([X[:, 0], X[:, 0] + 1, X[:, 1:]])
    with mock.patch.object(levels, "CuttingPlanes", side_effect=AssertionError):
        found = bagplot([*flat, [0] * 5], weights=[1] * 25 + [0], centre="any")
        assert found.distances.tolist() == [*bagplot(X, centre="any").distances, np.inf]
        assert found.distance(flat[3]) == found.distances[3]
        assert found.distance(found.median.point) == 0


def test_the_bag_lies_between_two_regions_that_straddle_its_share():
    X = np.random.default_rng(3).standard_normal((200, 2))
    counts, inside = depth_count(X, X), bagplot(X, share=0.8).in_bag
    level = np.sort(counts)[::-1][160]
    assert inside[counts > level].all()
    assert not inside[counts < level].any()


def holds(polygon, point):
    """By the boundary, and then by the parity of the crossings to the right."""
    edges, crossings = list(pairwise([*polygon, polygon[0]])), 0
    for (ax, ay), (bx, by) in ((minus(a, point), minus(b, point)) for a, b in edges):
        if ax * by == ay * bx and dot((ax, ay), (bx, by)) <= 0:
            return True
        crossings += (ay > 0) != (by > 0) and (ax * by - ay * bx) * (by - ay) > 0
    return crossings % 2 == 1


@given(
    st.one_of(
        *(
            st.lists(st.tuples(*[st.integers(-size, size)] * 2), min_size=1, max_size=14)
            for size in (1, 3, 10)
        )
    ),
    st.sampled_from([3, Fraction(3, 2), 1]),
    SHARES,
    CENTRES,
)
@example(CURVED, 3, Fraction(1, 2), "centroid")
def test_the_polygons_agree_with_every_verdict(X, factor, share, centre):
    """Rows of weight 0 get verdicts too, and so test a whole grid."""
    probes = [(x, y) for x in range(-9, 10, 3) for y in range(-9, 10, 3)] if X != CURVED else []
    rows, weights = X + probes, [1] * len(X) + [0] * len(probes)
    found = bagplot(rows, weights=weights, factor=factor, share=share, centre=centre)
    assert [holds(found.bag, row) for row in rows] == found.in_bag.tolist()
    assert tuple(i for i, row in enumerate(rows) if not holds(found.fence, row)) == found.outliers


def test_an_outlier_between_two_spokes_is_outside_the_fence():
    found = bagplot(CURVED)
    assert 8 in found.outliers
    assert not holds(found.fence, CURVED[8])
