"""Time limits, bounds, Ctrl-C and the progress bar. benchmarks/ measures how prompt they are."""

import numpy as np
import pytest

import exacthd
from exacthd._messages import LongRunWarning
from exacthd._solve.route import Engine
from tests.fresh import run_python
from tests.kernels import forced, normal
from tests.run.test_workers import planted


@pytest.mark.parametrize(
    "options", [{}, {"exact": False}, {"workers": 2}, {"method": "line"}, {"k": 3}]
)
def test_the_time_limit_carries_bounds(options):
    with pytest.raises(TimeoutError, match=r"time_limit=0\.3") as caught:
        exacthd.depth(*normal(20, 1000), time_limit=0.3, **options)
    assert 0 <= caught.value.lower < caught.value.upper <= 1000
    assert type(caught.value.lower) is type(caught.value.upper) is int


def test_bounds_for_many_queries_are_arrays():
    z, X = normal(20, 1000)
    with pytest.raises(exacthd.TimeLimitExceeded) as caught:
        exacthd.depth([z, z + 0.01], X, time_limit=0.2)
    assert caught.value.lower.shape == caught.value.upper.shape == (2,)


@pytest.mark.parametrize("limit", [1e-6, 0.003, 0.02, 0.1, 600])
@pytest.mark.parametrize("exact", [True, False])
def test_bounds_hold_whenever_they_are_cut_off(limit, exact):
    z, X = normal(5, 160)
    queries = [z, z + 0.2, z + 9]
    counts = exacthd.depth_count(queries, X, exact=False)
    bounds = exacthd.depth_bounds(queries, X, time_limit=limit, exact=exact)
    assert (bounds.lower <= counts).all()
    assert (counts <= bounds.upper).all()
    assert limit < 600 or (bounds.lower == bounds.upper).all()


def test_both_bounds_are_useful_on_a_hopeless_size():
    """Parts of 3 d rows have counts of 2 or more, and a random halfspace holds about n / 2."""
    for limit in (1, 4, 16):  # However slow the machine is, one of these is enough.
        bounds = exacthd.depth_bounds(*normal(20, 1000), time_limit=limit)
        if 40 <= bounds.lower < bounds.upper <= 410:
            return
    pytest.fail(f"{bounds} is too wide")


def test_descent_bounds_from_above():
    with forced(Engine.DESCENT):
        assert 12 <= exacthd.depth_bounds(np.zeros(6), planted(6, 12), time_limit=None).upper <= 24


def test_a_hard_query_does_not_starve_the_easy_ones():
    z, X = normal(12, 600)
    for limit in (1, 4, 16):  # However slow the machine is, one of these is enough.
        with pytest.raises(exacthd.TimeLimitExceeded) as caught:
            exacthd.depth([z, *X[np.argsort(-(X**2).sum(axis=1))[:30]]], X, time_limit=limit)
        if (caught.value.lower[1:] == caught.value.upper[1:]).all():
            return
    pytest.fail("the outermost rows were left open")


@pytest.mark.parametrize("options", [{}, {"method": "plane"}])
def test_a_hopeless_call_says_so_once(monkeypatch, options):
    monkeypatch.setattr("exacthd._run.clock._SECONDS_BETWEEN_FORECASTS", 0.05)
    monkeypatch.setattr("exacthd._run.clock._LONG_RUN_SECONDS", 0.1)
    with (
        pytest.warns(LongRunWarning, match="will take.*time_limit") as caught,
        pytest.raises(exacthd.TimeLimitExceeded),
    ):
        exacthd.depth(*normal(20, 200), time_limit=1.5, **options)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_near_time_limit_needs_no_warning(monkeypatch):
    monkeypatch.setattr("exacthd._run.clock._SECONDS_BETWEEN_FORECASTS", 0.01)
    bounds = exacthd.depth_bounds(*normal(20, 200), time_limit=0.2)
    assert bounds.lower < bounds.upper


def test_progress_without_a_stderr(monkeypatch):
    monkeypatch.setattr("sys.stderr", None)
    assert exacthd.depth_count([0, 0], [[1, 1], [-1, -1]], progress=True) == 1


@pytest.mark.parametrize("options", ["", "exact=False", "workers=2", "method='plane'"])
def test_ctrl_c_leaves_the_library_usable(options):
    code = f"""
import signal, threading, exacthd, numpy as np
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).standard_normal((1000, 20))
for delay in (0.1, 1.0):  # early in the call, and deep in the search
    # Python drops a Ctrl-C that lands in a finaliser, so be ready to press it twice.
    presses = [threading.Timer(t, signal.raise_signal, [signal.SIGINT]) for t in (delay, 20)]
    try:
        for press in presses:
            press.start()
        exacthd.depth(np.zeros(20), X, {options})
    except KeyboardInterrupt:
        print("stopped", end=" ")
    presses[1].cancel()
print(exacthd.depth_count([0, 0, 0], [[1, 1, 1], [-2, -2, -2]] * 3, exact=False))
"""
    assert run_python(code) == "stopped stopped 3"


@pytest.mark.parametrize("options", [{}, {"method": "plane"}])
def test_progress_over_queries(capsys, options):
    _, X = normal(3, 30)
    exacthd.depth(X, X, progress=True, **options)
    out, err = capsys.readouterr()
    assert (out, "100%" in err, "30 of 30 queries" in err) == ("", True, True)


def test_progress_within_one_query(capsys, monkeypatch):
    monkeypatch.setattr("exacthd._run.clock._SECONDS_BETWEEN_DRAWS", 0)
    exacthd.depth(*normal(7, 180), exact=False, progress=True)
    shares = [int(line[8:11]) for line in capsys.readouterr().err.split("\r") if line.strip()]
    assert shares == sorted(shares)
    assert len(set(shares)) > 2
