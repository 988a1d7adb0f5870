"""The volume and the centroid of a simple polytope of full dimension, from a triangulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._regions.integers import Array, chunks, determinants, quotients
from exacthd._regions.polytope import MAX_BYTES, Skeleton

_BYTES_PER_PAIR = 64
_THINNEST_FOR_FLOATS = 2.0**-16  # least width over distance from the origin
_FLOAT_BITS = 80


def triangulation(bases: Array) -> Array:
    """Rows of d + 1 vertices: each face's first, joined to the simplices of its other facets."""
    count, d = bases.shape
    cut_count = int(bases.max(initial=0)) + 1
    # Each row of `simplices` has reached a face, and `vertex` lists the vertices of each `face`.
    simplices, face, vertex = np.zeros((1, 1), np.int64), np.zeros(count, int), np.arange(count)
    for _ in range(d):
        if len(vertex) * d * _BYTES_PER_PAIR > MAX_BYTES:
            raise ValueError(
                f"measuring this region needs more than {MAX_BYTES >> 20:,} MB of simplices; "
                "use fewer columns"
            )
        cuts, apex_cuts = bases[vertex], bases[simplices[face, -1]]
        opposite = cuts != apex_cuts[:, :1]
        for place in range(1, d):
            opposite &= cuts != apex_cuts[:, place : place + 1]
        pair, place_of = np.nonzero(opposite)
        vertex, keys = vertex[pair], face[pair] * cut_count + cuts[pair, place_of]
        # The vertices stay in ascending order, so a face's first entry is its first vertex.
        keys, first, face = np.unique(keys, return_index=True, return_inverse=True)
        simplices = np.column_stack([simplices[keys // cut_count], vertex[first]])
    return simplices


def volume(skeleton: Skeleton) -> Any:
    sizes = (size for _, batch in _sizes(skeleton) for size in batch)
    return _balanced_sum(sizes) / math.factorial(skeleton.bases.shape[1])


def centroid(skeleton: Skeleton) -> Array:
    """Homogeneous rational coordinates."""
    corners = quotients(skeleton.points, skeleton.points[:, :1])
    moments: Array = _balanced_sum(
        moment
        for simplices, sizes in _sizes(skeleton)
        for moment in corners[simplices].sum(axis=1) * sizes[:, None]
    )
    return moments


def rough_volume(skeleton: Skeleton) -> Any:
    """The volume to about ten digits, as a rational so that it cannot overflow."""
    points, d = skeleton.points, skeleton.bases.shape[1]
    try:
        corners = ((points[:, 1:] << _FLOAT_BITS) // points[:, :1]).astype(float) / 2**_FLOAT_BITS
    except OverflowError:
        corners = np.zeros((len(points), d))
    reach = max(np.abs(corners).max(), 2.0**-20)
    corners = (corners - corners.mean(axis=0)) / reach
    if np.linalg.svd(corners, compute_uv=False)[-1] < _THINNEST_FOR_FLOATS * len(points) ** 0.5:
        total = sum(_rounded(size) for _, batch in _sizes(skeleton) for size in batch)
        return total / math.factorial(d)
    simplices, total = triangulation(skeleton.bases), 0.0
    for part in chunks(len(simplices), d * d):
        total += np.abs(np.linalg.det(corners[simplices[part, 1:]] - corners[0])).sum()
    return mpq(float(total)) * mpq(float(reach)) ** d / math.factorial(d)


def _rounded(size: Any) -> Any:
    scale = mpq(2) ** (_FLOAT_BITS + size.denominator.bit_length() - size.numerator.bit_length())
    return math.floor(size * scale) / scale


def _sizes(skeleton: Skeleton) -> Iterator[tuple[Array, Array]]:
    """Batches of simplices, with d! times the volume of each."""
    simplices = triangulation(skeleton.bases)
    for part in chunks(len(simplices), 64 * simplices.shape[1] ** 2):
        corners = skeleton.points[simplices[part]]
        yield simplices[part], quotients(abs(determinants(corners)), corners[:, :, 0].prod(axis=1))


def _balanced_sum(terms: Iterable[Any]) -> Any:
    """Add like with like: the denominators are unrelated, so a running sum would be quadratic."""
    partial: list[Any] = []
    for count, term in enumerate(terms, 1):
        partial.append(term)
        for _ in range((count & -count).bit_length() - 1):
            partial.append(partial.pop() + partial.pop())
    return sum(reversed(partial))
