"""Tukey's halfspace depth, computed exactly.

It builds on Dyckerhoff and Mozharovskyi (2016), "Exact computation of the halfspace depth",
Computational Statistics and Data Analysis 98, 19-30.

The public API is the names in `__all__` here, in `exacthd.testing` and in `exacthd.estimators`.
"""

import typing as _typing

from exacthd import _lazy
from exacthd._api import depth, depth_bounds, depth_count
from exacthd._certify import certify, halfspace, verify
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
    "depth_range",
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
    from exacthd._angular import angular_depth
    from exacthd._classifier import linear_classifier
    from exacthd._decompose import Term, decompose
    from exacthd._degeneracy import Degeneracy, degeneracy
    from exacthd._plotting import plot
    from exacthd._range import depth_range
    from exacthd._regions import Bagplot, Median, Region, bagplot, median, region, regions
    from exacthd._regression import deepest_regression, regression_depth
else:
    # What depth itself does not need is imported when one of its names is first used.
    _NAMES = {
        "_angular": "angular_depth",
        "_classifier": "linear_classifier",
        "_decompose": "Term decompose",
        "_degeneracy": "Degeneracy degeneracy",
        "_plotting": "plot",
        "_range": "depth_range",
        "_regions": "Bagplot Median Region bagplot median region regions",
        "_regression": "deepest_regression regression_depth",
    }
    _HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}

    def __getattr__(name: str) -> object:
        if name in ("estimators", "testing"):
            return _lazy.import_module(f"exacthd.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'exacthd' has no attribute {name!r}")
        value = getattr(_lazy.import_module(f"exacthd.{_HOMES[name]}"), name)
        return globals().setdefault(name, value)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
