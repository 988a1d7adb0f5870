"""The kernels' own arithmetic against Python's."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from exacthd._compile import columns, digits, machine
from exacthd._compile.arrays import as_columns
from exacthd._compile.arrays import as_integers as value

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


def entries(column):
    result = np.empty(column.shape[0] + 1, np.int32)
    for point in range(column.shape[1]):
        columns.read(result, column, point, 1)
        yield value(result)


def table_of(rows):
    return st.lists(st.lists(integers, min_size=3, max_size=3), min_size=rows, max_size=9)


@given(st.lists(st.tuples(st.integers(-(2**53), 2**53), st.integers(0, 200)), min_size=1))
def test_shifted_mantissas_become_columns(pairs):
    mantissas, shifts = np.array(pairs).T[:, :, None]
    assert list(entries(as_columns(mantissas, shifts)[0])) == [m << s for m, s in pairs]


@given(table_of(2), st.tuples(integers, integers))
def test_centring_and_projecting(rows, direction):
    points, (a, b, w) = as_columns(np.array(rows, object)), rows[0]
    room = np.empty((3, 40, len(rows)), np.int32)
    sums = np.zeros((40, len(rows)), np.int64)
    columns.centre(room[:2], points, points, 0, sums, number(0))
    vectors = [(x * w - a * v, y * w - b * v) for x, y, v in rows]
    assert list(zip(entries(room[0]), entries(room[1]), strict=True)) == vectors
    columns.project(room[2], room[:2], np.array([number(p) for p in direction]), sums)
    heights = [x * direction[0] + y * direction[1] for x, y in vectors]
    assert list(entries(room[2])) == heights
    assert [columns.sign_at(room[2], i) for i in range(len(rows))] == list(map(np.sign, heights))
    assert not sums.any()


@given(table_of(1))
def test_enclosures_are_floors_at_full_precision(rows):
    floors = np.empty((2, 3, len(rows)), np.int64)
    columns.enclose(floors, as_columns(np.array(rows, object)), np.empty(len(rows), np.int64))
    for row, found in zip(rows, floors.transpose(2, 0, 1).tolist(), strict=True):
        bits = max((x if x >= 0 else ~x).bit_length() for x in row)
        assert found == [[side * x << 60 >> bits for x in row] for side in (1, -1)]


def word_operations(table, mask):
    above, below = machine.average_word(table, 0, 1, 2)
    counts = machine.bit_count(mask), machine.trailing_zeros(mask), machine.bit_length(mask & 1023)
    return above, below, counts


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
        assert words(table, mask) == word_operations(twin_table, mask)
        assert lanes(values) == lane_operations(twin_values)
        assert (table == twin_table).all()
        assert (values == twin_values).all()


@given(st.lists(integers, min_size=1, max_size=4))
def test_a_single_row_becomes_columns(row):
    assert [next(entries(column)) for column in as_columns(np.array([row], object))] == row
