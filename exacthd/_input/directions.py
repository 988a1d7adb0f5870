"""Directions, given as vectors or as angles in degrees."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exacthd._geometry.points import Points
from exacthd._geometry.problem import DepthProblem
from exacthd._geometry.ratios import Ratios, narrowed
from exacthd._input.arguments import PosedProblem
from exacthd._input.entries import shown
from exacthd._results import warn

_IN_DEGREES = "pass units='degrees', after np.degrees if they are radians"


@dataclass(frozen=True, eq=False)
class Angles(DepthProblem):
    """Angles as vectors in the plane that have the same order and the same opposites."""

    given: PosedProblem

    @property
    def single(self) -> bool:
        return self.given.single


def read_directions(call: PosedProblem, units: Any) -> PosedProblem | Angles:
    dimension = call.cloud.dimension
    if units is not None:
        if not (isinstance(units, str) and units == "degrees"):
            raise ValueError(
                f"units must be 'degrees' or None, not {shown(units)}; no two radians are exactly "
                "opposite, so convert them with np.degrees"
            )
        if dimension != 1:
            raise ValueError(
                f"units='degrees' needs one column of angles, but X has {dimension}; turn "
                "latitudes and longitudes into vectors, and leave units out"
            )
        return _as_vectors(call, call)
    queries = None if call.single else np.arange(len(call.queries))
    for name, points, rows in (
        ("X", call.cloud.points, call.cloud.rows),
        ("z", call.queries, queries),
    ):
        for zero in np.flatnonzero(~(points.ratios.numerators != 0).any(axis=1))[:1]:
            place = name if rows is None else f"{name} row {rows[zero]}"
            remedy = f"if these are angles, {_IN_DEGREES}" if dimension == 1 else "remove it"
            raise ValueError(f"{place} is zero, which is no direction; {remedy}")
    numerators, denominators = call.cloud.points.ratios
    if dimension == 1 and (abs(numerators) != denominators).any():
        warn(
            "X has one column, so its entries are directions on a line, and only their signs "
            f"count. If they are angles, {_IN_DEGREES}",
        )
    return call


def _as_vectors(problem: DepthProblem, given: PosedProblem) -> Angles:
    cloud = replace(problem.cloud, points=_on_a_square(problem.cloud.points), table=None)
    return Angles(cloud, _on_a_square(problem.queries), given)


def _on_a_square(degrees: Points) -> Points:
    """Walk round the square with corners on the axes, a quarter of the way for every 90 degrees."""
    angles, unit = (part.astype(object) for part in degrees.ratios)
    x, y = (abs((angles - start * unit) % (360 * unit) - 180 * unit) for start in (0, 90))
    vectors = narrowed(np.hstack([x, y]) - 90 * unit)
    return Points(Ratios(vectors, np.ones(vectors.shape, np.int64)))
