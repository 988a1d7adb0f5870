"""Tukey's halfspace depth, computed exactly.

It builds on Dyckerhoff and Mozharovskyi (2016), "Exact computation of the halfspace depth",
Computational Statistics and Data Analysis 98, 19-30.

The public API is the names in `__all__` here, in `exacthd.testing` and in `exacthd.estimators`.
"""

import importlib as _importlib
import typing as _typing

from exacthd._angular import angular_depth
from exacthd._api import certify, depth, depth_bounds, depth_count, halfspace, verify
from exacthd._classifier import linear_classifier
from exacthd._decompose import Term, decompose
from exacthd._degeneracy import Degeneracy, degeneracy
from exacthd._plotting import plot
from exacthd._regions import Bagplot, Median, Region, bagplot, median, region, regions
from exacthd._regression import deepest_regression, regression_depth
from exacthd._results import DecimalWarning, DepthBounds, Halfspace, TimeLimitExceeded
from exacthd.certificate import Certificate, InvalidCertificate

__version__ = "0.1.0"

__all__ = [
    "Bagplot",
    "Certificate",
    "DecimalWarning",
    "Degeneracy",
    "DepthBounds",
    "Halfspace",
    "InvalidCertificate",
    "Median",
    "Region",
    "Term",
    "TimeLimitExceeded",
    "angular_depth",
    "bagplot",
    "certify",
    "decompose",
    "deepest_regression",
    "degeneracy",
    "depth",
    "depth_bounds",
    "depth_count",
    "halfspace",
    "linear_classifier",
    "median",
    "plot",
    "region",
    "regions",
    "regression_depth",
    "verify",
]

if _typing.TYPE_CHECKING:
    from exacthd import estimators as estimators
    from exacthd import testing as testing
else:

    def __getattr__(name: str) -> object:
        if name in ("estimators", "testing"):
            return _importlib.import_module(f"exacthd.{name}")
        raise AttributeError(f"module 'exacthd' has no attribute {name!r}")
