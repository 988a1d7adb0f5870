"""Checking that a proposed list of vertices is exactly the polytope of some cuts.

proofs/regions.md, "Verifying a draft", shows that the four conditions here are enough.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd._regions.integers import (
    Array,
    chunks,
    cofactors,
    primitive_rows,
    row_products,
    signs_of,
)
from exacthd._regions.polytope import Skeleton, edge_ends


def verified(cuts: Array, bases: Array, tick: Callable[[], None]) -> Skeleton | None:
    """The polytope, if the cuts `bases[v]` meet in its vertices and in nothing else."""
    given, bases, d = bases, np.sort(bases, axis=1), bases.shape[1]
    if (ends := edge_ends(bases)) is None:
        return None
    (first, first_place), (second, second_place) = (np.divmod(end, d) for end in ends)
    points, orientation = np.empty((len(bases), d + 1), object), np.empty(len(bases), np.int8)
    for part in chunks(len(bases), 128 << d):
        tick()
        points[part] = primitive_rows(cofactors(cuts[bases[part]]))
        orientation[part] = signs_of(points[part, -1])
    points[orientation < 0] = -points[orientation < 0]

    # Two cones that share a wall lie on opposite sides of it.
    if (orientation[first] * orientation[second] != (first_place + second_place) % 2 * 2 - 1).any():
        return None

    # Each edge leads inwards from the cut that it leaves, or has no length.
    heights = np.empty(len(first), np.int8)
    for part in chunks(len(first), 32 * d):
        tick()
        left = cuts[bases[first[part], first_place[part]]]
        heights[part] = signs_of(row_products(left, points[second[part]]))
    if (heights > 0).any():
        return None

    # The cones cover the directions only once: in some direction, one vertex alone is furthest.
    repeated = np.zeros(len(bases), bool)
    repeated[first[heights == 0]] = repeated[second[heights == 0]] = True
    chosen = np.argmin(repeated)
    rivals = signs_of(points @ cuts[bases[chosen]].sum(axis=0)) >= 0
    if rivals.sum() != 1 or (signs_of(cuts @ points[chosen]) > 0).any():
        return None
    return Skeleton(cuts, given, points)
