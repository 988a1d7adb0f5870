"""One call from start to end: its clock, its workers, and the second reading of its floats."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._decompose import check_k
from exacthd._input import Cloud
from exacthd._input.entries import shown
from exacthd._results import DecimalWarning, TimeLimitExceeded
from exacthd._run.answers import Answers
from exacthd._run.clock import Clock, OutOfTime
from exacthd._run.engines import Solver
from exacthd._run.options import Options, Want
from exacthd._run.pool import Pool
from exacthd.rational.directions import shorten
from exacthd.rational.linalg import primitive
from exacthd.rational.watch import Watch

_FIRST_BATCH = 16


def answer(cloud: Cloud, options: Options, clock: Clock) -> Answers:
    """Return complete answers; at the time limit, raise or (for `best_effort`) return bounds."""
    if options.k is not None:
        options = replace(options, k=check_k(options.k, cloud.dimension))
    answers = Answers(cloud)
    with Pool(options.workers, clock) as pool, contextlib.ExitStack() as stack:
        if options.progress:
            stack.enter_context(clock.showing(lambda: _status(cloud, answers)))
        solver = Solver(cloud, options, answers, clock, pool)
        with contextlib.suppress(OutOfTime):
            solver.solve()
        if solver.waiting():
            if options.best_effort:
                return answers
            raise time_limit_error(cloud, options, answers)
        with contextlib.suppress(OutOfTime):
            if options.want != Want.COUNT:
                answers.direction = _short_direction(cloud, answers, clock)
            _compare_readings(cloud, options, answers, clock, pool)
    return answers


def shaped(cloud: Cloud, counts: NDArray[Any]) -> Any:
    """Return an int for one query, and the array for many."""
    return int(counts[0]) if cloud.single else counts


def time_limit_error(cloud: Cloud, options: Options, answers: Answers) -> TimeLimitExceeded:
    lower, upper = answers.bounds()
    message = (
        f"time_limit={options.time_limit:g} s has passed ({_status(cloud, answers)[1]}); "
        "allow more time, or use the bounds in this error's .lower and .upper"
    )
    return TimeLimitExceeded(message, shaped(cloud, lower), shaped(cloud, upper))


def _status(cloud: Cloud, answers: Answers) -> tuple[float, str]:
    lower, upper = answers.bounds()
    if cloud.query_count == 1:
        remark = "count " + " to ".join(map(shown, sorted({lower[0], upper[0]})))
    else:
        remark = f"{np.count_nonzero(lower == upper)} of {cloud.query_count} queries done"
    return answers.share_done(), remark


def _short_direction(cloud: Cloud, answers: Answers, clock: Clock) -> tuple[int, ...]:
    """Trade a direction of a hundred digits for a readable one that holds the same weight."""
    assert answers.direction is not None
    unscale = np.array(cloud.centred_direction([1] * cloud.dimension), object)
    vectors, weights = (cloud.centred(0) * unscale).tolist(), cloud.weights.tolist()
    watch = Watch(lambda *_: clock.tick(), vectors)
    short = shorten(primitive(answers.direction), int(answers.lower[0]), vectors, weights, watch)
    return tuple(map(int, short))


def _compare_readings(
    cloud: Cloud, options: Options, answers: Answers, clock: Clock, pool: Pool
) -> None:
    """Warn if the decimal reading gives another count, stopping at the first batch that does."""
    if (twin := cloud.decimal_twin()) is None:
        return
    binary, start, size = answers.bounds()[0], 0, _FIRST_BATCH
    while start < cloud.query_count:
        batch = np.arange(start, min(start + size, cloud.query_count))
        others = Answers(twin, batch)
        solver = Solver(twin, replace(options, want=Want.COUNT), others, clock, pool)
        solver.solve()
        if solver.waiting():
            return
        decimal = others.bounds()[0]
        for query in batch[decimal[batch] != binary[batch]][:1]:
            subject = "the count" if cloud.single else f"the count of query {query}"
            warnings.warn(
                f"these floats look like typed decimals, and {subject} is {shown(binary[query])} "
                f"for their exact binary values, which were used, but {shown(decimal[query])} "
                "for the decimals. Pass floats='decimal' if 0.1 means 1/10, or floats='binary' "
                "to keep this result without the warning",
                DecimalWarning,
                stacklevel=4,
            )
            return
        start, size = start + size, 4 * size
