"""A simple polytope in exact arithmetic, which cuts make smaller.

A vertex on a new cut survives, as if the cut lay infinitesimally further out. So in d dimensions
every vertex has d cuts and d neighbours, even when several vertices are one point.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq

from exacthd._geometry.affine import AffineMap, scaled_inverse, with_common_denominator
from exacthd._geometry.linalg import Vector, dot, independent, matrix, primitive
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import bit_lengths, chunks, primitive_rows, quotients, tick

MAX_BYTES = 2**30


class Skeleton(NamedTuple):
    """A simple polytope in arrays. Vertex v is `points[v]`, where the cuts `bases[v]` meet."""

    cuts: Array
    bases: Array
    points: Array


class Vertex(NamedTuple):
    point: Vector
    basis: tuple[int, ...]
    neighbours: list[int]  # the one at place j lies on all of the basis but its cut j


def empty_skeleton(dimension: int) -> Skeleton:
    nothing = matrix([], dimension + 1)
    return Skeleton(nothing, np.empty((0, dimension), np.int64), nothing)


def simplex_around(points: Array) -> Skeleton:
    """The simplex of the first independent points, with its facets moved out to hold them all.

    Cut j is opposite vertex j.
    """
    corners = with_common_denominator(points[independent(points)])
    size, coordinates = len(corners), scaled_inverse(corners)
    # Up to one positive factor, `coordinates` gives barycentric ones, which add up to `whole`.
    whole = coordinates[-1].sum()
    batches = (points[part] for part in chunks(len(points), 4 * size**2))
    least = np.min([quotients(b @ coordinates, b[:, -1:]).min(axis=0) for b in batches], axis=0)
    scale = lcm(*(bound.denominator for bound in least))
    bounds = matrix([least * scale], size)[0]
    cuts = -coordinates.T * scale
    cuts[:, -1] += bounds
    moved = corners * (whole * scale - bounds.sum()) + bounds @ corners
    bases = np.array([[j for j in range(size) if j != i] for i in range(size)], np.int64)
    return Skeleton(primitive_rows(cuts), bases, primitive_rows(moved))


def edge_ends(bases: Array) -> tuple[Array, Array] | None:
    """Pair the places `vertex * d + place` whose bases agree once that place is left out.

    None unless every place has exactly one partner.
    """
    d = bases.shape[1]
    walls = np.sort(np.where(np.eye(d, dtype=bool), -1, bases[:, None]).reshape(-1, d), axis=1)
    order = np.lexsort(walls.T)
    same = (walls[order[1:]] == walls[order[:-1]]).all(axis=1)
    if len(order) % 2 or not same[::2].all() or same[1::2].any():
        return None
    return order[::2], order[1::2]


def vertex_bytes(points: Array) -> int:
    """What a vertex costs to keep, if each cut passes through some of these points."""
    width: int = points.shape[1]
    entry_bits = (width - 1) ** 2 * int(bit_lengths(points[:64]).max(initial=0))
    # Each coordinate is held about three times: as it is, lifted, and as a fraction.
    return 400 + 3 * width * (64 + entry_bits // 8)


def most_vertices(points: Array) -> int:
    """How many fit in MAX_BYTES, beside two bits for each point and cut."""
    count, width = points.shape
    return int(MAX_BYTES // (vertex_bytes(points) + count // max(4 * (width - 2), 1)))


class TooLarge(ValueError):
    """A polytope, or the work of measuring it, is past a limit."""


def too_large(limit: int) -> TooLarge:
    return TooLarge(
        f"the region has grown past {limit:,} vertices, the most that fit in "
        f"{MAX_BYTES >> 20:,} MB for these data; use fewer columns, or test single points with "
        "depth()"
    )


class Polytope:
    def __init__(self, skeleton: Skeleton, limit: int) -> None:
        """From a simplex, or what `verified` returned. Vertices are named by their positions."""
        ends, neighbours = edge_ends(skeleton.bases), np.empty_like(skeleton.bases)
        assert ends is not None
        neighbours.flat[ends[1]], neighbours.flat[ends[0]] = np.array(ends) // neighbours.shape[1]
        self.cuts, bases, points = (list(map(tuple, part.tolist())) for part in skeleton)
        self.vertices = dict(enumerate(map(Vertex, points, bases, neighbours.tolist())))
        self._limit, self._next_name = limit, len(points)

    def cut(self, cut: Vector, near: int | None = None) -> list[int]:
        """Intersect with a halfspace, looking first at the vertex `near`. Return new vertices."""
        tick()
        start = self._vertex_beyond(cut, near) if self.vertices else None
        if start is None:
            return []
        vertices, number = self.vertices, len(self.cuts)
        self.cuts.append(cut)
        heights = {start: dot(cut, vertices[start].point)}
        beyond, created = [start], []
        for name in beyond:
            outer = vertices.pop(name)
            for place, other in enumerate(outer.neighbours):
                if other not in heights:
                    heights[other] = dot(cut, vertices[other].point)
                    if heights[other] > 0:
                        beyond.append(other)
                if heights[other] <= 0:
                    inner = vertices[other]
                    pairs = zip(inner.point, outer.point, strict=True)
                    point = primitive([heights[name] * p - heights[other] * q for p, q in pairs])
                    basis = (*outer.basis[:place], number, *outer.basis[place + 1 :])
                    created.append(self._add(Vertex(point, basis, [other] * len(basis))))
                    inner.neighbours[inner.neighbours.index(name)] = created[-1]
        self._join(created, number)
        return created

    def skeleton(self) -> Skeleton:
        """The vertices, and the cuts that still have one."""
        width, vertices = len(self.cuts[0]), self.vertices.values()
        bases = np.array([v.basis for v in vertices], np.int64).reshape(len(vertices), width - 1)
        used, renumbered = np.unique(bases, return_inverse=True)
        cuts = matrix([self.cuts[number] for number in used], width)
        points = matrix([vertex.point for vertex in vertices], width)
        return Skeleton(cuts, renumbered.reshape(bases.shape), points)

    def _add(self, vertex: Vertex) -> int:
        if len(self.vertices) >= self._limit:
            raise too_large(self._limit)
        self.vertices[self._next_name] = vertex
        self._next_name += 1
        return self._next_name - 1

    def _join(self, created: Sequence[int], number: int) -> None:
        """Link the vertices of the new facet along its edges."""
        waiting: dict[frozenset[int], tuple[int, int]] = {}
        for name in created:
            _, basis, neighbours = self.vertices[name]
            for place, left in enumerate(basis):
                if left != number:
                    edge = frozenset(basis) - {left}
                    other, other_place = waiting.setdefault(edge, (name, place))
                    neighbours[place] = other
                    self.vertices[other].neighbours[other_place] = name

    def _vertex_beyond(self, cut: Vector, near: int | None) -> int | None:
        """Climb along edges, and across level ones, to a vertex that the cut removes."""

        def height(name: int) -> Any:
            point = self.vertices[name].point
            return mpq(dot(cut, point), point[-1])

        name = next(reversed(self.vertices)) if near is None else near
        best, level, seen = height(name), [name], {name}
        while level and best <= 0:
            for other in self.vertices[level.pop()].neighbours:
                if other not in seen:
                    seen.add(other)
                    if (value := height(other)) > best:
                        name, best, level = other, value, [other]
                    elif value == best:
                        level.append(other)
        return name if best > 0 else None


def in_own_span(skeleton: Skeleton, space: AffineMap) -> tuple[Skeleton, AffineMap]:
    """The same set, in coordinates where it has full dimension unless it is empty."""
    if len(independent(skeleton.points)) in (0, space.dimension + 1):
        return skeleton, space
    span, points = AffineMap.spanning(primitive_rows(distinct_points(skeleton.points)[0]))
    if not span.dimension:
        return simplex_around(points), span.inside(space)
    polytope = Polytope(simplex_around(points), most_vertices(points))
    for cut in skeleton.cuts @ span.lift.T:
        polytope.cut(primitive(cut))
    return polytope.skeleton(), span.inside(space)


def distinct_points(points: Array) -> tuple[Array, Array]:
    """The distinct points, and the place of each point among them."""
    keys = (points[:, 0] << 64) // points[:, -1]
    # Only points that share their first coordinate's leading bits need comparing.
    _, group, sizes = np.unique(list(map(hash, keys)), return_inverse=True, return_counts=True)
    first, doubtful = np.arange(len(points)), np.flatnonzero(sizes[group] > 1)
    seen: dict[Any, int] = {}
    rows = map(tuple, primitive_rows(points[doubtful]).tolist())
    first[doubtful] = list(map(seen.setdefault, rows, doubtful.tolist()))
    kept, place_of = np.unique(first, return_inverse=True)
    return points[kept], place_of


def facets(bases: Array, vertex_of: Array) -> dict[int, set[int]]:
    """The cuts that are facets, each with its vertices, for a polytope of full dimension.

    Every cut touches the polytope in a face, and the facets are the faces that no other holds.
    """
    faces: dict[int, set[int]] = {}
    cuts_at: dict[int, set[int]] = {}
    for basis, vertex in zip(bases.tolist(), vertex_of.tolist(), strict=True):
        cuts_at.setdefault(vertex, set()).update(basis)
        for cut in basis:
            faces.setdefault(cut, set()).add(vertex)
    return {
        cut: face
        for cut, face in faces.items()
        if not any(face < faces[other] for other in cuts_at[min(face)])
    }
