"""The bagplot of Rousseeuw, Ruts and Tukey (1999): distances, verdicts and polygons."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import mpq

from exacthd._geometry.affine import AffineMap
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import merged_rows
from exacthd._lazy import cached_property
from exacthd._regions import polygons, stored
from exacthd._regions.blend import Blend, Outline
from exacthd._regions.integers import Vectors, coordinates_of, fraction, homogeneous
from exacthd._regions.levels import Levels
from exacthd._regions.rays import away_from
from exacthd._regions.results import Median, Point, Region, nearest_float
from exacthd._regions.sample import Sample
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Reach = stored.OldPart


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
        median: Median,
        blend: Blend,
        factor: Fraction,
        rows: tuple[Array, Array, Array],
        size: int,
        tick: Callable[[], None],
    ) -> None:
        """`rows` are the kept ones of `size`: their points, weights and positions."""
        self._median, self._blend, self._factor, self._size = median, blend, factor, size
        self._exact_rows, self._weights, self._rows = rows
        self._in_bag, self._is_outlier = np.zeros((2, size), bool)
        for part, numerators, denominators in blend.distance_ratios(self._exact_rows):
            tick()
            self._in_bag[self._rows[part]] = numerators <= denominators
            beyond = numerators * factor.denominator > denominators * factor.numerator
            self._is_outlier[self._rows[part]] = beyond
        self._in_bag.flags.writeable = False

    def __repr__(self) -> str:
        inside, outside = self._in_bag.sum(), self._is_outlier.sum()
        return f"<Bagplot of {len(self._rows)} rows: {inside} in the bag, {outside} outlying>"

    def __getstate__(self) -> stored.State:
        return {
            "version": stored.VERSION,
            "median": self._median,
            "shares": stored.plain_ratios(self._blend.shares),
            "layers": [
                own if isinstance(own, Region) else (own.level, stored.plain_table(own.cuts))
                for own in self._blend.layers
            ],
            "factor": self._factor.as_integer_ratio(),
            "rows": stored.plain_table(self._exact_rows),
            "weights": self._weights.tolist(),
            "positions": self._rows.tolist(),
            "size": self._size,
        }

    def __setstate__(self, state: stored.State) -> None:
        state = state if stored.has_version(state) else stored.old_bagplot(state)
        median, points = state["median"], stored.integer_table(state["rows"])
        layers = [
            own if isinstance(own, Region) else Outline(own[0], stored.integer_table(own[1]))
            for own in state["layers"]
        ]
        centre = homogeneous([median.point], len(median.point))[0]
        blend = Blend(centre, stored.fractions(state["shares"]), layers)
        rows = points, stored.weight_array(state["weights"]), np.array(state["positions"])
        factor = Fraction(*state["factor"])
        Bagplot.__init__(self, median, blend, factor, rows, state["size"], lambda: None)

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
        distances[self._rows] = _distances(self._blend, self._exact_rows)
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
        hull = polygons.convex_hull(map(tuple, coordinates_of(rows).tolist()))
        return tuple(tuple(map(fraction, corner)) for corner in hull)

    def distance(self, points: Any) -> Any:
        """Return the distance of one new point, or of each of many, as `distances` has it for rows.

        Points are given as to `depth`, and floats are read as those of the data were.

        Returns
        -------
        fractions.Fraction or math.inf, or a numpy.ndarray of them

        Examples
        --------
        >>> import exacthd
        >>> exacthd.bagplot(range(-4, 5)).distance(6)
        Fraction(4, 1)
        """
        rows, single = self._median.region._columns.read(points)
        blend = self._blend
        if any(isinstance(layer, Outline) for layer in blend.layers):
            with Pool(1, Clock(None)) as pool, Levels(self._sample, pool) as levels:
                layers = [
                    Outline.towards(rows, blend.centre, levels, layer.level)
                    if isinstance(layer, Outline)
                    else layer
                    for layer in blend.layers
                ]
            blend = Blend(blend.centre, blend.shares, layers)
        distances = _distances(blend, rows)
        return distances[0] if single else distances

    def plot(self, *, ax: Axes | None = None, colors: Any = None) -> Axes:
        """Draw the bagplot on `ax`, or in a new figure, and return the axes.

        It needs Matplotlib and two columns. `colors` is as for `exacthd.plot`, which also adds
        labels, groups and a title.
        """
        from exacthd._plotting import plot_bagplot

        if len(self._names) != 2:
            raise ValueError(f"a bagplot is drawn for two columns, not {len(self._names)}")
        return plot_bagplot(self, ax, colors)

    @property
    def _names(self) -> tuple[str, ...]:
        return self._median.region._columns.names

    @property
    def _hides_errors(self) -> bool:
        """Whether the bag leans on the convex hull so far that no row can pass the fence."""
        outer, share = self._blend.layers[0], self._blend.shares[0]
        if share * self._factor < 1:
            return False
        level = outer.level if isinstance(outer, Outline) else outer.count
        _, weights = merged_rows(self._exact_rows, self._weights)
        return len(weights) > 1 and level <= int(weights.min())

    @cached_property
    def _points(self) -> Array:
        """The kept rows in float64, for drawing."""
        exact = coordinates_of(self._exact_rows)
        return np.asarray(np.frompyfunc(nearest_float, 1, 1)(exact), float)

    @cached_property
    def _sample(self) -> Sample:
        width = len(self._names) + 1
        identity = AffineMap(matrix(np.eye(width, dtype=int), width))
        return Sample(self._exact_rows, self._weights, identity)

    def _enlarged_bag(self, factor: Any) -> tuple[Point, ...]:
        x, y = map(mpq, self._median.point)
        return tuple(
            (fraction(x + factor * dx), fraction(y + factor * dy)) for dx, dy in self._spokes
        )

    @cached_property
    def _spokes(self) -> list[polygons.PlanePoint]:
        """The vectors from the median to the corners of the bag, in order."""
        centre, star = self._blend.centre, polygons.Star()
        regions = [layer for layer in self._blend.layers if isinstance(layer, Region)]

        def offsets(points: Array) -> list[polygons.PlanePoint]:
            return list(map(tuple, coordinates_of(points) - coordinates_of(centre)))

        def add_spokes(points: Array) -> None:
            for part, distances, scales in self._blend.distance_ratios(points):
                star.add(zip(offsets(points[part]), map(mpq, scales, distances), strict=True))

        corners = homogeneous({v for region in regions for v in region.vertices}, 2)
        add_spokes(corners[away_from(centre, corners)])
        # The edge curves inwards between two spokes, and may leave out a row that the chord holds.
        far = self._exact_rows[self._is_outlier[self._rows]]
        p, q = self._factor.as_integer_ratio()
        far = far * (q * centre[-1]) + np.outer(far[:, -1] * (p - q), centre)
        outside = np.concatenate([self._exact_rows[~self._in_bag[self._rows]], far])
        outside = outside[Vectors(outside).satisfy(Vectors(regions[0]._halfspaces))]
        add_spokes(outside[np.array(list(map(star.holds, offsets(outside))), bool)])
        return star.corners()

    def _need_plane(self, name: str) -> None:
        if len(self._names) != 2:
            raise AttributeError(
                f"{name} needs data with two columns, not {len(self._names)}; "
                "distances, in_bag and outliers exist for any number"
            )


def _distances(blend: Blend, points: Array) -> Array:
    distances = np.empty(len(points), object)
    for part, numerators, denominators in blend.distance_ratios(points):
        pairs = zip(numerators, denominators, strict=True)
        distances[part] = [fraction(mpq(p, q)) if q else math.inf for p, q in pairs]
    return distances
