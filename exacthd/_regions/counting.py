"""The questions that regions put to the depth engines."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd import rational
from exacthd._input import Cloud, Points
from exacthd._regions.integers import Array, quotients
from exacthd._regions.sample import Sample
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve.prepared import PreparedCloud
from exacthd.rational.linalg import Vector


def lighter_combination(
    vectors: Array, weights: Array, needed: int, tick: Callable[[], None]
) -> Vector | None:
    """Positive factors whose closed halfspace holds less than `needed`, if there are any."""
    # A direction with a factor of 0 or less holds one of these walls, which is enough alone.
    walls = -np.eye(vectors.shape[1], dtype=object)
    count, direction = rational.witness(
        np.concatenate([vectors, walls]),
        weights.tolist() + [needed] * len(walls),
        watch=lambda *_: tick(),
    )
    return direction if count < needed else None


def counts(sample: Sample, queries: Array, clock: Clock) -> Array:
    """The count of each query."""
    points = sample.points.exact
    z, X = (quotients(rows[:, 1:], rows[:, :1]) for rows in (queries, points))
    with Pool(1, clock) as pool:
        return PreparedCloud(Cloud.of(X, sample.weights), pool).counts(Points.of(z))
