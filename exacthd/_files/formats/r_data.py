"""R's rds and RData, through rdata's parser.

Its conversion to pandas is not used: that takes dates and 64-bit integers for plain doubles, and
keeps one of two columns with the same name.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import coded_column, label_column, texts, truth_column
from exacthd._files.limits import check_extent
from exacthd._files.table import Column, FileError, Hints, Table, gaps_in

_NUMBERS = ("REAL", "INT", "LGL")
_LATIN_1 = 1 << 2  # the flag on a string
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}


def read_r(data: bytes, hints: Hints) -> Table:
    parser = optional("rdata.parser", "R")
    with parsing("R file"):
        parsed = parser.parse_data(data, altrep_constructor_dict=_bounded(parser))
        reader = _Reader(hints.encoding or parsed.extra.encoding or "utf-8")
        top = parsed.object
        if data.startswith(b"RD"):
            value = reader.choose(dict(_pairs(top)), hints)
        elif _kind(top) == "VEC" and not reader.is_frame(top):
            names = reader.strings(_attributes(top).get("names"))
            names = names or [str(j) for j in range(1, len(top.value) + 1)]
            value = reader.choose(dict(zip(names, top.value, strict=True)), hints)
        elif hints.sheet is not None:
            raise FileError(f"it holds one object, so {hints.sheet_option} does not apply")
        else:
            value = top
        return reader.table(value)


def _bounded(parser: Any) -> dict[bytes, Callable[[Any], Any]]:
    """R saves 1:n in a few bytes, so check n before the parser writes the sequence out."""
    constructors = dict(parser.DEFAULT_ALTREP_MAP)
    total = 0

    def checked(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def construct(state: Any) -> Any:
            nonlocal total
            total += int(state.value[0])
            check_extent(total, 1)
            return expand(state)

        return construct

    for name in (b"compact_intseq", b"compact_realseq"):
        constructors[name] = checked(constructors[name])
    return constructors


def _kind(value: Any) -> str:
    return str(value.info.type.name)


def _pairs(chain: Any) -> Iterator[tuple[str, Any]]:
    """The entries of a pairlist, which is how R stores attributes and workspaces."""
    while chain is not None and _kind(chain) == "LIST":
        symbol = chain.tag.referenced_object or chain.tag
        yield symbol.value.value.decode("utf-8", "replace"), chain.value[0]
        chain = chain.value[1]


def _attributes(value: Any) -> dict[str, Any]:
    return dict(_pairs(value.attributes))


class _Reader:
    def __init__(self, encoding: str) -> None:
        self.encoding = encoding
        self.notes: list[str] = []

    def strings(self, vector: Any) -> list[str]:
        """A character vector, with "" for NA. Anything else gives no strings."""
        if vector is None or _kind(vector) != "STR":
            return []
        return [self._decoded(entry) for entry in vector.value]

    def _decoded(self, entry: Any) -> str:
        raw: bytes = entry.value or b""
        try:
            return raw.decode("latin-1" if entry.info.gp & _LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            return raw.decode(self.encoding, "replace")

    def is_frame(self, value: Any) -> bool:
        return "data.frame" in self.strings(_attributes(value).get("class"))

    def choose(self, objects: dict[str, Any], hints: Hints) -> Any:
        everything = ", ".join(map(repr, objects)) or "none"
        if hints.sheet is not None:
            if hints.sheet not in objects:
                raise FileError(f"no object {hints.sheet!r}; the objects are {everything}")
            return objects[hints.sheet]
        tables = [
            name
            for name, value in objects.items()
            if self.is_frame(value) or (_kind(value) in _NUMBERS and "dim" in _attributes(value))
        ] or [name for name in objects if name != ".Random.seed"]
        if len(tables) != 1:
            raise FileError(
                f"it holds the objects {everything}; pick one with {hints.sheet_option}"
            )
        if len(objects) > 1:
            self.notes.append(f"Read object {tables[0]!r}; {hints.sheet_option} picks another.")
        return objects[tables[0]]

    def table(self, value: Any) -> Table:
        attributes = _attributes(value)
        if self.is_frame(value):
            parts = list(zip(self.strings(attributes["names"]), value.value, strict=True))
            row_names = self._row_names(attributes["row.names"])
        elif _kind(value) in _NUMBERS:
            parts = [("", value)]
            names = attributes.get("dimnames")
            row_names = self.strings(names.value[0] if names else attributes.get("names"))
        else:
            raise FileError("the object is no data frame, numeric matrix or vector; save one")
        shapes = [_shape(part) for _, part in parts]
        check_extent(max((rows for rows, _ in shapes), default=0), sum(w for _, w in shapes))
        columns: list[Column] = []
        for name, part in parts:
            columns += self._columns(len(columns) + 1, name, part)
        if row_names:
            # Last, so that the other columns keep the positions that they have in R.
            columns.append(label_column(len(columns) + 1, "", row_names))
            columns[-1].row_names = True
        if len({len(column.cells) for column in columns}) > 1:
            raise FileError("the columns differ in length; save a plain data frame")
        return Table(columns, notes=self.notes)

    def _row_names(self, names: Any) -> list[str]:
        if _kind(names) == "STR":
            return self.strings(names)
        # R writes the default row names as NA and their number.
        return [] if gaps_in(names.value).any() else list(map(str, names.value.tolist()))

    def _columns(self, position: int, name: str, part: Any) -> list[Column]:
        """One column, or those of a matrix, which a data frame can hold under one name."""
        if _kind(part) not in (*_NUMBERS, "STR"):
            raise FileError(f"column {name} holds lists or complex numbers; save the rest alone")
        attributes = _attributes(part)
        rows, width = _shape(part)
        values = self.strings(part) if _kind(part) == "STR" else part.value
        inner = self.strings(attributes["dimnames"].value[1]) if "dimnames" in attributes else []
        if name:
            inner = [f"{name}.{x}" for x in inner or range(1, width + 1)] if width > 1 else [name]
        return [
            self._column(position + j, header, values[j * rows : (j + 1) * rows], part)
            for j, header in enumerate(inner or [""] * width)
        ]

    def _column(self, position: int, name: str, values: Any, part: Any) -> Column:
        attributes = _attributes(part)
        classes = self.strings(attributes.get("class"))
        if _kind(part) == "STR":
            return label_column(position, name, values)
        if _kind(part) == "LGL":
            return truth_column(position, name, values)
        if "factor" in classes:
            levels = ["", *texts(self.strings(attributes["levels"]), name)]
            return label_column(position, name, (levels[k] for k in np.ma.filled(values, 0)))
        if "integer64" in classes:  # whose bits R keeps in doubles
            integers = np.ma.getdata(values).view(np.int64)
            return Column(position, name, np.ma.MaskedArray(integers, integers == -(2**63)))
        if unit := next((_TIME_UNITS[kind] for kind in classes if kind in _TIME_UNITS), None):
            gaps = gaps_in(values)
            times = np.floor(np.where(gaps, 0, values)).astype(np.int64).astype(f"M8[{unit}]")
            return label_column(position, name, np.where(gaps, "", times.astype(str)))
        values = _without_declared_gaps(values, attributes)
        meanings = {}
        if (labels := attributes.get("labels")) and _kind(labels) in _NUMBERS:
            words = self.strings(_attributes(labels).get("names"))
            meanings = dict(zip(labels.value.tolist(), words, strict=False))
        return coded_column(position, name, values, meanings, self.notes)


def _shape(value: Any) -> tuple[int, int]:
    dim = _attributes(value).get("dim")
    sizes = [len(value.value)] if dim is None else dim.value.tolist()
    if len(sizes) > 2:
        raise FileError(f"the array has shape {tuple(sizes)}; it needs one row for each point")
    return int(sizes[0]), int(sizes[1]) if len(sizes) == 2 else 1


def _without_declared_gaps(values: Any, attributes: dict[str, Any]) -> Any:
    """Mask the codes that the haven package, reading SPSS, marks as missing."""
    if "na_values" in attributes:
        values = np.ma.masked_where(np.isin(values, attributes["na_values"].value), values)
    if "na_range" in attributes:
        values = np.ma.masked_inside(values, *attributes["na_range"].value)
    return values
