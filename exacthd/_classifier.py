"""The linear classifier with the fewest errors. docs/models.md has the reduction."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._api import FloatReading, NanPolicy
from exacthd._geometry import Cloud, Points
from exacthd._geometry.design import Design
from exacthd._geometry.linalg import primitive
from exacthd._geometry.ratios import Array
from exacthd._input import Reading
from exacthd._input.fits import read_classes, read_new_rows
from exacthd._messages import repr_of_fields
from exacthd._run.call import Call
from exacthd._run.clock import Status
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd._solve.few_errors import good_normals
from exacthd._solve.parts import raise_lower_bounds
from exacthd._solve.reduction import pose
from exacthd._solve.route import has_kernels
from exacthd._solve.solver import Solver

_TRIED_FIRST = 50
_MANY_COLUMNS = 8  # from here on, a good start saves more time than it takes
_FEW_ERRORS = 32
_START_SECONDS = 2.0
_SAMPLE = 1000


@dataclass(frozen=True)
class LinearClassifier:
    """A hyperplane that parts two classes with the fewest errors, and passes through no row.

    Attributes
    ----------
    errors : int
        The number of rows on the wrong side, or their total weight.
    coefficients : tuple of int
        The intercept, then one for each column of X. The score of x is the intercept plus the
        others times x. It is positive on the side of the label that sorts last.
    misclassified : tuple of int
        The positions of the rows of X on the wrong side.
    """

    errors: int
    coefficients: tuple[int, ...]
    misclassified: tuple[int, ...]
    _classes: Array = field(repr=False, compare=False)
    _columns: tuple[Any, ...] | None = field(repr=False, compare=False)
    _floats: Reading | None = field(repr=False, compare=False)  # stored as None, it was binary

    def __repr__(self) -> str:
        return repr_of_fields(self)

    def predict(self, X: Any) -> Array:
        """Return the label of each row of `X`. A point on the hyperplane gets the first label.

        Floats are read as those of the training data were, and named columns are matched by name.
        """
        width = len(self.coefficients) - 1
        design = Design(read_new_rows(X, [width], self._columns, self._floats or "binary"))
        is_last = design.signs(design.normal(self.coefficients)) > 0
        return np.asarray(self._classes[is_last.astype(int)])


def linear_classifier(
    X: Any,
    y: Any,
    *,
    exact: bool = True,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> LinearClassifier:
    """Return a hyperplane that puts the fewest rows of `X` on the side of the wrong class.

    Parameters
    ----------
    X : array-like of shape (n, p) or (n,)
        The features, without a column of ones. They may be tied, repeated or collinear.
    y : array-like of shape (n,)
        The classes, as any two labels.
    weights : array-like of shape (n,), optional
        Non-negative integers: the cost of an error on each row.
    exact, floats, nan_policy, time_limit, workers, progress
        As for `depth`. `nan_policy` applies to `y` too.

    Returns
    -------
    LinearClassifier
        With `errors`, `coefficients` (integers, the intercept first), `misclassified` and
        `predict`. Many hyperplanes are as good, and which is returned may differ between calls.

    Raises
    ------
    TimeLimitExceeded
        At the time limit. It carries bounds on the fewest errors, and the best classifier so far.

    Examples
    --------
    >>> best = linear_classifier([1, 2, 3, 4, 5, 6], ["no", "no", "yes", "yes", "no", "yes"])
    >>> best.errors, best.misclassified, best.predict([0, 9]).tolist()
    (1, (4,), ['no', 'yes'])
    """
    call = Call(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    cloud, classes, is_last = read_classes(X, y, weights, floats, nan_policy)
    search = _HyperplaneSearch(cloud, np.where(is_last, 1, -1), call)
    with call.running(lambda: search.status()):
        search.run()
    search.conclude()
    coefficients = _centred(_shortened(search.normal, search.design), search.design)
    wrong = search.misses(search.design.normal(coefficients))
    errors, rows = int(cloud.weights[wrong].sum()), tuple(cloud.rows[wrong].tolist())
    if not search.lower <= errors <= search.upper:
        raise RuntimeError("the hyperplane fails its recount. Please report this input")
    best = LinearClassifier(errors, coefficients, rows, classes, cloud.table.labels, cloud.reading)
    if search.lower < errors:
        raise call.out_of_time([search.lower], [errors], best=best)
    return best


class _HyperplaneSearch:
    """At any time, `normal` makes at most `upper` errors, and none makes fewer than `lower`."""

    def __init__(self, cloud: Cloud, signs: Array, call: Call) -> None:
        self.design, self._weights = Design(cloud.points), cloud.weights
        self._signs, self._call = signs, call
        self.status: Status = lambda: (0, "")
        self._found: Bounds | None = None
        self.lower, self.upper = 0, cloud.total
        self.normal = np.array([1] + [0] * cloud.dimension, object)
        self._try(self.normal if cloud.weights @ signs > 0 else -self.normal)

    def misses(self, normal: Array) -> Array:
        return np.asarray(self.design.signs(normal) != self._signs)

    def run(self) -> None:
        call, clock, is_wide = self._call, self._call.clock, self.design.width >= _MANY_COLUMNS
        if is_wide or clock.has_deadline:
            with clock.at_most(min(_START_SECONDS, clock.remaining() / 3)):
                rough = self.design.rough * self._signs[:, None]
                for normal in good_normals(rough, self._weights, clock.tick):
                    self._try(Points(normal[None]).on_scales((1,) * len(normal)).integers[0, :-1])
        # The errors are the vectors in the closed halfspace that faces away from the normal.
        cloud = Cloud.of_vectors(self.design.vectors(self._signs), self._weights)
        solver, self._found = pose(cloud, call, Want.DIRECTION, up_to=self.upper)
        self.status = solver.status
        if is_wide and clock.has_deadline and 0 < self.upper <= _FEW_ERRORS:
            # Each error more takes several times as long, so the bounds on the way cost little.
            with clock.at_most(clock.remaining() / 2):
                self._found.recount(0, cloud.scaled_direction(map(int, -self.normal)), clock.tick)
                plainly = Solver(cloud, call.pool).narrow
                raise_lower_bounds(self._found, has_kernels(self._found), plainly, clock)
        solver.finish(self._found)

    def conclude(self) -> None:
        """Take what the solver has found, whether or not it has finished."""
        if self._found is not None:
            self.lower = int(self._found.lower[0])
            with suppress(KeyError):  # It has no direction.
                self._try(-np.array(self._found.direction(0), object))

    def _try(self, normal: Array) -> None:
        if (errors := int(self._weights[self.misses(normal)].sum())) < self.upper:
            self.normal, self.upper = normal.astype(object), errors


def _shortened(normal: Array, design: Design) -> Array:
    """Return coefficients of few digits for the user's columns, so that each row keeps its side."""
    coefficients, is_above = normal * design.scales, design.signs(normal) >= 0
    largest, size = max(abs(coefficients).max(), 1), 1
    factors = design.normal([1] * design.width)
    crossed = np.arange(0)  # rows that coarser roundings put on the other side: try them first
    while True:
        rounded = (2 * min(size, largest) * coefficients + largest) // (2 * largest)
        if ((design.exact(crossed) @ (rounded * factors) >= 0) == is_above[crossed]).all():
            moved = np.flatnonzero((design.signs(rounded * factors) >= 0) != is_above)
            if not len(moved):
                return np.asarray(rounded)
            crossed = np.append(crossed, moved[:_TRIED_FIRST])
        size += max(size // 4, size * size >> 24, 1)


def _centred(coefficients: Array, design: Design) -> tuple[int, ...]:
    """Shift the hyperplane to about midway between the nearest rows. One on it counts as above."""
    is_above = design.signs(design.normal(coefficients)) >= 0
    if is_above.all() or not is_above.any():
        return (1 if is_above[0] else -1,) + (0,) * (design.width - 1)
    above = _least_score(coefficients, design, is_above)
    below = -_least_score(-coefficients, design, ~is_above)
    scale = 1
    while abs(round(middle := scale * (below + above) / 2) - middle) > scale * (above - below) / 8:
        scale *= 2
    intercept, *slopes = scale * coefficients
    return tuple(map(int, primitive([intercept - round(middle), *slopes])))


def _least_score(coefficients: Array, design: Design, among: Array) -> Any:
    """Take the least of a sample, and then of the few rows that are lower still."""
    factors, rows = np.array(list(map(mpq, coefficients, design.scales))), np.flatnonzero(among)
    while len(rows):
        sample = rows[:: len(rows) // _SAMPLE + 1]
        least = min(design.exact(sample) @ factors / design.denominators[sample].astype(object))
        lowered = design.normal([coefficients[0] - least, *coefficients[1:]])
        rows = rows[design.signs(lowered)[rows] < 0]
    return least
