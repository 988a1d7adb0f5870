"""Running the engines in `rational/` over the queries."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from time import monotonic
from typing import Any, NamedTuple

from numpy.typing import NDArray

from exacthd import rational
from exacthd._input import Cloud
from exacthd._run.answers import Answers, LowerProof
from exacthd._run.clock import Clock
from exacthd._run.options import Want
from exacthd._run.pool import Assignment, Pool
from exacthd.rational.circuits import prove
from exacthd.rational.watch import Report

CIRCUITS = "circuits"  # not one of the paper's methods: the small prover
_CALL_SECONDS = 0.0001


class _Impatient(Exception):
    """The time allowed to this engine has passed."""


class _Outcome(NamedTuple):
    lower: int
    upper: int
    finished: bool
    direction: tuple[int, ...] | None = None
    proof: LowerProof | None = None


@dataclass(frozen=True)
class _Job:
    """Every `parts`-th term of one query's decomposition."""

    cloud: Cloud
    method: str
    k: int | None
    want: Want
    stop: NDArray[Any]
    query: int = 0
    part: tuple[int, int] = (0, 1)
    seconds: float = math.inf

    def __call__(self, on_report: Report | None = None) -> _Outcome:
        until, bounds = monotonic() + self.seconds, (0, self.cloud.total)

        def watch(lower: int, upper: int, share: float) -> None:
            nonlocal bounds
            bounds = lower, upper
            if on_report is not None:
                on_report(lower, upper, share)
            if self.stop[0] or monotonic() >= until:
                raise _Impatient

        try:
            return self.solve(watch)
        except _Impatient:
            return _Outcome(*bounds, finished=False)

    def solve(self, watch: Report | None) -> _Outcome:
        cloud = self.cloud
        vectors, weights = cloud.centred(self.query), cloud.weights
        if self.method == CIRCUITS:
            found = prove(vectors.tolist(), weights.tolist(), watch=watch)
            frame = [[a * b for a, b in zip(row, cloud.scales, strict=True)] for row in found.frame]
            proof = LowerProof(found.merges, frame, found.tree)
            return _Outcome(0, found.count, True, cloud.user_direction(found.direction), proof)
        options: Any = {"method": self.method, "k": self.k, "watch": watch, "part": self.part}
        if self.want == Want.COUNT:
            return _Outcome(0, rational.count(vectors, weights, **options), True)
        count, direction = rational.witness(vectors, weights, **options)
        return _Outcome(0, count, True, cloud.user_direction(direction))


@dataclass(frozen=True)
class _Batch:
    """Jobs that travel together, with one copy of their cloud."""

    jobs: list[_Job]

    def __call__(self) -> list[_Outcome]:
        return [job() for job in self.jobs]


class Oracle:
    def __init__(self, cloud: Cloud, answers: Answers, clock: Clock, pool: Pool, want: Want):
        self._answers, self._clock, self._pool = answers, clock, pool
        self._job = _Job(cloud, "auto", None, want, pool.stop)
        self._parts_done: Counter[int] = Counter()
        self._least: dict[int, _Outcome] = {}

    def run(
        self, queries: list[int], method: str, k: int | None = None, patience: float = math.inf
    ) -> None:
        """Settle the queries, or as many as `patience` seconds allow."""
        job = replace(self._job, method=method, k=k)
        if self._pool.is_foreign and patience == math.inf:
            self._pool.drive(self._assignments(job, queries))
            return
        # Threads would only take turns at the interpreter.
        until = monotonic() + patience
        for query in queries:
            job = replace(job, query=query, seconds=until - monotonic())
            if self._clock.needs_ticks or patience < math.inf:
                self._report(query, 0, job.cloud.total, 0.0)
                outcome = job(partial(self._report, query))
            else:
                outcome = job.solve(None)
            self._receive(query, 1, outcome)
            if monotonic() >= until:
                return

    def _assignments(self, job: _Job, queries: list[int]) -> Callable[[], Assignment | None]:
        pool, cloud, count = self._pool, job.cloud, max(len(queries), 1)
        parts = 1 if job.method == CIRCUITS else -(-pool.size // count)
        each = rational.estimated_seconds(cloud.size, cloud.dimension, 53) + _CALL_SECONDS
        size = max(min(int(pool.slice_seconds / each), count // pool.size), 1)
        waiting = ((query, part) for query in queries for part in range(parts))

        def next_assignment() -> Assignment | None:
            seconds = self._clock.remaining()
            jobs = [
                replace(job, query=query, part=(part, parts), seconds=seconds)
                for query, part in islice(waiting, size)
            ]

            def receive(outcomes: list[_Outcome]) -> None:
                for done, outcome in zip(jobs, outcomes, strict=True):
                    self._receive(done.query, parts, outcome)

            return Assignment(_Batch(jobs), receive) if jobs else None

        return next_assignment

    def _report(self, query: int, lower: int, upper: int, share: float) -> None:
        self._answers.narrow(query, lower, upper)
        self._answers.underway[query] = share
        self._clock.tick()

    def _receive(self, query: int, parts: int, outcome: _Outcome) -> None:
        answers = self._answers
        answers.narrow(query, outcome.lower, outcome.upper)
        if not outcome.finished:
            return
        least = min(self._least.pop(query, outcome), outcome, key=lambda found: found.upper)
        self._parts_done[query] += 1
        if self._parts_done[query] < parts:
            self._least[query], answers.underway[query] = least, self._parts_done[query] / parts
            return
        answers.narrow(query, least.upper)
        answers.direction, answers.proof = least.direction, least.proof
