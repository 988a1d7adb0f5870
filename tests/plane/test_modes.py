"""The planar kernel under another setting of the processor."""

from tests.fresh import FLUSH_SUBNORMALS, can_flush_subnormals, run_python

COMPARE = f"""
import numpy as np
from tests.plane.clouds import CLOUDS, ROUTES, counts, oracle, problem

problems = [problem(name, 40) for name in CLOUDS]
expected = [oracle(*case) for case in problems]
{FLUSH_SUBNORMALS}
for case, right in zip(problems, expected):
    for route in ROUTES:
        assert counts(*case, route) == right, (case, route)
print(len(problems))
"""


@can_flush_subnormals
def test_with_subnormals_flushed_to_zero():
    assert int(run_python(COMPARE)) > 0
