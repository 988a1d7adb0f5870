"""Clouds that are hard on rounded arithmetic. Each maker takes a generator, n and d."""

from fractions import Fraction
from functools import partial

import numpy as np


def lattice(rng, n, d):
    return rng.integers(-2, 3, (n, d)).astype(float)


def counts(rng, n, d):
    return rng.poisson(1.5, (n, d)).astype(float)


def zero_inflated(rng, n, d):
    return rng.exponential(size=(n, d)) * (rng.random((n, d)) < 0.6)


def standardised(rng, X):
    return (X - X.mean(axis=0)) / (X.std(axis=0) + 0.01)


def rotated(rng, X):
    return X @ np.linalg.qr(rng.standard_normal((X.shape[1],) * 2))[0]


def principal_components(rng, X):
    centred = X - X.mean(axis=0)
    return centred @ np.linalg.eigh(centred.T @ centred)[1]


def jittered(rng, X):
    return X + rng.standard_normal(X.shape) * 1e-13


def percentages(rng, n, d):
    """Rounding puts them on a few parallel planes, each of which is thickened by the floats."""
    return (100 * rng.dirichlet([4] * d, n)).round(1)


def nested_crowds(rng, n, d):
    """Rays crowd about one line, and half of those about it again, far more closely."""
    scales = rng.choice([1, 2**70, 2**70, 2**160, 2**160], (n, 1)) * rng.choice([-1, 1], (n, 1))
    X = rng.integers(-99, 100, (n, d)).astype(object) + scales * rng.integers(1, 9, d).astype(
        object
    )
    X[0] = 0
    return X


def flat(rng, n, d):
    return rng.integers(-9, 10, (n, d - 1)) @ rng.integers(-3, 4, (d - 1, d))


def wide_integers(rng, n, d):
    shear = np.tril(rng.integers(-(2**62), 2**62, (d, d)), -1).astype(object) + np.eye(d, dtype=int)
    return rng.integers(-3, 4, (n, d)).astype(object) @ shear @ shear.T + 10**50


def fractions(rng, n, d):
    pairs = rng.integers(1, 8, (n, d, 2)).tolist()
    return np.array([[Fraction(a - 4, b) for a, b in row] for row in pairs])


def far_magnitudes(rng, n, d):
    return rng.standard_normal((n, d)) * 2.0 ** rng.choice([-1060, -70, 0, 0, 0, 70, 900], (n, d))


def _changed(base, change, rng, n, d):
    return change(rng, base(rng, n, d))


TIED = [lattice, counts, zero_inflated]
NEAR_TIES = {
    f"{base.__name__}, {change.__name__}": partial(_changed, base, change)
    for base in TIED
    for change in (standardised, rotated, principal_components, jittered)
} | {make.__name__: make for make in (percentages, nested_crowds)}
CLOUDS = NEAR_TIES | {
    make.__name__: make for make in (*TIED, flat, wide_integers, fractions, far_magnitudes)
}


def cloud(name, n, d, seed=0):
    """Return a central row, and the cloud."""
    X = CLOUDS[name](np.random.default_rng(seed), n, d)
    ranks = X.argsort(axis=0, kind="stable").argsort(axis=0)
    return X[0 if name == "nested_crowds" else abs(ranks - n / 2).sum(axis=1).argmin()], X
