"""The exact distance from a point to the convex hull of others, by Wolfe's algorithm (1976)."""

import contextlib
from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from exacthd.testing._problem import Array


def farther_than(limit: mpq, points: Array, corners: Array) -> Iterator[tuple[int, mpq]]:
    """Yield the index and squared distance of each point beyond `limit` from the corners' hull.

    Both arrays hold rows of `mpq`.
    """
    rough, enough = _rough(corners), limit**2
    for index, point in enumerate(points):
        if (square := _least_square(point, corners, rough, enough)) > enough:
            yield index, square


def _rough(rows: Array) -> Array:
    with contextlib.suppress(OverflowError):
        return rows.astype(float)
    return np.zeros(rows.shape)


@np.errstate(all="ignore")
def _least_square(point: Array, corners: Array, rough: Array, enough: mpq) -> mpq:
    """Return the squared distance to the hull, or any upper bound on it that is at most `enough`.

    The floats in `rough` only suggest which corner to try.
    """
    nearest = corners[np.abs(rough - _rough(point)).sum(axis=1).argmin()] - point
    chosen, shares = nearest[None], np.array([mpq(1)])
    while (square := nearest @ nearest) > enough:
        vector = corners[(rough @ _rough(nearest)).argmin()] - point
        if vector @ nearest >= square:
            vector = corners[(corners @ nearest).argmin()] - point
            if vector @ nearest >= square:
                break
        chosen, shares = np.vstack([chosen, vector]), np.append(shares, mpq(0))
        # Move towards the nearest point of their flat, dropping each vector whose share runs out.
        while ((goal := _nearest_in_flat(chosen)) < 0).any():
            step = min(shares[goal < 0] / (shares - goal)[goal < 0])
            shares = shares + (goal - shares) * step
            chosen, shares = chosen[shares > 0], shares[shares > 0]
        chosen, shares = chosen[goal > 0], goal[goal > 0]
        nearest = shares @ chosen
    return square


def _nearest_in_flat(vectors: Array) -> Array:
    """Return the shares, of sum 1, of the shortest combination of affinely independent vectors."""
    # With 1 added to each entry the Gram matrix is positive definite, so no pivot is 0.
    system = np.column_stack([vectors @ vectors.T + 1, [mpq(1)] * len(vectors)])
    for i in range(len(vectors)):
        pivot = system[i] / system[i, i]
        system -= np.outer(system[:, i], pivot)
        system[i] = pivot
    shares: Array = system[:, -1] / system[:, -1].sum()
    return shares
