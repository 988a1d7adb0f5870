"""Order and hulls of rational points in the plane."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

Point: TypeAlias = tuple[Any, ...]


def turn(a: Point, b: Point, c: Point) -> Any:
    """Positive if the way from a over b to c bends left."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def convex_hull(points: Iterable[Point]) -> list[Point]:
    """The corners, counter-clockwise from the least."""
    ordered = sorted(set(points))
    if len(ordered) < 3:
        return ordered
    return _left_turns(ordered)[:-1] + _left_turns(ordered[::-1])[:-1]


def _left_turns(points: Sequence[Point]) -> list[Point]:
    chain: list[Point] = []
    for point in points:
        while len(chain) > 1 and turn(chain[-2], chain[-1], point) <= 0:
            chain.pop()
        chain.append(point)
    return chain


def pseudo_angle(x: Any, y: Any) -> Any:
    """A rational in [0, 4) that grows with the angle of (x, y), by 2 for each half turn."""
    share = x / (abs(x) + abs(y))
    return 1 - share if y >= 0 else 3 + share
