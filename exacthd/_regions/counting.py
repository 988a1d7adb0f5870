"""The two questions that regions put to the depth engines."""

from __future__ import annotations

import numpy as np

from exacthd._input import Cloud, Points
from exacthd._regions.integers import Array
from exacthd._regions.sample import Sample
from exacthd._run.clock import Clock
from exacthd._run.options import Options
from exacthd._run.pool import Pool
from exacthd._solve.prepared import PreparedCloud
from exacthd.rational.linalg import Vector


def lighter_combination(vectors: Array, weights: Array, needed: int, clock: Clock) -> Vector | None:
    """Positive factors whose closed halfspace holds less than `needed`, if there are any."""
    d = vectors.shape[1]
    # A direction with a factor of 0 or less holds one of these walls, which is enough alone.
    walls = -np.eye(d, dtype=object)
    cloud = Cloud.of(np.concatenate([vectors, walls]), weights.tolist() + [needed] * d)
    with Pool(1, clock) as pool:
        return PreparedCloud(cloud, pool).directions_below(Points(np.zeros((1, d))), needed)[0]


def likely_counts(sample: Sample, queries: Array, pool: Pool) -> Array:
    """The counts of float queries among the rounded points. They serve only as guesses."""
    rows = np.arange(len(sample))
    cloud = Cloud(Points(sample.coordinates), sample.weights, sample.total, rows)
    return PreparedCloud(cloud, pool, Options(exact=False)).counts(Points(queries))
