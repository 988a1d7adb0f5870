"""The bagplot of Rousseeuw, Ruts and Tukey (1999): distances, verdicts and polygons.

proofs/regions.md, "The polygons", shows that those agree with the verdicts.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._regions import stored
from exacthd._regions.integers import Vectors, by_chunks, coordinates_of, fraction, homogeneous
from exacthd._regions.levels import Levels
from exacthd._regions.rays import Blend, away_from, cuts_along, shrunk
from exacthd._regions.results import Median, Point, Region
from exacthd._regions.sample import Sample, cloud_of
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Reach = stored.OldPart
PlanePoint: TypeAlias = tuple[Any, ...]

_ORIGIN = mpq(0), mpq(0)


class Outline(NamedTuple):
    """A region that is known only along some rays from the median: there it ends at these cuts."""

    level: int
    cuts: Array

    @classmethod
    def towards(cls, points: Array, centre: Array, levels: Levels, level: int) -> Outline:
        """All in the user's coordinates."""
        space = levels.sample.space
        equations = space.equations()
        equations = np.concatenate([equations, -equations])
        in_span = points[Vectors(points).satisfy(Vectors(equations))]
        lowered = space.lower_points(centre[None])[0], by_chunks(space.lower_points, in_span)
        cuts = cuts_along(levels.separator, level, *lowered)
        return cls(level, np.concatenate([space.lift_cuts(cuts), equations]))


class JudgedRows(NamedTuple):
    """The rows that were not omitted, of `size` in X."""

    points: Array
    weights: Array
    positions: Array
    size: int
    set_aside: tuple[int, ...]  # positions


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
    set_aside : tuple of int
        The positions of the gross errors that were left out when the median was found and the bag
        was drawn. They have distances and verdicts like the other rows.
    bag, fence, loop : tuple of pairs of fractions.Fraction
        For two columns only, counter-clockwise: the bag, the bag enlarged by the factor about the
        median, and the convex hull of the rows that are not outliers.
    """

    _is_blind = False  # whether the rows were too few for any of them to be an outlier

    def __init__(
        self,
        median: Median,
        shares: Sequence[Fraction],
        layers: Sequence[Region | Outline],
        factor: Fraction,
        rows: JudgedRows,
    ) -> None:
        self.median, self._shares, self._layers, self._factor = median, shares, layers, factor
        self._exact_rows, self._weights, self._rows, self._size, self.set_aside = rows
        self._centre = homogeneous([median.point], len(median.point))[0]
        self._blend = self._blend_of(layers)
        self.in_bag, self._is_outlier = np.zeros((2, rows.size), bool)
        for part, numerators, denominators in self._blend.distance_ratios(Vectors(rows.points)):
            self.in_bag[self._rows[part]] = numerators <= denominators
            beyond = numerators * factor.denominator > denominators * factor.numerator
            self._is_outlier[self._rows[part]] = beyond
        self.in_bag.flags.writeable = False

    def __repr__(self) -> str:
        rows, inside, outside = len(self._rows), self.in_bag.sum(), self._is_outlier.sum()
        aside = f", {len(self.set_aside)} set aside" if self.set_aside else ""
        return f"<Bagplot of {rows} rows: {inside} in the bag, {outside} outlying{aside}>"

    def __getstate__(self) -> stored.State:
        return {
            "version": stored.VERSION,
            "median": self.median,
            "shares": stored.plain_ratios(self._shares),
            "layers": [
                own if isinstance(own, Region) else (own.level, stored.plain_table(own.cuts))
                for own in self._layers
            ],
            "factor": self._factor.as_integer_ratio(),
            "rows": stored.plain_table(self._exact_rows),
            "weights": self._weights.tolist(),
            "positions": self._rows.tolist(),
            "size": self._size,
            "set_aside": self.set_aside,
        }

    def __setstate__(self, state: stored.State) -> None:
        state = state if stored.has_version(state) else stored.old_bagplot(state)
        median, points = state["median"], stored.integer_table(state["rows"])
        layers = [
            own if isinstance(own, Region) else Outline(own[0], stored.integer_table(own[1]))
            for own in state["layers"]
        ]
        weights, positions = stored.weight_array(state["weights"]), np.array(state["positions"])
        rows = JudgedRows(points, weights, positions, state["size"], state.get("set_aside", ()))
        shares, factor = stored.fractions(state["shares"]), Fraction(*state["factor"])
        Bagplot.__init__(self, median, shares, layers, factor, rows)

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
        if not (kept := ~self._is_outlier[self._rows] & (self._weights > 0)).any():
            return ()
        rows = cloud_of(self._exact_rows[kept], self._weights[kept])
        return Region(1, rows, self.median.region._columns).vertices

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
        rows, single = self.median.region._columns.read(points)
        blend = self._blend
        if any(isinstance(layer, Outline) for layer in self._layers):
            with Pool(1, Clock(None)) as pool, Levels(self._sample, pool) as levels:
                layers = [
                    Outline.towards(rows, self._centre, levels, layer.level)
                    if isinstance(layer, Outline)
                    else layer
                    for layer in self._layers
                ]
            blend = self._blend_of(layers)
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
        return self.median.region._columns.names

    def _blend_of(self, layers: Sequence[Region | Outline]) -> Blend:
        cuts = [own.cuts if isinstance(own, Outline) else own._halfspaces for own in layers]
        return Blend(self._centre, self._shares, cuts)

    @cached_property
    def _sample(self) -> Sample:
        weights = np.where(np.isin(self._rows, self.set_aside), 0, self._weights)
        return Sample(cloud_of(self._exact_rows, weights))

    def _enlarged_bag(self, factor: Any) -> tuple[Point, ...]:
        x, y = map(mpq, self.median.point)
        return tuple(
            (fraction(x + factor * dx), fraction(y + factor * dy)) for dx, dy in self._spokes
        )

    @cached_property
    def _spokes(self) -> list[PlanePoint]:
        """The vectors from the median to the corners of the bag, in order."""
        centre, star = self._centre, Star()
        regions = [layer for layer in self._layers if isinstance(layer, Region)]

        def offsets(points: Array) -> list[PlanePoint]:
            return list(map(tuple, coordinates_of(points) - coordinates_of(centre)))

        def add_spokes(points: Array) -> None:
            for part, distances, scales in self._blend.distance_ratios(Vectors(points)):
                star.add(zip(offsets(points[part]), map(mpq, scales, distances), strict=True))

        corners = homogeneous({v for region in regions for v in region.vertices}, 2)
        add_spokes(corners[away_from(centre, corners)])
        # The edge curves inwards between two spokes, and may leave out a row that the chord holds.
        far = shrunk(self._exact_rows[self._is_outlier[self._rows]], centre, self._factor)
        outside = np.concatenate([self._exact_rows[~self.in_bag[self._rows]], far])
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
    for part, numerators, denominators in blend.distance_ratios(Vectors(points)):
        pairs = zip(numerators, denominators, strict=True)
        distances[part] = [fraction(mpq(p, q)) if q else math.inf for p, q in pairs]
    return distances


def turn(a: PlanePoint, b: PlanePoint, c: PlanePoint) -> Any:
    """Positive if the way from a over b to c bends left."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def pseudo_angle(x: Any, y: Any) -> Any:
    """A rational in [0, 4) that grows with the angle of (x, y), by 2 for each half turn."""
    share = x / (abs(x) + abs(y))
    return 1 - share if y >= 0 else 3 + share


class Star:
    """A polygon about the origin, with a corner at the end of each spoke."""

    def __init__(self) -> None:
        self._spokes: dict[Any, PlanePoint] = {}
        self._angles: list[Any] = []

    def add(self, spokes: Iterable[tuple[PlanePoint, Any]]) -> None:
        """Each is a direction, and the multiple of it that the spoke is."""
        self._spokes |= {pseudo_angle(x, y): (x * t, y * t) for (x, y), t in spokes}
        self._angles = sorted(self._spokes)

    def holds(self, point: PlanePoint) -> bool:
        """For a point other than the origin."""
        if not self._angles:
            return False
        place = bisect_right(self._angles, angle := pseudo_angle(*point))
        before, after = self._angles[place - 1], self._angles[place % len(self._angles)]
        first, second = self._spokes[before], self._spokes[after]
        if angle == before:
            return bool(sum(map(abs, point)) <= sum(map(abs, first)))
        return bool(turn(_ORIGIN, first, second) > 0 and turn(first, second, point) >= 0)

    def corners(self) -> list[PlanePoint]:
        """Counter-clockwise."""
        angles, corners = self._angles, []
        for angle, following in zip(angles, angles[1:] + angles[:1], strict=True):
            corners.append(self._spokes[angle])
            if not 0 < (following - angle) % 4 <= 2:  # The origin is itself a corner.
                corners.append(_ORIGIN)
        return [c for i, c in enumerate(corners) if c != corners[i - 1]] or [_ORIGIN]
