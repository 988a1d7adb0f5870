"""A path or standard input to a table. The content tells the format, not the name."""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd.cli.files.decoding import decode
from exacthd.cli.files.delimited import split_text
from exacthd.cli.files.layout import find_table
from exacthd.cli.files.table import Column, FileError, Hints, Table
from exacthd.cli.files.workbook import read_workbook


def read_table(path: str, hints: Hints) -> Table:
    data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    if data.startswith(b"PK\x03\x04"):
        return find_table(read_workbook(data, hints), hints)
    if hints.sheet is not None:
        raise FileError(f"not a workbook, so {hints.sheet_option} does not apply")
    if data.startswith(b"\x93NUMPY"):
        return _read_array(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("an xls or password-protected workbook; save it as plain xlsx or CSV")
    notes: list[str] = []
    sheet = split_text(decode(data, hints.encoding, notes), hints)
    sheet.notes += notes
    return find_table(sheet, hints)


def _read_array(data: bytes) -> Table:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # a damaged header raises whatever Python's parser raises
        raise FileError(f"not a readable npy file of numbers ({error})") from None
    names = array.dtype.names
    if array.size == 0 or array.ndim not in ((1,) if names else (1, 2)):
        raise FileError(f"the array has shape {array.shape}; it needs one row for each point")
    if names:
        return Table([Column(j, name, _cells(array[name])) for j, name in enumerate(names, 1)])
    columns = array.reshape(len(array), -1).T
    return Table([Column(j, "", _cells(values)) for j, values in enumerate(columns, 1)])


def _cells(values: NDArray[Any]) -> list[str] | NDArray[Any]:
    if values.ndim > 1 or values.dtype.kind in "cV":
        raise FileError(f"the array holds {values.dtype} entries; it needs single real numbers")
    if values.dtype.kind in "biuf":
        native = np.int8 if values.dtype.kind == "b" else values.dtype.newbyteorder("=")
        return values.astype(native, copy=False)
    if values.dtype.kind == "S":
        return [value.decode("utf-8", "replace").strip() for value in values]
    return [str(value).strip() for value in values]
