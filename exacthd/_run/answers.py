"""What is known so far about each query."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacthd._input import Cloud


class LowerProof(NamedTuple):
    """The parts of a certificate that prove the lower bound."""

    merges: NDArray[np.int32]
    frame: Sequence[Sequence[int]]  # in the user's coordinates
    tree: NDArray[np.int32]


class Answers:
    """Proved bounds on the counts, which the engines narrow until they meet."""

    def __init__(self, cloud: Cloud, queries: NDArray[np.intp] | None = None) -> None:
        self._first_equal = _first_equal_query(cloud)
        wanted = self._first_equal if queries is None else self._first_equal[queries]
        self._queries = np.flatnonzero(np.bincount(wanted))
        self.lower = np.zeros(cloud.query_count, cloud.weights.dtype)
        self.upper = np.full(cloud.query_count, cloud.total, cloud.weights.dtype)
        self.underway: dict[int, float] = {}  # the share done of unfinished queries
        # For a single query, when asked for, and only once its count is proved.
        self.direction: tuple[int, ...] | None = None
        self.proof: LowerProof | None = None

    def narrow(self, query: int, lower: int = 0, upper: int | None = None) -> None:
        self.lower[query] = max(lower, self.lower[query])
        if upper is not None:
            self.upper[query] = min(upper, self.upper[query])
        if self.lower[query] > self.upper[query]:
            raise RuntimeError("exacthd proved bounds that contradict each other; please report it")

    def cap(self, uppers: NDArray[Any]) -> None:
        self.upper = np.minimum(self.upper, uppers)

    def settle(self, queries: Any, counts: Any) -> None:
        self.lower[queries] = self.upper[queries] = counts

    def unsettled(self) -> list[int]:
        """Return one query of each group of equal ones whose count is not yet known."""
        queries: list[int] = self._queries[(self.lower < self.upper)[self._queries]].tolist()
        return queries

    def share_done(self) -> float:
        unsettled = self.unsettled()
        left = sum(1 - self.underway.get(query, 0.0) for query in unsettled)
        return 1 - left / max(len(self._queries), 1)

    def bounds(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self.lower[self._first_equal], self.upper[self._first_equal]


def _first_equal_query(cloud: Cloud) -> NDArray[np.intp]:
    if cloud.query_count < 2 or cloud.dimension == 1 or not (doubles := cloud.doubles):
        return np.arange(cloud.query_count)
    as_bytes = doubles.queries.view(f"V{doubles.queries[0].nbytes}").ravel()
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    return first[group]
