"""Proving single points deep, or cutting them off: what a region answers without its polytope."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.cuts import cut_off, guess_cuts, guess_turns
from exacthd._regions.integers import by_chunks, in_floats, row_products, signs_of
from exacthd._regions.sample import Recount, Sample, cloud_of
from exacthd._run.pool import Pool
from exacthd._solve.solver import Solver


class Separator:
    """Keeps every cut that it meets, with the recounted weight that it leaves out.

    The first ones are a cube around all the points, from -`bound` to `bound`.
    """

    def __init__(self, sample: Sample, pool: Pool) -> None:
        self.sample, self._pool, self._is_forecasting = sample, pool, False
        self._solver = Solver(cloud_of(sample.points.exact, sample.weights), pool)
        points, axes = sample.points.exact, np.eye(sample.rank, dtype=object)
        self.bound = by_chunks(lambda p: abs(p[:, :-1]).max(axis=1) // p[:, -1], points).max() + 1
        self._cuts = matrix([], sample.rank + 1)
        self._rough = np.empty((0, sample.rank + 1))
        self._left_out = np.empty(0, sample.weights.dtype)
        self.add(matrix([[*axis, -self.bound] for axis in (*axes, *-axes)], sample.rank + 1))

    def afresh(self) -> Separator:
        """One for the same sample that knows only the cube."""
        other, cube = copy.copy(self), slice(2 * self.sample.rank)
        other._cuts = self._cuts[cube]
        other._rough, other._left_out = self._rough[cube], self._left_out[cube]
        return other

    def add(self, cuts: Array) -> Array:
        """Return the weight that each leaves out."""
        left_out = Recount(self.sample).add(cuts)
        self._cuts = np.concatenate([self._cuts, cuts])
        self._rough = np.concatenate([self._rough, in_floats(cuts)])
        self._left_out = np.concatenate([self._left_out, left_out])
        return left_out

    def cuts(self, level: int) -> Array:
        """Those that hold the region of this level, oldest first."""
        return np.asarray(self._cuts[self._left_out < level])

    def left_out(self, level: int) -> Array:
        """For each of `cuts(level)`, the weight beyond it."""
        return np.asarray(self._left_out[self._left_out < level])

    def counts(self, points: Array) -> Array:
        with self.forecasting("the counts of the rows", self.share_done):
            return self._solver.counts(Points.of_integers(points))

    @contextmanager
    def forecasting(self, remark: str, share_done: Callable[[], float]) -> Iterator[None]:
        """Warn if this even piece of work will take long, unless it is part of a larger one."""
        is_part, self._is_forecasting = self._is_forecasting, True
        watching = self._pool.clock.watching(lambda: (share_done(), remark), bar=False)
        with nullcontext() if is_part else watching:
            yield
        self._is_forecasting = is_part

    def share_done(self) -> float:
        """Of the depth queries that are running."""
        return self._solver.share_done()

    def is_deep(self, point: Array, level: int) -> bool:
        """If not, a new cut removes the point. Guesses come first, since they are far quicker."""
        guessed = guess_cuts(self.sample, level, point, self._rough)
        if len(guessed) and self._removes(guessed, point, level).any():
            return False
        return bool(self.are_deep(point[None], level)[0])

    def are_deep(self, points: Array, level: int, centre: Array | None = None) -> Array:
        """A new cut removes each of the others, at best one that is near the deep `centre`."""
        with self.forecasting("one of many depth queries", self.share_done):
            found = self._solver.directions_below(Points.of_integers(points), level)
        deep = np.array([direction is None for direction in found], bool)
        points = points[~deep]
        normals = matrix([u for u in found if u is not None], self.sample.rank)
        offsets = row_products(normals, points[:, :-1])
        shallow = np.column_stack([normals * points[:, -1:], -offsets])
        guessed = guess_turns(self.sample, level, points, shallow, centre)
        for place in np.flatnonzero(~self._removes(guessed, points, level)):
            point, plane = tuple(points[place]), tuple(shallow[place])
            cut = matrix([cut_off(self.sample, level, point, plane)], len(point))
            if not self._removes(cut, points[place], level)[0]:
                raise RuntimeError("exacthd failed to cut off a shallow point; please report it")
        return deep

    def _removes(self, cuts: Array, points: Array, level: int) -> Array:
        """Keep the cuts that remove their points, and tell which of them hold the region."""
        useful: Array = signs_of(row_products(cuts, points)) > 0
        if useful.any():
            useful[useful] = self.add(cuts[useful]) < level
        return useful
