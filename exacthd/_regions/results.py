"""A depth region and the Tukey median, as the user gets them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpfr

from exacthd._geometry import Cloud
from exacthd._geometry.affine import AffineMap
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._input import PosedCloud, Reading, read_problem
from exacthd._input.arguments import read_rows
from exacthd._input.floats import TypedColumns
from exacthd._lazy import cached_property
from exacthd._regions import measures, stored
from exacthd._regions.integers import Vectors, fraction_rows
from exacthd._regions.levels import Levels
from exacthd._regions.polytope import Skeleton, distinct_points, facets, in_own_span
from exacthd._regions.sample import Sample, cloud_of, exact_rows
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool

Point: TypeAlias = tuple[Fraction, ...]
Placed: TypeAlias = tuple[Skeleton, AffineMap]  # with the map to the user's coordinates
IntegerRows: TypeAlias = tuple[tuple[int, ...], ...]


class Columns(NamedTuple):
    """What later points are read against."""

    names: tuple[str, ...]
    labels: Any
    is_flat: bool  # whether X was a plain sequence of numbers
    floats: Reading

    @classmethod
    def of(cls, cloud: PosedCloud) -> Columns:
        return cls(cloud.names, cloud.table.labels, not cloud.table.has_columns, cloud.reading)

    @classmethod
    def of_plain(cls, names: tuple[str, ...], labels: Any, is_flat: bool, floats: Any) -> Columns:
        """A stored None stands for the binary reading."""
        reading: Any = TypedColumns(floats) if isinstance(floats, tuple) else floats or "binary"
        return cls(names, labels, is_flat, reading)

    def plain(self) -> tuple[Any, ...]:
        return *self[:-1], self.floats if isinstance(self.floats, str) else tuple(self.floats)

    def read(self, points: Any) -> tuple[Array, bool]:
        """Rows in the user's coordinates, and whether one point was given."""
        width = len(self.names)
        try:
            call = read_problem(points, [0] if self.is_flat else [[0] * width], floats="binary")
        except (TypeError, ValueError) as error:
            error.args = (re.sub(r"^z\b", "points", str(error)),)
            raise
        return exact_rows(read_rows(call.query_table, self.labels, self.floats)), call.single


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

    def __init__(self, count: int, source: Cloud | Placed, columns: Columns) -> None:
        """From a cloud, the polytope itself is built on first use."""
        self._count, self._columns, self._width = count, columns, len(columns.names)
        self._source = source if isinstance(source, Cloud) else in_own_span(*source)

    def __repr__(self) -> str:
        if isinstance(self._source, Cloud):
            return f"<Region of count {self.count}: computed on first use>"
        corners = 0 if self._is_empty else len(self._distinct[0])
        noun = "vertex" if corners == 1 else "vertices"
        return f"<Region of count {self.count}: dimension {self.dimension}, {corners} {noun}>"

    def __getstate__(self) -> stored.State:
        source, known = self._source, vars(self)
        state = {"version": stored.VERSION, "count": self.count, "columns": self._columns.plain()}
        if isinstance(source, Cloud):
            state["rows"] = stored.plain_table(exact_rows(source.points))
            state["weights"] = source.weights.tolist()
            state["space"] = stored.plain_table(np.eye(self._width + 1, dtype=int))
        else:
            state["polytope"] = list(map(stored.plain_table, source[0]))
            state["space"] = stored.plain_table(source[1].lift)
        if known.get("centroid"):
            state["centroid"] = stored.plain_ratios(known["centroid"])
        if "volume" in known:
            state["volume"] = stored.plain_ratios([self.volume])
        return state

    def __setstate__(self, state: stored.State) -> None:
        state = state if stored.has_version(state) else stored.old_region(state)
        self._count, self._columns = state["count"], Columns.of_plain(*state["columns"])
        self._width = len(self._columns.names)
        space = AffineMap(stored.integer_table(state["space"]))
        if "rows" in state:
            rows = space.lift_points(stored.integer_table(state["rows"]))
            self._source = cloud_of(rows, stored.weight_array(state["weights"]))
        else:
            cuts, bases, points = map(stored.integer_table, state["polytope"])
            self._source = Skeleton(cuts, bases.astype(np.int64), points), space
        if "centroid" in state:
            self.centroid = stored.fractions(state["centroid"])
        if "volume" in state:
            (self.volume,) = stored.fractions(state["volume"])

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
        return -1 if self._is_empty else self._space.dimension

    @cached_property
    def vertices(self) -> tuple[Point, ...]:
        return () if self._is_empty else self._corners[0]

    @cached_property
    def inequalities(self) -> IntegerRows:
        if self._is_empty:
            return ((*[0] * self._width, -1),)
        return tuple(row for row, _ in self._facets)

    @cached_property
    def equations(self) -> IntegerRows:
        return () if self._is_empty else _with_bounds_last(self._space.equations())

    @cached_property
    def volume(self) -> Fraction:
        if self.dimension < self._width:
            return Fraction(0)
        return measures.volume(self._skeleton, self._space.volume_factor())

    @cached_property
    def float_volume(self) -> float:
        if self.dimension < self._width:
            return 0.0
        return nearest_float(measures.rough_volume(self._skeleton) * self._space.volume_factor())

    @cached_property
    def centroid(self) -> Point | None:
        if self._is_empty:
            return None
        *moments, mass = measures.centroid(self._skeleton) @ self._space.lift
        return tuple(measures.long_fraction(moment, mass) for moment in moments)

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

    def _built(self) -> Placed:
        if isinstance(self._source, Cloud):
            with Pool(1, Clock(None)) as pool, Levels(Sample(self._source), pool) as levels:
                self._source = in_own_span(levels.region(self.count), levels.sample.space)
        return self._source

    @property
    def _skeleton(self) -> Skeleton:
        """Of full dimension in `_space`, unless it is empty."""
        return self._built()[0]

    @property
    def _space(self) -> AffineMap:
        return self._built()[1]

    @property
    def _is_empty(self) -> bool:
        return not len(self._skeleton.points)

    @property
    def _facet_vertices(self) -> IntegerRows:
        """For each inequality, the positions in `vertices` of those on its boundary."""
        position = self._corners[1].tolist()
        return tuple(tuple(sorted(position[i] for i in face)) for _, face in self._facets)

    @cached_property
    def _halfspaces(self) -> Array:
        """Cuts in the user's coordinates whose intersection is the region."""
        opposite = [tuple(-entry for entry in row) for row in self.equations]
        rows = [(*a, -b) for *a, b in (*self.inequalities, *self.equations, *opposite)]
        return matrix(rows, self._width + 1)

    @cached_property
    def _distinct(self) -> tuple[Array, Array]:
        return distinct_points(self._skeleton.points)

    @cached_property
    def _corners(self) -> tuple[tuple[Point, ...], Array]:
        """The vertices in order, and the position there of each distinct point."""
        lifted = self._space.lift_points(self._distinct[0])
        corners = fraction_rows(lifted)
        # Comparing long rationals is slow, and the first coordinate's leading bits mostly decide.
        leading = ((lifted[:, 0] << 64) // lifted[:, -1]).tolist()
        order = sorted(range(len(corners)), key=lambda i: (leading[i], corners[i]))
        if self.dimension == self._width == 2:
            order = _counter_clockwise(order, lifted)
        return tuple(corners[i] for i in order), np.argsort(order)

    @cached_property
    def _facets(self) -> list[tuple[tuple[int, ...], set[int]]]:
        found = facets(self._skeleton.bases, self._distinct[1])
        rows = _with_bounds_last(self._space.lift_cuts(self._skeleton.cuts[list(found)]))
        return sorted(zip(rows, found.values(), strict=True))


@dataclass(frozen=True)
class Median:
    """The Tukey median: the centroid of the deepest region that is not empty, or a point of it.

    Attributes
    ----------
    point : tuple of fractions.Fraction
    count : int
        Its count, which no point exceeds. In `TimeLimitExceeded.best`, a lower bound on its count.
    depth : fractions.Fraction
        `count` divided by the total weight.
    region : Region
        All the points of that count. Unless `point` is its centroid, it is computed on first use.
    centre : {"centroid", "any"}
        Which point of the region this is.
    """

    point: Point
    count: int
    depth: Fraction
    region: Region = field(compare=False)
    centre: Literal["centroid", "any"] = field(default="centroid", compare=False)

    def __repr__(self) -> str:
        digits = [_six_digits(value) for value in self.point]
        place = "at" if tuple(map(Fraction, digits)) == self.point else "near"
        count = self.count if self.count < 10**18 else _six_digits(self.count)
        return (
            f"<Median {place} ({', '.join(digits)}): count {count}, depth {float(self.depth):.3g}>"
        )

    def __getstate__(self) -> stored.State:
        ratios = stored.plain_ratios([*self.point, self.depth])
        others = {name: getattr(self, name) for name in ("region", "count", "centre")}
        return {"version": stored.VERSION, "ratios": ratios} | others

    def __setstate__(self, state: stored.State) -> None:
        if stored.has_version(state):
            *point, depth = stored.fractions(state["ratios"])
            state = state | {"point": tuple(point), "depth": depth}
        is_centroid = vars(state["region"]).get("centroid") == state["point"]
        state = {"centre": "centroid" if is_centroid else "any"} | state
        vars(self).update({own.name: state[own.name] for own in fields(self)})


def _six_digits(value: Fraction | int) -> str:
    return f"{mpfr(value.numerator, 64) / mpfr(value.denominator, 64):.6g}".removesuffix(".0")


def nearest_float(value: Any) -> float:
    """A rational rounded to float64, or to an infinity."""
    try:
        return int(value.numerator) / int(value.denominator)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _with_bounds_last(cuts: Array) -> IntegerRows:
    return tuple((*map(int, normal), -int(constant)) for *normal, constant in cuts.tolist())


def _counter_clockwise(ascending: list[int], points: Array) -> list[int]:
    """A polygon's corners below the line from its least to its greatest, then back above."""
    least, *others, greatest = ascending
    (a, b, c), (p, q, r) = points[least], points[greatest]
    above = points[others] @ np.array([b * r - c * q, c * p - a * r, a * q - b * p]) > 0
    chain = np.array(others)
    return [least, *chain[~above].tolist(), greatest, *chain[above][::-1].tolist()]
