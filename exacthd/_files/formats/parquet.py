"""Parquet, through pyarrow."""

import importlib
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import label_column, label_text, truth_column, unusable_column
from exacthd._files.limits import check_extent, check_unpacked
from exacthd._files.numbers import Stored
from exacthd._files.table import Column, FileTable, Hints
from exacthd._input.columns import (
    arrow_column,
    as_arrow,
    is_unnamed_index,
    pandas_index,
    period_frequency,
)


def read_parquet(data: bytes, _hints: Hints) -> FileTable:
    pa, parquet = optional("pyarrow", "Parquet"), optional("pyarrow.parquet", "Parquet")
    with parsing("Parquet file"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        metadata, schema = file.metadata, file.schema_arrow
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        size = sum(group.num_rows for group in groups)
        check_extent(size, metadata.num_columns)
        check_unpacked(sum(group.total_byte_size for group in groups))
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=_repeatable(metadata))
        flat = {field.name: None for field in schema if not _is_nested(field.type)}
        read = file.read(list(flat), use_threads=False)
        # Asked for the name a.b, the library adds the field b of a record a. And names may repeat.
        arrays = defaultdict(list)
        for field, array in zip(read.schema, read.columns, strict=True):
            if not _is_nested(field.type):
                arrays[field.name].append(array)
        described = {
            entry.get("field_name"): entry
            for entry in (schema.pandas_metadata or {}).get("columns", ())
        }
        columns = [
            unusable_column(j, field.name, size, "lists or records")
            if _is_nested(field.type)
            else _column(j, field, arrays[field.name].pop(0), described.get(field.name, {}))
            for j, field in enumerate(schema, 1)
        ]
        index = pandas_index(schema)
        for column in columns:
            column.row_names = column.header in index or is_unnamed_index(column.header)
            if is_unnamed_index(column.header):
                column.header = ""
    return FileTable(columns)


def _repeatable(metadata: Any) -> list[int]:
    """The columns to read as dictionaries, which hold a repeated text once. Deltas cannot be."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    return [
        j
        for j in range(metadata.num_columns)
        if not any("DELTA" in name for group in groups for name in group.column(j).encodings)
    ]


def _is_nested(kind: Any) -> bool:
    return bool(getattr(kind, "storage_type", kind).num_fields)


def _column(position: int, field: Any, array: Any, in_pandas: dict[str, Any]) -> Column:
    from pyarrow import types

    kind, name = array.type, field.name
    fastparquet = re.fullmatch(r"period\[(.+)\]", str(in_pandas.get("numpy_type")))
    if frequency := period_frequency(field) or (fastparquet and fastparquet[1]):
        return label_column(position, name, _periods(array.to_pylist(), frequency))
    if types.is_boolean(kind):
        return truth_column(position, name, arrow_column(array))
    if types.is_integer(kind) or types.is_floating(kind):
        column = Column(position, name, arrow_column(array))
    elif types.is_decimal(kind):
        column = Column(position, name, ["" if x is None else Stored(x) for x in array.to_pylist()])
    else:
        try:
            return label_column(position, name, _labels(array))
        except (ValueError, OverflowError, NotImplementedError):
            return unusable_column(position, name, len(array), f"{kind} that cannot be shown")
    if in_pandas.get("pandas_type") == "categorical":
        column.labels = column.texts()
    return column


def _labels(array: Any) -> Iterator[Any]:
    from pyarrow import types

    if types.is_dictionary(array.type):
        for chunk in array.chunks:
            levels = [*map(label_text, chunk.dictionary.to_pylist()), ""]
            yield from map(
                levels.__getitem__, chunk.indices.cast("int64").fill_null(-1).to_pylist()
            )
    elif types.is_temporal(array.type) and not types.is_duration(array.type):
        yield from array.cast("string").to_pylist()  # Python's times have no nanoseconds
    else:
        yield from as_arrow(array).to_pylist()


def _periods(ordinals: list[int | None], frequency: str) -> list[Any]:
    """Only pandas knows its calendars. Without it, a period's number tells it from the others."""
    try:
        period = importlib.import_module("pandas").Period
        names = {k: str(period(ordinal=k, freq=frequency)) for k in set(ordinals) - {None}}
    except (ImportError, ValueError, OverflowError):
        return ordinals
    return [None if names.get(k) == "NaT" else names.get(k) for k in ordinals]
