"""The walk over the tree in Python integers. Its verdict is final."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpz

from exacthd._messages import shown
from exacthd.certificate.cells import Cell, Root, facet
from exacthd.certificate.integers import Tick, idle
from exacthd.certificate.rays import basis
from exacthd.certificate.rules import (
    BRANCH,
    DIGIT_BITS,
    DONE,
    FACES,
    HALVE,
    MAX_ENTRY_DIGITS,
    MAX_ORTHANT_RANK,
    MAX_REFRAMES,
    MAX_SPLITS,
    ORTHANTS,
    PACK,
    REFRAME,
    SPLIT,
    Cursor,
    InvalidCertificate,
    Matrix,
    first_new_code,
)


@dataclass(slots=True)
class _Ancestor:
    record: Sequence[int]
    children: int
    cell_of: Callable[[int], Cell]  # for each child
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

    def take_entry(self, digits: int) -> int:
        """Read a sign code and the digits of an integer, least significant first."""
        negative, written = self.take(), [self.take() for _ in range(digits)]
        if negative > 1 or max(written) >> DIGIT_BITS:
            raise InvalidCertificate("an entry of a REFRAME has a wrong sign code or digit")
        size = sum(digit << DIGIT_BITS * place for place, digit in enumerate(written))
        return -size if negative else size

    def since(self, start: int) -> Sequence[int]:
        return self.values[start : self.position]


class Walk:
    """Reads nodes in preorder and checks each against its cell and the decided rays."""

    def __init__(
        self, images: list[list[int]], weights: list[int], rank: int, target: int, tick: Tick
    ) -> None:
        self._rank = rank
        self._tick = tick
        self._cell = Cell(Root(images, weights, target))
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
        cell, rank, start = self._cell, self._rank, reader.position
        code = reader.take()
        new_code = code - first_new_code(rank)
        if code == DONE:
            self._require(cell.inside, "DONE")
            return None
        if new_code == REFRAME:
            matrix = self._read_reframe(reader)
            return _Ancestor(reader.since(start), 1, lambda _: cell.reframed(matrix))
        if cell.face is not None:
            return self._halve(code, new_code - HALVE, cell.face)
        if code == PACK:
            self._require(self._packed_weight(reader), "PACK")
            return None
        if code == BRANCH:
            free = self._read_circuit(reader)
            return self._branch(reader.since(start), free) if free else None
        at_root = not cell.axes and not self._is_inside
        if code == ORTHANTS:
            if not at_root or not 1 <= rank <= MAX_ORTHANT_RANK:
                raise InvalidCertificate(
                    f"ORTHANTS must be the root, with 1 to {MAX_ORTHANT_RANK} rows in the frame"
                )
            return _Ancestor((code,), 1 << rank, lambda child: cell.orthant(child, rank))
        if new_code == FACES:
            if not at_root or not rank:
                raise InvalidCertificate("FACES must be the root, with at least 1 row in the frame")
            return _Ancestor((code,), 2 * rank, lambda child: cell.box(child, rank))
        if 0 <= new_code - HALVE < rank:
            raise InvalidCertificate("HALVE must be in a box")
        return self._split(code)

    def _branch(self, record: Sequence[int], free: list[int]) -> _Ancestor:
        cell = self._cell
        gains = [0 if cell.holds(ray) else cell.root.weights[ray] for ray in free]
        cells = [cell._replace(inside=cell.inside + gain) for gain in gains]
        return _Ancestor(record, len(free), cells.__getitem__, free)

    def _split(self, code: int) -> _Ancestor:
        cell, rank = self._cell, self._rank
        if not SPLIT <= code < first_new_code(rank) or (code - SPLIT) % (rank + 1) == 0:
            raise InvalidCertificate(f"{code} is not a node's code")
        if not cell.axes or self._is_inside:
            raise InvalidCertificate("SPLIT must be in a cone, with no BRANCH above it")
        if cell.splits == MAX_SPLITS:
            raise InvalidCertificate(f"the path has more than {MAX_SPLITS} splits")
        a, b = divmod(code - SPLIT, rank)
        return _Ancestor((code,), 2, lambda child: cell.split(b, a) if child else cell.split(a, b))

    def _halve(self, code: int, axis: int, face: int) -> _Ancestor:
        cell = self._cell
        if not 0 <= axis < self._rank:
            raise InvalidCertificate(f"a box allows only DONE, HALVE and REFRAME, not code {code}")
        if axis == face:
            raise InvalidCertificate("a box cannot be halved on the axis of its face")
        if not cell.can_halve(axis):
            raise InvalidCertificate(f"axis {axis} is halved more than {MAX_SPLITS} times")
        return _Ancestor((code,), 2, lambda child: cell.half(axis, face, child == 1))

    def _read_reframe(self, reader: _Reader) -> Matrix:
        """Check a REFRAME and return its matrix, which is empty for the identity."""
        if not self._cell.axes or self._is_inside:
            raise InvalidCertificate("REFRAME must be in a cone or a box, with no BRANCH above it")
        if self._cell.root.reframes == MAX_REFRAMES:
            raise InvalidCertificate(f"the path has more than {MAX_REFRAMES} REFRAMEs")
        digits, axes = reader.take(), range(self._rank)
        if digits > MAX_ENTRY_DIGITS:
            raise InvalidCertificate(f"a REFRAME's entries have over {MAX_ENTRY_DIGITS:,} digits")
        if not digits:
            return ()
        matrix = tuple(tuple(reader.take_entry(digits) for _ in axes) for _ in axes)
        if len(basis(np.array(matrix, object), self._tick)) < self._rank:
            raise InvalidCertificate("the matrix of a REFRAME is singular")
        return matrix

    def _require(self, weight: int, kind: str) -> None:
        if weight < (target := self._cell.root.target):
            raise InvalidCertificate(
                f"{kind} shows a weight of {shown(weight)}, but {shown(target)} is needed"
            )

    def _read_circuit(self, reader: _Reader) -> list[int]:
        """Check a circuit. Return the rays among its members that are free."""
        rank, cell = self._rank, self._cell
        size = reader.take()
        if not 2 <= size <= rank + 1:
            raise InvalidCertificate(f"a circuit cannot have {size} members")
        members = [reader.take() for _ in range(size)]
        vectors: list[Sequence[int]] = []
        free = []
        for member in members:
            if not (0 if cell.axes else rank) <= member < rank + len(cell.root.images):
                raise InvalidCertificate(f"member {member} does not exist")
            if member < rank:
                vectors.append(facet(member, rank))
                continue
            ray = member - rank
            vector = cell.coordinates(ray)
            vectors.append([-x for x in vector] if self._is_inside.get(ray) else vector)
            if ray not in self._is_inside:
                free.append(ray)
        if len(set(members)) < size or not is_circuit(vectors, self._tick):
            raise InvalidCertificate(f"members {members} are not a circuit")
        return free

    def _packed_weight(self, reader: _Reader) -> int:
        cell = self._cell
        weight = cell.inside
        residual: dict[int, int] = {}
        for _ in range(reader.take()):
            free = self._read_circuit(reader)
            if not free:
                raise InvalidCertificate("a circuit of a PACK has no free member")
            share = min(residual.setdefault(ray, cell.root.weights[ray]) for ray in free)
            weight += share
            for ray in free:
                residual[ray] -= share
                weight -= share * cell.holds(ray)
        return weight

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
        """Set up the state of the node's current child."""
        self._cell = node.cell_of(node.child)
        if node.free:
            self._is_inside.update(dict.fromkeys(node.free[: node.child], False))
            self._is_inside[node.free[node.child]] = True


def is_circuit(vectors: Sequence[Sequence[int]], tick: Tick = idle) -> bool:
    """Tell whether k vectors have rank k - 1 and a strictly positive combination equal to 0.

    Each coordinate is an equation in the k multipliers. Solving one for the last multiplier turns
    it into the form that must be positive, and removes that multiplier from all the others.
    """
    equations = [list(map(mpz, row)) for row in zip(*vectors, strict=True)]
    forms: list[list[Any]] = []
    previous = 1
    for _ in vectors[1:]:
        solved = next((index for index, row in enumerate(equations) if row[-1]), None)
        if solved is None:
            return False
        *form, pivot = equations.pop(solved)
        if pivot > 0:
            form = [-entry for entry in form]
        pivot = abs(pivot)
        for row in equations + forms:
            tick()
            last = row.pop()
            row[:] = [(pivot * x + last * y) // previous for x, y in zip(row, form, strict=True)]
        forms.append(form)
        previous = pivot
    return all(form[0] > 0 for form in forms) and not any(row[0] for row in equations)
