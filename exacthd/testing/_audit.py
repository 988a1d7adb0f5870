"""Put problems to a foreign depth function or program, judge its answers, and shrink failures."""

import math
import numbers
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

import exacthd
from exacthd._api import FloatReading
from exacthd._engines.paper import estimated_seconds
from exacthd.testing._families import REALISTIC
from exacthd.testing._plan import AuditPlan, Question
from exacthd.testing._problem import Array
from exacthd.testing._program import Command, Program
from exacthd.testing._report import KINDS, AuditReport, Excess, Failure, Tally
from exacthd.testing._runner import DepthFunction, Direct, Reply, Worker
from exacthd.testing._selection import Names, Sizes
from exacthd.testing._shrink import is_small_lattice, shrink
from exacthd.testing._verdict import READINGS, Reading, Rule, accepted_readings

Runner = Direct | Worker | Program

_DEFAULT_TIME_LIMIT = 30.0

# A fatal reply costs a new process or a whole time limit, so a few end the audit early.
_MOST_FATAL = 3

# Shrinking one failure has a budget in estimated seconds, so its result does not depend on load.
# The code under test is taken to be as slow as the published algorithms.
_SHRINK_BUDGET, _CALL_COST, _FATAL_COST = 3.0, 0.002, 0.15

# A sound approximation can also miss by d rows, those of a thin face.
_DEFAULT_MAX_EXCESS = 0.25


def audit(
    function: DepthFunction | None = None,
    *,
    program: Command | None = None,
    depth: Literal["halfspace", "regression", "angular"] = "halfspace",
    d: Sizes | None = None,
    n: Sizes | None = None,
    family: Names | None = None,
    well_scaled: bool | None = None,
    counts: bool = False,
    upper_bound: bool = False,
    max_excess: float | None = None,
    floats: Reading = None,
    ulps: float = 0,
    allow_refusals: bool = False,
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
    depth : {"halfspace", "regression", "angular"}
        For regression depth the call is ``function(coefficients, X, y)``, and d counts the
        coefficients. A program gets those as the query, and y as the last column. For angular
        depth the query and the rows are vectors of any length but 0.
    d, n : int or (int, int), optional
        The dimensions and numbers of points that the function supports, as one value or an
        inclusive range. Shrinking stays within them.
    family : str or iterable of str, optional
        Run only these families, named as for `cases`.
    well_scaled : bool, optional
        True runs only what careful floating-point code should pass, False only the rest.
    counts, upper_bound : bool
        As for `assert_depth`.
    max_excess : float, optional
        With `upper_bound`, fail a bound that exceeds the true depth by more than this. The
        default is 0.25 + d / n, on well-scaled problems alone.
    floats : {"default", "binary", "decimal"}, optional
        Left out, the answers may follow exacthd's default reading or the binary one, but the same
        throughout. The report says which they follow.
    ulps : float
        Excuse a count within `exacthd.depth_range`, for errors of this many ulps of each column's
        largest entry. Rows that equal the query must still count.
    allow_refusals : bool
        An exception or NaN is no failure, unless the function answers nothing at all.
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
    if depth == "regression" and callable(function):
        function = partial(_with_response, function)
    runner = _runner(function, program, isolate)
    if time_limit is None:
        time_limit = _DEFAULT_TIME_LIMIT
    elif isinstance(runner, Direct):
        raise ValueError("time_limit needs isolate=True, since only a process can be stopped")
    elif not isinstance(time_limit, numbers.Real) or not 0 < float(time_limit) <= 1e6:
        raise ValueError(f"time_limit must be above 0 and at most 1e6 seconds, not {time_limit!r}")
    for name, value in ("max_excess", max_excess or 0), ("ulps", ulps):
        if not (isinstance(value, numbers.Real) and 0 <= float(value) < 2**53):
            raise ValueError(f"{name} must be a number, 0 or more, not {value!r}")
    if max_excess is not None and not upper_bound:
        raise ValueError("max_excess is for an approximate method, so it needs upper_bound=True")
    if ulps and depth != "halfspace":
        raise ValueError("ulps needs depth_range, which is only for halfspace depth; leave it out")
    plan = AuditPlan(depth, d, n, family, well_scaled, fresh, seed)
    rule = Rule(counts, upper_bound, printed=program is not None, depth=depth)
    readings = accepted_readings(floats)
    auditor = Auditor(runner, time_limit, plan, rule, readings, max_excess, ulps, allow_refusals)
    try:
        return auditor.run()
    finally:
        runner.stop()


def _with_response(function: DepthFunction, coefficients: Array, rows: Array) -> Any:
    return function(coefficients, rows[:, :-1].copy(), rows[:, -1].copy())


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


class _Outcome(NamedTuple):
    question: Question
    reply: Reply
    counts: dict[FloatReading, int]  # the truth, in each accepted reading
    claim: Fraction | None  # the answer as a count, which may not be whole, if there is one

    @property
    def n(self) -> int:
        return len(self.question.points) - 1


@dataclass
class Auditor:
    runner: Runner
    time_limit: float
    plan: AuditPlan
    rule: Rule
    readings: tuple[FloatReading, ...]
    max_excess: float | None
    ulps: float
    allow_refusals: bool

    def run(self) -> AuditReport:
        outcomes = list(self._try_all())
        answered = [outcome for outcome in outcomes if outcome.claim is not None]
        if not answered:
            self.allow_refusals = False
        reading, remark = self._choose_reading(answered)
        remarks = [remark]
        judged = [(outcome, self._kind(outcome, self.rule.floats)) for outcome in outcomes]
        failures, tallies = [], {}
        for family, questions in self.plan.questions.items():
            own = [(outcome, kind) for outcome, kind in judged if outcome.question.family == family]
            kinds = Counter(kind for _, kind in own)
            failed = {kind: kinds[kind] for kind in KINDS if kinds[kind]}
            for kind in failed:
                smallest = next(outcome for outcome, other in own if other == kind)
                failures.append(self._failure(self._shrunk(smallest), kind))
            tally = Tally(questions[0].well_scaled, len(own), failed, len(questions) - len(own))
            tallies[family] = tally._replace(excused=kinds["excused"], refused=kinds["refused"])
        wrong_steps = [t.question.step for t, kind in judged if t.question.step and kind == "wrong"]
        angle = 10.0 ** -min(wrong_steps) if wrong_steps else None
        excess = None
        if self.rule.upper_bound and answered:
            excess = self._excess(answered)
            remarks.append(f"Excess over the true depth: {excess}.")
            if tables := [outcome for outcome in answered if outcome.question.family in REALISTIC]:
                remarks.append(f"On the {len(tables)} realistic tables: {self._excess(tables)}.")
        elif wrong_steps:
            remarks.append(f"Near-ties: first wrong at an angle of 1e-{min(wrong_steps)}.")
        elif steps := [t.question.step for t, kind in judged if t.question.step and kind is None]:
            remarks.append(f"Near-ties: none wrong, down to an angle of 1e-{max(steps)}.")
        failures.sort(key=_simplest_first)
        return AuditReport(failures, tallies, reading, angle, excess, tuple(remarks))

    def _try_all(self) -> Iterator[_Outcome]:
        fatal = 0
        for questions in self.plan.questions.values():
            for question in questions if fatal < _MOST_FATAL else ():
                yield (outcome := self._try(question, self.time_limit))
                if outcome.reply.fatal:
                    fatal += 1
                    break

    def _try(self, question: Question, time_limit: float) -> _Outcome:
        z, X, counts = question.points[0], question.points[1:], {}
        for floats in self.readings:
            known = question.binary_count if floats == "binary" else None
            counts[floats] = known or replace(self.rule, floats=floats).true_count(z, X)
        reply = self.runner.call(z, X, time_limit)
        claim = self.rule.as_count(reply.got, len(X)) if reply.kind == "answer" else None
        return _Outcome(question, reply, counts, claim)

    def _choose_reading(self, answered: list[_Outcome]) -> tuple[str | None, str]:
        """Hold the answers to the reading that they follow best, above all on well-scaled data."""
        telling = [outcome for outcome in answered if len(set(outcome.counts.values())) > 1]
        scores = {}
        for floats in self.readings:
            right = [t for t in telling if not self.rule.fault(t.reply.got, t.counts[floats], t.n)]
            scores[floats] = sum(outcome.question.well_scaled for outcome in right), len(right)
        floats = max(scores, key=scores.__getitem__)
        self.rule = replace(self.rule, floats=floats)
        if len(scores) == 1:
            return floats or "default", f"Floats had to be read {READINGS[floats]}."
        if len(set(scores.values())) == 1:
            return None, "The answers favour neither reading of floats."
        share = f"{scores[floats][1]} of the {len(telling)} answers that depend on it"
        return floats or "default", f"Floats are read {READINGS[floats]}, in {share}."

    def _kind(self, outcome: _Outcome, floats: FloatReading) -> str | None:
        """Return one of KINDS, or "excused" or "refused", or None for a right answer."""
        (points, _, well_scaled, *_), reply, n = outcome.question, outcome.reply, outcome.n
        if (claim := outcome.claim) is None:
            if self.allow_refusals and not reply.fatal:
                return "refused"
            return "wrong" if reply.kind == "answer" else reply.kind
        kind = self.rule.fault(reply.got, outcome.counts[floats], n)
        if kind == "wrong" and self.ulps:
            least, most = _range_for_rounding(points, self.ulps)
            if not self.rule.fault(reply.got, min(max(round(claim), least), most), n):
                return "excused"
        line = self.max_excess
        if line is None:
            line = _DEFAULT_MAX_EXCESS + points.shape[1] / n if well_scaled else 1
        return kind or ("loose" if (round(claim) - outcome.counts[floats]) / n > line else None)

    def _excess(self, answered: list[_Outcome]) -> Excess:
        claims = [min(max(outcome.claim or 0, 0), outcome.n) for outcome in answered]
        pairs = zip(claims, answered, strict=True)
        return Excess.of([(round(c) / t.n, t.counts[self.rule.floats] / t.n) for c, t in pairs])

    def _symptom(self, outcome: _Outcome) -> object:
        """What shrinking has to keep, lest it drift to another fault or a matter of reading."""
        cause = outcome.reply.kind == "exception" and outcome.reply.got.partition(":")[0]
        return cause, [self._kind(outcome, floats) for floats in self.readings]

    def _shrunk(self, outcome: _Outcome) -> _Outcome:
        best, budget, symptom = outcome, _SHRINK_BUDGET, self._symptom(outcome)
        hangs = outcome.reply.kind == "hang"
        # Waiting out the whole limit at every step would take too long; the end is checked in full.
        time_limit = self.time_limit / (30 if hangs else 1)

        def fails(points: Array) -> bool:
            nonlocal best, budget
            cost = _CALL_COST + estimated_seconds(len(points) - 1, points.shape[1], 53)
            if cost > budget or not self.plan.allows(points):
                return False
            found = self._try(
                outcome.question._replace(points=points, binary_count=None), time_limit
            )
            budget -= _FATAL_COST if found.reply.fatal else cost
            if found.reply.kind == "hang" and not hangs:
                budget = -math.inf
            if self._symptom(found) == symptom:
                best = found
            return best is found

        shrink(outcome.question.points, fails, well_scaled=outcome.question.well_scaled)
        if hangs and best is not outcome:
            best = self._try(best.question, self.time_limit)
            return best if best.reply.kind == "hang" else outcome
        return best

    def _failure(self, outcome: _Outcome, kind: str) -> Failure:
        points, family, well_scaled, *_ = outcome.question
        count = outcome.counts[self.rule.floats]
        expected = count if self.rule.counts else Fraction(count, outcome.n)
        well_scaled = well_scaled or is_small_lattice(points)
        z, X, got = points[0], points[1:], outcome.reply.got
        return Failure(z, X, expected, got, kind, family, well_scaled, self.rule)


def _range_for_rounding(points: Array, ulps: float) -> tuple[int, int]:
    """Equal floats round alike, so copies of the query stay with it and always count."""
    z, X = points[0], points[1:]
    others = X[(z != X).any(axis=1)]
    copies = len(X) - len(others)
    if not len(others):
        return copies, copies
    errors = [Fraction(ulps) * Fraction(math.ulp(size)) for size in np.abs(points).max(axis=0)]
    found = exacthd.depth_range(z, others, error=errors, floats="binary")
    return copies + found.lower, copies + found.upper


def _simplest_first(failure: Failure) -> tuple[bool, int, int, int, int]:
    n, d = failure.X.shape
    digits = len(repr([failure.z.tolist(), failure.X.tolist()]))
    return not failure.well_scaled, KINDS.index(failure.kind), n, d, digits
