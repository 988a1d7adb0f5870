"""Theorem 4 and the search on whole ranges. EXACTHD_EXHAUSTION=full runs the large ones."""

import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from exacthd import decompose, depth_count
from exacthd._engines import search
from exacthd._solve.route import Engine
from proofs.definition import count
from proofs.exhaustion import Range, classes, count_by_definition, cube
from tests.kernels import forced
from tests.native import every_variant, using

ROOTS = tuple(x for x in cube(4) if sum(map(abs, x)) == 2)
RANGES = {
    "quick": [
        Range("{-1,0,1}^3", cube(3), 4),
        Range("{-1,0,1}^4", cube(4), 3),
        Range("roots of D4", ROOTS, 5),
    ],
    "full": [
        Range("{-1,0,1}^3", cube(3), 6),
        Range("{-1,0,1}^4", cube(4), 5),
        Range("roots of D4", ROOTS, 7),
    ],
}
EXTENT = os.environ.get("EXACTHD_EXHAUSTION", "quick")
if EXTENT not in RANGES:
    raise ValueError(f"EXACTHD_EXHAUSTION must be 'quick' or 'full', not {EXTENT!r}")


def exhaust(scope, value=lambda term: term.count):
    """Check one multiset of each class. Return the number of classes."""
    origin = (0,) * len(scope.points[0])
    class_count = multiset_count = 0
    for multiset, class_size in classes(scope.points, scope.most):
        X = [scope.points[i] for i in multiset]
        expected = count_by_definition(scope.points, multiset)
        for k in range(1, len(origin)):
            values = [value(term) for term in decompose(origin, X, k)]
            assert min(values) == expected, f"Theorem 4 fails for k={k} on {X}"
            assert depth_count(origin, X, k=k) == expected, f"the oracle fails for k={k} on {X}"
        class_count += 1
        multiset_count += class_size
    assert multiset_count == scope.multisets
    return class_count


@pytest.mark.parametrize("scope", RANGES[EXTENT], ids=lambda scope: scope.name)
def test_theorem_4_on_every_multiset(scope):
    class_count = exhaust(scope)
    row = f"| {EXTENT} | {scope.name} | {scope.most} | {scope.multisets:,} | {class_count:,} |"
    stated = Path(__file__).with_name("exhaustion.md").read_text(encoding="utf-8").splitlines()
    assert row in stated, f"exhaustion.md should state {row}"


@every_variant
@pytest.mark.parametrize("scope", RANGES[EXTENT], ids=lambda scope: scope.name)
def test_the_search_on_every_multiset(scope, variant, monkeypatch):
    """No other engine is there to fall back on."""
    points = np.array(scope.points)
    origin = np.zeros_like(points[0])
    with using(variant), forced(Engine.SEARCH):
        for multiset, _ in classes(scope.points, scope.most):
            X, expected = points[list(multiset)], count_by_definition(scope.points, multiset)
            for start, exact in product(list(search.Start)[1:], (True, False)):
                monkeypatch.setattr(search, "start", start)
                assert depth_count(origin, X * 1.0, exact=exact) == expected, (start, exact, X)
            monkeypatch.undo()


@pytest.mark.parametrize("scope", RANGES["quick"], ids=lambda scope: scope.name)
def test_table_of_halfspaces_agrees_with_elimination(scope):
    for multiset, _ in classes(scope.points, min(scope.most, 4)):
        X = [scope.points[i] for i in multiset]
        assert count_by_definition(scope.points, multiset) == count(X, len(X[0]))
