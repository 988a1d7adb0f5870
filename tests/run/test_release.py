"""A call frees its copy of the cloud as it returns, so that calls in a loop use no more memory."""

import gc

import pytest

import exacthd
from exacthd._geometry import Cloud
from exacthd._solve.bounds import Bounds
from tests.kernels import normal

CALLS = {
    "in the plane": lambda: exacthd.depth(*normal(2, 500)),
    "the search": lambda: exacthd.depth(*normal(3, 300)),
    "two threads": lambda: exacthd.depth(*normal(4, 300), workers=2),
    "a progress bar": lambda: exacthd.depth(*normal(3, 300), progress=True),
    "a proof": lambda: exacthd.certify(*normal(3, 300)).count,
    "a time limit": lambda: exacthd.depth_bounds(*normal(9, 1000), time_limit=0.3),
    "a median": lambda: exacthd.median(normal(3, 60)[1]).count,
}


@pytest.mark.parametrize("name", CALLS)
def test_nothing_large_waits_for_the_garbage_collector(name):
    # Holding what earlier tests left keeps it from turning into garbage during this call.
    earlier = [item for item in gc.get_objects() if type(item) in (Cloud, Bounds)]
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        CALLS[name]()
        gc.collect()
        in_cycles = [type(item) for item in gc.garbage if isinstance(item, Cloud | Bounds)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        earlier.clear()
    assert in_cycles == []
