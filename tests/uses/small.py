"""Small tied inputs, on which a definition can be tried in full."""

from fractions import Fraction
from itertools import count, product

import numpy as np
from hypothesis import strategies as st


def box(reach, d):
    """Every cell that planes with the small normals of these tests cut out meets this box."""
    return np.array([u for u in product(range(-reach, reach + 1), repeat=d) if any(u)])


def rows(width, reach, **sizes):
    return st.lists(st.tuples(*[st.integers(-reach, reach)] * width), **sizes)


def draw_weights(data, n):
    return data.draw(st.lists(st.integers(0, 3), min_size=n, max_size=n).filter(any))


# Each keeps the depths, and sends the numbers down another path.
UNITS = st.sampled_from([1, 0.25, Fraction(1, 3), 10**30])


def scaled(values, unit):
    return (np.array(values, object) * unit).tolist()


def tick_the_clock(monkeypatch):
    """Make the clock move on by a millisecond whenever it is read, and at no other time."""
    monkeypatch.setattr("exacthd._run.clock.monotonic", count(step=0.001).__next__)


def assert_depths(found, counts, total, exact):
    assert found.dtype == (object if exact else float)
    assert found.tolist() == [Fraction(int(k), total) if exact else k / total for k in counts]
