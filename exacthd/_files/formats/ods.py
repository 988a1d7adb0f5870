"""OpenDocument's ods, through python-calamine."""

import io
import re
import zipfile

from exacthd._files import limits
from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.workbook import (
    Grid,
    cell_text,
    choose_sheet,
    local_names,
    scan_xml,
    sums_up,
)
from exacthd._files.numbers import Uncalculated, is_missing
from exacthd._files.table import FileError, Hints, Sheet

_CELLS = ("table-cell", "covered-table-cell")
_MANIFEST = "META-INF/manifest.xml"
# Spreadsheet programs open a file without these members, but calamine does not.
_FORMALITIES = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", _MANIFEST: "<a/>"}
_ERROR = re.compile(r"#[^\d\s#.,-].*|\w+: ?5\d\d")  # in any language: #DIV/0!, #WERT!, Err:502


def read_ods(archive: zipfile.ZipFile, hints: Hints) -> Sheet:
    calamine = optional("python_calamine", "ods")
    with parsing("ods workbook"):
        limits.check_unpacked(
            sum(m.file_size for m in archive.infolist() if m.filename.endswith(".xml"))
        )
        if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
            raise FileError("a workbook with a password; save it without one")
        survey = _Survey()
        scan_xml(archive.open("content.xml"), survey.start, survey.end, survey.text)
        book = calamine.CalamineWorkbook.from_filelike(_completed(archive))

        def read(title: str) -> Grid:
            sheet, grid = book.get_sheet_by_name(title), Grid()
            top, left = sheet.start or (0, 0)
            for i, row in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
                for j, value in enumerate(row, left + 1):
                    if value != "":
                        grid.put(i, j, cell_text(value))
            for rows, columns, text in survey.overlooked.get(title, ()):
                for i in rows:
                    for j in columns:
                        grid.put(i, j, text)
            grid.summaries = survey.summaries.get(title, set())
            return grid

        shown = calamine.SheetVisibleEnum.Visible
        return choose_sheet({s.name: s.visible == shown for s in book.sheets_metadata}, read, hints)


def _completed(archive: zipfile.ZipFile) -> io.BytesIO:
    assert isinstance(archive.fp, io.BytesIO)
    copy = io.BytesIO(archive.fp.getvalue())
    if absent := _FORMALITIES.keys() - archive.namelist():
        with zipfile.ZipFile(copy, "a") as completed:
            for name in absent:
                completed.writestr(name, _FORMALITIES[name])
        copy.seek(0)
    return copy


class _Survey:
    """A first pass, for what calamine does not check or report.

    It writes out every repeated cell and the whole rectangle around the values, and it shows an
    error or a formula with no result as an empty cell or as 0.
    """

    def __init__(self) -> None:
        self.overlooked: dict[str, list[tuple[range, range, str]]] = {}
        self.summaries: dict[str, set[tuple[int, int]]] = {}
        self._title = self._shown = ""
        self._rows = self._columns = range(1, 1)
        self._width = self._area = self._earlier_area = self._length = self._characters = 0
        self._in_cell = self._is_error = self._is_zero = False
        self._bare_formula: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = local_names(attributes)
        if tag == "table":
            self._title, self._rows, self._width = given.get("name", ""), range(1, 1), 0
            self._earlier_area += self._area
            self._area = 0
        elif tag == "table-row":
            self._rows = _following(self._rows, given.get("number-rows-repeated"))
            self._columns = range(1, 1)
        elif tag in _CELLS:
            self._columns = _following(self._columns, given.get("number-columns-repeated"))
            self._in_cell, self._length, self._shown = True, 0, ""
            # LibreOffice states a second type. Older programs store an error as the number 0.
            self._is_error = any(
                k.endswith("value-type") and v == "error" for k, v in attributes.items()
            )
            self._is_zero = given.get("value") in ("0", "0.0")
            if given.keys() & {"value-type", "value", "string-value", "formula"}:
                self._filled(given)
        elif tag == "p":  # with which a formula shows its result, even an empty one
            self._bare_formula, self._shown = None, ""  # the last counts: a comment comes first
        elif tag == "s":  # a run of spaces
            self._count(int(given.get("c", 1)))

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            shown = self._shown.strip()
            if self._is_error or (self._is_zero and _ERROR.fullmatch(shown)):
                self._overlook(shown if shown and is_missing(shown) else "#VALUE!")
            elif self._bare_formula is not None:
                self._overlook(Uncalculated(f"={self._bare_formula}"))
            self._in_cell, self._bare_formula = False, None

    def text(self, text: str) -> None:
        self._count(len(text))
        if self._in_cell:
            self._shown += text

    def _count(self, characters: int) -> None:
        if self._in_cell:
            self._length += characters
            if self._length > limits.MAX_CELL_LENGTH:
                raise limits.long_cell(f"sheet row {self._rows[0]}, column {self._columns[0]}")
            self._characters += characters * len(self._rows) * len(self._columns)
            limits.check_unpacked(self._characters)

    def _filled(self, cell: dict[str, str]) -> None:
        height, self._width = self._rows[-1], max(self._width, self._columns[-1])
        limits.check_sheet_position(height, self._width)
        self._area = height * self._width
        if self._earlier_area + self._area > limits.MAX_ODS_CELLS:
            raise FileError(
                f"sheet {self._title!r} reaches row {height:,} and column {self._width:,}, past an "
                f"ods file's limit of {limits.MAX_ODS_CELLS:,} cells; delete stray values, "
                "or save it as xlsx"
            )
        self._count(len(cell.get("string-value", "")))
        if "formula" in cell:
            formula, place = cell["formula"].partition("=")[2], (self._rows[0], self._columns[0])
            if not any(key.endswith(("value", "value-type")) for key in cell):
                self._bare_formula = formula
            if sums_up(formula, *place):
                self.summaries.setdefault(self._title, set()).add(place)

    def _overlook(self, text: str) -> None:
        self.overlooked.setdefault(self._title, []).append((self._rows, self._columns, text))


def _following(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + max(1, int(repeats or 1)))
