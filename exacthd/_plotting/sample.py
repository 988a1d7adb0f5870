"""The data of a picture. No other module here knows how input is read."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exacthd._api import FloatReading, NanPolicy
from exacthd._geometry import Points
from exacthd._geometry.ratios import Array
from exacthd._input import PosedCloud, read_cloud, read_one_query
from exacthd._input.containers import lay_out, refuse_reordered
from exacthd._input.groups import group_name, warn_of_doubtful_names
from exacthd._regions.sample import equal_points

MOST_GROUPS = 12
_LARGEST_DRAWN = 1e300


class Group(NamedTuple):
    """Some rows, and the arguments that hand just those to the library."""

    name: str | None
    indices: Array  # among the sample's rows
    X: Any
    reading: dict[str, Any]
    total: int


@dataclass(frozen=True)
class PlotData:
    """The rows that are not omitted. Arrays of points have one more row: the query, or 0."""

    positions: Array
    fractions: Callable[[], Array]
    identities: Array  # equal where the exact points are
    weights: list[int]
    numbers: Array  # what the user calls each row
    names: list[str]
    labels: list[str] | None
    groups: list[Group]
    z: Any
    query_row: int | None  # a row that equals the query
    weight_unit: Fraction  # the user's weight for a count of 1; not 1 if those are fractional

    @property
    def dimension(self) -> int:
        return len(self.names)

    @property
    def grouped(self) -> bool:
        return self.groups[0].name is not None

    def in_the_plane(self) -> Array:
        """The positions. On a line, each group gets a strip of its own: y = 0, -1, and so on."""
        if self.dimension > 1:
            return self.positions
        heights = np.zeros(len(self.positions))
        for number, group in enumerate(self.groups):
            heights[group.indices] = -number
        return np.column_stack([self.positions, heights])


def read_sample(
    X: Any,
    z: Any = None,
    *,
    by: Any = None,
    labels: Any = None,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    shares: bool = True,
) -> PlotData:
    X = list(X) if isinstance(X, Iterator) else X
    options: Any = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    if z is None:
        cloud = read_cloud(X, shares=shares, **options)
        query = Points(np.zeros((1, cloud.dimension)))
    else:
        call = read_one_query("plot", z, X, shares=shares, **options)
        cloud, query = call.cloud, call.queries
    size, weight_unit = cloud.table.shape[0], cloud.weight_unit
    for argument, column in {"by": by, "labels": labels}.items():
        refuse_reordered(argument, column, X)
    members: dict[str | None, Any] = {None: np.arange(cloud.size)}
    if by is not None:
        cloud, members = _members(_for_each_row(by, "by", size, cloud.rows), cloud, nan_policy)
    rows, groups = cloud.rows, []
    for name, indices in members.items():
        if not (own := cloud.weights[indices]).any():
            raise ValueError(f"the weights of group {name!r} are all 0; drop its rows")
        reading = {"weights": None if weights is None else own, "floats": cloud.reading}
        data = X if len(indices) == size else rows_as_given(X, rows[indices])
        groups.append(Group(name, np.asarray(indices), data, reading, int(own.sum())))
    points = cloud.points.followed_by(query)
    try:
        positions = points.nearest_doubles()
    except OverflowError:
        positions = np.array([math.inf])
    if np.abs(positions).max() > _LARGEST_DRAWN:
        raise ValueError(
            f"numbers beyond {_LARGEST_DRAWN} cannot be drawn; rescale the columns, "
            "which does not change the depth"
        )
    first, identities = equal_points(points)
    equal = int(first[identities[-1]])
    return PlotData(
        positions=positions,
        fractions=points.fractions,
        identities=identities,
        weights=cloud.weights.tolist(),
        numbers=rows,
        names=list(cloud.names),
        labels=None if labels is None else _for_each_row(labels, "labels", size, rows),
        groups=groups,
        z=None if z is None else query.fractions()[0].tolist(),
        query_row=equal if z is not None and equal < len(rows) else None,
        weight_unit=weight_unit,
    )


def rows_as_given(X: Any, rows: Any) -> Any:
    """Some rows with their entries' own types, so that `floats` reads them as it reads X."""
    blocks = [np.asarray(block)[rows] for block in lay_out(X, "X").blocks]
    if len({block.dtype for block in blocks}) == 1:
        return np.hstack(blocks)
    return list(zip(*(column for block in blocks for column in block.T), strict=True))


def _for_each_row(values: Any, name: str, size: int, rows: Array) -> list[str]:
    """The texts for the kept rows; "" where there is none."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(
            f"{name} must be a sequence with one entry for each row of X, such as a column"
        )
    listed = list(values)
    if len(listed) != size:
        raise ValueError(f"{name} has length {len(listed)} but X has {size} rows")
    return [group_name(listed[row]) for row in rows]


def _members(
    names: list[str], cloud: PosedCloud, nan_policy: str
) -> tuple[PosedCloud, dict[str | None, Any]]:
    """The cloud of the rows that have a group, and where each group is in it."""
    if not all(names):
        if nan_policy == "raise" or not any(names):
            raise ValueError(
                f"by has no group for row {cloud.rows[names.index('')]}; give it one"
                + ", or pass nan_policy='omit' to leave such rows out" * any(names)
            )
        cloud = cloud.keep(np.flatnonzero(list(map(bool, names))))
    members: dict[str | None, Any] = {}
    for index, name in enumerate(filter(None, names)):
        members.setdefault(name, []).append(index)
    warn_of_doubtful_names(Counter(filter(None, names)))
    if len(members) > MOST_GROUPS:
        raise ValueError(
            f"a picture can tell {MOST_GROUPS} groups apart, but there are {len(members)}; "
            "draw a few at a time"
        )
    return cloud, members
