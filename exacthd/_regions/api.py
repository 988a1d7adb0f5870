"""The public functions: check the arguments, run the engine, shape the result."""

from __future__ import annotations

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Literal

from exacthd._api import FloatReading, NanPolicy
from exacthd._input.entries import shown
from exacthd._regions import arguments
from exacthd._regions.bag import Bagplot
from exacthd._regions.call import region_call
from exacthd._regions.results import Median, Region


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
    wanted = arguments.read_depth(depth) if count is None else arguments.read_count("count", count)
    running = time_limit, workers, progress
    with region_call(X, weights, floats, nan_policy, *running, shares=not count) as call:
        level = math.ceil(wanted * call.total if count is None else wanted)
        call.prepare(level)
        return call.regions([level])[0]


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
    wanted = None if counts is None else arguments.read_counts(counts)
    running = time_limit, workers, progress
    with region_call(X, weights, floats, nan_policy, *running, shares=False) as call:
        levels = call.prepare(max(wanted) if wanted else None)
        if wanted is None:
            if (greatest := levels.greatest_count()) > arguments.MAX_LEVELS:
                raise ValueError(
                    f"these data have {shown(greatest)} levels, and at most "
                    f"{arguments.MAX_LEVELS:,} are listed; pass the counts that you want"
                )
            wanted = list(range(1, greatest + 1))
        return call.regions(wanted)


def median(
    X: Any,
    *,
    centre: Literal["centroid", "any"] = "centroid",
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Median:
    """Return the Tukey median of `X`: the centroid of the points of greatest depth.

    Parameters
    ----------
    centre : {"centroid", "any"}, default "centroid"
        With "any", some point of greatest depth with short digits, the same on every run. It
        needs no polytope, so it serves for more columns than the centroid does.
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    Median
        With the exact `point`, its `count` and `depth`, and the deepest `region`.

    Raises
    ------
    ValueError
        If the exact centroid is out of reach. Pass ``centre="any"`` then.

    Examples
    --------
    >>> centre = median([[0, 0], [3, 0], [0, 3], [1, 4]])
    >>> centre.point, centre.count
    ((Fraction(3, 5), Fraction(12, 5)), 2)
    >>> median([1, 17, 32, 90], centre="any")
    <Median at (30): count 2, depth 0.5>
    """
    chosen = arguments.read_centre(centre)
    with region_call(X, weights, floats, nan_policy, time_limit, workers, progress) as call:
        return call.median(chosen)


def bagplot(
    X: Any,
    *,
    factor: Any = 3,
    share: Any = Fraction(1, 2),
    centre: Literal["centroid", "any"] = "centroid",
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Bagplot:
    """Return the bagplot of `X`, in any dimension: its median, its bag and its outliers.

    Parameters
    ----------
    factor : number, default 3
        A row is an outlier if it is more than this many times as far from the median as the
        bag's edge in its direction. At least 1; a float means the decimal that prints it.
    share : number, default 1/2
        About this share of the rows lies in the bag. Above 0 and below 1.
    centre : {"centroid", "any"}, default "centroid"
        As for `median`.
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    Bagplot
        With `median`, `distances`, `in_bag`, `outliers` and `distance`; in the plane also `bag`,
        `fence`, `loop` and `plot`.

    Warns
    -----
    UserWarning
        If so many rows are corners of the convex hull that none can be an outlier.

    Examples
    --------
    >>> bagplot([[x, y] for x in range(4) for y in range(4)] + [[9, 9]]).outliers
    (16,)
    """
    shape = (
        arguments.read_centre(centre),
        arguments.read_factor(factor),
        arguments.read_share(share),
    )
    with region_call(X, weights, floats, nan_policy, time_limit, workers, progress) as call:
        return call.bagplot(*shape)
