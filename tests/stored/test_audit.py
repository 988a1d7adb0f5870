"""A report that release 0.2 pickled still opens, and still explains its failures."""

import pickle
from fractions import Fraction
from pathlib import Path

from tests.definition import brute_count


def test_a_pickled_report():
    report = pickle.loads(Path(__file__).with_name("audit_0_2.pickle").read_bytes())
    assert report.ran == {"lattice": 6, "tiny_units": 6}
    assert report.failed == {"lattice": 4, "tiny_units": 6}
    assert (report.floats, report.excess, report.first_wrong_angle) == (None, None, None)
    assert "3 of 5 answers on ill-scaled data" in str(report)
    assert {failure.kind for failure in report.failures} == {"wrong", "rounding", "exception"}
    for failure in report.failures:
        count, n = brute_count(failure.z, failure.X), len(failure.X)
        assert failure.expected == Fraction(count, n)
        assert str(failure).startswith(f"expected count {count} of {n}")
