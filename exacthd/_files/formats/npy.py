"""NumPy's npy."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._files.formats.libraries import parsing
from exacthd._files.formats.typed import label_text, unusable_column
from exacthd._files.limits import check_extent
from exacthd._files.table import Column, FileError, FileTable, Hints


def read_npy(data: bytes, _hints: Hints) -> FileTable:
    with parsing("npy file of numbers"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    names = array.dtype.names
    if array.size == 0 or array.ndim not in ((1,) if names else (1, 2)):
        raise FileError(f"the array has shape {array.shape}; it needs one row for each point")
    check_extent(len(array), len(names) if names else array.size // len(array))
    if names:
        return FileTable([_column(j, name, array[name]) for j, name in enumerate(names, 1)])
    columns = array.reshape(len(array), -1).T
    return FileTable([_column(j, "", values) for j, values in enumerate(columns, 1)])


def _column(position: int, name: str, values: NDArray[Any]) -> Column:
    if values.ndim > 1 or values.dtype.kind in "cV":
        if not name:
            raise FileError(f"the array holds {values.dtype} entries; it needs single real numbers")
        content = "lists or records" if values.dtype.kind != "c" else "complex numbers"
        return unusable_column(position, name, len(values), content)
    if values.dtype.kind not in "biuf":
        return Column(position, name, list(map(label_text, values)))
    native = np.int8 if values.dtype.kind == "b" else values.dtype.newbyteorder("=")
    return Column(position, name, values.astype(native, copy=False))
