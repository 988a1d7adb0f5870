"""Bounds that need no compiler, for a time limit that may end before the first compile does."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._input import Cloud
from exacthd._run.answers import Answers
from exacthd.certificate import halfspace_weight
from exacthd.rational.circuits import disjoint_circuits

_STARTS = 32
_STEPS = 100
_MAX_ENTRIES = 200_000  # beyond this, one pass in Python would overrun a short time limit


def narrow(cloud: Cloud, answers: Answers, tick: Callable[[], None]) -> None:
    """Bound each unsettled query from above by descent, then from below by disjoint circuits."""
    if cloud.size * cloud.dimension > _MAX_ENTRIES:
        return
    for query in answers.unsettled():
        direction = _shallow_direction(cloud.centred(query), cloud.weights / cloud.total, tick)
        if any(direction):
            held = halfspace_weight(cloud, query, cloud.user_direction(direction), tick)
            answers.narrow(query, upper=held)
    for query in answers.unsettled():
        vectors, weights = cloud.centred(query).tolist(), cloud.weights.tolist()
        for lower in disjoint_circuits(vectors, weights, watch=lambda *_: tick()):
            answers.narrow(query, lower)


def likely_rank(cloud: Cloud) -> int:
    """Guess the rank of X - z, for choosing an engine."""
    vectors = cloud.centred(0)[:: cloud.size // (4 * cloud.dimension) + 1]
    return int(np.linalg.matrix_rank(_in_floats(vectors)[0]))


def _in_floats(vectors: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """Return the columns divided by their largest entries, and those entries."""
    sizes = np.maximum(np.abs(vectors).max(axis=0), 1).astype(object)
    return (vectors / sizes).astype(float), sizes


def _shallow_direction(
    vectors: NDArray[Any], weights: NDArray[Any], tick: Callable[[], None]
) -> list[int]:
    """Descend a smoothed count from several starts at once. The floats only propose."""
    points, sizes = _in_floats(vectors)
    points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 2.0**-500)
    mass, (count, rank) = weights.astype(float), points.shape
    directions = np.random.default_rng(0).standard_normal((rank, _STARTS))
    best, least = directions[:, 0], np.inf
    for width in np.geomspace(1, min(2 * rank / count, 0.2), _STEPS) / np.sqrt(rank):
        tick()
        directions = directions / np.linalg.norm(directions, axis=0)
        heights = points @ directions
        held = mass @ (heights > 0)
        if held.min() < least:
            best, least = directions[:, held.argmin()], held.min()
        slope = points.T @ (mass[:, None] / (1 + (heights / width) ** 2) ** 2)
        slope -= directions * (slope * directions).sum(axis=0)
        directions = directions - width * slope / (np.linalg.norm(slope, axis=0) + 2.0**-500)
    return [int(p * 2**50) * max(sizes) // size for p, size in zip(best, sizes, strict=True)]
