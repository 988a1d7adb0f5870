"""How points and proofs pass to and from C++. `src/arithmetic/` has the other side of each."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exacthd._native import borrow, int64_fields

Ints: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int32]

# proofs/integers.md, "Ranges", shows that nothing overflows within these.
MAX_RANK = 200
MAX_POINTS = 2**28
MAX_MINOR_BITS = 120_000  # past this, gmpy2's multiplication is also far faster

# Where the parts of a proof begin in its codes: the fields of `ProofLayout`.
FRAME, MERGES, CURSOR, NODES, WITNESS, END = range(6)

_LIMB_BITS, _DIGIT_BITS = 64, 30
_BLOCK = 2**16


class Rows(ctypes.Structure):
    """Points as `Rows` in offsets.hpp: finite doubles, or else homogeneous rows of integers.

    Each integer has `limbs` words, which is 0 for doubles. The rows own a copy of their words.
    """

    _fields_ = (("address", ctypes.c_void_p), *int64_fields("size rank limbs"))
    size: int
    rank: int
    limbs: int

    def __init__(self, words: NDArray[np.uint64], rank: int, limbs: int) -> None:
        self.words = own = words.copy()
        super().__init__(ctypes.addressof(borrow(own)), len(own), rank, limbs)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rows, (self.words, self.rank, self.limbs)

    def copy(self) -> Rows:
        return Rows(self.words, self.rank, self.limbs)

    @classmethod
    def of_doubles(cls, doubles: NDArray[np.float64]) -> Rows:
        return cls(np.asarray(doubles, np.float64).view(np.uint64), doubles.shape[1], 0)

    @classmethod
    def of_integers(cls, rows: NDArray[Any], tick: Callable[[], None] = lambda: None) -> Rows:
        """Take numerators, with a positive denominator as the last entry of each row."""
        rank = rows.shape[1] - 1
        if rows.dtype != object:
            return cls(np.asarray(rows, np.int64).view(np.uint64), rank, 1)
        limbs = int(max(rows.max(initial=0), -rows.min(initial=0))).bit_length() // _LIMB_BITS + 1
        packed = bytearray()
        for start in range(0, rows.size, _BLOCK):
            tick()
            block = map(int, rows.flat[start : start + _BLOCK])
            packed += b"".join([x.to_bytes(8 * limbs, "little", signed=True) for x in block])
        words = np.frombuffer(packed, "<u8").astype(np.uint64, copy=False)
        return cls(words.reshape(-1, (rank + 1) * limbs), rank, limbs)


def read_integers(codes: Codes) -> list[int]:
    """Read a number of digits, and then each integer as a sign and its digits."""
    digits, *rest = codes.tolist()
    entries = (rest[start : start + digits + 1] for start in range(0, len(rest), digits + 1))
    return [
        (1 - 2 * sign) * sum(digit << _DIGIT_BITS * place for place, digit in enumerate(written))
        for sign, *written in entries
    ]
