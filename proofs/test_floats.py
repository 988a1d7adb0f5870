"""Checks for floats.md, on the search's own bounds and steps (`tests/probes/signs.cpp`)."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product
from math import inf, nan
from random import Random

import numpy as np
import pytest

from exacthd._native.formats import MAX_RANK
from tests.arithmetic.test_images import multiples_within
from tests.definition import surrounds_origin
from tests.probes import _every_variant, as_double, as_rays, probe  # noqa: F401

U = Fraction(1, 2**53)
SIZES = [0.0, 2.0**-52, 3e-13, 1e-7, 0.3, 1.0, 7.7, 1e9]


def bounds(rank=1, width=0, scale=0.0, error=0.0, inverse_size=0.0, residual=0.0, size=0.0):
    """Return `row_error`, `product_error` and `coefficient_error`."""
    found = probe("error_bounds", rank, width, scale, error, inverse_size, residual, size)
    return [as_double(bits) for bits in found]


@cache
def gamma(count):
    return count * U / (1 - count * U)


def derived_product_error(rank, error):
    return Fraction(error) + gamma(rank) + U  # The last term is kept for underflow.


def check_row_error(factor):
    for width, largest in product([0, 1, 2, 77, 2**29], [2**58 - 2**29, 2**59 + 1, 2**60]):
        scale = 0.999 / largest
        derived = width * Fraction(scale) + ((1 + U) ** 2 - 1) * largest * Fraction(scale)
        assert factor * bounds(width=width, scale=scale)[0] >= derived


def check_product_error(factor):
    for rank, error in product(range(1, MAX_RANK + 1), SIZES):
        assert factor * bounds(rank, error=error)[1] >= derived_product_error(rank, error)


def check_coefficient_error(factor):
    grid = product([1, 2, 3, 8, 20, 200], SIZES, [0.6, 1e3, 1e13], SIZES, [0.0, 1.0, 1e12])
    for rank, error, inverse_size, residual, size in grid:
        used = factor * bounds(rank, 0, 0.0, error, inverse_size, residual, size)[2]
        if used < inf:
            summed = 1 + gamma(rank * rank + 1)
            rho = derived_product_error(rank, error) * Fraction(inverse_size) * summed
            phi = Fraction(residual) * summed + rho
            assert rank * phi < 1
            assert used >= rho + phi * (Fraction(size) * summed + rank * rho) / (1 - rank * phi)


CHECKS = [check_row_error, check_product_error, check_coefficient_error]


@pytest.mark.parametrize("check", CHECKS)
def test_bound_covers_its_derivation(check):
    check(1.0)


@pytest.mark.parametrize("check", CHECKS)
def test_a_shrunken_bound_fails_its_derivation(check):
    with pytest.raises(AssertionError):
        check(0.99)


@pytest.mark.parametrize("bad", [inf, nan])
@pytest.mark.parametrize("argument", ["inverse_size", "residual", "size"])
def test_nothing_passes_an_infinity_or_a_nan(argument, bad):
    assert not bounds(3, **{"inverse_size": 1.0, argument: bad})[2] < inf


def test_rows_lie_within_their_bound():
    """Python's floats take the steps of `Simplex::assign`. A quarter of the bound is too little."""
    rng, misses = Random(0), 0
    for width in [0, 1, 300, 2**29] * 100:
        lows = [rng.choice([-1, 1]) * rng.randrange(2**58, 2**60) for _ in range(4)]
        true = [low + rng.choice([0, width]) for low in lows]
        scale = 0.999 / float(max(map(abs, lows)))
        row = np.array([Fraction(float(low) * scale) for low in lows])
        error = Fraction(bounds(width=width, scale=scale)[0])
        assert abs(row).max() < 1
        assert abs(row - np.array(true, object) * Fraction(scale)).max() <= error
        misses += not multiples_within(true, row - error / 4, row + error / 4)
    assert misses > 10


@pytest.mark.parametrize("rank", [2, 3, 7, MAX_RANK])
def test_no_direction_is_credited_too_little(rank):
    """Twenty rays are on the boundary or a hair inside it, and ten are plainly outside."""
    rng = Random(rank)
    for bits in (1, 20, 90):
        direction = [rng.choice([-1, 1]) * (1 + rng.random()) * 2.0**-bits for _ in range(rank)]
        witness = np.array(probe("offer", as_rays([[1] * rank]), direction)[1:], object)
        assert 2**22 < abs(witness).sum() <= 2**23
        free = np.array(
            [[rng.randint(-(2**bits), 2**bits) for _ in witness] for _ in range(20)], object
        )
        rays = [ray * (witness @ witness) - (ray @ witness) * witness for ray in free]
        rays = [ray + (i % 2 or not ray.any()) * np.sign(witness) for i, ray in enumerate(rays)]
        assert probe("offer", as_rays([*rays, *[-witness] * 10]), direction) == [20, *witness]


@pytest.mark.parametrize("entry", [0.0, 5e-324, 1e308, inf, nan])
def test_a_direction_out_of_range_is_not_taken(entry):
    assert probe("offer", as_rays([[-1, -1]]), [entry, entry]) == [2]


def test_accepted_circuits_are_circuits():
    """The last ray is in a circuit, or just misses, by a coefficient of 0 or ±2^-k.

    Without a bound, floats would accept many of those that miss.
    """
    rng, seen = Random(0), Counter()
    for rank, k, side, skew in product((2, 3, 6), range(10, 80, 4), (-1, 0, 1), (0, 12)):
        rays = np.array([[rng.randint(-(2**70), 2**70) for _ in range(rank)] for _ in range(rank)])
        rays[1] += rays[0] << skew
        rays = np.vstack([rays, -rays.sum(axis=0) - rays[0] * (2**skew - 1)])
        basis = rays[probe("circuit", as_rays([*rays, rays[0]]))[:rank]]
        coefficients = [rng.randrange(2**k, 2 ** (k + 1)) for _ in range(rank)]
        coefficients[rng.randrange(rank)] = side
        last = -np.array(coefficients, object) @ basis
        *_, is_proved, is_confirmed = probe("circuit", as_rays([*rays, last]))
        # On an axis where the others are all 0, the least entry breaks the circuit.
        for entry in (0, 1):
            lifted = np.insert([*rays, last], 1, [0] * len(rays) + [entry], axis=1)
            *members, proved_there, confirmed_there = probe("circuit", as_rays(lifted))
            assert (
                proved_there <= confirmed_there == surrounds_origin(lifted[members]) <= (entry == 0)
            )
        assert is_proved <= is_confirmed == surrounds_origin([*basis, last]) == (side > 0)
        seen["proved"] += is_proved
        naive = np.linalg.solve(basis.T.astype(float), last.astype(float))
        seen["would be wrong"] += side <= 0 and (naive < 0).all()
    assert min(seen.values()) > 20
