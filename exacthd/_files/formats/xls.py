"""Excel's older xls, through xlrd."""

import io
from typing import Any

from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.workbook import Grid, cell_text, choose_sheet
from exacthd._files.table import FileError, Hints, Sheet

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_xls(data: bytes, hints: Hints) -> Sheet:
    if _ENCRYPTED in data:
        raise FileError("a workbook with a password; save it without one")
    xlrd = optional("xlrd", "xls")
    with parsing("xls workbook"):
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            encoding_override=hints.encoding,
            ragged_rows=True,
        )

        def text(kind: int, value: Any) -> str:
            if kind == xlrd.XL_CELL_ERROR:
                return str(xlrd.error_text_from_code.get(value, "#VALUE!"))
            if kind == xlrd.XL_CELL_DATE:
                try:
                    moment = xlrd.xldate_as_datetime(value, book.datemode)
                except OverflowError:
                    return "#VALUE!"
                return cell_text(moment.time() if 0 <= value < 1 else moment)
            return cell_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)

        def read(title: str) -> Grid:
            sheet, grid = book.sheet_by_name(title), Grid()
            for i in range(sheet.nrows):
                for j, kind in enumerate(sheet.row_types(i)):
                    if kind != xlrd.XL_CELL_EMPTY:
                        grid.put(i + 1, j + 1, text(kind, sheet.cell_value(i, j)))
            return grid

        return choose_sheet({s.name: not s.visibility for s in book.sheets()}, read, hints)
