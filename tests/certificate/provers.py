"""Ways to make certificates for the tests."""

import itertools
import random
from fractions import Fraction

from exacthd import certify
from exacthd._engines.paper.directions import clear_boundary
from exacthd._engines.paper.watch import Watch
from exacthd._engines.prover.branching import prove
from exacthd._engines.prover.simplex import Simplex
from exacthd._input import read_problem
from exacthd.certificate import Certificate
from exacthd.certificate.claim import fields_of
from tests.definition import centred, rank

DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)


def problem_of(z, X, weights=None):
    return read_problem(z, X, weights=weights, floats="binary")


def by_circuits(z, X, weights=None):
    """The constructor's keywords for a certificate from the package's small prover."""
    problem = problem_of(z, X, weights)
    cloud, vectors = problem.cloud, problem.centred().tolist()
    count, direction, proof = prove(vectors, cloud.weights.tolist())
    return {
        "count": count,
        "total": cloud.total,
        "rows": cloud.size,
        "direction": list(cloud.user_direction(clear_boundary(direction, vectors, Watch(None)))),
        "merges": proof.merges.tolist(),
        "frame": list(map(list, cloud.user_frame(proof.frame))),
        "tree": proof.tree.tolist(),
    }


def by_cones(z, X, weights=None, *, seed=0, margin=0, reframes=0):
    """Keywords for a certificate with a random frame and a random tree, and the tree's nodes.

    A cone counts a ray only if each product reaches `margin` times its largest coordinate. With
    `reframes`, the tree uses boxes, and up to that many REFRAMEs on a path.
    """
    rng = random.Random(seed)
    fields = by_circuits(z, X, weights)
    fields["merges"] = [pair for pair in fields["merges"] if rng.random() < 0.7]
    base, rays, ray_weights = merged(centred(z, X), weights or [1] * len(X), fields["merges"])
    while True:
        size = rng.randint(max(rank(rays), 1), len(z))
        frame = [[rng.randint(-3, 3) for _ in z] for _ in range(size)]
        images = [[dot(row, ray) for row in frame] for ray in rays]
        if rank(images) == rank(rays):
            break
    prover = ConeProver(images, ray_weights, size, fields["count"] - base, rng, margin)
    nodes = prover.root(reframes) if reframes else prover.orthants(0)
    return fields | {"frame": frame, "tree": [x for node in nodes for x in node]}, nodes


def by_search(z, X):
    """Keywords for the certificate that `certify` makes of float64 data."""
    fields = fields_of(certify(z, X, floats="binary"))
    return {
        "count": fields.claimed,
        "total": fields.total,
        "rows": fields.rows,
        "direction": list(fields.direction),
        "merges": fields.merges.tolist(),
        "frame": list(map(list, fields.frame)),
        "tree": fields.tree.tolist(),
    }


def certificate_of(z, X, weights=None):
    return Certificate(**by_circuits(z, X, weights))


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def merged(vectors, weights, merges):
    leader_of = dict(map(tuple, merges))
    base = sum(w for v, w in zip(vectors, weights, strict=True) if not any(v))
    rays, surpluses = [], []
    for leader, vector in enumerate(vectors):
        if any(vector) and leader not in leader_of:
            rows = [row for row in range(len(vectors)) if leader_of.get(row, row) == leader]
            along = sum(weights[row] for row in rows if dot(vectors[row], vector) > 0)
            against = sum(weights[row] for row in rows) - along
            base += min(along, against)
            if along != against:
                rays.append([x if along > against else -x for x in vector])
                surpluses.append(abs(along - against))
    return base, rays, surpluses


def halves(cone, a, b):
    middle = [Fraction(x + y, 2) for x, y in zip(cone[a], cone[b], strict=True)]
    return [[middle if j == replaced else g for j, g in enumerate(cone)] for replaced in (a, b)]


class ConeProver:
    """Proves a known target by random splits, then by whatever circuits come first."""

    def __init__(self, images, weights, size, target, rng, margin):
        self.images, self.weights, self.size = images, weights, size
        self.target, self.rng, self.margin = target, rng, margin

    def root(self, reframes):
        r, kind = self.size, self.rng.choice("bbcn" if reframes else "cnn")
        if kind == "c":
            return self.orthants(reframes)
        if kind == "n":
            return self.circuits([None] * r + [whole(y) for y in self.images], set(), {})
        nodes = [[4 + r * r]]
        for j in range(r):
            for sign in (1, -1):
                sides = [(sign, sign) if i == j else (-1, 1) for i in range(r)]
                nodes += self.box(sides, j, self.rng.choice([0, 2, 5]), reframes)
        return nodes

    def orthants(self, reframes):
        r, nodes = self.size, [[ORTHANTS]]
        for s in range(2**r):
            cone = [[(-1) ** (s >> j & 1) * (i == j) for i in range(r)] for j in range(r)]
            nodes += self.cone(cone, self.rng.choice([0, 1, 3, 5]), reframes)
        return nodes

    def box(self, sides, j, splits, reframes):
        """`sides` holds the interval of each coordinate. A ray is judged at the corners."""
        r, corners = self.size, list(itertools.product(*sides))
        sure = {i for i, y in enumerate(self.images) if all(dot(u, y) >= 0 for u in corners)}
        if sum(self.weights[i] for i in sure) >= self.target and self.rng.random() < 0.95:
            return [[DONE]]
        if splits and r > 1:
            a = self.rng.choice([i for i in range(r) if i != j])
            middle, nodes = Fraction(sum(sides[a]), 2), [[6 + r * r + a]]
            for side in ((sides[a][0], middle), (middle, sides[a][1])):
                nodes += self.box([*sides[:a], side, *sides[a + 1 :]], j, splits - 1, reframes)
            return nodes
        centre = [Fraction(low + high, 2) for low, high in sides]
        table = [
            [dot(centre, y) if i == j else (sides[i][1] - centre[i]) * y[i] for i in range(r)]
            for y in self.images
        ]
        unit = [[int(i == k) for k in range(r)] for i in range(r)]
        walls = [
            [sign * a - b for a, b in zip(unit[i], unit[j], strict=True)]
            for i in range(r)
            if i != j
            for sign in (1, -1)
        ]
        return self.reframe(table, walls, sure, reframes)

    def reframe(self, table, walls, sure, reframes):
        r, rng = self.size, self.rng
        reach = rng.choice([0, 2, 2, 2**70])
        matrix = [[int(i == j) for i in range(r)] for j in range(r)]
        while reach:
            matrix = [[rng.randint(-reach, reach) for _ in range(r)] for _ in range(r)]
            if rank(matrix) == r:
                break
        target = self.target - sum(self.weights[i] for i in sure)
        weights = [0 if i in sure else w for i, w in enumerate(self.weights)]
        images = [[dot(row, t) for row in matrix] for t in table + walls]
        below = ConeProver(images, weights + [max(target, 0)] * len(walls), r, target, rng, 0)
        record = reframe_record(matrix, 3 if reach > 2 else 1) if reach else [5 + r * r, 0]
        return [record, *below.root(rng.randrange(reframes))]

    def cone(self, cone, splits, reframes):
        table = [[dot(g, y) for g in cone] for y in self.images]
        sure = {
            i for i, y in enumerate(self.images) if min(table[i]) >= self.margin * max(map(abs, y))
        }
        if splits and self.size > 1 and sum(self.weights[i] for i in sure) < self.target:
            a, b = self.rng.sample(range(self.size), 2)
            below = [
                self.cone(half, self.rng.randrange(splits), reframes) for half in halves(cone, a, b)
            ]
            return [[SPLIT + a * self.size + b], *below[0], *below[1]]
        facets = [[-(i == j) for i in range(self.size)] for j in range(self.size)]
        if reframes and self.rng.random() < 0.5:
            return self.reframe(table, facets, sure, reframes)
        return self.circuits([whole(vector) for vector in facets + table], sure, {})

    def circuits(self, vectors, sure, decided):
        r = self.size
        inside = sure | {i for i in decided if decided[i]}
        if sum(self.weights[i] for i in inside) >= self.target:
            return [[DONE]]
        signed = [[-x for x in v] if decided.get(j - r) else v for j, v in enumerate(vectors)]
        simplex = Simplex([v or [0] * r for v in signed], r, Watch(None))
        fixed = [*(j for j in range(r) if vectors[j]), *(r + i for i in decided)]
        residual, credit, records = list(self.weights), 0, []
        while credit + sum(residual[i] for i in inside) < self.target:
            free = [r + i for i, w in enumerate(residual) if w and i not in decided]
            members = sorted(simplex.circuit(fixed, free) or ())
            if not members:
                return self.branch(records[0], vectors, sure, decided)
            self.rng.shuffle(members)
            records.append([len(members), *members])
            free = [j - r for j in members if j not in fixed]
            if not free:
                return [[BRANCH, *records[-1]]]
            share = min(residual[i] for i in free)
            credit += share
            for i in free:
                residual[i] -= share
        if self.rng.random() < 0.3:
            return self.branch(records[0], vectors, sure, decided)
        return [[PACK, len(records), *(x for record in records for x in record)]]

    def branch(self, record, vectors, sure, decided):
        free = [i for j in record[1:] if (i := j - self.size) >= 0 and i not in decided]
        nodes = [[BRANCH, *record]]
        for j, ray in enumerate(free):
            below = decided | dict.fromkeys(free[:j], False) | {ray: True}
            nodes += self.circuits(vectors, sure, below)
        return nodes


def reframe_record(matrix, digits):
    record = [5 + len(matrix) ** 2, digits]
    for entry in itertools.chain(*matrix):
        record += [int(entry < 0), *(abs(entry) // 2 ** (30 * k) % 2**30 for k in range(digits))]
    return record


def whole(vector):
    """A positive multiple with integer entries."""
    for j in range(len(vector)):
        vector = [x * Fraction(vector[j]).denominator for x in vector]
    return [int(x) for x in vector]
