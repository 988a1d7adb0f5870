"""A path or standard input to a table. The content tells the format, not the name."""

import importlib
import io
import re
import sys
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath

import chardet

from exacthd._files import limits
from exacthd._files.codes import mark_row_names
from exacthd._files.formats.arff import is_arff, read_arff
from exacthd._files.formats.delimited import split_text
from exacthd._files.formats.libraries import parsing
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

Reader = Callable[[bytes, Hints], Sheet | FileTable]

_MAX_LAYERS = 3  # an rds file in a zip has two
# Python can be built without bz2 and lzma, so they are imported when needed.
_STREAMS = {
    "gzip": rb"\x1f\x8b\x08",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "lzma": rb"\xfd7zXZ\x00",
}
_OTHER_ARCHIVES = re.compile(
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar(\x00|  \x00)", re.S
)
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
    content = _unpack(sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes())
    if isinstance(content, zipfile.ZipFile):
        read_book = read_ods if "content.xml" in content.namelist() else read_xlsx
        return _as_table(read_book(content, hints), hints)
    read = next((read for start, read in _FORMATS if re.match(start, content)), None)
    if hints.sheet is not None and read not in (read_xls, read_r):
        raise FileError(f"not a workbook, so {hints.prefix}sheet does not apply")
    return _as_table(read(content, hints), hints) if read else _read_text(content, hints)


def _unpack(data: bytes) -> bytes | zipfile.ZipFile:
    """The file inside any compression. A workbook, which is a zip of many parts, stays one."""
    for _ in range(_MAX_LAYERS + 1):
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with parsing("xlsx, ods or zip file"):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                    return archive
                data = _only_member(archive)
        elif module := next((m for m, start in _STREAMS.items() if re.match(start, data)), None):
            with parsing(f"{module} file"):
                stream = importlib.import_module(module).open(io.BytesIO(data))
                data = stream.read(limits.MAX_UNPACKED + 1)
            limits.check_unpacked(len(data))
        elif _OTHER_ARCHIVES.match(data):
            raise FileError("a tar, 7z, rar or zstd archive; unpack it first")
        else:
            return data
    raise FileError(f"compressed more often than the limit of {_MAX_LAYERS} times; unpack it first")


def _only_member(archive: zipfile.ZipFile) -> bytes:
    members = [
        member
        for member in archive.infolist()
        # macOS adds hidden files to every archive that it makes.
        if not (member.is_dir() or PurePosixPath(member.filename).name.startswith(("._", ".DS_")))
    ]
    if len(members) != 1:
        names = ", ".join(excerpt(member.filename) for member in members[:5])
        raise FileError(
            f"the zip holds {len(members)} files{names and f' ({names})'}, not one; "
            "unpack it and name the data file"
        )
    limits.check_unpacked(members[0].file_size)
    if members[0].flag_bits & 1:
        raise FileError("the zip has a password; unpack it first")
    with archive.open(members[0]) as stream:
        return stream.read(members[0].file_size)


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
