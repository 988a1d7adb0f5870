"""Counts in the plane, decided in integers by `_native/src/plane/`.

docs/plane.md explains the method, and proofs/plane.md proves it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacthd._native import function, reads, writes
from exacthd._native.formats import Ints

# proofs/plane.md, "Ranges", shows that nothing overflows with these.
MAX_SITES = 2**31
MAX_BITS = 2046  # of an integer coordinate

_TERM_BITS = 53
_LEAST_EXPONENT = -1022  # of a normal float64, which stands for 1 in wide integers

_IN, _OUT = reads(np.int64), writes(np.int64)
SITES = (reads(np.float64, 3), reads(np.int64, 2), reads(np.int64, 1), int, int, int)
_prepare = function("plane_prepare", writes(np.float64, 3), writes(np.int64, 2), *SITES[2:])
_count_each = function("plane_count_each", *SITES, int, int, int, _OUT, _OUT, _IN)
_choose_cuts = function("plane_choose_cuts", *SITES, _IN, int, _IN, int, int, int, _OUT)
_sweep = function("plane_sweep", *SITES, _IN, int, int, _OUT, _OUT, _IN)


class Sites(NamedTuple):
    """The points, the queries and three landmarks. `sites.hpp` describes the arrays."""

    terms: NDArray[np.float64]
    coarse: Ints
    weights: Ints

    @property
    def fields(self) -> tuple[Any, ...]:
        size, _, terms_each = self.terms.shape
        return self.terms, self.coarse, self.weights, size, terms_each, len(self.weights)

    def count_each(self, queries: range, cap: int, stop: Ints) -> Ints:
        """Return the capped counts of some queries, which are the sites past the weighted ones."""
        counts = np.empty(len(queries), np.int64)
        # NumPy asks the system for huge pages, which a large cloud fills far sooner.
        crossings = np.empty((len(self.weights), 4), np.int64)
        first = len(self.weights) + queries.start
        _count_each(*self.fields, first, len(queries), cap, crossings, counts, stop)
        return counts

    def choose_cuts(self, queries: Ints, points: Ints, sectors: int, samples_each: int) -> Ints:
        """Return directions (tail, head) that bound about that many sectors."""
        cuts = np.empty((sectors + 2, 2), np.int64)
        ends = queries, len(queries), points, len(points)
        return cuts[: _choose_cuts(*self.fields, *ends, sectors, samples_each, cuts)]

    def sweep(self, cuts: Ints, upper: Ints, stop: Ints, *, settle: bool) -> tuple[Ints, Ints]:
        """Return each site's bounds over the sectors between the cuts, capped at `upper`.

        With `settle`, the upper one is exact.
        """
        lower, upper = upper.copy(), upper.copy()
        _sweep(*self.fields, cuts, len(cuts) - 1, settle, lower, upper, stop)
        return lower, upper


def make_sites(parts: list[NDArray[Any]], weights: Ints) -> Sites | None:
    """Return the rows of `parts` as sites, or None if they are too wide or too many.

    The parts are all float64 or all integers. Rows past the end of `weights` are only queries.
    """
    parts = [*parts, np.zeros((3, 2), parts[0].dtype)]
    # One block is given huge pages at half the size that two would need.
    block = np.empty((2, sum(map(len, parts)), 2), np.int64)
    are_floats = parts[0].dtype == np.float64
    values = np.concatenate(parts, out=block[0].view(np.float64) if are_floats else None)
    if len(values) > MAX_SITES or (terms := _terms(values)) is None:
        return None
    if not (weights.flags.c_contiguous and weights.flags.aligned):
        weights = weights.copy()
    sites = Sites(np.ascontiguousarray(terms), block[1], weights)
    _prepare(*sites.fields)
    return sites


def _terms(values: NDArray[Any]) -> NDArray[np.float64] | None:
    """Write the values, times one power of two, as sums of floats that share no bit place."""
    if values.dtype == np.float64:
        return values[:, :, None]
    bits = max(int(values.min()).bit_length(), int(values.max()).bit_length())
    if bits <= _TERM_BITS:
        return values.astype(np.float64)[:, :, None]
    if bits > MAX_BITS:
        return None
    signs = np.where(values < 0, -1, 1)
    sizes = np.abs(values.astype(object) if bits > 63 else values)
    terms = []
    for place in range(0, bits, _TERM_BITS):
        term = signs * ((sizes >> place) & (2**_TERM_BITS - 1)).astype(np.int64)
        terms.append(np.ldexp(term.astype(np.float64), place + _LEAST_EXPONENT))
    return np.stack(terms, axis=2)
