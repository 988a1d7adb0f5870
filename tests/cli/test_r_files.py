"""What R itself wrote: saved_by_r/save.R has the values."""

import csv

import pytest

from exacthd._files.table import FileError
from tests.cli.reading import read, rows
from tests.cli.test_typed_files import R_FILES, from_r

SMALL = rows("1 5; 2 3; 4 9")


def test_sequences_rise_and_fall():
    assert read(from_r("sequences.rds")).points == [[3 - i, 3 * 10**9 - i, i - 2] for i in range(6)]


def test_deferred_text_is_that_of_r():
    written = csv.reader((R_FILES / "deferred.txt").read_text().splitlines())
    assert read(from_r("deferred.rds")).labels == list(map(list, zip(*written, strict=True)))


def test_objects_that_share_a_name_are_picked_by_position():
    content = from_r("same_names.rds")
    with pytest.raises(FileError, match=r"objects 1 \('a'\), 2 \('a'\), 3; pick one with --sheet"):
        read(content)
    with pytest.raises(FileError, match=r"objects 1 \('a'\), 2 \('a'\); pick one"):
        read(content, sheet="a")
    assert [read(content, sheet=k).points[0] for k in "123"] == rows("1 5; 2 10; 3 15")


def test_an_array_of_one_axis():
    reading = read(from_r("one_axis.rds"))
    assert (reading.points, reading.labels) == (rows("14; 3"), [["u", "v"]])


def test_columns_of_no_use_block_no_others():
    content = from_r("mixed.rds")
    reading = read(content)
    assert reading.points == read(content, columns="1,8").points == SMALL
    assert reading.labels == [["2021-03-04T05:06:07", "", "1999-12-31T00:00:00"]]
    assert "Not used: items, root, month, inner, cube." in reading.notes
    with pytest.raises(FileError, match="column root holds complex numbers; choose other"):
        read(content, columns="x,root")


def test_a_fit_and_a_function_do_not_hide_the_table():
    assert read(from_r("fit.RData")).points == SMALL


def test_the_tables_in_a_workspaces_list():
    with pytest.raises(FileError, match="objects 'first', 'second'; pick one with --sheet"):
        read(from_r("list.RData"))
    assert read(from_r("list.RData"), sheet="first").points == SMALL


def test_the_slots_of_a_formal_class_are_no_coordinates():
    reading = read(from_r("formal.rds"))
    assert reading.points == SMALL
    assert "Column lap holds values of R's class Period" in reading.notes
    assert "Column at holds values of R's class nanotime" in reading.notes


@pytest.mark.parametrize(
    ("kind", "code", "cells", "numbers"),
    [("dbl_vector", 14, "1.5 -2", "1.5; -2"), ("int_vector", 13, "7 3", "7; 3")],
)
def test_a_vector_that_arrow_backs(kind, code, cells, numbers):
    name = f"arrow::array_{kind}"
    package = f"2 1 262153 {len(name)} {name} 2 1 262153 5 arrow 2 13 1 {code} 254"
    serialised = f"A 3 262658 197888 5 UTF-8 238 {package} {code} 2 {cells} 254 "
    assert read(serialised.replace(" ", "\n")).points == rows(numbers)


def test_a_file_that_cannot_be_parsed_names_the_remedy():
    with pytest.raises(FileError, match=r"save the table alone with saveRDS"):
        read(from_r("ascii.rds")[:300])
