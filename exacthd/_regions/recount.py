"""Where the points lie against each cut, exactly."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import Vectors, chunks
from exacthd._regions.sample import Sample


class Sides(NamedTuple):
    """A row for each cut. The points sit in words of 64, the first in the lowest bit."""

    leading: Array  # of the cut itself
    reached: Array  # the points on or beyond it
    beyond: Array


class Recount:
    """A growing list of cuts, with the weight that each leaves out."""

    def __init__(self, sample: Sample, tick: Callable[[], None]) -> None:
        self._sample, self._tick, self._count = sample, tick, 0
        masks = np.empty((0, (len(sample) + 63) // 64), np.uint64)
        self.sides = Sides(np.empty((0, sample.rank + 1), np.int64), masks, masks)

    def __len__(self) -> int:
        return self._count

    def add(self, cuts: Array) -> Array:
        """Append cuts, and return the weight strictly beyond each."""
        sample, start = self._sample, self._count
        self._count += len(cuts)
        if self._count > len(self.sides.leading):
            room = max(self._count, 2 * start)
            self.sides = Sides(*(np.resize(part, (room, part.shape[1])) for part in self.sides))
        leading, reached, beyond = (part[start : self._count] for part in self.sides)
        left_out = np.empty(len(cuts), sample.weights.dtype)
        for part in chunks(len(cuts), len(sample)):
            self._tick()
            batch = Vectors(cuts[part])
            signs = batch.signs(sample.points)
            leading[part], reached[part], beyond[part] = (
                batch.leading,
                _packed(signs >= 0),
                _packed(signs > 0),
            )
            left_out[part] = (signs > 0) @ sample.weights
        return left_out

    def split(self, basis: tuple[int, ...]) -> tuple[Array, Array]:
        """The points that every positive combination of these cuts holds, and the undecided."""
        on_all = np.bitwise_and.reduce(self.sides.reached[list(basis)])
        undecided = np.bitwise_or.reduce(self.sides.beyond[list(basis)]) & ~on_all
        words = np.array([on_all, undecided], "<u8").view(np.uint8)
        held, mixed = np.unpackbits(words, 1, len(self._sample), "little").astype(bool)
        return held, mixed


def _packed(bits: Array) -> Array:
    rows, count = bits.shape
    words = np.zeros((rows, (count + 63) // 64 * 8), np.uint8)
    words[:, : (count + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return words.view("<u8")
