"""One column of pandas, polars or Arrow as a NumPy array of the same numbers.

The libraries' own conversions round: they fill gaps with NaN, which makes integers floats, and they
widen float32, which changes its decimal reading. Here gaps are masked and every type is kept.
"""

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exacthd._geometry.ratios import Array


class Lists(NamedTuple):
    """A column with a list in each row: the entries of the lists that are not null, end to end."""

    entries: Array
    lengths: Array
    missing: Array


@dataclass(frozen=True)
class Period:
    """A month or the like, which Arrow stores in integers. It is no coordinate."""

    stored: Any


def is_instance(value: Any, module: str, name: str) -> bool:
    """isinstance() for an optional library, without importing it."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def objects(entries: Iterable[Any]) -> Array:
    return np.fromiter(entries, object)


def with_gaps(present: Array, missing: Array) -> Array:
    """Spread `present` over the rows that are not missing, and mask the others."""
    if not missing.any():
        return present
    values = np.ma.MaskedArray(np.zeros((len(missing), *present.shape[1:]), present.dtype), True)
    values[~missing] = present
    return values


def pandas_column(column: Any) -> Array:
    """Read a Series, an Index or an extension array."""
    if isinstance(column.dtype, np.dtype):
        return np.asarray(column)
    array = getattr(column, "array", column)
    if is_instance(column.dtype, "pandas", "ArrowDtype"):
        return arrow_column(as_arrow(array.__arrow_array__()))
    missing = np.asarray(array.isna())
    if is_instance(column.dtype, "pandas", "SparseDtype"):
        present = _dense(array, missing)[~missing]
    elif is_instance(column.dtype, "pandas", "CategoricalDtype"):
        present = pandas_column(array.categories)[array.codes[~missing]]
    else:
        present = np.asarray(array[~missing])
    return with_gaps(present, missing)


def _dense(sparse: Any, missing: Array) -> Array:
    values = np.zeros(len(sparse), sparse.sp_values.dtype)
    filled = ~missing
    filled[sparse.sp_index.indices] = False
    if filled.any():
        values[filled] = sparse.fill_value
    values[sparse.sp_index.indices] = sparse.sp_values
    return values


def polars_column(column: Any) -> Array:
    present = column.drop_nulls()
    dtype = column.dtype
    if hasattr(dtype, "ext_name") and dtype.ext_name() == "pandas.period":
        return objects(None if k is None else Period(k) for k in column.to_list())
    native = dtype.is_float() or (dtype.is_integer() and "128" not in str(dtype))
    values = present.to_numpy() if native else objects(present.to_list())
    return with_gaps(values, column.is_null().to_numpy())


def polars_lists(column: Any) -> Lists | None:
    if is_instance(column.dtype, "polars", "Array"):
        column = column.arr.to_list()
    if not is_instance(column.dtype, "polars", "List"):
        return None
    present = column.drop_nulls()
    lengths = present.list.len()
    # Some versions explode an empty list into a null.
    entries = polars_column(present.filter(lengths > 0).explode())
    return Lists(entries, lengths.to_numpy(), column.is_null().to_numpy())


def as_arrow(value: Any) -> Any:
    """Anything that speaks Arrow's interface as a ChunkedArray. A table becomes one of structs."""
    import pyarrow as pa

    if isinstance(value, pa.ChunkedArray):
        array = value
    elif hasattr(value, "__arrow_c_stream__"):
        array = pa.chunked_array(value)
    else:
        array = pa.chunked_array([value if isinstance(value, pa.Array) else pa.array(value)])
    if pa.types.is_dictionary(array.type):
        chunks = [chunk.dictionary_decode() for chunk in array.chunks]
        return pa.chunked_array(chunks, array.type.value_type)
    if pa.types.is_run_end_encoded(array.type):
        import pyarrow.compute as pc

        return pc.run_end_decode(array)
    if isinstance(array.type, pa.FixedShapeTensorType) and len(array.type.shape) == 1:
        return pa.chunked_array([chunk.storage for chunk in array.chunks], array.type.storage_type)
    return array


def arrow_table(value: Any) -> Any:
    """The value as an Arrow table, with the metadata that `as_arrow` drops; None if it is none."""
    import pyarrow as pa

    if isinstance(value, pa.Array | pa.ChunkedArray):
        return None
    try:
        return pa.table(value if hasattr(value, "__arrow_c_stream__") else pa.record_batch(value))
    except pa.ArrowInvalid:
        return None


def pandas_index(schema: Any) -> set[str]:
    """The columns that were the index of a pandas frame."""
    index = (schema.pandas_metadata or {}).get("index_columns", ())
    return {name for name in index if isinstance(name, str)}  # a range is described, not stored


def is_unnamed_index(name: str) -> bool:
    """Arrow gives a pandas index this name, which outlasts the metadata."""
    return name.startswith("__index_level_")


def period_frequency(field: Any) -> str | None:
    """If the field holds periods, their frequency. Until pandas names the type, metadata do."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(json.loads(field.type.__arrow_ext_serialize__())["freq"])
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def arrow_column(column: Any, field: Any = None) -> Array:
    import pyarrow as pa
    from pyarrow import types

    kind = column.type  # The field's own is a dictionary, if the periods are categories.
    is_period = period_frequency(pa.field("", kind, metadata=field and field.metadata))
    if is_period or types.is_interval(kind):
        return objects(None if k is None else Period(k) for k in column.to_pylist())
    missing = column.is_null().to_numpy()
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        return with_gaps(column.drop_null().to_numpy(), missing)
    return with_gaps(objects(column.to_pylist())[~missing], missing)


def arrow_lists(column: Any) -> Lists | None:
    import pyarrow.compute as pc

    if not hasattr(column.type, "value_field"):  # which all five kinds of list have
        return None
    entries = arrow_column(as_arrow(pc.list_flatten(column)))
    lengths = pc.list_value_length(column).drop_null().to_numpy()
    return Lists(entries, lengths, column.is_null().to_numpy())
