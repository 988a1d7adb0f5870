"""Elimination modulo a prime, whose numbers do not grow as those of `linalg` do."""

import numpy as np

from exacthd._geometry.linalg import running_tick
from exacthd._geometry.ratios import Array

_PRIME = 2_147_483_629


def independent_columns(integers: Array) -> list[int]:
    """Return columns that are surely independent: all but always, each that the earlier miss."""
    rows, found = (integers % _PRIME).astype(np.int64), []
    for column in range(integers.shape[1]):
        running_tick.get()()
        for pivot in rows[rows[:, 0] != 0][:1]:
            rows = (rows * pivot[0] - rows[:, :1] * pivot) % _PRIME
            found.append(column)
        rows = rows[:, 1:]
    return found
