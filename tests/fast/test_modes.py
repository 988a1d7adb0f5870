"""The search and the compiled checker under other settings of the compiler and the processor."""

from pathlib import Path

from tests.fresh import FLUSH_SUBNORMALS, can_flush_subnormals, run_python

ROOT = Path(__file__).parents[2]
COMPARE = """
import exacthd, numpy as np
from exacthd._compile import kernels
from exacthd.testing._families import FAMILIES, make_problem
from tests.kernels import searching

problems = [make_problem(family, d, n, 0) for family in FAMILIES for d, n in {sizes}]
counts = [exacthd.depth_count(p.z, p.X, method="plane", floats="binary") for p in problems]
for name in (names := ("exacthd.fast.search", "exacthd.certificate.compiled")):
    kernels.start(name)
for name in names:
    kernels.load(name)
{prologue}
for root in ("cones", "circuits"):
    with searching(root, budget=200_000, patience=1):
        for p, count in zip(problems, counts):
            assert exacthd.depth_count(p.z, p.X, floats="binary") == count, p
print(len(problems))
"""


def compare(sizes, prologue="", **environment):
    assert (
        int(run_python(COMPARE.format(sizes=sizes, prologue=prologue), cwd=ROOT, **environment)) > 0
    )


def test_with_the_jit_off():
    compare([(2, 9), (3, 8)], NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning")


def test_with_every_index_checked():
    compare([(1, 5), (2, 200), (3, 64), (4, 25), (9, 12)], NUMBA_BOUNDSCHECK="1")


@can_flush_subnormals
def test_with_subnormals_flushed_to_zero():
    compare([(2, 40), (3, 25)], FLUSH_SUBNORMALS)
