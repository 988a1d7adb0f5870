"""Checks for floats.md. The kernels' helpers run uncompiled here, so a constant can be patched."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from exacthd.fast import MAX_RANK, bounds, cones, directions, simplex
from exacthd.fast import structures as s
from sympy import Matrix

from exacthd._compile.arrays import as_integers
from exacthd.certificate.rules import MAX_SPLITS
from proofs.searches import prepared

U = Fraction(1, 2**53)
RANKS = range(1, MAX_RANK + 1)
SIZES = [0.0, 2.0**-52, 3e-13, 1e-7, 0.3, 1.0, 7.7, 1e9]


def gamma(rank):
    return rank * U / (1 - rank * U)


def derived_product_error(rank, error):
    return Fraction(error) + U + (1 + U) * gamma(rank)


def check_unit_error():
    # Rounding down to 60 bits, then to a float, and then the product with the scale.
    assert Fraction(1, 2**59) * (1 + U) ** 2 + (1 + U) ** 2 - 1 <= bounds.UNIT_ERROR


def check_product_error():
    for rank, error in product(RANKS, SIZES):
        derived = derived_product_error(rank, error) * (1 + 2 * gamma(rank))
        assert bounds.product_error(rank, error) >= derived


def check_row_error():
    for rank, scale in product(RANKS, [0.9, 1e5, 2.0**100]):
        derived = derived_product_error(rank, bounds.UNIT_ERROR) * Fraction(scale) + U
        assert bounds.row_error(rank, scale) >= derived


def check_coefficient_error():
    grid = product([1, 2, 3, 8, 20, 200], SIZES, [0.6, 1e3, 1e13], SIZES, [0.0, 1.0, 1e12])
    for rank, error, inverse_size, residual, size in grid:
        summed = 1 + gamma(rank * rank + 1)
        rho = derived_product_error(rank, error) * Fraction(inverse_size) * summed
        phi = Fraction(residual) * summed + rho
        used = bounds.coefficient_error(rank, error, inverse_size, residual, size)
        if used < np.inf:
            assert rank * phi < 1
            assert used >= rho + phi * (Fraction(size) * summed + rank * rho) / (1 - rank * phi)


@pytest.mark.parametrize(
    "check",
    [
        check_unit_error,
        check_product_error,
        check_row_error,
        check_coefficient_error,
    ],
)
def test_constant_covers_its_derivation(check):
    check()


@pytest.mark.parametrize(
    ("name", "shrunken", "check"),
    [
        ("UNIT_ERROR", 2 * 2.0**-53, check_unit_error),
        ("SLACK", 1.0, check_product_error),
        ("ROUNDOFF", 0.99 * 2.0**-53, check_row_error),
        ("ROUNDOFF", 0.99 * 2.0**-53, check_coefficient_error),
    ],
)
def test_a_shrunken_constant_fails_its_derivation(monkeypatch, name, shrunken, check):
    monkeypatch.setattr(bounds, name, shrunken)
    with pytest.raises(AssertionError):
        check()


def cancelling(seed, bits):
    """Return rays of 100 bits, and a frame under which their leading `bits` bits cancel."""
    rng = Random(seed)
    vectors = []
    for _ in range(24):
        common = rng.getrandbits(100) * rng.choice([-1, 1])
        vectors.append([common + rng.getrandbits(100 - bits) * rng.choice([-1, 1]) for _ in "xyz"])
    big = 2**48 - rng.getrandbits(40)
    return vectors, np.array([[big, -big, 0], [0, big, -big], [big >> bits, 0, 0]])


def within(approximate, true, error):
    """Tell whether one positive multiple of `true` is within `error` of `approximate`."""
    low, high = Fraction(0), np.inf
    for a, t in zip(map(Fraction, approximate), true, strict=True):
        if t == 0 and abs(a) > error:
            return False
        if t != 0:
            ends = sorted((a + side * Fraction(error)) / t for side in (-1, 1))
            low, high = max(low, ends[0]), min(high, ends[1])
    return low <= high


def check_unit_rays():
    for bits in (0, 10, 25, 40):
        vectors, frame = cancelling(bits, bits)
        for (rays, *_), images in (prepared(vectors, frame), prepared(vectors)):
            assert abs(rays.unit[:, : len(images)]).max() < 0.9991
            for unit, image in zip(rays.unit.T, images, strict=False):
                assert within(unit, image, bounds.UNIT_ERROR)


def check_offers():
    """Offer directions on whose boundary half the rays lie exactly."""
    rng = Random(0)
    for _ in range(5):
        p, q = rng.getrandbits(49), rng.getrandbits(49)
        r = 2**50 - p - q
        pairs = [(rng.getrandbits(70) - 2**69, rng.getrandbits(70) - 2**69) for _ in range(20)]
        vectors = [
            [a * q - i % 2 * 2**110, b * r - a * p, -b * q] for i, (a, b) in enumerate(pairs)
        ]
        (rays, _, search, _, _, numbers), images = prepared(vectors, np.eye(3, dtype=int))
        search.heading[directions.CANDIDATE], search.tally[s.BEST] = (p, q, r), 99
        directions.offer(rays, search, numbers)
        witness = np.array(as_integers(search.witness), object)
        assert 10 == np.count_nonzero(images @ witness >= 0) <= search.tally[s.BEST] < 99


def check_cones():
    for seed, bits in enumerate((0, 15, 30)):
        rng = Random(seed)
        (rays, _, search, cone, rows, _), images = prepared(*cancelling(seed, bits))
        cones.enter_orthant(cone, len(images), seed + 3)
        for depth in range(MAX_SPLITS):
            a, b = rng.sample(range(3), 2)
            cones.split(cone, depth, a, b)
            cones.enter_half(cone, depth, a)
        generators = cone.vertex[cone.corner[MAX_SPLITS]].astype(object)
        assert (abs(generators).sum(axis=1) == 2**60).all()
        # Reopen every ray, so that each gets a row.
        cone.undecided[cone.shape[MAX_SPLITS, cones.MASK]] = 2 ** len(images) - 1
        cone.shape[MAX_SPLITS, cones.OPEN] = len(images)
        simplex.load_rows(rays, cone, rows, search, MAX_SPLITS)
        for ray, image in enumerate(images):
            size = 2 ** max((x if x >= 0 else ~x).bit_length() for x in image)
            true = generators @ image * Fraction(2**29, 2**60 * size)
            entries = 64 * cone.column[MAX_SPLITS] + ray
            for table, side in (cone.plus, 1), (cone.minus, -1):
                assert all(0 <= error <= 31 for error in side * true - table[entries].tolist())
            row = rows.row_of[ray]
            assert within(rows.rows[row, :3], generators @ image, rows.error[row])


def check_circuits():
    """The last ray is a circuit with the others, or just misses, by a coefficient of ±2^-k."""
    rng, accepted = Random(0), 0
    for rank, k, side in product((2, 3, 5), range(20, 80, 3), (-1, 1)):
        basis = [[rng.getrandbits(60) - 2**59 for _ in range(rank)] for _ in range(rank)]
        coefficients = [side, *(rng.getrandbits(k) + 2**k for _ in range(rank - 1))]
        last = -np.array(coefficients, object) @ np.array(basis, object)
        (rays, _, search, cone, rows, _), _ = prepared(
            [*basis, list(last)], np.eye(rank, dtype=int)
        )
        if rays.facts[s.RAY_COUNT] != rank + 1:
            continue
        simplex.load_rows(rays, cone, rows, search, -1)
        rows.inverse[:, :rank] = np.linalg.inv(rows.rows[rank : 2 * rank, :rank])
        rows.circuit[:], search.tally[s.CIRCUIT_SIZE] = range(rank, 2 * rank + 1), rank + 1
        if simplex.is_proved(rows, search):
            accepted += 1
            assert side > 0
            assert Matrix(basis).det() != 0
    assert accepted > 10


def test_unit_rays_lie_within_their_bound():
    check_unit_rays()


def test_no_direction_is_credited_too_little():
    check_offers()


def test_cone_tables_and_rows_lie_within_their_bounds():
    check_cones()


def test_accepted_circuits_are_circuits():
    check_circuits()


@pytest.mark.parametrize(
    ("name", "shrunken", "check"),
    [
        ("UNIT_ERROR", 2.0**-60, check_unit_rays),
        ("product_error", lambda rank, error: 2.0**-60, check_offers),
        ("row_error", lambda rank, scale: 2.0**-60, check_cones),
        ("coefficient_error", lambda *sizes: 0.0, check_circuits),
    ],
)
def test_a_shrunken_constant_fails_on_real_values(monkeypatch, name, shrunken, check):
    monkeypatch.setattr(bounds, name, shrunken)
    with pytest.raises(AssertionError):
        check()
