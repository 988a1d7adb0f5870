"""Weights as whole numbers. A share depends only on their proportions, so fractions are scaled."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exacthd._geometry.ratios import INT64_BOUND, Array, Ratios, common_denominator
from exacthd._input.containers import lay_out, refuse_reordered
from exacthd._input.entries import MISSING
from exacthd._input.floats import Reading
from exacthd._input.remedies import scaling_advice
from exacthd._input.table import Table
from exacthd._messages import shown

_MOST_BITS = 2**31  # of all the scaled weights together


class Weights(NamedTuple):
    frequencies: Array  # int64 if the total is below INT64_BOUND
    total: int
    unit: Fraction  # the given weight that a frequency of 1 stands for


def lay_out_weights(weights: Any, X: Any, size: int) -> Table:
    refuse_reordered("weights", weights, X)
    table = lay_out(weights, "weights")
    if table.ndim != 1:
        raise ValueError("weights must be a flat sequence, with one number for each row of X")
    if table.shape[0] != size:
        raise ValueError(
            f"weights has length {table.shape[0]} but X has {size} rows; give one for each row"
        )
    return table.parse()


def as_weights(table: Table, reading: Reading, rows: Array, *, shares: bool) -> Weights:
    """The weights of the kept `rows`. Only with `shares` may they be fractional."""

    def place(row: int) -> str:
        return f"weights row {row} ({shown(table.blocks[0][row, 0])})"

    if table.missing is not None and (gaps := table.missing[rows, 0]).any():
        raise ValueError(f"weights row {rows[gaps][0]} {MISSING}; use 0 to leave a row out")
    given = table.points(reading).ratios.take(np.s_[:, 0])
    if len(negative := np.flatnonzero(given.numerators < 0)):
        raise ValueError(f"{place(negative[0])} is negative; use 0 to leave a row out")
    given = given.take(rows)
    if not given.numerators.any():
        raise ValueError("weights are all 0 on the rows in use; at least one must be above zero")
    fractional = fractional_rows(given)
    if len(fractional) and not shares:
        remedy = scaling_advice(given)
        raise ValueError(
            f"{place(rows[fractional[0]])} is not a non-negative integer, which a count needs; "
            f"{remedy}, or ask for a share, as depth, median and region(depth=...) do"
        )
    return as_frequencies(given)


def fractional_rows(weights: Ratios) -> Array:
    return np.flatnonzero(weights.numerators % weights.denominators != 0)


def as_frequencies(weights: Ratios) -> Weights:
    """Whole weights as they are; others as the smallest whole numbers in the same proportions."""
    numerators, denominators = weights
    if len(fractional_rows(weights)):
        if not (scale := common_denominator(denominators, _MOST_BITS // len(denominators))):
            raise ValueError(
                f"over a common denominator, the weights pass the limit of {_MOST_BITS >> 23} MiB; "
                "give them as floats or short decimals"
            )
        whole = numerators.astype(object) * (scale // denominators.astype(object))
        divisor = int(np.gcd.reduce(whole))
        whole, unit = whole // divisor, Fraction(divisor, scale)
    else:
        whole, unit = numerators // denominators, Fraction(1)
    total = sum(whole.tolist())
    return Weights(whole.astype(np.int64 if total < INT64_BOUND else object), total, unit)
