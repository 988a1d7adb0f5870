"""One computation for each group of `--by`, under one time limit and with one progress display."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any, Generic, TypeVar

from exacthd import TimeLimitExceeded
from exacthd._files.dataset import Dataset
from exacthd._files.table import abridged, excerpt
from exacthd._lazy import import_module
from exacthd.cli.console import Exit, note, wants_progress

Answer = TypeVar("Answer")
Name = str | None  # None is the whole file, without --by

_MOST_BARS = 8
_SHARE_OF_BRIEF_TURNS = 0.1


def members(data: Dataset) -> dict[Name, list[int]]:
    """Where each group is among the kept rows."""
    indices: dict[Name, list[int]] = {}
    for index, name in enumerate(data.groups or [None] * len(data.rows)):
        indices.setdefault(name, []).append(index)
    return indices


def split(data: Dataset) -> dict[Name, Dataset]:
    if data.groups is None:
        return {None: data}
    groups: dict[Name, Dataset] = {name: data.take(rows) for name, rows in members(data).items()}
    for name, group in groups.items():
        if not group.total:
            raise ValueError(f"the weights of group {excerpt(name or '')} are all 0; drop its rows")
    return groups


@dataclass
class Outcome(Generic[Answer]):
    """The groups that were finished, in their order, and those that ran out of time."""

    answers: dict[Name, Answer]
    stopped: dict[Name, TimeLimitExceeded]

    def report_unfinished(self) -> Exit:
        if not self.stopped:
            return Exit.OK
        if stop := self.stopped.get(None):
            bounds = f"the greatest count of any point is from {stop.lower} to {stop.upper}"
            note(f"Error: --time-limit was reached; {bounds}")
        else:
            names = abridged([excerpt(name or "") for name in self.stopped])
            note(f"--time-limit was reached. These groups are left out: {names}.")
        return Exit.TIME_LIMIT


def for_each(
    groups: Mapping[Name, Dataset],
    compute: Callable[..., Answer],
    *,
    time_limit: float | None,
    **options: Any,
) -> Outcome[Answer]:
    """Call `compute(name, points, weights=, time_limit=, progress=, floats=, **options)`.

    Under a time limit every group first gets a brief turn, so that a hard one cannot starve the
    easy ones or leave them without bounds. Then the unfinished ones take what is left, in order.
    """
    deadline = monotonic() + (time_limit or 0)
    own_bars = wants_progress() and len(groups) <= _MOST_BARS
    answers: dict[Name, Answer] = {}
    stopped: dict[Name, TimeLimitExceeded] = {}

    def attempt(name: Name, seconds: float | None) -> None:
        data = groups[name]
        running = options | {"time_limit": seconds, "progress": own_bars, "floats": data.floats}
        try:
            answers[name] = compute(name, data.points, weights=data.weights, **running)
        except TimeLimitExceeded as error:
            stopped[name] = error

    turn = time_limit
    if time_limit and len(groups) > 1:
        turn = time_limit * _SHARE_OF_BRIEF_TURNS / len(groups)
    names: Iterable[Name] = groups
    if wants_progress() and not own_bars:
        names = import_module("tqdm").tqdm(groups, desc="exacthd", unit=" groups")
    for name in names:
        attempt(name, turn)
    for name in list(stopped):
        if turn and (left := deadline - monotonic()) > turn:
            attempt(name, left)
    return Outcome(
        {name: answers[name] for name in groups if name in answers},
        {name: stopped[name] for name in groups if name not in answers},
    )
