"""The regions of one sample, level by level, and the search for the deepest.

proofs/regions.md, "The deepest level" and "Closed forms", has the arguments.
"""

from __future__ import annotations

import math

import gmpy2
import numpy as np

from exacthd._geometry import Cloud, Points
from exacthd._geometry.affine import with_common_denominator
from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property
from exacthd._regions.cutting import CuttingPlanes
from exacthd._regions.draft import Draft
from exacthd._regions.integers import ascending, in_floats, primitive_rows, row_products, signs_of
from exacthd._regions.linear_program import LinearProgram, short_point
from exacthd._regions.polytope import (
    MAX_BYTES,
    Skeleton,
    empty_skeleton,
    most_vertices,
    vertex_bytes,
)
from exacthd._regions.sample import Sample, rough_coordinates
from exacthd._regions.separation import Separator
from exacthd._run.pool import Pool
from exacthd._solve.solver import Solver

TRUSTED_GUESSES = 8  # from then on, every other step bisects
_MOST_RANK_FOR_POLYTOPES = 3
_roots = np.frompyfunc(gmpy2.isqrt, 1, 1)


class Levels:
    """Computes regions, and keeps proved bounds on the greatest count of any point."""

    def __init__(self, sample: Sample, pool: Pool) -> None:
        self.sample, self.pool = sample, pool
        heaviest = int(sample.weights.max())
        self.lower = max(heaviest, -(-sample.total // (sample.rank + 1)))
        self.upper = heaviest if self._is_simplex else (sample.total + heaviest) // 2
        self._kept_limit = self._room = MAX_BYTES // vertex_bytes(sample.points.exact)
        self._found: dict[int, Skeleton] = {}
        self.deep_points: dict[int, Array] = {}
        self._draft: Draft | None = None

    def __enter__(self) -> Levels:
        return self

    def __exit__(self, *_: object) -> None:
        if self._draft is not None:
            self._draft.close()
            self._draft = None

    @property
    def has_small_polytopes(self) -> bool:
        """Whether a whole region costs less than a query for each of the points."""
        return self._is_simplex or self.sample.rank <= _MOST_RANK_FOR_POLYTOPES

    @cached_property
    def separator(self) -> Separator:
        return Separator(self.sample, self.pool)

    def share_drafted(self) -> float:
        """Of the region in hand. Verifying it is the other half."""
        return self._draft.share_done() / 2 if self._draft else 0.0

    def share_narrowed(self) -> float:
        return 1 - (self.upper - self.lower).bit_length() / self.sample.total.bit_length()

    def region(self, level: int, limit: int | None = None) -> Skeleton:
        """`limit` is the most vertices to allow on the way, if less than memory would."""
        if level > self.upper:
            return empty_skeleton(self.sample.rank)
        if level not in self._found:
            self._found[level] = skeleton = self._compute(level, limit)
            if len(skeleton.points):
                self.lower = max(self.lower, level)
            else:
                self.upper = level - 1
            self._room -= len(skeleton.points)
            if self._room < 0:
                raise ValueError(
                    f"together the regions have over {self._kept_limit:,} vertices, the most that "
                    f"fit in {MAX_BYTES >> 20:,} MB for these data; ask for fewer counts"
                )
        return self._found[level]

    def greatest_count(self) -> int:
        # The count is usually near its upper bound, and low levels are the dearer ones to try.
        total, size = self.sample.total, len(self.sample)
        step, tries, likely = total // math.isqrt(2 * size), 0, 0
        while self.lower < self.upper:
            level = max((self.lower + self.upper + 1) // 2, self.upper - step)
            step, tries = 2 * step, tries + 1
            if self.lower <= likely <= self.upper and (tries <= TRUSTED_GUESSES or tries % 2):
                level = min(likely + 1, self.upper)
            elif total > 8 * size and tries % 2 == 0:
                level = self.upper  # Large weights leave gaps between the counts.
            self._try(level)
            if self._is_planar and self.lower == level < self.upper:
                middle = rough_coordinates(in_floats(self.region(level).points)).mean(axis=0)
                likely = int(self.rough_counts(middle[None])[0])
        return self.lower

    def rough_counts(self, points: Array) -> Array:
        """Among the sample's coordinates in floats, which in the plane are far quicker to count."""
        return self._rounded.counts(Points(points))

    @cached_property
    def _rounded(self) -> Solver:
        return Solver(Cloud.of_vectors(self.sample.coordinates, self.sample.weights), self.pool)

    @property
    def _is_planar(self) -> bool:
        """Then a drafted polygon costs less than a few exact queries."""
        return self.sample.rank == 2 and self.sample.is_native()

    def any_deepest_point(self) -> Array:
        level = self.greatest_count()
        if self._is_simplex:
            return np.asarray(with_common_denominator(self.region(level).points).sum(axis=0))
        if level not in self.deep_points:
            self._try(level)
        point = short_point(self.separator, level, self.deep_points[level])
        if not self.separator.is_deep(point, level):
            raise RuntimeError("exacthd chose a median that fails its recount; please report it")
        return point

    @cached_property
    def _in_order(self) -> tuple[Array, Array]:
        """The points of a line, and the weight up to each."""
        order = ascending(*self.sample.points.exact.T)
        return self.sample.points.exact[order], np.cumsum(self.sample.weights[order])

    @property
    def _is_simplex(self) -> bool:
        return len(self.sample) == self.sample.rank + 1

    def _try(self, level: int) -> None:
        """Find a point of this level, or lower the upper bound past it."""
        if self._is_simplex or self.sample.rank == 1 or self._is_planar:
            if len(points := self.region(level).points):
                self.deep_points[level] = points[0]
        elif isinstance(found := deep_point(self.separator, level), int):
            self.upper = min(self.upper, found - 1)
        else:
            self.deep_points[level], self.lower = found, max(self.lower, level)

    def _compute(self, level: int, limit: int | None) -> Skeleton:
        sample = self.sample
        if self._is_simplex:
            return _heavy_face(sample, level)
        if sample.rank == 1:
            return _interval(*self._in_order, level)
        most = most_vertices(sample.points.exact)
        limit = min(limit or most, most)
        cutting = CuttingPlanes(sample, level, limit, self.pool)
        if sample.is_native():
            self._draft = self._draft or Draft(sample)
            return cutting.run(*self._draft.propose(level, limit))
        lower = max((other for other in self._found if other < level), default=None)
        return cutting.run(
            matrix([], sample.rank + 1) if lower is None else self._found[lower].cuts
        )


def deep_point(separator: Separator, level: int) -> Array | int:
    """A point of this level, or else a level no higher than this one that no point reaches.

    Try the centre of the largest ball within the cuts, until it is deep or they leave no point.
    """
    # The coordinates are the ball's radius and then its centre.
    program = LinearProgram(separator.sample.rank + 1, 8 * separator.bound)
    while True:
        cuts = separator.cuts(level)
        new = cuts[len(program) :]
        lengths = _roots(row_products(new[:, :-1], new[:, :-1]))
        ball = program.solve(np.column_stack([lengths, new]))
        if ball[0] < 0:
            _check_contradiction(cuts[program.basis], program.multipliers)
            return int(separator.left_out(level)[program.basis].max()) + 1
        point = _rounded_centre(ball)
        if separator.is_deep(point, level):
            return point


def _check_contradiction(cuts: Array, multipliers: Array) -> None:
    """The cuts must add up to 1 <= 0."""
    *normal, constant = multipliers @ cuts
    if (signs_of(multipliers) < 0).any() or any(normal) or constant <= 0:
        raise RuntimeError("exacthd failed to prove a region empty; please report it")


def _rounded_centre(ball: Array) -> Array:
    """A point of few bits near the ball's centre; the centre itself if that is all the ball."""
    radius, centre = ball[0], ball[1:]
    if radius:
        bits = max(0, (8 * len(ball) * centre[-1] // radius).bit_length())
        centre = (centre << bits) // centre[-1]
    point: Array = primitive_rows(centre[None])[0]
    return point


def _heavy_face(sample: Sample, level: int) -> Skeleton:
    """The region of independent points is the hull of those that weigh `level` or more.

    Only a region of full dimension needs its bases to be right.
    """
    cuts, bases, points = sample.simplex
    heavy = sample.weights >= level
    return Skeleton(np.concatenate([cuts, -cuts[~heavy]]), bases[heavy], points[heavy])


def _interval(in_order: Array, weight_up_to: Array, level: int) -> Skeleton:
    first, last = np.searchsorted(weight_up_to, [level, weight_up_to[-1] - level + 1])
    if first > last:
        return empty_skeleton(1)
    ends = primitive_rows(in_order[[first, last]])
    return Skeleton(ends[:, ::-1] * [[-1, 1], [1, -1]], np.array([[0], [1]]), ends)
