"""Cutting an outer polytope down to a depth region. This is where a region is accepted.

A polytope is returned only when each of its cuts has been recounted, and each of its vertices is
proved deep in its own normal cone.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.linalg import Vector, matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.cuts import cut_off
from exacthd._regions.integers import signs_of
from exacthd._regions.polytope import Polytope, Skeleton
from exacthd._regions.recount import Recount
from exacthd._regions.sample import Sample
from exacthd._regions.verification import verified
from exacthd._regions.vertex_proofs import Trees, proved_deep
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve.solver import Solver


class CuttingPlanes:
    """The region of one level."""

    def __init__(self, sample: Sample, level: int, limit: int, pool: Pool) -> None:
        self._sample, self._level, self._limit = sample, level, limit
        self._pool, self._tick = pool, pool.clock.tick
        self._recount = Recount(sample, self._tick)

    def run(self, cuts: Array, bases: Array | None = None, trees: Trees | None = None) -> Skeleton:
        """Start from proposed cuts, and perhaps their vertices and the proofs for those."""
        valid = self._recount.add(cuts) < self._level
        if bases is not None and valid.all() and (skeleton := verified(cuts, bases, self._tick)):
            doubtful = np.flatnonzero(~self._proved(bases, trees)).tolist()
            shallow = [v for v in doubtful if self._shallow_cut(cuts, tuple(bases[v]))]
            if not shallow:
                return skeleton
            return self._finish(Polytope.of_skeleton(skeleton, self._limit), shallow)
        self._recount = Recount(self._sample, self._tick)
        polytope = Polytope.of_simplex(self._sample.simplex, self._limit)
        for cut in cuts[valid].tolist():
            self._tick()
            polytope.cut(tuple(cut))
        return self._finish(polytope, self._unproved(polytope, list(polytope.vertices)))

    def _finish(self, polytope: Polytope, unproved: list[int]) -> Skeleton:
        while unproved:
            created = []
            for name in unproved:
                vertex = polytope.vertices.get(name)
                if vertex and (shallow := self._shallow_cut(polytope.cuts, vertex.basis)):
                    cut = cut_off(self._sample, self._level, vertex.point, shallow, self._tick)
                    created += polytope.cut(cut, name)
                    if name in polytope.vertices:
                        raise RuntimeError("exacthd failed to cut off a vertex; please report it")
            unproved = self._unproved(polytope, created)
        return polytope.skeleton()

    def _unproved(self, polytope: Polytope, names: list[int]) -> list[int]:
        """Recount the new cuts, and return the vertices that need the slower, complete test."""
        cuts = matrix(polytope.cuts[len(self._recount) :], self._sample.rank + 1)
        if (self._recount.add(cuts) >= self._level).any():
            raise RuntimeError("exacthd found a cut that fails its recount; please report it")
        names = [name for name in names if name in polytope.vertices]
        proved = self._proved(np.array([polytope.vertices[name].basis for name in names]))
        return [name for name, is_proved in zip(names, proved, strict=True) if not is_proved]

    def _proved(self, bases: Array, trees: Trees | None = None) -> Array:
        return proved_deep(self._sample, self._recount.sides, bases, trees, self._level, self._pool)

    def _shallow_cut(self, all_cuts: Any, basis: tuple[int, ...]) -> Vector | None:
        """A positive combination of the basis's cuts that too little weight reaches, if any."""
        self._tick()
        sample = self._sample
        held, undecided = self._recount.split(basis)
        needed = self._level - int(sample.weights[held].sum())
        if needed <= 0:
            return None
        cuts = matrix([all_cuts[number] for number in basis], sample.rank + 1)
        heights, weights = sample.points.exact[undecided] @ cuts.T, sample.weights[undecided]
        # Most vertices that fail do so in the middle of their cone.
        lengths = [max(map(abs, cut[:-1])).bit_length() for cut in cuts]
        factors = np.array([1 << (max(lengths) - length) for length in lengths], object)
        if weights[signs_of(heights @ factors) >= 0].sum() >= needed:
            found = _lighter_combination(heights, weights, needed, self._pool.clock)
            if found is None:
                return None
            factors = np.array(found, object)
        return tuple(factors @ cuts)


def _lighter_combination(
    heights: Array, weights: Array, needed: int, clock: Clock
) -> Vector | None:
    """Positive factors whose closed halfspace holds less than `needed`, if there are any."""
    d = heights.shape[1]
    cloud = Cloud.with_walls(heights, weights, -np.eye(d, dtype=object), needed)
    with Pool(1, clock) as pool:
        return Solver(cloud, pool).directions_below(Points(np.zeros((1, d))), needed)[0]
