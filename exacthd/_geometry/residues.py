"""Elimination modulo a prime, whose numbers do not grow as those of `linalg` do."""

from collections.abc import Iterator

import numpy as np

from exacthd._geometry.ratios import Array

_PRIME = 2_147_483_629


def independent_columns(integers: Array) -> Iterator[int]:
    """Yield columns that are surely independent: all but always, each that the earlier miss."""
    rows = (integers % _PRIME).astype(np.int64)
    for column in range(rows.shape[1]):
        for pivot in rows[rows[:, column] != 0][:1]:
            rows = (rows * pivot[column] - rows[:, column, None] * pivot) % _PRIME
            yield column
