"""The findings for one reading of the data."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from exacthd._degeneracy.flats import Members, crowded_flats, in_chunks
from exacthd._degeneracy.result import Degeneracy, Flat, Relation
from exacthd._geometry import Homogeneous, Points
from exacthd._geometry.linalg import Vector, complement, dot, pivot_columns, primitive
from exacthd._geometry.ratios import Array, ordinals
from exacthd._geometry.repeats import group_rows
from exacthd._geometry.residues import independent_columns
from exacthd._run.clock import Stopped

# Lines and planes are always listed. Higher flats only serve to decide general position.
_ALWAYS_LISTED = 2


class Survey:
    """Rank and duplicates at once; flats one dimension at a time, as `search` is called."""

    def __init__(self, given: Points, rows: Array) -> None:
        """`given` holds the rows, and then the query if there is one."""
        self.size, self.dimension = len(rows), given.shape[1]
        self.has_query = len(given) > len(rows)
        if self.has_query:  # It goes first, so that a short search has seen the flats through it.
            given = given.take(np.roll(np.arange(len(given)), 1))
        doubles = given.doubles
        keys = given.on_own_scales()[0].integers if doubles is None else ordinals(doubles)
        firsts, self.point_of = group_rows(keys)
        self.points, scales = given.take(firsts).on_own_scales()
        of_rows = self.point_of[int(self.has_query) :]
        sizes = np.bincount(of_rows, minlength=len(firsts))
        self._rows = rows[np.argsort(of_rows, kind="stable")].tolist()
        self._starts = np.append(0, sizes.cumsum()).tolist()
        self.distinct = int(np.count_nonzero(sizes))
        groups = map(self._rows_of, np.flatnonzero(sizes > 1).tolist())
        self.duplicates = sorted(sorted(groups), key=len, reverse=True)

        basis, normals = _span(self.points.take(np.s_[len(firsts) - self.distinct :]))
        self.rank = self.dimension - len(normals)
        self.relations = tuple(_relation(normal, scales) for normal in normals)
        involved = [np.flatnonzero(relation.coefficients).tolist() for relation in self.relations]
        self.constant_columns = tuple(column for column, *others in involved if not others)
        self.query_rows = self.query_in_span = None
        if self.has_query:
            basis += _vectors(self.points.take([0])).tolist()
            self.query_rows = self._rows_of(0)
            self.query_in_span = not any(dot(normal, basis[-1]) for normal in normals)
        self.columns = pivot_columns(basis) if normals else list(range(self.dimension + 1))
        self.span = len(self.columns) - 1
        self.flats: dict[int, dict[Members, Flat]] = {}
        self.searched = 0

    def _rows_of(self, point: int) -> tuple[int, ...]:
        return tuple(self._rows[self._starts[point] : self._starts[point + 1]])

    @property
    def degenerate(self) -> bool:
        too_flat = self.span < min(self.dimension, len(self.points) - 1)
        return bool(too_flat or self.duplicates or self.query_rows or any(self.flats.values()))

    @property
    def complete(self) -> bool:
        if len(self.points) == self.span + 1 or self.searched >= self.span - 1:
            return True
        return self.searched >= _ALWAYS_LISTED and self.degenerate

    def search(self, deadline: float) -> bool:
        """List the flats of the next dimension. False if time ran out first."""
        dimension = self.searched + 1
        found = self.flats[dimension] = {}
        try:
            for members in self._new_flats(dimension, deadline):
                rows = tuple(sorted([row for point in members for row in self._rows_of(point)]))
                holds_query = self.has_query and members[0] == 0
                found[members] = Flat(dimension, len(members), rows, holds_query)
        except Stopped:
            return False
        self.searched = dimension
        return True

    def _new_flats(self, dimension: int, deadline: float) -> Iterator[Members]:
        lower = self.flats.get(dimension - 1)
        chunks = in_chunks(len(self.points), self.dimension, deadline)
        vectors = np.concatenate([_vectors(self.points.take(c))[:, self.columns] for c in chunks])
        for members in crowded_flats(vectors, dimension, deadline):
            # A crowded line and any other point make a crowded plane, which is no news.
            without_one = (members[:i] + members[i + 1 :] for i in range(dimension))
            if not (lower and any(rest in lower for rest in without_one)):
                yield members

    def differs_from(self, other: "Survey") -> bool:
        """Whether a difference is proved. Equal duplicates give the points equal numbers."""
        ranks = [(survey.rank, survey.span) for survey in (self, other)]
        if ranks[0] != ranks[1] or not np.array_equal(self.point_of, other.point_of):
            return True
        return any(
            flats.keys() - b.flats.get(dimension, {}).keys()
            for a, b in ((self, other), (other, self))
            for dimension, flats in a.flats.items()
            if dimension <= b.searched
        )

    def result(self, reading: Literal["decimal", "binary"], names: tuple[str, ...]) -> Degeneracy:
        flats = [flat for found in self.flats.values() for flat in found.values()]
        flats.sort(key=lambda flat: (flat.dimension, -flat.points, flat.rows))
        return Degeneracy(
            size=self.size,
            distinct=self.distinct,
            dimension=self.dimension,
            rank=self.rank,
            relations=self.relations,
            constant_columns=self.constant_columns,
            duplicates=tuple(self.duplicates),
            query_rows=self.query_rows,
            query_in_span=self.query_in_span,
            flats=tuple(flats),
            searched=self.searched,
            complete=self.complete,
            general_position=False if self.degenerate else self.complete or None,
            reading=reading,
            _names=names,
        )


def _vectors(points: Homogeneous) -> Array:
    """The points with their denominators first."""
    return np.roll(points.integers, 1, axis=1)


def _span(points: Homogeneous) -> tuple[list[list[int]], list[Vector]]:
    """Return some of the points that span them all, and the normals of that span."""
    width = points.mantissas.shape[1]
    some = _vectors(points.take(np.s_[:: len(points) // (2 * width) or 1]))
    basis = some.tolist()
    if len(independent_columns(some)) == width:
        return basis, []
    vectors = _vectors(points).astype(object)
    while normals := complement(basis, width):
        heights = vectors @ np.array([list(map(int, normal)) for normal in normals], object).T
        if not len(outside := np.flatnonzero((heights != 0).any(axis=1))):
            break
        basis += vectors[outside[:width]].tolist()
    return basis, normals


def _relation(normal: tuple[int, ...], scales: tuple[int, ...]) -> Relation:
    scaled = [entry * scale for entry, scale in zip(normal[1:], scales, strict=True)]
    sign = 1 if next(filter(None, scaled)) > 0 else -1
    *coefficients, constant = (sign * int(entry) for entry in primitive([*scaled, -normal[0]]))
    return Relation(tuple(coefficients), constant)
