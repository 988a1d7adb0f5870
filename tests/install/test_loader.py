"""Building in a checkout, choosing a variant, and the checks on a call's arguments."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from exacthd import _native
from exacthd._native import loader
from tests.fresh import run_python
from tests.native import VARIANTS, using
from tests.probes import probing

NUMBER = "from exacthd._native import function; print(function('toy_number')())"
ALOUD = "import sys; sys.stderr = sys.stdout; "
WARNINGS = """
import warnings
from exacthd._native import available
with warnings.catch_warnings(record=True, action="always") as caught:
    print(available(), available(), len(caught), *(warning.message for warning in caught))
"""


def test_a_checkout_never_runs_a_stale_library(checkout):
    header = checkout / "exacthd/_native/src/toy/number.hpp"
    with ThreadPoolExecutor() as pool:  # Processes may build side by side.
        assert list(pool.map(run_python, [NUMBER] * 2)) == ["7", "7"]
    assert run_python(ALOUD + NUMBER, PATH="") == "7"
    header.write_text("constexpr int number = 8;\n")
    notice, number = run_python(ALOUD + NUMBER).splitlines()
    assert (notice.startswith("exacthd: compiling"), number) == (True, "8")
    header.write_text("constexpr int number = misspelt;\n")
    said = run_python(WARNINGS)
    assert said.startswith("False False 1 exacthd cannot load")
    assert "misspelt" in said
    assert run_python(WARNINGS, EXACTHD_NATIVE="off") == "False False 0"


def test_a_source_that_changes_during_the_build_leaves_no_product(checkout):
    edit = """
from exacthd._native import build
honest, header = build.Compiler.compile, build.SOURCES / "toy/number.hpp"
def compile_after_an_edit(*arguments):
    header.write_text("constexpr int number = 8;")
    return honest(*arguments)
build.Compiler.compile = compile_after_an_edit
"""
    header = checkout / "exacthd/_native/src/toy/number.hpp"
    before = header.read_text()
    assert "a source changed" in run_python(edit + WARNINGS)
    header.write_text(before)
    assert run_python(NUMBER) == "7"


def test_variants_and_failures(checkout):
    code = """
import pytest
from exacthd._native import function, loader
with pytest.raises(MemoryError):
    function("toy_fail", int)(1)
with pytest.raises(RuntimeError, match="toy_fail"):
    function("toy_fail", int)(0)
print(function("toy_lanes")(), *(loader.load(v).toy_lanes() for v in loader.usable_variants()))
"""
    chosen, *each = run_python(code).split()
    assert each == ["128", "256", "512"][: len(loader.usable_variants())]
    assert chosen == each[-1]


@pytest.mark.parametrize("tuning", ["-march=native -ffast-math", "-Ofast -mavx2"])
def test_tuning_in_the_compilers_name_is_left_out(checkout, tuning):
    (checkout / "exacthd/_native/src/toy/number.hpp").write_text("""
#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error
#endif
constexpr int number = NUMBER;
""")
    code = NUMBER + "; print(function('toy_lanes')(), 5e-324 * float(2) > 0)"
    said = run_python(code, CXX=f"c++ {tuning} -DNUMBER=9", EXACTHD_NATIVE="baseline")
    assert said.split() == ["9", "128", "True"]


@pytest.mark.parametrize(
    ("found", "best"),
    [
        (["ASIMD", "SVE"], "baseline"),
        (["AVX", "AVX2"], "baseline"),
        (["FMA3", "AVX2", "AVX512F"], "avx2"),
        (["FMA3", "AVX2", "AVX512F", "AVX512_SKX"], "avx512"),
        (["X86_V3"], "avx2"),
        (["X86_V3", "X86_V4"], "avx512"),
    ],
)
def test_each_numpy_tells_the_processor(found, best, monkeypatch):
    monkeypatch.setattr(np, "show_config", lambda _: {"SIMD Extensions": {"found": found}})
    assert loader.usable_variants()[-1] == best


def test_the_processor_is_read_as_the_system_reads_it():
    try:
        with open("/proc/cpuinfo") as file:
            flags = set(file.read().split())
    except FileNotFoundError:
        pytest.skip("reads Linux's description of the processor")
    avx2 = flags >= {"avx2", "fma", "bmi1", "bmi2", "abm", "popcnt"}
    avx512 = avx2 and flags >= {"avx512f", "avx512bw", "avx512dq", "avx512vl"}
    assert len(loader.usable_variants()) == 1 + avx2 + avx512


@pytest.mark.parametrize("variant", ["avx2", "fastest"])
def test_a_variant_that_cannot_run_is_refused(variant, monkeypatch):
    monkeypatch.setattr(loader, "usable_variants", lambda: ("baseline",))
    with pytest.raises(ValueError, match=f"EXACTHD_NATIVE is '{variant}'.* baseline and off"):
        loader.load(variant)


@pytest.mark.parametrize(
    ("array", "complaint"),
    [
        ([0] * 6, "array of int64"),
        (np.zeros(6, np.int32), "array of int64"),
        (np.zeros(6, np.dtype(np.int64).newbyteorder()), "array of int64"),
        (np.zeros((6, 1), np.int64), "1 dimensions, not 2"),
        (np.zeros(12, np.int64)[::2], "contiguous"),
        (np.zeros(49, np.uint8)[1:].view(np.int64), "aligned"),
        (np.frombuffer(bytes(48), np.int64), "writable"),
    ],
)
def test_an_array_is_checked(array, complaint):
    fill = _native.function("plane_probe_constants", _native.writes(np.int64, 1))
    said = f"argument 0 of plane_probe_constants .*{complaint}"
    with probing(VARIANTS[-1]), pytest.raises(TypeError, match=said):
        fill(array)


def test_an_unaligned_array_can_be_read():
    results = np.zeros(99, np.uint64)
    given = np.zeros(8 * 6 + 1, np.uint8)[1:].view(np.uint64)
    given[:] = 1, 0, 1, 42, 1, 6  # three integers of one word each
    quotient = _native.function(
        "probe_quotient", _native.reads(np.uint64), _native.writes(np.uint64), int
    )
    with probing(VARIANTS[-1]):
        assert results[quotient(given, results, 99) - 1] == 7


def test_a_call_needs_its_arguments_and_the_library():
    doubt = _native.function("plane_probe_doubt", int, int, int, int)
    with probing(VARIANTS[-1]), pytest.raises(TypeError, match="takes 4 arguments, not 5"):
        doubt(0, 0, 0, 0, 0)
    with using("off"), pytest.raises(RuntimeError, match="not loaded"):
        doubt(0, 0, 0, 0)
