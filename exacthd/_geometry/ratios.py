"""Arrays of exact numbers: their common denominators, and the exact values of floats."""

import math
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Below this bound, the difference of two entries still fits in an int64.
INT64_BOUND = 2**62
# Every float64 has a denominator of at most 2**1074, so float data always get a grid.
_ALWAYS_AFFORDABLE_BITS = 1200
_AFFORDABLE_GROWTH = 8


class Ratios(NamedTuple):
    """Numerators and positive denominators of one shape, not necessarily in lowest terms."""

    numerators: Array
    denominators: Array

    def take(self, index: Any) -> "Ratios":
        return Ratios(self.numerators[index], self.denominators[index])


def within(integers: Array, bound: int) -> bool:
    """Tell whether every entry is strictly between -bound and bound."""
    return not integers.size or (-bound < int(integers.min()) and int(integers.max()) < bound)


def narrowed(integers: Array) -> Array:
    """Return the integers as int64 if all are below INT64_BOUND, else as Python ints."""
    return integers.astype(np.int64 if within(integers, INT64_BOUND) else object, copy=False)


def integer_array(integers: list[int]) -> Array:
    """Make a narrowed array from Python ints."""
    try:
        return narrowed(np.array(integers, dtype=np.int64))
    except OverflowError:
        return np.array(integers, dtype=object)


def whole_numbers(integers: Array) -> Ratios:
    return Ratios(narrowed(integers), np.ones(integers.shape, np.int64))


def from_pairs(pairs: list[tuple[int, int]]) -> Ratios:
    return Ratios(integer_array([n for n, _ in pairs]), integer_array([d for _, d in pairs]))


def assemble(shape: tuple[int, ...], pieces: list[tuple[Any, Ratios]]) -> Ratios:
    """Put each piece at its index. What no piece covers is 0."""
    if len(pieces) == 1 and pieces[0][1].numerators.size == math.prod(shape):
        return Ratios(*(part.reshape(shape) for part in pieces[0][1]))
    wide = any(part.dtype == object for _, piece in pieces for part in piece)
    dtype = object if wide else np.int64
    whole = Ratios(np.zeros(shape, dtype), np.ones(shape, dtype))
    for where, piece in pieces:
        whole.numerators[where] = piece.numerators
        whole.denominators[where] = piece.denominators
    return whole


def on_grid(table: Ratios) -> tuple[Array, tuple[int, ...]] | None:
    """Scale each column by the least factor that makes it whole: (integers, factors).

    Returns None if that would make the entries far wider than they are.
    """
    scales = []
    for column in map(Ratios, table.numerators.T, table.denominators.T):
        scale = common_denominator(column.denominators, _ALWAYS_AFFORDABLE_BITS)
        scale = scale or common_denominator(column.denominators, _affordable_bits(column))
        if scale is None:
            return None
        scales.append(scale)
    if max(scales) == 1:
        return narrowed(table.numerators), tuple(scales)
    integers = _product(table.numerators, integer_array(scales) // table.denominators)
    shared = np.gcd(np.gcd.reduce(integers, axis=0), integer_array(scales))
    if (shared != 1).any():
        integers = integers // shared
    return narrowed(integers), tuple((integer_array(scales) // shared).tolist())


def common_denominator(denominators: Array, most_bits: int) -> int | None:
    """Return the least one, or None if it is longer than that."""
    scale = gmpy2.mpz(1)
    for denominator in set(denominators.tolist()):
        scale = gmpy2.lcm(scale, denominator)
        if scale.bit_length() > most_bits:
            return None
    return int(scale)


def _affordable_bits(column: Ratios) -> int:
    bits = sum(sum(map(int.bit_length, part.tolist())) for part in column)
    return _ALWAYS_AFFORDABLE_BITS + _AFFORDABLE_GROWTH * bits // len(column.numerators)


def _product(integers: Array, factors: Array) -> Array:
    """Multiply by positive factors, leaving int64 before it could overflow."""
    machine = integers.dtype != object and factors.dtype != object
    if machine and (np.abs(integers) > (INT64_BOUND - 1) // factors).any():
        integers = integers.astype(object)
    product: Array = integers * factors
    return product


def is_wide(values: Array) -> bool:
    return values.dtype == object or values.itemsize > 8


def bits_of(values: Array) -> Array:
    return values.view(f"i{values.itemsize}")


def binary_parts(values: Array) -> tuple[Array, Array]:
    """Return int64 (m, e) with values = m * 2**e, where m is odd or m = e = 0.

    Floats are read by their bits, because another library in the process may have told the
    processor to treat subnormal numbers as zero.
    """
    info = np.finfo(values.dtype)
    bits = bits_of(values).astype(np.int64, copy=False)
    biased = (bits >> info.nmant) & ((1 << info.nexp) - 1)
    mantissas = (bits & ((1 << info.nmant) - 1)) | (np.minimum(biased, 1) << info.nmant)
    zeros = np.bitwise_count((mantissas & -mantissas) - 1)
    exponents = np.maximum(biased, 1) + zeros + (info.minexp - info.nmant - 1)
    mantissas >>= zeros
    return np.where(bits < 0, -mantissas, mantissas), np.where(mantissas, exponents, 0)


def double_ratio(bits: int) -> tuple[int, int]:
    """Return the float64 with these bits as a numerator over a power of two."""
    biased, fraction = bits >> 52 & 0x7FF, bits & (2**52 - 1)
    mantissa, exponent = fraction + (2**52 if biased else 0), max(biased, 1) - 1075
    return (-mantissa if bits < 0 else mantissa) << max(exponent, 0), 1 << max(-exponent, 0)


def ordinals(doubles: Array) -> Array:
    """Return integers that compare as the floats do."""
    bits = bits_of(doubles)
    return np.where(bits < 0, -(bits & (2**63 - 1)), bits)


def shifted(integers: Array, shifts: Array) -> Array:
    """Return integers * 2**shifts, for int64 entries below 2**53, as a narrowed array."""
    fits = (np.abs(integers) <= (INT64_BOUND - 1) >> np.minimum(shifts, 63)).all()
    result: Array = (integers if fits else integers.astype(object)) << shifts
    return result


def read_binary(values: Array) -> Ratios:
    """Read each float as its exact value."""
    if is_wide(values):
        pairs = [_exact_ratio(value) for value in values.flat]
        return assemble(values.shape, [(..., from_pairs(pairs))])
    mantissas, exponents = binary_parts(values)
    return Ratios(
        shifted(mantissas, np.maximum(exponents, 0)),
        shifted(np.ones_like(mantissas), np.maximum(-exponents, 0)),
    )


def _exact_ratio(value: Any) -> tuple[int, int]:
    numerator, denominator = value.as_integer_ratio()
    return int(numerator), int(denominator)


def as_ints(integers: Array) -> Array:
    """Trade gmpy2's integers for Python's."""
    return np.asarray(np.frompyfunc(int, 1, 1)(integers)) if integers.dtype == object else integers
