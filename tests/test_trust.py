"""docs/trust.md is true: it leaves out no file, and what it does not trust can lie."""

import contextlib
import itertools
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import exacthd
from exacthd._engines import search
from exacthd._input import read_problem
from exacthd._regions import levels, separation
from exacthd._regions.linear_program import LinearProgram
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Want
from exacthd._run.pool import Pool
from exacthd._solve.bounds import Bounds
from exacthd._solve.loop import Loop
from exacthd._solve.route import Engine
from exacthd.certificate import InvalidCertificate
from tests.kernels import forced, normal, oracle
from tests.trusted import ENTRIES, PACKAGE, ROOT, SECTIONS, SOURCES, lines_in, row_of, used_by

TRUSTED = "Depth", "Certificates", "Regions", "Further depths"
# Bagplot.plot only draws what has been computed.
DRAWING = PACKAGE / "_regions/bag.py", PACKAGE / "_plotting/__init__.py"


def test_each_source_is_in_one_row():
    assert [path for path, _ in ENTRIES if not path.exists()] == []
    assert len(dict(ENTRIES)) == len(ENTRIES)
    assert [source for source in SOURCES if row_of(source) is None] == []


@pytest.mark.parametrize("section", TRUSTED)
def test_trusted_files_use_no_others_but_those_that_are_made_to_lie(section):
    strays = [
        (source.name, used)
        for source in SOURCES
        if row_of(source).section == section
        for used in used_by(source)
        if row_of(used).section not in (section, "Depth", "Not trusted")
        and (source, used) != DRAWING
    ]
    assert strays == []


def test_each_untrusted_row_names_tests_that_exist():
    for row in {row for _, row in ENTRIES if row.section == "Not trusted"}:
        tests = re.findall(r"`(.*?)::(\w+)`", row.reason)
        assert tests
        assert [n for path, n in tests if f"def {n}(" not in (ROOT / path).read_text("utf-8")] == []


def test_only_trusted_files_are_taken_at_their_word():
    believed = [source for source in SOURCES if "from_engine" in source.read_text("utf-8")]
    assert {row_of(source).section for source in believed} == {"Depth"}


@pytest.mark.parametrize("section", TRUSTED)
def test_the_stated_sizes(section):
    stated = int(re.search(r"about ([\d,]+) lines", SECTIONS[section])[1].replace(",", ""))
    assert stated == pytest.approx(lines_in(lambda row: row.section == section), rel=0.1)


def test_no_class_name_is_used_twice():
    text = "".join(source.read_text("utf-8") for source in SOURCES if source.suffix == ".py")
    names = Counter(re.findall(r"^class (\w+)", text, re.MULTILINE))
    assert [name for name, uses in names.items() if uses > 1] == []


@pytest.mark.parametrize("written", [0, 1, 2], ids=["points", "weights", "queries"])
def test_a_search_that_writes_to_its_data(monkeypatch, written):
    z, X = normal(3, 40)
    honest = search.run

    def writing(points, weights, queries, *others):
        (points.words.view(float), weights, queries.words.view(float))[written][:30] += 1
        return honest(points, weights, queries, *others)

    monkeypatch.setattr(search, "run", writing)
    with pytest.raises(RuntimeError, match="failed its check"):
        exacthd.depth_count(z, X)


def test_parts_of_another_query():
    _, X = normal(3, 20)
    answers = Bounds(read_problem(X[:2], X), True, Want.COUNT)
    part = answers.for_part(np.array([0]), np.arange(20))
    with pytest.raises(InvalidCertificate, match="another query"):
        answers.from_parts(np.array([1]), [part])


def answers_of_every_kind(X, **options):
    """Calls that reach the engines through each of their three callers."""
    return [
        lambda: exacthd.depth_count(X, X, **options).tolist(),
        lambda: exacthd.angular_depth(X[:5], X, **options).tolist(),
        lambda: exacthd.median(X, centre="any", **options).count,
    ]


@pytest.mark.parametrize("engine", [None, *Engine])
@pytest.mark.parametrize("d", [2, 3])
def test_any_route(engine, d):
    """An engine that does not suit the problem, or does not finish it, gives no wrong count."""
    for call in answers_of_every_kind(np.random.default_rng(d).integers(-9, 9, (9, d)) * 2 + 1):
        expected = call()
        with forced(*[engine] if engine else []), contextlib.suppress(RuntimeError):
            assert call() == expected


@pytest.mark.parametrize("change", [{"up_to": 2}, {"exact": False}, {"want": Want.VERDICT}])
def test_a_loop_with_other_options(monkeypatch, change):
    z, X = normal(3, 40)
    expected, honest = oracle(z, X), Loop.__init__
    monkeypatch.setattr(
        Loop, "__init__", lambda loop, pool, given: honest(loop, pool, given._replace(**change))
    )
    monkeypatch.setattr(Bounds, "unchecked", None)
    assert exacthd.depth_count(z, X) == expected > 2


@pytest.fixture
def mixing_up(monkeypatch):
    """Return a function after which each job's result goes to the job before it."""

    def run_all(pool, assignments):
        assignments = list(assignments)
        results = [assignment.job() for assignment in assignments]
        for assignment, result in zip(assignments, [*results[1:], *results[:1]], strict=True):
            assignment.receive(result)

    return lambda: monkeypatch.setattr(Pool, "run_all", run_all)


def test_workers_that_mix_up_results(mixing_up):
    _, X = normal(3, 24)
    mixing_up()
    with ThreadPoolExecutor(2) as executor, pytest.raises(RuntimeError, match="another job"):
        exacthd.depth_count(X, X, method="plane", workers=executor)


@pytest.mark.parametrize("d", [2, 3])
def test_a_clock_that_stops_at_any_tick(monkeypatch, d):
    X = np.random.default_rng(d).integers(-9, 9, (9, d)) * 2 + 1
    for call in answers_of_every_kind(X, time_limit=600):
        expected = call()
        for stop in (*range(12), 20, 40, 80):
            ticks = itertools.count()

            def tick(clock, stop=stop, ticks=ticks):
                if next(ticks) == stop:
                    raise Stopped

            with monkeypatch.context() as patch:
                patch.setattr(Clock, "tick", tick)
                with contextlib.suppress(exacthd.TimeLimitExceeded, RuntimeError):
                    assert call() == expected


def shifted(rows):
    rows = rows.copy()
    rows[..., 0] += 3 * rows[..., -1]
    return rows


def without_a_ball(point):
    return point * [-1, *[1] * (len(point) - 1)]


@pytest.mark.parametrize(
    ("owner", "name", "lie"),
    [
        (separation, "guess_cuts", shifted),
        (separation, "guess_turns", shifted),
        (separation, "guess_turns", np.negative),
        (LinearProgram, "solve", without_a_ball),
        (levels, "short_point", shifted),
    ],
)
def test_the_steps_towards_a_median(monkeypatch, owner, name, lie):
    X = np.random.default_rng(0).integers(-9, 9, (14, 3))
    greatest, honest, lies = len(exacthd.regions(X)), getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *given: lies.append(1) or lie(honest(*given)))
    with contextlib.suppress(RuntimeError):
        found = exacthd.median(X, centre="any", time_limit=60)
        assert found.count == oracle(list(map(Fraction, found.point)), X) == greatest
    assert lies
