"""Counts along the coordinate axes: the answer for d = 1, and an upper bound for any d."""

from __future__ import annotations

import numpy as np

from exacthd._geometry.ratios import Array, ordinals
from exacthd._solve.bounds import Bounds
from exacthd.certificate.integers import Tick

_QUERIES_WORTH_A_SORT = 16


def narrow(bounds: Bounds, tick: Tick) -> None:
    cloud, queries = bounds.problem.cloud, bounds.problem.queries
    if cloud.dimension > 1 and cloud.points.doubles is not None and queries.doubles is None:
        return  # A first bound is not worth turning every float into a long integer.
    both = cloud.beside(queries) or (cloud.points.fractions(), queries.fractions())
    if both[0].dtype == np.float64:  # By their bits, since subnormals may compare as 0.
        both = ordinals(both[0]), ordinals(both[1])
    if queries is cloud.points:  # Every halfspace through a row holds that row.
        bounds.from_engine(slice(None), cloud.weights, cloud.total)
    for points, places in zip(both[0].T, both[1].T, strict=True):
        counts = _counts_on_a_line(points, cloud.weights, places)
        bounds.from_engine(slice(None), counts if cloud.dimension == 1 else 0, counts)
        tick()


def _counts_on_a_line(points: Array, weights: Array, queries: Array) -> Array:
    """Return the lesser of the weights at or below, and at or above, each query."""
    if len(queries) < _QUERIES_WORTH_A_SORT:
        sides = [min(weights @ (points <= z), weights @ (points >= z)) for z in queries]
        return np.array(sides, weights.dtype)
    order = np.argsort(points)
    ordered, before = points[order], np.concatenate([0 * weights[:1], np.cumsum(weights[order])])
    rising, counts = np.argsort(queries), np.empty(len(queries), weights.dtype)
    below, not_above = (ordered.searchsorted(queries[rising], side) for side in ("left", "right"))
    counts[rising] = np.minimum(before[not_above], before[-1] - before[below])
    return counts
