"""R's rds and RData, through rdata's parser.

Its conversion to pandas is not used: that takes dates and 64-bit integers for plain doubles, and
keeps one of two columns with the same name.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import coded_column, label_column, truth_column, unusable_column
from exacthd._files.limits import check_extent
from exacthd._files.table import Column, FileError, FileTable, Hints, gaps_in

_NUMBERS = ("REAL", "INT", "LGL")
_PLAIN = (*_NUMBERS, "STR")
_CONTENTS = {
    "VEC": "lists or records",
    "CPLX": "complex numbers",
    "ALTREP": "a package's own vector",
}
_LATIN_1 = 1 << 2  # the flag on a string
_CALENDARS = {"yearmon", "yearqtr", "dates"}
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}


def read_r(data: bytes, hints: Hints) -> FileTable:
    parser = optional("rdata.parser", "R")
    with parsing("R file", "in R, save the table alone with saveRDS() or write.csv()"):
        parsed = parser.parse_data(data, altrep_constructor_dict=_expanders(parser))
        reader = _Converter(hints.encoding or parsed.extra.encoding or "utf-8")
        top = parsed.object
        if data.startswith(b"RD"):
            return reader.table(reader.choose(list(_pairs(top)), hints))
        return reader.table(reader.within(top, hints))


def _expanders(parser: Any) -> dict[bytes, Any]:
    """Write out the compact forms of a vector (ALTREP) that rdata lacks or expands wrongly."""
    total = 0

    def info(kind: str) -> Any:
        return parser.RObjectInfo(parser.RObjectType[kind], False, False, False, 0, 0)

    def sequence(kind: str, dtype: type, state: Any) -> Any:
        nonlocal total
        size, start, step = map(int, state.value)
        check_extent(total := total + size, 1)  # R saves 1:n in a few bytes
        return info(kind), np.arange(start, start + size * step, step).astype(dtype)

    def texts(state: Any) -> Any:
        numbers, penalty = state.value[0].value, int(state.value[1].value[0])
        if numbers.dtype.kind == "f":  # NA is one of the NaNs
            absent = np.isnan(numbers) & (numbers.view("u8") % 2**32 == 1954)
            numbers = np.ma.masked_where(absent, numbers)
        cells = [_as_character(number, penalty).encode() for number in numbers.tolist()]
        return info("STR"), [parser.RObject(info("CHAR"), cell, None) for cell in cells]

    known = dict(parser.DEFAULT_ALTREP_MAP)
    known[b"compact_intseq"] = lambda state: sequence("INT", np.int32, state)
    known[b"compact_realseq"] = lambda state: sequence("REAL", np.float64, state)
    known[b"deferred_string"] = texts
    known[b"wrap_list"] = known[b"wrap_real"]
    for kind in (b"dbl_vector", b"int_vector", b"string_vector", b"factor"):
        known[b"arrow::array_" + kind] = lambda state: (info(_kind(state)), state.value)
    return defaultdict(lambda: lambda _: (info("ALTREP"), None), known)


def _as_character(number: float | None, penalty: int) -> str:
    """R puts this off until the text is needed: 15 digits, in the narrower notation."""
    if not (isinstance(number, float) and math.isfinite(number)):
        return "" if number is None else str(number).replace("inf", "Inf").replace("nan", "NaN")
    mantissa, exponent = f"{number or 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0")
    places = len(mantissa.partition(".")[2]) - int(exponent)
    fixed, scientific = f"{number or 0.0:.{max(places, 0)}f}", f"{mantissa.rstrip('.')}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + penalty else scientific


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


class _Converter:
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

    def _entries(self, value: Any) -> list[tuple[str, Any]]:
        """What a list holds, unless it is a data frame."""
        if _kind(value) != "VEC" or self.is_frame(value):
            return []
        names = self.strings(_attributes(value).get("names")) or [""] * len(value.value)
        return list(zip(names, value.value, strict=True))

    def within(self, value: Any, hints: Hints) -> Any:
        if entries := self._entries(value):
            return self.choose(entries, hints)
        if hints.sheet is not None:
            raise FileError(f"it holds one object, so {hints.prefix}sheet does not apply")
        return value

    def choose(self, objects: list[tuple[str, Any]], hints: Hints) -> Any:
        """An object goes by its name if no other shares that, and by its position from 1."""
        uses = Counter(name for name, _ in objects)
        shown = [
            repr(name) if name and uses[name] == 1 else f"{j} ({name!r})" if name else str(j)
            for j, (name, _) in enumerate(objects, 1)
        ]
        data = {j: value for j, (name, value) in enumerate(objects) if name != ".Random.seed"}
        found = (
            [j for j, value in data.items() if self._is_table(value)]
            or [j for j, v in data.items() if _kind(v) in _NUMBERS and _sizes(v) != (1,)]
            or [j for j, value in data.items() if self._entries(value)]
            or list(data)
        )
        named = [j for j, (name, _) in enumerate(objects) if name == hints.sheet]
        if len(found) == 1 and self._entries(objects[found[0]][1]) and not named:
            return self.within(objects[found[0]][1], hints)
        if hints.sheet is not None:
            found = named or [j for j in range(len(objects)) if str(j + 1) == hints.sheet]
            if not found:
                everything = ", ".join(shown) or "none"
                raise FileError(f"no object {hints.sheet!r}; the objects are {everything}")
        if len(found) != 1:
            among = ", ".join(shown[j] for j in found) or "none"
            raise FileError(f"it holds the objects {among}; pick one with {hints.prefix}sheet")
        if len(objects) > 1 and hints.sheet is None:
            self.notes.append(f"Read object {shown[found[0]]}; {hints.prefix}sheet picks another.")
        return self.within(objects[found[0]][1], replace(hints, sheet=None))

    def _is_table(self, value: Any) -> bool:
        return self.is_frame(value) or (_kind(value) in _NUMBERS and len(_sizes(value)) == 2)

    def table(self, value: Any) -> FileTable:
        attributes = _attributes(value)
        if self.is_frame(value):
            names = self.strings(attributes.get("names")) or [""] * len(value.value)
            parts = list(zip(names, value.value, strict=True))
            size, row_names = self._row_names(attributes.get("row.names"))
        elif _kind(value) in _NUMBERS:
            if len(sizes := _sizes(value)) > 2:
                raise FileError(f"the array has shape {sizes}; it needs one row for each point")
            parts, size, axes = [("", value)], sizes[0], attributes.get("dimnames")
            row_names = self.strings(axes.value[0] if axes else attributes.get("names"))
        else:
            raise FileError("the object is no data frame, numeric matrix or vector; save one")
        plain = [_sizes(part) for _, part in parts if _kind(part) in _PLAIN]
        size = plain[0][0] if plain else size
        check_extent(size, len(parts) - len(plain) + sum(math.prod(own[1:]) for own in plain))
        columns: list[Column] = []
        for name, part in parts:
            columns += self._columns(len(columns) + 1, name, part, size)
        if row_names:
            # Last, so that the other columns keep the positions that they have in R.
            columns.append(label_column(len(columns) + 1, "", row_names))
            columns[-1].row_names = True
        if len({len(column.cells) for column in columns}) > 1:
            raise FileError("the columns differ in length; save a plain data frame")
        return FileTable(columns, notes=self.notes)

    def _row_names(self, names: Any) -> tuple[int, list[str]]:
        """The number of rows, and their names unless they are the default."""
        if names is None or _kind(names) == "STR":
            given = self.strings(names)
        elif gaps_in(names.value).any():  # R writes the default as NA and their number
            return abs(int(names.value[1])), []
        else:
            given = list(map(str, names.value.tolist()))
        return len(given), given

    def _columns(self, position: int, name: str, part: Any, size: int) -> list[Column]:
        """One column, or those of a matrix, which a data frame can hold under one name."""
        attributes = _attributes(part)
        classes = self.strings(attributes.get("class"))
        # The stored numbers of a formal (S4) class are only a part of its value, or its bits.
        formal = classes and "package" in _attributes(attributes["class"])
        if (formal and classes != ["Duration"]) or _CALENDARS.intersection(classes):
            return [unusable_column(position, name, size, f"values of R's class {classes[0]}")]
        if "POSIXlt" in classes:
            return [label_column(position, name, _local_times(part.value, size))]
        if _kind(part) not in _PLAIN or len(_sizes(part)) > 2:
            content = _CONTENTS.get(_kind(part), "no single numbers or texts")
            return [unusable_column(position, name, size, content)]
        rows, width = (*_sizes(part), 1)[:2]
        values = self.strings(part) if _kind(part) == "STR" else part.value
        axes = attributes["dimnames"].value if "dimnames" in attributes else []
        inner = self.strings(axes[1]) if len(axes) == 2 else []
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
            levels = ["", *self.strings(attributes["levels"])]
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


def _sizes(vector: Any) -> tuple[int, ...]:
    dim = _attributes(vector).get("dim")
    return (len(vector.value),) if dim is None else tuple(map(int, dim.value))


def _local_times(fields: list[Any], size: int) -> Iterator[str]:
    """A POSIXlt is a list of vectors, of which the short ones are recycled."""
    parts = [np.resize(np.ma.filled(f.value.astype(float), np.nan), size) for f in fields[:6]]
    for second, minute, hour, day, month, year in zip(*parts, strict=True):
        date = f"{year + 1900:04.0f}-{month + 1:02.0f}-{day:02.0f}"
        text = f"{date}T{hour:02.0f}:{minute:02.0f}:{np.floor(second):02.0f}"
        yield "" if "nan" in text else text


def _without_declared_gaps(values: Any, attributes: dict[str, Any]) -> Any:
    """Mask the codes that the haven package, reading SPSS, marks as missing."""
    if "na_values" in attributes:
        values = np.ma.masked_where(np.isin(values, attributes["na_values"].value), values)
    if "na_range" in attributes:
        values = np.ma.masked_inside(values, *attributes["na_range"].value)
    return values
