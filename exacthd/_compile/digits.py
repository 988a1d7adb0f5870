"""Integers of any size for compiled code, which cannot reach gmpy2 without the GIL.

A number is an int32 array: its length, then that many digits in base 2**30, least first. Digits
lie in [-2**29, 2**29) and the last is not 0, so the sign of a number is that of its last digit.
Every intermediate stays below 2**61. See proofs/integers.md.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacthd._compile.arrays import DIGIT_BITS
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import trailing_zeros

Number: TypeAlias = NDArray[np.int32]

_HALF = 1 << (DIGIT_BITS - 1)
_MASK = (1 << DIGIT_BITS) - 1


@inlined
def wide(digit: int) -> int:
    """Widen to 64 bits before arithmetic; NumPy's int32 would wrap with the JIT off."""
    return np.int64(digit)  # type: ignore[return-value]


@inlined
def split_digit(value: int) -> tuple[int, int]:
    """Return the lowest digit of `value` and the carry."""
    carry = (value + _HALF) >> DIGIT_BITS
    return value - (carry << DIGIT_BITS), carry


@inlined
def trim(number: Number, length: int) -> None:
    while length > 0 and number[length] == 0:
        length -= 1
    number[0] = length


@inlined
def sign(number: Number) -> int:
    top = number[number[0]]  # Zero has length 0, and so reads its own length.
    return int(top > 0) - int(top < 0)


@helper
def assign(number: Number, value: int) -> None:
    """Set `number` to a machine integer of magnitude at most 2**62."""
    length = 0
    while value != 0:
        length += 1
        number[length], value = split_digit(value)
    number[0] = length


@helper
def add_multiple(total: Number, number: Number, factor: int, shift: int) -> None:
    """Add `number` times `factor` (at most 2**30 in size), moved up by `shift` digits."""
    count, length = wide(number[0]), wide(total[0])
    while length < count + shift:
        length += 1
        total[length] = 0
    carry = 0
    for place in range(1, count + 1):
        value = wide(total[place + shift]) + factor * wide(number[place]) + carry
        total[place + shift], carry = split_digit(value)
    place = count + shift
    while carry != 0:
        place += 1
        if place > length:
            length = place
        else:
            carry += wide(total[place])
        total[place], carry = split_digit(carry)
    trim(total, length)


@helper
def add_product(total: Number, a: Number, b: Number, factor: int) -> None:
    """Add `a` times `b` times `factor`, which is 1 or -1."""
    for place in range(a[0]):
        add_multiple(total, b, factor * wide(a[place + 1]), place)


@helper
def copy(target: Number, source: Number, factor: int) -> None:
    """Set `target` to `source` times `factor`."""
    target[0] = 0
    add_multiple(target, source, factor, 0)


@helper
def _shift_down(target: Number, source: Number, bits: int) -> None:
    """Set `target` to `source` over 2**bits, which divides it."""
    copy(target, source, 1 << (DIGIT_BITS - bits % DIGIT_BITS))
    dropped = bits // DIGIT_BITS + 1
    length = max(target[0] - dropped, 0)
    for place in range(1, length + 1):
        target[place] = target[place + dropped]
    target[0] = length


@helper
def split_divisor(odd_part: Number, divisor: Number) -> tuple[int, int]:
    """Prepare to divide: return the power of two in `divisor`, and 1 / `odd_part` mod 2**30."""
    place = 1
    while divisor[place] == 0:
        place += 1
    twos = (place - 1) * DIGIT_BITS + trailing_zeros(wide(divisor[place]))
    _shift_down(odd_part, divisor, twos)
    low = wide(odd_part[1])
    inverse = low  # Right to 3 bits; each Newton step doubles that.
    for _ in range(4):
        inverse = (inverse * ((2 - low * inverse) & _MASK)) & _MASK
    return twos, inverse


@helper
def divide(quotient: Number, dividend: Number, odd_part: Number, twos: int, inverse: int) -> None:
    """Divide exactly, lowest digit first, by what `split_divisor` took apart. Spoils `dividend`."""
    _shift_down(quotient, dividend, twos)
    copy(dividend, quotient, 1)
    length = 0
    while dividend[0] > length:
        digit, _ = split_digit(wide(dividend[length + 1]) * inverse)
        add_multiple(dividend, odd_part, -digit, length)
        length += 1
        quotient[length] = digit
    quotient[0] = length
