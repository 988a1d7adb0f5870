"""The bare definition of the count, using neither the package nor any result of the paper.

The points outside a closed halfspace are a set on which one direction is strictly negative. So
the count is the number of points less the size of the largest such set.
"""

from fractions import Fraction
from itertools import combinations
from math import gcd, lcm


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def add_multiple(p, factor, q):
    return tuple(x + factor * y for x, y in zip(p, q, strict=True))


def negated(vector):
    return tuple(-x for x in vector)


def weight_inside(direction, points, weights=None):
    """The weight of the closed halfspace through the origin with this inner normal."""
    weights = [1] * len(points) if weights is None else weights
    return sum(w for x, w in zip(points, weights, strict=True) if dot(direction, x) >= 0)


def _shortest_integer_multiple(vector):
    scale = lcm(*(x.denominator for x in vector))
    integers = [int(x * scale) for x in vector]
    divisor = gcd(*integers) or 1
    return tuple(x // divisor for x in integers)


def positive_direction(vectors, dimension):
    """A direction with p.v > 0 for every vector, or None, by Fourier-Motzkin elimination."""
    vectors = {_shortest_integer_multiple(v) for v in vectors}
    if not all(any(v) for v in vectors):
        return None
    if not vectors:
        return (1,) * dimension
    below = [v for v in vectors if v[0] > 0]  # each bounds p[0] from below
    above = [v for v in vectors if v[0] < 0]
    conditions = [v[1:] for v in vectors if v[0] == 0]
    conditions += [
        tuple(a[0] * y - b[0] * x for x, y in zip(a[1:], b[1:], strict=True))
        for a in below
        for b in above
    ]
    rest = positive_direction(conditions, dimension - 1)
    if rest is None:
        return None
    lows, highs = ([Fraction(-dot(rest, v[1:]), v[0]) for v in side] for side in (below, above))
    low = max(lows, default=min(highs, default=2) - 2)
    high = min(highs, default=low + 2)
    return (Fraction(low + high, 2), *rest)


def optimum(points, dimension):
    """The count of the origin, and a non-zero direction that attains it."""
    candidates = [negated(x) for x in points if any(x)]
    for size in range(len(candidates), 0, -1):
        for outside in combinations(candidates, size):
            direction = positive_direction(outside, dimension)
            if direction is not None:
                return len(points) - size, direction
    return len(points), (1,) * dimension


def count(points, dimension):
    return optimum(points, dimension)[0]


def generic_directions(points, dimension):
    """One direction for each way to put every non-zero point strictly on one side."""
    cells = [([], (1,) * dimension)]
    for x in filter(any, points):
        halves = [[*sides, side] for sides, _ in cells for side in (x, negated(x))]
        found = [(sides, positive_direction(sides, dimension)) for sides in halves]
        cells = [cell for cell in found if cell[1] is not None]
    return [direction for _, direction in cells]
