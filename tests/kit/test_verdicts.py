"""The audit fails the mistakes that real code makes, and passes careful code."""

from fractions import Fraction
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import find
from scipy.stats import spearmanr

import exacthd
from exacthd.testing import assert_depth, audit, cases, problems
from exacthd.testing._plan import AuditPlan
from tests.definition import brute_count
from tests.kit import faulty, planar
from tests.kit.test_problems import SEEDED

CACHED_PLAN = cache(AuditPlan)
TYPED = {"d": 2, "n": (1, 60), "family": ["rounded", "decimals"]}


@pytest.fixture(autouse=True)
def no_shrinking(monkeypatch):
    monkeypatch.setattr("exacthd.testing._audit._SHRINK_BUDGET", 0)


@pytest.fixture
def problems_made_once(monkeypatch):
    monkeypatch.setattr("exacthd.testing._audit.AuditPlan", CACHED_PLAN)


@pytest.mark.parametrize("name", planar.FAULTY)
def test_a_mistake_is_caught_on_well_scaled_data(name, problems_made_once):
    """Any code in floats fails some ill-scaled problem, so those would prove nothing."""
    report = audit(planar.FAULTY[name], d=2, well_scaled=True)
    assert "wrong" in {failure.kind for failure in report.failures}


@pytest.mark.parametrize("name", planar.CAREFUL)
def test_careful_code_passes(name, problems_made_once):
    assert audit(planar.CAREFUL[name], d=2, well_scaled=True).failures == []


@pytest.mark.parametrize("floats", [None, "binary"])
def test_exacthd_passes_under_both_readings(floats, problems_made_once):
    report = audit(partial(exacthd.depth, floats=floats))
    assert (report.failures, report.floats) == ([], floats or "default")
    assert "none wrong, down to an angle of 1e-16" in str(report)


def test_the_summary_fits_a_screen():
    summary = str(audit(planar.sweep, d=2, fresh=0)).partition("Well-scaled data")[0].splitlines()
    assert len(summary) <= 10
    assert max(map(len, summary)) <= 100


def test_the_tables_are_of_every_size_with_queries_among_the_rows():
    seen = []
    audit(lambda z, X: seen.append((z, X)) or 0, d=2, family=["continuous", "skewed"])
    sizes = [len(X) for _, X in seen]
    assert np.histogram(sizes, [50, 100, 300, 1000, 2001])[0].min() >= 3
    assert len(seen) / 2 < sum((z == X).all(axis=1).any() for z, X in seen) < len(seen)


@pytest.mark.parametrize("step", [2, 5, 9, 13])
def test_the_ladder_measures_a_tolerance(step):
    code = partial(planar.sweep, tolerance=3 * 10.0**-step)
    report = audit(code, d=2, family=["near_ties", "fine_ties"], fresh=4)
    assert report.first_wrong_angle == 10.0**-step
    assert f"first wrong at an angle of 1e-{step}." in str(report)


def test_the_strategy_finds_a_loose_tolerance():
    def fails(problem):
        return planar.sweep(problem.z, problem.X, 0.003) != planar.slopes(problem.z, problem.X)

    strategy = problems(d=2, n=(1, 30), well_scaled=True)
    found = find(strategy, fails, settings=type(SEEDED)(SEEDED, phases=["generate"]))
    with pytest.raises(AssertionError):
        assert_depth(planar.sweep(found.z, found.X, 0.003), found.z, found.X)


@pytest.mark.parametrize(
    ("code", "reading", "other"),
    [(planar.sweep, "default", "binary"), (planar.slopes, "binary", "default")],
)
def test_either_reading_is_found_and_can_be_pinned(code, reading, other):
    report = audit(code, **TYPED)
    assert (report.failures, report.floats) == ([], reading)
    assert ("as written" in str(report)) == (reading == "default")
    assert audit(code, floats=report.floats, **TYPED).failures == []
    assert "With the floats read" in str(audit(code, floats=other, **TYPED).failures[0])


def test_one_reading_must_hold_throughout():
    def wavering(z, X):
        return (planar.sweep if len(X) % 2 else planar.slopes)(z, X)

    assert audit(wavering, fresh=60, **TYPED).failures


def test_no_reading_is_claimed_without_evidence():
    report = audit(planar.sweep, d=2, family="textbook")
    assert report.floats is None
    assert "neither reading" in str(report)


def test_a_useless_bound_fails_by_default():
    report = audit(lambda z, X: 1.0, d=2, upper_bound=True, fresh=0)
    assert {failure.kind for failure in report.failures} == {"loose"}
    assert "Too loose a bound" in str(report)
    assert np.isnan(report.excess.rank_correlation)


def test_the_excess_of_a_bound():
    chosen = {"d": 2, "n": (50, 400), "family": ["continuous", "skewed", "flags"]}

    def along_the_axes(z, X):
        return min((z <= X).sum(axis=0).min(), (z >= X).sum(axis=0).min()) / len(X)

    pairs = [(along_the_axes(case.z, case.X), float(case.depth)) for case in cases(**chosen)]
    excess = [bound - depth for bound, depth in pairs]
    run = partial(audit, along_the_axes, upper_bound=True, fresh=0, **chosen)
    report = run(max_excess=max(excess) + 0.001)
    assert report.failures == []
    assert report.excess == pytest.approx((np.mean(excess), max(excess), spearmanr(pairs)[0]))
    assert sum(run(max_excess=max(excess) - 0.001).failed.values()) == 1


def test_many_directions_pass_as_a_bound(problems_made_once):
    assert audit(planar.grid_of_directions, d=2, well_scaled=True, upper_bound=True).failures == []


def test_ulps_excuse_rounding_and_no_bug():
    options = {"d": 2, "family": ["near_opposite", "fine_ties"], "fresh": 4}
    plain = partial(planar.crosses, relative=0)
    wrong = sum(audit(plain, **options).failed.values())
    report = audit(plain, ulps=4, **options)
    assert report.failures == []
    assert f"Excused as rounding: {wrong}." in str(report)
    assert audit(planar.sweep, ulps=4, **options).failed["fine_ties"]
    assert audit(planar.open_halfplane, d=2, family="on_point", ulps=4).failures


def test_refusals_may_be_allowed_but_not_for_everything():
    options = {"d": 2, "n": (1, 9), "family": ["generic", "duplicates"], "allow_refusals": True}
    report = audit(faulty.raises_on_duplicates, **options)
    assert report.failures == []
    assert "Allowed refusals" in str(report)
    assert (
        audit(lambda z, X: planar.sweep(z, X) if len(X) > 4 else np.nan, **options).failures == []
    )
    assert audit(lambda z, X: -1 if len(X) > 4 else np.nan, **options).failures
    assert audit(lambda z, X: 1 / 0, **options).failures[0].kind == "exception"


@pytest.mark.parametrize(
    ("depth", "careful", "careless"),
    [
        ("regression", planar.line_depth, partial(planar.line_depth, zeros_count=False)),
        ("angular", planar.arc_depth, planar.arc_depth_of_distinct_rows),
    ],
)
def test_further_depths(depth, careful, careless):
    options = {"depth": depth, "d": 2, "n": (1, 300), "well_scaled": True, "fresh": 6}
    assert audit(careful, **options).failures == []
    failure = audit(careless, **options).failures[0]
    assert f"exacthd.{depth}_depth(" in str(failure)


def test_the_expected_regression_depth_is_that_of_the_definition():
    report = audit(lambda *_: -1, depth="regression", d=3, n=(5, 8), well_scaled=True, fresh=1)
    assert len(report.failures) > 5
    for failure in report.failures:
        fit, rows = np.vectorize(Fraction)(failure.z), np.vectorize(Fraction)(failure.X)
        design = np.column_stack([[1] * len(rows), rows[:, :-1]])
        vectors = design * np.sign(rows[:, -1] - design @ fit)[:, None]
        assert failure.expected * len(rows) == brute_count([0, 0, 0], vectors)
