"""Answering the queries of one call, and comparing with the decimal reading of its floats."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import shorten
from exacthd._engines.paper.watch import Watch
from exacthd._input import PosedProblem, read_problem
from exacthd._run.call import Call, described
from exacthd._run.clock import Clock
from exacthd._run.options import Options, Want, check_k
from exacthd._solve.accept import Answers
from exacthd._solve.prepared import PreparedCloud


def count(z: Any, X: Any, options: Options, **reading: Any) -> tuple[NDArray[Any], int, bool]:
    """Return the counts, the total weight, and whether `z` is one point."""
    call = Call(options)
    problem = read_problem(z, X, **reading)
    counts = _capped(answer(problem, call).bounds()[0], options)
    return counts, problem.cloud.total, problem.single


def answer(problem: PosedProblem, call: Call) -> Answers:
    """Return complete answers; at the time limit, raise or (for `best_effort`) return bounds."""
    if call.options.k is not None:
        call.options = replace(call.options, k=check_k(call.options.k, problem.cloud.dimension))
    options = call.options
    solver = PreparedCloud(problem.cloud, call.pool, options).ask(problem.queries)
    answers = solver.answers
    with call.running(lambda: (solver.share_done(), described(*answers.bounds()))):
        if options.best_effort:
            solver.follow_route()
        else:
            solver.finish()
        if options.want != Want.COUNT:
            _shorten_direction(answers, call.clock)
    if not options.best_effort and len(answers.open()):
        lower, upper = (_capped(bound, options) for bound in answers.bounds())
        raise call.out_of_time(lower, upper, single=problem.single)
    return answers


def _capped(counts: NDArray[Any], options: Options) -> NDArray[Any]:
    if options.up_to is None or not (counts > options.up_to).any():
        return counts
    return np.asarray(np.minimum(counts, options.up_to))


def as_depths(counts: NDArray[Any], total: int, *, exact: bool, single: bool) -> Any:
    """Return Fractions, or else floats: one for a single query, and an array for many."""
    listed = counts.tolist()
    if single:
        return Fraction(listed[0], total) if exact else listed[0] / total
    shares = {count: Fraction(count, total) if exact else count / total for count in set(listed)}
    return np.fromiter(map(shares.get, listed), object if exact else float, len(listed))


def _shorten_direction(answers: Answers, clock: Clock) -> None:
    """Trade a direction of a hundred digits for a readable one that holds the same weight."""
    problem, cloud = answers.problem, answers.problem.cloud
    unscale = np.array(cloud.scaled_direction([1] * cloud.dimension), object)
    vectors, count = (problem.centred() * unscale).tolist(), int(answers.bounds()[0][0])
    watch = Watch(lambda *_: clock.tick(), vectors)
    short = shorten(answers.direction(0), count, vectors, cloud.weights.tolist(), watch)
    answers.recount(0, cloud.scaled_direction(map(int, short)), clock.tick)
