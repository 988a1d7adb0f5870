"""Proving many vertices deep at once, in native code and on the caller's workers."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from exacthd import _native
from exacthd._geometry.ratios import Array
from exacthd._regions.recount import Sides
from exacthd._regions.sample import Sample
from exacthd._run.pool import Assignment, Pool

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
    if trees is None or len(trees.starts) != len(bases) + 1:
        trees = Trees(np.zeros(len(bases) + 1, np.int64), np.empty(0, np.int16))

    def assignment(first: int) -> Assignment:
        part, starts = slice(first, first + _BATCH), trees.starts[first : first + _BATCH + 1]
        used, renumbered = np.unique(bases[part], return_inverse=True)
        own_sides = Sides(*(table[used] for table in sides))
        own_trees = Trees(starts - starts[0], trees.nodes[starts[0] : starts[-1]])
        points = sample.points.leading, sample.weights
        job = partial(
            _job, *points, own_sides, renumbered.reshape(-1, sample.rank), own_trees, level
        )
        label = os.urandom(8)

        def receive(result: tuple[bytes, Array]) -> None:
            if result[0] != label:
                raise RuntimeError("exacthd got the result of another job; please report it")
            proved[part] = result[1]

        return Assignment(partial(_labelled, label, job), receive, brief=True)

    pool.run_all(map(assignment, range(0, len(bases), _BATCH)))
    return proved


def _labelled(label: bytes, job: Callable[[], Array]) -> tuple[bytes, Array]:
    return label, job()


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
