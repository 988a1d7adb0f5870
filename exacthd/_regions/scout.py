"""A quick draft of a region in floats, which saves the exact engine its wrong turns.

The scout runs the same algorithm with tolerances. It reports only which points each cut passes
through, which cuts meet, and how it split their cones. All of that is checked, so a mistake here
costs time alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exacthd._regions.compiled import arrays
from exacthd._regions.compiled.arrays import Draft
from exacthd._regions.integers import (
    Array,
    cofactors,
    in_floats,
    primitive_rows,
)
from exacthd._regions.polytope import too_large
from exacthd._regions.sample import Sample

_SLICE_WORK = 20_000_000
_CACHE_BYTES = 1 << 26
_MOST_CACHED = 1 << 14
_TREE_NODES = 1 << 25


class Proposal(NamedTuple):
    cuts: Array
    bases: Array | None = None  # None if the draft came out empty, or went wrong
    trees: Sequence[Array] = ()  # for each basis, the splits that showed its vertex to be deep


class Scout:
    """Keeps its draft, since the cuts of one level are a good start for a higher one."""

    def __init__(self, sample: Sample, limit: int, tick: Callable[[], None]) -> None:
        self._sample, self._limit, self._tick = sample, limit, tick
        rows = arrays.new_rows(sample.points.leading, sample.weights)
        self._rough = arrays.new_rough(sample.rough)
        self._cached = min(_MOST_CACHED, 4 * _CACHE_BYTES // len(sample)) + 2 * sample.rank
        sides, hull = arrays.new_sides(self._cached, rows), arrays.new_hull(rows)
        self._work = rows, sides, *arrays.new_search(rows), self._rough, hull
        self._trees = np.empty(_TREE_NODES, np.int16)  # Pages that stay unused cost nothing.
        self._draft: Draft | None = None

    def status(self) -> tuple[int, int]:
        """How many vertices of the draft have passed, and how many it has."""
        if self._draft is None:
            return 0, 0
        tally = self._draft.tally.tolist()
        vertices = tally[arrays.SLOTS_USED] - tally[arrays.FREE_COUNT]
        return vertices - tally[arrays.UNCHECKED_COUNT], vertices

    def propose(self, level: int) -> Proposal:
        from exacthd._regions.compiled.entries import scout

        draft = self._draft
        if draft is None or draft.tally[arrays.LEVEL] > level:
            draft = self._simplex(level)
        live = draft.state != arrays.FREE
        draft.state[live] = arrays.UNCHECKED
        draft.tally[[arrays.LEVEL, arrays.UNCHECKED_COUNT, arrays.TREES_END]] = level, live.sum(), 0
        status = arrays.PAUSED
        while status in (arrays.PAUSED, arrays.NEEDS_ROOM):
            self._draft = draft
            self._tick()
            if status == arrays.NEEDS_ROOM:
                draft = self._enlarged(draft)
            status = scout(*self._work, draft, self._trees, _SLICE_WORK)
        self._draft = draft if status == arrays.FINISHED else None
        live = draft.state != arrays.FREE
        bases = draft.basis[live]
        used, renumbered = np.unique(bases, return_inverse=True)
        if status == arrays.FINISHED and draft.through[used].min() >= 0:
            trees = [self._trees[start:end] for start, end in draft.tree[live].tolist()]
            return Proposal(self._exact_cuts(draft, used), renumbered.reshape(bases.shape), trees)
        used = np.append(draft.tally[arrays.CUT_COUNT] - 1, used)
        return Proposal(self._exact_cuts(draft, used[draft.through[used, 0] >= 0]))

    def _exact_cuts(self, draft: Draft, used: Array) -> Array:
        cuts = primitive_rows(cofactors(self._sample.points.exact[draft.through[used]]))
        reversed_ = (in_floats(cuts) * draft.cuts[used]).sum(axis=1) < 0
        cuts[reversed_] = -cuts[reversed_]
        return cuts

    def _simplex(self, level: int) -> Draft:
        """A draft that holds the region with room to spare, however far the outliers are."""
        d, weights = self._sample.rank, self._sample.weights
        sizes = np.abs(self._rough.points[1:]).max(axis=0) * self._rough.nearness
        order = np.argsort(-sizes)
        reach = 2 * sizes[order[np.searchsorted(np.cumsum(weights[order]), level)]] + 1
        cuts = np.block([[np.full((d, 1), -reach), -np.eye(d)], [-d * reach, np.ones(d)]])
        corners = np.column_stack([np.ones(d + 1), (2 * d * np.eye(d + 1, d) - 1) * reach])
        draft = arrays.new_draft(d, 64 * d, 64 * d, self._cached)
        draft.cuts[: d + 1] = cuts / np.abs(cuts).max(axis=1, keepdims=True)
        draft.corner[: d + 1] = corners / np.abs(corners).max(axis=1, keepdims=True)
        others = [[j for j in range(d + 1) if j != i] for i in range(d + 1)]
        draft.basis[: d + 1] = draft.neighbour[: d + 1] = others
        draft.through[: d + 1], draft.state[: d + 1] = -1, arrays.UNCHECKED
        draft.tally[[arrays.CUT_COUNT, arrays.SLOTS_USED]] = d + 1
        draft.tally[arrays.BAND] = 2 * self._sample.total // math.isqrt(len(weights))
        return draft

    def _enlarged(self, draft: Draft) -> Draft:
        cuts, vertices = len(draft.cuts), len(draft.state)
        if draft.tally[arrays.CUT_COUNT] == cuts:
            cuts *= 2
        elif vertices < self._limit:
            vertices = min(2 * vertices, self._limit)
        else:
            raise too_large(self._limit)
        larger = arrays.new_draft(self._sample.rank, cuts, vertices, self._cached)
        for old, new in zip(draft, larger, strict=True):
            new[: len(old)] = old
        return larger
