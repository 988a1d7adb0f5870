"""The exact values of finite floats.

They are taken from the bits, because another library in the process may have told the processor
to treat subnormal numbers as zero.
"""

from typing import Any

import numpy as np

from exacthd._geometry.ratios import INT64_BOUND, Array, Ratios, assemble, from_pairs


def is_wide(values: Array) -> bool:
    return values.dtype == object or values.itemsize > 8


def bits_of(values: Array) -> Array:
    return values.view(f"i{values.itemsize}")


def binary_parts(values: Array) -> tuple[Array, Array]:
    """Return int64 (m, e) with values = m * 2**e, where m is odd or m = e = 0."""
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


def _shifted(integers: Array, shifts: Array) -> Array:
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
        _shifted(mantissas, np.maximum(exponents, 0)),
        _shifted(np.ones_like(mantissas), np.maximum(-exponents, 0)),
    )


def _exact_ratio(value: Any) -> tuple[int, int]:
    numerator, denominator = value.as_integer_ratio()
    return int(numerator), int(denominator)
