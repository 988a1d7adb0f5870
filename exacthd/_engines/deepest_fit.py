"""The deepest regression fit, by halving boxes of fits. proofs/deepest-fit.md has the argument.

A fit is the normal of its hyperplane. Over a box of normals, most rows keep to one side, and the
others are undecided. A direction that has shown one fit to be shallow then bounds all in the box.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import isqrt, mpq

from exacthd._geometry.design import Design, blocks
from exacthd._geometry.linalg import complement, matrix, primitive, running_tick
from exacthd._geometry.ratios import Array
from exacthd._lazy import cached_property

# For the signs of the residuals: the count, and a direction that attains it.
_Solve = Callable[[Array], tuple[int, tuple[int, ...]]]

_LEVELS = 16  # halvings of one side in one frame
_BATCH_BOXES, _BATCH_ENTRIES = 1024, 1 << 17
_BEST_FIRST_BATCHES = 500  # With more waiting, depth first keeps the memory small.
_REFUTERS, _REFUTER_ENTRIES = 256, 1 << 25
_SLOTS = 1 << 18  # for counting visits, and for remembering what has been tried
_BOXES_PER_VERTEX = 10  # take as long
_FEW_VERTICES, _VERTEX_ENTRIES = 1000, 1 << 13
_SAMPLE = 500

_quotients = np.frompyfunc(mpq, 2, 1)


class _Frame:
    """Coordinates for the normals."""

    def __init__(self, design: Design, axes: Array) -> None:
        self._design, self.axes = design, axes

    @cached_property
    def rows(self) -> Array:
        """The rows, rounded to integers so short that doubles hold their sums over a box."""
        design, bits = self._design, 51 - _LEVELS - len(self.axes).bit_length()
        rows = np.empty((design.size, design.width))
        for part in blocks(design.size, design.width**2):
            heights = design.exact(part) @ self.axes
            rows[part] = (heights << bits) // abs(heights).max(axis=1, keepdims=True)
        return rows


class _Boxes(NamedTuple):
    """The normals `frame.axes @ p`, with p within `halves` of one of `centres`."""

    bound: int  # on their counts
    frame: _Frame
    centres: Array
    halves: Array

    @classmethod
    def of_cube(cls, bound: int, frame: _Frame, faces: Array) -> _Boxes:
        return cls(bound, frame, faces * 2.0**_LEVELS, (1 - faces) * 2.0**_LEVELS)

    def signs(self) -> Array:
        """Return the side that each row keeps to over each box, or 0 if it is undecided."""
        rows = self.frame.rows
        heights, reach = self.centres @ rows.T, self.halves @ abs(rows).T
        reach += rows.shape[1] << _LEVELS  # Rounding has moved a height by less.
        return np.asarray((heights > reach).view(np.int8) - (heights < -reach).view(np.int8))


class DeepestFit:
    """Searches the fits to rows (predictors, response), with independent columns of predictors.

    Every row has weight, and a predictor that is not 0. At any time, `normal` is the best fit so
    far, if there is one, it reaches `count`, and no count is above `upper`.
    """

    def __init__(self, design: Design, weights: Array, solve: _Solve) -> None:
        self._design, self._weights, self._solve = design, weights, solve
        self.normal: Array | None = None
        self.count, self.upper, self._rank = 0, int(weights.sum()), design.width - 1
        self._loss: Any = None  # of the best fit, if that is a vertex
        # The bounds are sums of whole numbers in floats, so long weights are rounded up.
        self._unit = (self.upper >> 50) + 1
        self._short = (-(-weights // self._unit)).astype("f4" if self.upper < 2**23 else "f8")
        # The latest directions, each as the rows' weights signed by their side.
        kept = min(_REFUTERS, _REFUTER_ENTRIES // design.size + 1)
        self._refuters, self._found = np.zeros((kept, design.size), self._short.dtype), 0
        self._hashes = np.random.default_rng(0).integers(0, _SLOTS, design.size).astype(float)
        self._visits, self._tried = np.zeros(_SLOTS, int), set[Any]()
        self._waiting: list[_Boxes] = []
        self._vertices, self._work = math.comb(design.size, self._rank), 0

    def share_done(self) -> float:
        """Guess it from the number of boxes that is usual."""
        return self._work / (self._work + min(self._vertices, 10**self._rank))

    def run(self) -> None:
        if through_all := self._normals_to(np.arange(self._design.size)):
            self._try(through_all[0], is_vertex=True)
        elif self._vertices < _FEW_VERTICES + 12**self._rank:
            self._try_vertices(self._design.exact(slice(None)))
        else:
            frame = _Frame(self._design, _whitening(self._design))
            self._try(frame.axes[:, -1], is_vertex=False)  # a least squares fit
            self._waiting.append(_Boxes.of_cube(self.upper, frame, np.eye(self._design.width)))
        while bounds := [boxes.bound for boxes in reversed(self._waiting)]:
            running_tick.get()()
            self.upper = min(max(*bounds, self.count), self.upper)
            turn = bounds.index(max(bounds)) if len(bounds) < _BEST_FIRST_BATCHES else 0
            if (boxes := self._waiting.pop(-1 - turn)).bound >= self.count:
                self._search(boxes)
        self.upper = self.count

    def _search(self, boxes: _Boxes) -> None:
        signs, frame = boxes.signs(), boxes.frame
        bounds, undecided = self._bounds(signs), signs == 0
        promising = (2 * bounds - undecided @ self._short).argmax()
        self._try(frame.axes @ _whole(boxes.centres[promising]), is_vertex=False)
        kept = np.flatnonzero(bounds >= self.count // self._unit)
        kept = kept[~self._settle(undecided[kept], frame.rows)]
        kept = kept[bounds[kept].argsort(kind="stable")]
        size = min(_BATCH_BOXES, _BATCH_ENTRIES // self._design.size) // 2 + 1
        for part in np.array_split(kept, -(-len(kept) // size)) if len(kept) else ():
            bound = int(bounds[part[-1]]) * self._unit
            chosen = _Boxes(bound, frame, boxes.centres[part], boxes.halves[part])
            self._halve(chosen, undecided[part])

    def _bounds(self, signs: Array) -> Array:
        """Return the least that fits can touch or pass along the directions so far, either way."""
        self._work += signs.size // self._design.size
        balance = abs(signs @ self._refuters[: self._found].T).max(axis=-1, initial=0)
        return np.asarray((self._short.sum() + (signs == 0) @ self._short - balance) // 2, np.int64)

    def _halve(self, boxes: _Boxes, undecided: Array) -> None:
        """Cut each box across the side along which its undecided rows move the most."""
        bound, frame, centres, halves = boxes
        sides = ((undecided @ abs(frame.rows) + 1) * halves).argmax(axis=1)
        steps = np.eye(self._design.width)[sides] * halves / 2
        is_wide = steps.max(axis=1) >= 1
        for centre, half in zip(centres[~is_wide], halves[~is_wide], strict=True):
            # A box that is too small for its frame becomes a face of the cube in a new one.
            axes = frame.axes * _whole(half) + np.outer(frame.axes @ _whole(centre), half == 0)
            self._waiting.append(_Boxes.of_cube(bound, _Frame(self._design, axes), half[None] == 0))
        if is_wide.any():
            both = np.vstack([(centres - steps)[is_wide], (centres + steps)[is_wide]])
            halves = np.vstack([(halves - steps)[is_wide]] * 2)
            self._waiting.append(_Boxes(bound, frame, both, halves))

    def _settle(self, undecided: Array, rounded: Array) -> Array:
        """Try the vertices of the boxes where that is quicker than halving, and tell which."""
        slots, rank = (undecided @ self._hashes % _SLOTS).astype(int), self._rank
        np.add.at(self._visits, slots, 1)
        sizes, visits = undecided.sum(axis=1), self._visits[slots]
        subsets = np.prod((sizes - np.c_[:rank]) / np.c_[1 : rank + 1], axis=0)
        is_due, is_settled = visits > _BOXES_PER_VERTEX * subsets, sizes < rank
        # No halving parts the rows on one hyperplane. Floats say where to look for such.
        seems_flat, often = sizes == rank, np.flatnonzero(visits > rank)
        spreads = np.linalg.eigvalsh(undecided[often, None] * rounded.T @ rounded)
        seems_flat[often] |= spreads[:, 0] < spreads[:, -1] * 2.0**-44
        for box in np.flatnonzero(~is_settled & (is_due | seems_flat)):
            rows = np.flatnonzero(undecided[box])
            if rows.tobytes() not in self._tried:
                if len(normals := self._normals_to(rows)) == 1:
                    self._try(normals[0], is_vertex=True)
                elif not normals and not is_due[box]:
                    continue
                elif not normals:
                    self._try_vertices(self._design.exact(rows))
                self._tried.add(rows.tobytes())
            is_settled[box] = True
        if len(self._tried) > _SLOTS:
            self._tried.clear()
        return np.asarray(is_settled)

    def _normals_to(self, rows: Array) -> list[Array]:
        normals = complement(self._design.each_exact(rows), self._design.width)
        return [np.array(normal, object) for normal in normals]

    def _try_vertices(self, rows: Array) -> None:
        vertices = _normals_through(rows)
        while batch := list(islice(vertices, _VERTEX_ENTRIES // self._design.size + 1)):
            signs = self._design.signs(np.array(batch))
            bounds = self._bounds(signs)
            while bounds[best := bounds.argmax()] >= self.count // self._unit:
                self._try(batch[best], is_vertex=True)
                bounds[best] = -1
                bounds = np.minimum(bounds, self._bounds(signs))

    def _try(self, normal: Array, *, is_vertex: bool) -> None:
        """Make a fit the best so far, if it is. Only a vertex can win a tie."""
        whole = primitive(normal.tolist() if normal[-1] > 0 else (-normal).tolist())
        if not whole[-1] or (whole, is_vertex) in self._tried:
            return
        self._tried.add((whole, is_vertex))
        signs = self._design.signs(normal := np.array(whole, object))
        if (bound := int(self._bounds(signs)) * self._unit) < self.count:
            return
        loss = self._sum_of_residuals(normal, signs) if is_vertex else None
        if bound == self.count and not self._wins_tie(normal, loss):
            return
        self.normal = self.normal if self.count else normal  # Any fit has the count 0 at least.
        count, direction = self._solve(signs)
        self._keep(direction)
        if not 0 <= int(self._bounds(signs)) * self._unit - count <= (self._unit - 1) * len(signs):
            raise RuntimeError("two counts of one fit differ. Please report this input")
        if count > self.count or (count == self.count and self._wins_tie(normal, loss)):
            self.normal, self.count, self._loss = normal, count, loss

    def _keep(self, direction: tuple[int, ...]) -> None:
        """Add a direction to the refuters, tilted slightly so that no row is on its boundary."""
        sides = self._design.signs(np.array([*direction, 0], object))
        for axis in np.eye(self._design.width, dtype=object):
            if not sides.all():
                sides = np.where(sides, sides, self._design.signs(axis))
        self._refuters[self._found % len(self._refuters)] = sides * self._short
        self._found += 1

    def _sum_of_residuals(self, normal: Array, signs: Array) -> Any:
        design, signed = self._design, self._weights * signs
        terms = (
            _quotients(design.exact(part) @ normal * signed[part], design.denominators[part]).sum()
            for part in blocks(design.size, design.width)
        )
        return sum(terms) / normal[-1]

    def _wins_tie(self, normal: Array, loss: Any) -> bool:
        if loss is None or self._loss is None:
            return loss is not None
        if loss == self._loss:
            return self._last_resort(normal) < self._last_resort(self.normal)
        return bool(loss < self._loss)

    def _last_resort(self, normal: Any) -> tuple[list[Any], list[Any]]:
        """Return the residuals by size, largest first, and then those of the sorted rows."""
        rows = _quotients(self._design.exact(slice(None)), self._design.denominators[:, None])
        residuals, sizes = rows @ normal / normal[-1], Counter[Any]()
        for residual, weight in zip(residuals, self._weights.tolist(), strict=True):
            sizes[abs(residual)] += weight
        return sorted(sizes.items())[::-1], sorted(zip(rows.tolist(), residuals, strict=True))


def _normals_through(rows: Array) -> Iterator[Array]:
    """Yield a normal for each subset of independent rows that leaves only one."""
    width = rows.shape[1]
    # Each entry has the next row to take or pass, and a basis of the normals to those taken.
    waiting = [(0, matrix(np.eye(width, dtype=int), width), 1)]
    while waiting:
        running_tick.get()()
        row, basis, divisor = waiting.pop()
        if len(basis) == 2:
            normals = (rows[row:] @ basis.T)[:, ::-1] * [1, -1] @ basis
            yield from normals[normals.any(axis=1)]
        elif row + len(basis) - 1 <= len(rows):
            waiting.append((row + 1, basis, divisor))
            heights = basis @ rows[row]
            for pivot in np.flatnonzero(heights)[:1]:  # Bareiss's step, whose division is exact
                turned = (heights[pivot] * basis - np.outer(heights, basis[pivot])) // divisor
                waiting.append((row + 1, np.delete(turned, pivot, axis=0), heights[pivot]))


def _whole(entries: Array) -> Array:
    return entries.astype(np.int64).astype(object)


def _whitening(design: Design) -> Array:
    """Return triangular axes in which the rows spread evenly. Any invertible ones would do."""
    extremes, width = abs(design.rough).argmax(axis=0), design.width  # A rare level needs its row.
    sample = design.exact(np.r_[: design.size : design.size // _SAMPLE + 1, extremes])
    remoteness = np.ones(len(sample), object)
    for column in sample.T:  # Far rows are drawn in, or they would squeeze the others flat.
        offsets = abs(column - sorted(column)[len(column) // 2])
        usual = sorted(offsets[offsets > 0]) or [1]
        remoteness = np.maximum(remoteness, offsets // usual[len(usual) // 2])
    # The identity makes the axes invertible. Even residuals of a last digit must outweigh it.
    sample = sample * ((remoteness.max() << 64) // remoteness)[:, None]
    gram, axes = np.eye(width, dtype=object), np.zeros((width, width), object)
    for part in blocks(len(sample), width**2):
        gram += sample[part].T @ sample[part]
    for size in range(1, width + 1):
        axes[:size, size - 1] = complement(gram[: size - 1, :size], size)[0]
    lengths = np.array([isqrt(axis @ gram @ axis) for axis in axes.T], object)
    return np.asarray(axes * (16 * lengths.max() // lengths))
