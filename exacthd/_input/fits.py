"""Linear fits with their predictors and response, checked against each other."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exacthd._input.arguments import as_decimals, read_cloud
from exacthd._input.cloud import Cloud
from exacthd._input.containers import is_instance, lay_out, refuse_reordered
from exacthd._input.points import Points
from exacthd._input.problem import Problem
from exacthd._input.ratios import Array, Ratios
from exacthd._input.table import Table
from exacthd._input.typed import looks_typed


@dataclass(frozen=True, eq=False)
class Fits(Problem):
    """The cloud holds the predictors. A query holds the slopes and then any intercept."""

    response: Cloud
    coefficients: Table
    intercept: bool
    floats: str | None

    @property
    def single(self) -> bool:
        return not self.coefficients.has_rows

    def scaled_residuals(self, fit: int) -> Array:
        """Return integers that are positive multiples of the residuals."""
        rows, (*scales, response_scale) = self._joint
        [coefficients] = self.queries.take([fit]).fractions().tolist()
        factors = [-coefficients[j] / scale for j, scale in enumerate(scales)]
        factors += [Fraction(1, response_scale), -coefficients[-1] * self.intercept]
        common = math.lcm(*(factor.denominator for factor in factors))
        return np.asarray(rows @ np.array([int(factor * common) for factor in factors], object))

    @cached_property
    def _joint(self) -> tuple[Array, tuple[int, ...]]:
        """The rows (x, y, 1) in integers, and the factors of the columns of x and y."""
        parts = zip(self.cloud.points.ratios, self.response.points.ratios, strict=True)
        rows, scales = Points(Ratios(*map(np.hstack, parts))).on_own_scales()
        return rows.integers.astype(object), scales

    def decimal_twin(self) -> Fits | None:
        """Return the decimal reading, if none was chosen and the floats look typed."""
        clouds = self.cloud, self.response
        if self.floats is not None or not any(looks_typed(c, self.coefficients) for c in clouds):
            return None
        cloud, response = map(as_decimals, clouds)
        queries = _ordered(self.coefficients, cloud, self.intercept, decimal=True)
        return replace(self, cloud=cloud, queries=queries, response=response, floats="decimal")


def read_fits(
    coefficients: Any, X: Any, y: Any, intercept: Any, weights: Any, floats: Any, nan_policy: Any
) -> Fits:
    if not isinstance(intercept, bool | np.bool_):
        raise TypeError(
            f"intercept must be True or False, not {intercept!r}; its value is the first of "
            "the coefficients"
        )
    intercept, decimal = bool(intercept), floats == "decimal"
    cloud = read_cloud(X, weights=weights, floats=floats, nan_policy=nan_policy, shares=True)
    if _is_pandas(X) and _is_pandas(y):
        refuse_reordered("y", y, X)
    response = _read_response(y, cloud, nan_policy)
    if response.missing is not None:
        complete = np.flatnonzero(~response.missing[cloud.rows, 0])
        cloud = replace(cloud.take(complete), table=cloud.table)
        if not cloud.total:
            raise ValueError("no row is left after omitting those where y is missing")
    values = Points.read(response, decimal=decimal).take(cloud.rows)
    table = _read_coefficients(coefficients, cloud.dimension, intercept)
    queries = _ordered(table, cloud, intercept, decimal=decimal)
    responses = replace(cloud, points=values, table=response)
    return Fits(cloud, queries, responses, table, intercept, floats)


def _is_pandas(value: Any) -> bool:
    return is_instance(value, "pandas", "DataFrame") or is_instance(value, "pandas", "Series")


def _read_response(y: Any, cloud: Cloud, nan_policy: str) -> Table:
    assert cloud.table is not None
    table, size = Table(lay_out(y, "y"), "y"), cloud.table.shape[0]
    if not table.has_rows or table.shape != (size, 1):
        raise ValueError(f"y must hold one number for each of the {size} rows of X")
    if nan_policy == "raise" and (place := table.first_missing()):
        raise ValueError(f"{place} is missing; pass nan_policy='omit' to leave such rows out")
    return table


def _read_coefficients(coefficients: Any, slopes: int, intercept: bool) -> Table:
    layout = lay_out(coefficients, "coefficients")
    table = Table(layout, "coefficients", as_one_row=layout.ndim < 2)
    if table.shape[1] != slopes + intercept:
        wanted = "the intercept, then a slope" if intercept else "a slope"
        other = "; without an intercept, pass intercept=False" * (table.shape[1] == slopes)
        raise ValueError(
            f"coefficients has {table.shape[1]} entries for each fit but needs "
            f"{slopes + intercept}: {wanted} for each column of X. Give several fits as rows{other}"
        )
    if place := table.first_missing():
        raise ValueError(f"{place} is missing; a fit must be complete whatever nan_policy is")
    return table


def _ordered(coefficients: Table, cloud: Cloud, intercept: bool, *, decimal: bool) -> Points:
    """Put the slopes in the order of the columns, and the intercept last."""
    assert cloud.table is not None
    labels, names = coefficients.labels or (), cloud.table.labels or ()
    slopes = [int(intercept) + column for column in range(cloud.dimension)]
    named = any(isinstance(name, str) for name in names)
    if named and len(set(names) & set(labels)) == len(names):
        slopes = [labels.index(name) for name in names]
    order = slopes + sorted(set(range(coefficients.shape[1])) - set(slopes))
    return Points.read(coefficients, decimal=decimal).take(np.s_[:, order])
