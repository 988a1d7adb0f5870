"""SPSS and Stata files, through pyreadstat."""

import io
import re
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import coded_column, label_column
from exacthd._files.limits import MAX_CELLS, check_extent, check_unpacked
from exacthd._files.table import Column, FileError, Hints, Table, number_text

# The formats of times. pyreadstat converts some, and leaves months, quarters and weeks as counts.
_TIME_FORMAT = re.compile(r"%-?[td]|[AEJS]?DATE|[DM]?TIME|YMDHMS|[QM]O?YR|WKYR|WKDAY|MONTH")


def read_spss(data: bytes, hints: Hints) -> Table:
    return _read(optional("pyreadstat", "SPSS").read_sav, data, hints, "SPSS file")


def read_stata(data: bytes, hints: Hints) -> Table:
    # The value labels come last, and the library does not miss them.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-100:]:
        raise FileError("not a readable Stata file (it is cut short); save or copy it again")
    return _read(optional("pyreadstat", "Stata").read_dta, data, hints, "Stata file")


def _read(read: Any, data: bytes, hints: Hints, kind: str) -> Table:
    options = {"output_format": "dict", "encoding": hints.encoding}
    notes: list[str] = []
    with parsing(kind):
        _, meta = read(io.BytesIO(data), metadataonly=True, **options)
        rows = meta.number_rows or 0  # some SPSS files do not say
        check_extent(rows, meta.number_columns)
        check_unpacked(rows * sum(meta.variable_storage_width.values()))
        most = MAX_CELLS // max(meta.number_columns, 1) + 1
        # Values that the file declares missing arrive as None or NaN.
        values, meta = read(io.BytesIO(data), row_limit=0 if rows else most, **options)
        check_extent(max(map(len, values.values()), default=0), len(values))
        columns = [
            _column(j, name, list(values[name]), meta, notes)
            for j, name in enumerate(meta.column_names, 1)
        ]
    return Table(columns, notes=notes)


def _column(position: int, name: str, values: list[Any], meta: Any, notes: list[str]) -> Column:
    kind = meta.readstat_variable_types[name]
    meanings = meta.variable_value_labels.get(name, {})
    if kind == "string":
        return label_column(position, name, (meanings.get(value, value) for value in values))
    if _TIME_FORMAT.match(meta.original_variable_types[name] or ""):
        return label_column(position, name, (value and _time_text(value) for value in values))
    # Stata's float arrives widened, which would change its decimal reading. Its integers have at
    # most 32 bits, so float64 holds them.
    numbers = np.array(values, np.float32 if kind == "float" else np.float64)
    if kind.startswith("int"):
        numbers = np.ma.MaskedArray(np.nan_to_num(numbers).astype(np.int64), np.isnan(numbers))
    return coded_column(position, name, numbers, meanings, notes)


def _time_text(value: Any) -> str:
    return number_text(value) if isinstance(value, float) else str(value)
