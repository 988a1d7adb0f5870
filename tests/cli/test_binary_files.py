"""Workbooks and npy files."""

import datetime
import io
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

from exacthd.cli.files.table import FileError
from tests.cli.reading import read, rows

TABLE = [["x", "y"], [0.1, 3], [1.234, -2.5e-7], [987, 123456789.012345]]
PLANTED = rows("0.1 3; 1.234 -2.5e-7; 987 123456789.012345")


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line in lines:
            sheet.append(line)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def npy(array, **options):
    saved = io.BytesIO()
    np.save(saved, array, **options)
    return saved.getvalue()


@pytest.mark.parametrize(
    "sheets",
    [
        {"data": TABLE},
        {"data": [["Title"], [], *[[None, *line] for line in TABLE]]},
        {"data": [[str(cell) for cell in line] for line in TABLE]},
        {"data": [TABLE[0], ["0,1", 3], *TABLE[2:]]},
        {"data": [[None, "x", "y"], *[[i, *line] for i, line in enumerate(TABLE[1:])]]},
        {"notes": [["Made in", 2019], ["by hand"]], "data": TABLE},
        {"data": TABLE, "old": TABLE[:3], "hidden": ["old"]},
    ],
    ids=["plain", "offset", "as text", "a typed comma", "index", "notes first", "hidden sheet"],
)
def test_cells_are_the_decimals_that_were_typed(sheets):
    assert read(workbook(**sheets))[:2] == (PLANTED, ["x", "y"])


def test_dates_and_truth_values_are_labels():
    lines = [["day", "ok", "x"], *[[datetime.date(2019, 1, i), True, i] for i in (1, 2)]]
    reading = read(workbook(data=lines))
    assert reading.points == rows("1; 2")
    assert reading.labels == [["2019-01-01", "2019-01-02"], ["TRUE", "TRUE"]]


def test_two_sheets_of_numbers_need_a_choice():
    content = workbook(old=TABLE[:3], new=TABLE)
    with pytest.raises(FileError, match=r"'old', 'new'.*--sheet"):
        read(content)
    assert read(content, sheet="new").points == PLANTED
    with pytest.raises(FileError, match="no sheet 'newer'; the sheets are 'old', 'new'"):
        read(content, sheet="newer")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(data=[*TABLE, [None, 1]]), r"row 4 \(sheet row 5\), column x"),
        (workbook(data=[*TABLE, [datetime.date(2019, 5, 1), 1]]), "'2019-05-01' is not a number"),
        (workbook(data=[["x", "y"], [1, "=A2*2"], [2, "=A3*2"]]), "cell B2 holds a formula"),
        (workbook(data=[]), "empty"),
        (workbook(data=TABLE)[:300], "not a readable xlsx"),
        (npy(np.ones((3, 2)))[:-5], "not a readable npy"),
        (npy(np.array([Fraction(1)]), allow_pickle=True), "not a readable npy"),
        (npy(np.ones((2, 2, 2))), "shape"),
        (npy(np.ones((0, 2))), "shape"),
        (npy(np.ones((2, 2), complex)), "complex"),
        (npy(np.array([[1, 2], [3, np.inf]])), "row 2, column 2: 'inf' is not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(FileError, match=message):
        read(content)


def test_arrays_are_not_rounded():
    big = 2**63 + 1
    assert read(npy(np.array([big, 1], np.uint64))).points == [[big], [1]]
    assert read(npy(np.array([[0.1, 2]], ">f8"))).points == [[Fraction(0.1), 2]]
    records = np.array([(big, 0.1, "a")], [("x", "u8"), ("y", "f4"), ("kind", "U1")])
    assert read(npy(records))[:3] == ([[big, Fraction(13421773, 2**27)]], ["x", "y"], [["a"]])
