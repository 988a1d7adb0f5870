"""Cells of a workbook that look like data and are none: totals and errors."""

import io
import zipfile

import pytest

from exacthd._files.table import FileError
from tests.cli.reading import read, rows
from tests.cli.saving import by_xlsxwriter, edited, ods, ods_row, zipped

LINES = [["x", "y"], [1, 5], [2, 3], [4, 9]]
PLANTED = rows("1 5; 2 3; 4 9")


@pytest.mark.parametrize(
    "totals",
    [
        [{"total_function": "max", "total_value": 4}, {"total_function": "sum"}],
        [{"total_string": "Gesamt"}, {"total_function": "=MAX(C3:C5)", "total_value": 9}],
    ],
)
@pytest.mark.parametrize("total_row", [True, False])
def test_the_totals_row_that_a_table_declares(totals, total_row):
    def add_table(_book, sheet):
        columns = [
            {"header": h} | (t if total_row else {}) for h, t in zip("xy", totals, strict=True)
        ]
        options = {"data": LINES[1:], "columns": columns, "total_row": total_row}
        sheet.add_table(1, 1, 4 + total_row, 2, options)

    reading = read(by_xlsxwriter([], add_table))
    assert reading.points == PLANTED
    assert ("Skipped as not data: sheet row 6" in reading.notes) is total_row


def with_last_row(first, second):
    def finish(_book, sheet):
        sheet.write_formula(4, 0, first, None, 7)
        sheet.write_formula(4, 1, second, None, 17)

    return by_xlsxwriter(LINES, finish)


def test_a_last_row_of_sums_is_no_point():
    content = with_last_row("=SUM(A2:A4)", "=SUM($B$2:$B$4)")
    copied = edited(
        content,
        ("<f>SUM(A2:A4)", '<f t="shared" si="0" ref="A5:B5">SUM(A2:A4)'),
        ("<f>SUM($B$2:$B$4)</f>", '<f t="shared" si="0"/>'),
    )
    assert read(content).points == read(copied).points == PLANTED


@pytest.mark.parametrize("second", ["=SUM(A2:A4)", "=B4+8", "=SUM(B2:B4)*1", "=SUM(Other!B2:B4)"])
def test_a_last_row_with_any_other_formula_is_a_point(second):
    assert read(with_last_row("=SUM(A2:A4)", second)).points == [*PLANTED, [7, 17]]


def cell(formula, value, shown, more=""):
    kind = f'office:value-type="float" office:value="{value}"'
    start = f'<table:table-cell table:formula="of:={formula}" {kind}>'
    return f"{start}{more}<text:p>{shown}</text:p></table:table-cell>"


def ods_with(*last):
    return ods(*(ods_row(*line) for line in [*LINES, last]))


def test_a_last_row_of_sums_in_ods():
    content = ods_with(cell("SUM([.A2:.A4])", 7, 7), cell("SUBTOTAL(109;[.B2:.B4])", 17, 17))
    assert read(content).points == PLANTED


@pytest.mark.parametrize("shown", ["#DIV/0!", "#NV", "#¡VALOR!", "Err:502"])
def test_an_error_that_ods_stores_as_zero_is_missing(shown):
    content = ods_with(3, cell("1/0", 0, shown))
    assert read(content, omit_missing=True).points == PLANTED
    with pytest.raises(FileError, match=r"row 4 .*column y: '#"):
        read(content)


@pytest.mark.parametrize("shown", ["0", "###", "#0", "-"])
def test_a_true_zero_in_ods(shown):
    comment = "<office:annotation><text:p>#check</text:p></office:annotation>"
    assert read(ods_with(3, cell("1-1", 0, shown, comment))).points == [*PLANTED, [3, 0]]


def test_durations_in_ods_do_not_wrap():
    spans = [
        f'<table:table-cell office:value-type="time" office:time-value="PT{hours}H00M00S"/>'
        for hours in ("01", "25")
    ]
    [labels] = read(ods(ods_row("x", "t"), ods_row(1, spans[0]), ods_row(2, spans[1]))).labels
    assert len(set(labels)) == 2


@pytest.mark.parametrize("absent", [["mimetype"], ["mimetype", "META-INF/manifest.xml"]])
def test_an_ods_file_needs_only_its_content(absent):
    archive = zipfile.ZipFile(io.BytesIO(ods_with(3, 0)))
    content = zipped(
        {name: archive.read(name) for name in archive.namelist() if name not in absent}
    )
    assert read(content).points == [*PLANTED, [3, 0]]
