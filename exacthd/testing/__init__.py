"""Test another implementation of halfspace depth against the exact one.

Only `problems` needs Hypothesis and only `parametrize_cases` needs pytest; both come with the
`testing` extra. docs/testing.md is the guide.
"""

from exacthd.testing._assert import assert_depth
from exacthd.testing._assert_regions import assert_median, assert_region
from exacthd.testing._audit import audit
from exacthd.testing._corpus import Case, cases
from exacthd.testing._families import FAMILIES
from exacthd.testing._frameworks import parametrize_cases, problems
from exacthd.testing._problem import Problem
from exacthd.testing._report import AuditReport, Failure

__all__ = [
    "FAMILIES",
    "AuditReport",
    "Case",
    "Failure",
    "Problem",
    "assert_depth",
    "assert_median",
    "assert_region",
    "audit",
    "cases",
    "parametrize_cases",
    "problems",
]
