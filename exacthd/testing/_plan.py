"""The problems of one audit: the corpus and fresh ones, posed for the kind of depth."""

import numbers
from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np

from exacthd.testing._corpus import DEPTHS, corpus_families, read_points, select_records
from exacthd.testing._families import LADDERS, REALISTIC, TABLE, make_problem
from exacthd.testing._problem import Array
from exacthd.testing._selection import Names, Sizes, as_names, as_range, select_families

_LEAST_D = {"halfspace": 1, "regression": 2, "angular": 2}
_ANY_SIZE = (1, 10**9)
# Fresh problems stay this small if the caller's ranges allow, since most code takes n^d steps.
_FRESH_D, _FRESH_N = 5, 16
_TABLE_ROWS, _FEWEST_TABLE_ROWS = {1: 2000, 2: 2000, 3: 400, 4: 70}, 50


class Question(NamedTuple):
    points: Array  # The query, then the data.
    family: str
    well_scaled: bool
    binary_count: int | None = None  # if the corpus has it
    step: int | None = None  # on the ladder of near-ties


class AuditPlan:
    """`questions` has the problems of each family, the smallest first."""

    def __init__(
        self,
        depth: str,
        d: Sizes | None,
        n: Sizes | None,
        family: Names | None,
        well_scaled: bool | None,
        fresh: int,
        seed: int,
    ) -> None:
        if depth not in _LEAST_D:
            raise ValueError(f"depth must be one of {tuple(_LEAST_D)}, not {depth!r}")
        if not isinstance(fresh, numbers.Integral) or fresh < 0:
            raise ValueError(f"fresh must be a number of problems, 0 or more, not {fresh!r}")
        self._depth: str = depth
        self._sizes: range = as_range("n", _ANY_SIZE if n is None else n)
        dimensions = as_range("d", _ANY_SIZE if d is None else d)
        self._dimensions: range = range(max(dimensions.start, _LEAST_D[depth]), dimensions.stop)
        known, asked = corpus_families(), None if family is None else as_names(family)
        self.questions: dict[str, list[Question]] = {}
        for name in select_families(known, asked, well_scaled):
            if name in TABLE and "float64" not in TABLE[name].numbers:
                if asked is None:
                    continue
                raise ValueError(
                    f"family {name!r} does not fit the float64 arrays that audit passes"
                )
            stored = select_records(DEPTHS, d=d, n=n, family=name, well_scaled=None)
            drafts = [(read_points(case, "float64"), case["count"], None) for case in stored]
            questions = [
                Question(posed, name, known[name], *(facts if depth == "halfspace" else ()))
                for points, *facts in [*drafts, *self._fresh(name, fresh, seed)]
                if points is not None and self.allows(posed := self._posed(points))
            ]
            if questions:
                self.questions[name] = sorted(questions, key=lambda question: question.points.size)
        if not self.questions:
            raise ValueError("d, n, family and fresh leave no problem to run; widen one of them")

    def allows(self, points: Array) -> bool:
        """Whether the code under test should take this problem."""
        fits = len(points) - 1 in self._sizes and points.shape[1] in self._dimensions
        has_zero = self._depth == "angular" and not points.any(axis=1).all()
        return fits and not has_zero and bool(np.isfinite(points).all())

    def _fresh(self, family: str, fresh: int, seed: int) -> Iterator[tuple[Any, ...]]:
        if family not in TABLE or not self._dimensions:
            return
        rng = Random(f"audit {family} {seed}")
        steps = [*LADDERS[family]] * -(-fresh // 4) if family in LADDERS else [None] * fresh
        for step in steps:
            d = rng.choice(_up_to(self._dimensions, _FRESH_D - (family in REALISTIC)))
            if family in REALISTIC:
                sizes = _up_to(self._sizes, _TABLE_ROWS.get(d, _FRESH_N))
                least = min(max(sizes[0], _FEWEST_TABLE_ROWS), sizes[-1])
                n = round(least * (sizes[-1] / least) ** rng.random())
            else:  # The larger of two, since very few points mostly have depth 0.
                n = max(rng.choice(_up_to(self._sizes, _FRESH_N)) for _ in range(2))
            problem = make_problem(family, d, n, rng.getrandbits(64), step=step)
            yield np.vstack([problem.z, problem.X]), None, step

    def _posed(self, points: Array) -> Array:
        """Return the query and the rows, for this kind of depth."""
        z, X = points[0], points[1:]
        if self._depth == "regression":  # A short fit through z, or close to it.
            slopes = (len(X) + np.arange(len(z) - 1)) % 3 - 1
            with np.errstate(all="ignore"):
                z = np.array([round(z[-1] - slopes @ z[:-1], 1), *slopes])
        elif self._depth == "angular":  # Zero is no direction.
            X = X[X.any(axis=1)]
            if len(X) and not z.any():
                z, X = X[0], X[len(X) % 2 :]
        return np.vstack([z, X])


def _up_to(values: range, most: int) -> range:
    return values[: max(3, most + 1 - values[0])]
