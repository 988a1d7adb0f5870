"""The two regions between which the bag lies, and the gross errors that could carry it away.

proofs/regions.md, "Rays" and "Gross errors", has the arguments.
"""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._regions.integers import Vectors, ascending, by_chunks, chunks, in_floats, signs_of
from exacthd._regions.levels import TRUSTED_GUESSES, Levels
from exacthd._regions.rays import Blend, cuts_along, guessed_cuts, surely_within
from exacthd._regions.sample import Recount, Sample, rough_coordinates

# Each guess counts this many rows, or more while rows times points stay below _PAIRS_COUNTED.
_ROWS_COUNTED = 128, 48
_PAIRS_COUNTED = 1 << 18

_DEEP_SHARE = Fraction(2, 3)  # of the greatest count
_UNIT_BITS = 8
_GROSS = 5  # Skewed data, such as lognormal, seldom have a deep distance of 5 bag distances.

# The outer level and then the inner, each with the share that its reach has in the bag's.
Mixture: TypeAlias = dict[int, Fraction]


def gross_errors(
    levels: Levels, bag: Mixture, centre: Array, factor: Fraction, share: Fraction
) -> Array | None:
    """The points to set aside: all the gross errors if they carry the bag away, or else none.

    None if no region but the hull could judge them.
    """
    wanted = math.floor(max(share, Fraction(1, 2)) * levels.sample.total)
    if (deep := _deep_distances(levels, centre, wanted)) is None:
        return None
    gross = by_chunks(lambda p, q: p > _GROSS * q, *deep)
    shares = {k: own for k, own in bag.items() if own and k <= levels.greatest_count()}
    if not (shares and gross.any()):
        return np.zeros_like(gross)
    far = levels.sample.points.take(gross)
    cuts = [_cuts_towards(levels, level, centre, far) for level in shares]
    p, q = _distances(Blend(centre, list(shares.values()), cuts), far)
    missed = p * factor.denominator <= q * factor.numerator
    carried = deep[0, gross] * q > _GROSS * deep[1, gross] * p
    return np.asarray(gross & (missed & carried).any())


def _deep_distances(levels: Levels, centre: Array, wanted: int) -> Array | None:
    """In units of a deep region, enlarged to hold more weight than `wanted`. 0 for no verdict.

    On tied data it may end at the centre in some directions. The points that lie that way are
    judged by the deepest region that ends there in none.
    """
    sample, found = levels.sample, None
    level = deepest = math.ceil(_DEEP_SHARE * levels.greatest_count())
    while level > sample.weights.min():
        cuts = _deciding_cuts(levels, level, centre, wanted)
        p, q, unit = _with_unit(sample, cuts, centre, wanted)
        finite = q.astype(bool)
        if finite[unit] and (level == deepest or finite.all()):
            scaled = np.array([np.where(finite, p, 0) * q[unit], q * p[unit]])
            found = scaled if found is None else np.where(found[0].astype(bool), found, scaled)
        if finite.all():
            break
        left_out = Recount(sample).add(cuts[signs_of(cuts @ centre) == 0])
        level = int(left_out[left_out > 0].min())
    return found


def _deciding_cuts(levels: Levels, level: int, centre: Array, wanted: int) -> Array:
    """Cuts that give the right unit, and the right distance of each point beyond `_GROSS` units.

    Any cuts of the region give lower bounds. Only few points need more than one easy query.
    """
    if levels.has_small_polytopes:
        return levels.region(level).cuts
    separator, points = levels.separator, levels.sample.points.exact
    cuts, is_open = guessed_cuts(separator, level, centre, points), np.ones(len(points), bool)
    while is_open.any():
        p, q, unit = _with_unit(levels.sample, cuts, centre, wanted)
        if not q[unit]:
            break
        enough = Fraction(int((p[unit] << _UNIT_BITS) // q[unit]), 1 << _UNIT_BITS)
        if not (chosen := is_open & (p * q[unit] <= q * p[unit])).any():
            chosen, enough = is_open.copy(), _GROSS * enough
        is_open[chosen] = False
        near = chosen & (p * enough.denominator < q * enough.numerator)
        chosen[near] = ~surely_within(separator, level, centre, points[near], enough)
        cuts = np.concatenate([cuts, cuts_along(separator, level, centre, points[chosen])])
    return cuts


def _with_unit(sample: Sample, cuts: Array, centre: Array, wanted: int) -> tuple[Array, Array, int]:
    """The points' distances as ratios, and the point at which their weight passes `wanted`."""
    p, q = _distances(Blend(centre, [Fraction(1)], [cuts]), sample.points)
    order = ascending(p, p + q)
    return p, q, int(order[_passing(sample.weights[order], wanted)])


def _cuts_towards(levels: Levels, level: int, centre: Array, points: Vectors) -> Array:
    if levels.has_small_polytopes:
        return levels.region(level).cuts
    return cuts_along(levels.separator, level, centre, points.exact)


def _distances(blend: Blend, points: Vectors) -> Array:
    """A row of numerators, and one of denominators."""
    return np.hstack([ratios for _, *ratios in blend.distance_ratios(points)])


def bag_level(levels: Levels, wanted: int, centre: Array) -> Mixture:
    """The k with #D_k <= wanted < #D_(k-1) is the inner level; #D weighs the rows in D."""
    sample = levels.sample
    if not sample.rank:
        return _mixture(sample.total, wanted, sample.total)
    if levels.has_small_polytopes:
        return _by_regions(levels, wanted, rough_coordinates(in_floats(centre[None]))[0])
    counts, weights = levels.separator.counts(sample.points.exact), sample.weights
    order = np.argsort(-counts)
    outer = int(counts[order[_passing(weights[order], wanted)]])
    return _mixture(outer, wanted - weights[counts > outer].sum(), weights[counts == outer].sum())


def _mixture(outer: int, lacking: int, between: int) -> Mixture:
    share = Fraction(int(lacking), int(between))
    return {outer: share, outer + 1: 1 - share}


def _by_regions(levels: Levels, wanted: int, centre: Array) -> Mixture:
    """Exact membership narrows the range of k. The counts of a few rows only say where to look."""
    sample, outer, inner = levels.sample, 1, levels.greatest_count() + 1
    between, lacking = np.arange(len(sample)), wanted  # rows in D_outer but not D_inner
    remoteness, attempts = np.linalg.norm(sample.coordinates - centre, axis=1), 0
    while inner - outer > 1:
        attempts += 1
        if attempts > TRUSTED_GUESSES and attempts % 2:
            level = (outer + inner) // 2
        else:
            guess = _guess_level(levels, between[np.argsort(remoteness)], lacking)
            level = min(max(guess, outer + 1), inner - 1)
        cuts = levels.region(level).cuts
        inside = sample.points.take(between).satisfy(Vectors(cuts))
        if (weight := int(sample.weights[between[inside]].sum())) > lacking:
            outer, between = level, between[inside]
        else:
            inner, between, lacking = level, between[~inside], lacking - weight
        remoteness = _gauge(in_floats(cuts), sample.coordinates[between], centre)
    return _mixture(outer, lacking, sample.weights[between].sum())


def _guess_level(levels: Levels, rows: Array, lacking: int) -> int:
    """The count at which the weight passes `lacking`, if the rows are roughly deepest first."""
    sample, weights = levels.sample, levels.sample.weights
    middle = _passing(weights[rows], lacking)
    # Either end is a region that is known, and near it the rows are in good order.
    needed = 8 * min(middle, len(rows) - middle) + 32
    size = min(needed, max(_ROWS_COUNTED[sample.rank > 2], _PAIRS_COUNTED // len(weights)))
    start = max(0, min(middle - size // 2, len(rows) - size))
    window = rows[start : start + size]
    if sample.rank == 2:
        counts = levels.rough_counts(sample.coordinates[window])
    else:
        counts = levels.separator.counts(sample.points.exact[window])
    order = np.argsort(-counts)
    lacking -= int(weights[rows[:start]].sum())
    return int(counts[order[_passing(weights[window[order]], lacking)]])


def _passing(weights: Array, amount: int) -> int:
    return int(np.searchsorted(np.cumsum(weights), amount, side="right"))


def _gauge(cuts: Array, points: Array, centre: Array) -> Array:
    """The factor by which the region must be enlarged about the centre to hold each point."""
    normals = cuts[:, :-1].T
    units = normals / np.maximum(-cuts[:, -1] - centre @ normals, 2.0**-62)
    parts = chunks(len(points), len(cuts))
    return np.concatenate([((points[part] - centre) @ units).max(axis=1) for part in parts])
