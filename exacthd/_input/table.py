"""One argument as a table of checked numbers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry import Points
from exacthd._geometry.binary import read_binary
from exacthd._geometry.ratios import (
    Array,
    Ratios,
    assemble,
    from_pairs,
    integer_array,
    whole_numbers,
    within,
)
from exacthd._input import floats
from exacthd._input.containers import Layout
from exacthd._input.entries import (
    COMPLEX,
    first_label,
    is_big_float,
    read_big_float,
    read_entry,
    shown,
)
from exacthd._input.text import INFINITE, are_plain, read_plain

DOUBLE_BOUND = 2**53 + 1


class Table:
    """The entries of an argument, in pieces of one type. Missing entries read as 0.

    A piece is (where, values), with `table[where] = values`. Floats stay floats, so that they can
    be given either reading.
    """

    # Of X alone: what became of its weights. See weights.Weights.
    weight_unit = Fraction(1)
    weights_look_typed = False

    def __init__(self, layout: Layout, name: str, *, as_one_row: bool = False) -> None:
        blocks = [layout.blocks[0].T] if as_one_row else layout.blocks
        self.name = name
        self.shape = layout.shape[::-1] if as_one_row else layout.shape
        self.has_rows = layout.ndim > 0 and not as_one_row
        self.has_columns = layout.ndim == 2 or (as_one_row and layout.ndim > 0)
        labels = layout.labels if self.has_columns else None
        self.labels = None if labels is None else tuple(labels)
        self.floats: list[tuple[Any, Array]] = []
        self.rationals: list[tuple[Any, Ratios]] = []
        self.missing: Array | None = None
        start = 0
        for block in blocks:
            self._read_block(block, start)
            start += block.shape[1]

    def place(self, row: int | None, column: int) -> str:
        """Name an entry, or a whole column, for an error message."""
        parts = [f"row {row}"] if self.has_rows and row is not None else []
        if self.has_columns:
            label = self.labels[column] if self.labels else column
            parts.append(f"column {column}" + ("" if str(label) == str(column) else f" {label!r}"))
        return f"{self.name} {', '.join(parts)}".strip()

    def first_missing(self) -> str | None:
        return None if self.missing is None else self.place(*np.argwhere(self.missing)[0].tolist())

    def points(self, *, decimal: bool) -> Points:
        doubles = None if decimal and self.floats else self.doubles()
        return Points(self.ratios(decimal=decimal) if doubles is None else doubles)

    def ratios(self, *, decimal: bool) -> Ratios:
        read = floats.read_decimal if decimal else read_binary
        return assemble(self.shape, self.rationals + [(at, read(v)) for at, v in self.floats])

    def doubles(self) -> Array | None:
        """The binary reading as float64, if each piece converts exactly and cheaply."""
        pieces = [(where, floats.as_doubles(values)) for where, values in self.floats]
        pieces += [(where, _dyadic_doubles(values)) for where, values in self.rationals]
        if len(pieces) == 1 and (only := pieces[0][1]) is not None and only.shape == self.shape:
            return only
        doubles = np.zeros(self.shape)
        for where, values in pieces:
            if values is None:
                return None
            doubles[where] = values
        return doubles

    def appearance(self) -> Array:
        """floats.appearance() of every entry; what is no float is EXACT."""
        kinds = np.full(self.shape, floats.EXACT, np.int8)
        for where, values in self.floats:
            kinds[where] = floats.appearance(values)
        return kinds

    def _read_block(self, block: Array, start: int) -> None:
        where = np.s_[:, start : start + block.shape[1]]
        given = block
        if isinstance(block, np.ma.MaskedArray):
            masked = np.ma.getmaskarray(block)
            self._mark_missing(where, masked)
            block = np.array(block.data, None if block.dtype.kind in "biufc" else object)
            block[masked] = 0
        kind = block.dtype.kind
        if kind == "f":
            self._add_floats(where, block.astype(block.dtype.newbyteorder("="), copy=False))
        elif kind in "biu":
            self.rationals.append((where, whole_numbers(block)))
        elif kind in "OUST":
            rows, columns = np.indices(block.shape).reshape(2, -1)
            try:
                self._read_objects(block.astype(object, copy=False).ravel(), rows, columns + start)
            except (TypeError, ValueError):
                self._refuse_labels(given, start)
                raise
        elif block.size:
            problem = COMPLEX if kind == "c" else "is not a number; convert it to one"
            problem += ", or drop that column" * (kind != "c" and self.shape[1] > 1)
            raise TypeError(f"{self.place(0, start)} (of dtype {block.dtype}) {problem}")

    def _refuse_labels(self, block: Array, start: int) -> None:
        """A column of names or dates needs another remedy than one mistyped number does."""
        if not self.has_rows or self.shape[1] == 1 or (self.shape[0] == 1 and not self.labels):
            return
        for column in range(block.shape[1]):
            entries = np.ma.compressed(block[:, column]).astype(object)
            if (example := first_label(entries)) is not None:
                is_text = isinstance(example, str)
                raise (ValueError if is_text else TypeError)(
                    f"{self.place(None, start + column)} holds {'text' if is_text else 'times'} "
                    f"such as {shown(example)}, and no number; drop that column, or convert it"
                ) from None

    def _read_objects(self, entries: Array, rows: Array, columns: Array) -> None:
        numbering = {kind: n for n, kind in enumerate(dict.fromkeys(map(type, entries)))}
        if len(numbering) == 1:
            self._read_one_type(type(entries[0]), entries, (rows, columns))
            return
        codes = np.fromiter(map(numbering.__getitem__, map(type, entries)), np.intp, len(entries))
        for kind, code in numbering.items():
            chosen = codes == code
            self._read_one_type(kind, entries[chosen], (rows[chosen], columns[chosen]))

    def _read_one_type(self, kind: type, entries: Array, where: tuple[Array, Array]) -> None:
        if issubclass(kind, float | np.floating):
            dtype = np.float64 if issubclass(kind, float) else kind
            self._add_floats(where, np.array(entries.tolist(), dtype))
        elif kind is int:
            self.rationals.append((where, whole_numbers(integer_array(entries.tolist()))))
        elif issubclass(kind, np.generic) and np.dtype(kind).kind in "biu":
            self.rationals.append((where, whole_numbers(np.array(entries.tolist(), kind))))
        elif is_big_float(kind):
            self._add_big_floats(where, self._each(read_big_float, entries, where))
        elif kind is np.ndarray and not any(entry.ndim for entry in entries):
            self._read_objects(np.fromiter((entry[()] for entry in entries), object), *where)
        else:
            if issubclass(kind, str):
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
        self.floats.append(((where[0][present], where[1][present]), numbers))

    def _add_floats(self, where: Any, values: Array) -> None:
        finite = np.isfinite(values)
        if not finite.all():
            if np.isinf(values).any():
                infinite = np.zeros(self.shape, bool)
                infinite[where] = np.isinf(values)
                raise ValueError(f"{self.place(*np.argwhere(infinite)[0].tolist())} {INFINITE}")
            self._mark_missing(where, ~finite)
            values = np.where(finite, values, values.dtype.type(0))
        self.floats.append((where, values))

    def _mark_missing(self, where: Any, missing: Array) -> None:
        if missing.any():
            if self.missing is None:
                self.missing = np.zeros(self.shape, bool)
            self.missing[where] |= missing


def _dyadic_doubles(values: Ratios) -> Array | None:
    numerators, denominators = values
    if denominators.dtype == object or not within(numerators, DOUBLE_BOUND):
        return None
    if denominators.max(initial=1) == 1:
        return numerators.astype(np.float64)
    if (denominators & (denominators - 1)).any():
        return None
    quotients: Array = numerators.astype(np.float64) / denominators
    return quotients
