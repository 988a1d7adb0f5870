"""Many long integer vectors at once: their determinants, and the signs of their products."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import combinations
from numbers import Rational
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from exacthd import _native
from exacthd._geometry.affine import determinant
from exacthd._geometry.linalg import complement, matrix, running_tick
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._native.formats import Rows

_ENTRIES_AT_ONCE = 1 << 18
_MOST_EXPANDED_ROWS = 7  # expanding by minors takes 2**rows steps

_bit_lengths = np.frompyfunc(gmpy2.bit_length, 1, 1)
_signs = np.frompyfunc(gmpy2.sign, 1, 1)
_gcds = np.frompyfunc(gmpy2.gcd, 2, 1)
_exact_quotients = np.frompyfunc(gmpy2.divexact, 2, 1)
quotients = np.frompyfunc(mpq, 2, 1)
plain: Any = np.frompyfunc(int, 1, 1)  # For the rows of the data, these take half the memory.
# Fewer rows are not worth handing over, and native code takes 2**rows steps.
_NATIVE_ROWS = range(3, 11)

_INTEGERS, _SIGNS = _native.reads(np.int64, 2), _native.writes(np.int8, 2)
_meet = _native.function(
    "regions_meet",
    Rows,
    _INTEGERS,
    _INTEGERS,
    int,
    int,
    int,
    _native.writes(np.uint64),
    _SIGNS,
    _SIGNS,
)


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


def tick() -> None:
    """Let the running call draw its bar, or stop at its time limit."""
    running_tick.get()()


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows that keep a table of this width small, with a tick before each."""
    step = max(1, _ENTRIES_AT_ONCE // max(width, 1))
    for start in range(0, count, step):
        tick()
        yield slice(start, start + step)


def by_chunks(function: Callable[..., Array], *tables: Array) -> Array:
    """For a function that takes the tables row by row, and must not run long without a tick."""
    parts = chunks(max(len(tables[0]), 1), 4 * tables[0][:1].size)
    return np.concatenate([function(*(table[part] for table in tables)) for part in parts])


def ascending(numerators: Array, denominators: Array) -> Array:
    """The order of some ratios. Floats sort them quickly, and only their ties are sorted again."""

    def rounded(p: Array, q: Array) -> Array:
        return np.asarray(((p << 64) // q).clip(-(2**1000), 2**1000), float)

    keys = by_chunks(rounded, numerators, denominators)
    order = np.argsort(keys, kind="stable")
    same = np.diff(keys[order]) == 0
    tied = order[places := np.append(same, False) | np.append(False, same)]
    ratios = by_chunks(quotients, numerators[tied], denominators[tied])
    order[places] = tied[np.argsort(ratios, kind="stable")]
    return order


def determinants(stack: Array) -> Array:
    if stack.shape[1] > _MOST_EXPANDED_ROWS:
        return np.array([determinant(square) for square in stack.tolist()], object)
    # The minors of the last rows by their columns, each expanded along its first row.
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
    return minors[tuple(range(rows))]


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
        bits = leading_bits(self.exact.shape[1])
        leading = by_chunks(lambda rows: leading_part(rows, bits), self.exact)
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


@Rational.register
class LowestTerms(NamedTuple):
    """`Fraction` copies a Rational as it is. From two integers it would run a slow gcd again."""

    numerator: int
    denominator: int


def fraction(value: Any) -> Fraction:
    """An mpq, or other lowest terms, as a Fraction of plain integers."""
    terms: Any = LowestTerms(int(value.numerator), int(value.denominator))
    return Fraction(terms)


def fraction_rows(points: Array) -> list[tuple[Fraction, ...]]:
    """The coordinates of homogeneous points."""
    entries, denominators = points[:, :-1], points[:, -1:]
    # One long gcd finds all that the denominator shares with any entry. The others are then quick.
    product = entries[:, :1]
    for column in range(1, entries.shape[1]):
        product = product * entries[:, column : column + 1] % denominators
    divisors = _gcds(entries, _gcds(product, denominators))
    parts = (map(int, _exact_quotients(part, divisors).flat) for part in (entries, denominators))
    terms: Iterator[Any] = map(LowestTerms, *parts)
    return list(zip(*[map(Fraction, terms)] * entries.shape[1], strict=True))


def cofactors(rows: Array, chosen: Array, tested: Array | None = None) -> tuple[Array, Array]:
    """For each matrix M = `rows[chosen[i]]`, a vector c with c . x = s det [x; M], for some s > 0.

    Also return the signs of its products with the rows `tested[i]`, where -1 stands for zeros.
    """
    (count, size), width = chosen.shape, rows.shape[1]
    tested = np.empty((count, 0), np.int64) if tested is None else tested
    found, signs = np.empty((count, width), object), np.empty(tested.shape, np.int8)
    compute = _natively if size in _NATIVE_ROWS and _native.available() else _in_python
    order = np.lexsort(chosen.T)  # Neighbours in this order share minors.
    for part in (order[some] for some in chunks(count, 2 << min(size, 16))):
        found[part], signs[part] = compute(rows, chosen[part], tested[part])
    return found, signs


def _in_python(rows: Array, chosen: Array, tested: Array) -> tuple[Array, Array]:
    stack, width = rows[chosen], rows.shape[1]
    found, signs = np.empty((len(stack), width), object), np.zeros(tested.shape, np.int8)
    if width > _NATIVE_ROWS.stop:
        found[:] = list(map(_by_elimination, stack.tolist()))
    else:
        for column in range(width):
            minors = determinants(stack[:, :, [j for j in range(width) if j != column]])
            found[:, column] = -minors if column % 2 else minors
    if len(named := np.nonzero(tested >= 0)[0]):
        signs[tested >= 0] = signs_of(row_products(rows[tested[tested >= 0]], found[named]))
    return found, signs


def _by_elimination(rows: list[list[int]]) -> list[int]:
    """One determinant gives the sign of all the cofactors."""
    normal = complement(rows, len(rows) + 1)[0]
    sign = gmpy2.sign(determinant([list(normal), *rows]))
    return [sign * entry for entry in normal]


def _natively(rows: Array, chosen: Array, tested: Array) -> tuple[Array, Array]:
    # Only the rows that are named are handed over.
    used = np.zeros(len(rows) + 1, bool)
    used[chosen] = used[tested] = True
    places = np.append(np.cumsum(used[:-1]) - 1, -1)
    rows, chosen, tested = rows[used[:-1]], places[chosen], places[tested]
    (count, size), bits = chosen.shape, int(bit_lengths(rows).max())
    limbs = size * (bits + size.bit_length()) // 64 + 1
    signs, test_signs = np.empty((count, size + 1), np.int8), np.empty(tested.shape, np.int8)
    magnitudes = np.ones(signs.size * limbs + 1, np.uint64)  # The last 1 keeps leading zeros.
    _meet(
        Rows.of_integers(rows), chosen, tested, *tested.shape, limbs, magnitudes, signs, test_signs
    )
    entries = gmpy2.unpack(mpz.from_bytes(magnitudes.tobytes(), "little"), 64 * limbs)
    found = np.fromiter(entries, object, signs.size).reshape(signs.shape)
    return np.negative(found, out=found, where=signs < 0), test_signs
