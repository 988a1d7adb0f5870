"""Where to cut: by turning a plane in integers, or by a search in floats. Nothing is trusted."""

import numpy as np
from gmpy2 import mpq

from exacthd import _native
from exacthd._geometry.linalg import Vector, complement, dot, matrix, primitive
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import (
    ascending,
    by_chunks,
    chunks,
    cofactors,
    in_floats,
    primitive_rows,
    quotients,
    signs_of,
)
from exacthd._regions.sample import Sample, rough_coordinates

_PIVOTS_PER_AXIS = 4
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


def cut_off(sample: Sample, level: int, vertex: Vector, shallow: Vector) -> Vector:
    """A cut through d independent points that removes `vertex` and less than `level` of weight.

    `shallow` is 0 at the vertex, and the points where it is not negative weigh less than `level`.
    """
    hull = _KeptHull(sample, level, shallow)
    hull.tilt_onto_points(vertex)
    hull.wrap_towards(vertex)
    return hull.cut


class _KeptHull:
    """The points that remain when the furthest are left out, and a plane that supports them."""

    def __init__(self, sample: Sample, level: int, cut: Vector) -> None:
        self._points = sample.points.exact
        order = ascending(-_products(self._points, cut), self._points[:, -1])
        first = int(np.searchsorted(np.cumsum(sample.weights[order]), level))
        self._kept = self._points[order[first:]]
        top = mpq(dot(cut, self._kept[0]), self._kept[0, -1])
        lowered = [entry * top.denominator for entry in cut]
        lowered[-1] -= top.numerator
        self.cut = primitive(lowered)
        self._touched: list[Vector] = [tuple(self._kept[0])]

    def tilt_onto_points(self, vertex: Vector) -> None:
        """Turn the plane, with the vertex beyond it, until it touches d independent points."""
        width = len(vertex)
        while len(self._touched) < width - 1:
            turn = complement([*self._touched, vertex], width)[0]
            stop = self._first_stop(turn) or self._first_stop(turn := _negated(turn))
            # If nothing stops it, the kept points are flat, and any other point will do.
            stop = stop or next(tuple(point) for point in self._points if dot(turn, point))
            self._turn(turn, stop)
            self._touched.append(stop)

    def wrap_towards(self, vertex: Vector) -> None:
        """Take simplex steps to the facet that the way from the centre to the vertex leaves by."""
        centre = tuple(self._kept.sum(axis=0))
        width, place, idle = len(vertex), 0, 0
        for _ in range(_PIVOTS_PER_AXIS * width * width):
            if idle == width - 1 or dot(self.cut, centre) >= 0:
                return
            place, idle = (place + 1) % (width - 1), idle + 1
            others = self._touched[:place] + self._touched[place + 1 :]
            (turn,) = complement([*others, centre], width)
            turn = _negated(turn) if dot(turn, self._touched[place]) > 0 else turn
            if dot(turn, vertex) > 0 and (stop := self._first_stop(turn)):
                self._turn(turn, stop)
                self._touched[place], idle = stop, 0

    def _first_stop(self, turn: Vector) -> Vector | None:
        """The kept point that the plane meets first as more of `turn` is added to it."""
        speeds = _products(self._kept, turn)
        rising = signs_of(speeds) > 0
        if not rising.any():
            return None
        points = self._kept[rising]
        times = by_chunks(quotients, _products(points, self.cut), speeds[rising])
        return tuple(points[np.argmax(times)])

    def _turn(self, turn: Vector, stop: Vector) -> None:
        speed, height = dot(turn, stop), dot(self.cut, stop)
        height = height if speed > 0 else -height
        pairs = zip(self.cut, turn, strict=True)
        self.cut = primitive([abs(speed) * h - height * t for h, t in pairs])


def _products(points: Array, vector: Vector) -> Array:
    return by_chunks(lambda rows: rows @ np.array(vector, object), points)


def _negated(vector: Vector) -> Vector:
    return tuple(-entry for entry in vector)


def exact_cuts(sample: Sample, through: Array, planes: Array) -> Array:
    """The cuts through these points, facing as the planes in floats do."""
    cuts = primitive_rows(cofactors(sample.points.exact, through.clip(0))[0])
    reversed_ = (in_floats(cuts) * planes).sum(axis=1) < 0
    cuts[reversed_] = -cuts[reversed_]
    return cuts


def guess_cuts(sample: Sample, level: int, point: Array, known: Array) -> Array:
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


def guess_turns(
    sample: Sample, level: int, points: Array, starts: Array, centre: Array | None
) -> Array:
    """For each point, a cut found from a plane that shows it to be shallow; or else zeros."""
    if not (sample.is_native(_MOST_RANK) and len(points)):
        return 0 * starts
    through, planes = _descents(sample, level, in_floats(points), in_floats(starts), centre)
    return exact_cuts(sample, through, planes)


def guess_exits(sample: Sample, level: int, centre: Array, rays: Array) -> Array:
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
    points = sample.rough, sample.short_weights, len(sample), sample.rank
    level = sample.in_short_units(level)
    _descend(*points, level, middle, np.ascontiguousarray(targets), len(planes), planes, through)
    return through, planes
