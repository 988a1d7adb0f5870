"""The bagplot of Rousseeuw, Ruts and Tukey (1999): distances, verdicts and polygons."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np
from gmpy2 import mpq

from exacthd._regions import plane
from exacthd._regions.integers import (
    Array,
    Vectors,
    bit_lengths,
    chunks,
    fraction,
    leading_part,
    matrix,
    quotients,
    row_products,
    signs_of,
)
from exacthd._regions.leading import leading_bits, product_error
from exacthd._regions.reading import Data
from exacthd._regions.results import Median, Point, Region, nearest_float

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Reach:
    """How far a region extends from a point in it, towards each of many others."""

    def __init__(self, region: Region, centre: Array) -> None:
        self._is_empty = region.dimension < 0
        cuts, self._centre_weight = region._halfspaces, centre[0]
        slacks = -(cuts @ centre)
        touching = signs_of(slacks) == 0
        self._touching = Vectors(cuts[touching])
        self._cuts, self._slacks = cuts[~touching], slacks[~touching]

    def towards(self, points: Array) -> tuple[Array, Array]:
        """Numerators and denominators of the largest t with centre + t (point - centre) inside.

        No point may be the centre.
        """
        numerators, denominators = np.zeros(len(points), object), np.ones(len(points), object)
        free = Vectors(points).satisfy(self._touching)
        if free.any() and not self._is_empty:
            points = points[free]
            exits = self._exits(points)
            numerators[free] = slacks = self._slacks[exits] * points[:, 0]
            heights = row_products(self._cuts[exits], points)
            denominators[free] = slacks + heights * self._centre_weight
        return numerators, denominators

    def _exits(self, points: Array) -> Array:
        """For each point, the cut with the greatest height over slack."""
        width = points.shape[1]
        rough = Vectors(points).leading @ self._unit_cuts.T
        close = rough > rough.max(axis=1, keepdims=True) - 2 * product_error(width)
        exits: Array = close.argmax(axis=1)
        for row in np.flatnonzero(close.sum(axis=1) > 1):
            rivals = np.flatnonzero(close[row])
            ratios = quotients(self._cuts[rivals] @ points[row], self._slacks[rivals])
            exits[row] = rivals[np.argmax(ratios)]
        return exits

    @cached_property
    def _unit_cuts(self) -> Array:
        """The leading bits of each cut over its slack, on one scale."""
        shift = int(bit_lengths(self._slacks).max()) + 64
        units = (self._cuts << shift) // self._slacks[:, None]
        bits = leading_bits(units.shape[1])
        return leading_part(units.reshape(1, -1), bits).reshape(units.shape)


class Bagplot:
    """The bagplot of a sample, made by `bagplot`. docs/regions.md has the definitions.

    Attributes
    ----------
    median : Median
    distances : numpy.ndarray of fractions.Fraction
        For each row of X, its distance from the median in units of the bag's reach that way:
        ``math.inf`` where the bag has no reach, and ``math.nan`` for an omitted row.
    in_bag : numpy.ndarray of bool
        For each row of X, whether its distance is at most 1.
    outliers : tuple of int
        The positions of the rows whose distance exceeds the factor, ascending.
    bag, fence, loop : tuple of pairs of fractions.Fraction
        For two columns only, counter-clockwise: the bag, the bag enlarged by the factor about the
        median, and the convex hull of the rows that are not outliers.
    """

    def __init__(
        self,
        data: Data,
        median: Median,
        blend: list[tuple[Fraction, Region]],
        factor: Fraction,
        tick: Callable[[], None],
    ) -> None:
        self._median, self._blend, self._factor, self._size = median, blend, factor, data.size
        self._exact_rows = data.chart.lift_points(data.rows)
        self._rows, self._weights, self._names = data.positions, data.weights, data.columns.names
        self._in_bag, self._is_outlier = np.zeros((2, data.size), bool)
        for part, numerators, denominators in self._distance_ratios(self._exact_rows):
            tick()
            self._in_bag[self._rows[part]] = numerators <= denominators
            beyond = numerators * factor.denominator > denominators * factor.numerator
            self._is_outlier[self._rows[part]] = beyond
        self._in_bag.flags.writeable = False

    def __repr__(self) -> str:
        inside, outside = self._in_bag.sum(), self._is_outlier.sum()
        return f"<Bagplot of {len(self._rows)} rows: {inside} in the bag, {outside} outlying>"

    @property
    def median(self) -> Median:
        return self._median

    @property
    def in_bag(self) -> Array:
        return self._in_bag

    @cached_property
    def outliers(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self._is_outlier).tolist())

    @cached_property
    def distances(self) -> Array:
        distances = np.full(self._size, math.nan, object)
        for part, numerators, denominators in self._distance_ratios(self._exact_rows):
            pairs = zip(numerators, denominators, strict=True)
            distances[self._rows[part]] = [fraction(mpq(p, q)) if q else math.inf for p, q in pairs]
        distances.flags.writeable = False
        return distances

    @cached_property
    def bag(self) -> tuple[Point, ...]:
        self._need_plane("bag")
        return self._enlarged_bag(mpq(1))

    @cached_property
    def fence(self) -> tuple[Point, ...]:
        self._need_plane("fence")
        return self._enlarged_bag(mpq(self._factor))

    @cached_property
    def loop(self) -> tuple[Point, ...]:
        self._need_plane("loop")
        rows = self._exact_rows[~self._is_outlier[self._rows] & (self._weights > 0)]
        hull = plane.convex_hull(map(tuple, quotients(rows[:, 1:], rows[:, :1]).tolist()))
        return tuple(tuple(map(fraction, corner)) for corner in hull)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the bagplot on `ax`, or in a new figure, and return the axes.

        It needs Matplotlib and two columns. `exacthd.plot` adds labels, groups and a title.
        """
        from exacthd._plotting import plot_bagplot

        if len(self._names) != 2:
            raise ValueError(f"a bagplot is drawn for two columns, not {len(self._names)}")
        return plot_bagplot(self, ax)

    @cached_property
    def _points(self) -> Array:
        """The kept rows in float64, for drawing."""
        exact = quotients(self._exact_rows[:, 1:], self._exact_rows[:, :1])
        return np.asarray(np.frompyfunc(nearest_float, 1, 1)(exact), float)

    @cached_property
    def _centre(self) -> Array:
        centre: Array = _homogeneous([self._median.point], len(self._names))[0]
        return centre

    @cached_property
    def _reaches(self) -> list[tuple[Fraction, _Reach]]:
        return [(share, _Reach(region, self._centre)) for share, region in self._blend if share]

    def _distance_ratios(self, points: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Numerators and denominators, a batch at a time. A denominator of 0 is infinity."""
        centre = self._centre
        cut_count = max(len(region._halfspaces) for _, region in self._blend)
        for part in chunks(len(points), cut_count + centre[0].bit_length() // 16):
            batch = points[part]
            away = (batch[:, 1:] * centre[0] != batch[:, :1] * centre[1:]).any(axis=1)
            reach, scale = np.zeros(away.sum(), object), np.ones(away.sum(), object)
            for share, region in self._reaches:
                p, q = region.towards(batch[away])
                p, q = p * share.numerator, q * share.denominator
                reach, scale = reach * q + p * scale, scale * q
            numerators, denominators = np.zeros(len(batch), object), np.ones(len(batch), object)
            numerators[away], denominators[away] = scale, reach
            yield part, numerators, denominators

    def _enlarged_bag(self, factor: Any) -> tuple[Point, ...]:
        x, y = map(mpq, self._median.point)
        return tuple(
            (fraction(x + factor * dx), fraction(y + factor * dy)) for dx, dy in self._spokes
        )

    @cached_property
    def _spokes(self) -> list[plane.Point]:
        """The vectors from the median to the corners of the bag, in order."""
        corners = {v for _, region in self._blend for v in region.vertices} - {self._median.point}
        points, origin = _homogeneous(list(corners), 2), (mpq(0), mpq(0))
        offsets = quotients(points[:, 1:], points[:, :1]) - list(map(mpq, self._median.point))
        by_angle = {}
        for part, distances, scales in self._distance_ratios(points):
            for offset, distance, scale in zip(offsets[part], distances, scales, strict=True):
                by_angle[plane.pseudo_angle(*offset)] = tuple(offset * mpq(scale, distance))
        angles, spokes = sorted(by_angle), []
        for angle, following in zip(angles, angles[1:] + angles[:1], strict=True):
            spokes.append(by_angle[angle])
            if not 0 < (following - angle) % 4 <= 2:  # The median is itself a corner.
                spokes.append(origin)
        return [s for i, s in enumerate(spokes) if s != spokes[i - 1]] or [origin]

    def _need_plane(self, name: str) -> None:
        if len(self._names) != 2:
            raise AttributeError(
                f"{name} needs data with two columns, not {len(self._names)}; "
                "distances, in_bag and outliers exist in any dimension"
            )


def _homogeneous(points: list[Point], dimension: int) -> Array:
    rows = []
    for point in points:
        common = gmpy2.lcm(*(entry.denominator for entry in point))
        rows.append([common, *(common // entry.denominator * entry.numerator for entry in point)])
    return matrix(rows, dimension + 1)
