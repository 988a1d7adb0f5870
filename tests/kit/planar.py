"""Planar depth as authors write it: three careful ways, and the mistakes that real code makes."""

from fractions import Fraction
from functools import partial

import numpy as np


def sweep(z, X, tolerance=1e-8, counter=np.int64):
    """Sort the angles about z, and count those in each half-turn. Close angles are equal."""
    V = (X - z)[(z != X).any(axis=1)]
    angles = np.sort(np.arctan2(V[:, 1], V[:, 0]))
    twice = np.concatenate([angles, angles + 2 * np.pi])
    start, end = (np.searchsorted(twice, angles + a + tolerance, "right") for a in (0, np.pi))
    left = (end - start).astype(counter)
    fewest = np.minimum(left, len(V) - left.astype(int)).min() if len(V) else 0
    return (len(X) - len(V) + int(fewest)) / len(X)


def crosses(z, X, relative=1e-10, absolute=0):
    """Compare every pair of rows by a cross product."""
    V = (X - z)[(z != X).any(axis=1)]
    cross, dot = np.outer(V[:, 0], V[:, 1]) - np.outer(V[:, 1], V[:, 0]), V @ V.T
    left = np.where(abs(cross) <= relative * abs(dot) + absolute, dot < 0, cross > 0).sum(axis=1)
    return (len(X) - len(V) + np.minimum(left, len(V) - left).min(initial=len(V))) / len(X)


def slopes(z, X):
    """Sweep over exact slopes, with the floats at their binary values."""
    a, b = map(Fraction, z)
    V = [(Fraction(x) - a, Fraction(y) - b) for x, y in X[(z != X).any(axis=1)]]
    lines = {}
    for x, y in V:
        lines.setdefault((1, -x / y) if y else (0, 0), []).append(1 if (y, x) > (0, 0) else -1)
    above = sum(sides.count(1) for sides in lines.values())
    fewest = len(V)
    for _, sides in sorted(lines.items()):
        above -= sum(sides)
        fewest = min(fewest, above, len(V) - above)
    return (len(X) - len(V) + fewest) / len(X)


def line_depth(fit, X, y, zeros_count=True):
    """Regression depth of a line: the fewest rows that it passes in turning to the vertical."""
    x, residuals = X[:, 0], y - fit[0] - fit[1] * X[:, 0]
    zero = 1e-10 if zeros_count else -1e-10
    above, below, left = residuals >= -zero, residuals <= zero, x <= x[:, None]
    passed = [(left & a | ~left & b).sum(axis=1).min() for a, b in [(above, below), (below, above)]]
    return min(passed) / len(y)


def arc_depth(z, X, tolerance=1e-9):
    """Angular depth on the circle: the lightest closed half that holds z."""
    angles = (np.arctan2(X[:, 1], X[:, 0]) - np.arctan2(z[1], z[0])) % (2 * np.pi)
    ends = np.sort([0, *angles % np.pi, np.pi])
    starts = (ends[:-1] + ends[1:])[np.diff(ends) > tolerance] / 2 - np.pi
    return ((angles - starts[:, None]) % (2 * np.pi) <= np.pi).sum(axis=1).min() / len(X)


def arc_depth_of_distinct_rows(z, X):
    return arc_depth(z, np.unique(X, axis=0))


def open_halfplane(z, X):
    return sweep(z, X) - (z == X).all(axis=1).mean()


def dropped_duplicates(z, X):
    return sweep(z, np.unique(X, axis=0))


def single_precision(z, X):
    return sweep(*(points.astype(np.float32).astype(float) for points in (z, X)))


def rounded_input(z, X):
    return sweep(z.round(4), X.round(4))


def jittered(z, X):
    return sweep(z, X + np.random.default_rng(0).normal(0, 1e-9, X.shape), tolerance=0)


def grid_of_directions(z, X):
    angles = np.radians(np.arange(360) + 0.5)
    return ((X - z) @ [np.cos(angles), np.sin(angles)] >= 0).sum(axis=0).min() / len(X)


def approximate_on_middling_tables(z, X):
    return (grid_of_directions if 100 <= len(X) <= 1000 else sweep)(z, X)


def short_buffer(z, X):
    return round(sweep(z, X[:1024]) * len(X[:1024])) / len(X)


def wrong_denominator(z, X):
    return sweep(z, X) * len(X) / (len(X) + 1)


CAREFUL = {"sweep": sweep, "crosses": crosses, "slopes": slopes}
FAULTY = {
    "loose tolerance": partial(sweep, tolerance=0.003),
    "tolerance of 1e-5": partial(sweep, tolerance=1e-5),
    "no tolerance for angles": partial(sweep, tolerance=0),
    "absolute tolerance": partial(crosses, absolute=1e-4),
    "counter of one byte": partial(sweep, counter=np.uint8),
    "open halfplane": open_halfplane,
    "dropped duplicates": dropped_duplicates,
    "single precision": single_precision,
    "rounded input": rounded_input,
    "jitter": jittered,
    "grid of directions": grid_of_directions,
    "approximate from 100 to 1,000 rows": approximate_on_middling_tables,
    "buffer of 1,024 rows": short_buffer,
    "wrong denominator": wrong_denominator,
}
