"""Run a foreign depth function or program over the corpus and fresh problems."""

import math
import numbers
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from random import Random
from typing import NamedTuple

import numpy as np

from exacthd import depth_count
from exacthd._engines.paper import estimated_seconds
from exacthd.testing._corpus import corpus_families, select_cases
from exacthd.testing._families import TABLE, make_problem
from exacthd.testing._problem import Array, Problem
from exacthd.testing._program import Command, Program
from exacthd.testing._report import KINDS, AuditReport, Failure, Tally
from exacthd.testing._runner import DepthFunction, Direct, Runner, Worker
from exacthd.testing._selection import Names, Sizes, as_names, as_range, select_families
from exacthd.testing._shrink import is_small_lattice, shrink
from exacthd.testing._verdict import Rule

_ANY_SIZE = (1, 10**9)
_DEFAULT_TIME_LIMIT = 30.0
_FRESH_D, _FRESH_N = 5, 16  # Fresh problems stay this small if the caller's ranges allow.

# A fatal reply costs a new process or a whole time limit, so a few end the audit early.
_MOST_FATAL = 3

# Shrinking one failure has a budget in estimated seconds, so its result does not depend on load.
# The code under test is taken to be as slow as the published algorithms.
_SHRINK_BUDGET, _CALL_COST, _FATAL_COST = 3.0, 0.002, 0.15


def audit(
    function: DepthFunction | None = None,
    *,
    program: Command | None = None,
    d: Sizes | None = None,
    n: Sizes | None = None,
    family: Names | None = None,
    well_scaled: bool | None = None,
    counts: bool = False,
    upper_bound: bool = False,
    fresh: int = 20,
    seed: int = 0,
    isolate: bool = False,
    time_limit: float | None = None,
) -> AuditReport:
    """Test depth code on the corpus and on fresh problems, and shrink what it gets wrong.

    Parameters
    ----------
    function : callable
        ``function(z, X)`` gets float64 arrays of shapes (d,) and (n, d), and returns the depth.
    program : str or list of str
        In place of `function`, a command to start, without a shell. It reads one problem a line:
        d, n, the query and the rows, one space apart, the coordinates as C99 hexadecimal floats.
        It answers each with one line that holds the depth. It is always isolated.
    d, n : int or (int, int), optional
        The dimensions and numbers of points that the function supports, as one value or an
        inclusive range. Shrinking stays within them.
    family : str or iterable of str, optional
        Run only these families, named as for `cases`.
    well_scaled : bool, optional
        True runs only what careful floating-point code should pass, False only the rest.
    counts, upper_bound : bool
        As for `assert_depth`.
    fresh : int
        The number of new problems for each family, besides its cases in the corpus.
    seed : int
        Picks the new problems.
    isolate : bool
        Call the function in a child process, so that a crash or a hang is a finding. Either one
        ends its family, and the third ends the audit. The child prints to standard error.
    time_limit : float, optional
        With `isolate` or `program`, the seconds after which a call is a hang. The default is 30.

    Returns
    -------
    AuditReport

    Examples
    --------
    >>> def sides(z, X):
    ...     return min((X > z).sum(), (X < z).sum()) / len(X)
    >>> audit(sides, d=1, family="lattice").failures
    [<Failure: wrong in lattice, n=1, d=1, expected 1, got 0.0>]
    """
    runner = _runner(function, program, isolate)
    _check_arguments(fresh, time_limit, stoppable=not isinstance(runner, Direct))
    d, n = _ANY_SIZE if d is None else d, _ANY_SIZE if n is None else n
    known = corpus_families()
    asked = None if family is None else as_names(family)
    plan = {}
    for name in select_families(known, asked, well_scaled):
        if name in TABLE and "float64" not in TABLE[name].numbers:
            if asked is None:
                continue
            raise ValueError(f"family {name!r} does not fit the float64 arrays that audit passes")
        if tasks := list(_tasks(name, d, n, fresh, seed)):
            plan[name] = tasks
    if not plan:
        raise ValueError("d, n, family and fresh leave no problem to run; widen one of them")

    limit = time_limit or _DEFAULT_TIME_LIMIT
    sizes = as_range("n", n), as_range("d", d)
    rule = Rule(counts, upper_bound, printed=program is not None)
    auditor = _Auditor(runner, limit, rule, sizes)
    try:
        tallies = {name: auditor.run(tasks, known[name]) for name, tasks in plan.items()}
    finally:
        runner.stop()
    return AuditReport(sorted(auditor.failures, key=_simplest_first), tallies)


def _runner(function: DepthFunction | None, program: Command | None, isolate: bool) -> Runner:
    if program is not None:
        if function is not None:
            raise TypeError("pass either function or program, not both")
        return Program(program)
    if not callable(function):
        raise TypeError(
            f"function must be callable as function(z, X), not {function!r}; "
            "to audit a command, pass it as program="
        )
    return Worker(function) if isolate else Direct(function)


def _check_arguments(fresh: object, time_limit: object, *, stoppable: bool) -> None:
    if not isinstance(fresh, numbers.Integral) or int(fresh) < 0:
        raise ValueError(f"fresh must be a number of problems, 0 or more, not {fresh!r}")
    if time_limit is None:
        return
    if not stoppable:
        raise ValueError("time_limit needs isolate=True, since only a process can be stopped")
    if not isinstance(time_limit, numbers.Real) or not 0 < float(time_limit) <= 1e6:
        raise ValueError(f"time_limit must be above 0 and at most 1e6 seconds, not {time_limit!r}")


class _Task(NamedTuple):
    problem: Problem
    known_count: int | None


def _tasks(family: str, d: Sizes, n: Sizes, fresh: int, seed: int) -> Iterator[_Task]:
    for case in select_cases(d=d, n=n, family=family, numbers="float64", well_scaled=None):
        yield _Task(case, case.count)
    if family not in TABLE:
        return
    rng = Random(f"audit {family} {seed}")
    dimensions, sizes = as_range("d", d), as_range("n", n)
    for _ in range(fresh):
        dimension = rng.choice(_up_to(dimensions, _FRESH_D))
        # The larger of two, since very few points mostly have depth 0.
        size = max(rng.choice(_up_to(sizes, _FRESH_N)) for _ in range(2))
        yield _Task(make_problem(family, dimension, size, rng.getrandbits(64)), None)


def _up_to(values: range, most: int) -> range:
    return values[: max(3, most + 1 - values[0])]


def _simplest_first(failure: Failure) -> tuple[bool, int, int, int, int]:
    n, d = failure.X.shape
    digits = len(repr([failure.z.tolist(), failure.X.tolist()]))
    return not failure.well_scaled, KINDS.index(failure.kind), n, d, digits


class _Finding(NamedTuple):
    points: Array  # The query, then the data.
    true_count: int
    kind: str
    got: object
    fatal: bool

    @property
    def symptom(self) -> str:
        """What shrinking has to keep, lest it drift to another fault."""
        return str(self.got).partition(":")[0] if self.kind == "exception" else self.kind


class _Auditor:
    def __init__(
        self, runner: Runner, time_limit: float, rule: Rule, sizes: tuple[range, range]
    ) -> None:
        self.runner, self.time_limit = runner, time_limit
        self.rule, self.sizes = rule, sizes
        self.failures: list[Failure] = []
        self.families_cut_short = 0

    def run(self, tasks: list[_Task], well_scaled: bool) -> Tally:
        """Run one family, and keep a shrunk failure of each kind."""
        findings: list[_Finding] = []
        ran = 0
        if self.families_cut_short < _MOST_FATAL:
            for problem, count in sorted(tasks, key=lambda task: task.problem.X.size):
                ran += 1
                if finding := self._try(np.vstack([problem.z, problem.X]), count, self.time_limit):
                    findings.append(finding)
                    if finding.fatal:
                        self.families_cut_short += 1
                        break
        failed = Counter(finding.kind for finding in findings)
        for kind in failed:
            smallest = next(finding for finding in findings if finding.kind == kind)
            shrunk = self._shrunk(smallest, well_scaled)
            self.failures.append(self._failure(shrunk, tasks[0].problem.family, well_scaled))
        single = sum(
            self.rule.in_single_precision(found.got, found.true_count, len(found.points) - 1)
            for found in findings
            if found.kind == "rounding"
        )
        return Tally(well_scaled, ran, dict(failed), len(tasks) - ran, single)

    def _try(self, points: Array, count: int | None, time_limit: float) -> _Finding | None:
        z, X = points[0], points[1:]
        reply = self.runner.call(z, X, time_limit)
        count = int(depth_count(z, X, floats="binary")) if count is None else count
        kind: str | None = reply.kind
        if kind == "answer":
            kind = self.rule.fault(reply.got, count, len(X))
        return _Finding(points, count, kind, reply.got, reply.fatal) if kind else None

    def _shrunk(self, finding: _Finding, well_scaled: bool) -> _Finding:
        best, budget = finding, _SHRINK_BUDGET
        # Waiting out the whole limit at every step would take too long; the end is checked in full.
        time_limit = self.time_limit / (30 if finding.kind == "hang" else 1)

        def fails(points: Array) -> bool:
            nonlocal best, budget
            n, d = points[1:].shape
            cost = _CALL_COST + estimated_seconds(n, d, 53)
            if n not in self.sizes[0] or d not in self.sizes[1] or cost > budget:
                return False
            found = self._try(points, None, time_limit)
            budget -= _FATAL_COST if found and found.fatal else cost
            if found and found.kind == "hang" != finding.kind:
                budget = -math.inf
            if found is None or found.symptom != finding.symptom:
                return False
            best = found
            return True

        shrink(finding.points, fails, well_scaled=well_scaled)
        if best.kind == "hang" and best is not finding:
            confirmed = self._try(best.points, best.true_count, self.time_limit)
            return confirmed if confirmed and confirmed.kind == "hang" else finding
        return best

    def _failure(self, finding: _Finding, family: str, well_scaled: bool) -> Failure:
        z, X = finding.points[0], finding.points[1:]
        expected = finding.true_count if self.rule.counts else Fraction(finding.true_count, len(X))
        well_scaled = well_scaled or is_small_lattice(finding.points)
        return Failure(z, X, expected, finding.got, finding.kind, family, well_scaled, self.rule)
