"""A cloud in the coordinates of a proposed view, once that is shown to keep every count."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exacthd._compile.arrays import Columns, as_columns
from exacthd.certificate.integers import Integers, Tick, basis, idle, rank_modulo_prime
from exacthd.certificate.rules import InvalidCertificate

if TYPE_CHECKING:
    from exacthd._input import Cloud, Homogeneous


class View(NamedTuple):
    """Some columns of the scaled cloud, times a square matrix. Entries are Python integers."""

    columns: list[int]
    matrix: Integers
    # For every difference v of two points, `divisor * v == v[columns] @ relations`.
    relations: Integers
    divisor: int


class Chart:
    """The points and weights that the search and the compiled checker both work on.

    See proofs/checker.md, "The chart". Without a view, the scaled columns are used as they are.
    """

    def __init__(self, cloud: Cloud, view: View | None = None, tick: Tick = idle) -> None:
        self._view = view = view and _well_formed(view, cloud.dimension)
        self._exact, self.weights = cloud.exact, cloud.weights
        self.is_flat = view is not None and len(view.columns) < cloud.dimension
        if view is not None:
            present, size = np.flatnonzero(cloud.weights), len(view.columns)
            self._anchor = cloud.exact.take(present[:1])
            if rank_modulo_prime(view.matrix, tick) < size > len(basis(view.matrix, tick)):
                raise InvalidCertificate("frame: the view is not invertible")
            if self.is_flat and self.residuals(cloud.exact.take(present)).any():
                raise InvalidCertificate("frame: the view loses a dimension that the points span")
        self.points = self._mapped(cloud.exact)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_exact": None}

    def is_of(self, cloud: Cloud) -> bool:
        return self._exact is cloud.exact and self.weights is cloud.weights

    def place(self, queries: Homogeneous) -> Columns:
        """Map queries. The result means nothing for those with a residual."""
        return self.points if queries is self._exact else self._mapped(queries)

    def holds(self, queries: Homogeneous) -> bool:
        """Tell whether the queries are known to have no residuals."""
        return not self.is_flat or (queries is self._exact and bool(self.weights.all()))

    def residuals(self, points: Homogeneous) -> Integers:
        """Return how far each point misses each relation. Unless all are 0, its count is 0."""
        view = self._view
        assert view is not None
        offsets = points.less(self._anchor).astype(object)
        return np.asarray(view.divisor * offsets - offsets[:, view.columns] @ view.relations)

    def separating_direction(self, residuals: Integers) -> list[int]:
        """Return a direction that leaves all points behind a query with these residuals."""
        assert self._view is not None
        axis = int(np.flatnonzero(residuals)[0])
        normal = np.zeros(len(residuals), object)
        normal[self._view.columns] = -self._view.relations[:, axis]
        normal[axis] += self._view.divisor
        return [int(entry) for entry in (normal if residuals[axis] > 0 else -normal)]

    def on_scaled_columns(self, directions: list[list[int]]) -> list[list[int]]:
        """Rewrite directions, or the rows of a frame, for the columns of the cloud."""
        if self._view is None:
            return directions
        rows = np.zeros((len(directions), self._view.relations.shape[1]), object)
        rows[:, self._view.columns] = np.array(directions, object) @ self._view.matrix
        return [list(map(int, row)) for row in rows]

    def images(self, points: Homogeneous) -> Integers:
        """Return the mapped points as homogeneous rows of Python integers."""
        rows = points.integers.astype(object)
        if self._view is None:
            return rows
        return np.column_stack([rows[:, self._view.columns] @ self._view.matrix.T, rows[:, -1]])

    def _mapped(self, points: Homogeneous) -> Columns:
        if self._view is None:
            return as_columns(points.mantissas, points.shifts)
        return as_columns(self.images(points))


def _well_formed(view: View, dimension: int) -> View:
    """Return a private copy in Python integers, if the parts of the view fit together."""
    whole: Any = np.frompyfunc(lambda entry: int(operator.index(entry)), 1, 1)
    try:
        columns, matrix, relations, divisor = map(whole, view)
    except TypeError:
        raise InvalidCertificate("frame: the view must be in integers") from None
    size = len(columns)
    fits = matrix.shape == (size, size) and relations.shape == (size, dimension)
    if not (fits and divisor and 0 < size == len(set(columns) & set(range(dimension)))):
        raise InvalidCertificate("frame: the parts of the view do not fit the data")
    return View(columns.tolist(), matrix, relations, divisor)
