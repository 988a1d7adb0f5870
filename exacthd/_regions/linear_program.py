"""An exact linear program that takes its constraints a few at a time. Nothing here is trusted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import in_floats, quotients, signs_of

_SURELY_INSIDE = -(2.0**-40)  # far beyond the rounding in a product of two `in_floats` rows


class LinearProgram:
    """The point of some cuts with the greatest first coordinate, then second, and so on.

    This is the dual simplex method without fractions; that order keeps it from cycling.
    """

    def __init__(self, dimension: int, bound: int, tick: Callable[[], None]) -> None:
        """No coordinate of the answer may reach `bound`."""
        self._tick, self._cuts = tick, matrix([], dimension + 1)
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
            self._tick()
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
