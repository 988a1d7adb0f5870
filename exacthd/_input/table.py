"""One argument as a table of checked numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.ratios import (
    Array,
    Ratios,
    assemble,
    binary_parts,
    bits_of,
    from_pairs,
    integer_array,
    is_wide,
    read_binary,
    whole_numbers,
    within,
)
from exacthd._input.entries import COMPLEX, is_big_float, read_big_float, read_entry
from exacthd._input.floats import Floats, Reading
from exacthd._input.remedies import column_of_labels
from exacthd._input.text import INFINITE, are_plain, read_plain
from exacthd._messages import shown

Labels = tuple[Any, ...] | None

_DOUBLE = np.dtype(np.float64)
_DOUBLE_BOUND = 2**53 + 1
_TALL = 2000


class Table:
    """An argument as blocks of columns, side by side, each in its own dtype.

    A scalar or a flat argument (ndim 0 or 1) is one column, and its labels name its entries.
    """

    # `parse` sorts the entries into pieces of one type, with `table[where] = values`. Floats stay
    # floats, so that they can be given any reading. Missing entries read as 0.
    floats: list[Floats]
    rationals: list[tuple[Any, Ratios | Array]]  # an array holds integers
    missing: Array | None
    has_text = False

    def __init__(
        self, name: str, blocks: list[Array], ndim: int, labels: Iterable[Any] | None = None
    ) -> None:
        self.name, self.blocks, self.ndim, self._labels = name, blocks, ndim, labels
        self.shape = len(blocks[0]) if blocks else 0, sum([block.shape[1] for block in blocks])
        self.is_one_array = (
            len(blocks) == 1 and type(blocks[0]) is np.ndarray and blocks[0].dtype == _DOUBLE
        )
        self.has_rows, self.has_columns = ndim > 0, ndim == 2
        self.labels: Labels = tuple(labels) if ndim == 2 and labels is not None else None

    def as_one_row(self) -> Table:
        """Take a scalar or a flat argument for one point."""
        row = Table(self.name, [self.blocks[0].T], 2 if self.ndim else 0, self._labels)
        row.has_rows = False
        return row

    def parse(self) -> Table:
        """Check that every entry is a number, or missing."""
        self.floats, self.rationals, self.missing = [], [], None
        start = 0
        for block in self.blocks:
            self._read_block(block, start)
            start += block.shape[1]
        return self

    def place(self, row: int | None, column: int) -> str:
        """Name an entry, or a whole column, for an error message."""
        parts = [f"row {row}"] if self.has_rows and row is not None else []
        if self.has_columns:
            label = self.labels[column] if self.labels else column
            parts.append(f"column {column}" + ("" if str(label) == str(column) else f" {label!r}"))
        return f"{self.name} {', '.join(parts)}".strip()

    def first_missing(self) -> str | None:
        return None if self.missing is None else self.place(*np.argwhere(self.missing)[0].tolist())

    def points(self, reading: Reading) -> Points:
        decimals: list[Ratios | None] = [None] * len(self.floats)
        if reading != "binary" and any(reading):
            decimals = [piece.decimals(reading) for piece in self.floats]
        if not any(decimals) and (doubles := self._doubles()) is not None:
            return Points(doubles)
        pieces = [
            (piece.where, found or read_binary(piece.values))
            for piece, found in zip(self.floats, decimals, strict=True)
        ]
        pieces += [
            (at, v if isinstance(v, Ratios) else whole_numbers(v)) for at, v in self.rationals
        ]
        return Points(assemble(self.shape, pieces))

    def _doubles(self) -> Array | None:
        """The binary reading as float64, if each piece converts exactly and cheaply."""
        if self.is_one_array and self.missing is None:
            return self.blocks[0]
        doubles = np.zeros(self.shape)
        for where, values in [*((p.where, p.values) for p in self.floats), *self.rationals]:
            if (converted := _as_doubles(values)) is None:
                return None
            doubles[where] = converted
        return doubles

    def _read_block(self, block: Array, start: int) -> None:
        where = slice(None), slice(start, start + block.shape[1])
        given, kind = block, block.dtype.kind
        if type(block) is not np.ndarray and kind in "biufOUST":
            masked = np.ma.getmaskarray(block)
            self._mark_missing(where, masked)
            block = np.array(block.data, None if kind in "biuf" else object)
            block[masked] = 0
        if kind == "f":
            self._add_floats(
                where, block if block.dtype.isnative else block.astype(block.dtype.type)
            )
        elif kind in "biu":
            self.rationals.append((where, block))
        elif kind == "O" and set(map(type, block.flat)) <= {float, np.float64}:
            self._add_floats(where, block.astype(np.float64))
        elif kind in "OUST":
            rows, columns = np.indices(block.shape).reshape(2, -1)
            try:
                self._read_objects(block.astype(object, copy=False).ravel(), rows, columns + start)
            except (TypeError, ValueError) as error:
                raise column_of_labels(self, given, start) or error from None
        elif block.size:
            problem = COMPLEX if kind == "c" else "is not a number; convert it to one"
            problem += ", or drop that column" * (kind != "c" and self.shape[1] > 1)
            raise TypeError(f"{self.place(0, start)} (of dtype {block.dtype}) {problem}")

    def _read_objects(self, entries: Array, rows: Array, columns: Array) -> None:
        types = dict.fromkeys(map(type, entries))
        kinds = {kind: float if issubclass(kind, float) else kind for kind in types}
        codes = np.fromiter(map(id, map(kinds.get, map(type, entries))), np.intp, len(entries))
        for kind in dict.fromkeys(kinds.values()):
            chosen = codes == id(kind)
            self._read_one_type(kind, entries[chosen], (rows[chosen], columns[chosen]))

    def _read_one_type(self, kind: type, entries: Array, where: tuple[Array, Array]) -> None:
        if issubclass(kind, float | np.floating):
            self._add_floats(where, np.array(entries.tolist(), kind))
        elif kind is int:
            self.rationals.append((where, integer_array(entries.tolist())))
        elif issubclass(kind, np.generic) and np.dtype(kind).kind in "biu":
            self.rationals.append((where, np.array(entries.tolist(), kind)))
        elif is_big_float(kind):
            self._add_big_floats(where, self._each(read_big_float, entries, where))
        elif kind is np.ndarray and not any(entry.ndim for entry in entries):
            self._read_objects(np.fromiter((entry[()] for entry in entries), object), *where)
        else:
            if issubclass(kind, str):
                self.has_text = True
                plain = are_plain(entries.tolist())
                at = where[0][plain], where[1][plain]
                self._add_rationals(at, read_plain(entries[plain].tolist()))
                entries, where = entries[~plain], (where[0][~plain], where[1][~plain])
            pairs = self._each(read_entry, entries, where)
            self._add_rationals(where, from_pairs([pair or (0, 1) for pair in pairs]))

    def _each(self, read: Callable[[Any], Any], entries: Array, where: Any) -> list[Any]:
        """Apply a reader to each entry, naming the place of an error and noting the gaps."""
        values: list[Any] = []
        try:
            for entry in entries:
                values.append(read(entry))
        except (TypeError, ValueError) as error:
            index = len(values)
            place = self.place(int(where[0][index]), int(where[1][index]))
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{place} ({shown(entries[index])}) {error}") from None
        self._mark_missing(where, np.array([value is None for value in values], bool))
        return values

    def _add_rationals(self, where: Any, values: Ratios) -> None:
        if values.numerators.size:
            self.rationals.append((where, values))

    def _add_big_floats(self, where: tuple[Array, Array], values: list[Any]) -> None:
        present = np.array([value is not None for value in values])
        numbers = np.fromiter(values, object)[present]
        if all(x.precision == 53 and (not x or 1e-300 < abs(x) < 1e300) for x in numbers):
            numbers = numbers.astype(np.float64)
        self.floats.append(Floats((where[0][present], where[1][present]), numbers))

    def _add_floats(self, where: Any, values: Array) -> None:
        finite = np.isfinite(values)
        if np.count_nonzero(finite) < finite.size:
            if np.isinf(values).any():
                infinite = np.zeros(self.shape, bool)
                infinite[where] = np.isinf(values)
                raise ValueError(f"{self.place(*np.argwhere(infinite)[0].tolist())} {INFINITE}")
            self._mark_missing(where, ~finite)
            values = np.where(finite, values, values.dtype.type(0))
        if values.ndim == 1 or len(values) <= _TALL:
            self.floats.append(Floats(where, values))
            return
        for at, column in enumerate(values.T, where[1].start):  # Each is worth its own glance.
            self.floats.append(Floats(np.s_[:, at : at + 1], column[:, None]))

    def _mark_missing(self, where: Any, missing: Array) -> None:
        if missing.any():
            if self.missing is None:
                self.missing = np.zeros(self.shape, bool)
            self.missing[where] |= missing


def _as_doubles(values: Ratios | Array) -> Array | None:
    """Return the same numbers as float64, or None if that might round one."""
    if isinstance(values, Ratios):
        tops, bottoms = values
        is_dyadic = bottoms.dtype != object and not (bottoms & (bottoms - 1)).any()
        return tops / bottoms if is_dyadic and within(tops, _DOUBLE_BOUND) else None
    if values.dtype.kind in "biu":
        return values if within(values, _DOUBLE_BOUND) else None
    if values.dtype == object:
        return None
    with np.errstate(all="ignore"):
        doubles = values.astype(np.float64, copy=False)
    if is_wide(values):
        return doubles if (doubles == values).all() else None
    if values.itemsize < 8 and (vanished := (doubles == 0) & (bits_of(values) << 1 != 0)).any():
        doubles[vanished] = np.ldexp(*binary_parts(values[vanished]))
    return doubles
