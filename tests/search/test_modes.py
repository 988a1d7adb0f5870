"""The search and its checker under another setting of the processor."""

from pathlib import Path

from tests.fresh import FLUSH_SUBNORMALS, can_flush_subnormals, run_python

COMPARE = f"""
import exacthd, numpy as np
from exacthd.testing._families import FAMILIES, make_problem
from tests.kernels import STARTS, oracle, searching

problems = [make_problem(family, d, n, 0) for family in FAMILIES for d, n in [(2, 40), (3, 25)]]
problems = [(problem.z, problem.X) for problem in problems]
tiny = np.random.default_rng(0).integers(-9, 10, (26, 3)) * 5e-324
problems += [(tiny[0] * 0, tiny), (tiny[0], tiny * [1, 2.0**50, 2.0**1000])]
counts = [oracle(z, X) for z, X in problems]
{FLUSH_SUBNORMALS}
for (z, X), count in zip(problems, counts):
    for exact in (True, False):
        assert exacthd.depth_count(z, X, exact=exact, floats="binary") == count, (z, X)
        for start in STARTS:
            with searching(start, budget=200_000):
                assert exacthd.depth_count(z, X, exact=exact, floats="binary") == count, (z, X)
print(len(problems))
"""


@can_flush_subnormals
def test_with_subnormals_flushed_to_zero():
    assert int(run_python(COMPARE, cwd=Path(__file__).parents[2])) > 0
