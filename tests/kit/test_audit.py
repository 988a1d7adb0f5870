import os
import select
import subprocess
import sys
import warnings
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import exacthd
from exacthd.testing import audit, cases
from tests.definition import brute_count
from tests.kit import faulty

# The faulty functions take n^d steps.
SMALL = {"d": (1, 3), "n": (1, 10), "fresh": 3}


def test_the_published_algorithm_agrees_on_fresh_problems():
    sizes = {"d": (4, 5), "n": (1, 12)}
    report = audit(partial(exacthd.depth, floats="binary", method="plane"), fresh=3, **sizes)
    assert report.failures == []
    assert sum(report.ran.values()) > len(cases(**sizes))


def test_the_summary_keeps_wrong_counts_apart_from_refusals_and_last_digits():
    def package(z, X):
        if len(z) == 1:
            raise ValueError("needs two columns")
        return 1.0 if 0 < np.abs(X).max() < 1e-6 else faulty.sound(z, X) * (1 - 1.23456789e-9)

    chosen = {"family": ["lattice", "tiny_units"], "d": (1, 3), "n": (1, 14)}
    report = audit(package, fresh=0, **chosen)
    answered = [case for case in cases(**chosen) if len(case.z) > 1]
    wrong = [case for case in answered if package(case.z, case.X) == 1 != case.depth]
    near = sum(case.count > 0 for case in answered if case not in wrong)
    refused = len(cases(**chosen)) - len(answered)
    well = sum(case.well_scaled for case in answered)
    assert min(len(wrong), near, refused) > 0
    assert str(report).splitlines()[:5] == [
        f"Wrong counts: 0 of {well} answers on well-scaled data, "
        f"{len(wrong)} of {len(answered) - well} answers on ill-scaled data.",
        "The answers favour neither reading of floats.",
        f"Refusals and errors: {refused}. Crashes: 0. Hangs: 0.",
        f"Right counts, imprecisely given: {near}.",
        f"In all, {len(wrong) + near + refused} of {len(cases(**chosen))} problems failed.",
    ]
    assert sum(report.failed.values()) == len(wrong) + near + refused
    order = ["kind 'wrong'", "kind 'exception'", "kind 'rounding'"]
    assert sorted(order, key=str(report).index) == order


def test_the_function_that_the_faults_are_varied_from_passes():
    assert audit(faulty.sound, **SMALL).failures == []


@pytest.mark.parametrize(
    ("function", "families", "fewest_points"),
    [
        (faulty.open_halfspace, ["lattice", "on_point"], 1),
        (faulty.ties_ignored, ["duplicates", "collinear"], 2),
        (faulty.dropped_second_term, ["antipodal", "midpoint"], 2),
        (faulty.absolute_tolerance, ["tiny_units", "one_ulp"], 1),
        (faulty.random_directions, ["sheared", "mixed_units"], 2),
    ],
)
def test_a_fault_is_caught_and_shrunk(function, families, fewest_points):
    report = audit(function, family=families, **SMALL)
    assert {failure.family for failure in report.failures} == set(families)
    assert min(len(failure.X) for failure in report.failures) == fewest_points
    for failure in report.failures:
        assert failure.kind == "wrong"
        assert len(failure.X) <= 5
        assert failure.expected == Fraction(brute_count(failure.z, failure.X), len(failure.X))
        assert failure.got == function(failure.z, failure.X) != float(failure.expected)


def test_a_plain_fault_in_awkward_numbers_shrinks_to_small_integers():
    families = ["tiny_units", "huge_units", "far_offset", "extreme_exponents", "sheared"]
    report = audit(faulty.dropped_second_term, family=families, **SMALL | {"fresh": 12})
    assert len(report.failures) == len(families)
    for failure in report.failures:
        assert failure.well_scaled
        assert set(np.abs([failure.z, *failure.X]).flat) <= {0, 1, 2}
    assert "shrinks to small integers" in str(report).splitlines()[1]


def test_failures_that_need_exact_arithmetic_are_kept_apart():
    assert audit(faulty.absolute_tolerance, well_scaled=True, **SMALL).failures == []
    report = audit(faulty.absolute_tolerance, family=["lattice", "tiny_units"], **SMALL)
    assert report.failed["lattice"] == 0 < report.failed["tiny_units"]
    assert [failure.well_scaled for failure in report.failures] == [False]
    order = ["Well-scaled", "  lattice", "Ill-scaled", "  tiny_units", "Smallest", "np.array"]
    assert sorted(order, key=str(report).index) == order
    assert "lattice" not in audit(faulty.sound, well_scaled=False, d=1, fresh=0).ran


def test_an_approximation_passes_as_an_upper_bound_unless_it_is_too_low():
    options = {"family": ["sheared", "on_point"], "upper_bound": True, **SMALL}
    assert audit(faulty.random_directions, **options).failures == []
    assert audit(faulty.open_halfspace, **options).failures


def test_counts():
    options = {"family": "on_point", "counts": True, **SMALL}
    assert audit(exacthd.depth_count, **options).failures == []
    (failure,) = audit(lambda z, X: 0, **options).failures
    assert (failure.expected, failure.got) == (1, 0)


def test_a_depth_rounded_twice_passes():
    assert not audit(lambda z, X: 1 - (1 - faulty.sound(z, X)), family="lattice", **SMALL).failures


def test_problems_and_shrinking_stay_within_d_and_n():
    shapes = set()

    def never_right(z, X):
        shapes.add((z.shape, X.shape, z.dtype.name, X.dtype.name))
        return -1

    (failure,) = audit(never_right, d=3, n=(6, 9), family="generic").failures
    assert failure.X.shape == (6, 3)
    assert shapes == {((3,), (n, 3), "float64", "float64") for n in range(6, 10)}


def test_the_seed_picks_the_fresh_problems():
    def problems_seen(seed):
        seen = []
        audit(
            lambda z, X: seen.append(X.tolist()) or exacthd.depth(z, X), family="generic", seed=seed
        )
        return seen

    assert problems_seen(1) == problems_seen(1) != problems_seen(2)


def test_a_function_may_warn_and_overwrite_its_arguments():
    def careless(z, X):
        depth = faulty.sound(z, X)
        X[:], z[:] = 0, 0
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        return depth

    with warnings.catch_warnings(action="error"):
        assert audit(careless, family="lattice", **SMALL).failures == []


@pytest.mark.parametrize("isolate", [False, True])
def test_an_exception_is_a_finding(isolate):
    report = audit(faulty.raises_on_duplicates, family="duplicates", isolate=isolate, **SMALL)
    (failure,) = report.failures
    assert (failure.kind, failure.got) == ("exception", "LinAlgError: singular matrix")
    assert (failure.z.tolist(), failure.X.tolist()) in [([z], [[0], [0]]) for z in (-1, 0, 1)]
    assert "LinAlgError: singular matrix" in str(report)


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        (lambda z, X: None, "exception"),
        (lambda z, X: [0.5, 0.5], "exception"),
        (lambda z, X: sys.exit(0), "exception"),
        (lambda z, X: float("nan"), "wrong"),
    ],
)
def test_no_answer_is_a_finding(function, kind):
    report = audit(function, family="textbook")
    assert report.failed == report.ran
    assert [failure.kind for failure in report.failures] == [kind]
    assert "expected count" in str(report)


@pytest.mark.parametrize(
    ("function", "kind", "words"),
    [
        (faulty.crashes_on_duplicates, "crash", "signal 15"),
        (faulty.hangs_on_duplicates, "hang", "within 2 s"),
    ],
)
def test_isolation_makes_a_crash_or_a_hang_a_finding(function, kind, words):
    options = {"family": ["generic", "duplicates", "antipodal"], "d": 2, "n": (1, 6), "fresh": 0}
    report = audit(function, isolate=True, time_limit=2, **options)
    (failure,) = report.failures
    assert (failure.kind, failure.family, len(failure.X)) == (kind, "duplicates", 2)
    assert words in failure.got
    assert report.ran["antipodal"] == 3


needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="isolates a closure")


@needs_fork
def test_a_function_that_always_crashes_ends_the_audit():
    report = audit(lambda z, X: os._exit(7), isolate=True)
    assert [failure.got for failure in report.failures] == ["the process exited with status 7"] * 3
    assert sum(report.ran.values()) == 3
    assert "more were not run" in str(report)


@needs_fork
def test_programs_started_by_the_function_end_with_the_audit():
    reader, writer = os.pipe()

    def leaves_a_program(z, X):
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"], pass_fds=[writer])
        return 1

    assert audit(leaves_a_program, family="textbook", n=1, isolate=True).ran == {"textbook": 1}
    os.close(writer)
    # The pipe closes only when the program, its last holder, has gone.
    assert select.select([reader], [], [], 30)[0]
    os.close(reader)


@needs_fork
def test_isolation_works_from_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import exacthd\n"
        "from exacthd.testing import audit\n"
        "def local(z, X): return print(end='.') or exacthd.depth(z, X)\n"
        "for function in (local, exacthd.depth):\n"
        "    print(audit(function, family='textbook', isolate=True).failed)\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert run.stdout == "{'textbook': 0}\n" * 2
    assert set(run.stderr) == {"."}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "latice"}, "unknown family 'latice'"),
        ({"family": "rationals"}, "float64"),
        ({"family": "lattice", "well_scaled": False}, "selects nothing"),
        ({"family": "planted", "d": 7}, "no problem to run"),
        ({"fresh": -1}, "fresh"),
        ({"depth": "simplicial"}, "depth must be one of"),
        ({"depth": "angular", "d": 1}, "no problem to run"),
        ({"depth": "angular", "ulps": 1}, "only for halfspace depth"),
        ({"floats": "typed"}, "floats must be 'default'"),
        ({"max_excess": 0.1}, "needs upper_bound=True"),
        ({"max_excess": -1, "upper_bound": True}, "max_excess must be a number"),
        ({"ulps": float("nan")}, "ulps must be a number"),
        ({"time_limit": 5}, "needs isolate=True"),
        ({"time_limit": 0, "isolate": True}, "time_limit must be above 0"),
        ({"n": (5, 2)}, "least value first"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        audit(faulty.sound, **options)


def test_the_function_must_be_callable():
    with pytest.raises(TypeError, match="callable"):
        audit("module:function")
