"""Cutting an outer polytope down to a depth region. This is where a region is accepted.

A polytope is returned only when each of its cuts has been recounted, and each of its vertices is
proved deep in its own normal cone.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from exacthd import _native
from exacthd._geometry import Cloud, Points
from exacthd._geometry.linalg import Vector, matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.cuts import cut_off
from exacthd._regions.integers import by_chunks, cofactors, plain, signs_of, tick
from exacthd._regions.polytope import Polytope, Skeleton, edge_ends
from exacthd._regions.sample import Recount, Sample, Sides
from exacthd._run.clock import Clock
from exacthd._run.pool import Assignment, Pool
from exacthd._solve.solver import Solver

_BATCH = 512
_ROOM_FOR_NODES = 1 << 20

_INTEGERS, _MASKS = _native.reads(np.int64), _native.reads(np.uint64, 2)
_CONES = _INTEGERS, _INTEGERS, int, int, _INTEGERS, _MASKS, _MASKS, _INTEGERS, int, int
_find_trees = _native.function(
    "regions_find_trees", *_CONES, _native.writes(np.int64, 1), _native.writes(np.int16, 1), int
)
_check_trees = _native.function(
    "regions_check_trees", *_CONES, _INTEGERS, _native.reads(np.int16), int, _native.writes(bool)
)


class CuttingPlanes:
    """The region of one level."""

    def __init__(self, sample: Sample, level: int, limit: int, pool: Pool) -> None:
        self._sample, self._level, self._limit = sample, level, limit
        self._pool, self._recount = pool, Recount(sample)

    def run(self, cuts: Array, bases: Array | None = None, trees: Trees | None = None) -> Skeleton:
        """Start from proposed cuts, and perhaps their vertices and the proofs for those."""
        valid = self._recount.add(cuts) < self._level
        if bases is not None and valid.all() and (skeleton := verified(cuts, bases)):
            doubtful = np.flatnonzero(~self._proved(bases, trees)).tolist()
            shallow = [v for v in doubtful if self._shallow_cut(cuts, tuple(bases[v]))]
            if not shallow:
                return skeleton
            return self._finish(Polytope(skeleton, self._limit), shallow)
        self._recount = Recount(self._sample)
        polytope = Polytope(self._sample.simplex, self._limit)
        for cut in cuts[valid].tolist():
            polytope.cut(tuple(cut))
        return self._finish(polytope, self._unproved(polytope, list(polytope.vertices)))

    def _finish(self, polytope: Polytope, unproved: list[int]) -> Skeleton:
        while unproved:
            created = []
            for name in unproved:
                vertex = polytope.vertices.get(name)
                if vertex and (shallow := self._shallow_cut(polytope.cuts, vertex.basis)):
                    cut = cut_off(self._sample, self._level, vertex.point, shallow)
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
        tick()
        sample = self._sample
        held, undecided = self._recount.split(basis)
        needed = self._level - int(sample.weights[held].sum())
        if needed <= 0:
            return None
        cuts = matrix([all_cuts[number] for number in basis], sample.rank + 1)
        heights = by_chunks(lambda rows: plain(rows @ cuts.T), sample.points.exact[undecided])
        weights = sample.weights[undecided]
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


def verified(cuts: Array, bases: Array) -> Skeleton | None:
    """The polytope, if the cuts `bases[v]` meet in its vertices and in nothing else.

    proofs/regions.md, "Verifying a draft", shows that the four conditions here are enough.
    """
    if not (
        bases.size
        and bases.shape[1] == cuts.shape[1] - 1
        and 0 <= bases.min() <= bases.max() < len(cuts)
    ):
        return None
    given, bases, d = bases, np.sort(bases, axis=1), bases.shape[1]
    if (ends := edge_ends(bases)) is None:
        return None
    (first, first_place), (second, second_place) = (np.divmod(end, d) for end in ends)
    left_behind = np.full(bases.shape, -1)
    left_behind[second, second_place] = bases[first, first_place]
    points, signs = cofactors(cuts, bases, left_behind)
    orientation = signs_of(points[:, -1])
    np.negative(points, out=points, where=orientation[:, None] < 0)

    # Two cones that share a wall lie on opposite sides of it.
    if (orientation[first] * orientation[second] != (first_place + second_place) % 2 * 2 - 1).any():
        return None

    # Each edge leads inwards from the cut that it leaves, or has no length.
    heights = signs[second, second_place] * orientation[second]
    if (heights > 0).any():
        return None

    # The cones cover the directions only once: in some direction, one vertex alone is furthest.
    repeated = np.zeros(len(bases), bool)
    repeated[first[heights == 0]] = repeated[second[heights == 0]] = True
    chosen = np.argmin(repeated)
    rivals = signs_of(points @ cuts[bases[chosen]].sum(axis=0)) >= 0
    if rivals.sum() != 1 or (signs_of(cuts @ points[chosen]) > 0).any():
        return None
    return Skeleton(cuts, given, points)


class Trees(NamedTuple):
    """Trees of splits, which nobody has checked. Tree v is `nodes[starts[v] : starts[v + 1]]`."""

    starts: Array
    nodes: Array


def proved_deep(
    sample: Sample, sides: Sides, bases: Array, trees: Trees | None, level: int, pool: Pool
) -> Array:
    """For each basis, whether every direction of its cone is proved to hold `level`."""
    proved = np.zeros(len(bases), bool)
    if not sample.is_native():
        return proved
    level = sample.in_short_units(level)
    if trees is None or len(trees.starts) != len(bases) + 1:
        trees = Trees(np.zeros(len(bases) + 1, np.int64), np.empty(0, np.int16))

    def assignment(first: int) -> Assignment:
        part, starts = slice(first, first + _BATCH), trees.starts[first : first + _BATCH + 1]
        used, renumbered = np.unique(bases[part], return_inverse=True)
        own_sides = Sides(*(table[used] for table in sides))
        own_trees = Trees(starts - starts[0], trees.nodes[starts[0] : starts[-1]])
        points = sample.points.leading, sample.short_weights
        job = partial(
            _job, *points, own_sides, renumbered.reshape(-1, sample.rank), own_trees, level
        )
        return Assignment(job, partial(proved.__setitem__, part), brief=True)

    pool.run_all(map(assignment, range(0, len(bases), _BATCH)))
    return proved


def _job(
    points: Array, weights: Array, sides: Sides, bases: Array, trees: Trees, level: int
) -> Array:
    """Replay the given trees, and where they fail, new ones."""

    def cones(some: Array) -> tuple[Any, ...]:
        return points, weights, len(weights), some.shape[1], *sides, some, len(some), level

    def replay(some: Array, trees: Trees) -> Array:
        confirmed = np.zeros(len(some), bool)
        _check_trees(*cones(some), *trees, len(trees.nodes), confirmed)
        return confirmed

    if not _native.available():  # A worker on another machine may lack the library.
        return np.zeros(len(bases), bool)
    proved = replay(bases, trees)
    if len(rest := bases[~proved]):
        found = Trees(np.empty(len(rest) + 1, np.int64), np.empty(_ROOM_FOR_NODES, np.int16))
        _find_trees(*cones(rest), *found, _ROOM_FOR_NODES)
        proved[~proved] = replay(rest, found)
    return proved
