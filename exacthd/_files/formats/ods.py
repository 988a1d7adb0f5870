"""OpenDocument's ods, through python-calamine."""

import io
import zipfile

from exacthd._files import limits
from exacthd._files.formats.libraries import optional, parsing
from exacthd._files.formats.workbook import Grid, cell_text, choose_sheet, local_names, scan_xml
from exacthd._files.numbers import Uncalculated
from exacthd._files.table import FileError, Hints, Sheet

_CELLS = ("table-cell", "covered-table-cell")


def read_ods(archive: zipfile.ZipFile, hints: Hints) -> Sheet:
    calamine = optional("python_calamine", "ods")
    with parsing("ods workbook"):
        limits.check_unpacked(
            sum(m.file_size for m in archive.infolist() if m.filename.endswith(".xml"))
        )
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise FileError("a workbook with a password; save it without one")
        survey = _Survey()
        scan_xml(archive.open("content.xml"), survey.start, survey.end, survey.text)
        assert isinstance(archive.fp, io.BytesIO)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(archive.fp.getvalue()))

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
            return grid

        shown = calamine.SheetVisibleEnum.Visible
        return choose_sheet({s.name: s.visible == shown for s in book.sheets_metadata}, read, hints)


class _Survey:
    """A first pass, for what calamine does not check or report.

    It writes out every repeated cell and the whole rectangle around the values, and it shows an
    error or a formula with no result as an empty cell.
    """

    def __init__(self) -> None:
        self.overlooked: dict[str, list[tuple[range, range, str]]] = {}
        self._title = ""
        self._rows = self._columns = range(1, 1)
        self._width = self._area = self._earlier_area = self._length = self._characters = 0
        self._in_cell = False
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
            self._in_cell, self._length = True, 0
            if given.keys() & {"value-type", "value", "string-value", "formula"}:
                self._filled(given)
        elif tag == "p":  # with which a formula shows its result, even an empty one
            self._bare_formula = None
        elif tag == "s":  # a run of spaces
            self._count(int(given.get("c", 1)))

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            if self._bare_formula is not None:
                self._overlook(Uncalculated(f"={self._bare_formula}"))
            self._in_cell, self._bare_formula = False, None

    def text(self, text: str) -> None:
        self._count(len(text))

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
        if cell.get("value-type") == "error":
            self._overlook("#VALUE!")
        elif "formula" in cell and not any(key.endswith(("value", "value-type")) for key in cell):
            self._bare_formula = cell["formula"].partition("=")[2]

    def _overlook(self, text: str) -> None:
        self.overlooked.setdefault(self._title, []).append((self._rows, self._columns, text))


def _following(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + max(1, int(repeats or 1)))
