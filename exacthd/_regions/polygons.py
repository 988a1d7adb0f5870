"""The polygons of a bagplot. proofs/regions.md, "The polygons", has the argument."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from gmpy2 import mpq

PlanePoint: TypeAlias = tuple[Any, ...]

_ORIGIN = mpq(0), mpq(0)


def turn(a: PlanePoint, b: PlanePoint, c: PlanePoint) -> Any:
    """Positive if the way from a over b to c bends left."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def convex_hull(points: Iterable[PlanePoint]) -> list[PlanePoint]:
    """The corners, counter-clockwise from the least."""
    ordered = sorted(set(points))
    if len(ordered) < 3:
        return ordered
    return _left_turns(ordered)[:-1] + _left_turns(ordered[::-1])[:-1]


def _left_turns(points: Sequence[PlanePoint]) -> list[PlanePoint]:
    chain: list[PlanePoint] = []
    for point in points:
        while len(chain) > 1 and turn(chain[-2], chain[-1], point) <= 0:
            chain.pop()
        chain.append(point)
    return chain


def pseudo_angle(x: Any, y: Any) -> Any:
    """A rational in [0, 4) that grows with the angle of (x, y), by 2 for each half turn."""
    share = x / (abs(x) + abs(y))
    return 1 - share if y >= 0 else 3 + share


class Star:
    """A polygon about the origin, with a corner at the end of each spoke."""

    def __init__(self) -> None:
        self._spokes: dict[Any, PlanePoint] = {}
        self._angles: list[Any] = []

    def add(self, spokes: Iterable[tuple[PlanePoint, Any]]) -> None:
        """Each is a direction, and the multiple of it that the spoke is."""
        self._spokes |= {pseudo_angle(x, y): (x * t, y * t) for (x, y), t in spokes}
        self._angles = sorted(self._spokes)

    def holds(self, point: PlanePoint) -> bool:
        """For a point other than the origin."""
        if not self._angles:
            return False
        place = bisect_right(self._angles, angle := pseudo_angle(*point))
        before, after = self._angles[place - 1], self._angles[place % len(self._angles)]
        first, second = self._spokes[before], self._spokes[after]
        if angle == before:
            return bool(sum(map(abs, point)) <= sum(map(abs, first)))
        return bool(turn(_ORIGIN, first, second) > 0 and turn(first, second, point) >= 0)

    def corners(self) -> list[PlanePoint]:
        """Counter-clockwise."""
        angles, corners = self._angles, []
        for angle, following in zip(angles, angles[1:] + angles[:1], strict=True):
            corners.append(self._spokes[angle])
            if not 0 < (following - angle) % 4 <= 2:  # The origin is itself a corner.
                corners.append(_ORIGIN)
        return [c for i, c in enumerate(corners) if c != corners[i - 1]] or [_ORIGIN]
