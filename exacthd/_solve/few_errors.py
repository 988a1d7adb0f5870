"""A start for a classifier with few errors in many columns, where the search's own descent is weak.

Nothing here is trusted: the errors of each normal are counted exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from exacthd._engines.paper.watch import Watch
from exacthd._engines.prover.simplex import Simplex
from exacthd._geometry.ratios import Array

_SAMPLE_ENTRIES = 200_000
_NEWTON_STEPS = 10
_RIDGE = 1e-3


def good_normals(vectors: Array, weights: Array, tick: Callable[[], None]) -> Iterator[Array]:
    """Yield normals, in floats, that have a positive product with ever more of the vectors."""
    rows = np.flatnonzero(weights.astype(bool) & np.isfinite(vectors).all(axis=1))
    rows = rows[:: rows.size * vectors.shape[1] // _SAMPLE_ENTRIES + 1]
    if not len(rows):
        return
    mass, sizes = np.asarray(weights[rows] / weights.max(), float), abs(vectors[rows]).max(0) + 1
    frame = np.linalg.pinv(np.linalg.qr(vectors[rows] / sizes, "r")) / sizes[:, None]
    rays = vectors[rows] @ frame
    rays *= rays.shape[1] ** 0.5 / np.linalg.norm(rays, axis=1, keepdims=True)
    # Logistic regression, again and again without the rows that it gets most wrong.
    kept, normal = np.arange(len(rays)), np.zeros(rays.shape[1])
    best, least = normal, np.inf
    while len(kept):
        tick()
        normal = _logistic(rays[kept], mass[kept])
        if (held := mass @ (rays @ normal <= 0)) < least:
            best, least = normal, held
            yield frame @ best
        margins = rays[kept] @ normal
        wrong = np.count_nonzero(margins <= 0)
        kept = kept[margins.argsort()[1 + wrong // 8 :]] if wrong else kept[:0]
    # A linear program tells which of the rows that are still wrong can be had as well.
    order, errors = (rays @ -best).argsort().tolist(), np.count_nonzero(rays @ best <= 0)
    if 0 < errors <= len(best):
        whole = list(map(tuple, np.rint(rays * 2**16).astype(int).tolist()))
        simplex, right = Simplex(whole, len(best), Watch(lambda *_: tick(), whole)), order[:-errors]
        for row in order[-errors:]:
            if simplex.circuit([row, *right[::-1]], []) is None:
                right.append(row)
                vertex = np.array(simplex.vertex(), object)
                yield frame @ np.asarray(vertex / abs(vertex).max(), float)


def _logistic(rays: Array, mass: Array) -> Array:
    normal = np.zeros(rays.shape[1])
    for _ in range(_NEWTON_STEPS):
        doubt = (1 - np.tanh(rays @ normal / 2)) / 2
        curvature = rays.T * (mass * doubt * (1 - doubt)) @ rays + _RIDGE * np.eye(len(normal))
        normal += np.linalg.solve(curvature, (mass * doubt) @ rays - _RIDGE * normal)
    return normal
