"""What keeps a data set from general position."""

import math
import numbers
import time
from dataclasses import replace
from typing import Any, Literal

from exacthd._api import FloatReading, NanPolicy
from exacthd._degeneracy.result import Degeneracy
from exacthd._degeneracy.survey import Survey
from exacthd._geometry import Cloud, Points
from exacthd._input import read_cloud, read_one_query
from exacthd._input.arguments import as_decimals
from exacthd._input.typed import looks_typed

__all__ = ["Degeneracy", "degeneracy"]


def degeneracy(
    X: Any,
    z: Any = None,
    *,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = 10.0,
) -> Degeneracy:
    """Find the exact linear relations, duplicates and crowded flats in a data set.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The points, in any form that `depth` takes.
    z : array_like of shape (d,), optional
        A query, which then counts as one more point.
    floats : {"binary", "decimal"}, optional
        How to read floats, as in `depth`. The result covers the other reading too, so no
        `DecimalWarning` is given.
    nan_policy : {"raise", "omit"}
        Whether a row with a missing value is an error or is left out.
    time_limit : float or None
        Seconds for the search for flats, which takes about n**(k + 1) steps for those of
        dimension k. When they run out the result says so; nothing is raised.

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
    too_large = False
    try:
        twin = decimals if binary else _rounded(points)
    except OverflowError:
        twin, too_large = None, True
    main = Survey(points, cloud.rows)
    other = Survey(twin, cloud.rows) if twin else None
    _search(main, other, time.monotonic() + (math.inf if time_limit is None else time_limit))

    readings: list[Literal["decimal", "binary"]] = ["decimal", "binary"]
    names = cloud.names
    found = main.result(readings[binary], names)
    if other is None:
        return replace(found, floats_matter=None if too_large else False)
    unchanged = False if main.complete and other.complete else None
    return replace(
        found,
        other_reading=other.result(readings[not binary], names),
        floats_matter=main.differs_from(other) or unchanged,
    )


def _read(z: Any, X: Any, **reading: Any) -> tuple[Cloud, Points, Points | None, bool]:
    """Return the cloud, its rows followed by the query, and those as decimals if they look typed.

    The last item tells whether there are floats that were read as binary.
    """
    if z is None:
        cloud = read_cloud(X, **reading)
        tables, points = [cloud.table], cloud.points
        decimals = as_decimals(cloud).points if looks_typed(cloud) else None
    else:
        call = read_one_query("degeneracy", z, X, **reading)
        cloud, twin = call.cloud, replace(call, floats=None).decimal_twin()
        tables, points = [cloud.table, call.query_table], cloud.points.followed_by(call.queries)
        decimals = twin.cloud.points.followed_by(twin.queries) if twin else None
    has_floats = any(table and table.floats for table in tables)
    return cloud, points, decimals, has_floats and reading["floats"] != "decimal"


def _rounded(points: Points) -> Points | None:
    """The numbers as a program that parses them to float64 has them, if that is another cloud."""
    twin = Points(points.nearest_doubles())
    exact, rounded = points.ratios, twin.ratios
    left = exact.numerators.astype(object) * rounded.denominators
    return twin if (left != rounded.numerators.astype(object) * exact.denominators).any() else None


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
