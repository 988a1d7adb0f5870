"""Fractional weights serve wherever the result is a share."""

import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import exacthd
from exacthd import depth
from tests.definition import brute_count, exact

X = [[1, 2], [2, 7], [3, 1], [4, 8], [5, 2], [6, 8], [3, 4], [4, 5]]
TIMES = [3, 1, 0, 4, 2, 5, 3, 2]
SHARES = [Fraction(times, 20) for times in TIMES]


@pytest.mark.parametrize(
    "weights",
    [
        SHARES,
        [str(share) for share in SHARES],
        [Decimal(times) / 20 for times in TIMES],
        np.array(TIMES) / 20,
        pd.Series(TIMES, dtype="float32") / 20,
        [times * 0.75 for times in TIMES],
    ],
)
def test_only_the_proportions_matter(weights):
    found = depth(X, X, weights=weights)
    assert found.tolist() == [Fraction(brute_count(x, X, TIMES), 20) for x in X]


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_float_weights_are_not_rounded(dimension):
    rng = random.Random(dimension)
    rows = [[rng.randrange(-2, 3) for _ in range(dimension)] for _ in range(9)]
    weights = [rng.random() * 10.0 ** -rng.randrange(9) for _ in rows]
    whole = [exact(weight) * 2**1074 for weight in weights]
    expected = [brute_count(x, rows, whole) / sum(whole) for x in rows]
    assert depth(rows, rows, weights=weights).tolist() == expected
    assert depth(rows, rows, weights=weights, exact=False).tolist() == list(map(float, expected))


@pytest.mark.parametrize(
    "share_of",
    [
        lambda X, **w: exacthd.median(X, **w).point,
        lambda X, **w: exacthd.median(X, **w).depth,
        lambda X, **w: exacthd.region(X, depth=0.3, **w).vertices,
        lambda X, **w: exacthd.bagplot(X, **w).median.point,
        lambda X, **w: exacthd.angular_depth([1, 1], X, **w),
        lambda X, **w: exacthd.regression_depth([1, 1], *zip(*X, strict=True), **w),
    ],
)
def test_every_share_is_that_of_the_repeated_rows(share_of):
    assert share_of(X, weights=SHARES) == share_of(np.repeat(X, TIMES, axis=0).tolist())


def test_equal_probabilities_are_no_weights_at_all():
    plain, weighted = exacthd.bagplot(X[:7]), exacthd.bagplot(X[:7], weights=np.full(7, 1 / 7))
    assert list(weighted.distances) == list(plain.distances)
    assert exacthd.median(X, weights=[0.1] * 8).count == exacthd.median(X).count


@pytest.mark.parametrize(
    "count_of",
    [
        lambda **w: exacthd.depth_count([3, 4], X, **w),
        lambda **w: exacthd.depth_bounds([3, 4], X, time_limit=1, **w),
        lambda **w: exacthd.halfspace([3, 4], X, **w),
        lambda **w: exacthd.certify([3, 4], X, **w),
        lambda **w: exacthd.region(X, count=1, **w),
        lambda **w: exacthd.regions(X, **w),
    ],
)
def test_a_count_needs_whole_weights(count_of):
    with pytest.raises(ValueError, match=r"row 0 \(0.15\) .* a count needs; multiply .* by 20 "):
        count_of(weights=np.array(TIMES) / 20)


def test_typed_weights_can_move_the_median():
    line, weights = [0, 1, 2], [0.1, 0.2, 0.3]
    assert exacthd.median(line, weights=weights).point == (Fraction(3, 2),)
    assert exacthd.median(line, weights=weights, floats="binary").point == (1,)


def test_the_weight_of_an_omitted_row_may_be_fractional():
    assert exacthd.depth_count(1, [1, None, 3], weights=[2, 0.5, 7], nan_policy="omit") == 2


def test_weights_with_a_vast_common_denominator_are_refused():
    weights = [Fraction(1, k) for k in range(1, 60_001)]
    with pytest.raises(ValueError, match="limit of 256 MiB; give them as floats"):
        depth(1, np.arange(len(weights)), weights=weights)


GAPPED = np.array([*X, [np.nan, 1]])


@pytest.mark.parametrize("data", [GAPPED, GAPPED[:, 0], pd.DataFrame(GAPPED)])
@pytest.mark.parametrize("same", [True, False])
def test_the_advice_for_a_missing_value_works(data, same):
    names = {"np": np, "X": data, "z": data if same else data.copy()}
    with pytest.raises(ValueError, match="row 8") as refusal:
        depth(names["z"], data)
    advice, _, more = str(refusal.value).partition(", with ")[2].partition(". ")
    exec(advice, names)
    assert ("nan_policy='omit'" in more) is not same
    options = {} if same else {"nan_policy": "omit"}
    rows = [x[: np.ndim(data)] for x in X]
    found = depth(names["X" if same else "z"], names["X"], **options)
    assert found.tolist() == [Fraction(brute_count(x, rows), 8) for x in rows]
