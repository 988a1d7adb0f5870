"""The public functions: validate, choose an engine, shape the result."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd import rational
from exacthd._decompose import check_k
from exacthd._input import Cloud, read_cloud


class DecimalWarning(UserWarning):
    """The floats look like typed decimals, and reading them so gives another result."""


@dataclass(frozen=True)
class Halfspace:
    """A closed halfspace through the query that holds the least weight."""

    count: int
    depth: Fraction
    direction: tuple[int, ...]
    inside: tuple[int, ...]


def _counts(cloud: Cloud, method: str, k: int | None) -> list[int]:
    k = None if k is None else check_k(k, cloud.dimension)
    return [
        rational.count(cloud.centred(query), cloud.weights, method=method, k=k)
        for query in range(cloud.query_count)
    ]


def depth_count(
    z: Any, X: Any, *, exact: bool = True, method: str = "auto", k: int | None = None, **data: Any
) -> Any:
    """The least number of rows of X in a closed halfspace that holds z."""
    cloud = read_cloud(z, X, **data)
    counts = _counts(cloud, method, k)
    return counts[0] if cloud.single else np.array(counts, cloud.weights.dtype)


def depth(
    z: Any, X: Any, *, exact: bool = True, method: str = "auto", k: int | None = None, **data: Any
) -> Any:
    """The halfspace depth of z in X: its count over the number of rows."""
    cloud = read_cloud(z, X, **data)
    counts = _counts(cloud, method, k)
    depths = [Fraction(c, cloud.total) if exact else c / cloud.total for c in counts]
    return depths[0] if cloud.single else np.array(depths, object if exact else float)


def halfspace(
    z: Any, X: Any, *, method: str = "auto", k: int | None = None, **data: Any
) -> Halfspace:
    """A closed halfspace through z that holds exactly its count."""
    cloud = read_cloud(z, X, **data)
    if cloud.query_count != 1:
        raise ValueError(f"z holds {cloud.query_count} points; call halfspace once for each")
    k = None if k is None else check_k(k, cloud.dimension)
    vectors = cloud.centred(0)
    count, direction = rational.witness(vectors, cloud.weights, method=method, k=k)
    inside = cloud.rows[vectors.astype(object) @ np.array(direction, object) >= 0]
    return Halfspace(
        count, Fraction(count, cloud.total), cloud.user_direction(direction), tuple(inside.tolist())
    )
