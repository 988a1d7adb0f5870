"""Dropping the rows that cannot shape a shallow region, before they become long integers.

proofs/regions.md, "Inner rows", has the argument. Which rows are tried first is free.
"""

import numpy as np

from exacthd._geometry import Cloud
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import chunks, coordinates_of, in_floats, tick
from exacthd._regions.levels import Levels
from exacthd._regions.sample import Sample
from exacthd._run.pool import Pool

_LEAST_ROWS = 10_000
_DIRECTIONS = {2: 16, 3: 64, 4: 128}  # by the number of columns
_PROBED_ROWS = 1 << 15
_MARGIN = 2.0**-40
_MOST_EXPONENT = 900


def without_inner_rows(cloud: Cloud, level: int, pool: Pool) -> Cloud:
    """A cloud with the same regions, for all counts up to `level`."""
    directions = _DIRECTIONS.get(cloud.dimension, cloud.size)
    if cloud.size < max(_LEAST_ROWS, 4 * directions * level):
        return cloud
    try:
        rough = cloud.points.nearest_doubles()
    except OverflowError:
        return cloud
    random = np.random.default_rng(0)
    others = np.flatnonzero(cloud.weights)
    chosen = others[_furthest(rough[others], directions, level, random)]
    others = np.setdiff1d(others, chosen, assume_unique=True)
    # The rows outside the region of the chosen ones are the best to choose from next.
    while len(others) > 2 * len(chosen):
        inside = _surely_deep(cloud.take(chosen), level, rough[others], pool)
        others = random.permutation(others[~inside])
        if inside.mean() < 1 / 3:
            break
        chosen, others = np.append(chosen, others[: len(chosen)]), others[len(chosen) :]
    return cloud.take(np.sort(np.append(chosen, others)))


def _furthest(points: Array, directions: int, level: int, random: np.random.Generator) -> Array:
    """The rows that are among the `level` furthest in one of some well spread directions."""
    probed = points[:: -(-len(points) // _PROBED_ROWS)]
    d, count = points.shape[1], min(level, len(probed))
    with np.errstate(all="ignore"):
        spreads = np.ptp(np.quantile(probed, [0.05, 0.95], axis=0), axis=0) + 2.0**-_MOST_EXPONENT
        scaled = np.clip(np.nan_to_num((probed - np.median(probed, axis=0)) / spreads), -4, 4)
        lengths, axes = np.linalg.eigh(scaled.T @ scaled + 1e-9 * np.eye(d))
        angles = np.arange(directions) * (2 * np.pi / directions)
        turns = (
            np.c_[np.cos(angles), np.sin(angles)] if d == 2 else random.normal(size=(directions, d))
        )
        furthest = []
        for normal in turns @ (axes / np.sqrt(abs(lengths))).T / spreads:
            tick()
            heights = points @ normal
            near = np.flatnonzero(~(heights < np.partition(probed @ normal, -count)[-count]))
            furthest.append(near[np.argsort(-heights[near])[:level]])
    return np.unique(np.concatenate(furthest))


def _surely_deep(chosen: Cloud, level: int, points: Array, pool: Pool) -> Array:
    """Which of the points, each rounded to nearest, are sure to lie in the chosen rows' region."""
    sample, inside = Sample(chosen), np.zeros(len(points), bool)
    if sample.rank < chosen.dimension:
        return inside
    with Levels(sample, pool) as levels:
        cuts, _, corners = levels.region(level)
    if not len(corners):
        return inside
    # Scale each column by a power of two, so that the region lies within the unit cube.
    sizes = abs(coordinates_of(sample.space.lift_points(corners))).max(axis=0)
    exponents = [size.numerator.bit_length() - size.denominator.bit_length() + 1 for size in sizes]
    if max(map(abs, exponents)) > _MOST_EXPONENT:
        return inside
    factors = np.array([1 << (e + _MOST_EXPONENT) for e in [*exponents, 0]], object)
    planes = in_floats(sample.space.lift_cuts(cuts) * factors)
    for part in chunks(len(points), len(planes) // 4):
        with np.errstate(all="ignore"):
            scaled = np.ldexp(points[part], np.negative(exponents)).T
            below = (planes[:, :-1] @ scaled < -_MARGIN - planes[:, -1:]).all(axis=0)
        inside[part] = below & (abs(scaled) <= 1).all(axis=0)
    return inside
