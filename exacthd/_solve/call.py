"""One call from start to end: its clock, its workers, and the second reading of its floats."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import shorten
from exacthd._engines.paper.watch import Watch
from exacthd._input import PosedProblem
from exacthd._input.entries import shown
from exacthd._results import DecimalWarning, TimeLimitExceeded
from exacthd._run.clock import Clock, Stopped
from exacthd._run.options import Options, Want, check_k
from exacthd._run.pool import Pool
from exacthd._solve.accept import Answers
from exacthd._solve.prepared import PreparedCloud

_FIRST_BATCH = 16


def answer(call: PosedProblem, options: Options, clock: Clock) -> Answers:
    """Return complete answers; at the time limit, raise or (for `best_effort`) return bounds."""
    if options.k is not None:
        options = replace(options, k=check_k(options.k, call.cloud.dimension))
    with Pool(options.workers, clock) as pool:
        solver = PreparedCloud(call.cloud, pool, options).ask(call.queries)
        answers = solver.answers

        def status() -> tuple[float, str]:
            return solver.share_done(), _remark(*answers.bounds())

        with clock.watching(status, bar=options.progress), contextlib.suppress(Stopped):
            solver.follow_route()
            if options.want != Want.COUNT:
                _shorten_direction(answers, clock)
            _compare_readings(call, options, capped(answers.bounds()[0], options), pool)
    if not options.best_effort and len(answers.open()):
        raise time_limit_error(call, options, *(capped(b, options) for b in answers.bounds()))
    return answers


def capped(counts: NDArray[Any], options: Options) -> NDArray[Any]:
    if options.up_to is None or not (counts > options.up_to).any():
        return counts
    return np.asarray(np.minimum(counts, options.up_to))


def shaped(call: PosedProblem, counts: NDArray[Any]) -> Any:
    """Return an int for one query, and the array for many."""
    return int(counts[0]) if call.single else counts


def as_depths(counts: NDArray[Any], total: int, *, exact: bool, single: bool) -> Any:
    """Return Fractions, or else floats: one for a single query, and an array for many."""
    listed = counts.tolist()
    shares = {count: Fraction(count, total) if exact else count / total for count in set(listed)}
    depths = [shares[count] for count in listed]
    return depths[0] if single else np.fromiter(depths, object if exact else float)


def decimal_warning(subject: str, binary: int, decimal: int) -> DecimalWarning:
    return DecimalWarning(
        f"these floats look like typed decimals, and {subject} is {shown(binary)} for their exact "
        f"binary values, which were used, but {shown(decimal)} for the decimals. Pass "
        "floats='decimal' if 0.1 means 1/10, or floats='binary' to keep this result without the "
        "warning"
    )


def time_limit_error(
    call: PosedProblem, options: Options, lower: Any, upper: Any
) -> TimeLimitExceeded:
    message = (
        f"time_limit={options.time_limit:g} s has passed ({_remark(lower, upper)}); "
        "allow more time, or use the bounds in this error's .lower and .upper"
    )
    return TimeLimitExceeded(message, shaped(call, lower), shaped(call, upper))


def _remark(lower: Any, upper: Any) -> str:
    if len(lower) == 1:
        return "count " + " to ".join(map(shown, sorted({lower[0], upper[0]})))
    return f"{np.count_nonzero(lower == upper)} of {len(lower)} queries done"


def _shorten_direction(answers: Answers, clock: Clock) -> None:
    """Trade a direction of a hundred digits for a readable one that holds the same weight."""
    problem, cloud = answers.problem, answers.problem.cloud
    unscale = np.array(cloud.scaled_direction([1] * cloud.dimension), object)
    vectors, count = (problem.centred() * unscale).tolist(), int(answers.bounds()[0][0])
    watch = Watch(lambda *_: clock.tick(), vectors)
    short = shorten(answers.direction(0), count, vectors, cloud.weights.tolist(), watch)
    answers.recount(0, cloud.scaled_direction(map(int, short)), clock.tick)


def _compare_readings(
    call: PosedProblem, options: Options, binary: NDArray[Any], pool: Pool
) -> None:
    """Warn if the decimal reading gives another count, stopping at the first batch that does."""
    if (twin := call.decimal_twin()) is None:
        return
    prepared = PreparedCloud(
        twin.cloud, pool, replace(options, exact=False, want=Want.COUNT, time_limit=None)
    )
    start, size = 0, _FIRST_BATCH
    while start < len(binary):
        batch = np.s_[start : start + size]
        decimal = capped(prepared.counts(twin.queries.take(batch)), options)
        for offset in np.flatnonzero(decimal != binary[batch])[:1]:
            subject = "the count" if call.single else f"the count of query {start + offset}"
            warning = decimal_warning(subject, binary[start + offset], decimal[offset])
            warnings.warn(warning, stacklevel=4)
            return
        # In the plane, all the queries together cost little more than a few hundred.
        start, size = start + size, 4 * size if twin.cloud.dimension > 2 else len(binary)
