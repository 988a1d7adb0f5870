"""Cuts that a local search in floats proposes. Nothing here is trusted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exacthd import _native
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import chunks, in_floats, primitive_rows
from exacthd._regions.meeting import cofactors
from exacthd._regions.sample import Sample, rough_coordinates

_MOST_RANK = 47  # as in src/regions/rough.hpp
_STARTS_PER_AXIS = 3
# Each ray starts again from its best plane, shaken by about the noise in a sample's quantile.
_MOST_RESTARTS = 64
_SHAKE = 1.6
_POINTS_SEARCHED = 1 << 16  # bounds the starts times the points, for one shallow point

_FLOATS, _INTEGERS = _native.reads(np.float64), _native.reads(np.int64)
_descend = _native.function(
    "regions_descend",
    *(_FLOATS, _INTEGERS, int, int, int),
    *(_FLOATS, _FLOATS, int, _native.writes(np.float64, 2), _native.writes(np.int64, 2)),
)


def exact_cuts(sample: Sample, through: Array, planes: Array) -> Array:
    """The cuts through these points, facing as the planes in floats do."""
    cuts = primitive_rows(cofactors(sample.points.exact, through.clip(0))[0])
    reversed_ = (in_floats(cuts) * planes).sum(axis=1) < 0
    cuts[reversed_] = -cuts[reversed_]
    return cuts


def cuts_off(sample: Sample, level: int, point: Array, known: Array) -> Array:
    """Cuts that may remove the point, found from those `known` in floats that come nearest."""
    if not sample.is_native(_MOST_RANK):
        return matrix([], len(point))
    target = in_floats(point[None])
    count = min(_STARTS_PER_AXIS * sample.rank, _POINTS_SEARCHED // len(sample) + 2)
    starts = known[np.argsort(-_heights(known, target[0]))[:count]]
    through, planes = _descents(sample, level, target.repeat(len(starts), axis=0), starts)
    heights = np.where(through[:, 0] >= 0, _heights(planes, target[0]), 0)
    best = {frozenset(through[i].tolist()): i for i in np.argsort(-heights) if heights[i] > 0}
    chosen = list(best.values())[: sample.rank]
    return exact_cuts(sample, through[chosen], planes[chosen])


def turned(sample: Sample, level: int, points: Array, starts: Array, centre: Array | None) -> Array:
    """For each point, a cut found from a plane that shows it to be shallow; or else zeros."""
    if not (sample.is_native(_MOST_RANK) and len(points)):
        return 0 * starts
    through, planes = _descents(sample, level, in_floats(points), in_floats(starts), centre)
    return exact_cuts(sample, through, planes)


def exits(
    sample: Sample, level: int, centre: Array, rays: Array, tick: Callable[[], None]
) -> Array:
    """The cuts by which the rays from the centre to some points seem to leave the region."""
    if not sample.is_native(_MOST_RANK):
        return matrix([], len(centre))
    targets, middle = in_floats(rays), rough_coordinates(in_floats(centre[None]))[0]
    steps = rough_coordinates(targets) - middle
    starts = np.column_stack([steps, np.zeros(len(steps))])
    through, planes = np.full((len(rays), sample.rank), -1), np.zeros(targets.shape)
    nearness, random = np.zeros(len(rays)), np.random.default_rng(0)
    for _ in range(min(len(sample) // 16 + 4, _MOST_RESTARTS)):
        for part in chunks(len(rays), len(sample)):
            tick()
            new_through, new_planes = _descents(sample, level, targets[part], starts[part], centre)
            # A cut found for one ray may be the nearest for another.
            slacks = np.maximum(-new_planes[:, :-1] @ middle - new_planes[:, -1], 2.0**-60)
            rates = steps @ new_planes[:, :-1].T / slacks * (new_through[:, 0] >= 0)
            best = rates.argmax(axis=1)[better := rates.max(axis=1) > nearness]
            through[better], planes[better] = new_through[best], new_planes[best]
            nearness = np.maximum(nearness, rates.max(axis=1))
        lengths = np.linalg.norm(planes[:, :-1], axis=1, keepdims=True)
        shaken = planes + _SHAKE / len(sample) ** 0.5 * lengths * random.normal(size=planes.shape)
        starts = np.where(nearness[:, None] > 0, shaken, starts)
    used = np.unique(np.sort(through, axis=1), axis=0, return_index=True)[1]
    used = used[through[used, 0] >= 0]
    return exact_cuts(sample, through[used], planes[used])


def _heights(planes: Array, point: Array) -> Array:
    lengths = np.linalg.norm(planes[:, :-1], axis=1)
    return np.asarray(planes @ point / np.maximum(lengths, 2.0**-500))


def _descents(
    sample: Sample, level: int, targets: Array, starts: Array, centre: Array | None = None
) -> tuple[Array, Array]:
    """For each start, the points that its cut passes through (-1 for none), and the plane."""
    planes, through = starts.copy(), np.empty((len(starts), sample.rank), np.int64)
    middle = np.zeros(sample.rank + 1) if centre is None else in_floats(centre[None])[0]
    points = sample.rough, sample.weights, len(sample), sample.rank
    _descend(*points, level, middle, np.ascontiguousarray(targets), len(planes), planes, through)
    return through, planes
