"""The kernels' own arithmetic against Python's."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from exacthd._compile import machine
from exacthd.fast import digits
from tests.kernels import value

# Sums of a few powers of two make long carries and runs of zero digits.
integers = st.integers(-(2**200), 2**200) | st.lists(
    st.builds(lambda sign, power: sign << power, st.sampled_from([-1, 1]), st.integers(0, 200))
).map(sum)


def number(integer):
    result, length = np.full(40, 12345, np.int32), 0
    while integer:
        digit = (integer + 2**29) % 2**30 - 2**29
        length, integer = length + 1, (integer - digit) >> 30
        result[length] = digit
    result[0] = length
    return result


@numba.njit
def add_product(total, a, b, factor):
    digits.add_product(total, a, b, factor)
    return digits.sign(total)


@numba.njit
def divide(quotient, dividend, divisor, odd_part):
    twos, inverse = digits.split_divisor(odd_part, divisor)
    digits.divide(quotient, dividend, odd_part, twos, inverse)


@given(integers, integers, integers, st.sampled_from([-1, 1]))
def test_add_product(start, a, b, factor):
    total, expected = number(start), start + factor * a * b
    assert add_product(total, number(a), number(b), factor) == (expected > 0) - (expected < 0)
    assert (value(total), total[0]) == (expected, number(expected)[0])


@given(integers, integers.filter(bool))
def test_exact_division(expected, divisor):
    quotient = number(1)
    divide(quotient, number(expected * divisor), number(divisor), number(1))
    assert (value(quotient), quotient[0]) == (expected, number(expected)[0])


def word_operations(table, margin, mask):
    above, below = machine.average_word(table, 0, 1, 2, margin)
    copied = machine.compress_word(table, 0, 192, mask)
    return above, below, copied, machine.bit_count(mask), machine.trailing_zeros(mask)


def lane_operations(values):
    a, b = machine.load(values, 0), machine.load(values, 8)
    machine.store(values, 0, machine.larger(a * b - a / b, machine.splat(0.5)) + b)
    machine.store(values, 8, machine.square_root(machine.magnitude(a)) * machine.exceeds(a, b))
    return machine.lane_max(a), machine.lane_sum(machine.exceeds(a, b))


def test_native_operations_equal_their_python_twins():
    words, lanes = numba.njit(word_operations), numba.njit(lane_operations)
    rng = np.random.default_rng(0)
    for mask in [0, -1, -(2**63), *rng.integers(-(2**63), 2**63, 50).tolist()]:
        table = (rng.integers(-8, 8, 256) << rng.integers(27)).astype(np.int32)
        values = rng.standard_normal(16)
        twin_table, twin_values = table.copy(), values.copy()
        assert words(table, 2, mask) == word_operations(twin_table, 2, mask)
        assert lanes(values) == lane_operations(twin_values)
        assert (table == twin_table).all()
        assert (values == twin_values).all()
