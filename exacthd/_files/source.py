"""A path or standard input to a table. The content tells the format, not the name."""

import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from exacthd._files.decoding import admit_guess, decode, detect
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
from exacthd._files.row_names import mark_row_names
from exacthd._files.table import FileError, FileTable, Hints, Sheet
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
_WITH_SEVERAL_TABLES = (read_xls, read_r)


def read_table(path: str, hints: Hints) -> FileTable:
    if path == "-" and sys.stdin is None:
        raise FileError("it is closed; name a file")
    content = unpack(sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
    if isinstance(content, zipfile.ZipFile):
        read_book = read_ods if "content.xml" in content.namelist() else read_xlsx
        return _as_table(read_book(content, hints), hints)
    read = next((read for start, read in _FORMATS if re.match(start, content)), None)
    if hints.sheet is not None and read not in _WITH_SEVERAL_TABLES:
        raise FileError(f"not a workbook, so {hints.prefix}sheet does not apply")
    if read:
        return _as_table(read(content, hints), hints)
    encoding = hints.encoding or detect(content)
    text = decode(content, encoding)
    table = _as_table(read_arff(text) if is_arff(text) else split_text(text, hints), hints)
    if not (hints.encoding or encoding.startswith("utf") or content.isascii()):
        admit_guess(table, encoding)
    return table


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
        for column in found.columns:
            column.header = ""
    return found
