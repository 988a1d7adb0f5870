"""Parquet, through pyarrow."""

from typing import Any

import numpy as np

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.typed import label_column, texts, truth_column
from exacthd._files.limits import check_extent, check_unpacked
from exacthd._files.numbers import Stored
from exacthd._files.table import Column, Hints, Table
from exacthd._input.columns import arrow_column, as_arrow


def read_parquet(data: bytes, _hints: Hints) -> Table:
    pa, parquet = optional("pyarrow", "Parquet"), optional("pyarrow.parquet", "Parquet")
    with parsing("Parquet file"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        metadata, schema = file.metadata, file.schema_arrow
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        size = sum(group.num_rows for group in groups)
        check_extent(size, metadata.num_columns)
        check_unpacked(sum(group.total_byte_size for group in groups))
        nested = [field.name for field in schema if _is_nested(field.type)]
        flat = [field.name for field in schema if not _is_nested(field.type)]
        # As dictionaries, repeated texts are held once.
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        arrays = iter(file.read(flat if nested else None, use_threads=False).columns)
        columns = [
            Column(j, field.name, np.full(size, np.nan))
            if _is_nested(field.type)
            else _column(j, field.name, next(arrays))
            for j, field in enumerate(schema, 1)
        ]
        _apply_pandas_roles(columns, schema.pandas_metadata or {})
    return Table(columns, notes=[f"Column {name} holds lists or records." for name in nested])


def _apply_pandas_roles(columns: list[Column], metadata: dict[str, Any]) -> None:
    index = {name for name in metadata.get("index_columns", ()) if isinstance(name, str)}
    kinds = {entry.get("field_name"): entry["pandas_type"] for entry in metadata.get("columns", ())}
    for column in columns:
        if kinds.get(column.header) == "categorical":
            column.labels = column.texts()
        column.row_names = column.header in index
        if column.row_names and column.header.startswith("__index_level_"):
            column.header = ""


def _is_nested(kind: Any) -> bool:
    return bool(getattr(kind, "storage_type", kind).num_fields)


def _column(position: int, name: str, array: Any) -> Column:
    from pyarrow import types

    kind = array.type
    if types.is_dictionary(kind):
        cells: list[str] = []
        for chunk in array.chunks:
            levels = [*texts(chunk.dictionary.to_pylist(), name), ""]
            cells += map(levels.__getitem__, chunk.indices.cast("int64").fill_null(-1).to_pylist())
        return Column(position, name, cells, labels=cells)
    if types.is_boolean(kind):
        return truth_column(position, name, arrow_column(array))
    if types.is_integer(kind) or types.is_floating(kind):
        return Column(position, name, arrow_column(array))
    if types.is_decimal(kind):
        return Column(position, name, ["" if x is None else Stored(x) for x in array.to_pylist()])
    if types.is_duration(kind):
        return label_column(position, name, array.to_pylist())
    if types.is_temporal(kind):
        array = array.cast("string")  # Python's times have no nanoseconds
    return label_column(position, name, as_arrow(array).to_pylist())
