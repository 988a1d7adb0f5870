"""The count as the least of the counts within some cones of directions: proofs/rays.md, "Covers".

Each cone is a problem of its own, in which heavy points at infinity fence off other directions.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exacthd._compile.arrays import Ints
from exacthd._input import Cloud, Problem
from exacthd._input.points import ScaledPoints
from exacthd._input.ratios import INT64_BOUND
from exacthd._run.options import Want
from exacthd._solve.accept import Answers
from exacthd.certificate import InvalidCertificate
from exacthd.certificate.chart import Chart, View
from exacthd.certificate.integers import Integers, Tick, idle
from exacthd.certificate.rules import as_matrix
from exacthd.fast.caps import Cap

_quotients: Any = np.frompyfunc(mpq, 2, 1)


class Cone(NamedTuple):
    queries: Ints  # for each of its own, the query of the whole problem
    answers: Answers
    chart: Chart
    fences: int
    inside: int  # the weight of the points that it leaves out because all its directions hold them


class Cover:
    """A proposed cap, its opposite, and the wedges between, for the queries of the cap's groups."""

    def __init__(self, answers: Answers, chart: Chart, queries: Ints, cap: Cap, tick: Tick) -> None:
        self._answers, self._chart, self._tick = answers, chart, tick
        cloud, rank = answers.problem.cloud, len(chart.points) - 1
        self._points, self._placed = map(chart.images, (cloud.exact, answers.problem.placed))
        generators, fences = (np.array(as_matrix(m), object) for m in (cap.generators, cap.fences))
        axes = np.eye(rank, dtype=object)
        if not (
            generators.shape == fences.shape == axes.shape
            and (np.sign(generators @ fences.T) == axes).all()
            and (generators[:, cap.axis] > 0).all()
            and (rank + 2) * cloud.total < INT64_BOUND
        ):
            raise InvalidCertificate("frame: the parts of the cap do not fit")
        groups = [queries[group] for group in cap.groups]
        self.queries, self.cones = np.concatenate(groups), list[Cone]()

        heights, own_heights = (
            _quotients(rows[:, :-1] @ generators.T, rows[:, -1:])
            for rows in (self._points, self._placed)
        )
        # The axis follows from the other fences, but lets the search drop half the orthants.
        around, axis_first = np.vstack([fences, axes[cap.axis]]), np.roll(axes, -cap.axis, axis=0)
        for group in groups:
            above = (heights > own_heights[group].max(axis=0)).all(axis=1)
            below = (heights < own_heights[group].min(axis=0)).all(axis=1)
            for normals, held in ((around, above), (-around, below)):
                self._add(group, normals, axis_first, ~(above | below), int(cloud.weights @ held))
        for wedge in zip(fences, -np.roll(fences, 1, axis=0), strict=True):
            self._add(self.queries, np.array(wedge), cap.view, slice(None), 0)

    def report(self) -> None:
        """Narrow the bounds of the whole problem, and tell each cone what is left to prove."""
        whole = self._answers
        lower, upper = np.full((2, len(whole.problem.queries)), whole.problem.cloud.total)
        for queries, answers, _, _, inside in self.cones:
            for least, own in zip((lower, upper), answers.bounds(), strict=True):
                least[queries] = np.minimum(least[queries], own + inside)
            better = answers.attained() + inside < whole.attained()[queries]
            for index in np.flatnonzero(better).tolist() if whole.want != Want.COUNT else ():
                [direction] = self._chart.on_scaled_columns([list(answers.direction(index))])
                whole.from_direction(queries[index], direction, idle)
        whole.from_engine(self.queries, lower[self.queries], upper[self.queries])
        needed = whole.is_open() * np.minimum(whole.attained(), whole.goal or INT64_BOUND)
        for cone in self.cones:
            cone.answers.settle_for(needed[cone.queries] - cone.inside)

    def _add(
        self, queries: Ints, normals: Integers, view: Integers, kept: Any, inside: int
    ) -> None:
        """Pose the problem for the directions whose products with all `normals` are positive."""
        self._tick()
        whole, rank = self._answers, normals.shape[1]
        rows = np.vstack([self._points[kept], np.insert(-normals, rank, 0, axis=1)])
        fence_weights = [whole.problem.cloud.total] * len(normals)
        weights = np.append(whole.problem.cloud.weights[kept], fence_weights)
        cloud = Cloud(ScaledPoints(rows), weights, int(weights.sum()), np.arange(len(rows)))
        problem = Problem(cloud, ScaledPoints(self._placed[queries]))
        chart = Chart(cloud, View(list(range(rank)), view, np.eye(rank, dtype=object), 1))
        answers = Answers(problem, whole.exact, whole.want)
        self.cones.append(Cone(queries, answers, chart, len(normals), inside))
