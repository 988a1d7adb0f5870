"""Parquet, R, SPSS and Stata files: their numbers, gaps and labels."""

import datetime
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
    assert run(*command, "--floats", "decimal").counts == [1]
    result = run(*command)
    assert result.counts == [0]
    assert "read at their binary values" in result.err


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
