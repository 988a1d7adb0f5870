"""The binary and decimal readings of float arrays."""

import ctypes
import ctypes.util
import platform
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd._input import read_problem
from tests.definition import exact
from tests.input.reading import contents, numbers_of

DTYPES = [np.float16, np.float32, np.float64, np.longdouble]


def check_both_readings(values):
    assert numbers_of(values, floats="binary") == [exact(value) for value in values]
    assert numbers_of([*values, "1/3"], floats="binary")[:-1] == [exact(value) for value in values]
    assert numbers_of(values, floats="decimal") == [Fraction(str(value)) for value in values]


def test_every_float16():
    values = np.arange(2**16, dtype=np.uint16).view(np.float16)
    values = values[np.isfinite(values)]
    cloud = read_problem(0, values, floats="binary").cloud
    assert (cloud.exact.integers[:, 0] / cloud.scales[0] == values).all()
    cloud = read_problem(0, values, floats="decimal").cloud
    expected = [Decimal(str(value)) * cloud.scales[0] for value in values]
    assert cloud.exact.integers[:, 0].tolist() == expected


@pytest.mark.parametrize("dtype", DTYPES)
def test_floats_around_powers_and_limits(dtype):
    info = np.finfo(dtype)
    with np.errstate(all="ignore"):
        marks = [dtype(base) ** power for base in (2, 10) for power in range(-65, 66)]
        marks = np.array([*marks, info.max, info.tiny, info.smallest_subnormal], dtype)
        values = np.concatenate([marks, np.nextafter(marks, 0), -np.nextafter(marks, info.max)])
    values = values[np.isfinite(values)]
    ordinary = (np.abs(np.frexp(values)[1]) < 1100) | (values == 0)
    check_both_readings(values[ordinary])
    for value in values[~ordinary]:
        check_both_readings(np.array([value]))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_decimals_of_every_length_and_size(dtype):
    rng = np.random.default_rng(0)
    texts = [
        f"{digits}e{power}"
        for length in range(1, 18)
        for power in range(-26, 18)
        for digits in rng.integers(-(10**length), 10**length, 4)
    ]
    check_both_readings(np.array(texts).astype(dtype))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6))
def test_any_doubles(values):
    check_both_readings(np.array(values))


@contextmanager
def control_bits(bits):
    """Set bits of the processor's control register, as another library in the process may."""
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    saved = (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    changed = (ctypes.c_uint32 * 8)(*saved)
    changed[7] |= bits
    libm.fesetenv(changed)
    try:
        yield
    finally:
        libm.fesetenv(saved)


SUBNORMALS_OFF = 0x8040
ROUNDINGS = {"downward": 0x2000, "upward": 0x4000, "toward zero": 0x6000}
on_x86_64 = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"),
    reason="uses glibc's layout of the x86-64 control register",
)


@on_x86_64
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_no_reading_depends_on_the_direction_of_rounding(dtype, rounding):
    typed = np.array([f"{k}e{power}" for k in range(-40, 41) for power in (-3, -1, 2)]).astype(
        dtype
    )
    values = np.concatenate([typed, np.nextafter(typed, 9999), np.nextafter(typed, -9999)])
    values = values[np.abs(values) > 1e-4]
    decimals, binaries = [Fraction(str(v)) for v in values], [exact(v) for v in values]
    one, tiny = 1.0, 1e-20
    with control_bits(ROUNDINGS[rounding]):
        changed = one + tiny != one - tiny
        readings = numbers_of(values, floats="decimal"), numbers_of(values, floats="binary")
        by_default = numbers_of(typed)
    assert changed
    assert readings == (decimals, binaries)
    assert by_default == [Fraction(str(v)) for v in typed]


@on_x86_64
@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("container", [np.array, list])
@pytest.mark.parametrize("dtype", DTYPES)
def test_subnormals_survive_a_processor_that_ignores_them(dtype, container, floats):
    least = np.finfo(dtype if dtype != np.longdouble else float).smallest_subnormal
    values = np.array([1, -3, 0, 1000], dtype) * least
    expected = [[exact(v) if floats == "binary" else Fraction(str(v))] for v in values]
    probe = np.finfo(float).smallest_subnormal
    with control_bits(SUBNORMALS_OFF):
        ignored = probe * 2 == 0
        problem = read_problem(0, container(values), floats=floats)
        cloud = problem.cloud
        assert len(cloud.exact) == len(values)
        assert cloud.points.doubles is not None or floats == "decimal"
    assert ignored
    assert contents(problem)[1] == expected
