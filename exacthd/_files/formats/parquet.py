"""Parquet, through pyarrow."""

import importlib
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from exacthd._files import limits
from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import label_column, label_text, truth_column, unusable_column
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
        size, schema = file.metadata.num_rows, file.schema_arrow
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=_measure(file))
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


def _measure(file: Any) -> list[int]:
    """Check the decoded size, and list the columns to read as dictionaries.

    A dictionary holds a repeated text once. Deltas cannot be read so, and state no decoded size.
    """
    groups = list(map(file.metadata.row_group, range(file.metadata.num_row_groups)))
    rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
    limits.check_extent(rows, len(file.schema))
    limits.check_unpacked(sum(group.total_byte_size for group in groups))
    limits.check_unpacked(size := rows * sum(max(column.length, 8) for column in file.schema))
    repeatable = []
    for j, column in enumerate(file.schema):
        chunks = [group.column(j) for group in groups]
        if not any("DELTA" in name for chunk in chunks for name in chunk.encodings):
            repeatable.append(j)
        elif column.physical_type == "BYTE_ARRAY":
            longest = max(chunk.total_uncompressed_size for chunk in chunks)
            step = min(limits.MAX_UNPACKED // longest + 1, 2**16)
            for batch in file.iter_batches(step, columns=[column.path], use_threads=False):
                limits.check_unpacked(size := size + batch.nbytes)
    return repeatable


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
