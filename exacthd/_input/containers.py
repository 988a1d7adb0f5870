"""Take lists, arrays, frames and matrices apart without converting an entry."""

from array import array as PythonArray
from collections.abc import Iterable, Mapping, Set
from importlib.util import find_spec
from itertools import chain
from numbers import Integral, Number
from typing import Any

import gmpy2
import numpy as np

from exacthd._geometry.ratios import Array
from exacthd._input.columns import (
    Lists,
    arrow_column,
    arrow_lists,
    arrow_table,
    as_arrow,
    is_instance,
    is_unnamed_index,
    objects,
    pandas_column,
    pandas_index,
    polars_column,
    polars_lists,
    with_gaps,
)
from exacthd._input.table import Labels, Table


def lay_out(value: Any, name: str) -> Table:
    """Return the argument as a table that is not parsed yet."""
    if isinstance(value, list | tuple):
        return _from_sequence(value, name)
    if isinstance(value, np.ndarray | np.void | PythonArray | memoryview):
        return _from_array(_with_mask(np.asanyarray(value), value), name)
    if is_instance(value, "pandas", "DataFrame"):
        return _from_pandas_frame(value, name)
    if is_instance(value, "polars", "DataFrame"):
        kept = [column for column in value.get_columns() if not is_unnamed_index(column.name)]
        return _from_columns(map(polars_column, kept), (column.name for column in kept), name)
    if is_instance(value, "pandas", "Series"):
        layout = _from_pandas_column(value, name)
        return Table(name, layout.blocks, 1, value.index) if layout.ndim == 1 else layout
    if is_instance(value, "polars", "Series"):
        return _from_polars_series(value, name)
    if is_instance(value, "sympy", "MatrixBase"):
        return Table(name, [objects(value.flat()).reshape(value.shape)], 2)
    if is_instance(value, "xarray", "DataArray") or is_instance(value, "xarray", "Variable"):
        return lay_out(value.data, name)  # which may be lazy, masked or nullable
    if hasattr(type(value), "__dask_graph__") and not isinstance(value, Mapping):
        return lay_out(value.compute(), name)  # its __array__ drops a mask
    if _speaks_arrow(value):
        return _from_arrow(value, name)
    if not _is_row(type(value)):
        return Table(name, [objects([value])[:, None]], 0)
    _refuse_unreadable(value, name)
    if hasattr(value, "__array__") and not is_instance(value, "sympy", "NDimArray"):
        if hasattr(value, "isna"):  # a pandas Index or extension array
            return _from_pandas_column(value, name)
        array = np.asanyarray(value)
        _check_shape(value, name, array.shape)
        return _from_array(_with_mask(array, value), name)
    return _from_sequence(list(value), name)


def refuse_reordered(name: str, column: Any, X: Any) -> None:
    """Rows are matched by position, which a user of pandas may not expect."""
    if not (hasattr(column, "iloc") and hasattr(X, "iloc")):
        return
    ours, theirs = column.index, X.index
    if len(column) == len(X) and not ours.equals(theirs) and set(ours) == set(theirs):
        raise ValueError(
            f"{name} has the index of X in another order; pass {name}.loc[X.index] to match by "
            f"label, or {name}.to_numpy() to match by position"
        )


def _speaks_arrow(value: Any) -> bool:
    """Whether Arrow is the way to read it. An array of one NumPy dtype is better read as that."""
    kind = type(value)
    if not (hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__")):
        return False
    if isinstance(value, Mapping) or is_instance(value, "polars", "LazyFrame"):
        return False
    # A series may state an integer dtype and still have nulls, which its array form would fill.
    is_array = hasattr(kind, "__array__") and not hasattr(kind, "isna")
    return not (is_array and isinstance(getattr(value, "dtype", None), np.dtype))


def _check_shape(value: Any, name: str, *found: tuple[int, ...]) -> None:
    """Refuse an object whose stated shape is none of those that its data can be said to have."""
    stated = getattr(value, "shape", None)
    known = isinstance(stated, tuple) and all(isinstance(size, Integral) for size in stated)
    if known and stated not in found:
        raise ValueError(
            f"{name} is a {type(value).__name__} of shape {stated}, but hands over data of shape "
            f"{found[0]}; convert it to a NumPy array or a data frame with one point a row"
        )


def _with_mask(array: Array, value: Any) -> Array:
    """Keep the mask of an array that has one, though it is not NumPy's masked array."""
    mask = getattr(value, "mask", None)
    if not isinstance(mask, np.ndarray) or mask.shape != array.shape:
        return array
    # The mask of records has their fields. A record array shows a field of that name here.
    is_mask = mask.dtype == np.ma.make_mask_descr(array.dtype)
    return np.ma.MaskedArray(np.asarray(array), mask) if is_mask else array


def _is_row(kind: type) -> bool:
    # Some numbers look like rows: an mpz has __array__, and an xmpz iterates over its bits.
    if issubclass(kind, str | bytes | Number | gmpy2.xmpz) or kind is type(np.ma.masked):
        return False
    if issubclass(kind, np.generic):
        return issubclass(kind, np.void)
    return issubclass(kind, Iterable) or hasattr(kind, "__array__") or hasattr(kind, "columns")


def _refuse_unreadable(value: Any, name: str) -> None:
    kind = type(value).__name__
    if isinstance(value, Set):
        raise TypeError(f"{name} is a {kind}, which has no order and no repeats; pass a list")
    if isinstance(value, Mapping):
        raise TypeError(f"{name} is a {kind}; pass a list, an array or a data frame")
    if hasattr(type(value), "columns") or hasattr(value, "toarray"):
        # Another library's own conversion may round all columns to one dtype.
        raise TypeError(
            f"{name} is a {kind}, which cannot be read here; pass lists, a dense array, "
            "an Arrow table, or a pandas or polars DataFrame"
        )


def _labels(row: Any) -> Labels:
    if is_instance(row, "pandas", "Series"):
        return tuple(row.index)
    if isinstance(row, np.void):
        return row.dtype.names
    return getattr(row, "_fields", None) if isinstance(row, tuple) else None


def _from_array(array: Array, name: str) -> Table:
    if not isinstance(array, np.ma.MaskedArray):
        array = np.asarray(array)
    if fields := array.dtype.names:
        if array.ndim > 1 or any(array.dtype[field].shape for field in fields):
            raise ValueError(f"{name} must hold one record a row and one number a field")
        if array.ndim == 0:
            return Table(name, [objects(array[field][()] for field in fields)[:, None]], 1, fields)
        return Table(name, [array[field][:, None] for field in fields], 2, fields)
    if array.ndim > 2:
        raise ValueError(f"{name} has shape {array.shape}; it can have at most two axes")
    if array.ndim == 1 and array.dtype == object:
        return _from_sequence(list(array), name)
    return Table(name, [array if array.ndim == 2 else array.reshape(-1, 1)], array.ndim)


def _from_sequence(items: Any, name: str) -> Table:
    labels = _labels(items)
    kinds = set(map(type, items))
    if not kinds <= {list, tuple}:
        if any(issubclass(kind, np.ndarray) for kind in kinds):
            items = [x[()] if isinstance(x, np.ndarray) and not x.ndim else x for x in items]
            kinds = set(map(type, items))
        if not any(map(_is_row, kinds)):
            return Table(name, [objects(items)[:, None]], 1, labels)
        labels = _common_labels(items, name)
        items = [_row_entries(row, f"{name} row {index}") for index, row in enumerate(items)]
    elif items:
        labels = None
    else:
        return Table(name, [np.empty((0, 1))], 1)
    width = len(items[0])
    if len(set(map(len, items))) > 1:
        index = next(index for index, row in enumerate(items) if len(row) != width)
        raise _ragged(name, index, len(items[index]), 0, width)
    return Table(name, [objects(chain.from_iterable(items)).reshape(len(items), width)], 2, labels)


def _common_labels(rows: Any, name: str) -> Labels:
    common = None
    for index, labels in enumerate(map(_labels, rows)):
        common = common or labels
        if labels and labels != common:
            raise ValueError(
                f"{name} row {index} has the column names {list(labels)}, unlike an earlier row; "
                "give every row the same names in the same order"
            )
    return common


def _row_entries(row: Any, place: str) -> Any:
    if isinstance(row, list | tuple):
        return row
    if type(row) is np.ndarray and row.ndim == 1:
        return list(row)
    layout = lay_out(row, place)
    if layout.ndim == 0:
        raise ValueError(
            f"{place} is a single value but other rows are sequences, so the data are ragged; "
            "give every row the same length"
        )
    if layout.ndim == 2 and not (is_instance(row, "sympy", "MatrixBase") and 1 in layout.shape):
        raise ValueError(f"{place} is itself a table; a row must be a flat sequence of numbers")
    return list(layout.blocks[0].ravel())


def _from_pandas_frame(frame: Any, name: str) -> Table:
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype):
        return Table(name, [frame.to_numpy()], 2, tuple(frame.columns))
    return _from_columns(
        (pandas_column(column) for _, column in frame.items()), frame.columns, name
    )


def _from_pandas_column(column: Any, name: str) -> Table:
    if is_instance(column.dtype, "pandas", "ArrowDtype"):
        return _from_arrow(getattr(column, "array", column).__arrow_array__(), name)
    return _from_array(pandas_column(column), name)


def _from_polars_series(series: Any, name: str) -> Table:
    if is_instance(series.dtype, "polars", "Struct"):
        return lay_out(series.struct.unnest(), name)
    if lists := polars_lists(series):
        return _from_lists(lists, name)
    return _from_array(polars_column(series), name)


def _from_arrow(value: Any, name: str) -> Table:
    if find_spec("pyarrow") is None:
        raise TypeError(
            f"{name} is a {type(value).__name__}, which holds Arrow data; install pyarrow"
        )
    table = arrow_table(value)
    array = as_arrow(value if table is None else table)
    if is_instance(array.type, "pyarrow", "StructType"):
        index = set() if table is None else pandas_index(table.schema)
        kept = [
            (f, c)
            for f, c in zip(array.type, array.flatten(), strict=True)
            if not (f.name in index or is_unnamed_index(f.name))
        ]
        size = len(array)
        _check_shape(value, name, (size, array.type.num_fields), (size, len(kept)), (size,))
        columns = (arrow_column(as_arrow(column), field) for field, column in kept)
        return _from_columns(columns, (field.name for field, _ in kept), name)
    lists = arrow_lists(array)
    layout = _from_lists(lists, name) if lists else _from_array(arrow_column(array), name)
    _check_shape(value, name, layout.shape[: layout.ndim], layout.shape, layout.shape[:1])
    return layout


def _from_columns(columns: Iterable[Array], labels: Iterable[Any], name: str) -> Table:
    return Table(name, [column[:, None] for column in columns], 2, tuple(labels))


def _from_lists(lists: Lists, name: str) -> Table:
    rows = np.flatnonzero(~lists.missing)
    width = int(lists.lengths[0]) if len(rows) else 0
    if len(odd := np.flatnonzero(lists.lengths != width)):
        raise _ragged(name, rows[odd[0]], lists.lengths[odd[0]], rows[0], width)
    return Table(name, [with_gaps(lists.entries.reshape(len(rows), width), lists.missing)], 2)


def _ragged(name: str, row: int, length: int, first: int, width: int) -> ValueError:
    return ValueError(
        f"{name} is ragged: row {row} has length {length} but row {first} has length {width}; "
        "give every row the same length"
    )
