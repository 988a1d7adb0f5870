"""Checking that a proposed list of vertices is exactly the polytope of some cuts.

proofs/regions.md, "Verifying a draft", shows that the four conditions here are enough.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import signs_of
from exacthd._regions.meeting import cofactors
from exacthd._regions.polytope import Skeleton, edge_ends


def verified(cuts: Array, bases: Array, tick: Callable[[], None]) -> Skeleton | None:
    """The polytope, if the cuts `bases[v]` meet in its vertices and in nothing else."""
    if not (
        bases.size
        and bases.shape[1] == cuts.shape[1] - 1
        and 0 <= bases.min() <= bases.max() < len(cuts)
    ):
        return None
    given, bases, d = bases, np.sort(bases, axis=1), bases.shape[1]
    if (ends := edge_ends(bases)) is None:
        return None
    (first, first_place), (second, second_place) = (np.divmod(end, d) for end in ends)
    left_behind = np.full(bases.shape, -1)
    left_behind[second, second_place] = bases[first, first_place]
    points, signs = cofactors(cuts, bases, left_behind, tick)
    orientation = signs_of(points[:, -1])
    np.negative(points, out=points, where=orientation[:, None] < 0)

    # Two cones that share a wall lie on opposite sides of it.
    if (orientation[first] * orientation[second] != (first_place + second_place) % 2 * 2 - 1).any():
        return None

    # Each edge leads inwards from the cut that it leaves, or has no length.
    heights = signs[second, second_place] * orientation[second]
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
