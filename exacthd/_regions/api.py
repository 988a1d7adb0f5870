"""The public functions: check the arguments, run the engine, shape the result."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._input.entries import shown
from exacthd._regions.bag import Bagplot
from exacthd._regions.halving import bag_level
from exacthd._regions.levels import Levels
from exacthd._regions.reading import read_data
from exacthd._regions.results import Median, Region
from exacthd._regions.sample import Sample
from exacthd._results import DecimalWarning, TimeLimitExceeded
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import read_options
from exacthd._run.pool import Pool

MAX_LEVELS = 1_000_000
_MOST_PLACES = 10_000


def region(
    X: Any,
    *,
    count: int | None = None,
    depth: Any = None,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Region:
    """Return the set of all points that are at least as deep in `X` as `count` or `depth` says.

    Parameters
    ----------
    X : array-like of shape (n, d) or (n,)
        The data, as for `depth`. They may be tied or flat.
    count : int, optional
        The least count, 1 or more. 1 gives the convex hull.
    depth : number, optional
        The least depth, above 0 and at most 1; give this or `count`. It stands for the count
        ``ceil(depth * n)``. A float means the decimal that prints it, so 0.1 of 100 is 10.
    weights, floats, nan_policy, time_limit, workers, progress
        As for `depth`.

    Returns
    -------
    Region
        With exact `vertices`, `inequalities`, `volume` and `centroid`.

    Raises
    ------
    ValueError, TypeError
        For bad input, or a polytope that would not fit in 1 GB.
    TimeLimitExceeded
        At the time limit. It carries bounds on the greatest count that any point has.

    Warns
    -----
    DecimalWarning
        If `floats` is left out and the data look like typed decimals.

    Examples
    --------
    >>> diamond = region([[0, 0], [0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1], [2, 2]], count=2)
    >>> diamond.inequalities
    ((-1, -1, -1), (-1, 1, 1), (1, -1, 1), (1, 1, 3))
    >>> diamond.volume, diamond.contains([1, 0])
    (Fraction(2, 1), True)
    """
    if (count is None) == (depth is None):
        raise TypeError("region needs either count or depth, and not both")
    wanted = _read_depth(depth) if count is None else _read_count("count", count)
    with _call(
        X, weights, floats, nan_policy, time_limit, workers, progress, shares=not count
    ) as call:
        call.levels.planned = 1
        return call.region(math.ceil(wanted * call.total if count is None else wanted))


def regions(
    X: Any,
    counts: Iterable[int] | None = None,
    *,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> list[Region]:
    """Return the regions of `X` for several counts.

    Parameters
    ----------
    counts : iterable of int, optional
        In any order. Left out, every count from 1 to the greatest that a point has.
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    list of Region
        One for each count.

    Examples
    --------
    >>> [[int(x) for (x,) in level.vertices] for level in regions([1, 2, 4, 8, 16])]
    [[1, 16], [2, 8], [4]]
    """
    wanted = None if counts is None else _read_counts(counts)
    with _call(X, weights, floats, nan_policy, time_limit, workers, progress) as call:
        if wanted is None:
            call.levels.planned = min(call.total // 3, MAX_LEVELS)
            greatest = call.levels.greatest_count()
            if greatest > MAX_LEVELS:
                raise ValueError(
                    f"these data have {shown(greatest)} levels, and at most {MAX_LEVELS:,} are "
                    "listed; pass the counts that you want"
                )
            wanted = list(range(1, greatest + 1))
        call.levels.planned = len(set(wanted))
        found = {count: call.region(count) for count in sorted(set(wanted))}
        return [found[count] for count in wanted]


def median(
    X: Any,
    *,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Median:
    """Return the Tukey median of `X`: the centroid of the points of greatest depth.

    The arguments are those of `region`.

    Returns
    -------
    Median
        With the exact `point`, its `count` and `depth`, and the deepest `region`.

    Examples
    --------
    >>> centre = median([[0, 0], [3, 0], [0, 3], [1, 4]])
    >>> centre.point, centre.count
    ((Fraction(3, 5), Fraction(12, 5)), 2)
    """
    with _call(X, weights, floats, nan_policy, time_limit, workers, progress, shares=True) as call:
        return call.median()


def bagplot(
    X: Any,
    *,
    factor: Any = 3,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Bagplot:
    """Return the bagplot of `X`, in any dimension: its median, deeper half and outliers.

    Parameters
    ----------
    factor : number, default 3
        A row is an outlier if it is more than this many times as far from the median as the
        bag's edge in its direction. At least 1; a float means the decimal that prints it.
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    Bagplot
        With `median`, `distances`, `in_bag` and `outliers`; in the plane also `bag`, `fence`,
        `loop` and `plot`.

    Examples
    --------
    >>> bagplot([[x, y] for x in range(4) for y in range(4)] + [[9, 9]]).outliers
    (16,)
    """
    enlargement = _read_number("factor", factor)
    if enlargement < 1:
        raise ValueError(f"factor must be at least 1, not {shown(factor)}; the usual one is 3")
    with _call(X, weights, floats, nan_policy, time_limit, workers, progress, shares=True) as call:
        call.levels.planned = 2
        centre = call.median()
        level, share = bag_level(call.levels)
        blend = [(share, call.region(level - 1)), (1 - share, call.region(level))]
        return Bagplot(call.data, centre, blend, enlargement, call.clock.tick)


class _Call:
    def __init__(self, X: Any, clock: Clock, pool: Pool, **reading: Any) -> None:
        self.clock, self.data = clock, read_data(X, **reading)
        sample = Sample(self.data.rows, self.data.weights, self.data.chart)
        self.levels, self.total = Levels(sample, pool), sample.total

    def region(self, count: int) -> Region:
        skeleton = self.levels.region(count)
        return Region(count, skeleton, self.levels.sample.chart, self.data.columns)

    def median(self) -> Median:
        deepest = self.region(self.levels.greatest_count())
        point = deepest._find_centroid(self.clock.tick)
        return Median(point, deepest.count, Fraction(deepest.count, self.total), deepest)


@contextlib.contextmanager
def _call(
    X: Any,
    weights: Any,
    floats: Any,
    nan_policy: Any,
    time_limit: Any,
    workers: Any,
    progress: Any,
    *,
    shares: bool = False,
) -> Iterator[_Call]:
    options = read_options(time_limit=time_limit, workers=workers, progress=progress)
    clock = Clock(options.time_limit)
    pool = Pool(options.workers, clock)
    call = _Call(
        X, clock, pool, weights=weights, floats=floats, nan_policy=nan_policy, shares=shares
    )
    if call.data.looks_typed:
        warnings.warn(
            "these floats look like typed decimals, but their exact binary values are used, which "
            "can break ties and so change the regions. Pass floats='decimal' if 0.1 means 1/10, "
            "or floats='binary' to keep this result without the warning",
            DecimalWarning,
            stacklevel=4,
        )
    levels = call.levels
    try:
        # The share done grows too unevenly for a forecast.
        with pool, clock.watching(levels.status, bar=options.progress, forecast=False):
            yield call
    except Stopped:
        raise TimeLimitExceeded(
            f"time_limit={options.time_limit:g} s has passed; allow more time. The greatest count "
            f"of any point is from {shown(levels.lower)} to {shown(levels.upper)}",
            levels.lower,
            levels.upper,
        ) from None


def _read_count(name: str, count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral):
        hint = "; for a share of the rows, pass depth to region" if isinstance(count, Real) else ""
        raise TypeError(f"{name} must be an integer, not {shown(count)}{hint}")
    if count < 1:
        raise ValueError(f"{name} must be at least 1, not {shown(count)}; 1 gives the convex hull")
    return int(count)


def _read_counts(counts: Any) -> list[int]:
    if isinstance(counts, str | bytes) or not np.iterable(counts):
        raise TypeError(
            f"counts must be a sequence of integers, not {shown(counts)}; for one, call region"
        )
    given = list(islice(counts, MAX_LEVELS + 1))
    if len(given) > MAX_LEVELS:
        raise ValueError(f"counts holds more than {MAX_LEVELS:,} levels; ask for fewer")
    return [_read_count(f"counts[{place}]", count) for place, count in enumerate(given)]


def _read_depth(depth: Any) -> Fraction:
    share = _read_number("depth", depth)
    if not 0 < share <= 1:
        raise ValueError(
            f"depth must be above 0 and at most 1, not {shown(depth)}; "
            "for a number of rows, pass count"
        )
    return share


def _read_number(name: str, value: Any) -> Fraction:
    """Read a float as the decimal that prints it."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be a number, not {shown(value)}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and abs(value.adjusted()) > _MOST_PLACES:
        raise ValueError(f"{name} must be between 1e-{_MOST_PLACES} and 1e{_MOST_PLACES}")
    try:
        return Fraction(str(value))
    except ValueError:
        raise ValueError(f"{name} must be a finite number, not {shown(value)}") from None
