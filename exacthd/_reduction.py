"""The course of a call whose counts are each the count of the origin among some vectors."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.ratios import Array, whole_numbers
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd._solve.call import decimal_warning, time_limit_error
from exacthd._solve.prepared import PreparedCloud

Result = TypeVar("Result")


class Counts:
    """Proved bounds on the counts that one call asks for."""

    def __init__(self, size: int, cloud: Cloud, pool: Pool, options: Options) -> None:
        self.lower = np.zeros(size, cloud.weights.dtype)
        self.upper = np.full(size, cloud.total, cloud.weights.dtype)
        self.pool, self.options, self.tick = pool, options, pool.clock.tick
        self.share_done: Callable[[], float] | None = None  # for work that ends all counts at once
        self._solver: Any = None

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
    ) -> Any:
        """Answer the queries, or the origin. `receive` gets bounds even if time runs out."""
        self.tick()
        prepared = PreparedCloud(cloud, self.pool, replace(self.options, want=want))
        solver = prepared.ask(
            Points(np.zeros((1, cloud.dimension))) if queries is None else queries
        )
        self._solver = solver
        try:
            solver.follow_route()
        finally:
            self._solver = None
            receive(*solver.answers.bounds())
        return solver.answers

    def status(self) -> tuple[float, str]:
        done = np.count_nonzero(self.lower == self.upper)
        begun = (
            self._solver.share_done() * len(self._solver.answers.bounds()[0]) if self._solver else 0
        )
        share = self.share_done() if self.share_done else (done + begun) / max(len(self.lower), 1)
        if len(self.lower) == 1:
            return share, f"count {self.lower[0]} to {self.upper[0]}"
        return share, f"{done} of {len(self.lower)} done"


def vectors_as_cloud(vectors: Array, weights: Array) -> Cloud:
    points = Points(vectors if vectors.dtype == float else whole_numbers(vectors))
    return Cloud(points, weights, int(weights.sum()), np.arange(len(vectors)))


def run(
    count: Callable[[Any, Counts], Result], call: Any, size: int, options: Options, clock: Clock
) -> tuple[Array, Result]:
    with Pool(options.workers, clock) as pool:
        found = Counts(size, call.cloud, pool, options)
        with (
            clock.watching(found.status, bar=options.progress),
            contextlib.suppress(Stopped),
        ):
            result = count(call, found)
            if (twin := call.decimal_twin()) is not None:
                decimal = Counts(size, call.cloud, pool, options)
                count(twin, decimal)
                for query in np.flatnonzero(found.lower != decimal.lower)[:1]:
                    subject = "the count" if call.single else f"the count at index {query}"
                    warning = decimal_warning(subject, found.lower[query], decimal.lower[query])
                    warnings.warn(warning, stacklevel=3)
    if (found.lower < found.upper).any():
        raise time_limit_error(call, options, found.lower, found.upper)
    return found.lower, result
