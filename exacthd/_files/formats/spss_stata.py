"""SPSS and Stata files, through pyreadstat."""

import io
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import coded_column, label_column
from exacthd._files.limits import MAX_CELLS, check_extent, check_unpacked
from exacthd._files.table import Column, FileError, FileTable, Hints, number_text

_DAY = 86_400
_SPSS_EPOCH, _STATA_EPOCH = np.datetime64("1582-10-14"), np.datetime64("1960-01-01")
# For each format of times, its text. pyreadstat would wrap a duration at a day, and refuse the
# whole file for one date past the year 9999.
_TIME_FORMATS: list[tuple[str, Callable[[float], str]]] = [
    (r"DATETIME|YMDHMS", lambda x: _moment(_SPSS_EPOCH, x)),
    (r"[AEJS]?DATE|[QM]O?YR|WKYR", lambda x: _moment(_SPSS_EPOCH, x).removesuffix(" 00:00:00")),
    (r"[DM]?TIME", lambda x: "-" * (x < 0) + _clock(round(abs(x) * 10**6))),
    (r"%-?t[cC]", lambda x: _moment(_STATA_EPOCH, x / 1000)),
    (r"%-?t?d", lambda x: _moment(_STATA_EPOCH, x // 1 * _DAY).removesuffix(" 00:00:00")),
    (r"%-?t|WKDAY|MONTH", number_text),
]


def read_spss(data: bytes, hints: Hints) -> FileTable:
    return _read(optional("pyreadstat", "SPSS").read_sav, data, hints, "SPSS file")


def read_stata(data: bytes, hints: Hints) -> FileTable:
    # The value labels come last, and the library does not miss them.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-100:]:
        raise FileError("not a readable Stata file (it is cut short); save or copy it again")
    return _read(optional("pyreadstat", "Stata").read_dta, data, hints, "Stata file")


def _read(read: Any, data: bytes, hints: Hints, kind: str) -> FileTable:
    options = {
        "output_format": "dict",
        "encoding": hints.encoding,
        "disable_datetime_conversion": True,
    }
    notes: list[str] = []
    with parsing(kind, "if its text is at fault, set --encoding; else save it again, or as CSV"):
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
    return FileTable(columns, notes=notes)


def _column(position: int, name: str, values: list[Any], meta: Any, notes: list[str]) -> Column:
    kind = meta.readstat_variable_types[name]
    meanings = meta.variable_value_labels.get(name, {})
    if kind == "string":
        return label_column(position, name, (meanings.get(value, value) for value in values))
    for pattern, text in _TIME_FORMATS:
        if re.match(pattern, meta.original_variable_types[name] or ""):
            cells = (None if x is None or not math.isfinite(x) else text(x) for x in values)
            return label_column(position, name, cells)
    # Stata's float arrives widened, which would change its decimal reading. Its integers have at
    # most 32 bits, so float64 holds them.
    numbers = np.array(values, np.float32 if kind == "float" else np.float64)
    if kind.startswith("int"):
        numbers = np.ma.MaskedArray(np.nan_to_num(numbers).astype(np.int64), np.isnan(numbers))
    return coded_column(position, name, numbers, meanings, notes)


def _moment(epoch: np.datetime64, seconds: float) -> str:
    if not abs(seconds) < 1e15:
        return number_text(seconds)
    days, microseconds = divmod(round(Fraction(seconds) * 10**6), _DAY * 10**6)
    return f"{epoch + np.timedelta64(days, 'D')} {_clock(microseconds)}"


def _clock(microseconds: int) -> str:
    seconds, part = divmod(microseconds, 10**6)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{part:06}"
    return text.removesuffix(".000000")
