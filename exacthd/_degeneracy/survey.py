"""The findings for one reading of the data."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from exacthd._degeneracy.flats import Members, crowded_flats
from exacthd._degeneracy.result import Degeneracy, Flat, Relation
from exacthd._geometry import Points
from exacthd._geometry.linalg import complement, dot, independent, pivot_columns, primitive
from exacthd._geometry.ratios import Array, narrowed
from exacthd._run.clock import Stopped

# Lines and planes are always listed. Higher flats only serve to decide general position.
_ALWAYS_LISTED = 2


class Survey:
    """Rank and duplicates at once; flats one dimension at a time, as `search` is called."""

    def __init__(self, given: Points, rows: Array) -> None:
        """`given` holds the rows, and then the query if there is one."""
        (exact, scales), dimension = given.on_own_scales(), given.shape[1]
        vectors = [(weight, *place) for *place, weight in exact.integers.tolist()]
        groups: dict[tuple[int, ...], list[int]] = {}
        for vector, row in zip(vectors[: len(rows)], rows.tolist(), strict=True):
            groups.setdefault(vector, []).append(row)
        self.size, self.dimension, self.distinct = len(rows), dimension, len(groups)
        self.duplicates = sorted((g for g in groups.values() if len(g) > 1), key=len, reverse=True)

        points = list(groups)
        basis = [points[i] for i in independent(points)]
        self.rank = len(basis) - 1
        normals = complement(basis, dimension + 1)
        self.relations = tuple(_relation(normal, scales) for normal in normals)
        self.constant_columns = tuple(
            j
            for j in range(dimension)
            if all(v[j + 1] * basis[0][0] == basis[0][j + 1] * v[0] for v in basis)
        )

        self.query_rows = self.query_in_span = self.query_point = None
        if len(vectors) > len(rows):
            query = vectors[-1]
            self.query_rows = tuple(groups.setdefault(query, []))
            self.query_in_span = not any(dot(normal, query) for normal in normals)
            basis.append(query)
            # The query goes first, so that a short search has seen the flats through it.
            groups = {query: groups[query]} | groups
            self.query_point = 0
        self.rows_of = list(groups.values())
        columns = pivot_columns(basis)
        self.points = narrowed(np.array(list(groups), object)[:, columns])
        self.span = len(columns) - 1
        self.flats: dict[int, set[Members]] = {}
        self.searched = 0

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
        found = self.flats[dimension] = set()
        try:
            found.update(self._new_flats(dimension, deadline))
        except Stopped:
            return False
        self.searched = dimension
        return True

    def _new_flats(self, dimension: int, deadline: float) -> Iterator[Members]:
        lower = self.flats.get(dimension - 1)
        for members in crowded_flats(self.points, dimension, deadline):
            # A crowded line and any other point make a crowded plane, which is no news.
            without_one = (members[:i] + members[i + 1 :] for i in range(dimension))
            if not (lower and any(rest in lower for rest in without_one)):
                yield members

    def differs_from(self, other: "Survey") -> bool:
        """Whether a difference is proved. Equal duplicates give the points equal numbers."""
        ranks = [(survey.rank, survey.span) for survey in (self, other)]
        if ranks[0] != ranks[1] or self.rows_of != other.rows_of:
            return True
        return any(
            flats - b.flats.get(dimension, set())
            for a, b in ((self, other), (other, self))
            for dimension, flats in a.flats.items()
            if dimension <= b.searched
        )

    def result(self, reading: Literal["decimal", "binary"], names: tuple[str, ...]) -> Degeneracy:
        flats = [
            Flat(
                dimension,
                len(members),
                tuple(sorted([row for point in members for row in self.rows_of[point]])),
                members[0] == self.query_point,
            )
            for dimension, found in self.flats.items()
            for members in found
        ]
        flats.sort(key=lambda flat: (flat.dimension, -flat.points, flat.rows))
        return Degeneracy(
            size=self.size,
            distinct=self.distinct,
            dimension=self.dimension,
            rank=self.rank,
            relations=self.relations,
            constant_columns=self.constant_columns,
            duplicates=tuple(map(tuple, self.duplicates)),
            query_rows=self.query_rows,
            query_in_span=self.query_in_span,
            flats=tuple(flats),
            searched=self.searched,
            complete=self.complete,
            general_position=False if self.degenerate else self.complete or None,
            reading=reading,
            _names=names,
        )


def _relation(normal: tuple[int, ...], scales: tuple[int, ...]) -> Relation:
    scaled = [entry * scale for entry, scale in zip(normal[1:], scales, strict=True)]
    sign = 1 if next(filter(None, scaled)) > 0 else -1
    *coefficients, constant = (sign * int(entry) for entry in primitive([*scaled, -normal[0]]))
    return Relation(tuple(coefficients), constant)
