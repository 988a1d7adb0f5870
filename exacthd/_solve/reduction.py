"""The course of a call whose counts are each the count of the origin among some vectors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array
from exacthd._run.call import Call, described
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd._solve.solver import Solver

Result = TypeVar("Result")


class Counts:
    """Proved bounds on the counts that one call asks for."""

    def __init__(self, size: int, cloud: Cloud, call: Call) -> None:
        self.lower = np.zeros(size, cloud.weights.dtype)
        self.upper = np.full(size, cloud.total, cloud.weights.dtype)
        self._call, self.tick = call, call.clock.tick
        self.share_done: Callable[[], float] | None = None  # for work that ends all counts at once
        self._solver: Solver | None = None

    def narrow(self, which: Any, lower: Any = 0, upper: Any = None) -> None:
        self.lower[which] = np.maximum(self.lower[which], lower)
        if upper is not None:
            self.upper[which] = np.minimum(self.upper[which], upper)
        if np.any(self.lower[which] > self.upper[which]):
            raise RuntimeError("two bounds contradict each other. Please report this input")

    def solve(
        self,
        cloud: Cloud,
        receive: Callable[[Array, Array], None],
        queries: Points | None = None,
        want: Want = Want.COUNT,
    ) -> Bounds:
        """Answer the queries, or the origin. `receive` gets bounds even if time runs out."""
        self.tick()
        self._solver = Solver(cloud, self._call.pool, replace(self._call.options, want=want))
        origin = Points(np.zeros((1, cloud.dimension)))
        bounds = self._solver.ask(origin if queries is None else queries)
        self._size = len(bounds.problem.queries)
        try:
            return self._solver.finish(bounds)
        finally:
            self._solver = None
            receive(bounds.lower, bounds.upper)

    def status(self) -> tuple[float, str]:
        done = np.count_nonzero(self.lower == self.upper)
        begun = self._solver.share_done() * self._size if self._solver else 0
        share = self.share_done() if self.share_done else (done + begun) / max(len(self.lower), 1)
        return share, described(self.lower, self.upper)


def run(
    count: Callable[[Any, Counts], Result], problem: Any, size: int, call: Call
) -> tuple[Array, Result]:
    """Return `size` counts, and what `count` returns once it has found them for the problem."""
    found, is_finished = Counts(size, problem.cloud, call), False
    with call.running(found.status):
        result, is_finished = count(problem, found), True
    if not is_finished or (found.lower < found.upper).any():
        raise call.out_of_time(found.lower, found.upper, single=problem.single)
    return found.lower, result
