"""Text files as people save them hold the numbers that were planted in them."""

import csv
import io
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacthd._files.table import FileError
from tests.cli.reading import read, rows

PLANTED = rows("1.5 20; 2.25 -3; 7 0.1")

NAMED = {
    "clean": "x,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "no final line end": "x,y\n1.5,20\n2.25,-3\n7,0.1",
    "mixed line ends": "x,y\r\n1.5,20\r2.25,-3\n7,0.1\r\r\n\x1a",
    "blank rows": "\n\nx,y\n\n1.5,20\n  \n2.25,-3\n,\n7,0.1\n,\n,\n",
    "padding": " x , y \n1.5 ,\t20\n 2.25,-3\u00a0\n7,0.1\x00\n",
    "padded quotes": '"x" , "y"\n"1.5" , "20"\n"2.25" , "-3" \n"7" , "0.1"\n',
    "trailing separators": "x,y,\n1.5,20,\n2.25,-3,\n7,0.1,\n",
    "trailing separators in rows only": "x,y\n1.5,20,\n2.25,-3,\n7,0.1,\n",
    "trailing separator in the header only": "x,y,\n1.5,20\n2.25,-3\n7,0.1\n",
    "empty first column": ",x,y\n,1.5,20\n,2.25,-3\n,7,0.1\n",
    "empty named column": "x,note,y\n1.5,,20\n2.25,NA,-3\n7,,0.1\n",
    "decimal commas": "x;y\n1,5;20\n2,25;-3\n7;0,1\n",
    "decimal commas and tabs": "x\ty\n1,5\t20\n2,25\t-3\n7\t0,1\n",
    "decimal commas and spaces": "x y\n1,5 20\n2,25 -3\n7 0,1\n",
    "quoted decimal commas": 'x,y\n"1,5",20\n"2,25",-3\n7,"0,1"\n',
    "declared separator": "sep=:\nx:y\n1.5:20\n2.25:-3\n7:0.1\n",
    "aligned with spaces": "   x     y\n 1.5    20\n2.25    -3\n   7   0.1\n",
    "aligned with tabs": "x\t\ty\n1.5\t\t20\n2.25\t-3\n7\t\t0.1\n",
    "markdown": "| x | y |\n|---|--:|\n| 1.5 | 20 |\n| 2.25 | -3 |\n| 7 | 0.1 |\n",
    "code fence": "```csv\nx,y\n1.5,20\n2.25,-3\n7,0.1\n```\n",
    "title": "Field notes\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "padded title": "Field notes,\n,\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "title with commas": "Plots A, B, and C\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "title with a year": "Field notes, 2019\n\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "title above spaces": "Field notes of 2019\nx y\n1.5 20\n2.25 -3\n7 0.1\n",
    "metadata": "Source:,survey\nSamples:,3\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "comments": "# made up, 2019\n# n = 3\nx,y\n1.5,20\n# 9,9\n2.25,-3\n7,0.1\n",
    "savetxt": "# x y\n1.5e+00 2.0e+01\n2.25e+00 -3e0\n7e0 1e-1\n",
    "savetxt with commas": "# x,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "units": "x,y\ncm,[kg]\n1.5,20\n2.25,-3\n7,0.1\n",
    "dashes for units": "x,y\n-,\n1.5,20\n2.25,-3\n7,0.1\n",
    "group names": "Size,Size\nx,y\n1.5,20\n2.25,-3\n7,0.1\n",
    "merged header cells": "x,Size,\n,y,kind\n1.5,20,a\n2.25,-3,b\n7,0.1,c\n",
    "footnote": "x,y\n1.5,20\n2.25,-3\n7,0.1\n\nSource: made up\n",
    "totals": "site,x,y\na,1.5,20\nb,2.25,-3\nc,7,0.1\nTotal,10.75,17.1\n",
    "R write.csv": '"","x","y"\n"4",1.5,20\n"9",2.25,-3\n"2",7,0.1\n',
    "R write.csv2": '"";"x";"y"\n"1";1,5;20\n"2";2,25;-3\n"3";7;0,1\n',
    "R write.table": '"x" "y"\n"4" 1.5 20\n"9" 2.25 -3\n"2" 7 0.1\n',
    "R write.table with tabs": "x\ty\n1\t1.5\t20\n2\t2.25\t-3\n3\t7\t0.1\n",
    "R write.table with names": "x y\nBig 1.5 20\nSmall 2.25 -3\nOdd 7 0.1\n",
    "title with as many words as a row": 'A b c\n"" x y\n0 1.5 20\n1 2.25 -3\n2 7 0.1\n',
    "printed frame": "      x     y\n0  1.50  20.0\n1  2.25  -3.0\n2  7.00   0.1\n",
    "pandas index": ",x,y\n0,1.5,20\n1,2.25,-3\n2,7,0.1\n",
    "pandas index saved twice": ",Unnamed: 0,x,y\n0,5,1.5,20\n1,3,2.25,-3\n2,8,7,0.1\n",
    "pandas two-level index": ",,x,y\n0,5,1.5,20\n0,3,2.25,-3\n2,8,7,0.1\n",
    "pandas index under a title": "Notes,,\n,x,y\n0,1.5,20\n1,2.25,-3\n2,7,0.1\n",
    "id column": "ID,x,y\n101,1.5,20\n102,2.25,-3\n107,7,0.1\n",
    "number sign column": "#,x,y\n1,1.5,20\n2,2.25,-3\n3,7,0.1\n",
    "counter with a full stop": "Obs.,x,y\n1,1.5,20\n2,2.25,-3\n4,7,0.1\n",
    "IDs saved as floats": "id,x,y\n101.0,1.5,20\n102.0,2.25,-3\n1.07e+02,7,0.1\n",
    "a counter saved as floats": "Obs;x;y\n1,0;1,5;20\n2,0;2,25;-3\n3,0;7;0,1\n",
    "row names moved last": "x,y,\n1.5,20,1\n2.25,-3,2\n7,0.1,3\n",
    "serial number": "S.No.,x,y\n1,1.5,20\n2,2.25,-3\n3,7,0.1\n",
    "samples that count": "Sample,x,y\n1,1.5,20\n2,2.25,-3\n3,7,0.1\n",
    "repeated IDs": "x,y,plantID\n1.5,20,7\n2.25,-3,7\n7,0.1,2\n",
    "an ID with a suffix": "patient_no,x,y\n31,1.5,20\n9c,2.25,-3\n12,7,0.1\n",
    "a sorted index": "index,x,y\n2,1.5,20\n0,2.25,-3\n1,7,0.1\n",
    "rounded means": "s;x;y\na;1,5;20\nb;2,25;-3\nc;7;0,1\nMean;3,6;5,70\nSD;3;12,5\n",
    "a sum beside a rate": "s,x,y\na,1.5,20\nb,2.25,-3\nc,7,0.1\nSum:,10.75,8\nMedian,2.25,0.1\n",
    "a last row rated average": "s,x,y\nhigh,1.5,20\nlow,2.25,-3\nAverage,7,0.1\n",
    "a last row called Max": "s,x,y\nAda,1.5,20\nBo,2.25,-3\nMax,7,0.1\n",
    "rows commented out": "s,x,y\n#o,0,0\na,1.5,20\nb,2.25,-3\nc,7,0.1\n#d,8,8\n",
    "numbers commented out": "x,y\n1.5,20\n#6,6\n2.25,-3\n7,0.1\n",
    "a quoted label with #": 's,x,y\na,1.5,20\n"#2",2.25,-3\n#N/A,7,0.1\n',
    "ditto marks": 's,x,y\nfen,1.5,20\n",2.25,-3\n",7,0.1\n',
    "ditto marks in the middle": 'x,s,y\n1.5,",20\n2.25,",-3\n7,",0.1\n',
    "ditto marks last": 'x;y;s\n1,5;20;fen\n2,25;-3;"\n7;0,1;"\n',
    "stray quotes": 's\tx\ty\n"Old\t1.5\t20\nNew\t2.25\t-3\npipe 2"\t7\t0.1\n',
    "an address on two lines": 'x,y,s\n1.5,20,"1 Elm St\nHull, 5, UK"\n2.25,-3,b\n7,0.1,c\n',
    "no-break spaces as padding": "x\u00a0y\n1.5\u00a020\n2.25\u00a0\u00a0-3\n7 \u00a00.1\n",
    "printed years": "        x    y\n1999  1.5   20\n1987 2.25   -3\n2004    7  0.1\n",
    "printed decimal row names": "       x    y\n0.5  1.5   20\n1.5 2.25   -3\n3.1    7  0.1\n",
    "R write.table of years": "x y\n1987 1.5 20\n1999 2.25 -3\n2004 7 0.1\n",
    "R write.table of a subset": "x\ty\n17\t1.5\t20\n4\t2.25\t-3\n9\t7\t0.1\n",
    "R write.table of a resample": '"x" "y"\n"4" 1.5 20\n"9" 2.25 -3\n"4.1" 7 0.1\n',
    "quotation above": '"Seeds," a report of 1990\nx,y\n1.5,20\n2.25,-3\n7,0.1\n',
    "quotation never closed": '"Seeds\n\nx;y\n1,5;20\n2,25;-3\n7;0,1\n',
    "quotation on two lines": '"Seeds of\nwheat" (1990)\n\n"x","y"\n1.5,20\n2.25,-3\n7,0.1\n',
    "quotation below": 'x,y\n1.5,20\n2.25,-3\n7,0.1\n\n"Seeds" by the author\n',
    "ARFF": "% a note\n@RELATION r\n@attribute x REAL\n@attribute 'k 1' {1,'2, b'}\n"
    "@attribute 'y' numeric % cm\n@attribute d date 'yyyy'\n\n@DATA\n1.5,1,20,2001\n% 9,1,9\n"
    "2.25, '2, b', -3, ?\n{0 7, 2 0.1} % sparse\n",
    "labels that start with #": "tag,x,y\n#1,1.5,20\n#2,2.25,-3\n#3,7,0.1\n",
    "labels with numbers": "s,x,y\nSample 1,1.5,20\nSample 2,2.25,-3\nSample 3,7,0.1\n",
    "labels with delimiters": 'x,y,s\n1.5,20,"a,b;c"\n2.25,-3,"d\n""e"""\n7,0.1,f\tg;h\n',
    "labels like Fortran": "x,y,well\n1.5,20,1D3\n2.25,-3,2D4\n7,0.1,1D5\n",
    "dates": "day,x,y\n2019-01-02,1.5,20\n03/01/2019,2.25,-3\n04.01.2019,7,0.1\n",
    "other spellings": "x,y\n+15E-1,2.0D+01\n9/4,\u22123\n\uff17.,.1\n",
    "percent and currency": "x,y\n150%,$20\n225 %,-$3\n700%,$0.10\n",
}

UNNAMED = {
    "commas": "1.5,20\n2.25,-3\n7,0.1\n",
    "commas and spaces": "1.5, 20\n2.25, -3\n7, 0.1\n",
    "decimal commas": "1,5;20\n2,25;-3\n7;0,1\n",
    "decimal commas and spaces": "1,5 20\n2,25 -3\n7 0,1\n",
    "labels last": "1.5,20,a\n2.25,-3,b\n7,0.1,c\n",
    "labels first": "Site 1\t1.5\t20\nSite 2\t2.25\t-3\nSite 3\t7\t0.1\n",
    "title": "Notes\n1.5,20\n2.25,-3\n7,0.1\n",
    "padded title": "Notes,\n1.5,20\n2.25,-3\n7,0.1\n",
    "title above spaces": "Notes on the plots\n1.5 20\n2.25 -3\n7 0.1\n",
    "comment that is no header": '# note\n"1.5" "20"\n"2.25" "-3"\n"7" "0.1"\n',
    "quoted commas between spaces": '1,5 "a, b" 20\n2,25 "a, b" -3\n7 "a, b" 0,1\n',
    "title above quoted cells": 'Notes\n"1.5","20"\n"2.25","-3"\n"7","0.1"\n',
    "comment with the sizes": "#3 2 1\n1.5 20\n2.25 -3\n7 0.1\n",
    "byte-order mark": "\ufeff1.5,20\n2.25,-3\n7,0.1\n",
}


@pytest.mark.parametrize("text", NAMED.values(), ids=NAMED)
def test_files_with_a_header(text):
    assert read(text)[:2] == (PLANTED, ["x", "y"])


@pytest.mark.parametrize("text", UNNAMED.values(), ids=UNNAMED)
def test_files_without_a_header_lose_no_row(text):
    reading = read(text)
    assert reading.points == PLANTED
    assert "no header" in reading.notes


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1,2,3\n4,5,6\n7,8,10\n", "1 2 3; 4 5 6; 7 8 10"),
        ("0,1\n1,0\n", "0 1; 1 0"),
        ("3\n1\n2\n", "3; 1; 2"),
        ("body mass\n3\n1.5\n", "3; 1.5"),
        ('"x"\n"1" 3.5\n"2" 1\n', "3.5; 1"),
        (",0\n0,3.5\n1,1\n", "3.5; 1"),
        (",0,1\n0,3.5,2\n1,1,4\n", "3.5 2; 1 4"),
        ("x,y\n1,2\n", "1 2"),
        ('"","1990","1995"\n"a",1,2\n"b",3,4\n', "1 2; 3 4"),
        ('"0.5","1"\n1,2\n3,4\n', "1 2; 3 4"),
        ('"1990" "1995"\n"1" 1 2\n"2" 3 4\n', "1 2; 3 4"),
        ("  1990 1995\na    1    2\nb    3    4\n", "1 2; 3 4"),
        ("Yields\n,1995,1990\n0,1,2\n1,3,4\n", "1 2; 3 4"),
        (",1990\na,1\nb,3\n", "1; 3"),
        ('"1,5","2,5"\n3,4\n5,6\n', "1.5 2.5; 3 4; 5 6"),
        ("x,y\n1/2,-4/6\n2/3,2/8\n3/4,0/5\n", "1/2 -2/3; 2/3 1/4; 3/4 0"),
        ("x\n0/8\n4/8\n9/8\n", "0; 1/2; 9/8"),
        ("x\n1/12\n2\n5/12\n", "1/12; 2; 5/12"),
        ("obs,ID\n3,0.5\n3,2\n", "3 0.5; 3 2"),
        ("number,y\n30,1\n12,2\n", "30 1; 12 2"),
        ("NO,CO\n19,1\n4,2\n61,3\n", "19 1; 4 2; 61 3"),
        ("index,y\n99.5,1\n100,2\n", "99.5 1; 100 2"),
        ("NO,x\n41,3\n42,1\n43,4\n44,1\n45,5\n", "3; 1; 4; 1; 5"),
        ("x,y\n0,0\n1,0\n0,1\n1,1\n2,2\n", "0 0; 1 0; 0 1; 1 1; 2 2"),
        ("x\n0\n0\n0\n0\n0\n0\n1\n1\n", "0; 0; 0; 0; 0; 0; 1; 1"),
        ("s,x\na,1\nb,9\nAll,10\n", "1; 9"),
        ("s;x\na;1,5\nb;9\nSumme;10,5\n", "1.5; 9"),
        ("ID,OD\n8,10\n12,15\n", "8 10; 12 15"),
        ("s,x\nAverage,1\nGood,3\nAverage,2\n", "1; 3; 2"),
        ("4\u00a0100\t2\n12\u00a0750\t3\n", "4100 2; 12750 3"),
        ("4 100\t2\n12 750\t3\n", "4100 2; 12750 3"),
        ("4\u202f100\u202f000 2\n750 3\n", "4100000 2; 750 3"),
        ("loyer\n4\u202f100,5\n1\u202f750,25\n", "4100.5; 1750.25"),
        ("PAR1,X\n1,2\n", "1 2"),
        ("A\n3\n2\n", "3; 2"),
        ("@relation r\n@attribute a real\n@attribute b integer\n@data\n{1 3}\n{}\n", "0 3; 0 0"),
        ("Na\n1\n2\n", "1; 2"),
        ("   body mass  wing span\n0  1.5  2\n1  3  4\n", "1.5 2; 3 4"),
        ("city  x\nNew York  1\nRome  2\nOslo  3\n", "1; 2; 3"),
        ('x "y, cm"\n1 5 1,5\n2 6 2,5\n', "5 1.5; 6 2.5"),
        ("length\tbody mass\n1\t2.5\t3\n2\t9\t4\n", "2.5 3; 9 4"),
        ("x y s\n1 6,1 a\n2 0,9 a\n2,5 3 a\n6,5 9 a\n", "1 6.1; 2 0.9; 2.5 3; 6.5 9"),
        ('x,y\n"1,234.5",1\n987,2\n', "1234.5 1; 987 2"),
        ("x;y\n1.234;0,5\n987;2\n", "1234 0.5; 987 2"),
        ("x;y\n1\u202f234,5;1'000\n987;2\n", "1234.5 1000; 987 2"),
        ("x;y\n1,234;5,678\n2,345;6,789\n", "1.234 5.678; 2.345 6.789"),
        ("x,y\n1.234,5\n987,6\n", "1.234 5; 987 6"),
        ("x\n0.1000000000000000000001\n1e-400\n", "0.1000000000000000000001; 1e-400"),
        ("x\n9007199254740993\n1\n", "9007199254740993; 1"),
    ],
)
def test_other_shapes_and_spellings(text, numbers):
    assert read(text).points == rows(numbers)


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *[(name, "é中") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")],
        *[(name, "é中") for name in ("utf-16-le", "utf-16-be")],
        *[("cp1252", label) for label in ("Côte d\u2019Azur", "Zürich", "Malmö")],
        ("cp1251", "Пшеница яровая"),
        ("cp932", "はなびらの長さ"),
    ],
)
def test_encodings(encoding, label):
    reading = read(f"x,y,s\n1.5,20,{label}\n2.25,-3,b\n7,0.1,c\n".encode(encoding))
    assert (reading.points, reading.labels) == (PLANTED, [[label, "b", "c"]])
    assert ("--encoding" in reading.notes) == encoding.startswith("cp")


@pytest.mark.parametrize("price", ["£{}", "{}\u00a0€", "{},00\u00a0€"])
@pytest.mark.parametrize("header", ["", "x;y\n"])
def test_a_wrong_code_page_never_turns_prices_into_labels(header, price):
    content = (header + "".join(f"{price.format(k)};{k + 7}\n" for k in (31, 5, 64))).encode(
        "cp1252"
    )
    try:
        reading = read(content)
    except FileError as error:
        assert "--encoding cp1252" in str(error)  # noqa: PT017
        reading = read(content, encoding="cp1252")
    assert reading.points == rows("31 38; 5 12; 64 71")


def test_the_encoding_is_judged_from_the_whole_file():
    assert read("x,s\n" + f"1,{'a' * 1000}\n" * 300 + "2,中\n").labels[0][-1] == "中"


@pytest.mark.parametrize(
    ("text", "option", "hints", "numbers"),
    [
        ("x\n1,5\n2,25\n7\n", "--decimal ,", {"decimal": ","}, "1.5; 2.25; 7"),
        ("notes\n7,5\n2,25\n", "--delimiter ,", {"delimiter": ","}, "7 5; 2 25"),
        ('x,y\n"1,234",1\n987,2\n', "--decimal .", {"decimal": "."}, "1234 1; 987 2"),
        ("x\ty\n1,234\t1\n987\t2\n", "--decimal ,", {"decimal": ","}, "1.234 1; 987 2"),
        ("x;y\n1.234;1\n987;2\n", "--decimal ,", {"decimal": ","}, "1234 1; 987 2"),
        ("land,2019,2020\na,1,2\nb,3,4\n", "--header 1", {"header": 1}, "1 2; 3 4"),
        ("2019,2020\n1,2\n", "--header 0", {"header": 0}, "2019 2020; 1 2"),
        ("0,1\n" + "0.5,2\n" * 10, "--header 1", {"header": 1}, ";".join(["0.5 2"] * 10)),
        (
            "400,410,420\n" + "0.5,2,1\n" * 10,
            "--header 1",
            {"header": 1},
            "0.5 2 1;" * 9 + "0.5 2 1",
        ),
        ("x,50\n1,2\n3,4\n", "--header 1", {"header": 1}, "1 2; 3 4"),
        ("My data\n7 1 2\n3 4 5\n", "--header 0", {"header": 0}, "7 1 2; 3 4 5"),
        ("My data\n1990 1 2\n1995 4 5\n", "--header 1", {"header": 1}, "1 2; 4 5"),
        ("x,y\n7,1,2\n9,4,5\n", "--header 1", {"header": 1}, "1 2; 4 5"),
        ("Yields\nland,2019,2020\na,1,2\nb,3,4\n", "--header 2", {"header": 2}, "1 2; 3 4"),
        ("land,2019\na,1\nb,3\n", "--header 1", {"header": 1}, "1; 3"),
        ("5\t20\n0.5\t1\t2\n1.5\t3\t4\n", "--header 1", {"header": 1}, "1 2; 3 4"),
        ("x\ty\n0.5\t1\t2\n1.5\t3\t4\n", "--header 1", {"header": 1}, "1 2; 3 4"),
        (",5,20\na,1,2\nb,3,4\n", "--header 1", {"header": 1}, "1 2; 3 4"),
        ("s,x\na,1\nb,9\nMean,3\n", "line 4 .*--footer 1 or --footer 0", {"footer": 1}, "1; 9"),
        ("x\n3\n1\n4\n1\n5\n9\n23\n", "line 8 is the sum", {"footer": 1}, "3; 1; 4; 1; 5; 9"),
        ("s,x\nBP,1\nEsso,9\nTotal,4\n", "--footer 0", {"footer": 0}, "1; 9; 4"),
        ("s,x\na,1\nb,9\nMin,1\nMax,9\nSum,10\n", "--footer 3", {"footer": 3}, "1; 9"),
        ("loyer\n4 100,5\n1 750,25\n", "--delimiter tab", {"delimiter": "\t"}, "4100.5; 1750.25"),
        ("x:y\n1:2\n3:4\n", "--delimiter", {"delimiter": ":"}, "1 2; 3 4"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, hints, numbers):
    with pytest.raises(FileError, match=option):
        read(text)
    assert read(text, **hints).points == rows(numbers)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("m", "1/86 3/86 5/86"),
        ("m", "11/1999 12/1999 1/2000"),
        ("m", "1999/11 1999/12 2000/1"),
        ("m", "85/86 86/87 87/88"),
        ("m", "01/3 02/3 04/3"),
        ("m", "30/5 31/5 1/6"),
        ("m", "14/3 15/3 16/3"),
        ("date", "1/3 2/3 4/3"),
        ("bp", "121/80 137/91 110/73"),
        ("score", "40/50 7/45 33/60"),
        ("day", "20190131 20190201 20190202"),
        ("visit_date", "43891 43892 43920"),
        ("zip", "02134 10001 94110"),
        ("obs", "31 7 12"),
        ("index", "100 101 104"),
        ("index", "97 112 103"),
        ("NO", "11 15 40"),
        ("NO", "41 42 43"),
    ],
)
def test_a_column_that_may_hold_codes_is_refused_until_it_is_chosen_or_left_out(name, cells):
    text = f"x,{name},y\n" + "".join(f"5,{cell},6\n" for cell in cells.split())
    with pytest.raises(FileError, match=f"column {name}: .*--columns 1,3, or .*--columns 1-3"):
        read(text)
    assert read(text, columns="1,3").points == [[5, 6]] * 3
    assert read(text, columns="1-3").points == [[5, Fraction(c), 6] for c in cells.split()]


ARFF = "@relation r\n@attribute x real\n@attribute y real\n@data\n1,2\n"
BAD_CELLS = ["", "NA", "NaN", "inf", "n/a", "#DIV/0!", "about 5", "1.2.3", "10²", "5 cm", "1/0"]


@pytest.mark.parametrize("cell", BAD_CELLS)
@pytest.mark.parametrize("header", ["x,y\n", ""])
@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_one_bad_cell_is_an_error_or_an_omitted_row(cell, header, column, row):
    cells = [["1.5", "20"], ["2.25", "-3"], ["7", "0.1"]]
    cells[row][column] = cell
    text = header + "".join(",".join(line) + "\n" for line in cells)
    name = "xy"[column] if header else column + 1
    place = rf"row {row + 1} \(line {row + 1 + bool(header)}\), column {name}: .*--omit-missing"
    with pytest.raises(FileError, match=place):
        read(text)
    reading = read(text, omit_missing=True)
    assert reading.points == PLANTED[:row] + PLANTED[row + 1 :]
    assert "Omitted 1 of 3 rows" in reading.notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        pytest.param(
            "x,y\n1,2\n" + "1" * 200_000 + ",2\n", "line 3: a cell of over", id="long cell"
        ),
        (" \n\n", "empty"),
        ("x,y\n", "no rows of numbers"),
        ("x,y\nNA,NA\n1,2\n3,4\n", r"row 1 \(line 2\), column x"),
        ("x,y,s\n,,a\n1,2,b\n3,4,c\n", r"row 1 \(line 2\), column x"),
        ("x\nabout 5\n1\n2\n", r"row 1 \(line 2\), column x"),
        ("x,y\n1,2\nx,y\n3,4\n", r"row 2 \(line 3\), column x"),
        ("x,y\n1,2\n3\n5,6\n", r"row 2 \(line 3\), column y"),
        ("x;y\n1,5;2\n2.5;4\n3,5;6\n", "'2.5' is not a number with a decimal comma"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells"),
        ("x y z\n1 2 3\n4 6\n7 8 9\n", "line 3 has 2 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "header has 2 cells and the rows have 4"),
        ('x,s\n1,"a\n2,b\n3,c\n', "line 2: a quoted cell"),
        ("x,y\n1,2\n3,1e999999999\n", r"row 2 \(line 3\), column y.*size limit"),
        (b"\x1f\x8b\x08\x08\x01\x02\x03\x04", "not a readable gzip"),
        (b"\x01\x02\x03\x04", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "save it as CSV"),
        ("s,x\n#1,5\n#2,6\nnew,7\n", "line 2 starts with #"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        ('x,y\n1,2\n"3"4,5\n6,7\n', r"row 2 \(line 3\), column x"),
        ("x,y\n5,2\n12g,3\n14,7\n", r"row 2 \(line 3\), column x"),
        ("x,y\n1,2\n(2.5),3\n", "may mean -2.5 or 2.5"),
        ("x,y\n1,2\n2.5-,3\n", "may mean -2.5 or 2.5"),
        (ARFF + "?,3\n", r"row 2 \(line 6\), column x"),
        (ARFF + "3\n", "line 6 has 1 values for 2"),
        (ARFF + "3,4,{2}\n", "line 6 has an instance weight"),
        (ARFF + "{2 1}\n", "line 6: write a sparse row"),
        (ARFF.replace("@data", ""), "needs @attribute lines and then @data"),
        ("s,x\n#a,1\n#b,2\nc,3\n", "line 2 starts with #, as most rows do"),
        (b"\xff\xfex\x00\n\x001", "--encoding"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(FileError, match=message):
        read(content)


def test_a_bad_cell_far_down_is_found():
    text = "x,y\n" + "1.5,2\n" * 5000 + "oops,2\n" + "1.5,2\n"
    with pytest.raises(FileError, match=r"row 5001 \(line 5002\), column x"):
        read(text)


def test_notes_say_what_was_used_and_left_out():
    notes = read("Notes\n,x,empty,y,kind\n0,1,,2,a\n1,3,,4,b\nTotal,4,,6,\n").notes
    for part in ("Coordinates: x, y.", "Row names: column 1.", "Labels: kind.", "Not used: empty."):
        assert part in notes
    assert "line 1 ('Notes'), line 5 ('Total 4 6')" in notes
    assert "line 3 ('#b 5')" in read("s,x\na,1\n#b,5\nc,2\n").notes


def test_doubtful_columns_get_a_note():
    text = "t,x,model\n" + "".join(f"{i},0.5,{'911' if i == 1 else 'T'}\n" for i in range(1, 9))
    reading = read(text)
    assert reading.names == ["t", "x"]
    assert "Column t only counts the rows" in reading.notes
    assert "Column model is mostly text, but 1 of" in reading.notes
    assert "until cells like '5 cm' are bare numbers" in read("x,y\n1,5 cm\n2,6.5 cm\n").notes
    assert "'1.234' is read as 1234" in read("x;y\n1,5;1\n1.234;2\n").notes


@pytest.mark.parametrize(
    ("columns", "numbers"),
    [("c,A", "3 1"), ("2-3", "2 3"), ("b, cm", "2"), ('"b, cm",1', "2 1"), ("4,1-2", "4 1 2")],
)
def test_choosing_columns(columns, numbers):
    assert read('a,"b, cm",c,c2\n1,2,3,4\n', columns=columns).points == rows(numbers)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("z", "no column 'z'; the columns are a, a, s"),
        ("a", "columns 1 and 2 are named 'a'"),
        ("1-9", "last column is 3"),
        ("s", "column s: 'p' is not a number"),
        ("", "no column"),
    ],
)
def test_bad_column_choices(columns, message):
    with pytest.raises(FileError, match=message):
        read("a,a,s\n1,2,p\n", columns=columns)


@st.composite
def saved_files(draw):
    """Every habit in any combination: (bytes, the numbers)."""
    width = draw(st.integers(2, 4))
    number = st.builds(Decimal.scaleb, st.integers(-999, 999).map(Decimal), st.integers(-2, 0))
    table = draw(st.lists(st.lists(number, min_size=width, max_size=width), min_size=2, max_size=8))
    delimiter = draw(st.sampled_from(",;\t| "))
    mark = draw(st.sampled_from(".,"))
    lines = [[str(entry).replace(".", mark) for entry in row] for row in table]
    header = ["length", "body mass", "Höhe, cm", "x2"][:width]
    if label := draw(st.sampled_from([None, "setosa", "Site 4", "a, b", "é;ü"])):
        at = draw(st.integers(0, width))
        header.insert(at, "kind")
        for line in lines:
            line.insert(at, label)
    style = draw(st.sampled_from(["none", "plain", "index", "R"]))
    if style in ("index", "R"):
        lines = [[str(i), *line] for i, line in enumerate(lines, style == "R")]
    if style != "none":
        lines.insert(0, ["", *header] if style == "index" else header)

    text = io.StringIO()
    quoting = csv.QUOTE_ALL if draw(st.booleans()) else csv.QUOTE_MINIMAL
    if delimiter == " " and style == "index":
        quoting = csv.QUOTE_ALL
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text.write(draw(st.sampled_from(["", "", f"Survey of the north field{end}", f"# note{end}"])))
    text.write(end * draw(st.integers(0, 1)))
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end)
    for line in lines:
        writer.writerow(line)
        text.write(end * draw(st.sampled_from([0, 0, 0, 1])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return text.getvalue().encode(encoding), [list(map(Fraction, row)) for row in table], style


@given(saved_files())
def test_combined_habits_are_never_misread(saved):
    content, numbers, style = saved
    try:
        reading = read(content)
    except FileError as error:
        # Only whole numbers between bare commas, with no header that fits, are ambiguous.
        reading = read(content, delimiter=",")
        assert "either two numbers or one" in str(error)  # noqa: PT017
        assert style == "none"
    assert reading.points == numbers
