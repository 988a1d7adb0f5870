"""Halfspace depth as a scikit-learn transformer. It needs the `estimators` extra."""

import copy
import math
from contextlib import suppress
from typing import Any, Self

import numpy as np

from exacthd._api import FloatReading, depth_count
from exacthd._geometry.ratios import Array
from exacthd._input import Reading, read_cloud
from exacthd._results import TimeLimitExceeded
from exacthd._run.call import Call

try:
    from joblib import effective_n_jobs
    from scipy.optimize import nnls
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils import _safe_indexing
    from sklearn.utils.multiclass import type_of_target
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "exacthd.estimators needs scikit-learn 1.6 or later: install exacthd with its 'estimators' "
        "extra (exacthd[estimators]), or run: pip install --upgrade scikit-learn",
        name="sklearn",
    ) from error

__all__ = ["DepthFeatures"]

# Numbers are a response, not labels, if they make more classes than this, and of so few rows.
_MANY_CLASSES, _FEW_ROWS = 20, 3
_SLIGHT = 1e-6


class DepthFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replace each row by its halfspace depth in each class, or in the whole sample without `y`.

    Followed by any classifier, it is the DD-classifier of Li, Cuesta-Albertos and Liu (2012).
    Outside the convex hull of a class, where the depth is 0, the feature goes on falling: it is
    1/g - 1 if the hull must grow g times about its mean to hold the row.

    Parameters
    ----------
    exact, floats, time_limit
        As for `exacthd.depth`. The limit is for each call of `transform` or `fit_transform`. The
        features are floats under either `exact`.
    n_jobs : int, optional
        The number of threads. None means 1 unless joblib says otherwise, and -1 means all cores.

    Attributes
    ----------
    classes_ : numpy.ndarray or None
        The labels in sorted order, one for each feature. None without `y`, or if it is continuous.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    Examples
    --------
    >>> features = DepthFeatures().fit([[1], [2], [3], [3], [5]], ["a", "a", "a", "b", "b"])
    >>> features.transform([[2], [3], [6]]).round(2).tolist()
    [[0.67, -0.5], [0.33, 0.5], [-0.75, -0.5]]
    """

    # A pickle without these has fed its pipeline 0 outside the hull, and read floats in binary.
    _ranges: Array | None = None
    _reading: Reading | None = None

    def __init__(
        self,
        *,
        exact: bool = True,
        floats: FloatReading = None,
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.exact = exact
        self.floats = floats
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Keep a copy of each class. `sample_weight` is what `exacthd.depth` calls `weights`."""
        checked, y = (validate_data(self, X), y) if y is None else validate_data(self, X, y)
        X = _unrounded(X, checked)
        if np.isscalar(sample_weight):
            sample_weight = [sample_weight] * len(checked)
        cloud = read_cloud(X, weights=sample_weight, floats=self.floats, shares=True)
        weights, used, self._reading = cloud.weights, cloud.weights > 0, cloud.reading
        self.classes_ = None if y is None or _is_response(y) else np.unique(y[used])
        masks = [used] if self.classes_ is None else [used & (y == c) for c in self.classes_]
        self._members = [np.flatnonzero(mask) for mask in masks]
        self._samples = [
            (copy.deepcopy(_safe_indexing(X, rows)), weights[rows]) for rows in self._members
        ]
        ranges = np.ptp(checked[used].astype(float), axis=0)
        self._ranges = np.where(ranges > 0, ranges, 1.0)
        return self

    def transform(self, X: Any) -> Array:
        """Return the features of new rows as floats, with a column for each class."""
        check_is_fitted(self)
        return self._features(X, [np.arange(0)] * len(self._samples))

    def fit_transform(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit, and return the features that each row has when it is left out of its own class.

        Unlike ``fit(X, y).transform(X)``, these do not give a row's label away.
        """
        return self.fit(X, y, sample_weight)._features(X, self._members)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return "depth_" and the label for each class, or just "depth" if there are none."""
        check_is_fitted(self)
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # checks the names
        names = ["depth"] if self.classes_ is None else [f"depth_{c}" for c in self.classes_]
        return np.array(names, object)

    def _features(self, X: Any, members: list[Array]) -> Array:
        """For each class, `members` has the rows of X that it is made of, or none."""
        workers = effective_n_jobs(self.n_jobs)
        call = Call(time_limit=self.time_limit, workers=workers, progress=False)
        checked = validate_data(self, X, reset=False)
        X, features = _unrounded(X, checked), np.empty((len(checked), len(members)))
        reading = self._reading or self.floats or "binary"
        options: dict[str, Any] = {"exact": self.exact, "floats": reading, "workers": workers}
        with call.running(lambda: (0, ""), forecast=False), suppress(TimeLimitExceeded):
            for column, (sample, weights) in enumerate(self._samples):
                own, limit = members[column], call.clock.limit_left()
                counts = depth_count(X, sample, weights=weights, time_limit=limit, **options)
                left_out = np.zeros(len(checked), weights.dtype)
                left_out[own] = weights[: len(own)]  # Every halfspace at a row holds that row.
                totals = np.maximum(weights.sum() - left_out, 1)
                features[:, column] = (counts - left_out) / totals
                if self._ranges is None:
                    continue
                hull = np.asarray(sample, float) / self._ranges
                shares = np.asarray(weights / weights.sum(), float)
                for row in np.flatnonzero(counts == left_out):
                    call.clock.tick()
                    kept = own != row if len(own) else slice(None)
                    place = checked[row].astype(float) / self._ranges
                    features[row, column] = 1 / _growth(place, hull[kept], shares[kept]) - 1
            return features
        raise call.out_of_time([0], [1], remark="the features are not finished")


def _is_response(y: Array) -> bool:
    """Tell a measured response, whole numbers too, from labels."""
    if type_of_target(y, input_name="y", raise_unknown=True) == "continuous":
        return True
    return y.dtype.kind in "iuf" and len(np.unique(y)) > max(_MANY_CLASSES, len(y) / _FEW_ROWS)


def _growth(place: Array, rows: Array, weights: Array) -> float:
    """Return how often the hull of the rows must grow about their mean to hold a point outside.

    A flat hull grows until it holds the nearest point of its span, and the distance is added.
    """
    if not len(rows):
        return np.inf
    mean = np.average(rows, axis=0, weights=weights)
    # Of the ways to build the point from the rows, the last equation picks the least in sum.
    system = np.vstack([(rows - mean).T, np.full(len(rows), _SLIGHT)])
    factors, _ = nnls(system, np.append(place - mean, 0))
    return float(max(factors.sum(), 1) + math.dist(factors @ (rows - mean), place - mean))


def _unrounded(given: Any, checked: Array) -> Any:
    """scikit-learn's checks round fractions and mixed columns, so prefer the original."""
    is_exact = isinstance(given, list | tuple | np.ndarray) or hasattr(given, "columns")
    return given if is_exact else checked
