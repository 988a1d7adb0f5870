"""The planar kernel under other settings of the compiler and the processor."""

import platform
import sys

import pytest

from tests.fresh import run_python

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

FLUSH_SUBNORMALS = """
import ctypes
libm, environment = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
libm.fegetenv(environment)
environment[7] |= 0x8040
libm.fesetenv(environment)
assert np.array([1]).view(float)[0] * 2.0 == 0
"""


def compare(sizes, prologue="", **environment):
    assert int(run_python(COMPARE.format(sizes=sizes, prologue=prologue), **environment)) > 0


def test_with_the_jit_off():
    """NumPy's integers warn when they overflow."""
    compare([3, 11], NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")


def test_with_every_index_checked():
    compare([1, 2, 16, 70], NUMBA_BOUNDSCHECK="1")


@pytest.mark.skipif(
    (sys.platform, platform.machine(), platform.libc_ver()[0]) != ("linux", "x86_64", "glibc"),
    reason="sets a flag in glibc's x86-64 float environment",
)
def test_with_subnormals_flushed_to_zero():
    compare([40], FLUSH_SUBNORMALS)
