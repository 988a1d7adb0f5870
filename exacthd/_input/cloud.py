"""The exact form of one problem, which is all that the engines see of the input."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exacthd._input.floats import LONG, ROUNDED, appearance, binary_grid, ordinals
from exacthd._input.ratios import Array, Ratios, narrowed, on_grid, within
from exacthd._input.repeats import representatives
from exacthd._input.table import DOUBLE_BOUND, Table

# Data look typed if they hold this many rounded short decimals for each long one.
_TYPED_PER_LONG = 9
_SAMPLE_ROWS = 32
_FEW_ROWS = 500


class Scaled(NamedTuple):
    """Points (n, d) and queries (m, d) that equal the data times `scales`, column by column.

    The arrays may share memory with the user's, and must not be written to.
    """

    points: Array
    queries: Array
    scales: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Cloud:
    """Validated points, queries and weights. Each representation is made when first asked for."""

    data: Table
    query_table: Table
    query_columns: Any  # the index that puts the queries' columns in the data's order
    rows: Array  # the user's index of each kept row
    weights: Array
    total: int
    single: bool
    floats: str | None

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def dimension(self) -> int:
        return self.data.shape[1]

    @property
    def query_count(self) -> int:
        return self.query_table.shape[0]

    @property
    def scales(self) -> tuple[int, ...]:
        """The column factors of `grid` and `centred`."""
        return self.grid.scales if self.grid else (1,) * self.dimension

    @cached_property
    def doubles(self) -> Scaled | None:
        """The scaled data in C-contiguous float64, or None if that cannot hold them exactly."""
        if self._plain_doubles:
            return self._plain_doubles
        grid = self.grid
        if grid and within(grid.points, DOUBLE_BOUND) and within(grid.queries, DOUBLE_BOUND):
            return Scaled(_kernel_ready(grid.points), _kernel_ready(grid.queries), grid.scales)
        return None

    @cached_property
    def grid(self) -> Scaled | None:
        """The scaled data in integers, or None if common denominators would be far too wide."""
        found: tuple[Array, tuple[int, ...]] | None
        if self._has_floats and (doubles := self._plain_doubles):
            found = binary_grid(np.concatenate([doubles.points, doubles.queries]))
        else:
            found = on_grid(self._ratios())
        if found is None:
            return None
        integers = np.ascontiguousarray(found[0])
        return Scaled(integers[: self.size], integers[self.size :], found[1])

    def centred(self, query: int) -> Array:
        """Integers (n, d) whose row i is a positive multiple of scales * (x_i - z_query)."""
        if grid := self.grid:
            differences: Array = grid.points - grid.queries[query]
            return differences
        points, queries = self._fractions[: self.size], self._fractions[self.size :]
        vectors = []
        for row in (points - queries[query]).tolist():
            scale = math.lcm(*(entry.denominator for entry in row))
            vectors.append([entry.numerator * (scale // entry.denominator) for entry in row])
        return narrowed(np.array(vectors, dtype=object))

    def user_direction(self, direction: Iterable[Any]) -> tuple[int, ...]:
        """Turn a direction for `centred` rows into a primitive one in the user's coordinates."""
        scaled = [int(p) * scale for p, scale in zip(direction, self.scales, strict=True)]
        divisor = math.gcd(*scaled) or 1
        return tuple(p // divisor for p in scaled)

    def centred_direction(self, direction: Iterable[int]) -> tuple[int, ...]:
        """Undo `user_direction`, up to a positive factor."""
        common = math.lcm(*self.scales)
        return tuple(p * (common // s) for p, s in zip(direction, self.scales, strict=True))

    def ordered_column(self, column: int) -> tuple[Array, Array]:
        """Exact numbers, for the points and the queries, in the same order as one column's."""
        if doubles := self.doubles:
            return ordinals(doubles.points[:, column]), ordinals(doubles.queries[:, column])
        if grid := self.grid:
            return grid.points[:, column], grid.queries[:, column]
        return self._fractions[: self.size, column], self._fractions[self.size :, column]

    def without_repeats(self) -> "Cloud":
        """A cloud with the same counts, in which repeated rows have become weights."""
        if self.size < _FEW_ROWS or not (doubles := self.doubles):
            return self
        if (chosen := representatives(doubles.points)) is None:
            return self
        weights = np.zeros_like(self.weights)
        np.add.at(weights, chosen, self.weights)
        kept = np.flatnonzero(weights)
        merged = replace(self, rows=self.rows[kept], weights=weights[kept])
        for name in ("doubles", "grid"):
            if scaled := vars(self).get(name):
                vars(merged)[name] = scaled._replace(points=scaled.points[kept])
        return merged

    def decimal_twin(self) -> "Cloud | None":
        """The decimal reading, if no reading was chosen and the floats look like typed decimals.

        None also if the two readings of those decimals are the same numbers.
        """
        if self.floats is not None or not self._has_floats or self._sample_looks_computed():
            return None
        queries = self.query_table.appearance()
        typed_queries = queries[(queries != LONG).all(axis=1)]
        if not len(typed_queries):
            return None
        points = queries if self.data is self.query_table else self.data.appearance()
        points = points[self._kept]
        rounded = np.count_nonzero(points == ROUNDED)
        if rounded < _TYPED_PER_LONG * np.count_nonzero(points == LONG):
            return None
        if not rounded and not (typed_queries == ROUNDED).any():
            return None
        return replace(self, floats="decimal")

    def _sample_looks_computed(self) -> bool:
        rounded = long = 0
        for _, values in self.data.floats:
            kinds = appearance(values[:: max(1, len(values) // _SAMPLE_ROWS)])
            rounded += int(np.count_nonzero(kinds == ROUNDED))
            long += int(np.count_nonzero(kinds == LONG))
        return long > max(rounded, _SAMPLE_ROWS // 2)

    @property
    def _has_floats(self) -> bool:
        return bool(self.data.floats or self.query_table.floats)

    @property
    def _kept(self) -> Any:
        return slice(None) if self.size == self.data.shape[0] else self.rows

    @cached_property
    def _plain_doubles(self) -> Scaled | None:
        """The data in float64 without scaling, if they are floats or small integers."""
        if self.floats == "decimal" and self._has_floats:
            return None
        queries = self.query_table.doubles()
        points = (
            queries if queries is None or self.data is self.query_table else self.data.doubles()
        )
        if points is None or queries is None:
            return None
        return Scaled(
            _kernel_ready(points[self._kept]),
            _kernel_ready(queries[:, self.query_columns]),
            (1,) * self.dimension,
        )

    def _ratios(self) -> Ratios:
        """The kept points, then the queries."""
        decimal = self.floats == "decimal"
        points = self.data.ratios(decimal=decimal)
        same = self.data is self.query_table
        queries = points if same else self.query_table.ratios(decimal=decimal)
        parts = points.take(self._kept), queries.take(np.s_[:, self.query_columns])
        return Ratios(*(np.concatenate(pair) for pair in zip(*parts, strict=True)))

    @cached_property
    def _fractions(self) -> Array:
        return np.asarray(np.frompyfunc(Fraction, 2, 1)(*self._ratios()))


def _kernel_ready(values: Array) -> Array:
    # Numba gives read-only and unaligned arrays types of their own.
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
