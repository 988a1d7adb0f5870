"""Dropping inner rows changes no region."""

from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exacthd import TimeLimitExceeded, region, regions
from exacthd._input import read_cloud
from exacthd._regions import cutting, inner_rows
from exacthd._run.clock import Clock, Stopped
from exacthd._run.pool import Pool
from tests.regions import brute
from tests.regions.brute import tied_clouds


def dropping():
    return mock.patch.multiple(inner_rows, _LEAST_ROWS=0, _DIRECTIONS={2: 8, 3: 16, 4: 16})


def cloud_of(kind, d):
    rng = np.random.default_rng(d)
    X = rng.lognormal(size=(1500, d))
    X[::400] *= 1e30 if kind == "wild" else 1
    return {
        "lattice": X.round(),
        "decimal": X.round(1),
        "far": X + 1e9,
        "tiny": X * 2.0**-1040,
        "thin": X * 1e-9 + X[:, :1],
        "flat": np.column_stack([X[:, 1:].round(), X[:, 1:].round().sum(axis=1)]),
    }.get(kind, X)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("kind", ["wild", "lattice", "decimal", "far", "tiny", "thin", "flat"])
def test_awkward_data(kind, d):
    X, counts = cloud_of(kind, d), [12, 2] if d == 2 else [1] if kind == "wild" else [3, 1]
    reading = {
        "floats": "decimal" if kind == "decimal" else "binary",
        "weights": np.arange(1500) % 3,
    }
    expected = regions(X, counts, **reading)
    with dropping():
        assert regions(X, counts, **reading) == expected


def test_most_rows_of_a_large_cloud_are_dropped():
    cloud = read_cloud(np.random.default_rng(0).lognormal(size=(50_000, 2)))
    with Pool(1, Clock(None)) as pool:
        assert inner_rows.without_inner_rows(cloud, 10, pool).size < 2000


@settings(max_examples=settings().max_examples // 4)
@given(tied_clouds((2, 3, 4)), st.integers(1, 3), st.data())
def test_any_choice_of_first_rows_gives_the_region_of_the_definition(cloud, count, data):
    X, weights = cloud
    # Points between the rows are often on the region's edge, and never exactly a float.
    extra = [tuple(Fraction(2 * p + q, 3) for p, q in zip(X[0], x, strict=True)) for x in X[1:3]]
    first = np.array(data.draw(st.lists(st.integers(0, len(X) - 1), min_size=1, unique=True)))
    rows, weights = X + extra * 100, weights + [1] * 200
    with dropping(), mock.patch.object(inner_rows, "_furthest", return_value=first):
        found = region(rows, count=count, weights=weights)
    merged = weights[: len(X)] + [100] * len(extra)
    assert sorted(found.vertices) == brute.region_vertices(X + extra, count, merged)


@pytest.mark.parametrize("exponent", [45, 52, 53, 54, 60, 200])
def test_a_row_that_is_outside_by_a_hair_is_kept(exponent):
    corners, barely = (
        [(0, 0), (3, 0), (0, 3)],
        (Fraction(4, 3) + Fraction(1, 2**exponent), Fraction(5, 3)),
    )
    X = [*corners, barely, *[(Fraction(i, 99), 1) for i in range(1, 99)]]
    with dropping(), mock.patch.object(inner_rows, "_furthest", return_value=np.arange(3)):
        assert set(region(X, count=1).vertices) == {*corners, barely}


def test_the_bounds_at_a_time_limit_speak_of_all_the_rows():
    X = np.vstack([cloud_of("plain", 2), [[1, 1]] * 3000])  # The last point has most of the weight.
    honest, calls = cutting.CuttingPlanes.run, []

    def stop_at_the_second(*given):
        calls.append(given)
        if len(calls) > 1 and given[0]._level == 1:
            raise Stopped
        return honest(*given)

    stopping = mock.patch.object(cutting.CuttingPlanes, "run", stop_at_the_second)
    with dropping(), stopping, pytest.raises(TimeLimitExceeded) as caught:
        regions(X, [1, 2], time_limit=1000)
    assert caught.value.lower <= 3000 < caught.value.upper
