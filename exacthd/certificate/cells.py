"""The cones and boxes of directions that a tree's nodes stand for, and the rays in each."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from exacthd.certificate.rules import MAX_SPLITS, Matrix

Vector = tuple[int, ...]
Ray = tuple[int, Vector]  # a weight, and coordinates

_ONE = 1 << MAX_SPLITS  # the unit of a cell's axes, so that halving is exact


class Root(NamedTuple):
    """What a subtree must prove: the rays inside weigh at least `target`."""

    images: Sequence[Sequence[int]]
    weights: Sequence[int]
    target: int
    reframes: int = 0


class Cell(NamedTuple):
    """All directions, a cone or a box. A ray's coordinates in it are its products with the axes.

    A cone's axes are its generators. A box's axis on its face is its centre, and the others are
    its half-widths times unit vectors.
    """

    root: Root
    axes: Matrix = ()  # empty for all directions
    face: int | None = None  # None unless a box
    splits: int = 0
    crossing: Sequence[Ray] = ()  # the rays of positive weight that take both signs here
    inside: int = 0  # the weight known inside

    def coordinates(self, ray: int) -> Sequence[int]:
        image = self.root.images[ray]
        return _mapped(self.axes, image) if self.axes else image

    def holds(self, ray: int) -> bool:
        """Tell whether a ray is inside for every direction of this cone or box."""
        if not self.axes:
            return False
        t, j = self.coordinates(ray), self.face
        return min(t) >= 0 if j is None else t[j] >= sum(map(abs, t)) - abs(t[j])

    def orthant(self, signs: int, rank: int) -> Cell:
        return self._along([-_ONE if signs >> j & 1 else _ONE for j in range(rank)], None)

    def box(self, index: int, rank: int) -> Cell:
        face, negative = divmod(index, 2)
        return self._along([-_ONE if negative and j == face else _ONE for j in range(rank)], face)

    def split(self, replaced: int, other: int) -> Cell:
        """Return the cone with one generator moved to the middle of an edge."""

        def moved(t: Vector) -> Vector:
            return (*t[:replaced], (t[replaced] + t[other]) >> 1, *t[replaced + 1 :])

        axes = tuple(zip(*map(moved, zip(*self.axes, strict=True)), strict=True))
        rays = [(weight, moved(t)) for weight, t in self.crossing]
        return self._narrowed(axes, None, self.splits + 1, rays)

    def can_halve(self, axis: int) -> bool:
        return self.axes[axis][axis] > 1

    def half(self, axis: int, face: int, upper: bool) -> Cell:
        """Return the lower or upper half of a box along an axis."""

        def moved(t: Vector) -> Vector:
            result = list(t)
            result[axis] = step = t[axis] >> 1
            result[face] += step if upper else -step
            return tuple(result)

        axes = tuple(zip(*map(moved, zip(*self.axes, strict=True)), strict=True))
        return self._narrowed(axes, face, 0, [(weight, moved(t)) for weight, t in self.crossing])

    def reframed(self, matrix: Matrix) -> Cell:
        """Return the new root: the rays in this cell's coordinates, then its walls, all mapped."""
        root, walls = self.root, self._walls()
        target = root.target - self.inside
        weights = [w if w and not self.holds(i) else 0 for i, w in enumerate(root.weights)]
        images = []
        for t in [*map(self.coordinates, range(len(weights))), *walls]:
            image = _mapped(matrix, t) if matrix else t
            divisor = math.gcd(*image) or 1
            images.append([x // divisor for x in image])
        return Cell(
            Root(images, weights + [max(target, 0)] * len(walls), target, root.reframes + 1)
        )

    def _walls(self) -> list[list[int]]:
        axes, j = range(len(self.axes)), self.face
        if j is None:
            return [facet(i, len(axes)) for i in axes]
        return [[s * (k == i) - (k == j) for k in axes] for i in axes if i != j for s in (1, -1)]

    def _along(self, lengths: list[int], face: int | None) -> Cell:
        rank, root = len(lengths), self.root
        axes = tuple(tuple(lengths[j] * (i == j) for i in range(rank)) for j in range(rank))
        pairs = zip(root.weights, root.images, strict=True)
        rays = [(w, tuple(map(operator.mul, lengths, image))) for w, image in pairs if w]
        return self._narrowed(axes, face, 0, rays)

    def _narrowed(self, axes: Matrix, face: int | None, splits: int, rays: Iterable[Ray]) -> Cell:
        """Count the rays that a smaller cell puts inside, and forget those it puts outside."""
        crossing, inside = [], self.inside
        for ray in rays:
            weight, t = ray
            if face is None:
                least, greatest = min(t), max(t)
            else:
                reach = sum(map(abs, t)) - abs(t[face])
                least, greatest = t[face] - reach, t[face] + reach
            if least >= 0:
                inside += weight
            elif greatest > 0:
                crossing.append(ray)
        return Cell(self.root, axes, face, splits, crossing, inside)


def facet(index: int, rank: int) -> list[int]:
    return [-(j == index) for j in range(rank)]


def _mapped(matrix: Matrix, vector: Sequence[int]) -> list[int]:
    return [sum(map(operator.mul, row, vector)) for row in matrix]
