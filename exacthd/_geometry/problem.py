"""A cloud with the points whose counts are wanted."""

from __future__ import annotations

from dataclasses import dataclass

from exacthd._geometry.cloud import Cloud
from exacthd._geometry.points import Homogeneous, Points
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property


@dataclass(frozen=True, eq=False)
class DepthProblem:
    cloud: Cloud
    queries: Points

    @cached_property
    def placed(self) -> Homogeneous:
        return self.cloud.place(self.queries)

    def centred(self, query: int = 0) -> Array:
        """Return integers (n, d) whose row i is a positive multiple of scales * (x_i - z)."""
        return self.cloud.exact.less(self.placed.take([query]))
