"""The preparation: set aside the origin, merge ties, and reduce to the span."""

from collections.abc import Sequence
from typing import NamedTuple

from exacthd.rational.linalg import Vector, independent, line_through, pivot_columns, primitive
from exacthd.rational.watch import Watch


class Prepared(NamedTuple):
    """Rays that span their space, no two parallel. The count is `base` plus theirs."""

    base: int
    rays: list[Vector]
    weights: list[int]
    columns: list[int]  # the coordinates that were kept

    def embed(self, direction: Vector, dimension: int) -> Vector:
        """Take a direction for the rays back to the original coordinates."""
        entries = dict(zip(self.columns, direction, strict=True))
        return tuple(entries.get(column, 0) for column in range(dimension))


def prepare(vectors: Sequence[Vector], weights: Sequence[int], watch: Watch) -> Prepared:
    base = 0
    merged: dict[Vector, int] = {}
    for vector, weight in zip(watch.pace(vectors), weights, strict=True):
        if any(vector):
            ray = primitive(vector)
            merged[ray] = merged.get(ray, 0) + weight
        else:
            base += weight

    # By Proposition 1, an optimal halfspace holds exactly one of two opposite points.
    rays, surpluses = [], []
    for ray, weight in watch.pace(list(merged.items())):
        opposite = merged.get(tuple([-entry for entry in ray]), 0)
        if weight > opposite:
            base += opposite
            rays.append(ray)
            surpluses.append(weight - opposite)
        elif weight == opposite and ray == line_through(ray):
            base += weight

    # Elimination stops at full rank, so it is quicker along the longer side.
    if rays and len(rays) < len(rays[0]):
        columns = independent(watch.pace(list(zip(*rays, strict=True))))
    else:
        columns = pivot_columns(watch.pace(rays))
    if rays and len(columns) < len(rays[0]):
        rays = [primitive([ray[column] for column in columns]) for ray in watch.pace(rays)]
    return Prepared(base, rays, surpluses, columns)
