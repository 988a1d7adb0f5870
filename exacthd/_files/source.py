"""A path or standard input to a table. The content tells the format, not the name."""

import re
import sys
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import chardet

from exacthd._files.codes import mark_row_names
from exacthd._files.formats.arff import is_arff, read_arff
from exacthd._files.formats.delimited import split_text
from exacthd._files.formats.npy import read_npy
from exacthd._files.formats.ods import read_ods
from exacthd._files.formats.parquet import read_parquet
from exacthd._files.formats.r_data import read_r
from exacthd._files.formats.spss_stata import read_spss, read_stata
from exacthd._files.formats.xls import read_xls
from exacthd._files.formats.xlsx import read_xlsx
from exacthd._files.layout import find_table
from exacthd._files.numbers import is_number
from exacthd._files.table import FileError, FileTable, Hints, Sheet, excerpt
from exacthd._files.unpacking import unpack

Reader = Callable[[bytes, Hints], Sheet | FileTable]

# How each format starts. No pattern may match a text file whose first name is PAR1, X or A.
_FORMATS: list[tuple[bytes, Reader]] = [
    (rb"\x93NUMPY", read_npy),
    (rb"\xd0\xcf\x11\xe0", read_xls),
    (rb"PAR1[\x00-\x08\x15]", read_parquet),
    (rb"RD[XAB][23]\r?\n[XAB]\r?\n", read_r),
    (rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0", read_r),
    (rb"A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n", read_r),
    (rb"\$FL[23]@\(#\)", read_spss),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", read_stata),
]
# What spreadsheets save in. With Mac Roman too, most short Western files would be taken for that.
_ENCODINGS = [
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "ascii"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp850"),
    *("cp932", "gb18030", "cp949", "big5hkscs"),
]


def read_table(path: str, hints: Hints) -> FileTable:
    if path == "-" and sys.stdin is None:
        raise FileError("it is closed; name a file")
    content = unpack(sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
    if isinstance(content, zipfile.ZipFile):
        read_book = read_ods if "content.xml" in content.namelist() else read_xlsx
        return _as_table(read_book(content, hints), hints)
    read = next((read for start, read in _FORMATS if re.match(start, content)), None)
    if hints.sheet is not None and read not in (read_xls, read_r):
        raise FileError(f"not a workbook, so {hints.prefix}sheet does not apply")
    return _as_table(read(content, hints), hints) if read else _read_text(content, hints)


def _read_text(data: bytes, hints: Hints) -> FileTable:
    encoding = hints.encoding or _likeliest_encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    except LookupError:
        raise FileError(f"--encoding {encoding} is not a text encoding; try cp1252") from None
    except UnicodeError as error:
        raise FileError(
            f"not {encoding} text ({error}); set --encoding, or save it as CSV"
        ) from None
    table = _as_table(read_arff(text) if is_arff(text) else split_text(text, hints), hints)
    if not (hints.encoding or encoding.startswith("utf") or data.isascii()):
        _admit_guess(table, encoding)
    return table


def _likeliest_encoding(data: bytes) -> str:
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    return found["encoding"] or "utf-8"


def _admit_guess(table: FileTable, encoding: str) -> None:
    """A wrong code page may garble labels, but it must not turn prices like £12 into labels."""
    table.notes.append(f"Read as {encoding}; if labels look wrong, set --encoding.")
    for column in table.columns:
        for index, cell in enumerate(column.texts()[:100]):
            western = cell.encode(encoding).decode("cp1252", "replace")
            if is_number(western) and not is_number(cell):
                raise FileError(
                    f"{table.place(index, column)} is either {excerpt(western)} or "
                    f"{excerpt(cell)}; say which with --encoding cp1252 or --encoding {encoding}"
                )


def _as_table(found: Sheet | FileTable, hints: Hints) -> FileTable:
    if isinstance(found, Sheet):
        return find_table(found, hints)
    if hints.footer:
        raise FileError("this format declares its rows, so no footer can be left out")
    if not (found.columns and found.size):
        raise FileError("the table is empty")
    found.notes += [f"Column {c.name} holds {c.unusable}." for c in found.columns if c.unusable]
    mark_row_names(found, unnamed_first=False)
    if hints.header == 0:
        return replace(found, columns=[replace(column, header="") for column in found.columns])
    return found
