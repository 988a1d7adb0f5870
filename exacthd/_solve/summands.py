"""Weights too long for the native library, as a sum of multiples of short ones.

Any such sum gives true bounds (proofs/weights.md). They meet if one halfspace is the lightest
under every summand, so the summands are chosen to be nearly proportional to the weights.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from exacthd._geometry.ratios import INT64_BOUND, Array
from exacthd._run.options import Want
from exacthd._solve.bounds import Bounds
from exacthd._solve.route import room_for_count
from exacthd.certificate.integers import Tick

Summands = list[tuple[int, Array]]  # each with its factor

_LEADING_BITS, _DIGIT_BITS = 54, 16
_VERDICT_BITS = 53  # leaves the search room for all its walls
_MOST_DIGITS = 126  # so that the summands' own sum stays below 2**62
_MOST_UNITS, _MOST_DENOMINATOR = 2**29, 2**20
_ROUNDING = 2.0**-48


def narrow(bounds: Bounds, solve: Callable[[Bounds], None], tick: Tick) -> None:
    """Close the open queries, but for those with nearly tied halfspaces.

    Small weights are lost among the large, so small counts get another turn without those.
    """
    limit = bounds.problem.cloud.total + 1
    short = INT64_BOUND if limit > INT64_BOUND else 1 << _LEADING_BITS
    room = room_for_count(bounds.problem.cloud)
    if room > 0 and bounds.want is Want.COUNT:
        queries = bounds.open()
        shallow = bounds.for_part(queries, None, np.minimum(bounds.up_to[queries], room))
        try:  # Most counts are small enough to need no summands.
            solve(shallow)
        finally:
            bounds.from_parts(queries, [shallow])
    if bounds.up_to.max() < limit:
        # The first halfspace found may weigh just `up_to`. With the slack it surely weighs less.
        for slack in (0, bounds.problem.cloud.size):
            if len(bounds.open()):
                _by_leading_bits(bounds, solve, slack, tick)
    while len(queries := np.flatnonzero(bounds.is_open() & (bounds.upper < limit))):
        limit = int(bounds.upper[queries].max()) >> _DIGIT_BITS
        weights = bounds.capped_weights(queries)
        if not (summands := _by_units(weights) or _by_digits(weights, short)):
            return
        factors, vectors = zip(*summands, strict=True)
        parts = [bounds.reweighted(queries, vector, Want.COUNT) for vector in vectors]
        want = Want.COUNT if bounds.want is Want.COUNT else Want.DIRECTION
        together = bounds.reweighted(queries, np.sum(vectors, axis=0), want)
        try:
            for part in (*parts, together):
                solve(part)
        finally:
            bounds.from_summands(queries, factors, parts, together)
        _take_directions(bounds, queries, together, tick)


def _by_leading_bits(
    bounds: Bounds, solve: Callable[[Bounds], None], slack: int, tick: Tick
) -> None:
    """Rounded down, the weights tell whether a count reaches `up_to`, unless it is very close."""
    queries = bounds.open()
    weights = bounds.capped_weights(queries)
    shift = max(int(weights.sum()).bit_length() - _VERDICT_BITS, 0)
    up_to = np.maximum(-(-bounds.up_to[queries] >> shift) - slack, 1)
    part = bounds.reweighted(queries, weights >> shift, bounds.want, up_to)
    try:
        solve(part)
    finally:
        bounds.from_summands(queries, [1 << shift], [part], part)
    _take_directions(bounds, queries, part, tick)


def _take_directions(bounds: Bounds, queries: Array, solved: Bounds, tick: Tick) -> None:
    if bounds.want is not Want.COUNT:
        for place in np.flatnonzero(bounds.is_open(queries) & (solved.lower < solved.up_to)):
            direction = bounds.problem.cloud.scaled_direction(solved.direction(int(place)))
            bounds.from_direction(int(queries[place]), direction, tick)


def _by_digits(weights: Array, short: int) -> Summands:
    """The leading bits, and those bits plus each further digit, for a total from `short` on."""
    total = int(weights.sum())
    shift = 0 if total < short else total.bit_length() - _LEADING_BITS
    if len(places := range(0, shift, _DIGIT_BITS)) > _MOST_DIGITS:
        return []
    leading, rest = weights >> shift, weights % (1 << shift)
    others = [(1 << place, leading + (rest >> place) % (1 << _DIGIT_BITS)) for place in places]
    return [((1 << shift) - sum(factor for factor, _ in others), leading), *others]


def _by_units(weights: Array) -> Summands:
    """For rounded multiples of one unit, such as 0.1 and 0.3, where near-ties are everywhere.

    The multiples decide, and the rounding errors only break their ties.
    """
    if (multiples := _multiples(weights)) is None:
        return []
    unit = int(weights.sum()) // int(multiples.sum())
    errors = weights - unit * multiples
    step = int(abs(errors).sum()) + 1
    if step > unit or (step + 2) * int(multiples.sum()) + step >= INT64_BOUND:
        return []
    return [(unit - step, multiples), (1, step * multiples + errors)]


def _multiples(weights: Array) -> Array | None:
    """Return small whole numbers in nearly the proportions of the weights, if there are any."""
    least = weights[weights > 0].min()
    if weights.sum() // least >= _MOST_UNITS:
        return None
    ratios = (weights / least).astype(float)
    while ratios.sum() < _MOST_UNITS:
        misfits = ratios[abs(ratios - np.rint(ratios)) > _ROUNDING * ratios]
        if not len(misfits):
            return np.array([round(ratio) for ratio in ratios.tolist()], object)
        if (factor := Fraction(misfits[0]).limit_denominator(_MOST_DENOMINATOR).denominator) == 1:
            break
        ratios *= factor
    return None
