"""One call of a region function, from its data to its result."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exacthd._input import PosedCloud, read_cloud
from exacthd._input.entries import shown
from exacthd._regions import measures
from exacthd._regions.arguments import Centre
from exacthd._regions.bag import Bagplot
from exacthd._regions.bag_level import BagLevel, bag_level
from exacthd._regions.blend import Blend, Outline
from exacthd._regions.inner_rows import without_inner_rows
from exacthd._regions.integers import fraction_rows, homogeneous
from exacthd._regions.levels import Levels
from exacthd._regions.polytope import TooLarge
from exacthd._regions.progress import Progress
from exacthd._regions.reading import Columns, ExactRows
from exacthd._regions.results import Median, Region
from exacthd._regions.sample import Sample
from exacthd._results import MaskingWarning, warn
from exacthd._run.call import Call
from exacthd._run.options import read_options
from exacthd._run.pool import Pool

_FEW_REGIONS = 16


class RegionCall:
    def __init__(
        self, cloud: PosedCloud, columns: Columns, pool: Pool, stack: contextlib.ExitStack
    ) -> None:
        self.total, self._cloud, self._columns = cloud.total, cloud, columns
        self._pool, self._stack = pool, stack
        self.progress = Progress(pool.clock)
        self._levels: Levels | None = None

    def prepare(self, highest: int | None = None) -> Levels:
        """Make ready for the counts up to `highest`, or for all."""
        cloud = self._cloud
        self._rows = rows = ExactRows.of(
            cloud if highest is None else without_inner_rows(cloud, highest, self._pool)
        )
        sample = Sample(rows.rows, rows.weights, rows.space)
        self._levels = self._stack.enter_context(Levels(sample, self._pool, self.progress))
        return self._levels

    @property
    def levels(self) -> Levels:
        return self._levels or self.prepare()

    def bounds(self) -> tuple[int, int]:
        """On the greatest count of any point."""
        lower = -(-self.total // (self._cloud.dimension + 1))
        if (levels := self._levels) is None:
            return lower, self.total
        return max(lower, levels.lower), levels.upper + self.total - levels.sample.total

    def region(self, count: int, limit: int | None = None) -> Region:
        skeleton = self.levels.region(count, limit)
        return Region(count, skeleton, self.levels.sample.space, self._columns)

    def regions(self, counts: list[int]) -> list[Region]:
        found, distinct = {}, sorted(set(counts))
        self.progress.planned += len(distinct) - 1
        # One region grows too unevenly for a forecast.
        forecast = self.progress.forecasting("all the regions", lambda: self.progress.status()[0])
        with forecast if len(distinct) > _FEW_REGIONS else contextlib.nullcontext():
            for count in distinct:
                with self.progress.stage(f"count {shown(count)}", self.levels.share_drafted):
                    found[count] = self.region(count)
        return [found[count] for count in counts]

    def median(self, centre: Centre) -> Median:
        self.progress.planned += 1
        with self.progress.stage("the greatest count", self.levels.share_narrowed):
            count = self.levels.greatest_count()
        depth, sample = Fraction(count, self.total), self.levels.sample
        with self.progress.stage(f"a median of count {shown(count)}", self.levels.share_drafted):
            if centre != Centre.ANY and (deepest := self._with_centroid(count, centre)):
                assert deepest.centroid is not None
                return Median(deepest.centroid, count, depth, deepest)
            (point,) = fraction_rows(
                sample.space.lift_points(self.levels.any_deepest_point()[None])
            )
        return Median(point, count, depth, Region(count, sample, sample.space, self._columns))

    def bagplot(self, centre: Centre, factor: Fraction, share: Fraction) -> Bagplot:
        self.progress.planned += 3
        median, levels, rows = self.median(centre), self.levels, self._rows
        middle = homogeneous([median.point], self._cloud.dimension)
        with self.progress.stage("the bag's level"):
            lowered = levels.sample.space.lower_points(middle)[0]
            bag = bag_level(levels, math.floor(share * self.total), lowered)
        points, shares = rows.space.lift_points(rows.rows), [bag.outer_share, 1 - bag.outer_share]
        layers: list[Region | Outline] = []
        for level, own_share in zip([bag.level - 1, bag.level], shares, strict=True):
            with self.progress.stage(f"the reach of count {shown(level)}"):
                if levels.has_small_polytopes or level > median.count:
                    layers.append(self.region(level))
                else:
                    needed = points if own_share else points[:0]
                    layers.append(Outline.towards(needed, middle[0], levels, level))
        kept, size = (points, rows.weights, rows.positions), self._cloud.table.shape[0]
        blend = Blend(middle[0], shares, layers)
        found = Bagplot(median, blend, factor, kept, size, self._pool.clock.tick)
        if found._hides_errors:
            _warn_of_masking(bag, factor, self.total, median.count)
        return found

    def _with_centroid(self, count: int, centre: Centre) -> Region | None:
        try:
            deepest = self.region(count, measures.most_vertices_for_centroid(self.levels.sample))
            measures.check_work_of_centroid(deepest._skeleton)
        except TooLarge:
            if centre == Centre.CENTROID:
                raise ValueError(
                    f"the deepest region, of count {shown(count)}, is too intricate for its exact "
                    "centroid; for another point of that count pass centre='any' (--centre any)"
                ) from None
            warn(
                "the deepest region is too intricate for its exact centroid, so the median is "
                "another deepest point, as with --centre any.",
            )
            return None
        deepest._find_centroid(self._pool.clock.tick)
        return deepest


def _warn_of_masking(bag: BagLevel, factor: Fraction, total: int, greatest: int) -> None:
    """The outer region is the convex hull, so no row is further than 1 / `outer_share`."""
    # At this weight, a row that is far enough out passes the fence with room to spare.
    enough = bag.inner_weight + Fraction(3, 4) * (total - bag.inner_weight) / factor
    share = math.floor(100 * enough / total) / 100
    remedy = f", or a smaller bag: share={share:g}" if share and bag.level <= greatest else ""
    warn(
        f"a gross error could hide here. So many rows are corners of the convex hull that the bag "
        f"grows with any wild one, and no distance can pass {float(1 / bag.outer_share):.3g}. "
        f"Use fewer columns or more rows{remedy}",
        MaskingWarning,
    )


@contextlib.contextmanager
def region_call(
    X: Any, weights: Any, floats: Any, nan_policy: Any, *running: Any, shares: bool = True
) -> Iterator[RegionCall]:
    time_limit, workers, progress = running
    call = Call(read_options(time_limit=time_limit, workers=workers, progress=progress))
    cloud = read_cloud(X, weights=weights, floats=floats, nan_policy=nan_policy, shares=shares)
    stack = contextlib.ExitStack()
    work = RegionCall(cloud, Columns.of(cloud), call.pool, stack)
    with call.running(work.progress.status, forecast=False), stack:
        yield work
        return
    lower, upper = work.bounds()
    remark = f"the greatest count of any point is from {shown(lower)} to {shown(upper)}"
    raise call.out_of_time([lower], [upper], remark=remark)
