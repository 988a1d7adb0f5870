"""Every error bound under which a rounded number decides a sign.

Each is derived in proofs/floats.md under the heading that its docstring names.
"""

from __future__ import annotations

import math

from exacthd._compile.jit import helper

ROUNDOFF = 2.0**-53
# Covers the second-order terms, and the rounding of a bound's own few operations.
SLACK = 1.0 + 2.0**-20

# "Unit rays": the error in a coordinate of a balanced ray.
UNIT_ERROR = 3 * ROUNDOFF


@helper
def product_error(rank: int, error: float) -> float:
    """Bound the error in a product with a unit ray, per unit of 1-norm: "Products"."""
    return (error + (rank + 1) * ROUNDOFF) * SLACK


@helper
def row_error(rank: int, scale: float) -> float:
    """Bound the error in an entry of a simplex row that was multiplied by `scale`: "Rows"."""
    return (product_error(rank, UNIT_ERROR) * scale + ROUNDOFF) * SLACK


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
