"""Driving the compiled search directly, for tests that look inside it."""

import numpy as np

import exacthd
from exacthd import fast, plane
from exacthd._compile import kernels
from exacthd._input import read_cloud
from exacthd.certificate.checker import COMPILED
from exacthd.fast.searcher import Preparer, Searcher
from exacthd.fast.view import shared_view


def load_all():
    names = fast.SEARCH, plane.KERNEL, COMPILED
    for name in names:
        kernels.start(name)
    for name in names:
        kernels.load(name)


def oracle(z, X, **options):
    return exacthd.depth_count(z, X, method="plane", floats="binary", **options)


def prepared(z, X, weights=None):
    """Return the rays of one query, a searcher that fits them, and the cloud."""
    kernels.load(fast.SEARCH)
    cloud = read_cloud(z, X, weights=weights, floats="binary")
    view = shared_view(cloud, lambda: None)
    shape = view.points.shape
    searcher = Searcher(shape, cloud.total, np.zeros(1, np.int64), record=True)
    return Preparer(shape, cloud.weights).rays(view, 0), searcher, cloud


def value(number):
    """Read an integer in the layout of fast/digits.py."""
    return sum(int(digit) << (30 * place) for place, digit in enumerate(number[1 : 1 + number[0]]))


def normal(d, n, seed=0):
    """Return the origin and a standard normal cloud."""
    return np.zeros(d), np.random.default_rng(seed).standard_normal((n, d))
