"""Picking entries by bit masks. Without AVX-512, a list of positions beats a masked store."""

from __future__ import annotations

import numpy as np

from exacthd._compile.arrays import Codes, Ints
from exacthd._compile.jit import helper
from exacthd._compile.machine import WORD, bit_count, trailing_zeros


@helper
def list_bits(words: Ints, room: Codes) -> None:
    """Write the positions of the set bits at the start of `room`."""
    count = 0
    for word in range(len(words)):
        mask = words[word]
        for _ in range(bit_count(mask)):
            bit = trailing_zeros(mask)
            room[count], count, mask = word * WORD + bit, count + 1, mask ^ (np.int64(1) << bit)


@helper
def gather(target: Codes, source: Codes, positions: Codes) -> None:
    for index in range(len(positions)):
        # An unsigned index spares the test for a negative one.
        target[index] = source[np.uint32(positions[index])]
