"""A pool that misdelivers the results of planar jobs cannot change a count."""

import pytest

import exacthd
from exacthd._run.pool import Pool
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


@pytest.mark.parametrize("task", ["survey", "settle"])
def test_two_results_are_swapped(deliver, task):
    deliver(lambda got: [got[1], got[0], *got[2:]] if got[0].task in ("count", task) else got)
    with pytest.raises(RuntimeError, match="another job"):
        exacthd.depth_count(POINTS, POINTS)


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
