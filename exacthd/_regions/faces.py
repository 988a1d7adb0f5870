"""From a simple polytope, whose vertices may coincide, to the true vertices and facets."""

from __future__ import annotations

from typing import Any

import numpy as np

from exacthd._geometry.affine import AffineMap
from exacthd._geometry.linalg import independent, primitive
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import primitive_rows
from exacthd._regions.polytope import Polytope, Skeleton, most_vertices, simplex_around


def in_own_span(skeleton: Skeleton, space: AffineMap) -> tuple[Skeleton, AffineMap]:
    """The same set, which is not empty, in coordinates where it has full dimension."""
    if len(independent(skeleton.points)) == space.dimension + 1:
        return skeleton, space
    span, points = AffineMap.spanning(primitive_rows(distinct_points(skeleton.points)[0]))
    polytope = Polytope.of_simplex(simplex_around(points), most_vertices(points))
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
