"""Planar clouds that are hard in different ways, and driving the kernel over them."""

from unittest import mock

import numpy as np

import exacthd
from exacthd._run.clock import Clock
from exacthd._run.pool import Pool
from exacthd._solve import planar

ROUTES = {
    "one by one": {"_SHARED_FROM": np.inf},
    "sectors": {"_SHARED_FROM": 0},
    "thin sectors": {"_SHARED_FROM": 0, "_SECTORS": 1.0, "_SAMPLES_PER_SECTOR": 1},
}


def reports(points, queries, weights, route, workers=1, up_to=None):
    """Return each call of `narrow`."""
    calls = []
    with mock.patch.multiple(planar, **ROUTES[route]), Pool(workers, Clock(None)) as pool:
        weights = np.array(weights, np.int64)
        planar.run(points, queries, weights, pool, lambda *a: calls.append(a), up_to)
    return calls


def counts(points, queries, weights, route, workers=1):
    """Return the counts, having checked that every bound reported on the way encloses them."""
    calls, found = reports(points, queries, weights, route, workers), np.full(len(queries), -1)
    for indices, lower, upper in calls:
        found[indices[lower == upper]] = lower[lower == upper]
    for indices, lower, upper in calls:
        assert ((lower <= found[indices]) & (found[indices] <= upper)).all()
    return found.tolist()


def oracle(points, queries, weights):
    options = {"method": "recursive", "floats": "binary", "weights": weights}
    return exacthd.depth_count(queries, points, **options).tolist()


def _normal(rng, n):
    return rng.standard_normal((n, 2))


def _lattice(rng, n, reach=3):
    return rng.integers(-reach, reach + 1, (n, 2))


def _nudged(rng, values):
    """Move each float by up to one ulp."""
    return np.nextafter(values, values + rng.integers(-1, 2, values.shape) * (1 + abs(values)))


def _near_a_line(rng, n, exceptions=0.0):
    x, noise = _normal(rng, n).T
    return np.column_stack([x, 0.3 * x + 0.1 + noise * (rng.random(n) < exceptions)])


def _wide_lattice(rng, n, bits):
    """Rows that are collinear in their leading bits, and not quite in their last."""
    scale = (1 << bits) // 3 - 1
    return _lattice(rng, n).astype(object) * scale + _lattice(rng, n, 1).astype(object)


def _on_a_circle(rng, n):
    angles = rng.integers(0, 60, n) * np.pi / 30
    return np.column_stack([np.cos(angles), np.sin(angles)]) * rng.integers(0, 3, (n, 1))


_TINY, _HUGE = np.finfo(float).smallest_subnormal, np.finfo(float).max
_EXTREMES = np.array([0.0, _TINY, 2.0**-1022, 1.0, np.nextafter(_HUGE, 0), _HUGE])

CLOUDS = {
    "normal": _normal,
    "lattice": _lattice,
    "one point": lambda rng, n: np.zeros((n, 2)),
    "vertical line": lambda rng, n: _lattice(rng, n, 20) * [0.0, 0.1],
    "horizontal line": lambda rng, n: _lattice(rng, n, 20) * [0.1, 0.0],
    "sloping line": lambda rng, n: _normal(rng, n)[:, :1] * [1, -2],
    "near a line": _near_a_line,
    "near a line, with exceptions": lambda rng, n: _near_a_line(rng, n, 0.1),
    "0/1 column": lambda rng, n: np.column_stack([rng.random(n) < 0.5, rng.random(n)]),
    "zeros of both signs": lambda rng, n: _normal(rng, n) * (rng.random((n, 2)) < 0.5),
    "one decimal": lambda rng, n: (0.4 * _normal(rng, n)).round(1),
    "two decimals": lambda rng, n: (0.05 * _normal(rng, n) + [0, 7]).round(2),
    "one ulp off a lattice": lambda rng, n: _nudged(rng, _lattice(rng, n) / 3),
    "one ulp apart": lambda rng, n: 1 + _lattice(rng, n) * 2.0**-53,
    "circles": _on_a_circle,
    "far clusters": lambda rng, n: _normal(rng, n) + 1e15 * rng.integers(0, 2, (n, 1)),
    "outliers": lambda rng, n: _lattice(rng, n) * np.where(rng.random((n, 1)) < 0.1, 1e30, 0.1),
    "tiny and huge units": lambda rng, n: _lattice(rng, n) * [1e-300, 1e300],
    "wide exponents": lambda rng, n: _normal(rng, n) * 10.0 ** rng.integers(-320, 300, (n, 2)),
    "rays of all lengths": lambda rng, n: np.ldexp(
        _lattice(rng, n) * 1.0, rng.integers(-1074, 1020, (n, 1))
    ),
    "subnormals": lambda rng, n: _lattice(rng, n, 5) * _TINY,
    "around the least normal": lambda rng, n: _lattice(rng, n) * (2.0**-1023 + _TINY),
    "extreme floats": lambda rng, n: rng.choice([*_EXTREMES, *-_EXTREMES], (n, 2)),
    "extreme int64": lambda rng, n: rng.choice([-(2**63), 1 - 2**63, -1, 0, 2**63 - 1], (n, 2)),
    "62 bits": lambda rng, n: _wide_lattice(rng, n, 62).astype(np.int64),
    "200 bits": lambda rng, n: _wide_lattice(rng, n, 200),
}


def problem(name, n, seed=0):
    """Return points, queries on and off them, and weights with zeros and of any size."""
    rng = np.random.default_rng([n, seed])
    rows = CLOUDS[name](rng, n + n // 3 + 1)
    weights = rng.integers(0, [3, 2**62 // n][seed % 2], n)
    weights[0] = 1
    return rows[:n], rows[n // 2 :], weights
