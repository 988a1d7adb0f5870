"""Offsets, enclosures and tables against fractions: all that proofs/integers.md says of them."""

from collections import Counter
from fractions import Fraction
from math import inf, lcm

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from exacthd._native.formats import MAX_RANK, Rows
from tests.definition import exact, rank
from tests.probes import _every_variant, probe  # noqa: F401
from tests.search.clouds import CLOUDS, cloud

EXACT, ROUNDED, UNKNOWN = range(3)
as_fractions = np.vectorize(exact, otypes=[object])


def multiples_within(vector, lows, highs):
    """Tell whether a positive multiple of the vector lies within these bounds."""
    least, greatest = 0, inf
    for entry, low, high in zip(vector, lows, highs, strict=True):
        if entry:
            ends = sorted(Fraction(end) / entry for end in (low, high))
            least, greatest = max(least, ends[0]), min(greatest, ends[1])
        elif not low <= 0 <= high:
            return False
    return least <= greatest > 0


def is_multiple(vector, other):
    return multiples_within(vector, other, other)


def packed(values):
    if values.dtype == np.float64:
        rows = Rows.of_doubles(values)
    else:  # Denominators need not be the least ones.
        scales = [lcm(*(x.denominator for x in row)) for row in as_fractions(values)]
        scales = np.array([[s * 3 ** (i % 3 == 1)] for i, s in enumerate(scales)], object)
        rows = Rows.of_integers(np.hstack([as_fractions(values) * scales, scales]))
    return rows.size, rows.limbs, rows.words.size, rows.words


def check(z, X, frame):
    """Return how often each quality, a wide enclosure and a table without rounding occurred."""
    d, seen = len(z), Counter()
    results = iter(probe("offsets_and_images", d, packed(X), packed(z[None]), frame))

    def take(count):
        return np.array([next(results) for _ in range(count)], object)

    offsets, rays = as_fractions(X) - as_fractions(z), []
    if X.dtype == np.float64:
        offsets *= np.array([max(x.denominator for x in col) for col in as_fractions(X).T], object)
    units = [Fraction(2) ** unit for unit in take(d)]
    for offset in offsets:
        (is_zero, alignment, quality), coarse, whole = take(3), take(d), take(d)
        seen[quality] += 1
        assert is_zero == (not offset.any()) == (not whole.any())
        assert quality == UNKNOWN or abs(coarse).max() < 2**61
        assert quality != EXACT or (coarse == offset / units).all()
        assert quality != ROUNDED or abs(coarse - offset / units).max() < 2
        if not is_zero:
            assert is_multiple(offset, whole)
            if rays:
                assert alignment == is_multiple(offset, rays[0]) - is_multiple(-offset, rays[0])
            rays.append(-offset if len(rays) > 8 and len(rays) % 2 else offset)
    for ray in rays:
        whole, low, high, lower, lower_of_negative = take(5 * d).reshape(d, 5).T
        image = frame @ ray
        assert is_multiple(image, whole)
        assert multiples_within(image, low, high)
        assert 2**58 <= max(*-low, *high) <= 2**60
        assert (high - low).max() <= 2**29
        upper, shortfall = -lower_of_negative, Fraction(5, 4)
        near = np.maximum(lower, upper - shortfall), np.minimum(upper, lower + shortfall)
        assert multiples_within(image, *near)
        assert 2**27 - 1 <= max(*-lower, *upper) <= 2**29
        assert not (lower | upper)[abs(frame) @ abs(ray) == 0].any()
        seen["sharp"] += (lower == upper).all()
        seen["sharp entries"] += (lower == upper).sum()
        seen["wide"] += (high - low).max() > 2**20
    assert next(results, None) is None
    return seen


def random_frame(rng, d, bits):
    while rank(frame := rng.integers(-(2**bits), 2**bits + 1, (d, d)).astype(object)) < d:
        pass
    return frame


@pytest.mark.parametrize("name", CLOUDS)
def test_hard_clouds(name):
    rng = np.random.default_rng(0)
    for d, bits in [(2, 1), (3, 10), (4, 50), (5, 62)]:
        z, X = cloud(name, 18, d, seed=d)
        check(
            z if d % 2 else z / 3 if X.dtype == float else 2 * z - X[1],
            X,
            random_frame(rng, d, bits),
        )


@given(
    st.integers(1, 4).flatmap(lambda d: arrays(float, (10, d), elements=st.floats(-1e308, 1e308)))
)
def test_any_doubles(X):
    check(X[0], X[1:], np.eye(X.shape[1], dtype=int).astype(object))


@given(arrays(object, (10, 2), elements=st.fractions() | st.integers(-(2**64), 2**64)))
def test_any_fractions(X):
    check(X[0], X, np.array([[2, 1], [-1, 5]], object))


def test_frames_under_which_the_leading_bits_cancel():
    """The error of the coarse offsets then takes up more and more of an enclosure."""
    rng, seen = np.random.default_rng(0), Counter()
    for bits in range(0, 60, 3):
        common = rng.integers(-(2**62), 2**62, (12, 1)).astype(object) << 40
        X = common + (rng.integers(-(2**62), 2**62, (12, 3)).astype(object) << 40 >> bits) + 1
        X[-1] <<= 30
        frame = np.array([[1, -1, 0], [0, 1, -1], [0, 0, 0]], object) * (2**50 - 1)
        frame[2, 0] = 2**50 >> min(bits, 50)
        seen += check(X[0] // 3, X, frame)
    assert min(seen[kind] for kind in (ROUNDED, UNKNOWN, "wide")) >= 10


@pytest.mark.parametrize("d", [3, 5])
def test_small_integers_are_tabulated_without_rounding(d):
    rng = np.random.default_rng(d)
    X = rng.integers(1, 99, (20, d)).astype(object)
    assert check(0 * X[0], X, random_frame(rng, d, 8))["sharp"] == len(X)


@pytest.mark.parametrize("d", [3, 5])
@pytest.mark.parametrize("first", [0, 1e-30])
def test_whole_columns_stay_exact_unless_the_query_is_rounded_in_them(d, first):
    """Otherwise no cone settles the ties among rating scales, beside one computed column."""
    rng = np.random.default_rng(d)
    X = np.column_stack([rng.integers(1, 6, (21, d - 1)), rng.standard_normal(21)])
    frame = np.diag([2**52] * (d - 1) + [1]).astype(object)
    seen = check(np.array([first, *[0] * (d - 2), 1e-9]), X, frame)
    assert seen[ROUNDED] == len(X)
    assert seen["sharp entries"] == len(X) * (d - 2 if first else d - 1)


@pytest.mark.parametrize("d", [2, 3])
def test_the_limits_of_a_short_frame(d):
    """Its rows add up to about 2^29, and ever more leading bits of the products cancel."""
    rng = np.random.default_rng(d)
    for lost in range(0, 30, 2):
        for frame_bits, bits in (27, 40), (27, 90), (28, 90), (29, 90):
            frame = random_frame(rng, d, max(frame_bits - lost - 2, 1))
            frame[:, :2] += np.array([1, -1], object) << frame_bits
            X = rng.integers(-(2**62), 2**62, (16, d)).astype(object) << bits >> 62 + lost
            X[:, :2] += rng.integers(-(2**62), 2**62, (16, 1)).astype(object) << bits >> 62
            if rank(frame) == d:
                check(-X[0], X + 1, frame)


def test_the_largest_products_of_a_short_frame():
    """The query is nearly as far off as a coarse one can be, and each row is full."""
    X = np.full((8, 3), 2**80 - 1, object)
    frame = np.array([[2**29 - 1, 0, 0], [-(2**28), 1 - 2**28, 0], [1, 1, 2**29 - 3]], object)
    assert check(-8 * X[0], X, frame)[ROUNDED] == len(X)


def test_the_largest_sums_at_the_highest_rank():
    """The query is as far off as a coarse one can be, and the frame's entries are all full."""
    X = np.full((1, MAX_RANK), 2**80 - 1, object)
    frame = np.full((MAX_RANK, MAX_RANK), 2**53 - 1, object) - np.eye(MAX_RANK, dtype=int)
    assert check(-8 * X[0], X, frame)[ROUNDED] == 1
