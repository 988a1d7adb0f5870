"""From a halfspace that shows a vertex to be too shallow, to a cut through d of the points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from exacthd._geometry.linalg import Vector, complement, dot, primitive
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import quotients, signs_of
from exacthd._regions.sample import Sample

_PIVOTS_PER_AXIS = 4


def cut_off(
    sample: Sample, level: int, vertex: Vector, shallow: Vector, tick: Callable[[], None]
) -> Vector:
    """A cut through d independent points that removes `vertex` and less than `level` of weight.

    `shallow` is 0 at the vertex, and the points where it is not negative weigh less than `level`.
    """
    hull = _KeptHull(sample, level, shallow, tick)
    hull.tilt_onto_points(vertex)
    hull.wrap_towards(vertex)
    return hull.cut


class _KeptHull:
    """The points that remain when the furthest are left out, and a plane that supports them."""

    def __init__(self, sample: Sample, level: int, cut: Vector, tick: Callable[[], None]) -> None:
        self._points, self._tick = sample.points.exact, tick
        heights = quotients(self._points @ np.array(cut, object), self._points[:, -1])
        order = np.argsort(-heights, kind="stable")
        first = int(np.searchsorted(np.cumsum(sample.weights[order]), level))
        self._kept = self._points[order[first:]]
        top = heights[order[first]]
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
        self._tick()
        speeds: Array = self._kept @ np.array(turn, object)
        rising = signs_of(speeds) > 0
        if not rising.any():
            return None
        points = self._kept[rising]
        times: Any = quotients(points @ np.array(self.cut, object), speeds[rising])
        return tuple(points[np.argmax(times)])

    def _turn(self, turn: Vector, stop: Vector) -> None:
        speed, height = dot(turn, stop), dot(self.cut, stop)
        height = height if speed > 0 else -height
        pairs = zip(self.cut, turn, strict=True)
        self.cut = primitive([abs(speed) * h - height * t for h, t in pairs])


def _negated(vector: Vector) -> Vector:
    return tuple(-entry for entry in vector)
