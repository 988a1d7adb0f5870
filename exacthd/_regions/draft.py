"""A quick draft of a region in floats, which saves the exact engine its wrong turns.

The native library runs the same algorithm with tolerances. It reports only which points each cut
passes through, which cuts meet, and how it split their cones. All of that is checked, so a mistake
here costs time alone.
"""

from typing import NamedTuple

import numpy as np

from exacthd import _native
from exacthd._geometry.ratios import Array
from exacthd._regions.cuts import exact_cuts
from exacthd._regions.cutting import Trees
from exacthd._regions.integers import tick
from exacthd._regions.polytope import too_large
from exacthd._regions.sample import Recount, Sample

_SLICE_WORK = 20_000_000  # in rough nanoseconds
_PAUSED, _FINISHED = 0, 1  # as in src/regions/draft.hpp

_INTEGERS, _OUT = _native.reads(np.int64), _native.writes(np.int64)
_open = _native.function(
    "regions_draft_open", _native.reads(np.float64, 2), _INTEGERS, _INTEGERS, int, int
)
_close = _native.function("regions_draft_close", int)
_advance = _native.function("regions_draft_advance", int, int, int, _OUT)
_read = _native.function(
    "regions_draft_read",
    int,
    _OUT,
    _native.writes(np.float64),
    _OUT,
    _OUT,
    _native.writes(np.int16),
)


class Proposal(NamedTuple):
    cuts: Array
    bases: Array | None = None  # None if the draft came out empty, or went wrong
    trees: Trees | None = None  # for each basis, the splits that showed its vertex to be deep


class Draft:
    """Keeps its polytope, since the cuts of one level are a good start for a higher one."""

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        points = sample.rough, sample.points.leading, sample.short_weights
        self._handle = _open(*points, len(sample), sample.rank)
        self._sizes = np.zeros(4, np.int64)  # vertices, unchecked ones, cuts, and nodes of trees

    def close(self) -> None:
        _close(self._handle)

    def share_done(self) -> float:
        vertices, unchecked, *_ = self._sizes.tolist()
        return float(1 - unchecked / vertices) if unchecked else 0.0

    def propose(self, level: int, limit: int) -> Proposal:
        sample, short = self._sample, self._sample.in_short_units(level)
        proposal = self._run(short, limit)
        if sample.shift and (Recount(sample).add(proposal.cuts) >= level).any():
            # Rounding took less than a unit from each weight, so these cuts will be valid.
            return self._run(max(short - len(sample), 1), limit)
        return proposal

    def _run(self, level: int, limit: int) -> Proposal:
        status = _PAUSED
        while status == _PAUSED:
            tick()
            status = _advance(self._handle, level, _SLICE_WORK, self._sizes)
            if self._sizes[0] > limit:
                raise too_large(limit)
        (vertices, _, cut_count, nodes), rank = self._sizes.tolist(), self._sample.rank
        bases = np.empty((vertices, rank), np.int64)
        trees = Trees(np.empty(vertices + 1, np.int64), np.empty(nodes, np.int16))
        through, planes = np.empty((cut_count, rank), np.int64), np.empty((cut_count, rank + 1))
        _read(self._handle, through, planes, bases, *trees)
        used, renumbered = np.unique(bases, return_inverse=True)
        if status != _FINISHED:
            used = np.append(cut_count - 1, used)  # The last cut may have emptied the polytope.
        real = through[used, 0] >= 0  # unlike the facets of the first simplex
        cuts = exact_cuts(self._sample, through[used[real]], planes[used[real]])
        if status == _FINISHED and real.all():
            return Proposal(cuts, renumbered.reshape(bases.shape), trees)
        return Proposal(cuts)
