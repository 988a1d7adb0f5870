"""Upper bounds for many queries at once, from directions that floats propose.

The directions come in an order that no clock changes, so more time only adds to them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.ratios import Array
from exacthd._native.formats import Ints
from exacthd._run.pool import Assignment, Pool, Shared
from exacthd._solve.bounds import Bounds
from exacthd._solve.whitening import Whitened, blocks, unit
from exacthd.certificate.integers import Tick

_BLOCK_ENTRIES, _MOST_BLOCK = 1 << 20, 64
_FIRST_SHARED = 64
_SAMPLE_ROWS, _SAMPLE_RAYS = 1 << 14, 512  # that steer the descents whose results are shared
_ROUNDS = 120
_LOW_RANK = 12
_RIDGE, _FAR, _TINY = 2.0**-40, 2.0**40, 2.0**-500
_SPARED = 0.6  # of the time, for the lower bounds, once every query has had a descent
_WIDTHS = 0.5, 0.1, 0.05  # the angles over which the rounds in turn begin to smooth the count
_JOLTS = np.array([0.25, 0.5, 0.5, 2])[:, None]  # of a query's starts, as shares of that angle
_STEPS, _MOMENTUM = 24, 0.7
_RAYS = 12  # that steer a descent, for each column and each root of the count


@np.errstate(all="ignore")
def narrow(bounds: Bounds, pool: Pool) -> None:
    """Try each query's whitened direction, and then descend from the best one, round by round."""
    clock, spared = pool.clock, _SPARED * pool.clock.remaining() if pool.clock.has_deadline else 0
    if (whitened := Whitened.of(bounds, clock.tick)) is None:
        return
    directions = _Directions(bounds, whitened, clock.tick)
    directions.begin()
    pool.run_all(directions.round(0))
    totals: list[int] = []
    with clock.at_most(clock.remaining() - spared):
        for turn in range(1, _ROUNDS):
            pool.run_all(directions.round(turn))
            totals.append(sum(directions.least.tolist()))
            if totals.count(totals[-1]) > bounds.problem.cloud.dimension**2 // 2:
                return  # Many columns have many local minima, so they get more patience.


class _Directions:
    """Keeps each query's best direction, and the weight that it holds."""

    def __init__(self, bounds: Bounds, whitened: Whitened, tick: Tick) -> None:
        self._bounds, self._whitened, self._tick = bounds, whitened, tick
        cloud = bounds.problem.cloud
        self._queries = np.random.default_rng(0).permutation(np.flatnonzero(bounds.up_to >= 0))
        self._best, self.least = unit(whitened.queries), np.full_like(bounds.upper, cloud.total)
        self._rows = Shared((whitened.points.astype(np.float32), whitened.mass.astype(np.float32)))

    def begin(self) -> None:
        """Descend for some queries, since their directions serve all that lie the same way."""
        places, (points, mass) = self._whitened.queries, self._rows.get()
        chosen = np.random.default_rng(0).permutation(len(mass))[:_SAMPLE_ROWS]
        sample = Shared((points[chosen], mass[chosen]))
        # The fewer the columns, the more queries a direction serves.
        stride = 2 ** min(max(places.shape[1] - 3, 0), 6)
        self._share(self._best[self._queries[:_FIRST_SHARED]])
        for turn, block in enumerate(blocks(self._queries, stride * _size(sample.get()[0]))):
            for few in blocks(block, _size(points)):
                self._receive(few, unit(places[few]))
            some = block[::stride]
            self._share(_descend(sample, places[some], self._best[some], turn, _SAMPLE_RAYS))

    def round(self, turn: int) -> Iterator[Assignment]:
        # The deepest have the most to gain. Those of like depth share a block, and close together.
        cloud, places = self._bounds.problem.cloud, self._whitened.queries
        queries = self._queries[np.argsort(-self.least[self._queries], kind="stable")]
        for block in blocks(queries, _size(self._whitened.points)):
            if self._bounds.is_open(block).any():
                count = np.median(self.least[block] / cloud.total) * cloud.size
                rays = int(_RAYS * cloud.dimension * (4 + count) ** 0.5)
                job = partial(_descend, self._rows, places[block], self._best[block], turn, rays)
                yield Assignment(job, partial(self._receive, block), shared=self._rows)

    @np.errstate(all="ignore")  # A late result arrives in the turn of another engine.
    def _receive(self, queries: Ints, directions: Array) -> None:
        self._tick()
        held = self._whitened.grid.each(queries, self._whitened.normals(directions))
        lighter = held <= self.least[queries]
        self._best[queries[lighter]] = directions[lighter]
        self.least[queries[lighter]] = held[lighter]

    def _share(self, directions: Array) -> None:
        entries = max(self._whitened.points.size, self._whitened.queries.size)
        for block in blocks(directions, _BLOCK_ENTRIES // entries + 1):
            self._tick()
            held = self._whitened.grid.shared(self._whitened.normals(block))
            lighter = np.flatnonzero(held.min(axis=0) < self.least)
            which = held[:, lighter].argmin(axis=0)
            self._best[lighter], self.least[lighter] = block[which], held[which, lighter]


@np.errstate(all="ignore")
def try_least_squares(bounds: Bounds, tick: Tick) -> None:
    """In wide data most rows are corners of the hull, and a regression on each one shows it."""
    cloud, present = bounds.problem.cloud, np.flatnonzero(bounds.problem.cloud.weights)
    try:  # Halves, so that no difference overflows.
        points = cloud.points.take(present).nearest_doubles() / 2
        queries = bounds.problem.queries.nearest_doubles() / 2
    except OverflowError:
        return
    mean = (points / len(points)).sum(axis=0)
    sizes = np.maximum(abs(points - mean).max(axis=0), _TINY)
    points, queries = (points - mean) / sizes, np.clip((queries - mean) / sizes, -_FAR, _FAR)
    _, singular, axes = np.linalg.svd(points, full_matrices=False)
    if np.count_nonzero(singular > _RIDGE**0.5 * singular[0]) <= _LOW_RANK:
        return  # Few rows are corners, or only by their rounding, and the search sees that.
    ridge = _RIDGE * singular[0] ** 2 + _TINY
    for query in bounds.open().tolist():
        tick()
        place = queries[query]
        along = axes @ place
        direction = (along / (singular**2 + ridge)) @ axes + (place - along @ axes) / ridge
        level, others = direction @ place, points[(points != place).any(axis=1)]
        if (others @ direction < level * (1 - 2.0**-20)).all():
            bounds.from_direction(query, cloud.scaled_direction(_whole(direction, sizes)), tick)


def _whole(direction: Array, sizes: Array) -> Array:
    """Turn a direction for the standardised columns into integers for the columns themselves."""
    rounded = np.rint(direction / (np.abs(direction).max() + _TINY) * 2.0**40) / sizes
    return Points(rounded[None]).on_scales((1,) * len(sizes)).integers[0, :-1].astype(object)


def _size(points: Array) -> int:
    """Return how many queries to take at once."""
    return min(_BLOCK_ENTRIES // points.size + 1, _MOST_BLOCK)


@np.errstate(all="ignore")
def _descend(
    rows: Shared[tuple[Array, Array]], places: Array, starts: Array, turn: int, size: int
) -> Array:
    """Return a light direction for each place, found from its start with `size` of its rays."""
    random, (count, rank) = np.random.default_rng(turn), places.shape
    places, starts = places.astype(np.float32), starts.astype(np.float32)
    rays, mass = _sampled_rays(*rows.get(), places, starts, size, turn)
    # Skewed data look round from no one place, so each query gets coordinates of its own.
    scatter = rays.mT @ rays / rays.shape[1] + starts[:, None] * starts[..., None] / rank
    root = np.linalg.cholesky(scatter + np.eye(rank, dtype=np.float32) / 1024)
    frame, width = np.linalg.inv(root), _WIDTHS[turn % 3] / rank**0.5
    jolts = width * _JOLTS * random.standard_normal((count, len(_JOLTS), rank))
    directions = unit(unit(starts[:, None] @ root) + jolts.astype(np.float32))
    widths = np.geomspace(width, min(rank**0.5 / len(rows.get()[1]), width / 4), _STEPS).tolist()
    found = _follow_slope(unit(rays @ frame.mT), mass, directions, widths, turn % 3 == 0)
    return unit((found[:, None] @ frame)[:, 0].astype(float))


def _sampled_rays(
    points: Array, mass: Array, places: Array, normals: Array, size: int, seed: int
) -> tuple[Array, Array]:
    """Return unit rays from each place, and masses that estimate its counts without bias.

    This is priority sampling. It keeps the rows near the boundary, and few of the others.
    """
    if size < len(mass):
        heights = normals @ points.T - np.vecdot(normals, places)[:, None]
        squares = np.einsum("ij,ij->i", points, points) - 2 * places @ points.T
        squares = abs(squares + np.vecdot(places, places)[:, None])
        odds = mass * squares / (heights**2 + 1e-6 * squares + 1e-12) + 1e-30
        priority = odds / (1 - np.random.default_rng(seed).random(len(mass), np.float32))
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
