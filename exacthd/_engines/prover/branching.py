"""A search that branches on circuits, in integers alone, and records its tree as a proof.

A circuit is a minimal set of rays with a positive combination equal to 0, so every halfspace holds
one of them. docs/certificates.md specifies the tree.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import index

import numpy as np

from exacthd._engines.paper.preparation import merge_lines
from exacthd._engines.paper.watch import Watch
from exacthd._engines.prover.simplex import Simplex
from exacthd._geometry.linalg import Vector, dot, pivot_columns, primitive
from exacthd.certificate.rules import BRANCH, DONE, PACK, InvalidCertificate, LowerProof


def prove(
    vectors: Sequence[Sequence[int]],
    weights: Sequence[int],
    watch: Callable[[float], object] | None = None,
) -> tuple[int, Vector, LowerProof]:
    """Return the count at the origin, a direction that attains it on the rays, and a proof.

    `watch` is called often with the share done, and may raise to stop.
    """
    search = _Search(vectors, [int(weight) for weight in weights], watch)
    tree = np.array(search.run(), np.int32)
    axes = range(len(vectors[0]))
    entries = dict(zip(search.columns, search.direction, strict=True))
    direction = tuple(map(int, primitive([entries.get(axis, 0) for axis in axes])))
    frame = tuple(tuple(int(axis == column) for axis in axes) for column in search.columns)
    merges = np.array(search.merges, np.int32).reshape(-1, 2)
    return search.base + search.best, direction, LowerProof(merges, frame, tree)


@dataclass(slots=True)
class _Branch:
    free: list[int]
    child: int = 0


class _Search:
    """Branch and bound. A ray decided inside is negated, so that all decided rays are outside."""

    def __init__(
        self,
        vectors: Sequence[Sequence[int]],
        weights: list[int],
        watch: Callable[[float], object] | None,
    ) -> None:
        self.path: list[_Branch] = []
        integers = [tuple(map(int, vector)) for vector in vectors]
        self.watch = Watch(watch and (lambda *_: watch(self._fraction_done())), integers)
        self.base, self.merges, rays, self.weights = merge_lines(integers, weights, self.watch)
        self.columns = pivot_columns(self.watch.pace(rays))
        self.rays = [tuple([ray[j] for j in self.columns]) for ray in self.watch.pace(rays)]
        self.simplex = Simplex(list(self.rays), len(self.columns), self.watch)
        self.decided: dict[int, int] = {}  # -1 for a ray that is inside, and 1 for one outside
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
        while factors := self.simplex.circuit(list(self.decided), list(residual)):
            circuit = self._checked(factors)
            free = self._free(circuit)
            share = min((residual[ray] for ray in free), default=0)
            yield circuit, share
            if not free:
                return
            for ray in free:
                residual[ray] -= share
                if not residual[ray]:
                    del residual[ray]
        direction = [-int(entry) for entry in self.simplex.vertex()]
        if (weight := self._weight(direction)) < self.best:
            self.best, self.direction = weight, direction

    def _visit(self) -> bool:
        """Write the current node. Tell whether the search has gone down from it."""
        circuits: list[list[int]] = []
        bound = self.inside
        packing = self.pack()
        while bound < self.best and (found := next(packing, None)):
            circuit, share = found
            if not share:
                self.tree += [BRANCH, *self._record(circuit)]
                return False
            circuits.append(circuit)
            bound += share
        if self.inside >= self.best:
            self.tree.append(DONE)
            return False
        if bound >= self.best:
            self.tree += [PACK, len(circuits), *(x for c in circuits for x in self._record(c))]
            return False
        if not circuits:
            raise InvalidCertificate("claim: there is neither a circuit nor a lighter halfspace")
        # A circuit with one free member forces it. Branching on all such saves finding them again.
        circuits.sort(key=lambda circuit: len(self._free(circuit)))
        forcing = [circuit for circuit in circuits if len(self._free(circuit)) == 1]
        for circuit in forcing or circuits[:1]:
            self.tree += [BRANCH, *self._record(circuit)]
            self.path.append(_Branch(self._free(circuit)))
            self._put_inside(self.path[-1].free[0])
        return True

    def _climb(self) -> bool:
        """Move past a finished subtree. Tell whether any node is left."""
        while self.path:
            branch = self.path[-1]
            ray = branch.free[branch.child]
            self.decided[ray] = 1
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
        self.decided[ray] = -1
        self.simplex.negate(ray)
        self.inside += self.weights[ray]

    def _checked(self, factors: dict[int, int]) -> list[int]:
        """Return the rays, if these factors show that they cannot all be outside."""
        signed = [index(factor) * self.decided.get(ray, 1) for ray, factor in factors.items()]
        columns = zip(*(self.rays[ray] for ray in factors), strict=True)
        if min(factors) < 0 or min(factors.values()) <= 0 or any(dot(signed, c) for c in columns):
            raise InvalidCertificate("tree: some rays are not a circuit")
        return sorted(factors)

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
