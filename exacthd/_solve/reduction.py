"""The course of a call whose counts are those of other depth problems, solved in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._run.call import Call
from exacthd._run.clock import described
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd._solve.solver import Solver


def pose(
    cloud: Cloud, call: Call, want: Want, queries: Points | None = None, up_to: int | None = None
) -> tuple[Solver, Bounds]:
    """Return a solver, and its widest bounds for the queries, or else for the origin."""
    solver = Solver(cloud, call.pool, call.options._replace(want=want, up_to=up_to))
    origin = Points(np.zeros((1, cloud.dimension)))
    return solver, solver.ask(origin if queries is None else queries)


class Counts:
    """Proved bounds on the counts that one call asks for."""

    def __init__(self, size: int, cloud: Cloud, call: Call) -> None:
        self.lower, self.call = np.zeros(size, cloud.weights.dtype), call
        self.upper = self.lower + cloud.total
        self.share_begun: Callable[[], float] = float  # of the open counts

    def open(self) -> Array:
        return np.flatnonzero(self.lower < self.upper)

    def narrow(self, which: Any, lower: Any = 0, upper: Any = None) -> None:
        self.lower[which] = np.maximum(self.lower[which], lower)
        if upper is not None:
            self.upper[which] = np.minimum(self.upper[which], upper)
        if np.any(self.lower[which] > self.upper[which]):
            raise RuntimeError("two bounds contradict each other. Please report this input")

    def solve(self, cloud: Cloud, which: Any = (), queries: Points | None = None) -> Array:
        """Count the queries, or the origin. Those are the counts of `which`, even if cut short."""
        solver, found = pose(cloud, self.call, Want.COUNT, queries)
        self.share_begun = lambda: solver.share_done() * len(which) / len(self.open())
        try:
            return solver.finish(found).lower
        finally:
            self.share_begun = float
            if len(which):
                self.narrow(which, found.lower, found.upper)

    @contextmanager
    def running(self, *, single: bool, forecast: bool = True) -> Iterator[None]:
        """The block must close every count, unless it runs out of time."""
        with self.call.running(self._status, forecast=forecast):
            yield
        if len(self.open()):
            raise self.call.out_of_time(self.lower, self.upper, single=single)

    def _status(self) -> tuple[float, str]:
        left = len(self.open()) / max(len(self.lower), 1)
        return 1 - (left and left * (1 - self.share_begun())), described(self.lower, self.upper)
