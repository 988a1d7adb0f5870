"""Proving many vertices deep at once, in compiled code and on the caller's workers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from exacthd._compile import kernels
from exacthd._regions.compiled import ENTRIES, arrays
from exacthd._regions.compiled.arrays import Rows, Sides
from exacthd._regions.integers import Array
from exacthd._regions.sample import Sample
from exacthd._run.pool import Assignment, Pool

_BATCH = 128


class Prover:
    def __init__(self, sample: Sample, pool: Pool) -> None:
        self._rows, self._pool = arrays.new_rows(sample.points.leading, sample.weights), pool

    def proved(self, sides: Sides, bases: Array, level: int, trees: Sequence[Array]) -> Array:
        """For each basis, whether every direction of its cone is proved to hold `level`."""
        proved = np.zeros(len(bases), bool)

        def assignment(start: int) -> Assignment:
            part = slice(start, start + _BATCH)
            used, renumbered = np.unique(bases[part], return_inverse=True)
            needed = Sides(*(table[used] for table in sides))
            renumbered = renumbered.reshape(-1, bases.shape[1])
            job = partial(_prove, self._rows, needed, renumbered, trees[part], level)
            return Assignment(job, partial(proved.__setitem__, part), brief=True)

        self._pool.run_all(map(assignment, range(0, len(bases), _BATCH)))
        return proved


def _prove(rows: Rows, sides: Sides, bases: Array, trees: Sequence[Array], level: int) -> Array:
    kernels.load(ENTRIES)
    from exacthd._regions.compiled.entries import prove

    (root, cones), proved = arrays.new_search(rows), np.zeros(len(bases), np.int64)
    starts = np.zeros(len(bases) + 1, np.int64)
    starts[1 : len(trees) + 1] = np.cumsum([len(tree) for tree in trees])
    nodes = np.concatenate([np.empty(0, np.int16), *trees])
    prove(rows, sides, root, cones, arrays.new_checker(root), bases, nodes, starts, level, proved)
    return proved.astype(bool)
