"""Every public function on planted answers, when the native library does not load."""

import contextlib
import inspect
import json
import tempfile
import warnings
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import exacthd
from exacthd import testing
from exacthd._native import loader
from exacthd.cli import main

GRID = list(product(range(5), repeat=2))
CUBE = list(product((0, 2), repeat=3))


def pairs(d, count):
    """Opposite pairs: every halfspace through the origin holds one of each, and most no more."""
    half = np.random.default_rng(d).standard_normal((count, d))
    return np.zeros(d), np.vstack([half, -half]), count


PLANTED = [pairs(1, 5), pairs(2, 3), pairs(2, 3000), pairs(3, 4), pairs(3, 60), pairs(6, 7)]


def depth():
    for z, X, _ in PLANTED:
        assert exacthd.depth(z, X) == Fraction(1, 2)
        assert exacthd.depth(z, X, exact=False) == 0.5


def depth_range():
    assert exacthd.depth_range([2, 2], GRID, error=0) == exacthd.DepthBounds(13, 13)


def depth_count():
    for options in ({}, {"exact": False}, {"workers": 2}, {"time_limit": 600}, {"method": "line"}):
        assert exacthd.depth_count(GRID, GRID, **options)[[0, 1, 12]].tolist() == [1, 2, 13]
        assert exacthd.depth_count(CUBE, CUBE, **options).tolist() == [1] * 8


def depth_bounds():
    for z, X, count in PLANTED:
        assert exacthd.depth_bounds(z, X, time_limit=600) == exacthd.DepthBounds(count, count)
    z, X, count = pairs(12, 100)
    bounds = exacthd.depth_bounds(z, X, time_limit=0.3)
    assert bounds.lower <= count <= bounds.upper


def halfspace():
    for (z, X, count), exact in product(PLANTED, (True, False)):
        assert len(exacthd.halfspace(z, X, exact=exact).inside) == count


def certify():
    for z, X, count in PLANTED:
        assert exacthd.certify(z, X).count == count


def verify():
    assert exacthd.verify(exacthd.certify([2, 2], GRID), [2, 2], GRID) == 13


def decompose():
    assert min(term.count for term in exacthd.decompose([1, 1, 1], CUBE, k=1)) == 4


def degeneracy():
    assert "Not in general position" in str(exacthd.degeneracy(GRID, [2, 2]))


def region():
    assert exacthd.region(CUBE, count=2).volume == Fraction(4, 3)
    assert exacthd.region(CUBE, count=2).contains([1, 1, 0])
    assert exacthd.region(pairs(3, 20)[1], count=20).vertices == ((0, 0, 0),)


def regions():
    assert len(exacthd.regions(GRID)) == 13


def median():
    for d, count in ((2, 400), (3, 12)):
        assert exacthd.median(pairs(d, count)[1]).point == (0,) * d


def bagplot():
    assert exacthd.bagplot([*GRID, (40, 40)]).outliers == (25,)


def regression_depth():
    for exact in (True, False):
        assert exacthd.regression_depth([0, 1, 1], GRID, list(map(sum, GRID)), exact=exact) == 1


def angular_depth():
    for _, X, _ in PLANTED[1:]:  # A direction needs two columns.
        assert exacthd.angular_depth(X[:3], X, exact=False).tolist() == [0.5] * 3


def deepest_regression():
    assert exacthd.deepest_regression(GRID, list(map(sum, GRID))).coefficients == (0, 1, 1)


def linear_classifier():
    assert exacthd.linear_classifier([[0, 0], [1, 1], [0, 1], [1, 0]], [0, 0, 1, 1]).errors == 1


def plot():
    assert exacthd.plot(GRID, [2, 2]).figure is not None


def assert_depth():
    testing.assert_depth(0.5, [1, 1, 1], CUBE)


def assert_region():
    testing.assert_region(CUBE, CUBE, count=1, within=0)


def assert_median():
    testing.assert_median([2, 2], GRID, within=0)


def audit():
    report = testing.audit(lambda z, X: 0.0, d=2, family="lattice", fresh=1)
    assert "expected count 1 of 1" in str(report)


def command():
    with tempfile.TemporaryDirectory() as folder:
        data, result = Path(folder, "grid.csv"), Path(folder, "depths.json")
        data.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in GRID))
        with contextlib.suppress(SystemExit):
            main(["depth", str(data), "--output", str(result)])
        assert json.loads(result.read_text())[12]["count"] == 13


HAND_OUT_PROBLEMS = ("cases", "parametrize_cases", "problems")
NEVER_NATIVE = ("decompose", "degeneracy")
FUNCTIONS = [
    name
    for module in (exacthd, testing)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name)) and name not in HAND_OUT_PROBLEMS
]


@pytest.mark.parametrize("name", [*FUNCTIONS, "command"])
def test_it_answers_after_one_warning(name, monkeypatch, capsys):
    def fail(name):
        raise OSError("the file is too short")

    monkeypatch.delenv("EXACTHD_NATIVE", raising=False)
    for attribute, value in {"_open": fail, "_chosen": False, "_library": None}.items():
        monkeypatch.setattr(loader, attribute, value)
    with warnings.catch_warnings(record=True, action="always") as caught:
        globals()[name]()
    said = "".join(str(warning.message) for warning in caught) + capsys.readouterr().err
    assert said.count("the file is too short") == (name not in NEVER_NATIVE)
