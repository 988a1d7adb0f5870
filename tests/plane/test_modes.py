"""The planar kernel under other settings of the compiler and the processor."""

from tests.fresh import FLUSH_SUBNORMALS, can_flush_subnormals, run_python

COMPARE = """
import numpy as np
from tests.plane.clouds import CLOUDS, ROUTES, counts, oracle, problem

problems = [problem(name, n, seed) for name in CLOUDS for seed, n in enumerate({sizes})]
expected = [oracle(*case) for case in problems]
{prologue}
for case, right in zip(problems, expected):
    for route in ROUTES:
        assert counts(*case, route) == right, (case, route)
print(len(problems))
"""


def compare(sizes, prologue="", **environment):
    assert int(run_python(COMPARE.format(sizes=sizes, prologue=prologue), **environment)) > 0


def test_with_the_jit_off():
    """NumPy's integers warn when they overflow."""
    compare([3, 11], NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")


def test_with_every_index_checked():
    compare([1, 2, 16, 70], NUMBA_BOUNDSCHECK="1")


@can_flush_subnormals
def test_with_subnormals_flushed_to_zero():
    compare([40], FLUSH_SUBNORMALS)
