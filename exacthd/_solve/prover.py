"""Running the prover in Python over the open queries."""

from __future__ import annotations

from exacthd._engines.prover.branching import prove
from exacthd._run.clock import Clock
from exacthd._solve.bounds import Bounds


def narrow(bounds: Bounds, clock: Clock, underway: dict[int, float]) -> None:
    problem, cloud = bounds.problem, bounds.problem.cloud
    for query in bounds.open().tolist():

        def watch(share: float, query: int = query) -> None:
            underway[query] = share
            clock.tick()

        count, direction, proof = prove(
            problem.centred(query).tolist(), cloud.weights.tolist(), watch
        )
        bounds.from_direction(query, direction, clock.tick)
        bounds.from_engine(query, count, cloud.total)
        bounds.keep(proof._replace(frame=cloud.user_frame(proof.frame)), count)
        bounds.require_closed(query)
