"""The volume and the centroid of a simple polytope of full dimension, from a triangulation."""

import math
import threading
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import (
    LowestTerms,
    bit_lengths,
    chunks,
    determinants,
    fraction,
    primitive_rows,
    tick,
)
from exacthd._regions.polytope import MAX_BYTES, Skeleton, TooLarge
from exacthd._regions.sample import Sample

_BYTES_PER_PAIR = 64
_THINNEST_FOR_FLOATS = 2.0**-16  # least width over distance from the origin
_FLOAT_BITS = 80
_MOST_WORK = 25 * 10**9  # simplices times the bits of all denominators: about 20 seconds
_LEAST_VERTICES = 600
_BRIEF_GCD_BITS = 1 << 20
_POLL_SECONDS = 0.05


def triangulation(bases: Array) -> Array:
    """Rows of d + 1 vertices: each face's first, joined to the simplices of its other facets."""
    count, d = bases.shape
    if d < 2:
        return np.arange(count)[None]
    cut_count, columns = int(bases.max()) + 1, np.ascontiguousarray(bases.T, np.int32)
    # Each row of `simplices` has reached a face, and `vertex` lists the vertices of each `face`.
    simplices, face, vertex = np.zeros((1, 1), np.int64), np.zeros(count, int), np.arange(count)
    while True:
        tick()
        if len(vertex) * d * _BYTES_PER_PAIR > MAX_BYTES:
            raise TooLarge(
                f"measuring this region needs more than {MAX_BYTES >> 20:,} MB of simplices; "
                "use fewer columns"
            )
        cuts, opposite = columns.take(vertex, 1), np.ones((d, len(vertex)), bool)
        for apex_cut in columns.take(simplices[face, -1], 1):
            opposite &= cuts != apex_cut
        pair = np.flatnonzero(opposite) % len(vertex)
        keys = face[pair] * cut_count + cuts[opposite]
        order = np.argsort(keys)  # In this order, neighbouring simplices share most vertices.
        keys, vertex = keys[order], vertex[pair[order]]
        if simplices.shape[1] == d - 1:  # The new faces are edges.
            return np.column_stack([simplices[keys[::2] // cut_count], vertex.reshape(-1, 2)])
        starts = np.flatnonzero(is_new := np.diff(keys, prepend=-1) > 0)
        face, firsts = np.cumsum(is_new) - 1, np.minimum.reduceat(vertex, starts)
        simplices = np.column_stack([simplices[keys[starts] // cut_count], firsts])


def volume(skeleton: Skeleton, factor: Any) -> Fraction:
    """The volume times a rational factor."""
    skeleton = skeleton._replace(points=primitive_rows(skeleton.points))
    weights = skeleton.points[:, -1].tolist()
    terms = (
        _Term(frozenset(corners), size)
        for simplices, sizes in _sizes(skeleton)
        for corners, size in zip(simplices.tolist(), sizes, strict=True)
    )
    total = _balanced_sum(terms, weights)
    scale = math.factorial(skeleton.bases.shape[1]) * factor.denominator
    denominator = _product([weights[v] for v in total.vertices]) * scale
    return long_fraction(total.numerator * factor.numerator, denominator)


def centroid(skeleton: Skeleton) -> Array:
    """In homogeneous integers."""
    skeleton = skeleton._replace(points=primitive_rows(skeleton.points))

    def terms() -> Iterator[_Term]:
        for simplices, sizes in _sizes(skeleton):
            corners = skeleton.points[simplices]
            others = corners[:, :, -1:].prod(axis=1, keepdims=True) // corners[:, :, -1:]
            moments = (corners * others).sum(axis=1) * sizes[:, None]
            yield from map(_Term, map(frozenset, simplices.tolist()), moments)

    moments: Array = _balanced_sum(terms(), (skeleton.points[:, -1] ** 2).tolist()).numerator
    return moments


def most_vertices_for_centroid(sample: Sample) -> int:
    """Where to give up on a region of this sample, from the usual size of such a polytope."""
    d, bits = sample.rank, int(bit_lengths(sample.points.exact[:64]).max())
    work_of_each = math.factorial(d) * d * d * bits // 24 + 1
    return max(math.isqrt(_MOST_WORK // work_of_each), _LEAST_VERTICES)


def check_work_of_centroid(skeleton: Skeleton) -> None:
    bits = int(bit_lengths(primitive_rows(skeleton.points)[:, -1]).sum())
    if len(triangulation(skeleton.bases)) * bits > _MOST_WORK:
        raise TooLarge("the centroid is out of reach")


def long_fraction(numerator: Any, denominator: Any) -> Fraction:
    """The gcd can take minutes, so it runs on a thread that Ctrl-C and the clock need not await."""
    reduced: list[Any] = []

    def reduce_terms() -> None:
        with gmpy2.context(allow_release_gil=True):
            divisor = gmpy2.gcd(numerator, denominator)
            reduced.extend([numerator // divisor, denominator // divisor])

    if denominator.bit_length() < _BRIEF_GCD_BITS:
        reduce_terms()
    else:
        (worker := threading.Thread(target=reduce_terms, name="exacthd", daemon=True)).start()
        while worker.is_alive():
            tick()
            worker.join(_POLL_SECONDS)
    return fraction(LowestTerms(*reduced))


def rough_volume(skeleton: Skeleton) -> Any:
    """The volume to about ten digits, as a rational so that it cannot overflow."""
    points, d = skeleton.points, skeleton.bases.shape[1]
    try:
        shifts = np.maximum(bit_lengths(points[:, -1:]) - _FLOAT_BITS, 0)
        rough = np.asarray(points >> shifts.astype(object), float)
        corners = rough[:, :-1] / rough[:, -1:]
    except OverflowError:
        corners = np.zeros((len(points), d))
    reach = max(np.abs(corners).max(), 2.0**-20)
    corners = (corners - corners.mean(axis=0)) / reach
    if np.linalg.svd(corners, compute_uv=False)[-1] < _THINNEST_FOR_FLOATS * len(points) ** 0.5:
        total = mpq(0)
        for simplices, sizes in _sizes(skeleton):
            total += sum(map(_rounded_ratio, sizes, points[simplices, -1].prod(axis=1)))
        return total / math.factorial(d)
    simplices, total = triangulation(skeleton.bases), 0.0
    for part in chunks(len(simplices), d * d):
        edges = (corners - corners[0]).T.take(simplices[part, 1:].T, 1).T  # contiguous by entry
        total += np.abs(determinants(edges) if d <= 4 else np.linalg.det(edges)).sum()
    return mpq(float(total)) * mpq(float(reach)) ** d / math.factorial(d)


def _rounded_ratio(numerator: Any, denominator: Any) -> Any:
    shift = max(0, _FLOAT_BITS + denominator.bit_length() - numerator.bit_length())
    return mpq((numerator << shift) // denominator, 1 << shift)


def _sizes(skeleton: Skeleton) -> Iterator[tuple[Array, Array]]:
    """Batches of simplices, with the volume of each times d! and its corners' denominators."""
    simplices = triangulation(skeleton.bases)
    for part in chunks(len(simplices), 64 * simplices.shape[1] ** 2):
        yield simplices[part], abs(determinants(skeleton.points[simplices[part]]))


class _Term(NamedTuple):
    """A fraction whose denominator has one known factor for each of some vertices."""

    vertices: frozenset[int]
    numerator: Any


def _balanced_sum(terms: Iterable[_Term], factors: list[Any]) -> _Term:
    """Add like with like, since a running sum would be quadratic, and without any gcd."""

    def add(a: _Term, b: _Term) -> _Term:
        tick()
        only_a = _product([factors[v] for v in a.vertices - b.vertices])
        only_b = _product([factors[v] for v in b.vertices - a.vertices])
        return _Term(a.vertices | b.vertices, a.numerator * only_b + b.numerator * only_a)

    partial: list[_Term] = []
    for count, term in enumerate(terms, 1):
        partial.append(term)
        for _ in range((count & -count).bit_length() - 1):
            partial.append(add(partial.pop(), partial.pop()))
    total: _Term = reduce(add, reversed(partial))
    return total


def _product(factors: list[Any]) -> Any:
    if len(factors) < 8:
        return math.prod(factors)
    return _product(factors[::2]) * _product(factors[1::2])
