"""The rules of certificates.md, restated in Fractions without the package, to grow random trees."""

from dataclasses import dataclass, replace
from itertools import combinations

from proofs.constructions import orthogonal_basis, orthogonal_part, rank
from proofs.definition import dot, negated, positive_direction
from proofs.identities import midpoint
from proofs.samples import rational

DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)


def random_merges(rng, points):
    """A legal list of (row, leader) pairs, often incomplete."""
    leader_of = {}
    for leader, row in combinations(range(len(points)), 2):
        pair = points[leader], points[row]
        parallel = all(map(any, pair)) and rank(pair) == 1
        if parallel and leader not in leader_of and row not in leader_of and rng.random() < 0.8:
            leader_of[row] = leader
    return sorted(leader_of.items())


def merge(points, weights, merges):
    """The base, the rays and their weights."""
    leader_of = dict(merges)
    base = sum(w for x, w in zip(points, weights, strict=True) if not any(x))
    rays, ray_weights = [], []
    for leader, x in enumerate(points):
        if leader in leader_of or not any(x):
            continue
        line = [row for row in range(len(points)) if leader_of.get(row, row) == leader]
        along = sum(weights[row] for row in line if dot(points[row], x) > 0)
        against = sum(weights[row] for row in line) - along
        base += min(along, against)
        if along != against:
            rays.append(x if along > against else negated(x))
            ray_weights.append(abs(along - against))
    return base, rays, ray_weights


def is_circuit(vectors):
    """Whether no open halfspace holds all the vectors, though any fewer are independent."""
    size = len(vectors)
    return positive_direction(vectors, len(vectors[0])) is None and all(
        rank(fewer) == size - 1 for fewer in combinations(vectors, size - 1)
    )


def unit_vector(r, j, sign):
    return rational([[sign * (i == j) for i in range(r)]])[0]


@dataclass(frozen=True)
class Region:
    """A node's state. Rays are named by their member numbers, which start at r."""

    r: int
    rays: dict
    weights: dict
    cone: tuple = ()
    inside: frozenset = frozenset()
    outside: frozenset = frozenset()

    @classmethod
    def root(cls, r, rays, weights):
        return cls(r, dict(enumerate(rays, r)), dict(enumerate(weights, r)))

    def contains(self, u):
        for j, generator in enumerate(self.cone):
            facet = orthogonal_basis(self.cone[:j] + self.cone[j + 1 :])
            if dot(u, orthogonal_part(generator, facet)) < 0:
                return False
        positive = {i for i, y in self.rays.items() if dot(u, y) > 0}
        return self.inside <= positive and not self.outside & positive

    def members(self):
        return [*range(len(self.cone)), *self.rays]

    def vector(self, member):
        if member < self.r:
            return unit_vector(self.r, member, -1)
        y = self.rays[member]
        products = tuple(dot(g, y) for g in self.cone) or y
        return negated(products) if member in self.inside else products

    def free(self, members):
        return [i for i in members if i in self.rays and i not in self.inside | self.outside]

    def known_inside(self):
        return self.inside | {i for i in self.rays if self.cone and min(self.vector(i)) >= 0}

    def bound(self, circuits):
        """What PACK proves; with no circuits, what DONE proves."""
        residual, credit = dict(self.weights), 0
        for free in map(self.free, circuits):
            least = min(residual[i] for i in free)
            credit += least
            for i in free:
                residual[i] -= least
        return credit + sum(residual[i] for i in self.known_inside())

    def orthants(self):
        for s in range(2**self.r):
            cone = tuple(unit_vector(self.r, j, -1 if s >> j & 1 else 1) for j in range(self.r))
            yield replace(self, cone=cone)

    def halves(self, a, b):
        middle = tuple(map(midpoint, self.cone[a], self.cone[b]))
        for j in a, b:
            yield replace(self, cone=(*self.cone[:j], middle, *self.cone[j + 1 :]))

    def branches(self, circuit):
        free = self.free(circuit)
        for j, i in enumerate(free):
            yield replace(self, inside=self.inside | {i}, outside=self.outside | set(free[:j]))

    def random_members(self, rng):
        members = self.members()
        return rng.sample(members, min(len(members), rng.randint(2, self.r + 1)))

    def random_circuits(self, rng):
        if self.r == 0 or len(self.members()) < 2:
            return []
        tried = [self.random_members(rng) for _ in range(6)]
        return [members for members in tried if is_circuit([self.vector(i) for i in members])]


@dataclass(frozen=True)
class Node:
    record: list
    region: Region
    bound: int | None = None  # of a DONE or PACK leaf


def encode(circuits):
    return [entry for circuit in circuits for entry in (len(circuit), *circuit)]


def random_tree(rng, region, levels=3):
    """The nodes, in preorder, of a tree in which every step is legal."""
    undecided = not region.inside
    circuits = region.random_circuits(rng)
    if levels and undecided and not region.cone and rng.random() < 0.5:
        record, children = [ORTHANTS], region.orthants()
    elif levels and undecided and len(region.cone) > 1 and rng.random() < 0.3:
        a, b = rng.sample(range(region.r), 2)
        record, children = [SPLIT + a * region.r + b], region.halves(a, b)
    elif levels and circuits and rng.random() < 0.5:
        record, children = [BRANCH, *encode(circuits[:1])], region.branches(circuits[0])
    else:
        packed = [circuit for circuit in circuits if region.free(circuit)]
        record = [PACK, len(packed), *encode(packed)] if packed else [DONE]
        yield Node(record, region, region.bound(packed))
        return
    yield Node(record, region)
    for child in children:
        yield from random_tree(rng, child, levels - 1)
