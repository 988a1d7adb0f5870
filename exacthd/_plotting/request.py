"""Which picture is wanted, and how its numbers are to be computed."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from exacthd._api import depth_count
from exacthd._plotting.sample import Group, PlotData
from exacthd._regions.api import BagShape, read_count, read_depth
from exacthd._run.call import Call
from exacthd._run.clock import Clock

Kind: TypeAlias = Literal["points", "contours", "bagplot", "dd"]

MOST_LEVELS = 2000
_MOST_COLUMNS = {"contours": 3, "bagplot": 2}


@dataclass(kw_only=True)
class Request:
    kind: Kind
    depths: Any
    counts: Any
    bag: BagShape
    color: bool
    exact: bool
    time_limit: float | None
    workers: int | Executor
    progress: bool
    _clock: Clock = field(init=False)

    def __post_init__(self) -> None:
        if self.kind not in get_args(Kind):
            raise ValueError(f"kind must be one of {get_args(Kind)}, not {self.kind!r}")
        self.depths = _levels(self.depths, "depths", read_depth)
        self.counts = _levels(self.counts, "counts", partial(read_count, "each of counts"))
        if self.depths and self.counts:
            raise ValueError("give the contours' depths or their counts, not both")
        if (self.depths or self.counts) and self.kind != "contours":
            raise ValueError("depths and counts are the levels of kind='contours'; pass that too")
        if self.bag != BagShape() and self.kind != "bagplot":
            raise ValueError(
                "factor, share, resistant and centre shape kind='bagplot'; pass that too"
            )
        if np.ndim(self.color) or self.color not in (True, False):
            raise TypeError(
                f"color is True or False; to choose colours, pass colors={self.color!r}"
            )
        call = Call(time_limit=self.time_limit, workers=self.workers, progress=self.progress)
        self._clock = call.clock

    def check(self, sample: PlotData, *, with_cmap: bool) -> None:
        """Refuse data, or a colour map, that this kind of picture cannot show."""
        if sample.dimension > (most := _MOST_COLUMNS.get(self.kind, sample.dimension)):
            what = "contours" if self.kind == "contours" else "a bagplot"
            raise ValueError(
                f"{what} can be drawn for at most {most} columns, but there are "
                f"{sample.dimension}; choose some of them"
            )
        if self.kind == "dd" and len(sample.groups) != 2:
            raise ValueError(
                f"a DD-plot compares two groups, not {len(sample.groups)}; "
                "give by a column with two values, or keep the rows of two groups"
            )
        has_scale = {"points": self.color, "contours": not sample.grouped}.get(self.kind)
        if with_cmap and not has_scale:
            raise ValueError("this picture has no scale of depth for cmap to colour; use colors")

    def options(self, group: Group) -> dict[str, Any]:
        """The options for the next computation on a group, with the time that is left."""
        running = {"workers": self.workers, "progress": self.progress}
        return group.reading | running | {"time_limit": self._clock.limit_left()}

    def depths_in(self, group: Group, queries: Any) -> list[Fraction]:
        counts = depth_count(queries, group.X, exact=self.exact, **self.options(group))
        return [Fraction(int(count), group.total) for count in counts]


def _levels(levels: Any, name: str, read: Callable[[Any], Any]) -> list[Any] | None:
    """The distinct levels, ascending."""
    if levels is None:
        return None
    several = isinstance(levels, Iterable) and not isinstance(levels, str)
    listed = list(islice(levels, MOST_LEVELS + 1)) if several else [levels]
    if not 1 <= len(listed) <= MOST_LEVELS:
        raise ValueError(f"a picture takes from 1 to {MOST_LEVELS:,} {name}")
    return sorted(set(map(read, listed)))
