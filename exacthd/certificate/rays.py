"""From the user's numbers to the rays that the tree speaks of: zeros, merges and the frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsIndex

import numpy as np
from gmpy2 import gcd, lcm, mpz

from exacthd._geometry import DepthProblem
from exacthd._geometry.ratios import within
from exacthd._geometry.residues import independent_columns
from exacthd.certificate.integers import Integers, Tick, idle, products
from exacthd.certificate.rules import Indices, InvalidCertificate, Matrix, as_integers

_to_mpz = np.frompyfunc(mpz, 1, 1)


class Rays(NamedTuple):
    """The weighted rays, each known up to a positive factor."""

    vectors: Integers  # in the cloud's centred coordinates
    frame: Matrix  # for those coordinates
    weights: Integers


def halfspace_weight(
    problem: DepthProblem, query: int, direction: Iterable[SupportsIndex], tick: Tick = idle
) -> int:
    """Return the weight in the closed halfspace with this inward normal (user's coordinates)."""
    cloud, normal = problem.cloud, as_integers(direction, "direction")
    if len(normal) != cloud.dimension:
        raise InvalidCertificate(
            f"direction: it has {len(normal)} entries, but the data have {cloud.dimension} columns"
        )
    if not any(normal):
        raise InvalidCertificate("direction: it is zero")
    heights = products(problem.centred(query), _for_scaled_columns([normal], cloud.scales), tick)
    return int(cloud.weights[heights[:, 0] >= 0].sum())


def reduce_to_rays(
    problem: DepthProblem, query: int, merges: Indices, frame: Matrix, tick: Tick
) -> tuple[int, Rays]:
    """Check the merges and the frame. Return the weight in every halfspace, and the rays."""
    cloud = problem.cloud
    if len(frame) > cloud.dimension or any(len(row) != cloud.dimension for row in frame):
        raise InvalidCertificate(
            f"frame: it must have {cloud.dimension} columns, as the data do, and no more rows"
        )
    vectors = problem.centred(query)
    zero = ~(vectors != 0).any(axis=1)
    along = np.where(zero, 0, cloud.weights)
    against = np.zeros_like(along)
    if len(merges):
        rows, leaders = merges.T
        _check_merge_indices(rows, leaders, zero)
        same_way = _same_way(vectors, rows, leaders)
        along[rows] = 0
        np.add.at(along, leaders[same_way], cloud.weights[rows[same_way]])
        np.add.at(against, leaders[~same_way], cloud.weights[rows[~same_way]])
    base = int(cloud.weights[zero].sum()) + int(np.minimum(along, against).sum())

    surplus = along - against
    kept = surplus != 0
    vectors, surplus = vectors[kept], surplus[kept]
    vectors[surplus < 0] *= -1
    rays = Rays(vectors, _for_scaled_columns(frame, cloud.scales), np.abs(surplus))
    if frame and not _is_injective(rays, tick):
        raise InvalidCertificate("frame: it loses a dimension that the rays span")
    return base, rays


def _for_scaled_columns(rows: Sequence[Sequence[int]], scales: Sequence[int]) -> Matrix:
    """Divide each column by its scale, up to one positive factor for the whole matrix."""
    common = lcm(*scales)
    factors = [common // scale for scale in scales]
    scaled = [[x * factor for x, factor in zip(row, factors, strict=True)] for row in rows]
    divisor = gcd(*(x for row in scaled for x in row)) or 1
    return tuple(tuple(int(x // divisor) for x in row) for row in scaled)


def _check_merge_indices(rows: Indices, leaders: Indices, zero: Integers) -> None:
    _refuse_first(rows >= len(zero), rows, "is not in the data")
    _refuse_first(leaders >= rows, rows, "does not come after its leader")
    times_merged = np.bincount(rows, minlength=len(zero))
    _refuse_first(times_merged[rows] > 1, rows, "is merged twice")
    _refuse_first(times_merged[leaders] > 0, rows, "has a leader that is merged itself")
    _refuse_first(zero[rows] | zero[leaders], rows, "or its leader equals the query")


def _same_way(vectors: Integers, rows: Indices, leaders: Indices) -> Integers:
    """Check that each row is parallel to its leader, and tell which ones point along it."""
    if not within(vectors, 2**30):
        vectors = vectors.astype(object, copy=False)
    ours, theirs = vectors[rows], vectors[leaders]
    pivots = np.arange(len(rows)), (theirs != 0).argmax(axis=1)
    skew = (ours * theirs[pivots][:, None] != theirs * ours[pivots][:, None]).any(axis=1)
    _refuse_first(skew, rows, "is not parallel to its leader")
    agree: Integers = (ours[pivots] > 0) == (theirs[pivots] > 0)
    return agree


def _refuse_first(faulty: Integers, rows: Indices, fault: str) -> None:
    if faulty.any():
        raise InvalidCertificate(f"merges: row {rows[faulty.argmax()]} {fault}")


def _is_injective(rays: Rays, tick: Tick) -> bool:
    if len(independent_columns(np.array(rays.frame, object))) == rays.vectors.shape[1]:
        return True
    spanning = rays.vectors[basis(rays.vectors, tick)]
    return len(basis(products(spanning, rays.frame, tick), tick)) == len(spanning)


def basis(vectors: Integers, tick: Tick = idle) -> list[int]:
    """Return the indices of a maximal independent set of rows, by fraction-free elimination."""
    chosen: list[int] = []
    columns = [_to_mpz(column.astype(object)) for column in vectors.T]
    previous = 1
    while columns:
        column = columns.pop()
        if not len(nonzero := np.flatnonzero(column)):
            continue
        row = int(nonzero[0])
        for index, other in enumerate(columns):
            tick()
            columns[index] = (other * column[row] - column * other[row]) // previous
        previous = column[row]
        chosen.append(row)
    return chosen
