"""Halfspace depth as a scikit-learn transformer. It needs the `estimators` extra."""

from __future__ import annotations

import copy
from typing import Any, Self

import numpy as np

from exacthd._api import FloatReading, depth
from exacthd._geometry.ratios import Array
from exacthd._input import read_cloud

try:
    from joblib import effective_n_jobs
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils import _safe_indexing
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "exacthd.estimators needs scikit-learn 1.6 or later: install exacthd with its 'estimators' "
        "extra (exacthd[estimators]), or run: pip install --upgrade scikit-learn",
        name="sklearn",
    ) from error

__all__ = ["DepthFeatures"]


class DepthFeatures(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replace each row by its halfspace depth in each class, or in the whole sample without `y`.

    Followed by any classifier, it is the DD-classifier of Li, Cuesta-Albertos and Liu (2012).

    Parameters
    ----------
    exact, floats, time_limit
        As for `exacthd.depth`. The limit is for each class in each call of `transform`. The
        features are floats under either `exact`.
    n_jobs : int, optional
        The number of threads. None means 1 unless joblib says otherwise, and -1 means all cores.

    Attributes
    ----------
    classes_ : numpy.ndarray or None
        The labels in sorted order, one for each feature. None if there was no `y`.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    Warnings
    --------
    A training row counts itself, so it is deeper in its own class than a new row at that place
    would have been. A point outside the convex hull of every class gets only zeros.

    Examples
    --------
    >>> features = DepthFeatures().fit([[1], [2], [3], [3], [4]], ["a", "a", "a", "b", "b"])
    >>> features.transform([[2], [3], [9]]).round(2).tolist()
    [[0.67, 0.0], [0.33, 0.5], [0.0, 0.0]]
    """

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
        if y is None:
            checked = validate_data(self, X)
        else:
            checked, y = validate_data(self, X, y)
            check_classification_targets(y)
        X = _unrounded(X, checked)
        weights = read_cloud(X, weights=sample_weight, floats=self.floats, shares=True).weights
        used = weights > 0
        self.classes_ = None if y is None else np.unique(y[used])
        masks = [used] if self.classes_ is None else [used & (y == c) for c in self.classes_]
        self._samples = [
            (copy.deepcopy(_safe_indexing(X, np.flatnonzero(rows))), weights[rows])
            for rows in masks
        ]
        return self

    def transform(self, X: Any) -> Array:
        """Return the depths of the rows as floats, with a column for each class."""
        check_is_fitted(self)
        X = _unrounded(X, validate_data(self, X, reset=False))
        options: dict[str, Any] = self.get_params()
        options["workers"] = effective_n_jobs(options.pop("n_jobs"))
        depths = [depth(X, rows, weights=weights, **options) for rows, weights in self._samples]
        return np.column_stack(depths).astype(float)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return "depth_" and the label for each class, or just "depth" if there was no `y`."""
        check_is_fitted(self)
        OneToOneFeatureMixin.get_feature_names_out(self, input_features)  # checks the names
        names = ["depth"] if self.classes_ is None else [f"depth_{c}" for c in self.classes_]
        return np.array(names, object)


def _unrounded(given: Any, checked: Array) -> Any:
    """scikit-learn's checks round fractions and mixed columns, so prefer the original."""
    is_exact = isinstance(given, list | tuple | np.ndarray) or hasattr(given, "columns")
    return given if is_exact else checked
