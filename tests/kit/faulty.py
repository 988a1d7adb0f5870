"""Depth functions with one deliberate fault each, and the sound one they are varied from."""

import os
import signal
import time

import numpy as np

from exacthd.testing._problem import as_exact


def _recursive(vectors, d, line_term, tolerance=0):
    """Theorem 4 with k = 1. `line_term(ahead, behind)` stands for its second term."""
    vectors = [v for v in vectors if max(map(abs, v)) > tolerance]
    counts = []
    for pivot in vectors[:1] if d == 1 else vectors:
        j = max(range(d), key=lambda column: abs(pivot[column]))
        projected = [[v[i] * pivot[j] - pivot[i] * v[j] for i in range(d)] for v in vectors]
        on_line = [max(map(abs, image)) <= tolerance for image in projected]
        sides = [v[j] * pivot[j] > 0 for v, on in zip(vectors, on_line, strict=True) if on]
        ahead, behind = sum(sides), len(sides) - sum(sides)
        if d == 1:
            return min(ahead, behind)
        rest = [image[:j] + image[j + 1 :] for image in projected]
        counts.append(_recursive(rest, d - 1, line_term, tolerance) + line_term(ahead, behind))
    return min(counts, default=0)


def _exact_count(z, X, line_term):
    points = as_exact(np.vstack([z, X]), "int")
    return _recursive((points[1:] - points[0]).tolist(), len(z), line_term)


def _copies(z, X):
    return int((z == X).all(axis=1).sum())


def sound(z, X):
    return (_copies(z, X) + _exact_count(z, X, min)) / len(X)


def open_halfspace(z, X):
    return _exact_count(z, X, lambda ahead, behind: 0) / len(X)


def dropped_second_term(z, X):
    return (_copies(z, X) + _exact_count(z, X, lambda ahead, behind: 0)) / len(X)


def ties_ignored(z, X):
    """Tilts only the pivot off the boundary, as if no other point could be on it."""
    return (_copies(z, X) + _exact_count(z, X, lambda ahead, behind: ahead + behind - 1)) / len(X)


def absolute_tolerance(z, X):
    copies = int((np.abs(X - z).max(axis=1) <= 1e-12).sum())
    return (copies + _recursive((X - z).tolist(), len(z), min, tolerance=1e-12)) / len(X)


def random_directions(z, X):
    """Counts exactly, so that its only fault is the directions it never tries."""
    points = as_exact(np.vstack([z, X]), "int")
    directions = np.random.default_rng(0).integers(-999, 1000, (len(z), 50)).astype(object)
    return ((points[1:] - points[0]) @ directions >= 0).sum(axis=0).min() / len(X)


def _has_duplicates(X):
    return len(np.unique(X, axis=0)) < len(X)


def raises_on_duplicates(z, X):
    if _has_duplicates(X):
        raise np.linalg.LinAlgError("singular matrix")
    return sound(z, X)


def crashes_on_duplicates(z, X):
    if _has_duplicates(X):
        os.kill(os.getpid(), signal.SIGTERM)
    return sound(z, X)


def hangs_on_duplicates(z, X):
    if _has_duplicates(X):
        time.sleep(600)
    return sound(z, X)
