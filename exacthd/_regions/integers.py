"""Many long integer vectors at once: their determinants, and the signs of their products."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations, repeat
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from exacthd._geometry.linalg import determinant, matrix
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property

_ENTRIES_AT_ONCE = 1 << 18
_MOST_EXPANDED_ROWS = 7  # expanding by minors takes 2**rows steps

_bit_lengths = np.frompyfunc(gmpy2.bit_length, 1, 1)
_signs = np.frompyfunc(gmpy2.sign, 1, 1)
_gcds = np.frompyfunc(gmpy2.gcd, 2, 1)
_exact_quotients = np.frompyfunc(gmpy2.divexact, 2, 1)
quotients = np.frompyfunc(mpq, 2, 1)


def signs_of(integers: Array) -> Array:
    return np.asarray(_signs(integers), np.int8)


def bit_lengths(integers: Array) -> Array:
    return np.asarray(_bit_lengths(integers), np.int64)


def primitive_rows(rows: Array) -> Array:
    """The shortest integer vector on the ray of each row. Zero stays zero."""
    divisors = _gcds.reduce(rows, axis=1, initial=mpz(0))
    reduced: Array = _exact_quotients(rows, np.where(divisors.astype(bool), divisors, 1)[:, None])
    return reduced


def row_products(first: Array, second: Array) -> Array:
    products: Array = (first * second).sum(axis=-1)
    return products


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, each short enough for a table of this width to stay small."""
    step = max(1, _ENTRIES_AT_ONCE // max(width, 1))
    return (slice(start, start + step) for start in range(0, count, step))


def determinants(stack: Array) -> Array:
    if stack.shape[1] > _MOST_EXPANDED_ROWS:
        return np.array([determinant(square) for square in stack.tolist()], object)
    (found,) = _minors(stack).values()
    return found


def _minors(stack: Array) -> dict[Any, Array]:
    """The largest minors by their columns, each expanded along its first row."""
    _, rows, columns = stack.shape
    minors: dict[Any, Array] = {(j,): stack[:, -1, j] for j in range(columns)}
    for size in range(2, rows + 1):
        row, smaller, minors = stack[:, rows - size], minors, {}
        for chosen in combinations(range(columns), size):
            total = row[:, chosen[0]] * smaller[chosen[1:]]
            for place in range(1, size):
                term = row[:, chosen[place]] * smaller[chosen[:place] + chosen[place + 1 :]]
                total = total - term if place % 2 else total + term
            minors[chosen] = total
    return minors


def coordinates_of(points: Array) -> Array:
    """Homogeneous points in rationals."""
    return np.asarray(quotients(points[..., :-1], points[..., -1:]))


def homogeneous(points: Iterable[Iterable[Any]], dimension: int) -> Array:
    """Rational points in homogeneous integers."""
    rows = []
    for point in points:
        common = gmpy2.lcm(1, *(entry.denominator for entry in point))
        rows.append([*(common // entry.denominator * entry.numerator for entry in point), common])
    return matrix(rows, dimension + 1)


def leading_bits(width: int) -> int:
    """How many bits two vectors of this width may keep, for a product of at most 2**62."""
    return (62 - (width - 1).bit_length()) // 2


def product_error(width: int) -> int:
    """A strict bound on the error of a product of leading parts (proofs/regions.md)."""
    return width * ((2 << leading_bits(width)) + 1)


def leading_part(rows: Array, bits: int) -> Array:
    """Each row scaled so that its largest entry has size 2**bits, and rounded down."""
    sizes = abs(rows).max(axis=1, keepdims=True, initial=1)
    return np.asarray((rows << bits) // sizes, np.int64)


def in_floats(rows: Array) -> Array:
    """Each row times a power of two that brings its largest entry near 1, and rounded."""
    lengths = bit_lengths(rows).max(axis=1, keepdims=True, initial=0)
    shifted: Array = rows >> np.maximum(lengths - 62, 0).astype(object)
    return np.asarray(shifted.astype(np.int64) / 2.0 ** np.minimum(lengths, 62))


class Vectors:
    """Rows of long integers, with leading bits that settle most signs in machine integers."""

    def __init__(self, exact: Array) -> None:
        self.exact = exact

    def __len__(self) -> int:
        return len(self.exact)

    @cached_property
    def leading(self) -> Array:
        leading = leading_part(self.exact, leading_bits(self.exact.shape[1]))
        leading.flags.writeable = False
        return leading

    def take(self, index: Any) -> Vectors:
        taken = Vectors(self.exact[index])
        taken.leading = self.leading[index]
        return taken

    def satisfy(self, cuts: Vectors) -> Array:
        """For each row, whether none of its products with `cuts` is positive."""
        inside = np.empty(len(self), bool)
        for part in chunks(len(self), len(cuts)):
            inside[part] = (self.take(part).signs(cuts) <= 0).all(axis=1)
        return inside

    def signs(self, others: Vectors) -> Array:
        """The sign of each row's product with each of `others`."""
        signs = np.empty((len(self), len(others)), np.int8)
        error = product_error(self.exact.shape[1])
        for part in chunks(len(self), len(others)):
            rough = self.leading[part] @ others.leading.T
            signs[part] = np.sign(rough)
            rows, columns = np.nonzero(np.abs(rough) < error)
            exact = row_products(self.exact[part][rows], others.exact[columns])
            signs[part][rows, columns] = signs_of(exact)
        return signs


def fraction(value: Any) -> Fraction:
    """An mpq as a Fraction of plain integers."""
    return coprime_fraction(value.numerator, value.denominator)


def coprime_fraction(numerator: Any, denominator: Any) -> Fraction:
    """Fill the slots directly: the constructor would run its own slow gcd again."""
    value: Any = object.__new__(Fraction)
    value._numerator, value._denominator = int(numerator), int(denominator)
    return value  # type: ignore[no-any-return]


def fraction_rows(points: Array) -> list[tuple[Fraction, ...]]:
    """The coordinates of homogeneous points."""
    entries, denominators = points[:, :-1], points[:, -1:]
    # One long gcd finds all that the denominator shares with any entry. The others are then quick.
    product = entries[:, :1]
    for column in range(1, entries.shape[1]):
        product = product * entries[:, column : column + 1] % denominators
    divisors = _gcds(entries, _gcds(product, denominators))
    values: list[Any] = list(map(object.__new__, repeat(Fraction, entries.size)))
    for slot, parts in ("_numerator", entries), ("_denominator", denominators):
        reduced = map(int, _exact_quotients(parts, divisors).flat)
        deque(map(vars(Fraction)[slot].__set__, values, reduced), 0)  # a loop at the speed of C
    return list(zip(*[iter(values)] * entries.shape[1], strict=True))
