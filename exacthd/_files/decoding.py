"""Bytes to text."""

import chardet

from exacthd._files.numbers import is_number
from exacthd._files.table import FileError, FileTable, excerpt

# What spreadsheets save in. With Mac Roman too, most short Western files would be taken for that.
_ENCODINGS = [
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "ascii"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp850"),
    *("cp932", "gb18030", "cp949", "big5hkscs"),
]


def detect(data: bytes) -> str:
    found = chardet.detect(
        data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    return found["encoding"] or "utf-8"


def decode(data: bytes, encoding: str) -> str:
    """The text, with a bare line feed at the end of each line."""
    try:
        return data.decode(encoding).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    except LookupError:
        raise FileError(f"--encoding {encoding} is not a text encoding; try cp1252") from None
    except UnicodeError as error:
        raise FileError(
            f"not {encoding} text ({error}); set --encoding, or save it as CSV"
        ) from None


def admit_guess(table: FileTable, encoding: str) -> None:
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
