"""A cloud as the native search and checker take it: on as many columns as its rank."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._geometry.span import Span
from exacthd._native.formats import MAX_MINOR_BITS, MAX_POINTS, MAX_RANK, Rows
from exacthd.certificate.integers import Tick, rank_modulo_prime

_SAMPLE_ROWS = 8  # beside twice the dimension
_DOUBLE_BITS = 60  # for an estimate of work, where it is not worth finding out


class Packing(NamedTuple):
    """Points and queries, both as doubles or both as integers on the cloud's scales."""

    points: Rows
    queries: Rows

    @property
    def bits(self) -> int:
        return max(64 * (self.points.limbs + self.queries.limbs - 1), _DOUBLE_BITS)

    @property
    def fits(self) -> bool:
        size, rank = self.points.size, self.points.rank
        return size <= MAX_POINTS and rank <= MAX_RANK and rank * self.bits <= MAX_MINOR_BITS


class PackedCloud:
    """proofs/checker.md, "Flat clouds", shows that it keeps the counts of queries in the span."""

    def __init__(self, cloud: Cloud, tick: Tick) -> None:
        self.cloud, self.span = cloud, _span_if_flat(cloud, tick)
        self.columns = list(range(cloud.dimension)) if self.span is None else self.span.columns
        self.columns = self.columns or [0]  # The search needs a column, even for one point.
        self._points: dict[bool, Rows] = {}

    def beside(self, queries: Points) -> Packing:
        cloud = self.cloud
        as_doubles = cloud.points.doubles is not None and queries.doubles is not None
        if as_doubles not in self._points:
            self._points[as_doubles] = self._rows(cloud.points, as_doubles)
        points = self._points[as_doubles]
        return Packing(
            points, points if queries is cloud.points else self._rows(queries, as_doubles)
        )

    def _rows(self, points: Points, as_doubles: bool) -> Rows:
        if as_doubles and (doubles := points.doubles) is not None:
            return Rows.of_doubles(doubles if self.span is None else doubles[:, self.columns])
        return Rows.of_integers(self.cloud.place(points).integers[:, [*self.columns, -1]])


def _span_if_flat(cloud: Cloud, tick: Tick) -> Span | None:
    """Return None also if the rank is too high for the search."""
    present: Array = np.flatnonzero(cloud.weights)
    stride = max(len(present) // (2 * cloud.dimension + _SAMPLE_ROWS), 1)
    for rows in (present[::stride], present)[: 1 + (stride > 1)]:
        sample = cloud.take(rows).exact
        rank = rank_modulo_prime(sample.less(sample.take([0])), tick)
        if rank == cloud.dimension or rank > MAX_RANK:
            return None
    return Span.of(cloud.exact.take(present).integers)
