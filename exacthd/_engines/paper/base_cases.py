"""The count on a line, in the plane, and among independent vectors."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from exacthd._engines.paper.directions import clear_boundary
from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import Vector, complement


class Optimum(NamedTuple):
    """A count, and how to build a direction whose closed halfspace holds exactly that weight.

    Only the winning term's direction is ever built.
    """

    weight: int
    direction: Callable[[], Vector]


def smaller_side(vectors: Sequence[Vector], weights: Sequence[int], watch: Watch) -> Optimum:
    """The count on a line. In more dimensions, an upper bound from the lexicographic order."""
    origin = (0,) * (len(vectors[0]) if vectors else 0)
    above = sum([w for x, w in zip(vectors, weights, strict=True) if x >= origin])
    below = sum([w for x, w in zip(vectors, weights, strict=True) if x <= origin])

    def direction() -> Vector:
        upwards = clear_boundary(origin, vectors, watch) if vectors else ()
        return upwards if above <= below else tuple(-entry for entry in upwards)

    return Optimum(min(above, below), direction)


def angular_sweep(vectors: Sequence[Vector], weights: Sequence[int], watch: Watch) -> Optimum:
    """The count in the plane: turn a line y = tx through every slope t, and weigh both sides.

    Slopes are ordered by the integer floor(2**shift * y / x). Two different slopes differ by at
    least 1 / |x x'| > 2 / 2**shift, so this is exactly the order of the cross products, equal
    slopes share a key, and (key + 1) / 2**shift lies strictly between one slope and the next.
    """
    shift = 2 * max([abs(x) for x, _ in vectors]).bit_length() + 1
    at_origin = above = 0  # `above` is the weight with y > tx, for t below every slope
    change: dict[int, int] = {}
    for (x, y), weight in zip(watch.pace(vectors), weights, strict=True):
        if x:
            key = (y << shift) // x
            if x > 0:
                above += weight
                weight = -weight
            change[key] = change.get(key, 0) + weight
        elif y > 0:
            above += weight
        elif not y:
            at_origin += weight
    keys = sorted(change)
    aboves = list(accumulate(map(change.__getitem__, watch.pace(keys)), initial=above))
    least_above = at_origin + min(aboves)
    least_below = sum(weights) - max(aboves)

    def direction() -> Vector:
        sign, extreme = (1, min(aboves)) if least_above <= least_below else (-1, max(aboves))
        passed = aboves.index(extreme)
        slope = keys[passed - 1] + 1 if passed else min(keys, default=0) - 1
        return -sign * slope, sign << shift

    return Optimum(min(least_above, least_below), direction)


def avoid_all(basis: Sequence[Vector], watch: Watch) -> Optimum:
    """The Corollary's 0: for a basis, p.x = -1 for every x has a solution p."""

    def direction() -> Vector:
        [(*p, t)] = complement(((*x, 1) for x in watch.pace(basis)), len(basis) + 1)
        return tuple(entry if t > 0 else -entry for entry in p)

    return Optimum(0, direction)
