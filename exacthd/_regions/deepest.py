"""Finding a point of some level, or proving that there is none, without a polytope.

proofs/regions.md, "The deepest level", has the argument.
"""

from __future__ import annotations

import gmpy2
import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import primitive_rows, row_products, signs_of
from exacthd._regions.linear_program import LinearProgram
from exacthd._regions.separation import Separator

_roots = np.frompyfunc(gmpy2.isqrt, 1, 1)


def deep_point(separator: Separator, level: int) -> Array | int:
    """A point of this level, or else a level no higher than this one that no point reaches.

    Try the centre of the largest ball within the cuts, until it is deep or they leave no point.
    """
    # The coordinates are the ball's radius and then its centre.
    program = LinearProgram(separator.sample.rank + 1, 8 * separator.bound, separator.tick)
    while True:
        cuts = separator.cuts(level)
        new = cuts[len(program) :]
        lengths = _roots(row_products(new[:, :-1], new[:, :-1]))
        ball = program.solve(np.column_stack([lengths, new]))
        if ball[0] < 0:
            _check_contradiction(cuts[program.basis], program.multipliers)
            return int(separator.left_out(level)[program.basis].max()) + 1
        point = _rounded_centre(ball)
        if separator.is_deep(point, level):
            return point


def _check_contradiction(cuts: Array, multipliers: Array) -> None:
    """The cuts must add up to 1 <= 0."""
    *normal, constant = multipliers @ cuts
    if (signs_of(multipliers) < 0).any() or any(normal) or constant <= 0:
        raise RuntimeError("exacthd failed to prove a region empty; please report it")


def _rounded_centre(ball: Array) -> Array:
    """A point of few bits near the ball's centre; the centre itself if that is all the ball."""
    radius, centre = ball[0], ball[1:]
    if radius:
        bits = max(0, (8 * len(ball) * centre[-1] // radius).bit_length())
        centre = (centre << bits) // centre[-1]
    point: Array = primitive_rows(centre[None])[0]
    return point
