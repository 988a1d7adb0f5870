"""Directions, given as vectors or as angles in degrees."""

from dataclasses import replace
from typing import Any

import numpy as np

from exacthd._geometry.points import Points
from exacthd._geometry.ratios import Ratios, narrowed
from exacthd._input.arguments import PosedProblem
from exacthd._messages import shown


def read_directions(call: PosedProblem, units: Any) -> PosedProblem:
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
        cloud, points = call.cloud, _on_a_square(call.cloud.points)
        return PosedProblem(
            replace(cloud, points=points), _on_a_square(call.queries), call.query_table
        )
    if dimension == 1:
        raise ValueError(
            "X has one column, but a direction needs two or more; if these are angles, pass "
            "units='degrees', after np.degrees if they are radians"
        )
    queries = None if call.single else np.arange(len(call.queries))
    for name, points, rows in (
        ("X", call.cloud.points, call.cloud.rows),
        ("z", call.queries, queries),
    ):
        for zero in np.flatnonzero(~(points.ratios.numerators != 0).any(axis=1))[:1]:
            place = name if rows is None else f"{name} row {rows[zero]}"
            raise ValueError(f"{place} is zero, which is no direction; remove it")
    return call


def _on_a_square(degrees: Points) -> Points:
    """Return vectors in the plane that have the same order and the same opposites as the angles.

    Walk round the square with corners on the axes, a quarter of the way for every 90 degrees.
    """
    angles, unit = (part.astype(object) for part in degrees.ratios)
    x, y = (abs((angles - start * unit) % (360 * unit) - 180 * unit) for start in (0, 90))
    vectors = narrowed(np.hstack([x, y]) - 90 * unit)
    return Points(Ratios(vectors, np.ones(vectors.shape, np.int64)))
