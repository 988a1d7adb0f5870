"""A depth region and the Tukey median, as the user gets them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from exacthd._regions import faces, measures
from exacthd._regions.chart import Chart
from exacthd._regions.integers import Array, Vectors, fraction, fraction_rows, matrix
from exacthd._regions.polytope import Skeleton
from exacthd._regions.reading import Columns
from exacthd._results import repr_of_fields

Point: TypeAlias = tuple[Fraction, ...]
IntegerRows: TypeAlias = tuple[tuple[int, ...], ...]


class Region:
    """The points whose count is at least `count`: a convex polytope, possibly flat or empty.

    `region` and `regions` make these. Each attribute is computed when it is first used.

    Attributes
    ----------
    count : int
    dimension : int
        That of its affine span; -1 if it is empty.
    vertices : tuple of tuples of fractions.Fraction
        In the plane, counter-clockwise from the least; otherwise in ascending order.
    inequalities, equations : tuple of tuples of int
        A row ``(a_1, ..., a_d, b)`` says ``a . x <= b``, or ``a . x == b``. Together they define
        the region, and none is redundant. An empty region has the one inequality ``0 <= -1``.
    volume : fractions.Fraction
        In d dimensions, so 0 if it is flat. With thousands of vertices this is slow.
    float_volume : float
        The volume to about ten digits, quickly.
    centroid : tuple of fractions.Fraction, or None if it is empty
        The centre of gravity within its own affine span.
    """

    def __init__(self, count: int, skeleton: Skeleton, chart: Chart, columns: Columns) -> None:
        self._count, self._columns = count, columns
        self._is_empty = not len(skeleton.points)
        own = (skeleton, chart) if self._is_empty else faces.in_own_span(skeleton, chart)
        self._skeleton, self._chart = own

    def __repr__(self) -> str:
        corners = 0 if self._is_empty else len(self._distinct[0])
        noun = "vertex" if corners == 1 else "vertices"
        return f"<Region of count {self.count}: dimension {self.dimension}, {corners} {noun}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Region):
            return NotImplemented
        return (self.count, self.vertices) == (other.count, other.vertices)

    def __hash__(self) -> int:
        return hash((self.count, self.vertices))

    @property
    def count(self) -> int:
        return self._count

    @property
    def dimension(self) -> int:
        return -1 if self._is_empty else self._chart.dimension

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        if self._is_empty:
            return ()
        return self._corners[0]

    @cached_property
    def inequalities(self) -> IntegerRows:
        if self._is_empty:
            return ((*[0] * self._chart.ambient_dimension, -1),)
        return tuple(row for row, _ in self._facets)

    @cached_property
    def equations(self) -> IntegerRows:
        return () if self._is_empty else _with_bounds_last(self._chart.equations())

    @cached_property
    def volume(self) -> Fraction:
        if self.dimension < self._chart.ambient_dimension:
            return Fraction(0)
        return fraction(measures.volume(self._skeleton) * self._chart.volume_factor())

    @cached_property
    def float_volume(self) -> float:
        if self.dimension < self._chart.ambient_dimension:
            return 0.0
        return nearest_float(measures.rough_volume(self._skeleton) * self._chart.volume_factor())

    @cached_property
    def centroid(self) -> Point | None:
        return None if self._is_empty else self._find_centroid(lambda: None)

    def contains(self, points: Any) -> Any:
        """Tell exactly whether one point, or each of many, lies in the region.

        Points are given as to `depth`, and floats are read as those of the data were.

        Returns
        -------
        bool or numpy.ndarray of bool
        """
        rows, single = self._columns.read(points)
        inside = Vectors(rows).satisfy(Vectors(self._halfspaces))
        return bool(inside[0]) if single else inside

    def _find_centroid(self, tick: Callable[[], None]) -> Point:
        weight, *moments = measures.centroid(self._skeleton, tick) @ self._chart.lift
        self.centroid = tuple(fraction(mpq(moment, weight)) for moment in moments)
        return self.centroid

    @property
    def _facet_vertices(self) -> IntegerRows:
        """For each inequality, the positions in `vertices` of those on its boundary."""
        if self._is_empty:
            return ((),)
        position = self._corners[1].tolist()
        return tuple(tuple(sorted(position[i] for i in face)) for _, face in self._facets)

    @cached_property
    def _halfspaces(self) -> Array:
        """Cuts in the user's coordinates whose intersection is the region."""
        opposite = [tuple(-entry for entry in row) for row in self.equations]
        rows = [(-b, *a) for *a, b in (*self.inequalities, *self.equations, *opposite)]
        return matrix(rows, self._chart.ambient_dimension + 1)

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        return faces.distinct_points(self._skeleton.points)

    @cached_property
    def _corners(self) -> tuple[tuple[Point, ...], Array]:
        """The vertices in order, and the position there of each distinct point."""
        lifted = self._chart.lift_points(self._distinct[0])
        corners = fraction_rows(lifted)
        # Comparing long rationals is slow, and the first coordinate's leading bits mostly decide.
        leading = ((lifted[:, 1] << 64) // lifted[:, 0]).tolist()
        order = [i for *_, i in sorted(zip(leading, corners, range(len(corners)), strict=True))]
        if self.dimension == self._chart.ambient_dimension == 2:
            order = _counter_clockwise(order, lifted)
        return tuple(corners[i] for i in order), np.argsort(order)

    @cached_property
    def _facets(self) -> list[tuple[tuple[int, ...], set[int]]]:
        found = faces.facets(self._skeleton.bases, self._distinct[1])
        rows = _with_bounds_last(self._chart.lift_cuts(self._skeleton.cuts[list(found)]))
        return sorted(zip(rows, found.values(), strict=True))


@dataclass(frozen=True)
class Median:
    """The Tukey median: the centroid of the deepest region that is not empty.

    Attributes
    ----------
    point : tuple of fractions.Fraction
    count : int
        Its count, which no point exceeds.
    depth : fractions.Fraction
        `count` divided by the total weight.
    region : Region
        All the points of that count.
    """

    point: Point
    count: int
    depth: Fraction
    region: Region

    def __repr__(self) -> str:
        return repr_of_fields(self)


def nearest_float(value: Any) -> float:
    """A rational rounded to float64, or to an infinity."""
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _with_bounds_last(cuts: Array) -> IntegerRows:
    return tuple((*map(int, normal), -int(constant)) for constant, *normal in cuts.tolist())


def _counter_clockwise(ascending: list[int], points: Array) -> list[int]:
    """A polygon's corners below the line from its least to its greatest, then back above."""
    least, *others, greatest = ascending
    above = points[others] @ np.cross(points[least], points[greatest]) > 0
    chain = np.array(others)
    return [least, *chain[~above].tolist(), greatest, *chain[above][::-1].tolist()]
