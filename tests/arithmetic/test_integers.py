"""The native integers and matrices against Python's."""

from itertools import product
from math import gcd, prod
from random import Random

import numpy as np
import pytest
from gmpy2 import prev_prime
from hypothesis import example, given
from hypothesis import strategies as st

from tests.definition import rank
from tests.probes import _every_variant, probe  # noqa: F401

B = 2**64
EDGES = [0, 1, 2, B // 2 - 1, B // 2, B // 2 + 1, B - 2, B - 1]


def from_limbs(limbs):
    return sum(limb << 64 * place for place, limb in enumerate(limbs))


# Limbs at the edges make long carries. Past 8 limbs, a number moves to the heap.
magnitudes = st.lists(st.sampled_from(EDGES) | st.integers(0, B - 1), max_size=20).map(from_limbs)
integers = st.builds(int.__mul__, magnitudes, st.sampled_from([-1, 1]))


def random_integer(rng):
    limbs = [rng.choice([*EDGES, rng.randrange(B)]) for _ in range(rng.choice([0, 1, 2, 4, 8, 9]))]
    return rng.choice([-1, 1]) * from_limbs(limbs)


def check_sums_and_products(start, a, b):
    total = start + a - b
    expected = [start + a, total, total + a * b, total, total - a * b, 2 * (total - a * b)]
    assert probe("sums_and_products", start, a, b) == [*expected, -a * b, 0]


@given(integers, integers, integers)
@example(-(2**63), -(2**63), 2**63)
def test_sums_and_products(start, a, b):
    check_sums_and_products(start, a, b)


def test_sums_that_cancel_or_carry():
    rng = Random(0)
    for _ in range(700):
        a, b = random_integer(rng), random_integer(rng)
        start = rng.choice([random_integer(rng), -a, b - a, b - a - a * b]) + rng.randint(-1, 1)
        check_sums_and_products(start, a, b)


def check_quotient(dividend, divisor):
    size, rest = divmod(abs(dividend), abs(divisor))
    expected = [rest == 0, size if (dividend < 0) == (divisor < 0) else -size]
    assert probe("quotient", -(B**9), dividend, divisor) == expected, (dividend, divisor)


@given(integers, integers.filter(bool), st.sampled_from([0, 0, 1, -1]) | integers)
def test_quotients(quotient, divisor, rest):
    check_quotient(quotient * divisor + rest, divisor)


def test_each_corner_of_long_division():
    """The estimate of a limb is right, 1 too large or 2 too large, and may itself overflow."""
    seen = set()
    for top, low, limb in product([1, *EDGES[3:]], EDGES, EDGES):
        for divisor in (top, from_limbs([low, top]), from_limbs([B - 1, low, top])):
            for dividend in (limb * divisor, limb * divisor + divisor - 1):
                check_quotient(dividend, divisor)
                check_quotient(-dividend * B - low, divisor)
                cut = divisor.bit_length() - 64
                estimate = (dividend << 64 >> cut + 64) // (divisor << 64 >> cut + 64)
                seen.add((min(estimate, B - 1) - limb, estimate >= B))
    assert seen == {(0, False), (1, False), (2, False), (0, True), (1, True)}


@given(integers, st.integers(1, 2**31 - 1), st.integers(0, 200), *[st.integers(0, 700)] * 2)
@example(-1, 1, 0, 64, 128)
@example(-(2**128), 2**31 - 1, 62, 0, 0)
def test_bits(value, modulus, excess, up, down):
    shift = value.bit_length() - 62 + excess
    floor, ceiling = value << 64 >> shift + 64, -(-value << 64 >> shift + 64)
    twos = (value & -value or 1).bit_length() - 1
    dropped = (abs(value) << up >> down) * (-1 if value < 0 else 1)
    expected = [value.bit_length(), twos, value % modulus, floor, ceiling, value << up, dropped]
    assert probe("bits", value, modulus, shift, up, down) == expected


def square(size):
    entries = st.lists(st.integers(-1, 1) | integers, min_size=size**2, max_size=size**2)
    return entries.map(lambda listed: np.array(listed, object).reshape(size, size))


@given(st.integers(1, 4).flatmap(lambda size: st.tuples(square(size), square(size))), st.booleans())
def test_matrices(matrices, is_singular):
    a, b = matrices
    if is_singular:
        a[0] = b[0, 1:] @ a[1:]
    common = gcd(*a.flat) or 1
    expected = [rank(a) == len(a), *(a @ b).flat, *(a @ b[0]), *(a // (common & -common)).flat]
    assert probe("matrices", len(a), a, b) == expected


def test_sums_of_short_products_that_cancel():
    rng = Random(1)
    for size in [2, 3, 6] * 60:
        a = np.array(
            [[random_integer(rng) >> 64 * 3 * rng.randrange(2) for _ in range(size)]] * size, object
        )
        b = np.array(
            [[rng.choice(EDGES) * rng.choice([-1, 1, B**5]) for _ in a] for _ in a], object
        )
        b[:, 0] = [a[0, 1], -a[0, 0], *[0] * (size - 2)]
        b[:, 1] += b[:, 0]
        assert probe("matrices", size, a, b)[1 : 1 + size**2] == [*(a @ b).flat]


@pytest.mark.parametrize("count", [1, 2, 3, 63, 64, 200])
def test_a_determinant_that_the_first_primes_divide(count):
    primes = [2**31 - 1]
    while len(primes) < count:
        primes.append(int(prev_prime(primes[-1])))
    for matrix in ([[prod(primes)]], [[prod(primes) + 6, 2], [3, 1]]):
        assert probe("matrices", len(matrix), matrix, matrix)[0] == 1


def written(values, digits):
    """As docs/certificates.md has it."""
    entries = ([v < 0, *(abs(v) >> 30 * k & 2**30 - 1 for k in range(digits))] for v in values)
    return [digits, *(int(code) for entry in entries for code in entry)]


@given(st.lists(integers, min_size=1, max_size=4), st.integers(0, 3))
@example([-(2**130_000) + 1], 0)
def test_written_integers(values, spare):
    digits = max(map(int.bit_length, values)) // 30 + 1
    codes = written(values, digits + spare)
    found = probe("written_integers", len(values), len(codes) + 1, codes, -5)
    assert found == [len(codes), *values, *written(values, digits)]


@pytest.mark.parametrize(
    "codes", [[], [-1], [1, 0], [1, 2, 5], [1, -1, 5], [1, 0, -1], [1, 0, 2**30], [2**31 - 1, 0, 1]]
)
def test_malformed_integers(codes):
    assert probe("written_integers", 1, len(codes), codes)[0] == 0


def test_no_digits_leave_the_integers_as_they_are():
    assert probe("written_integers", 2, 1, [0])[:3] == [1, 7, 7]
