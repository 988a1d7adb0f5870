"""Theorem 4 as an algorithm. The paper's three methods are three rules for choosing k."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from gmpy2 import mpz

from exacthd._engines.paper.base_cases import Optimum, angular_sweep, avoid_all, smaller_side
from exacthd._engines.paper.cost import cheapest_k
from exacthd._engines.paper.directions import clear_boundary, tilt
from exacthd._engines.paper.flats import SubsetFlat, flats
from exacthd._engines.paper.preparation import Prepared, prepare
from exacthd._engines.paper.watch import OnProgress, Watch
from exacthd._geometry.linalg import Vector

# From the number of rays and their rank to k. Below 1 means a base case.
Rule = Callable[[int, int], int]

METHODS: dict[str, Rule] = {
    "auto": cheapest_k,
    "recursive": lambda rays, rank: 1 if rank > 2 else 0,
    "plane": lambda rays, rank: rank - 2,
    "line": lambda rays, rank: rank - 1,
}


class Plan(NamedTuple):
    """How to solve one problem, and the smaller ones in its terms."""

    rule: Rule
    inner_rule: Rule
    watch: Watch
    part: tuple[int, int] | None = None  # set for the outermost problem only

    def inner(self) -> "Plan":
        return Plan(self.inner_rule, self.inner_rule, self.watch)


def solve(vectors: Sequence[Vector], weights: Sequence[int], plan: Plan) -> Optimum:
    """nHD(0 | X) for any weighted vectors."""
    dimension = len(vectors[0]) if vectors else 0
    if dimension <= 1:
        return smaller_side(vectors, weights, plan.watch)
    if dimension == 2 and plan.rule(len(vectors), 2) < 1:
        return angular_sweep(vectors, weights, plan.watch)

    prepared = prepare(vectors, weights, plan.watch)
    rank = len(prepared.columns)
    if len(prepared.rays) == rank:
        best = avoid_all(prepared.rays, plan.watch)
    elif (k := min(plan.rule(len(prepared.rays), rank), rank - 1)) < 1:
        best = solve(prepared.rays, prepared.weights, plan)
    else:
        best = decomposition(prepared, k, plan)

    def direction() -> Vector:
        return clear_boundary(prepared.embed(best.direction(), dimension), vectors, plan.watch)

    return Optimum(prepared.base + best.weight, direction)


def decomposition(prepared: Prepared, k: int, plan: Plan) -> Optimum:
    """Theorem 4: the least, over I, of nHD(0 | A_I' X_(not I*)) + nHD(0 | X_I*)."""
    _, rays, weights, _ = prepared
    watch, inner = plan.watch, plan.inner()
    # Any halfspace is an upper bound, and a share of the terms may be empty.
    best = smaller_side(rays, weights, watch)
    terms: Iterator[SubsetFlat] = flats(rays, k, watch)
    if plan.part:
        terms = islice(terms, plan.part[0], None, plan.part[1])
        watch.lower, watch.upper = prepared.base, prepared.base + best.weight

    while best.weight and (flat := next(terms, None)):
        if plan.part:
            watch.rays, watch.subset = len(rays), flat.subset
        complement = solve(flat.projection(watch), [weights[i] for i in flat.others], inner)
        if complement.weight >= best.weight:
            continue
        span = solve([rays[i] for i in flat.closure], [weights[i] for i in flat.closure], inner)
        if complement.weight + span.weight < best.weight:
            best = _term(flat, complement, span, rays, watch)
            if plan.part:
                watch.upper = prepared.base + best.weight
    return best


def _term(
    flat: SubsetFlat, complement: Optimum, span: Optimum, rays: Sequence[Vector], watch: Watch
) -> Optimum:
    """Proposition 3: the complement's direction, tilted by the span's, attains the sum."""
    return Optimum(
        complement.weight + span.weight,
        lambda: tilt(flat.lift(complement.direction()), span.direction(), rays, watch),
    )


def as_integers(vectors: Any, weights: Any) -> tuple[list[Vector], list[int]]:
    """Leave NumPy's integers, which wrap around, for gmpy2's and Python's."""
    rows = vectors.tolist() if hasattr(vectors, "tolist") else vectors
    return [tuple(map(mpz, row)) for row in rows], list(map(int, weights))


def optimum(
    vectors: Any,
    weights: Any,
    *,
    method: str = "auto",
    k: int | None = None,
    watch: OnProgress | None = None,
    part: tuple[int, int] = (0, 1),
) -> Optimum:
    """The lightest closed halfspace with the origin on its boundary.

    A given k rules the outermost problem. `solve` lowers it to one less than the rank.
    `part=(i, N)` takes every Nth outermost term; the least of the N results is the count.
    `watch(lower, upper, fraction_done)` is called often with proved bounds, and may raise.
    """
    vectors, weights = as_integers(vectors, weights)
    rule = METHODS[method] if k is None else lambda rays, rank: k
    plan = Plan(rule, METHODS[method], Watch(watch, vectors, sum(weights)), part)
    return solve(vectors, weights, plan)


def count(vectors: Any, weights: Any, **options: Any) -> int:
    return optimum(vectors, weights, **options).weight


def witness(vectors: Any, weights: Any, **options: Any) -> tuple[int, Vector]:
    """The count, and a direction in Python ints whose closed halfspace holds exactly that."""
    best = optimum(vectors, weights, **options)
    return best.weight, tuple(map(int, best.direction()))
