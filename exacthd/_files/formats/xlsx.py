"""xlsx workbooks, Transitional and Strict.

The XML is streamed here because openpyxl reads no Strict file, writes out every empty cell up to a
styled one, and shows a formula or its result but never both. It still tells the date formats.
"""

import posixpath
import re
import zipfile

from exacthd._files.formats.libraries import parsing
from exacthd._files.formats.workbook import (
    Grid,
    cell_text,
    choose_sheet,
    column_number,
    local_names,
    scan_xml,
    sums_up,
)
from exacthd._files.limits import (
    MAX_CELL_LENGTH,
    check_sheet_position,
    check_unpacked,
    long_cell,
)
from exacthd._files.numbers import Uncalculated
from exacthd._files.table import FileError, Hints, Sheet

_TRUE = ("1", "true")
_DIGITS = "0123456789"
# The built-in formats of dates and times, with those of East Asian and Thai editions.
_BUILT_IN_TIMES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}
_BUILT_IN_DURATION = 46

Attributes = dict[str, str]


def read_xlsx(archive: zipfile.ZipFile, hints: Hints) -> Sheet:
    with parsing("xlsx workbook"):
        book = _Book(archive)
        return choose_sheet(book.visible, book.read, hints)


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {m.filename.lower().replace("\\", "/"): m for m in archive.infolist()}
        self._unpacked = 0
        main = next(path for _, kind, path in self._related("") if kind == "officeDocument")
        if main.endswith(".bin"):
            raise FileError("a binary (xlsb) workbook; save it as xlsx or CSV")
        related = self._related(main)
        parts = {kind: path for _, kind, path in related if path.lower() in self._members}
        worksheets = {key: path for key, kind, path in related if kind == "worksheet"}
        elements = self._elements(main)
        sheets = [a for tag, a in elements if tag == "sheet" and a["id"] in worksheets]
        self._paths = {sheet["name"]: worksheets[sheet["id"]] for sheet in sheets}
        self.visible = {s["name"]: s.get("state", "visible") == "visible" for s in sheets}
        settings = {k: v for tag, a in elements if tag.endswith("Pr") for k, v in a.items()}
        self.from_1904 = settings.get("date1904") in _TRUE
        # This is how a writer that cannot calculate asks the next program to do it.
        self.awaits_calculation = (
            settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave", "1") not in _TRUE
        )
        self.time_styles = self._time_styles(parts["styles"]) if "styles" in parts else {}
        self.strings: list[str] = []
        if "sharedStrings" in parts:
            self._scan(parts["sharedStrings"], shared := _Strings())
            self.strings = shared.strings

    def read(self, title: str) -> Grid:
        cells = _Cells(self)
        self._scan(self._paths[title], cells)
        if cells.has_tables:
            self._remove_totals(self._paths[title], cells.grid)
        return cells.grid

    def _remove_totals(self, sheet: str, grid: Grid) -> None:
        """A table declares its totals row, whose label may be in any language, or absent."""
        for _, kind, path in self._related(sheet):
            table = self._elements(path)[0][1] if kind == "table" else {}
            if int(table.get("totalsRowCount", 0)):
                (_, left), (bottom, right) = map(_position, table["ref"].split(":"))
                grid.remove_totals(bottom, range(left, right + 1))

    def _member(self, path: str) -> zipfile.ZipInfo:
        member = self._members[path.lower()]
        self._unpacked += member.file_size
        check_unpacked(self._unpacked)
        return member

    def _scan(self, path: str, reader: "_Strings") -> None:
        scan_xml(self._archive.open(self._member(path)), reader.start, reader.end, reader.text)

    def _elements(self, path: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        stream = self._archive.open(self._member(path))
        scan_xml(stream, lambda tag, attributes: found.append((tag, local_names(attributes))))
        return found

    def _related(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return [
            (
                link["Id"],
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for tag, link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        ]

    def _time_styles(self, path: str) -> dict[int, bool]:
        """For each style that shows a number as a time: does it show a duration?"""
        from openpyxl.styles.numbers import is_date_format, is_timedelta_format

        times = {number: number == _BUILT_IN_DURATION for number in _BUILT_IN_TIMES}
        formats, section = [], ""
        for tag, attributes in self._elements(path):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                number, code = int(attributes["numFmtId"]), attributes.get("formatCode", "")
                times.pop(number, None)
                if is_date_format(code):
                    times[number] = is_timedelta_format(code)
            elif (section, tag) == ("cellXfs", "xf"):
                formats.append(int(attributes.get("numFmtId", 0)))
        return {style: times[number] for style, number in enumerate(formats) if number in times}


class _Strings:
    """Collects the text of <t>, <v> and <f> elements. By itself, it reads the shared strings."""

    def __init__(self) -> None:
        self.strings: list[str] = []
        self.texts: dict[str, str] = {}
        self._open: str | None = None
        self._phonetic = False

    def place(self) -> str:
        return "the workbook's texts"

    def start(self, tag: str, _attributes: Attributes) -> None:
        if tag in ("t", "v", "f") and not self._phonetic:
            self._open = tag
            self.texts.setdefault(tag, "")
        elif tag == "rPh":  # a guide to pronunciation
            self._phonetic = True

    def text(self, text: str) -> None:
        if self._open:
            self.texts[self._open] += text
            if len(self.texts[self._open]) > MAX_CELL_LENGTH:
                raise long_cell(self.place())

    def end(self, tag: str) -> None:
        self._open = None
        if tag == "si":
            self.strings.append(_unescaped(self.texts.pop("t", "")))
        elif tag == "rPh":
            self._phonetic = False


class _Cells(_Strings):
    def __init__(self, book: _Book) -> None:
        super().__init__()
        self.grid = Grid()
        self.has_tables = False
        self._book = book
        self._row = self._column = 0
        self._cell: Attributes = {}
        self._formula_ends: dict[int, int] = {}  # by column, the last row of an array formula
        self._formula: Attributes = {}
        self._shared_summaries: set[str | None] = set()  # a copied formula is stored only once

    def place(self) -> str:
        return f"sheet row {self._row}, column {self._column}"

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self.texts = attributes, {}
            self._column += 1
            if "r" in attributes:
                self._row, self._column = _position(attributes["r"])
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
        elif tag == "tablePart":
            self.has_tables = True
        else:
            super().start(tag, attributes)
            self._formula = attributes
            if tag == "f" and attributes.get("t") == "array" and "ref" in attributes:
                row, column = _position(attributes["ref"].rpartition(":")[2])
                check_sheet_position(row, column)
                self._formula_ends |= dict.fromkeys(range(self._column, column + 1), row)

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "c":
            self.grid.put(self._row, self._column, self._content())
        elif tag == "f" and "f" in self.texts:
            shared = self._formula.get("si")
            if shared in self._shared_summaries or sums_up(
                self.texts["f"], self._row, self._column
            ):
                self.grid.summaries.add((self._row, self._column))
                self._shared_summaries |= {shared} - {None}

    def _content(self) -> str:
        kind, stored = self._cell.get("t", "n"), self.texts.get("v", self.texts.get("t"))
        if "f" in self.texts or self._row <= self._formula_ends.get(self._column, 0):
            # Empty text is a result. So is 0, unless it may be the placeholder of XlsxWriter.
            absent = stored is None or (not stored and kind not in ("str", "inlineStr"))
            if absent or (self._book.awaits_calculation and stored in ("", "0", "0.0")):
                return Uncalculated("=" + self.texts.get("f", ""))
        if not stored or stored.isspace():
            return ""
        if kind == "n":
            return self._number(stored)
        if kind == "s":
            return self._book.strings[int(stored)]
        if kind == "b":
            return cell_text(stored in _TRUE)
        return stored.removesuffix("T00:00:00") if kind == "d" else _unescaped(stored)

    def _number(self, stored: str) -> str:
        number = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
        duration = self._book.time_styles.get(int(self._cell.get("s") or 0))
        if duration is None:
            return cell_text(number)
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        epoch = MAC_EPOCH if self._book.from_1904 else WINDOWS_EPOCH
        try:
            return cell_text(from_excel(number, epoch, timedelta=duration))
        except (OverflowError, ValueError):
            return "#VALUE!"


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), column_number(letters)


def _unescaped(text: str) -> str:
    """Control characters are stored like _x000D_."""
    return (
        re.sub("_x(00[0-9A-F]{2})_", lambda m: chr(int(m[1], 16)), text) if "_x" in text else text
    )
