"""The names of groups, in the command and in Python."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

import exacthd
from exacthd._plotting.sample import read_sample


def table(names):
    return "x,g\n" + "".join(f'{i * i},"{name}"\n' for i, name in enumerate(names))


def in_python(names, **options):
    sample = read_sample(np.arange(len(names)), by=names, **options)
    return {group.name: [sample.numbers[i] for i in group.indices] for group in sample.groups}


def test_one_name_in_two_unicode_forms_is_one_group(run, write):
    names = ["Z\u00fcrich", "Bern", "Zu\u0308rich", "\u00a0Z\u00fcrich\u200b "]
    result = run("depth", write(table(names)), "--by", "g", "--format", "json")
    assert [record["total"] for record in result.records] == [3, 1, 3, 3]
    assert "Group sizes: Z\u00fcrich (3), Bern (1)." in result.err
    assert "Warning" not in result.err
    assert in_python(names) == {"Z\u00fcrich": [0, 2, 3], "Bern": [1]}


@pytest.mark.parametrize(
    ("usual", "odd", "alike"),
    [
        ("north bay", "North Bay", True),
        ("north bay", "north  bay", True),
        ("north bay", "north-bay.", True),
        ("north bay", "northbay", True),
        ("Z\u00fcrich", "Zurich", True),
        ("2", "2.0", True),
        ("north bay", "south bay", False),
        ("15", "1.5", False),
        ("1", "-1", False),
        ("<5", ">5", False),
        ("*", "-", False),
    ],
)
def test_names_that_are_nearly_alike(run, write, usual, odd, alike):
    names = [odd, usual, usual]
    result = run("outliers", write(table(names)), "--by", "g", "--format", "json")
    assert [record["group"] for record in result.records] == names
    warning = f"the group {odd!r} (1 row) is nearly {usual!r} (2 rows)"
    assert (f"Warning: {warning}" in result.err) is alike
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        in_python(names)
    assert [str(w.message).startswith(warning) for w in caught] == [True] * alike


@pytest.mark.parametrize(
    ("usual", "odd", "alike"),
    [("harbour", "Harbor", True), ("female", "male", False), ("station 1", "station 12", False)],
)
def test_a_slip_of_a_letter_in_one_row(run, write, usual, odd, alike):
    notes = run("depth", write(table([usual] * 5 + [odd])), "--by", "g").err
    assert (f"{odd!r} (1 row) is nearly {usual!r} (5 rows)" in notes) is alike


def test_the_warning_points_at_the_call():
    with pytest.warns(UserWarning, match="is nearly") as caught:
        exacthd.plot([[0, 1], [1, 0]], by=["a", "A"], ax=Figure().subplots())
    assert caught[0].filename == __file__


def test_of_many_groups_the_smallest_are_listed(run, write):
    names = [f"plot {k}" for k in range(30)] * 2 + ["odd"]
    notes = run("depth", write(table(names)), "--by", "g").err
    assert "Group sizes, of the smallest of 31: odd (1), plot 0 (2)," in notes


@pytest.mark.parametrize(
    "names",
    [
        ["1", "", "2", "1"],
        ["1", " ", "2", "1"],
        ["1", "#N/A", "2", "1"],
        [1, None, 2, 1.0],
        np.array([1, np.nan, 2, 1]),
        np.ma.masked_equal([1, 0, 2, 1], 0),
        pd.Series([1, None, 2, 1], dtype="Int64"),
        pd.Categorical(["1", None, "2", "1"]),
        pl.Series([1, None, 2, 1]),
        pa.array([1, None, 2, 1]),
    ],
)
def test_a_missing_group_in_python(names):
    assert in_python(names, nan_policy="omit") == {"1": [0, 3], "2": [2]}
    with pytest.raises(ValueError, match=r"no group for row 1; .*nan_policy='omit'"):
        in_python(names)


@pytest.mark.parametrize("gap", ["", " ", "#N/A"])
def test_a_missing_group_in_the_command(run, write, gap):
    command = "depth", write(table(["1", gap, "2", "1"])), "--by", "g", "--format", "json"
    records = run(*command, "--omit-missing").records
    assert [(r["row"], r["group"]) for r in records] == [(1, "1"), (3, "2"), (4, "1")]
    assert "row 2 (line 3), column g" in run(*command).error
