"""Upper bounds for many queries at once, from directions that floats propose.

The directions come in an order that no clock changes, so more time only adds to them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._run.pool import Assignment, Pool, Shared
from exacthd._solve.batch_checks import Recounter
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, blocks, unit

_BLOCK_ENTRIES, _MOST_BLOCK = 1 << 20, 64
_FIRST_SHARED = 64
_SHARED_ENTRIES = 1 << 18
_WIDTHS = (0.5, 0.1, 0.05) * 40  # the angle over which each round begins to smooth the count
_WIDE = 0.3
_JOLTS = np.array([0.25, 0.5, 0.5, 2])[:, None]  # of a query's starts, as shares of that angle
_STEPS, _MOMENTUM = 24, 0.7
_RAYS = 12  # that steer a descent, for each column and each root of the count


def narrow(bounds: Bounds, pool: Pool) -> None:
    """Try each query's whitened direction, and then descend from the best one, round by round."""
    if (whitened := Whitened.of(bounds.problem, pool.clock.tick)) is None:
        return
    recounter, cloud = Recounter(bounds), bounds.problem.cloud
    size = min(_BLOCK_ENTRIES // whitened.points.size + 1, _MOST_BLOCK)
    random = np.random.default_rng(0)
    queries = random.permutation(np.flatnonzero(bounds.up_to >= 0))
    best, least = unit(whitened.queries), np.full_like(bounds.upper, cloud.total)

    def share(directions: Array) -> None:
        for block in blocks(directions, _SHARED_ENTRIES // max(cloud.size, len(least)) + 1):
            pool.clock.tick()
            held = recounter.shared(whitened.heights(block))
            lighter = np.flatnonzero(held.min(axis=0) < least)
            which = held[:, lighter].argmin(axis=0)
            best[lighter], least[lighter] = block[which], held[which, lighter]

    def receive(block: Ints, directions: Array) -> None:
        held = recounter.each(block, whitened.heights(directions))
        lighter = held <= least[block]
        best[block[lighter]], least[block[lighter]] = directions[lighter], held[lighter]

    def descents(turn: int) -> Iterator[Assignment]:
        for block in blocks(queries, size):
            if bounds.is_open(block).any():
                count = np.median(least[block] / cloud.total) * cloud.size
                rays = int(_RAYS * cloud.dimension * (4 + count) ** 0.5)
                job = partial(_descend, rows, whitened.queries[block], best[block], turn, rays)
                yield Assignment(job, partial(receive, block), shared=rows)

    share(best[queries[:_FIRST_SHARED]])
    # The fewer the columns, the more queries a direction serves.
    stride, tried = min(2 ** max(cloud.dimension - 3, 0), _MOST_BLOCK), _FIRST_SHARED
    for block in blocks(queries, max(size, stride)):
        receive(block, unit(whitened.queries[block]))
        # Directions near the best so far gather where the queries need them.
        near, spacing = best[block[::stride]], tried ** (-1 / max(cloud.dimension - 1, 2))
        jolts = spacing * 2 ** random.uniform(-2, 2, (len(near), 1))
        share(unit(near + jolts * unit(random.standard_normal(near.shape)) / 2))
        tried += len(near)
    # The deepest have the most to gain. Queries of like depth share a block, and close together.
    queries = queries[np.argsort(-least[queries], kind="stable")]
    rows = Shared((whitened.points.astype(np.float32), whitened.mass.astype(np.float32)))
    totals = []
    for turn in range(len(_WIDTHS)):
        pool.run_all(descents(turn))
        totals.append(least.sum())
        if totals.count(totals[-1]) > cloud.dimension**2 // 2:
            return


def _descend(
    rows: Shared[tuple[Array, Array]], places: Array, starts: Array, turn: int, size: int
) -> Array:
    """Return a light direction for each place, found from its start with `size` of its rays."""
    random, (count, rank) = np.random.default_rng(turn), places.shape
    places, starts = places.astype(np.float32), starts.astype(np.float32)
    rays, mass = _sampled_rays(*rows.get(), places, starts, size, random)
    # Skewed data look round from no one place, so each query gets coordinates of its own.
    scatter = rays.mT @ rays / rays.shape[1] + starts[:, None] * starts[..., None] / rank
    root = np.linalg.cholesky(scatter + np.eye(rank, dtype=np.float32) / 1024)
    frame, width = np.linalg.inv(root), _WIDTHS[turn] / rank**0.5
    jolts = width * _JOLTS * random.standard_normal((count, len(_JOLTS), rank))
    directions = unit(unit(starts[:, None] @ root) + jolts.astype(np.float32))
    widths = np.geomspace(width, min(rank**0.5 / len(rows.get()[1]), width / 4), _STEPS).tolist()
    found = _follow_slope(unit(rays @ frame.mT), mass, directions, widths, _WIDTHS[turn] > _WIDE)
    return unit((found[:, None] @ frame)[:, 0].astype(float))


def _sampled_rays(
    points: Array,
    mass: Array,
    places: Array,
    normals: Array,
    size: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """Return unit rays from each place, and masses that estimate its counts without bias.

    This is priority sampling. It keeps the rows near the boundary, and few of the others.
    """
    if size < len(mass):
        heights = normals @ points.T - np.vecdot(normals, places)[:, None]
        squares = np.einsum("ij,ij->i", points, points) - 2 * places @ points.T
        squares = abs(squares + np.vecdot(places, places)[:, None])
        odds = mass * squares / (heights**2 + 1e-6 * squares + 1e-12) + 1e-30
        priority = odds / (1 - random.random(len(mass), np.float32))
        order, each = np.argpartition(priority, -size - 1), np.arange(len(places))[:, None]
        kept, threshold = order[:, -size:], priority[each, order[:, [-size - 1]]]
        points, mass = points.take(kept, 0), mass[kept] * np.fmax(threshold / odds[each, kept], 1)
    return unit(points - places[:, None]), mass[..., None]


def _follow_slope(
    rays: Array, mass: Array, directions: Array, widths: list[float], is_wide: bool
) -> Array:
    """Walk down a count that is smoothed ever less. Return each query's lightest direction.

    In a narrow descent only the rays inside pull, so that it ends with rays just outside.
    """
    across, weighted = np.ascontiguousarray(rays.mT), rays * mass
    velocity, path, held = np.zeros_like(directions), [], []
    for width in widths:
        sines = directions @ across
        inside = (sines > 0).astype(np.float32)
        path.append(directions)
        held.append(inside @ mass)
        slope = ((1 if is_wide else inside) / (1 + (sines / width) ** 2) ** 2) @ weighted
        slope -= directions * np.vecdot(slope, directions)[..., None]
        velocity = _MOMENTUM * velocity + unit(slope)
        directions = unit(directions - (1.5 if is_wide else 0.7) * width * velocity)
    return np.asarray(np.hstack(path)[np.arange(len(rays)), np.hstack(held)[..., 0].argmin(axis=1)])
