"""The linear classifier with the fewest errors. docs/models.md has the reduction."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gmpy2 import mpq

from exacthd._api import FloatReading, NanPolicy
from exacthd._geometry import Cloud, Points
from exacthd._geometry.linalg import primitive
from exacthd._geometry.ratios import Array
from exacthd._input import Reading
from exacthd._input.fits import read_classes, read_new_rows
from exacthd._results import repr_of_fields
from exacthd._run.call import Call
from exacthd._run.options import Want, read_options
from exacthd._solve.reduction import Counts, run

_TRIED_FIRST = 50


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
        points = read_new_rows(
            X, len(self.coefficients) - 1, self._columns, self._floats or "binary"
        )
        scores = _design(points) @ np.array(self.coefficients, object)
        return np.asarray(self._classes[(scores > 0).astype(int)])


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
        At the time limit. It carries bounds on the least number of errors.

    Examples
    --------
    >>> best = linear_classifier([1, 2, 3, 4, 5, 6], ["no", "no", "yes", "yes", "no", "yes"])
    >>> best.errors, best.misclassified, best.predict([0, 9]).tolist()
    (1, (4,), ['no', 'yes'])
    """
    options = read_options(exact=exact, time_limit=time_limit, workers=workers, progress=progress)
    call = Call(options)
    cloud, classes, is_last = read_classes(X, y, weights, floats, nan_policy)
    data = _Classes(cloud, np.where(is_last, 1, -1), floats)
    [errors], normal = run(_separate, data, 1, call)
    design = _design(cloud.points)
    coefficients = _centred(_shortened(normal, design, design @ normal >= 0), design)
    wrong = design @ np.array(coefficients, object) * data.signs <= 0
    if cloud.weights[wrong].sum() != errors:
        raise RuntimeError("the hyperplane fails its recount. Please report this input")
    rows = tuple(cloud.rows[wrong].tolist())
    return LinearClassifier(
        int(errors), coefficients, rows, classes, cloud.table.labels, cloud.reading
    )


@dataclass(frozen=True, eq=False)
class _Classes:
    cloud: Cloud
    signs: Array
    floats: FloatReading
    single = True


def _design(points: Points) -> Array:
    """Return positive multiples of the rows (1, x), in Python integers."""
    return np.roll(points.on_scales((1,) * points.shape[1]).integers.astype(object), 1, axis=1)


def _separate(data: _Classes, counts: Counts) -> Array:
    """The errors are the vectors in the closed halfspace that faces away from the coefficients."""
    cloud = Cloud.of_vectors(_design(data.cloud.points) * data.signs[:, None], data.cloud.weights)
    found = counts.solve(cloud, lambda *bounds: counts.narrow([0], *bounds), want=Want.DIRECTION)
    return -np.array(found.direction(0), object)


def _shortened(normal: Array, design: Array, is_above: Array) -> Array:
    """Round the coefficients to few digits, so that each row keeps its side."""
    largest, size = abs(normal).max(), 1
    crossed = np.arange(0)  # rows that coarser roundings put on the other side: try them first
    while True:
        rounded = (2 * min(size, largest) * normal + largest) // (2 * largest)
        if ((design[crossed] @ rounded >= 0) == is_above[crossed]).all():
            moved = np.flatnonzero((design @ rounded >= 0) != is_above)
            if not len(moved):
                return np.asarray(rounded)
            crossed = np.append(crossed, moved[:_TRIED_FIRST])
        size += max(size // 4, size * size >> 24, 1)


def _centred(normal: Array, design: Array) -> tuple[int, ...]:
    """Shift the hyperplane to about midway between the nearest rows. One on it counts as above."""
    scores = list(map(mpq, design @ normal, design[:, 0]))
    below = max((score for score in scores if score < 0), default=None)
    above = min((score for score in scores if score >= 0), default=None)
    if below is None or above is None:
        return (1 if below is None else -1,) + (0,) * (len(normal) - 1)
    scale = 1
    while abs(round(middle := scale * (below + above) / 2) - middle) > scale * (above - below) / 8:
        scale *= 2
    return tuple(map(int, primitive([scale * normal[0] - round(middle), *scale * normal[1:]])))
