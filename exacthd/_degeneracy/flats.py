"""Find the lines, planes and higher flats that hold too many points.

Points are distinct integer rows (w, w*x) with w > 0, so a flat is a linear subspace. Project all
points along a flat F: those that become parallel lie, with F, in one flat of the next dimension.
Each flat is reached once, through its first basis in row order.
"""

import time
from collections.abc import Iterator

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._run.clock import Stopped

Members = tuple[int, ...]

# Below this bound a 2 x 2 determinant fits in an int64.
_PRODUCT_SAFE = 2**31
_CHUNK_ENTRIES = 2**16


def in_chunks(size: int, width: int, deadline: float) -> Iterator[slice]:
    """Cut the rows of a table into pieces that take a moment each, until the time is up."""
    step = _CHUNK_ENTRIES // width + 1
    for start in range(0, size, step):
        if time.monotonic() > deadline:
            raise Stopped
        yield slice(start, start + step)


def crowded_flats(points: Array, dimension: int, deadline: float) -> Iterator[Members]:
    """Yield the points of each flat of this dimension that holds more than dimension + 1."""
    everyone = np.arange(len(points))
    for first in range(len(points) - dimension - 1):
        others = everyone != first
        projected = _project(points[others], points[first], deadline)
        yield from _extend((first,), first, everyone[others], projected, dimension, deadline)


def _extend(
    flat: Members, last: int, outside: Array, projected: Array, steps: int, deadline: float
) -> Iterator[Members]:
    """Grow `flat`, whose first basis ends with the point `last`, by `steps` dimensions."""
    order = _parallel_together(projected, deadline)
    outside, projected = outside[order], projected[order]
    changes = (projected[1:] != projected[:-1]).any(axis=1)
    edges = np.flatnonzero(np.concatenate([[True], changes, [True]]))
    starts, ends = edges[:-1], edges[1:]
    leaders = np.minimum.reduceat(outside, starts)
    wanted = leaders > last
    if steps == 1:
        wanted &= ends - starts > 1
    indices = outside.tolist()
    for start, end, leader in np.column_stack([starts, ends, leaders])[wanted].tolist():
        grown = (*flat, *indices[start:end])
        if steps == 1:
            yield tuple(sorted(grown))
        elif len(outside) - (end - start) >= steps:
            rest = np.ones(len(outside), bool)
            rest[start:end] = False
            further = _project(projected[rest], projected[start], deadline)
            yield from _extend(grown, leader, outside[rest], further, steps - 1, deadline)


def _project(vectors: Array, along: Array, deadline: float) -> Array:
    chunks = in_chunks(len(vectors), len(along), deadline)
    return np.concatenate([_images(vectors[chunk], along) for chunk in chunks])


def _images(vectors: Array, along: Array) -> Array:
    """Map linearly to one dimension fewer, with `along` to 0; parallel images come out equal."""
    if vectors.dtype != object and max(abs(vectors).max(), abs(along).max()) >= _PRODUCT_SAFE:
        vectors, along = vectors.astype(object), along.astype(object)
    pivot = int(along.nonzero()[0][0])
    kept = np.arange(len(along)) != pivot
    images = vectors[:, kept] * along[pivot] - vectors[:, pivot, None] * along[kept]
    divisors = abs(np.gcd.reduce(images, axis=1))
    leading = images[np.arange(len(images)), (images != 0).argmax(axis=1)]
    lowest: Array = images // np.where(leading < 0, -divisors, divisors)[:, None]
    return lowest


def _parallel_together(vectors: Array, deadline: float) -> Array:
    """An order in which equal rows are neighbours."""
    if vectors.dtype != object:
        return np.lexsort(vectors.T)
    numbers: dict[tuple[int, ...], int] = {}
    chunks = in_chunks(len(vectors), vectors.shape[1], deadline)
    rows = (tuple(row) for chunk in chunks for row in vectors[chunk].tolist())
    return np.argsort([numbers.setdefault(row, len(numbers)) for row in rows])
