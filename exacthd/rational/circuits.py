"""A search that branches on circuits, in integers alone, and records its tree as a proof.

A circuit is a minimal set of rays with a positive combination equal to 0, so every halfspace holds
one of them. docs/certificates.md specifies the tree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from exacthd.rational.directions import clear_boundary
from exacthd.rational.linalg import Vector, dot, line_through, pivot_columns, primitive
from exacthd.rational.watch import Report, Watch

_DONE, _BRANCH, _PACK = 0, 2, 3
_NO_RAY = -1
_PRICING_BLOCK = 64


class Proof(NamedTuple):
    """The fields of a certificate, in the coordinates of the vectors given."""

    count: int  # type: ignore[assignment]
    direction: tuple[int, ...]
    merges: NDArray[np.int32]
    frame: tuple[tuple[int, ...], ...]
    tree: NDArray[np.int32]


def prove(
    vectors: Sequence[Sequence[int]], weights: Sequence[int], *, watch: Report | None = None
) -> Proof:
    """Return the count at the origin, with a direction that attains it and a tree that proves it.

    `watch(lower, upper, fraction_done)` is called often with proved bounds, and may raise to stop.
    """
    weights = [int(weight) for weight in weights]
    search = _Search(vectors, weights, watch)
    tree = search.run()
    axes = range(len(vectors[0]))
    entries = dict(zip(search.columns, search.direction, strict=True))
    direction = primitive([entries.get(axis, 0) for axis in axes])
    # On the boundary, both rays of a cancelled pair would count.
    direction = clear_boundary(direction, search.vectors, search.watch)
    count = search.base + search.best
    return Proof(
        count,
        tuple(map(int, direction)),
        np.array(search.merges, np.int32).reshape(-1, 2),
        tuple(tuple(int(axis == column) for axis in axes) for column in search.columns),
        np.array(tree, np.int32),
    )


def disjoint_circuits(
    vectors: Sequence[Sequence[int]], weights: Sequence[int], *, watch: Report | None = None
) -> Iterator[int]:
    """Yield ever larger lower bounds on the count at the origin, by packing circuits greedily.

    The first is the weight that zeros and opposite rays force. `watch` is as for `prove`.
    """
    search = _Search(vectors, [int(weight) for weight in weights], watch)
    bound = search.base
    yield bound
    for _, share in search.pack():
        bound += share
        search.watch.lower = bound
        yield bound


class _Simplex:
    """Finds a circuit among some rays, or a direction that has them all outside.

    It is the dual simplex method, without fractions, on the constraints u . ray >= size(ray).
    `inverse` is the inverse of the basis, times `determinant`; it starts from the unit vectors.
    """

    def __init__(self, rays: list[Vector], rank: int, watch: Watch) -> None:
        self.rays = rays
        self.sizes = [sum(map(abs, ray)) for ray in watch.pace(rays)]
        self.watch = watch
        self.basis = [_NO_RAY] * rank
        self.inverse = [[mpz(i == j) for j in range(rank)] for i in range(rank)]
        self.determinant = mpz(1)

    def negate(self, ray: int) -> None:
        self.rays[ray] = tuple([-entry for entry in self.rays[ray]])
        if ray in self.basis:
            slot = self.basis.index(ray)
            self.inverse[slot] = [-entry for entry in self.inverse[slot]]

    def vertex(self) -> list[int]:
        """The u that meets the basis's constraints with equality, times the determinant."""
        sizes = [1 if ray == _NO_RAY else self.sizes[ray] for ray in self.basis]
        return [dot(sizes, column) for column in zip(*self.inverse, strict=True)]

    def circuit(self, preferred: list[int], others: list[int]) -> list[int] | None:
        """Return a circuit among these rays, or None once -vertex() has them all outside."""
        active = {*preferred, *others}
        objective: list[int] = []
        stalled = False
        while True:
            self.watch.tick()
            entering = self._first_short(active) if stalled else self._worst(preferred, others)
            if entering is None:
                return None
            column = [dot(row, self.rays[entering]) for row in self.watch.pace(self.inverse)]
            slots = [slot for slot, entry in enumerate(column) if entry]
            if spare := [slot for slot in slots if self.basis[slot] not in active]:
                leaving, objective = spare[0], []  # it never returns, so this cannot cycle
            elif rising := [slot for slot in slots if column[slot] > 0]:
                basic = (self.rays[ray] for ray in self.basis if ray in active)
                objective = objective or [sum(entries) for entries in zip(*basic, strict=True)]
                leaving, stalled = self._least_ratio(objective, column, rising)
            else:
                return sorted([entering, *(self.basis[slot] for slot in slots)])
            self._pivot(leaving, entering, column)

    def _worst(self, preferred: list[int], others: list[int]) -> int | None:
        """The ray that is furthest from outside, in the first block that has any."""
        vertex = self.vertex()
        for rays in (preferred, others):
            for start in range(0, len(rays), _PRICING_BLOCK):
                self.watch.tick()
                block = self.watch.pace(rays[start : start + _PRICING_BLOCK])
                wrong = [
                    ((height << 16) // self.sizes[ray], ray)
                    for ray in block
                    if (height := dot(vertex, self.rays[ray])) <= 0
                ]
                if wrong:
                    return min(wrong)[1]
        return None

    def _first_short(self, active: set[int]) -> int | None:
        """Bland's rule, which ends any run of pivots that leave the objective as it is."""
        vertex = self.vertex()
        for ray in self.watch.pace(sorted(active)):
            if dot(vertex, self.rays[ray]) < self.sizes[ray] * self.determinant:
                return ray
        return None

    def _least_ratio(
        self, objective: list[int], column: list[int], slots: list[int]
    ) -> tuple[int, bool]:
        """Return the slot that leaves, and whether the objective stays as it is."""
        first, *rest = sorted(slots, key=self.basis.__getitem__)
        best, least = first, dot(self.inverse[first], objective)
        for slot in rest:
            cost = dot(self.inverse[slot], objective)
            if cost * column[best] < least * column[slot]:
                best, least = slot, cost
        return best, least == 0

    def _pivot(self, leaving: int, entering: int, column: list[int]) -> None:
        pivot, previous = abs(column[leaving]), self.determinant
        if column[leaving] < 0:
            self.inverse[leaving] = [-entry for entry in self.inverse[leaving]]
        for slot, entry in enumerate(self.watch.pace(column)):
            if slot != leaving:
                pairs = zip(self.inverse[slot], self.inverse[leaving], strict=True)
                self.inverse[slot] = [(pivot * x - entry * y) // previous for x, y in pairs]
        self.basis[leaving], self.determinant = entering, pivot


@dataclass(slots=True)
class _Branch:
    free: list[int]
    child: int = 0


class _Search:
    """Branch and bound. A ray decided inside is negated, so that all decided rays are outside."""

    def __init__(
        self, vectors: Sequence[Sequence[int]], weights: list[int], report: Report | None
    ) -> None:
        def relay(lower: int, upper: int, _: float) -> object:
            return report and report(lower, upper, self._fraction_done())

        self.path: list[_Branch] = []
        self.vectors = [tuple(map(int, vector)) for vector in vectors]
        self.watch = Watch(relay if report else None, self.vectors, sum(weights))
        self.base, self.merges, rays, self.weights = _merge(self.vectors, weights, self.watch)
        self.watch.lower = self.base
        self.columns = pivot_columns(self.watch.pace(rays))
        self.rays = [tuple([ray[j] for j in self.columns]) for ray in self.watch.pace(rays)]
        self.simplex = _Simplex(list(self.rays), len(self.columns), self.watch)
        self.decided: dict[int, None] = {}
        self.inside = 0
        self.direction = [1] * len(self.columns)
        self.best = self._weight(self.direction)
        self.tree: list[int] = []

    def run(self) -> list[int]:
        """Visit the nodes in preorder. What prunes against one best count does against the last."""
        unfinished = True
        while unfinished:
            self.watch.tick()
            unfinished = self._visit() or self._climb()
        return self.tree

    def pack(self) -> Iterator[tuple[list[int], int]]:
        """Yield circuits, each with the weight it adds inside. One with no free member is last."""
        residual = {ray: w for ray, w in enumerate(self.weights) if ray not in self.decided}
        while circuit := self.simplex.circuit(list(self.decided), list(residual)):
            free = self._free(circuit)
            share = min((residual[ray] for ray in free), default=0)
            yield circuit, share
            if not free:
                return
            for ray in free:
                residual[ray] -= share
                if not residual[ray]:
                    del residual[ray]
        direction = [-entry for entry in self.simplex.vertex()]
        if (weight := self._weight(direction)) < self.best:
            self.best, self.direction = weight, direction
        self.watch.upper = self.base + self.best

    def _visit(self) -> bool:
        """Write the current node. Tell whether the search has gone down from it."""
        circuits: list[list[int]] = []
        bound = self.inside
        packing = self.pack()
        while bound < self.best and (found := next(packing, None)):
            circuit, share = found
            if not share:
                self.tree += [_BRANCH, *self._record(circuit)]
                return False
            circuits.append(circuit)
            bound += share
            if not self.path:
                self.watch.lower = max(self.watch.lower, self.base + bound)
        if self.inside >= self.best:
            self.tree.append(_DONE)
            return False
        if bound >= self.best:
            self.tree += [_PACK, len(circuits), *(x for c in circuits for x in self._record(c))]
            return False
        # A circuit with one free member forces it. Branching on all such saves finding them again.
        circuits.sort(key=lambda circuit: len(self._free(circuit)))
        forcing = [circuit for circuit in circuits if len(self._free(circuit)) == 1]
        for circuit in forcing or circuits[:1]:
            self.tree += [_BRANCH, *self._record(circuit)]
            self.path.append(_Branch(self._free(circuit)))
            self._put_inside(self.path[-1].free[0])
        return True

    def _climb(self) -> bool:
        """Move past a finished subtree. Tell whether any node is left."""
        while self.path:
            branch = self.path[-1]
            ray = branch.free[branch.child]
            self.simplex.negate(ray)
            self.inside -= self.weights[ray]
            branch.child += 1
            if branch.child < len(branch.free):
                self._put_inside(branch.free[branch.child])
                return True
            for ray in self.path.pop().free:
                del self.decided[ray]
        return False

    def _put_inside(self, ray: int) -> None:
        self.decided[ray] = None
        self.simplex.negate(ray)
        self.inside += self.weights[ray]

    def _free(self, circuit: list[int]) -> list[int]:
        return [ray for ray in circuit if ray not in self.decided]

    def _record(self, circuit: list[int]) -> list[int]:
        return [len(circuit), *(len(self.columns) + ray for ray in circuit)]

    def _weight(self, direction: list[int]) -> int:
        pairs = zip(self.watch.pace(self.rays), self.weights, strict=True)
        return sum(weight for ray, weight in pairs if dot(direction, ray) >= 0)

    def _fraction_done(self) -> float:
        done, share = 0.0, 1.0
        for branch in self.path:
            share /= len(branch.free)
            done += share * branch.child
        return done


def _merge(
    vectors: list[Vector], weights: list[int], watch: Watch
) -> tuple[int, list[tuple[int, int]], list[Vector], list[int]]:
    """Return the forced weight, the merges, and the rays with their weights, in leaders' order."""
    base = 0
    merges = []
    leaders: dict[Vector, int] = {}
    sides: dict[Vector, list[int]] = {}
    for row, (vector, weight) in enumerate(zip(watch.pace(vectors), weights, strict=True)):
        if not any(vector):
            base += weight
            continue
        ray = primitive(vector)
        line = line_through(ray)
        if leaders.setdefault(line, row) != row:
            merges.append((row, leaders[line]))
        sides.setdefault(line, [0, 0])[ray != line] += weight
    rays, surpluses = [], []
    for line, (along, against) in sides.items():
        base += min(along, against)
        if along != against:
            rays.append(line if along > against else tuple([-entry for entry in line]))
            surpluses.append(abs(along - against))
    return base, merges, rays, surpluses
