"""The walk over the tree in Python integers. Its verdict is final."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exacthd.certificate.integers import Tick, is_circuit
from exacthd.certificate.rules import (
    BRANCH,
    DONE,
    MAX_ORTHANT_RANK,
    MAX_SPLITS,
    ORTHANTS,
    PACK,
    SPLIT,
    Cursor,
    InvalidCertificate,
    Matrix,
    shown,
)

Vector = tuple[int, ...]


class _Region(NamedTuple):
    """A node's state, apart from the decided rays, which the walk keeps once for the whole path."""

    generators: Matrix  # times 2**MAX_SPLITS, so halving is exact; empty outside a cone
    splits: int
    undecided: list[tuple[int, Vector]]  # weight and products of rays with both signs in the cone
    inside: int


@dataclass(slots=True)
class _Ancestor:
    record: Vector
    region: _Region
    children: int
    free: Sequence[int] = ()
    child: int = 0


class _Reader:
    def __init__(self, values: Sequence[int], position: int = 0) -> None:
        self.values = values
        self.position = position

    def take(self) -> int:
        if self.position >= len(self.values):
            raise InvalidCertificate("the node is cut short")
        self.position += 1
        return self.values[self.position - 1]


def orthant(index: int, rank: int) -> Matrix:
    """Return the generators of an orthant, times 2**MAX_SPLITS."""
    lengths = [(-1 if index >> j & 1 else 1) << MAX_SPLITS for j in range(rank)]
    return tuple(tuple(lengths[j] * (i == j) for i in range(rank)) for j in range(rank))


def halved(generators: Matrix, replaced: int, other: int) -> Matrix:
    """Return the generators with one of them moved to the middle of an edge."""
    edge = zip(generators[replaced], generators[other], strict=True)
    middle = tuple((x + y) >> 1 for x, y in edge)
    return (*generators[:replaced], middle, *generators[replaced + 1 :])


def in_cone(generators: Matrix, image: Sequence[int]) -> list[int]:
    """Return a ray's products with the generators."""
    return [sum(map(operator.mul, generator, image)) for generator in generators]


def facet(index: int, rank: int) -> list[int]:
    return [-(j == index) for j in range(rank)]


class Walk:
    """Reads nodes in preorder and checks each against its region."""

    def __init__(
        self, images: list[list[int]], weights: list[int], rank: int, target: int, tick: Tick
    ) -> None:
        self._images = images
        self._weights = weights
        self._rank = rank
        self._target = target
        self._tick = tick
        self._region = _Region((), 0, [], 0)
        self._path: list[_Ancestor] = []
        self._is_inside: dict[int, bool] = {}  # holds the rays that the path has decided

    def advance(
        self, cursor: Cursor, nodes: Sequence[int], start: int, stop: int
    ) -> tuple[Cursor | None, int]:
        """From `cursor`, read the nodes that begin in `nodes[start:stop]`. Say where they end."""
        self._replay(_Reader(cursor))
        reader = _Reader(nodes, start)
        while reader.position < stop:
            position = reader.position
            try:
                node = self._read(reader)
            except InvalidCertificate as fault:
                raise InvalidCertificate(f"tree, node at offset {position}: {fault}") from None
            if node is not None:
                self._path.append(node)
                self._enter(node)
            elif not self._climb():
                return None, reader.position
        return tuple(x for node in self._path for x in (*node.record, node.child)), reader.position

    def _replay(self, reader: _Reader) -> None:
        try:
            while reader.position < len(reader.values):
                node = self._read(reader)
                child = reader.take()
                if node is None or not 0 <= child < node.children:
                    raise InvalidCertificate(f"there is no child {child}")
                node.child = child
                self._path.append(node)
                self._enter(node)
        except InvalidCertificate as fault:
            raise InvalidCertificate(f"tree, on the path to the fragment: {fault}") from None

    def _read(self, reader: _Reader) -> _Ancestor | None:
        """Check one node. Return it if it has children."""
        self._tick()
        region, rank = self._region, self._rank
        code = reader.take()
        if code == DONE:
            self._require(region.inside, "DONE")
            return None
        if code == PACK:
            self._require(self._packed_weight(reader), "PACK")
            return None
        if code == BRANCH:
            members, free = self._read_circuit(reader)
            record = (BRANCH, len(members), *members)
            return _Ancestor(record, region, len(free), free) if free else None
        if code == ORTHANTS:
            if self._path or not 1 <= rank <= MAX_ORTHANT_RANK:
                raise InvalidCertificate(
                    f"ORTHANTS must be the root, with 1 to {MAX_ORTHANT_RANK} rows in the frame"
                )
            return _Ancestor((code,), region, 1 << rank)
        if not 0 <= code - SPLIT < rank * rank or (code - SPLIT) % (rank + 1) == 0:
            raise InvalidCertificate(f"{code} is not a node's code")
        if not region.generators or self._is_inside:
            raise InvalidCertificate("SPLIT must be in a cone, with no BRANCH above it")
        if region.splits == MAX_SPLITS:
            raise InvalidCertificate(f"the path has more than {MAX_SPLITS} splits")
        return _Ancestor((code,), region, 2)

    def _require(self, weight: int, kind: str) -> None:
        if weight < self._target:
            raise InvalidCertificate(
                f"{kind} shows a weight of {shown(weight)}, but {shown(self._target)} is needed"
            )

    def _read_circuit(self, reader: _Reader) -> tuple[list[int], list[int]]:
        """Check a circuit. Return its members, and the rays among them that are free."""
        rank, generators = self._rank, self._region.generators
        size = reader.take()
        if not 2 <= size <= rank + 1:
            raise InvalidCertificate(f"a circuit cannot have {size} members")
        members = [reader.take() for _ in range(size)]
        vectors, free = [], []
        for member in members:
            if not (0 if generators else rank) <= member < rank + len(self._images):
                raise InvalidCertificate(f"member {member} does not exist")
            if member < rank:
                vectors.append(facet(member, rank))
                continue
            ray = member - rank
            vector = in_cone(generators, self._images[ray]) if generators else self._images[ray]
            vectors.append([-x for x in vector] if self._is_inside.get(ray) else vector)
            if ray not in self._is_inside:
                free.append(ray)
        if len(set(members)) < size or not is_circuit(vectors, self._tick):
            raise InvalidCertificate(f"members {members} are not a circuit")
        return members, free

    def _packed_weight(self, reader: _Reader) -> int:
        weight = self._region.inside
        residual: dict[int, int] = {}
        for _ in range(reader.take()):
            _, free = self._read_circuit(reader)
            if not free:
                raise InvalidCertificate("a circuit of a PACK has no free member")
            share = min(residual.setdefault(ray, self._weights[ray]) for ray in free)
            weight += share
            for ray in free:
                residual[ray] -= share
                weight -= share * self._cone_counts(self._region, ray)
        return weight

    def _cone_counts(self, region: _Region, ray: int) -> bool:
        return bool(region.generators) and min(in_cone(region.generators, self._images[ray])) >= 0

    def _climb(self) -> bool:
        """Move past a finished subtree. Tell whether any node is left."""
        while self._path:
            node = self._path[-1]
            node.child += 1
            if node.child < node.children:
                self._enter(node)
                return True
            for ray in node.free:
                del self._is_inside[ray]
            self._path.pop()
        return False

    def _enter(self, node: _Ancestor) -> None:
        """Set up the region of the node's current child."""
        code, region = node.record[0], node.region
        if code == BRANCH:
            ray = node.free[node.child]
            self._is_inside.update(dict.fromkeys(node.free[: node.child], False))
            self._is_inside[ray] = True
            gain = 0 if self._cone_counts(region, ray) else self._weights[ray]
            self._region = region._replace(inside=region.inside + gain)
        elif code == ORTHANTS:
            generators = orthant(node.child, self._rank)
            lengths = [generator[j] for j, generator in enumerate(generators)]
            table = [tuple(map(operator.mul, lengths, image)) for image in self._images]
            self._region = _cone(generators, 0, list(zip(self._weights, table, strict=True)), 0)
        else:
            a, b = divmod(code - SPLIT, self._rank)
            if node.child:
                a, b = b, a
            rays = [(w, (*p[:a], (p[a] + p[b]) >> 1, *p[a + 1 :])) for w, p in region.undecided]
            generators = halved(region.generators, a, b)
            self._region = _cone(generators, region.splits + 1, rays, region.inside)


def _cone(generators: Matrix, splits: int, rays: list[tuple[int, Vector]], inside: int) -> _Region:
    """Count the rays that the cone puts inside, and forget those it puts outside."""
    undecided = []
    for weight, products in rays:
        if min(products) >= 0:
            inside += weight
        elif max(products) > 0:
            undecided.append((weight, products))
    return _Region(generators, splits, undecided, inside)
