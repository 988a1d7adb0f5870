"""An xlsx workbook to rows of cells."""

import datetime
import io
import warnings
from typing import Any

from exacthd.cli.files.numbers import Stored, is_number
from exacthd.cli.files.table import FileError, Hints, Sheet


def read_workbook(data: bytes, hints: Hints) -> Sheet:
    sheets, hidden = _load(data, hints.sheet, results=True)
    notes = []
    if hints.sheet is None:
        title = _data_sheet({name: sheets[name] for name in sheets if name not in hidden}, hints)
        if len(sheets) > 1:
            notes.append(f"Read sheet {title!r}; {hints.sheet_option} picks another.")
    elif sheets.get(hints.sheet) is None:
        raise FileError(f"no sheet {hints.sheet!r}; the sheets are {', '.join(map(repr, sheets))}")
    else:
        title = hints.sheet
    values = sheets[title]
    _require_results(data, title, values)
    width = max(map(len, values), default=0)
    rows = [[_text(value) for value in row] + [""] * (width - len(row)) for row in values]
    return Sheet(enumerate(rows, 1), notes=notes)


def _load(
    data: bytes, only: str | None, *, results: bool
) -> tuple[dict[str, list[tuple[Any, ...]]], set[str]]:
    """The values of each sheet (or of `only`), and the names of the hidden sheets."""
    import openpyxl

    sheets: dict[str, list[tuple[Any, ...]]] = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare too small a range
                wanted = only in (None, sheet.title)
                sheets[sheet.title] = list(sheet.iter_rows(values_only=True)) if wanted else []
    except MemoryError:
        raise
    except Exception as error:  # a damaged archive raises whatever its parsers raise
        raise FileError(f"not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None
    return sheets, {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}


def _data_sheet(sheets: dict[str, list[tuple[Any, ...]]], hints: Hints) -> str:
    numeric_rows = {
        title: sum(any(is_number(_text(value)) for value in row) for row in rows)
        for title, rows in sheets.items()
    }
    # A sheet of notes may hold a year or a version, but not two rows of numbers.
    tables = [title for title, count in numeric_rows.items() if count > 1]
    if len(tables) > 1:
        raise FileError(
            f"the sheets {', '.join(map(repr, tables))} all hold numbers; "
            f"pick one with {hints.sheet_option}"
        )
    if not sheets:
        raise FileError(f"no visible sheet; name one with {hints.sheet_option}")
    return max(numeric_rows, key=numeric_rows.__getitem__)


def _require_results(data: bytes, title: str, values: list[tuple[Any, ...]]) -> None:
    """Refuse formulas that were never calculated: their column would pass for an empty one."""
    from openpyxl.utils import get_column_letter

    if not any(None in row for row in values):
        return
    formulas = _load(data, title, results=False)[0][title]
    results = {
        f"{get_column_letter(j)}{i}": value
        for i, rows in enumerate(zip(values, formulas, strict=True), 1)
        for j, (value, formula) in enumerate(zip(*rows, strict=True), 1)
        if value != formula
    }
    if results and all(value is None for value in results.values()):
        raise FileError(
            f"cell {next(iter(results))} holds a formula with no stored result; "
            "open the workbook in a spreadsheet program and save it"
        )


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A cell takes 15 digits, so the shortest decimal of its float is the one that was typed.
        return Stored(repr(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
