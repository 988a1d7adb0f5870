"""The options that say what to compute, and how."""

from enum import Enum, auto
from typing import Any, NamedTuple


class Want(Enum):
    """What is asked for each query."""

    COUNT = auto()
    DIRECTION = auto()  # the count, and a halfspace that holds it
    PROOF = auto()  # those, and a proof that none holds less
    VERDICT = auto()  # that the count reaches `up_to`, or else any halfspace that holds less


class Options(NamedTuple):
    exact: bool = True
    method: str = "auto"
    k: Any = None  # checked once the dimension is known
    time_limit: float | None = None
    want: Want = Want.COUNT
    up_to: int | None = None  # a count beyond which no work is spent
    best_effort: bool = False  # whether close bounds are worth time that the answer could use
