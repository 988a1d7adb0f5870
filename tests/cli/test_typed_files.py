"""Parquet, R, SPSS and Stata files: their numbers, gaps and labels."""

import datetime
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from exacthd._files.table import FileError
from tests.cli.reading import read, rows
from tests.cli.saving import saved

BIG = 2**60 + 1
R_FILES = Path(__file__).with_name("saved_by_r")


def from_r(name):
    return (R_FILES / name).read_bytes()


def parquet(columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file, row_group_size=2))


def stata(frame, **options):
    return saved(lambda file: frame.to_stata(file, write_index=False, **options))


def spss(frame, **options):
    pyreadstat.write_sav(frame, "data.sav", **options)
    return Path("data.sav").read_bytes()


def test_parquet_keeps_every_type():
    content = parquet(
        {
            "big": [BIG, None, 3],
            "price": [Decimal("1.234"), Decimal(2), Decimal("1e-9")],
            "parts": [[1], [], None],
            "x": [0.1, 1, 2],
            "code": ["7", "8", None],
            "ok": [True, None, False],
            "day": [datetime.date(2020, 1, 2)] * 3,
        }
    )
    reading = read(content, omit_missing=True)
    assert reading.points == [[BIG, Fraction("1.234"), 0.1], [3, Fraction("1e-9"), 2]]
    assert reading.labels == [["7", ""], ["TRUE", "FALSE"], ["2020-01-02"] * 2]
    assert "Not used: parts" in reading.notes
    assert "Column code is stored as text" in reading.notes
    assert read(content, columns="code,ok", omit_missing=True).points == [[7, 1]]
    with pytest.raises(FileError, match="row 2, column big: the value is missing"):
        read(content)


@pytest.mark.parametrize("name", [None, "year"])
def test_the_index_and_the_categories_of_pandas_are_no_coordinates(name):
    frame = pd.DataFrame({"x": [1, 2, 4], "dose": pd.Categorical([5, 9, 5])})
    reading = read(frame.set_axis(pd.Index([7, 3, 4], name=name)).to_parquet())
    assert (reading.points, reading.labels) == (rows("1; 2; 4"), [list("595"), list("734")])


@pytest.mark.parametrize("write", ["write_parquet", "write_csv"])
def test_the_index_of_pandas_is_known_after_polars_has_saved_it(write):
    frame = pl.from_arrow(pa.table(pd.DataFrame({"x": [1, 2, 4]}, [7, 3, 4])))
    assert read(saved(getattr(frame, write))).points == rows("1; 2; 4")


FLOATS = {"x": np.float32([0.1, 0.3]), "y": [0.3, 0.1]}


@pytest.mark.parametrize(
    "content",
    [
        saved(pl.DataFrame(FLOATS).write_parquet),
        *[stata(pd.DataFrame(FLOATS), version=version) for version in (114, 118)],
    ],
    ids=["Parquet", "old Stata", "Stata"],
)
def test_floats_have_both_readings_in_their_own_precision(run, write, content):
    command = "depth", write(content), "--point", "0.2,0.2", "--format", "json"
    assert run(*command).counts == run(*command, "--floats", "decimal").counts == [1]
    assert run(*command, "--floats", "binary").counts == [0]


@pytest.mark.parametrize("name", ["frame.rds", "ascii.rds", "version_2.rds", "one_table.RData"])
def test_a_data_frame_of_r(name):
    reading = read(from_r(name), omit_missing=True)
    assert reading[:2] == ([[0.1, 3], [2.5, -5]], ["x", "n"])
    days = ["2020-02-28", "2020-03-01"]
    assert reading.labels == [["10", ""], ["Zürich", ""], days, ["TRUE", ""], ["p", "r"]]
    assert read(from_r(name), columns="dose", omit_missing=True).points == rows("10; 20; 10")


def test_one_of_several_r_objects():
    content = from_r("two_tables.RData")
    with pytest.raises(FileError, match="'plots', 'grid'; pick one with --sheet"):
        read(content)
    assert read(content, sheet="grid")[:3] == (rows("1 4; 2 5; 3 6"), ["u", "v"], [list("abc")])
    with pytest.raises(FileError, match="no object 'other'"):
        read(content, sheet="other")


def test_the_special_columns_of_r():
    reading = read(from_r("special.rds"), omit_missing=True)
    assert reading.points == [[BIG, 1, 1, 5], [BIG, 3, 3, 7]]
    assert (reading.names, reading.labels) == (["big", "big", "pc.1", "pc.2"], [["f", "m"]])


SURVEY = pd.DataFrame(
    {"CaseID": [4, 9, 2], "age": [31.5, 99, 40], "mood": [1, 3, 5], "sex": [1, 2, 2]}
).assign(town=["a", "b", "c"])
MEANINGS = {"sex": {1: "f", 2: "m"}, "mood": {1: "low", 5: "high"}}


@pytest.mark.parametrize("options", [{}, {"compress": True}, {"row_compress": True}])
def test_spss(folder, options):
    content = spss(
        SURVEY.assign(day=datetime.date(2020, 1, 2)),
        variable_value_labels=MEANINGS,
        missing_ranges={"age": [99]},
        **options,
    )
    reading = read(content, omit_missing=True)
    assert reading[:2] == (rows("31.5 1; 40 5"), ["age", "mood"])
    assert reading.labels == [["4", "2"], ["f", "m"], ["a", "c"], ["2020-01-02"] * 2]
    assert "5 is labelled 'high' but not declared missing" in reading.notes
    assert read(content, columns="sex").points == rows("1; 2; 2")


def test_stata():
    frame = SURVEY.assign(age=[31.5, None, 40], month=pd.Timestamp("1960-03-01"))
    content = stata(frame, value_labels=MEANINGS, convert_dates={"month": "tm"})
    reading = read(content, omit_missing=True)
    assert reading[:2] == (rows("31.5 1; 40 5"), ["age", "mood"])
    assert reading.labels[:3] == [["4", "2"], ["f", "m"], ["a", "c"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (parquet({"x": [1, 2]})[:-20], "not a readable Parquet"),
        (parquet({"x": pa.array([], pa.int8())}), "empty"),
        (stata(SURVEY, version=118)[:-30], "not a readable Stata"),
        (b"$FL2@(#) SPSS", "not a readable SPSS"),
        (from_r("ascii.rds")[:200], "not a readable R"),
        (from_r("function.rds"), "no data frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(FileError, match=message):
        read(content)


def test_a_missing_library_is_named_with_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata.parser", None)
    with pytest.raises(FileError, match=r"rdata.*exacthd\[formats\]"):
        read(from_r("frame.rds"))


def test_parquet_names_may_be_dotted_or_repeated():
    arrays = [[{"b": 7}, {"b": 8}], [1, 2], [3, 4], [{"c": "u"}] * 2, [5, 6], ["p", "q"]]
    table = pa.table(arrays, ["a", "x", "a.b", "r", "x", "r.c"])
    reading = read(saved(lambda file: pq.write_table(table, file)))
    assert reading[:3] == (rows("1 3 5; 2 4 6"), ["x", "a.b", "x"], [["p", "q"]])


@pytest.mark.parametrize("encoding", ["DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY", "PLAIN"])
def test_parquet_text_in_any_encoding(encoding):
    table = pa.table({"x": [1, 2], "s": ["ab", None]})
    options = {"use_dictionary": False, "column_encoding": {"s": encoding}}
    reading = read(saved(lambda file: pq.write_table(table, file, **options)))
    assert (reading.points, reading.labels) == (rows("1; 2"), [["ab", ""]])


def test_a_period_is_a_label(folder):
    frame = pd.DataFrame({"x": [1, 2], "month": pd.PeriodIndex(["2021-11", None], freq="M")})
    content = frame.to_parquet()
    reading = read(content)
    assert (reading.points, reading.labels) == (rows("1; 2"), [["2021-11", ""]])
    # In a new process, pyarrow does not know the type.
    command = [sys.executable, "-m", "exacthd", "depth", "-"]
    result = subprocess.run(command, input=content, capture_output=True, check=True)
    assert b"Coordinates: x. Labels: month." in result.stderr


def test_parquet_columns_that_cannot_be_shown_block_no_others():
    content = parquet(
        {
            "shape": ["7" * 131_073],
            "age": pa.array([2**62], pa.duration("s")),
            "when": pa.array([0], pa.timestamp("s", "No/Where")),
            "x": [4],
        }
    )
    assert read(content).points == [[4]]
    with pytest.raises(FileError, match="column shape holds a cell of over 131,072 characters"):
        read(content, columns="shape")


@pytest.mark.parametrize(
    ("form", "values", "labels"),
    [
        ("TIME8", [60, 86_460, -5400.5], ["00:01:00", "24:01:00", "-01:30:00.500000"]),
        ("DTIME12", [0, 172_800, None], ["00:00:00", "48:00:00", ""]),
        ("DATETIME20", [86_401, 0, None], ["1582-10-15 00:00:01", "1582-10-14 00:00:00", ""]),
        # 400 years have 146,097 days.
        ("DATE11", [0, 86_400 * 146_097 * 25, None], ["1582-10-14", "11582-10-14", ""]),
    ],
)
def test_times_in_spss(folder, form, values, labels):
    frame = pd.DataFrame({"x": [1, 2, 3], "t": np.array(values, float)})
    assert read(spss(frame, variable_format={"t": form})).labels == [labels]


@pytest.mark.parametrize(
    ("form", "values", "labels"),
    [
        ("%td", [-1, 146_097 * 25], ["1959-12-31", "11960-01-01"]),
        ("%tc", [0, 1500], ["1960-01-01 00:00:00", "1960-01-01 00:00:01.500000"]),
        ("%tq", [0, 7], ["0", "7"]),
    ],
)
def test_times_in_stata(folder, form, values, labels):
    frame = pd.DataFrame({"x": [1, 2], "t": np.array(values, float)})
    pyreadstat.write_dta(frame, "data.dta", variable_format={"t": form})
    assert read(Path("data.dta").read_bytes()).labels == [labels]
