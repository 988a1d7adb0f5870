"""The two questions that regions put to the depth engines."""

from __future__ import annotations

import numpy as np

from exacthd._engines.paper.linalg import Vector
from exacthd._input import Cloud, Points
from exacthd._regions.integers import Array, in_floats, quotients
from exacthd._regions.sample import Sample, rough_coordinates
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve.prepared import PreparedCloud


def lighter_combination(vectors: Array, weights: Array, needed: int, clock: Clock) -> Vector | None:
    """Positive factors whose closed halfspace holds less than `needed`, if there are any."""
    d = vectors.shape[1]
    # A direction with a factor of 0 or less holds one of these walls, which is enough alone.
    walls = -np.eye(d, dtype=object)
    cloud = Cloud.of(np.concatenate([vectors, walls]), weights.tolist() + [needed] * d)
    with Pool(1, clock) as pool:
        return PreparedCloud(cloud, pool).directions_below(Points(np.zeros((1, d))), needed)[0]


class Guesser:
    """Counts that only steer. In the plane the points are rounded, which is far quicker."""

    def __init__(self, sample: Sample, pool: Pool) -> None:
        points = Points(sample.coordinates) if sample.rank == 2 else _exact(sample.points.exact)
        cloud = Cloud(points, sample.weights, sample.total, np.arange(len(sample)))
        self._prepared, self._is_planar = PreparedCloud(cloud, pool), sample.rank == 2

    def counts(self, queries: Array) -> Array:
        if self._is_planar:
            return self._prepared.counts(Points(rough_coordinates(in_floats(queries))))
        return self._prepared.counts(_exact(queries))


def _exact(points: Array) -> Points:
    return Points.of(quotients(points[:, 1:], points[:, :1]))
