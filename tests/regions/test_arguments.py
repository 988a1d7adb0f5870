"""Arguments, errors, limits and long runs of the region functions."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from exacthd import TimeLimitExceeded, bagplot, median, region, regions
from exacthd._regions import levels, measures, polytope
from exacthd._run import clock
from tests.regions.routes import route

GRID = [[x, y] for x in range(5) for y in range(5)]
NORMAL = np.random.default_rng(0).standard_normal((60, 3))
FUNCTIONS = [lambda X, **options: region(X, count=2, **options), regions, median, bagplot]


@pytest.mark.parametrize("depth", [0.1, np.float32(0.1), Decimal("0.1"), Fraction(1, 10), 0.091])
def test_depth_is_read_as_it_prints(depth):
    assert region(range(100), depth=depth).vertices == ((9,), (90,))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: region(GRID), TypeError, "either count or depth"),
        (lambda: region(GRID, count=1, depth=0.1), TypeError, "not both"),
        (lambda: region(GRID, count=0), ValueError, "count must be at least 1"),
        (lambda: region(GRID, count=0.1), TypeError, "pass depth"),
        (lambda: region(GRID, count=True), TypeError, "count must be an integer"),
        (lambda: region(GRID, depth=0), ValueError, "above 0"),
        (lambda: region(GRID, depth=5), ValueError, "pass count"),
        (lambda: region(GRID, depth=math.nan), ValueError, "depth must be a finite"),
        (lambda: region(GRID, depth=Decimal("1e-999999999")), ValueError, "depth"),
        (lambda: region(GRID, depth=[0.1]), TypeError, "depth must be a number"),
        (lambda: regions(GRID, 3), TypeError, "call region"),
        (lambda: regions(GRID, [1, -2]), ValueError, r"counts\[1\] must be at least 1"),
        (lambda: regions(GRID, range(1, 10**12)), ValueError, "ask for fewer"),
        (lambda: regions([1, 2], weights=[10**9] * 2), ValueError, "pass the counts"),
        (lambda: bagplot(GRID, factor=0.5), ValueError, "factor must be at least 1"),
        (lambda: bagplot(GRID, factor=math.inf), ValueError, "factor must be a finite"),
        (lambda: bagplot(GRID, share=1), ValueError, "share must be above 0 and below 1"),
        (lambda: bagplot(GRID, share="half"), TypeError, "share must be a number"),
        (lambda: median(GRID, centre="mean"), ValueError, "'centroid' or 'any', not 'mean'"),
        (lambda: bagplot(GRID, resistant="no"), TypeError, "resistant must be True or False"),
        (lambda: median(GRID, centre=None), ValueError, "centre must be"),
        (lambda: bagplot(GRID).distance([1, 2, 3]), ValueError, "points .*dimension 3"),
        (lambda: bagplot([1, 2, 3]).fence, AttributeError, "two columns"),
        (lambda: median([[1, math.nan]]), ValueError, "row 0, column 1"),
        (lambda: median(GRID, workers=0), ValueError, "workers"),
        (lambda: region(GRID, count=1).contains([1, 2, 3]), ValueError, "points .*dimension 3"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_counts_keep_their_order_and_may_be_too_deep():
    found = regions(GRID, np.array([13, 1, 10**6, 1]))
    assert [(r.count, r.dimension) for r in found] == [(13, 0), (1, 2), (10**6, -1), (1, 2)]
    assert not found[2].contains([2, 2])
    assert regions(GRID, []) == []


def test_points_are_read_as_the_data_were():
    X = [[0.1, 0.3], [0.2, 0.6], [0.3, 0.9]]
    segment = region(X, count=1, floats="decimal")
    assert segment.equations == ((-3, 1, 0),)
    assert segment.contains([0.15, 0.45]) is True
    assert region(X, count=1, floats="binary").dimension == 2
    assert region([1, 2, 3], count=2).contains([1, 2, 3]).tolist() == [False, True, False]
    box = region(pd.DataFrame({"a": [0, 0, 9, 9], "b": [0, 1, 0, 1]}), count=1)
    assert box.contains(pd.DataFrame({"b": [1, 5], "a": [5, 1]})).tolist() == [True, False]


def test_omitted_rows_keep_their_positions():
    found = bagplot([[None, 1], *GRID, [40, 40]], nan_policy="omit")
    assert found.outliers == (26,)
    assert math.isnan(found.distances[0])
    assert not found.in_bag[0]
    assert found.distances[1:].tolist() == bagplot([*GRID, [40, 40]]).distances.tolist()


def test_results_pickle_and_hold_plain_numbers():
    found = pickle.loads(pickle.dumps(bagplot([*GRID, [7, 9]])))
    assert found.median == median([*GRID, [7, 9]])
    hull = region(GRID, count=3)
    values = [
        *found.median.point,
        *found.bag[0],
        found.distances[0],
        *hull.vertices[0],
        hull.volume,
    ]
    assert {type(part) for value in values for part in value.as_integer_ratio()} == {int}
    assert {type(entry) for row in hull.inequalities for entry in row} == {int}


def test_float_volume_of_a_sliver_in_a_round_cloud():
    thin = Fraction(1, 10**30)
    sliver = [(x + y * thin, x - y * thin) for x in (-1, 1) for y in (-1, 1)]
    around = [(x, y) for x in (-9, -5, 5, 9) for y in (-9, -5, 5, 9)]
    found = region([*sliver, *around], count=100, weights=[100] * 4 + [1] * 16)
    assert found.float_volume == pytest.approx(8 * thin, rel=1e-10, abs=0)


def test_float_volume_beyond_the_range_of_floats():
    assert region(np.array(GRID) * 1e300, count=1, floats="binary").float_volume == math.inf
    assert region(np.array(GRID) * 1e-300, count=1, floats="binary").float_volume == 0


@pytest.mark.parametrize("native", [False, True])
def test_a_polytope_past_the_limit_is_refused(monkeypatch, native):
    monkeypatch.setattr(polytope, "MAX_BYTES", 50_000)
    with route(native), pytest.raises(ValueError, match=r"grown past \d+ vertices"):
        region(NORMAL, count=10)


def test_too_many_regions_or_simplices_are_refused(monkeypatch):
    monkeypatch.setattr(measures, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="simplices"):
        _ = region(GRID, count=2).volume
    monkeypatch.setattr(levels, "MAX_BYTES", 20_000)
    with pytest.raises(ValueError, match="ask for fewer counts"):
        regions(GRID)


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_time_limit_carries_bounds_on_the_greatest_count(monkeypatch, function, native):
    readings = iter(range(10**9))
    monkeypatch.setattr(clock, "monotonic", lambda: next(readings))
    with route(native), pytest.raises(TimeLimitExceeded, match="time_limit=3 s") as caught:
        function(GRID, time_limit=3)
    assert 9 <= caught.value.lower <= 13 <= caught.value.upper <= 25


def test_workers_and_progress_change_nothing(capsys):
    with route(True), ProcessPoolExecutor(1) as processes:
        alone = region(NORMAL, count=10)
        assert region(NORMAL, count=10, workers=2, progress=True) == alone
        assert region(NORMAL, count=10, workers=processes) == alone
    assert "100%" in capsys.readouterr().err
