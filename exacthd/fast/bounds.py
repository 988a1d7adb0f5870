"""Every error bound under which a rounded number decides a sign.

Each is derived in proofs/floats.md under the heading that its docstring names.
"""

from __future__ import annotations

import math

from exacthd._compile.jit import helper
from exacthd.fast.structures import MAX_SPLITS

ROUNDOFF = 2.0**-53
# Covers the second-order terms, and the rounding of a bound's own few operations.
SLACK = 1.0 + 2.0**-20

TABLE_SCALE = 2.0**30
# A checker that works with integer enclosures needs this much room to confirm a sign.
_CHECKER_ROOM = 128


@helper
def unit_error(rank: int, amplification: float) -> float:
    """Bound the error in a coordinate of a balanced ray: "Unit rays"."""
    return ((rank + 3) * amplification + 1.0) * ROUNDOFF * SLACK


@helper
def product_error(rank: int, error: float) -> float:
    """Bound the error in a product with a unit ray, per unit of 1-norm: "Products"."""
    return (error + (rank + 1) * ROUNDOFF) * SLACK


@helper
def table_margin(error: float) -> int:
    """Bound the error in an entry of a cone's table: "Cone tables"."""
    margin = error * TABLE_SCALE + (2 + MAX_SPLITS // 2 + _CHECKER_ROOM)
    return int(min(margin, TABLE_SCALE))


@helper
def row_error(rank: int, error: float, scale: float) -> float:
    """Bound the error in an entry of a simplex row that was multiplied by `scale`: "Rows"."""
    return (product_error(rank, error) * scale + ROUNDOFF) * SLACK


@helper
def coefficient_error(
    rank: int, error: float, inverse_size: float, residual: float, coefficient_size: float
) -> float:
    """Bound the error in a circuit's coefficient, or return infinity: "Circuits"."""
    rounding = product_error(rank, error) * inverse_size
    defect = residual + rounding
    if not rank * defect <= 0.25:
        return math.inf
    return (rounding + 2.0 * defect * (coefficient_size + rank * rounding)) * SLACK
