"""The public functions: check the arguments, run the engine, shape the result."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from numbers import Integral, Rational, Real
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._messages import shown, warn
from exacthd._regions.bag import Bagplot
from exacthd._regions.call import region_call
from exacthd._regions.results import Median, Region

Centre = Literal["auto", "centroid", "any"]

MAX_LEVELS = 1_000_000
_NAMED = 12  # groups, in a warning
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
    wanted = read_depth(depth) if count is None else read_count("count", count)
    running = time_limit, workers, progress
    with region_call(X, weights, floats, nan_policy, *running, shares=not count) as call:
        level = math.ceil(wanted * call.total if count is None else wanted)
        return call.regions(call.prepare(level), [level])[0]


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
    running = time_limit, workers, progress
    with region_call(X, weights, floats, nan_policy, *running, shares=False) as call:
        levels = call.prepare(max(wanted) if wanted else None)
        if wanted is None:
            if (greatest := levels.greatest_count()) > MAX_LEVELS:
                raise ValueError(
                    f"these data have {shown(greatest)} levels, and at most "
                    f"{MAX_LEVELS:,} are listed; pass the counts that you want"
                )
            wanted = list(range(1, greatest + 1))
        return call.regions(levels, wanted)


def median(
    X: Any,
    *,
    centre: Centre = "auto",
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
    centre : {"auto", "centroid", "any"}, default "auto"
        With "any", some point of greatest depth with short digits, the same on every run. It
        needs no polytope, so it serves for more columns than the centroid does. "auto" gives the
        centroid unless the deepest region has too many vertices, and then as "any".
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    Median
        With the exact `point`, its `count` and `depth`, the deepest `region`, and which
        `centre` it is.

    Raises
    ------
    ValueError
        If "centroid" would need more than 1 GB.
    TimeLimitExceeded
        At the time limit. It carries bounds on the greatest count, and as `best` the deepest point
        so far.

    Examples
    --------
    >>> centre = median([[0, 0], [3, 0], [0, 3], [1, 4]])
    >>> centre.point, centre.count
    ((Fraction(3, 5), Fraction(12, 5)), 2)
    >>> median([1, 17, 32, 90], centre="any")
    <Median at (30): count 2, depth 0.5>
    """
    chosen = _read_centre(centre)
    with region_call(X, weights, floats, nan_policy, time_limit, workers, progress) as call:
        return call.median(chosen)


def bagplot(
    X: Any,
    *,
    factor: Any = 3,
    share: Any = Fraction(1, 2),
    resistant: bool = True,
    centre: Centre = "auto",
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
    resistant : bool, default True
        Set aside the gross errors that would carry the bag away. If the published bag finds them
        all, it stands. False gives the published bag, whatever the data.
    centre : {"auto", "centroid", "any"}, default "auto"
        As for `median`.
    X, weights, floats, nan_policy, time_limit, workers, progress
        As for `region`.

    Returns
    -------
    Bagplot
        With `median`, `distances`, `in_bag`, `outliers`, `set_aside` and `distance`; in the plane
        also `bag`, `fence`, `loop` and `plot`.

    Warns
    -----
    UserWarning
        If the rows are so few for their columns that none can be an outlier.

    Examples
    --------
    >>> bagplot([[x, y] for x in range(4) for y in range(4)] + [[9, 9]]).outliers
    (16,)
    """
    reading = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    running = {"time_limit": time_limit, "workers": workers, "progress": progress}
    found = bagplot_of_group(X, BagShape(factor, share, resistant, centre), **reading, **running)
    warn_of_few_rows({None: found})
    return found


class BagShape(NamedTuple):
    """The arguments that only a bagplot has, with their defaults."""

    factor: Any = 3
    share: Any = Fraction(1, 2)
    resistant: bool = True
    centre: Centre = "auto"


def bagplot_of_group(X: Any, shape: BagShape, **options: Any) -> Bagplot:
    """`bagplot`, for a caller that names the groups to `warn_of_few_rows` itself."""
    centre = _read_centre(shape.centre)
    if (factor := _read_number("factor", shape.factor)) < 1:
        raise ValueError(f"factor must be at least 1, not {shown(shape.factor)}; 3 is usual")
    if not 0 < (share := _read_number("share", shape.share)) < 1:
        raise ValueError(
            f"share must be above 0 and below 1, not {shown(shape.share)}; 0.5 is usual"
        )
    if not isinstance(shape.resistant, bool | np.bool_):
        raise TypeError(f"resistant must be True or False, not {shown(shape.resistant)}")
    with region_call(X, **options) as call:
        return call.bagplot(centre, factor, share, bool(shape.resistant))


def warn_of_few_rows(bags: Mapping[str | None, Bagplot]) -> None:
    if blind := [name for name, bag in bags.items() if bag._is_blind]:
        names = ", ".join(map(shown, blind[:_NAMED])) + ", ..." * (len(blind) > _NAMED)
        where = "" if blind == [None] else f" in group{'s' * (len(blind) > 1)} {names}"
        warn(
            f"a gross error could hide{where}: the rows are too few for this bag to have any "
            "outlier. Use more rows or fewer columns"
        )


def _read_centre(centre: Any) -> str:
    if not (isinstance(centre, str) and centre in get_args(Centre)):
        raise ValueError(f"centre must be 'auto', 'centroid' or 'any', not {shown(centre)}")
    return centre


def read_count(name: str, count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral):
        hint = "; for a share of the rows, pass depth or depths" * isinstance(count, Real)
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
    return [read_count(f"counts[{place}]", count) for place, count in enumerate(given)]


def read_depth(depth: Any) -> Fraction:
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
