"""One call of a region function, from its data to its result."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._input import PosedCloud, read_cloud
from exacthd._messages import shown
from exacthd._regions import measures
from exacthd._regions.bag import Bagplot, JudgedRows, Outline
from exacthd._regions.inner_rows import without_inner_rows
from exacthd._regions.integers import ascending, fraction_rows, homogeneous
from exacthd._regions.levels import Levels
from exacthd._regions.outliers import Mixture, bag_level, gross_errors
from exacthd._regions.polytope import TooLarge
from exacthd._regions.results import Columns, Median, Region
from exacthd._regions.sample import Sample, exact_rows
from exacthd._run.call import Call
from exacthd._run.clock import Stopped
from exacthd._run.options import Options
from exacthd._run.pool import Pool
from exacthd._solve.solver import Solver

_FEW_REGIONS = 16
_SHARE_FOR_FIRST_POINT = 1 / 4  # of the time limit
_DRAWN_BITS = 15  # the first point is a mean of about 2**15 numbers at most


class RegionCall:
    def __init__(self, cloud: PosedCloud, pool: Pool) -> None:
        self.total, self._cloud, self._pool = cloud.total, cloud, pool
        self._columns, self.stack = Columns.of(cloud), contextlib.ExitStack()
        self._levels: Levels | None = None  # of the whole cloud
        self._first_point: tuple[int, Array] | None = None  # with a lower bound on its count
        self._planned, self._finished = 1, 0  # stages
        self._stage: tuple[str, Callable[[], float]] = "", float

    def status(self) -> tuple[float, str]:
        remark, share_done = self._stage
        return (self._finished + share_done()) / max(self._planned, self._finished, 1), remark

    def prepare(self, highest: int | None = None) -> Levels:
        """Make ready for the counts up to `highest`, or for all."""
        cloud = self._cloud
        kept = cloud if highest is None else without_inner_rows(cloud, highest, self._pool)
        self._levels = self.stack.enter_context(Levels(Sample(kept), self._pool))
        return self._levels

    def bounds(self) -> tuple[int, int]:
        """On the greatest count of any point."""
        lower = -(-self.total // (self._cloud.dimension + 1))
        lower = max(lower, self._first_point[0] if self._first_point else 0)
        if (levels := self._levels) is None:
            return lower, self.total
        return max(lower, levels.lower), levels.upper + self.total - levels.sample.total

    def best_median(self) -> Median | None:
        """The deepest point so far, if `median` has had the time to find one."""
        if self._first_point is None:
            return None
        count, point = self._first_point
        if (levels := self._levels) and (level := max(levels.deep_points, default=0)) > count:
            count, point = level, levels.sample.space.lift_points(levels.deep_points[level][None])
        return self._any_median(self._cloud, count, point)

    def regions(self, levels: Levels, counts: list[int]) -> list[Region]:
        found, distinct = {}, sorted(set(counts))
        self._planned += len(distinct) - 1
        # One region grows too unevenly for a forecast.
        forecast = len(distinct) > _FEW_REGIONS
        with self._pool.clock.watching(self.status, bar=False, forecast=forecast):
            for count in distinct:
                with self._doing(f"count {shown(count)}", levels.share_drafted):
                    found[count] = self._region(levels, count)
        return [found[count] for count in counts]

    def median(self, centre: str) -> Median:
        if self._pool.clock.has_deadline:
            self._secure_first_point()
        return self._median(self._cloud, self.prepare(), centre)

    def bagplot(self, centre: str, factor: Fraction, share: Fraction, resistant: bool) -> Bagplot:
        self._planned += 4
        cloud, levels, aside = self._cloud, self.prepare(), np.empty(0, int)
        median = self._median(cloud, levels, centre)
        middle, bag = self._bag_level(levels, median, share)
        with self._doing("gross errors"):
            gross = gross_errors(levels, bag, middle, factor, share) if resistant else None
        if gross is not None and gross.any():
            self._planned += 3
            aside, weights = levels.sample.rows_at(gross), cloud.weights.copy()
            weights[aside] = 0
            rest = replace(cloud, weights=weights, total=int(weights.sum()))
            levels = self.stack.enter_context(Levels(Sample(rest), self._pool))
            median = self._median(rest, levels, centre)
            _, bag = self._bag_level(levels, median, share)
        size, positions = cloud.table.shape[0], tuple(cloud.rows[aside].tolist())
        rows = JudgedRows(exact_rows(cloud.points), cloud.weights, cloud.rows, size, positions)
        layers = [self._layer(levels, median, k, own, rows) for k, own in bag.items()]
        found = Bagplot(median, list(bag.values()), layers, factor, rows)
        # If the outer region is the hull, no row is further away than 1 over its share.
        is_hull = len(levels.sample) > 1 and min(bag) <= levels.sample.weights.min()
        found._is_blind = bool(gross is None and is_hull and bag[min(bag)] * factor >= 1)
        return found

    @contextlib.contextmanager
    def _doing(self, remark: str, share_done: Callable[[], float] = float) -> Iterator[None]:
        self._stage = remark, share_done
        yield
        self._stage, self._finished = (remark, float), self._finished + 1

    def _region(self, levels: Levels, count: int, limit: int | None = None) -> Region:
        return Region(count, (levels.region(count, limit), levels.sample.space), self._columns)

    def _median(self, cloud: Cloud, levels: Levels, centre: str) -> Median:
        self._planned += 1
        with self._doing("the greatest count", levels.share_narrowed):
            count = levels.greatest_count()
        with self._doing(f"a median of count {shown(count)}", levels.share_drafted):
            try:
                if centre != "any":
                    return self._centroid(levels, count, only_if_cheap=centre == "auto")
            except TooLarge as error:
                if centre == "centroid":
                    remedy = "centre='any' (--centre any) gives another deepest point"
                    raise TooLarge(f"{error}. For the median, {remedy}") from None
            point = levels.sample.space.lift_points(levels.any_deepest_point()[None])
            return self._any_median(cloud, count, point)

    def _centroid(self, levels: Levels, count: int, *, only_if_cheap: bool) -> Median:
        limit = measures.most_vertices_for_centroid(levels.sample) if only_if_cheap else None
        deepest = self._region(levels, count, limit)
        if only_if_cheap:
            measures.check_work_of_centroid(deepest._skeleton)
        assert deepest.centroid is not None
        return Median(deepest.centroid, count, Fraction(count, levels.sample.total), deepest)

    def _any_median(self, cloud: Cloud, count: int, point: Array) -> Median:
        own_copy = cloud.take(np.flatnonzero(cloud.weights))  # The user's array may change.
        region, depth = Region(count, own_copy, self._columns), Fraction(count, cloud.total)
        return Median(fraction_rows(point)[0], count, depth, region, "any")

    def _secure_first_point(self) -> None:
        """The search comes from above, and might otherwise be stopped before it finds any point."""
        cloud, clock = self._cloud, self._pool.clock
        mean = _central_mean(cloud)
        self._first_point = 1, mean
        query = Points.of_integers(mean)
        if cloud.points.doubles is not None:  # The rows can then stay doubles too.
            query = Points(query.nearest_doubles())
        seconds = _SHARE_FOR_FIRST_POINT * clock.remaining()
        solver = Solver(cloud, self._pool, Options(best_effort=True, time_limit=seconds))
        bounds = solver.ask(query)
        with contextlib.suppress(Stopped), clock.at_most(seconds):
            solver.narrow(bounds)
        if count := int(bounds.lower[0]):
            self._first_point = count, homogeneous(query.fractions(), cloud.dimension)

    def _bag_level(self, levels: Levels, median: Median, share: Fraction) -> tuple[Array, Mixture]:
        """Also return the median in the sample's coordinates."""
        sample = levels.sample
        (middle,) = sample.space.lower_points(homogeneous([median.point], len(median.point)))
        with self._doing("the bag's level"):
            return middle, bag_level(levels, math.floor(share * sample.total), middle)

    def _layer(
        self, levels: Levels, median: Median, level: int, share: Fraction, rows: JudgedRows
    ) -> Region | Outline:
        with self._doing(f"the reach of count {shown(level)}"):
            if levels.has_small_polytopes or level > median.count:
                return self._region(levels, level)
            (centre,) = homogeneous([median.point], len(median.point))
            return Outline.towards(rows.points[: None if share else 0], centre, levels, level)


def _central_mean(cloud: Cloud) -> Array:
    """A mean of the more central half of some rows, drawn evenly by weight. It is in the hull."""
    size = 2 << max(0, min(cloud.size.bit_length(), _DRAWN_BITS - cloud.dimension.bit_length()))
    marks = np.arange(1, 2 * size, 2, dtype=object) * cloud.total // (2 * size)
    ends = np.cumsum(cloud.weights)
    rows = exact_rows(cloud.points.take(np.searchsorted(ends, marks.astype(ends.dtype), "right")))
    ranks = np.array([np.argsort(ascending(column, rows[:, -1])) for column in rows.T[:-1]])
    central = np.argsort(np.square(ranks - size / 2).sum(axis=0))[: size // 2]
    return np.asarray(rows[central].sum(axis=0, keepdims=True))


@contextlib.contextmanager
def region_call(
    X: Any,
    weights: Any,
    floats: Any,
    nan_policy: Any = "raise",
    time_limit: Any = None,
    workers: Any = 1,
    progress: Any = False,
    *,
    shares: bool = True,
) -> Iterator[RegionCall]:
    call = Call(time_limit=time_limit, workers=workers, progress=progress)
    cloud = read_cloud(X, weights=weights, floats=floats, nan_policy=nan_policy, shares=shares)
    work = RegionCall(cloud, call.pool)
    with call.running(work.status, forecast=False), work.stack:
        yield work
        return
    lower, upper = work.bounds()
    remark = f"the greatest count of any point is from {shown(lower)} to {shown(upper)}"
    raise call.out_of_time([lower], [upper], remark=remark, best=work.best_median())
