"""A cloud's numbers in the user's own units, for the front ends that describe or draw them."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._input import Cloud, read_cloud
from exacthd._input.containers import lay_out
from exacthd._input.ratios import Array, Ratios


def read_optional_query(z: Any, X: Any, **options: Any) -> Cloud:
    """`read_cloud` for one query or none. The origin stands in for a `z` of None."""
    if z is None:
        X = list(X) if isinstance(X, Iterator) else X
        layout = lay_out(X, "X")
        z = 0 if layout.ndim < 2 else [0] * layout.shape[1]
    cloud = read_cloud(z, X, **options)
    if cloud.query_count != 1:
        raise ValueError(f"z holds {cloud.query_count} points; pass one")
    return cloud


def column_names(cloud: Cloud) -> tuple[str, ...]:
    labels = cloud.data.labels or range(cloud.dimension)
    return tuple(label if isinstance(label, str) else f"x{label}" for label in labels)


def exact_ratios(cloud: Cloud) -> Ratios:
    """The kept rows, then the query."""
    decimal = cloud.floats == "decimal"
    points = cloud.data.ratios(decimal=decimal).take(cloud.rows)
    query = cloud.query_table.ratios(decimal=decimal).take(np.s_[:, cloud.query_columns])
    return Ratios(*(np.concatenate(pair) for pair in zip(points, query, strict=True)))


def fractions(ratios: Ratios) -> Array:
    return np.asarray(np.frompyfunc(Fraction, 2, 1)(*ratios))


def nearest_doubles(ratios: Ratios) -> Array:
    """Each number correctly rounded to float64. Raises OverflowError if one is too large."""
    quotients: Array = ratios.numerators.astype(object) / ratios.denominators.astype(object)
    return quotients.astype(np.float64)


def homogeneous(cloud: Cloud) -> list[tuple[int, ...]]:
    """(w, w * scales * x) for the rows and then the query, with the least w > 0 that is whole."""
    if grid := cloud.grid:
        return [(1, *row) for row in np.concatenate([grid.points, grid.queries]).tolist()]
    vectors = []
    for row in fractions(exact_ratios(cloud)).tolist():
        weight = math.lcm(*(entry.denominator for entry in row))
        vectors.append((weight, *(int(entry * weight) for entry in row)))
    return vectors
