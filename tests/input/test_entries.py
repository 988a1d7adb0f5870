"""Every kind of number is read as exactly what it is."""

from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exacthd._input import read_problem
from tests.input.reading import numbers_of, points_of

TENTH = Fraction(1, 10)

SAME_UNDER_BOTH_READINGS = {
    "int": (2**53 + 1, 2**53 + 1),
    "huge int": (-(10**5000) - 1, -(10**5000) - 1),
    "bool": (True, 1),
    "numpy bool": (np.True_, 1),
    "int8": (np.int8(-128), -128),
    "int64": (np.int64(-(2**63)), -(2**63)),
    "uint64": (np.uint64(2**64 - 1), 2**64 - 1),
    "Fraction": (Fraction(-2, 7), Fraction(-2, 7)),
    "Fraction of int64": (Fraction(np.int64(2**62), np.int64(3)), Fraction(2**62, 3)),
    "Decimal": (Decimal("1." + "0" * 40 + "1"), 1 + TENTH**41),
    "Decimal exponent": (Decimal("-12E+3"), -12000),
    "mpz": (gmpy2.mpz(3) ** 50, 3**50),
    "xmpz": (gmpy2.xmpz(5), 5),
    "mpq": (gmpy2.mpq(1, 3), Fraction(1, 3)),
    "sympy Integer": (sympy.Integer(7), 7),
    "sympy Rational": (sympy.Rational(1, 3), Fraction(1, 3)),
    "text": ("0.1", TENTH),
    "text exponent": ("1e-3", TENTH**3),
    "text fraction": (" -2 / 7 ", Fraction(-2, 7)),
    "text sign and point": ("+.5", Fraction(1, 2)),
    "text trailing point": ("-5.E+01", -50),
    "text leading zeros": ("010", 10),
    "long text": ("+1" + "0" * 5000 + ".1", 10**5000 + TENTH),
    "text at the limit": ("1e-100000", TENTH**100000),
    "bytes": (b"0.1", TENTH),
    "0-d array": (np.array(2**60 + 1), 2**60 + 1),
    "negative zero": (-0.0, 0),
}

TENTHS = {
    "float": (0.1, 53),
    "float16": (np.float16(0.1), 11),
    "float32": (np.float32(0.1), 24),
    "longdouble": (np.longdouble("0.1"), np.finfo(np.longdouble).nmant + 1),
    "mpfr": (gmpy2.mpfr("0.1", 100), 100),
    "short mpfr": (gmpy2.mpfr("0.1", 12), 12),
    "mpmath": (mpmath.mpf("0.1"), 53),
    "sympy Float": (sympy.Float("0.1", precision=80), 80),
}


@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("name", SAME_UNDER_BOTH_READINGS)
def test_exact_entries_alone_and_beside_a_float(name, floats):
    entry, value = SAME_UNDER_BOTH_READINGS[name]
    assert numbers_of([entry], floats=floats) == [value]
    assert points_of([[entry, 0.5], [0.25, entry]], floats=floats) == [[value, 0.5], [0.25, value]]


@pytest.mark.parametrize("name", TENTHS)
def test_each_float_type_is_read_in_its_own_precision(name):
    entry, bits = TENTHS[name]
    unit = 2 ** (bits + 3)  # 1/10 lies between 2**-4 and 2**-3
    assert numbers_of([entry, 1.0], floats="binary") == [Fraction(round(TENTH * unit), unit), 1]
    assert numbers_of([entry, 0.3], floats="decimal") == [TENTH, 3 * TENTH]
    assert numbers_of([entry, 1]) == [TENTH, 1]


def test_all_kinds_mix_in_one_list():
    pairs = [*SAME_UNDER_BOTH_READINGS.values(), *((x, TENTH) for x, _ in TENTHS.values())]
    pairs = [(entry, value) for entry, value in pairs if value.denominator < 10**50]
    entries, values = map(list, zip(*pairs, strict=True))
    assert numbers_of(entries, floats="decimal") == values


def test_the_gmpy2_context_does_not_round_input():
    entries = [sympy.Float("0.1", precision=80), gmpy2.mpfr("0.3", 70)]
    with gmpy2.context(precision=5, round=gmpy2.RoundUp):
        assert numbers_of(entries, floats="decimal") == [TENTH, 3 * TENTH]


@st.composite
def decimal_texts(draw):
    digits = str(draw(st.integers(0, 10**90))).zfill(draw(st.integers(0, 3)))
    point = draw(st.integers(0, len(digits)))
    sign = draw(st.sampled_from(["", "+", "-"]))
    mark = draw(st.sampled_from([".", ""]))
    exponent = draw(st.just("") | st.sampled_from(["e0", "e-7", "E+25", "e03"]))
    return sign + digits[:point] + mark + digits[point:] + exponent


@given(st.lists(decimal_texts(), min_size=1, max_size=5))
def test_text_agrees_with_fraction(texts):
    expected = [Fraction(text) for text in texts]
    assert numbers_of(texts) == expected
    assert numbers_of(np.array(texts)) == expected


NOT_NUMBERS = ["", ".", "abc", "1,5", "1_000", "0x10", "--1", ".-5", "1e", "1 2", "1.5/2", "1\n2"]
INFINITIES = [np.inf, np.float32("-inf"), "-inf", Decimal("Infinity"), gmpy2.inf(), sympy.oo]
PAST_THE_LIMIT = ["1e999999999", "1e-100001", "1e" + "9" * 5000, Decimal("1e999999999")]


@pytest.mark.parametrize(
    ("entry", "error", "reason"),
    [
        *((entry, ValueError, "not a number") for entry in NOT_NUMBERS),
        *((entry, ValueError, "infinite") for entry in [*INFINITIES, mpmath.inf]),
        *((entry, ValueError, "size limit") for entry in PAST_THE_LIMIT),
        (gmpy2.mpfr("1e99999999"), ValueError, "size limit"),
        (sympy.Float(2) ** 10**10, ValueError, "size limit"),
        ("1/0", ValueError, "zero denominator"),
        (sympy.sqrt(2), ValueError, "irrational"),
        (sympy.pi, ValueError, "irrational"),
        (sympy.Symbol("x"), ValueError, "not evaluated"),
        (1 + 0j, TypeError, "complex"),
        (np.complex64(1j), TypeError, "complex"),
        (sympy.I, TypeError, "complex"),
        (np.timedelta64(1, "s"), TypeError, "duration"),
        (pd.Timestamp("2020-01-01"), TypeError, "Timestamp"),
        ([1], TypeError, "list"),
        (np.array([1]), TypeError, "ndarray"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_entry_is_refused_by_place(entry, error, reason):
    with pytest.raises(error, match=f"(?s)X row 2, column 1 .*{reason}"):
        read_problem([0, 0], [[1, "2"], [0.5, None], ["1e1", entry]], nan_policy="omit")
    with pytest.raises(error, match=f"(?s)z row 0, column 1 .*{reason}"):
        read_problem([[0, entry]], [[1, 2]])


@pytest.mark.parametrize(
    "gap",
    [
        *[None, np.nan, np.float16("nan"), "NaN", Decimal("sNaN"), np.ma.masked, pd.NA],
        *[gmpy2.nan(), mpmath.nan, sympy.nan],
    ],
    ids=lambda value: type(value).__name__,
)
def test_missing_entries(gap):
    X = [[1, 2], [gap, "1/3"], [5, 6]]
    with pytest.raises(ValueError, match=r"X row 1, column 0 is missing.*nan_policy='omit'"):
        read_problem([0, 0], X)
    problem = read_problem([0, 0], X, nan_policy="omit")
    cloud = problem.cloud
    assert (cloud.rows.tolist(), cloud.total, cloud.scales) == ([0, 2], 2, (1, 1))
    assert problem.centred().tolist() == [[1, 2], [5, 6]]
    assert numbers_of([1, gap, 3], nan_policy="omit") == [1, 3]
    for z, data in [([0, gap], X), (X, X), (gap, [1, 2])]:
        with pytest.raises(ValueError, match=r"^z .*is missing"):
            read_problem(z, data, nan_policy="omit")
