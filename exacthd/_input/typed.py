"""Telling whether floats look like typed decimals, so that their reading may matter."""

from math import floor, log10

import numpy as np

from exacthd._geometry.cloud import Cloud
from exacthd._geometry.ratios import Array
from exacthd._input.floats import LONG, ROUNDED, appearance
from exacthd._input.table import Table

# Data look typed if they hold this many rounded short decimals for each long one.
_TYPED_PER_LONG = 9
_SAMPLE_ROWS = 32
_GLANCE = 16  # entries; enough to see that most are long, at a fifth of the cost
_POWERS_OF_TEN = [float(10**power) for power in range(23)]


def looks_typed(cloud: Cloud, queries: Table | None = None) -> bool:
    """Tell whether the floats are mostly short decimals, some of which were rounded."""
    data = cloud.table
    assert data is not None
    if data.weights_look_typed and queries is None:
        return True  # A depth moves only by their rounding error, but a region can jump.
    queries = queries or data
    if not (data.floats or queries.floats) or _sample_looks_computed(data):
        return False
    kinds = queries.appearance()
    points = kinds if data is queries else data.appearance()
    if cloud.size < len(points):
        points = points[cloud.rows]
    typed_queries = kinds[(kinds != LONG).all(axis=1)]
    rounded = np.count_nonzero(points == ROUNDED)
    if not len(typed_queries) or rounded < _TYPED_PER_LONG * np.count_nonzero(points == LONG):
        return False
    return bool(rounded or (typed_queries == ROUNDED).any())


def glance_looks_computed(doubles: Array) -> bool:
    """Tell whether over half of a few entries have too many digits to have been typed."""
    if doubles.size <= _GLANCE:
        return False
    glance = doubles.ravel()[:: doubles.size // _GLANCE].tolist()
    needed = len(glance) // 2 + 1
    for entry in glance:
        if 1e-7 < abs(entry) < 1e14:  # Then the scale that makes 15 digits whole is exact.
            scale = _POWERS_OF_TEN[14 - floor(log10(abs(entry)))]
            needed -= round(entry * scale) / scale != entry
        if not needed:
            return True
    return False


def _sample_looks_computed(data: Table) -> bool:
    rounded = long = 0
    for _, values in data.floats:
        sample = values[:: max(1, len(values) // _SAMPLE_ROWS)]
        if sample.dtype == np.float64 and glance_looks_computed(sample):
            return True
        kinds = appearance(sample)
        rounded += int(np.count_nonzero(kinds == ROUNDED))
        long += int(np.count_nonzero(kinds == LONG))
    return long > max(rounded, _SAMPLE_ROWS // 2)
