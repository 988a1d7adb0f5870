"""A pool that misdelivers the results of planar jobs cannot change a count."""

import itertools

import pytest

import exacthd
from exacthd._run.pool import Pool, Shared
from exacthd._solve import planar
from tests.plane.clouds import ROUTES, oracle, problem

POINTS = problem("normal", 120)[0]


@pytest.fixture(params=["one by one", "thin sectors"])
def deliver(request, monkeypatch):
    """Cut the work into many jobs, and let the test choose the results that their callers get."""
    settings = {"_SECTOR_SECONDS": 1.0, "_CROSSING_SECONDS": 1.0, **ROUTES[request.param]}
    for name, value in settings.items():
        monkeypatch.setattr(planar, name, value)

    def install(choose):
        def run_all(pool, assignments):
            assignments = list(assignments)
            results = choose([assignment.job() for assignment in assignments])
            for assignment, result in zip(assignments, results, strict=False):
                assignment.receive(result)

        monkeypatch.setattr(Pool, "run_all", run_all)

    return install


def test_honest_delivery(deliver):
    expected = oracle(POINTS, POINTS, None)
    deliver(list)
    assert exacthd.depth_count(POINTS, POINTS).tolist() == expected


@pytest.mark.parametrize(
    ("deliver", "honest_rounds"),
    [("one by one", 0), ("thin sectors", 0), ("thin sectors", 1)],
    ids=["counts", "survey", "settling"],
    indirect=["deliver"],
)
def test_two_results_are_swapped(deliver, honest_rounds):
    rounds = itertools.count()
    deliver(lambda got: got if next(rounds) < honest_rounds else [got[1], got[0], *got[2:]])
    with pytest.raises(RuntimeError, match="another job"):
        exacthd.depth_count(POINTS, POINTS)


def test_a_worker_keeps_the_sites_of_an_earlier_call(deliver, monkeypatch):
    first, honest = [], Shared.get
    monkeypatch.setattr(Shared, "get", lambda shared: first.append(honest(shared)) or first[0])
    deliver(list)
    exacthd.depth_count(POINTS, POINTS)
    with pytest.raises(RuntimeError, match="another job"):
        exacthd.depth_count(POINTS * 2, POINTS * 2)


def test_results_come_from_an_earlier_call(deliver):
    earlier = []
    deliver(lambda got: earlier.append(got) or got)
    exacthd.depth_count(POINTS, POINTS)
    deliver(lambda _: earlier.pop(0))
    with pytest.raises(RuntimeError, match="another job"):
        exacthd.depth_count(POINTS[::-1], POINTS[::-1])


@pytest.mark.parametrize("deliver", ["thin sectors"], indirect=True)
def test_part_of_the_survey_is_lost(deliver):
    deliver(lambda got: got[:1])
    with pytest.raises(RuntimeError, match="never surveyed"):
        exacthd.depth_count(POINTS, POINTS)
