"""The public functions that hand back the evidence for a count, and check it."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._api import FloatReading, Method, NanPolicy
from exacthd._geometry import DepthProblem
from exacthd._input.arguments import PosedProblem, read_one_query, read_rows
from exacthd._results import Halfspace
from exacthd._run.call import Call
from exacthd._run.options import Want
from exacthd._solve.loop import failed_check
from exacthd._solve.solver import answer
from exacthd.certificate import Certificate, InvalidCertificate, check_certificate


def halfspace(
    z: Any,
    X: Any,
    *,
    exact: bool = True,
    method: Method = "auto",
    k: int | None = None,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Halfspace:
    """Return a closed halfspace through one query `z` that holds exactly its count.

    The arguments are those of `depth`. Many halfspaces hold that count, and which one is returned
    may differ between calls.

    Returns
    -------
    Halfspace
        With `count`, `depth`, an integer `direction` and the rows `inside`.
    """
    call = Call(
        exact=exact,
        method=method,
        k=k,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
        want=Want.DIRECTION,
    )
    problem = read_one_query(
        "halfspace", z, X, weights=weights, floats=floats, nan_policy=nan_policy
    )
    found = answer(problem, call)
    cloud, held, direction = problem.cloud, int(found.lower[0]), found.direction(0)
    normal = np.array(cloud.scaled_direction(direction), object)
    inside = cloud.rows[problem.centred().astype(object) @ normal >= 0]
    return Halfspace(held, Fraction(held, cloud.total), direction, tuple(inside.tolist()))


def certify(
    z: Any,
    X: Any,
    *,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> Certificate:
    """Return the count of one query `z`, with a proof that `verify` can check.

    The arguments are those of `depth`.

    Returns
    -------
    Certificate
        With `count`, `depth`, `direction` and `save`.
    """
    call = Call(time_limit=time_limit, workers=workers, progress=progress, want=Want.PROOF)
    problem = read_one_query("certify", z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    found = answer(problem, call)
    assert found.proof is not None
    certificate = Certificate(
        count=found.lower[0],
        total=problem.cloud.total,
        rows=problem.cloud.size,
        direction=found.direction(0),
        **found.proof._asdict(),
    )
    if found.is_proof_checked:
        return certificate
    with call.running(lambda: (1, "checking"), forecast=False):
        try:
            check_certificate(certificate, problem, tick=call.clock.tick)
        except InvalidCertificate as error:
            raise failed_check(error) from error
        return certificate
    raise call.out_of_time(found.lower, found.upper)


def verify(
    certificate: Certificate,
    z: Any,
    X: Any,
    *,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
) -> int:
    """Check a certificate against a query and data, in integers and without searching.

    Parameters
    ----------
    certificate : Certificate
        From `certify` or `Certificate.load`. Nothing in it is trusted.
    z, X, weights, floats, nan_policy, time_limit
        As for `depth`. The certificate does not remember them, so pass what `certify` was given.

    Returns
    -------
    int
        The count, now proved for these data.

    Raises
    ------
    InvalidCertificate
        Naming the step that fails.
    """
    call = Call(time_limit=time_limit)
    problem = read_one_query("verify", z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    with call.running(lambda: (0, ""), forecast=False):
        try:
            return check_certificate(certificate, problem, tick=call.clock.tick)
        except InvalidCertificate as error:
            if floats is None and any(problem.cloud.reading):
                with suppress(InvalidCertificate):
                    check_certificate(certificate, _in_binary(problem), tick=call.clock.tick)
                    error.args = (
                        f"{error}. It holds for the floats' binary values: pass floats='binary'",
                    )
            raise
    raise call.out_of_time([0], [problem.cloud.total])


def _in_binary(problem: PosedProblem) -> DepthProblem:
    table = problem.cloud.table
    cloud = replace(problem.cloud, points=table.points("binary").take(problem.cloud.rows))
    return DepthProblem(cloud, read_rows(problem.query_table, table.labels, "binary"))
