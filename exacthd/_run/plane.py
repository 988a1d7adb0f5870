"""Running the planar kernel over the queries."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from exacthd import fast
from exacthd._compile import kernels
from exacthd._input import Scaled
from exacthd._run.answers import Answers
from exacthd._run.pool import Assignment, Pool
from exacthd.fast import planar
from exacthd.fast.bounds import PLANAR_STRETCH
from exacthd.fast.structures import Floats, Ints

_POINTS_PER_SECOND = 10**8
_BRIEF_POINTS = 10**7
_SAMPLE_ROWS = 64


@dataclass(frozen=True)
class _Job:
    points: Floats
    weights: Ints
    queries: Floats
    stretch: Floats
    small_integers: bool

    def __call__(self) -> Ints:
        kernels.load(fast.PLANAR)
        counts, sweep = np.empty(len(self.queries), np.int64), planar.new_sweep(len(self.points))
        planar.count(
            self.points,
            self.weights,
            self.queries,
            self.stretch,
            self.small_integers,
            sweep,
            counts,
        )
        return counts


def run(doubles: Scaled, weights: Ints, answers: Answers, pool: Pool) -> None:
    """Settle the queries that the planar kernel can decide."""
    points, queries, stretch = doubles.points, doubles.queries, _stretch(doubles.points)
    kind = min(planar.survey(part, part.view(np.int64), stretch) for part in (points, queries))
    if kind == planar.OUT_OF_RANGE:
        return
    waiting = np.array(answers.unsettled(), np.intp)
    size = int(pool.slice_seconds * _POINTS_PER_SECOND) // (len(points) + 100) + 1
    size = min(size, len(waiting) // pool.size + 1)

    def receive(batch: Ints, counts: Ints) -> None:
        decided = counts != planar.UNDECIDED
        answers.settle(batch[decided], counts[decided])

    assignments = (
        Assignment(
            _Job(points, weights, queries[batch], stretch, kind == planar.SMALL_INTEGERS),
            partial(receive, batch),
            brief=len(points) <= _BRIEF_POINTS,
        )
        for batch in (waiting[start : start + size] for start in range(0, len(waiting), size))
    )
    pool.drive(lambda: next(assignments, None))


def _stretch(points: Floats) -> Floats:
    """Return powers of two, at least 1, that give the two columns a like spread."""
    sample = np.sort(points[:: len(points) // _SAMPLE_ROWS + 1], axis=0)
    with np.errstate(all="ignore"):
        sizes = np.frexp(sample[len(sample) * 3 // 4] - sample[len(sample) // 4])[1]
    return np.asarray(np.ldexp(1.0, np.minimum(sizes.max() - sizes, PLANAR_STRETCH)))
