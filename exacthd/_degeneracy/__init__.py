"""What keeps a data set from general position."""

import math
import numbers
import time
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._degeneracy.flats import in_chunks
from exacthd._degeneracy.result import Degeneracy
from exacthd._degeneracy.survey import Survey
from exacthd._geometry import Points
from exacthd._input import PosedCloud, Reading, read_cloud, read_one_query
from exacthd._input.arguments import choose_reading, read_rows, sample_of
from exacthd._input.doubts import nearly_dependent

__all__ = ["Degeneracy", "degeneracy"]


def degeneracy(
    X: Any,
    z: Any = None,
    *,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = 10.0,
) -> Degeneracy:
    """Find the linear relations, duplicates and crowded flats in a data set.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The points, in any form that `depth` takes.
    z : array_like of shape (d,), optional
        A query, which then counts as one more point.
    floats, nan_policy
        As for `depth`. What that would warn of as a dependence is reported here instead.
    time_limit : float or None
        Seconds after which to end the search for flats, which takes about n**(k + 1) steps for
        those of dimension k. The result then says so; nothing is raised.

    Returns
    -------
    Degeneracy
        Print it for a report.

    Examples
    --------
    >>> degeneracy([[0, 0], [1, 1], [2, 2], [0, 1], [0, 1]])
    <Degeneracy: not in general position: 1 group of duplicates, 1 crowded line>
    """
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise ValueError(f"time_limit must be a number of seconds or None, not {time_limit!r}")
    cloud, points, decimals, binary = _read(z, X, floats=floats, nan_policy=nan_policy)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    too_large = False
    try:
        twin = decimals if binary else _if_other(Points(points.nearest_doubles()), points)
    except OverflowError:
        twin, too_large = None, True
    main = Survey(points, cloud.rows)
    other = Survey(twin, cloud.rows) if twin else None
    _search(main, other, deadline)

    readings: list[Literal["decimal", "binary"]] = ["decimal", "binary"]
    names = cloud.names
    sample = cloud.points.take(sample_of(np.arange(cloud.size), cloud.dimension))
    dependent = tuple(nearly_dependent(cloud.table, sample))
    found = replace(main.result(readings[binary], names), nearly_dependent=dependent)
    if other is None:
        return replace(found, floats_matter=None if too_large else False)
    unchanged = False if main.complete and other.complete else None
    return replace(
        found,
        other_reading=other.result(readings[not binary], names),
        floats_matter=main.differs_from(other) or unchanged,
    )


def _read(z: Any, X: Any, **options: Any) -> tuple[PosedCloud, Points, Points | None, bool]:
    """Return the cloud, its rows followed by the query, and those as typed if that differs.

    The last item tells whether there are floats, and all were read as binary.
    """
    call = None if z is None else read_one_query("degeneracy", z, X, warns=False, **options)
    cloud = call.cloud if call else read_cloud(X, warns=False, **options)
    table = cloud.table

    def under(reading: Reading) -> Points:
        rows = table.points(reading).take(cloud.rows)
        return (
            rows.followed_by(read_rows(call.query_table, table.labels, reading)) if call else rows
        )

    points, has_floats = under(cloud.reading), table.floats or (call and call.query_table.floats)
    if not has_floats or cloud.reading == "decimal" or _if_other(under("binary"), points):
        return cloud, points, None, False
    typed = under(choose_reading(table, None, cloud.rows, warns=False))
    return cloud, points, _if_other(typed, points), True


def _if_other(twin: Points, points: Points) -> Points | None:
    """Return the twin, unless it is the same numbers."""
    if twin.doubles is not None and points.doubles is not None:
        return None  # One is the binary reading of the other, or its rounding.
    for chunk in in_chunks(len(points), points.shape[1], math.inf):
        (tops, bottoms), own = twin.take(chunk).ratios, points.take(chunk).ratios
        if (tops.astype(object) * own[1] != own[0].astype(object) * bottoms).any():
            return twin
    return None


def _search(main: Survey, other: Survey | None, deadline: float) -> None:
    """Advance both readings a dimension at a time; the other only while it can still tell news."""
    while True:
        compare = (
            other and not other.complete and not (other.degenerate and main.differs_from(other))
        )
        if other and compare and (main.complete or other.searched < main.searched):
            # The other reading may take half of the time that the main one still needs.
            until = deadline if main.complete else (time.monotonic() + deadline) / 2
            if not other.search(until):
                other = None
        elif main.complete or not main.search(deadline):
            return
