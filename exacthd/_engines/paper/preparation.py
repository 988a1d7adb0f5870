"""The preparation: set aside the origin, merge ties, and reduce to the span."""

from collections.abc import Sequence
from typing import NamedTuple

from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import (
    Vector,
    independent,
    line_through,
    pivot_columns,
    primitive,
)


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


def merge_lines(
    vectors: Sequence[Vector], weights: Sequence[int], watch: Watch
) -> tuple[int, list[tuple[int, int]], list[Vector], list[int]]:
    """Return the forced weight, the merges, and the rays with their weights, in leaders' order."""
    base = 0
    merges = []
    leaders: dict[Vector, int] = {}
    sides: dict[Vector, list[int]] = {}
    for row, (vector, weight) in enumerate(zip(watch.pace(vectors), weights, strict=True)):
        if not any(vector):
            base += weight
            continue
        ray = primitive(vector)
        line = line_through(ray)
        if leaders.setdefault(line, row) != row:
            merges.append((row, leaders[line]))
        sides.setdefault(line, [0, 0])[ray != line] += weight
    # By Proposition 1, an optimal halfspace holds exactly one of two opposite points.
    rays, surpluses = [], []
    for line, (along, against) in watch.pace(list(sides.items())):
        base += min(along, against)
        if along != against:
            rays.append(line if along > against else tuple([-entry for entry in line]))
            surpluses.append(abs(along - against))
    return base, merges, rays, surpluses


def prepare(vectors: Sequence[Vector], weights: Sequence[int], watch: Watch) -> Prepared:
    base, _, rays, surpluses = merge_lines(vectors, weights, watch)
    # Elimination stops at full rank, so it is quicker along the longer side.
    if rays and len(rays) < len(rays[0]):
        columns = independent(watch.pace(list(zip(*rays, strict=True))))
    else:
        columns = pivot_columns(watch.pace(rays))
    if rays and len(columns) < len(rays[0]):
        rays = [primitive([ray[column] for column in columns]) for ray in watch.pace(rays)]
    return Prepared(base, rays, surpluses, columns)
