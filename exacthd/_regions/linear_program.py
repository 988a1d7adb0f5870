"""An exact linear program, and the point of a region with the shortest digits. None is trusted."""

from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import (
    coordinates_of,
    homogeneous,
    in_floats,
    primitive_rows,
    quotients,
    signs_of,
    tick,
)
from exacthd._regions.separation import Separator

_SURELY_INSIDE = -(2.0**-40)  # far beyond the rounding in a product of two `in_floats` rows
_ROUNDED_BITS = 16, 32, 64, 256
_OVERSHOOT = mpq(1, 16)


class LinearProgram:
    """The point of some cuts with the greatest first coordinate, then second, and so on.

    This is the dual simplex method without fractions; that order keeps it from cycling.
    """

    def __init__(self, dimension: int, bound: int) -> None:
        """No coordinate of the answer may reach `bound`."""
        self._cuts = matrix([], dimension + 1)
        self._rough = np.empty((0, dimension + 1))
        # Row j leads along an edge, inwards from the cut `basis[j]`. The last row is the vertex.
        self._tableau = matrix(-np.eye(dimension + 1, dtype=int), dimension + 1)
        self._tableau[-1] = matrix([[bound] * dimension + [1]], dimension + 1)
        self.basis = [-1] * dimension

    def __len__(self) -> int:
        return len(self._cuts)

    @property
    def multipliers(self) -> Array:
        """The combination of the cuts in `basis` that bounds the first coordinate."""
        return -self._tableau[:-1, 0]

    def solve(self, further_cuts: Array) -> Array:
        """Add cuts, which must leave some point, and return the best point."""
        self._cuts = np.concatenate([self._cuts, further_cuts])
        self._rough = np.concatenate([self._rough, in_floats(further_cuts)])
        while (number := self._violated()) is not None:
            tick()
            self._pivot(number)
        vertex: Array = self._tableau[-1]
        return vertex

    def _violated(self) -> int | None:
        vertex = self._tableau[-1]
        heights = self._rough @ in_floats(vertex[None])[0]
        if self._cuts[highest := int(heights.argmax())] @ vertex > 0:
            return highest
        close = np.flatnonzero(heights > _SURELY_INSIDE)
        return next(iter(close[signs_of(self._cuts[close] @ vertex) > 0].tolist()), None)

    def _pivot(self, number: int) -> None:
        tableau = self._tableau
        rates = tableau @ self._cuts[number]
        edges = np.flatnonzero(signs_of(rates[:-1]) < 0)
        for column in tableau.T:
            if len(edges) > 1:
                losses = quotients(column[edges], rates[edges])
                edges = edges[losses == losses.min()]
        (edge,) = edges
        updated = rates[:, None] * tableau[edge] - tableau * rates[edge]
        self._tableau = updated // tableau[-1, -1]
        self._tableau[edge], self.basis[edge] = tableau[edge], number


def short_point(separator: Separator, level: int, deep: Array) -> Array:
    """From any deep point. Both are in the sample's coordinates. The caller proves it deep.

    Each coordinate in turn gets the shortest decimal strictly inside the range that the region
    leaves for it. So the point depends on the region alone, not on the cuts met on the way.
    """
    space = separator.sample.space
    columns, frame = space.pivots
    inside = coordinates_of(space.lift_points(deep[None])[0, columns])
    bound = separator.bound * abs(space.lift).sum() // space.lift[-1, -1] + 1
    while len(inside):
        value, *rest = _Slice(separator, level, frame, bound).short_first_coordinate(inside)
        fixed, frame, inside = frame[0], frame[1:] * value.denominator, np.array(rest, object)
        frame[-1] += fixed * value.numerator
    point: Array = primitive_rows(frame)[0]
    return point


def shortest_between(low: Any, high: Any) -> Any:
    """The decimal of fewest digits strictly between; of several, that which ends nearest to 5."""
    if low < 0:
        return mpq(0) if high > 0 else -shortest_between(-high, -low)
    step = mpq(10) ** len((high.numerator // high.denominator).digits())
    while (first := low // step + 1) * step >= high:
        step /= 10
    last = -(-high // step) - 1
    return min(max(first // 10 * 10 + 5, first), last) * step


class _Slice:
    """The region with its earlier coordinates fixed. `frame` takes the others to the sample's."""

    def __init__(self, separator: Separator, level: int, frame: Array, bound: int) -> None:
        self._separator, self._level, self._frame = separator, level, frame
        self._programs = {side: LinearProgram(len(frame) - 1, bound) for side in (-1, 1)}
        self._units = [mpq(frame[-1, -1], abs(row).max()) for row in frame[:-1]]

    def short_first_coordinate(self, inside: Array) -> Array:
        """Move a deep point to where its first coordinate is short."""
        while (low := self._extreme(-1)[0]) < (high := self._extreme(1)[0]):
            value = shortest_between(low, high)
            if (below := self._deep_beyond(value, -1, inside)) is None:
                continue
            if (above := self._deep_beyond(value, 1, inside)) is not None:
                return _on_the_way(below, above, value)
        return inside

    def _extreme(self, side: int) -> Array:
        """A point of the known cuts with the least or the greatest first coordinate."""
        program = self._programs[side]
        cuts = self._separator.cuts(self._level)[len(program) :] @ self._frame.T
        cuts[:, 0] *= side
        point = coordinates_of(program.solve(primitive_rows(cuts)))
        point[0] *= side
        return point

    def _deep_beyond(self, value: Any, side: int, inside: Array) -> Array | None:
        """A deep point whose first coordinate is on this side of `value`, if there is one."""
        if side * (inside[0] - value) > 0:
            return inside
        while side * ((extreme := self._extreme(side))[0] - value) > 0:
            point = _on_the_way(inside, extreme, value + (extreme[0] - value) * _OVERSHOOT)
            point = self._rounded(point, value)
            if self._separator.is_deep(self._in_sample(point), self._level):
                return point
        return None

    def _rounded(self, point: Array, value: Any) -> Array:
        """A point of few bits nearby, within the cuts and on the same side of `value`."""
        cuts = self._separator.cuts(self._level)
        for bits in _ROUNDED_BITS:
            steps = np.array(self._units, object) / 2**bits
            near: Array = point // steps * steps
            same_side = (near[0] - value) * (point[0] - value) > 0
            if same_side and (signs_of(cuts @ self._in_sample(near)) <= 0).all():
                return near
        return point

    def _in_sample(self, point: Array) -> Array:
        lowered: Array = primitive_rows(homogeneous([point], len(point)) @ self._frame)[0]
        return lowered


def _on_the_way(start: Array, end: Array, first_coordinate: Any) -> Array:
    point: Array = start + (end - start) * ((first_coordinate - start[0]) / (end[0] - start[0]))
    return point
