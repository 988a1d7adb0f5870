"""Predictors with their response or their classes, and linear fits, checked against each other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry.points import Points
from exacthd._geometry.ratios import Array, Ratios
from exacthd._input.arguments import PosedCloud, choose_reading, read_cloud, read_rows
from exacthd._input.containers import lay_out, refuse_reordered
from exacthd._input.floats import Reading, TypedColumns
from exacthd._input.table import Labels, Table
from exacthd._messages import shown


@dataclass(frozen=True, eq=False)
class Regression:
    """The cloud holds the rows (x, y). Its table and its reading are those of X alone."""

    cloud: PosedCloud
    intercept: bool
    reading_of_y: Reading


def read_regression(
    X: Any, y: Any, intercept: Any, weights: Any, floats: Any, nan_policy: Any
) -> Regression:
    if not isinstance(intercept, bool | np.bool_):
        raise TypeError(
            f"intercept must be True or False, not {intercept!r}; its value is the first of "
            "the coefficients"
        )
    options = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    cloud = read_cloud(X, **options, shares=True, centred=bool(intercept))
    table = _lay_out_y(y, X, cloud, "number").parse()
    if table.missing is not None:
        cloud = _without_missing(cloud, table.missing[:, 0], nan_policy)
    reading = choose_reading(table, floats, cloud.rows[cloud.weights > 0])
    values = table.points(reading).take(cloud.rows)
    if cloud.points.doubles is not None and values.doubles is not None:
        both = Points(np.hstack([cloud.points.doubles, values.doubles]))
    else:
        both = Points(Ratios(*map(np.hstack, zip(cloud.points.ratios, values.ratios, strict=True))))
    return Regression(replace(cloud, points=both), bool(intercept), reading)


def read_classes(
    X: Any, y: Any, weights: Any, floats: Any, nan_policy: Any
) -> tuple[PosedCloud, Array, Array]:
    """Return the cloud, the two labels in sorted order, and which rows have the second."""
    cloud = read_cloud(X, weights=weights, floats=floats, nan_policy=nan_policy)
    column = _lay_out_y(y, X, cloud, "label").blocks[0][:, 0]
    missing = np.array([_is_missing(label) for label in column.tolist()])
    if missing.any():
        cloud = _without_missing(cloud, missing, nan_policy)
    column = np.asarray(column)[cloud.rows]
    labels = column.tolist()
    classes = list(dict.fromkeys(labels))
    if len(classes) != 2:
        examples = ", ".join(map(shown, classes[:4])) + ", ..." * (len(classes) > 4)
        remedy = "; to tell one class from the rest, pass y == label" * (len(classes) > 2)
        raise ValueError(f"y must hold two classes, but holds {len(classes)} ({examples}){remedy}")
    try:
        classes.sort()
    except TypeError:
        classes.sort(key=str)
    both = column[[labels.index(label) for label in classes]]
    if both.dtype == object and {*map(type, classes)} in ({bool}, {int}, {float}):
        plain = np.array(classes)  # scikit-learn's metrics refuse numbers in an array of objects.
        both = plain if plain.tolist() == classes else both
    return cloud, both, np.array([label == classes[1] for label in labels])


def read_new_rows(X: Any, widths: list[int], names: Labels, reading: Reading) -> Points:
    """Read rows for a model that was fitted to columns with these names, one of `widths` many."""
    table = lay_out(X, "X").parse()
    if table.shape[1] not in widths:
        raise ValueError(
            f"X has {table.shape[1]} columns but the model has {widths[0]}; give each point as a "
            "row, even if there is only one"
        )
    if place := table.first_missing():
        raise ValueError(f"{place} is missing; a row must be complete for a prediction")
    try:
        return read_rows(table, names, reading)
    except ValueError:
        raise ValueError(
            f"the column names of X, {table.labels}, do not match the model's, {names}; rename "
            "them, or pass X without names to match by position"
        ) from None


def _is_missing(label: Any) -> bool:
    return label is np.ma.masked or label is None or str(label) == "<NA>" or bool(label != label)


def _lay_out_y(y: Any, X: Any, cloud: PosedCloud, entry: str) -> Table:
    refuse_reordered("y", y, X)
    layout, size = lay_out(y, "y"), cloud.table.shape[0]
    if not layout.ndim or layout.shape != (size, 1):
        raise ValueError(f"y must hold one {entry} for each of the {size} rows of X")
    return layout


def _without_missing(cloud: PosedCloud, missing: Array, nan_policy: str) -> PosedCloud:
    if nan_policy == "raise":
        raise ValueError(
            f"y row {missing.argmax()} is missing; pass nan_policy='omit' to leave such rows out"
        )
    cloud = cloud.keep(np.flatnonzero(~missing[cloud.rows]))
    if not cloud.total:
        raise ValueError("no row is left after omitting those where y is missing")
    return cloud


def read_fits(coefficients: Any, data: Regression) -> tuple[Array, bool]:
    """Return rows of Fractions in the order of the columns, and whether one fit was given."""
    slopes, intercept = data.cloud.dimension - 1, data.intercept
    listed = isinstance(coefficients, list | tuple)
    items = coefficients if listed else [coefficients]
    if are_polynomials := any(map(_is_polynomial, items)):
        rows = [_polynomial_row(item, slopes) for item in items]
        coefficients = rows if listed else rows[0]
    table = lay_out(coefficients, "coefficients")
    table = (table if table.has_columns else table.as_one_row()).parse()
    if not are_polynomials and table.shape[1] != slopes + intercept:
        wanted = "the intercept, then a slope" if intercept else "a slope"
        other = "; without an intercept, pass intercept=False" * (table.shape[1] == slopes)
        raise ValueError(
            f"coefficients has {table.shape[1]} entries for each fit but needs "
            f"{slopes + intercept}: {wanted} for each column of X. Give several fits as rows{other}"
        )
    if place := table.first_missing():
        raise ValueError(f"{place} is missing; a fit must be complete whatever nan_policy is")
    reading = data.reading_of_y  # A fit has no column of its own, and follows y.
    if isinstance(reading, TypedColumns):
        reading = TypedColumns(reading * table.shape[1])
    fits = table.points(reading).fractions()
    labels, names = table.labels or (), data.cloud.table.labels or ()
    if are_polynomials:
        fits = np.array([_in_powers_of_x(fit, intercept) for fit in fits.tolist()])
    elif any(isinstance(name, str) for name in names) and len({*names} & {*labels}) == len(names):
        named = [labels.index(name) for name in names]
        fits = fits[:, sorted(set(range(len(labels))) - set(named)) + named]
    return fits, not table.has_rows


def _is_polynomial(value: Any) -> bool:
    return isinstance(value, np.poly1d) or (hasattr(value, "window") and hasattr(value, "coef"))


def _polynomial_row(polynomial: Any, degree: int) -> list[Any]:
    """Return its terms, and then its domain and its window."""
    if isinstance(polynomial, np.poly1d):
        terms, ranges = list(polynomial.coeffs[::-1]), [0, 1, 0, 1]
    elif isinstance(polynomial, np.polynomial.Polynomial):
        terms, ranges = list(polynomial.coef), [*polynomial.domain, *polynomial.window]
    else:
        raise TypeError(
            f"coefficients holds a {type(polynomial).__name__}; make every fit a Polynomial, as "
            ".convert(kind=np.polynomial.Polynomial) does with NumPy's other series"
        )
    terms += [0] * (len(terms) == 1)
    if len(terms) != degree + 1:
        raise ValueError(
            f"coefficients holds a polynomial of degree {len(terms) - 1}, but X has {degree} "
            "columns; give X one column for each power of x, from the first up"
        )
    if ranges[0] == ranges[1]:
        raise ValueError("coefficients holds a polynomial whose domain is one point; widen it")
    return terms + ranges


def _in_powers_of_x(row: list[Fraction], intercept: bool) -> Array:
    """Expand a polynomial in the variable that maps its domain onto its window."""
    *terms, start, end, low, high = row
    scale = (high - low) / (end - start)
    powers = np.array([terms.pop()])
    for term in reversed(terms):
        powers = np.convolve(powers, np.array([low - scale * start, scale]))
        powers[0] += term
    if not intercept and powers[0]:
        raise ValueError("coefficients holds a polynomial that is not 0 at 0; pass intercept=True")
    return powers[not intercept :]
