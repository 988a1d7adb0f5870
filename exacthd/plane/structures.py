"""The arrays that the planar kernel works on. It allocates nothing itself."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Records: TypeAlias = NDArray[Any]

# proofs/plane.md, "Ranges", shows that nothing overflows with these.
MAX_SITES = 2**31
MAX_BITS = 2046  # of an integer coordinate
DIGIT_BITS = 26
PLACES = 81  # digits in 2**1074 times the largest float64
COARSE_BITS = 61
FAR = 1 << COARSE_BITS

# The last three sites: the origin, and a site on the positive half of each axis.
ORIGIN, EAST, NORTH = -3, -2, -1

# (x, y) is the coarse vector between the query and the site, pointing right or straight up.
_CROSSING = np.dtype([(name, np.int64) for name in ("x", "y", "site", "step")], align=True)


class Sites(NamedTuple):
    """The points, the queries and three landmarks, as exact integers."""

    words: Ints  # [site, axis]: terms that add up to the coordinate, each in the bits of a float64
    coarse: Ints  # [site, axis]: the leading bits, odd if any were dropped; or FAR in axis 0
    weights: Ints  # [site], for the first sites; the others are never counted


class Room(NamedTuple):
    """Where one thread counts around one query."""

    sums: Ints  # [place]: an exact cross product; all 0 between uses
    crossings: Records
    arcs: Ints  # a stack of (first crossing, end of the crossings, held, fall, rise)


class Merges(NamedTuple):
    """The record of a merge sort of the sites."""

    orders: NDArray[np.uint32]  # [round, position]: the site; sorted in runs of 2**round
    sources: NDArray[np.uint32]  # [round, position]: where that site stood a round earlier
    keys: Ints  # [round % 2, position]: how far left that site is, roughly
    held: Ints  # [site]: the weight after it, before the sort
    fall: Ints  # [site]: how much of that weight the sort has moved before it


def new_room(sites: Sites) -> Room:
    size = len(sites.weights)
    return Room(
        sums=np.zeros(2 * PLACES, np.int64),
        crossings=np.empty(size, _CROSSING),
        arcs=np.empty((size + 2, 5), np.int64),
    )


def new_merges(sites: Sites) -> Merges:
    size = len(sites.weights)
    orders, sources = np.empty((2, size.bit_length() + 1, size), np.uint32)
    orders[-1] = np.arange(size)
    return Merges(orders, sources, np.empty((2, size), np.int64), *np.empty((2, size), np.int64))
