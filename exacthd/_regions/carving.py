"""Cutting an outer polytope down to a depth region. This is where a region is accepted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd._regions import counting
from exacthd._regions.cuts import cut_off
from exacthd._regions.integers import Array, Vectors, matrix, signs_of
from exacthd._regions.polytope import Polytope, Skeleton
from exacthd._regions.sample import Sample
from exacthd.rational.linalg import Vector

_CENTRE_BITS = 40
_CENTRE_VERTICES = 64


class Carving:
    """A polytope that holds the region of `level`, and the vertices not yet proved to be in it."""

    def __init__(
        self, sample: Sample, level: int, polytope: Polytope, tick: Callable[[], None]
    ) -> None:
        self._sample, self._level, self._polytope, self._tick = sample, level, polytope, tick
        self._sides: dict[int, Array] = {}
        self.unproved = list(polytope.vertices)

    def finish(self) -> Skeleton:
        polytope = self._polytope
        while self.unproved:
            self._tick()
            name = self.unproved.pop()
            if name in polytope.vertices and (shallow := self._shallow_halfspace(name)):
                point = polytope.vertices[name].point
                cut = cut_off(self._sample, self._level, point, shallow, self._centre(), self._tick)
                self._cut(cut, name)
        return polytope.skeleton()

    def _cut(self, cut: Vector, name: int) -> None:
        self._sides[len(self._polytope.cuts)] = sides = self._sides_of(cut)
        self.unproved += self._polytope.cut(cut, name)
        if self._sample.weights[sides > 0].sum() >= self._level or name in self._polytope.vertices:
            raise RuntimeError("exacthd found a cut that fails its recount; please report it")

    def _sides_of(self, cut: Vector) -> Array:
        sides: Array = Vectors(matrix([cut], len(cut))).signs(self._sample.points)[0]
        return sides

    def _shallow_halfspace(self, name: int) -> Vector | None:
        """A positive combination of the vertex's cuts that is negative on too much weight."""
        sample, polytope = self._sample, self._polytope
        basis = polytope.vertices[name].basis
        for number in basis:
            if number not in self._sides:
                self._sides[number] = self._sides_of(polytope.cuts[number])
        sides = np.array([self._sides[number] for number in basis]).reshape(len(basis), len(sample))
        held = (sides >= 0).all(axis=0)
        needed = self._level - int(sample.weights[held].sum())
        if needed <= 0:
            return None
        undecided = ~held & (sides > 0).any(axis=0)
        cuts = matrix([polytope.cuts[number] for number in basis], sample.rank + 1)
        heights, weights = sample.points.exact[undecided] @ cuts.T, sample.weights[undecided]
        # Most vertices that fail do so in the middle of their cone.
        lengths = [max(map(abs, cut[1:])).bit_length() for cut in cuts]
        factors = np.array([1 << (max(lengths) - length) for length in lengths], object)
        if weights[signs_of(heights @ factors) >= 0].sum() >= needed:
            found = counting.lighter_combination(heights, weights, needed, self._tick)
            if found is None:
                return None
            factors = np.array(found, object)
        return tuple(factors @ cuts)

    def _centre(self) -> Vector:
        """Roughly the mean of some vertices."""
        vertices = list(self._polytope.vertices.values())
        points = [vertex.point for vertex in vertices[:: -(-len(vertices) // _CENTRE_VERTICES)]]
        rounded = [[(entry << _CENTRE_BITS) // point[0] for entry in point] for point in points]
        return tuple(map(sum, zip(*rounded, strict=True)))
