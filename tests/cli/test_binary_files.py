"""Workbooks and npy files."""

import datetime
from fractions import Fraction

import numpy as np
import pytest
import xlwt

from exacthd._files.table import FileError
from tests.cli.reading import read, rows
from tests.cli.saving import by_xlsxwriter, edited, ods, ods_row, saved, workbook

TABLE = [["x", "y"], [0.1, 3], [1.234, -2.5e-7], [987, 123456789.012345]]
PLANTED = rows("0.1 3; 1.234 -2.5e-7; 987 123456789.012345")


def npy(array, **options):
    return saved(lambda file: np.save(file, array, **options))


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


def test_a_strict_workbook():
    old, new = "schemas.openxmlformats.org", "purl.oclc.org/ooxml"
    content = edited(
        by_xlsxwriter([[*line, "day"] for line in TABLE]),
        (f"{old}/spreadsheetml/2006/main", f"{new}/spreadsheetml/main"),
        (f"{old}/officeDocument/2006/relationships", f"{new}/officeDocument/relationships"),
        ('r="C2" t="s"><v>2<', 'r="C2" t="d"><v>2019-01-02T00:00:00<'),
    )
    assert read(content)[:3] == (PLANTED, ["x", "y"], [["2019-01-02", "day", "day"]])


def test_texts_in_several_runs_and_cells_without_a_reference():
    runs = "<r><t>le</t></r><r><t>ngth</t></r><rPh><t>sound</t></rPh>"
    content = edited(by_xlsxwriter(TABLE), ("<t>x</t>", runs), (' r="B3"', ""), (' r="3"', ""))
    assert read(content)[:2] == (PLANTED, ["length", "y"])


def test_far_cells_cost_nothing():
    def finish(book, sheet):
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
        sheet.write("XFD2", "check")

    content = by_xlsxwriter(TABLE, finish)
    assert read(content)[:3] == (PLANTED, ["x", "y"], [["check", "", ""]])
    assert "Labels: column 16384" in read(content).notes
    assert read(content, columns="2-100").names == ["y"]


FORMULAS = [["x", "y", "sum"], [1, 2, "=A2+B2"], [3, 4, "=A3+B3"]]
NO_RESULT = '<table:table-cell table:formula="of:=[.A2]+[.B2]"/>'
CALCULATED = ' fullCalcOnLoad="1"', ""


@pytest.mark.parametrize(
    "content",
    [
        by_xlsxwriter(FORMULAS),
        by_xlsxwriter(FORMULAS, lambda book, _: book.set_calc_mode("manual")),
        by_xlsxwriter(FORMULAS, lambda _, sheet: sheet.write_formula("C2", "=A2+B2", None, 3)),
        by_xlsxwriter(FORMULAS, lambda _, s: s.write_array_formula("C2:C3", "{=A2:A3}", None, 1)),
        workbook(data=FORMULAS),
        edited(
            by_xlsxwriter(FORMULAS),
            CALCULATED,
            ("><f>", ' t="str"><f>'),
            ("<v>0</v></c></r", "</c></r"),
        ),
        ods(ods_row(*FORMULAS[0]), ods_row(1, 2, NO_RESULT), ods_row(3, 4, NO_RESULT)),
    ],
    ids=["zeros", "manual", "one zero", "array", "no value", "no text", "ods"],
)
def test_a_formula_that_was_never_calculated_is_refused_if_it_is_used(content):
    for omit_missing in (False, True):
        with pytest.raises(FileError, match=r"column sum: the formula .* never calculated"):
            read(content, omit_missing=omit_missing)
    assert read(content, columns="x,y").points == rows("1 2; 3 4")


def test_calculated_formulas_may_give_zero_or_empty_text():
    zeros = edited(by_xlsxwriter(FORMULAS), CALCULATED)
    assert read(zeros).points == rows("1 2 0; 3 4 0")
    empty = edited(zeros, ("><f>", ' t="str"><f>'), ("</f><v>0</v>", "</f><v></v>"))
    assert read(empty).points == rows("1 2; 3 4")
    shown = NO_RESULT.replace("/>", "><text:p/></table:table-cell>")
    assert read(ods(ods_row(1, 2, shown), ods_row(3, 4, shown))).points == rows("1 2; 3 4")


def test_an_uncalculated_total_is_skipped_like_any_other():
    lines = [["site", "x"], ["a", 1], ["b", 2], ["Total", "=SUM(B2:B3)"]]
    assert read(by_xlsxwriter(lines)).points == rows("1; 2")


def test_xls():
    book = xlwt.Workbook()
    book.add_sheet("notes").write(0, 0, "Made up")
    sheet = book.add_sheet("data")
    for i, line in enumerate([*TABLE, [5]], 1):
        for j, value in enumerate(line, 1):
            sheet.write(i, j, value)
        sheet.write(
            i, 3, datetime.date(2019, 1, i) if i > 1 else "day", xlwt.easyxf("", "D-MMM-YY")
        )
    sheet.row(5).set_cell_error(2, "#DIV/0!")
    days = ["2019-01-02", "2019-01-03", "2019-01-04"]
    assert read(saved(book.save), omit_missing=True)[:3] == (PLANTED, ["x", "y"], [days])
    with pytest.raises(FileError, match=r"sheet row 6\), column y: '#DIV/0!'"):
        read(saved(book.save))


def test_ods_with_repeats_and_an_empty_rest_of_the_sheet():
    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    lines = [ods_row(*line, rest) for line in TABLE]
    content = ods(ods_row(rest), *lines, ods_row(5, 6, repeats=2), ods_row(rest, repeats=10**6))
    assert read(content)[:2] == (PLANTED + rows("5 6; 5 6"), ["x", "y"])
    with pytest.raises(FileError, match=r"row 4 \(sheet row 6\), column y"):
        read(ods(ods_row(rest), *lines, ods_row(5)))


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
        (
            workbook(data=[["x", "y"], [1, "=A2*2"], [2, "=A3*2"]]),
            r"sheet row 2.*column y.*never calculated",
        ),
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


def test_a_field_of_no_use_in_npy_blocks_no_others():
    records = np.array([(1j, (1, 2), 3)], [("root", complex), ("pair", int, 2), ("x", int)])
    assert read(saved(lambda file: np.save(file, records))).points == [[3]]
