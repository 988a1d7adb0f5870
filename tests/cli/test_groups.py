"""`depth` within groups, sorted, with coordinates and for ranges of rows."""

import csv
import io
from fractions import Fraction

import numpy as np
import pytest

import exacthd
from exacthd._files.dataset import Dataset
from exacthd.cli import groups
from tests.definition import brute_count

X = np.random.default_rng(5).integers(-3, 4, (23, 2)).tolist()
GROUP = [str(7 - i % 3 * (i < 18)) for i in range(len(X))]  # numbers, yet no coordinate
WEIGHTS = [1 + i % 4 for i in range(len(X))]
TEXT = "x,g,y,w\n" + "".join(
    f"{x},{g},{y},{w}\n" for (x, y), g, w in zip(X, GROUP, WEIGHTS, strict=True)
)
BY = ("--by", "g", "--weights", "w", "--format", "json")


def of_group(values, name):
    return [value for value, group in zip(values, GROUP, strict=True) if group == name]


def count_in(name, z):
    return brute_count(z, of_group(X, name), of_group(WEIGHTS, name))


def test_each_row_is_counted_within_its_group(run, write):
    result = run("depth", write(TEXT), *BY)
    assert result.counts == [count_in(g, x) for g, x in zip(GROUP, X, strict=True)]
    assert [(r["row"], r["group"], r["total"]) for r in result.records] == [
        (row, g, sum(of_group(WEIGHTS, g))) for row, g in enumerate(GROUP, 1)
    ]


def test_a_point_is_asked_of_every_group(run, write):
    records = run("depth", write(TEXT), *BY, "--point", "0,0", "--point", "1,-1").records
    assert [(r["group"], r["count"]) for r in records] == [
        (g, count_in(g, z)) for g in "765" for z in ([0, 0], [1, -1])
    ]


def test_queries_belong_to_their_own_groups(run, write):
    arguments = ["depth", write(TEXT), *BY, "--queries"]
    result = run(*arguments, write("g,x,y\n5,0,0\n7,0,0\n5,1,1\n", "q.csv"))
    assert result.counts == [count_in("5", [0, 0]), count_in("7", [0, 0]), count_in("5", [1, 1])]
    assert "row 2 is of group '9'" in run(*arguments, write("g,x,y\n5,0,0\n9,0,0\n", "q.csv")).error


def test_against_uses_each_groups_total(run, write):
    text = "x,g,d\n1,a,0.333\n2,a,0.667\n3,a,0.333\n1,b,0.5\n2,b,0.333\n"
    result = run("depth", write(text), "--by", "g", "--against", "d")
    assert result.status == 1
    assert "Wrong in 1 of 5 rows: 5." in result.err


def test_a_group_without_weight_is_named(run, write):
    assert "group 'b'" in run("depth", write("x,g,w\n1,a,1\n2,b,0\n"), *BY).error


@pytest.mark.parametrize(("flag", "sign"), [("--sort", -1), ("--reverse", 1)])
def test_sorting_is_within_groups_and_keeps_ties_in_order(run, write, flag, sign):
    records = run("depth", write(TEXT), *BY, flag, "--coordinates").records
    order = sorted(range(len(X)), key=lambda i: (-int(GROUP[i]), sign * count_in(GROUP[i], X[i])))
    assert [record["row"] - 1 for record in records] == order
    assert [[int(r["coordinates"][name]) for name in "xy"] for r in records] == [
        X[i] for i in order
    ]


def test_coordinates_in_csv_are_exact_and_keep_clear_of_the_fields(run, write):
    file = write("depth;y;name\n0,10;-1/3;a\n1,5;2/7;b\n")
    text = run("depth", file, "--coordinates", "--format", "csv").out
    first, _ = csv.DictReader(io.StringIO(text))
    assert (first["depth"], first["depth_"], first["name"]) == ("0.5", "0.10", "a")
    assert Fraction(first["y"]) == Fraction(-1, 3)


def test_row_takes_lists_and_ranges(run, write):
    file = write("x\n10\n30\nNA\n20\n50\n40\n")
    arguments = ["depth", file, "--omit-missing", "--format", "json"]
    records = run(*arguments, "--row", "2-4,6", "--row", 1).records
    assert [(r["row"], r["count"]) for r in records] == [(2, 3), (4, 2), (6, 2), (1, 1)]
    assert "the last row is 6" in run(*arguments, "--row", f"1-{10**17}").error
    for bad in ("0", "3-2", "a", "1,", "-1"):
        assert "1-5,9" in run(*arguments, "--row", bad).error


def test_inspect_takes_a_row(run, write):
    arguments = ["inspect", write("x,y\n0,0\n1,5\n2,1\n1,5\n"), "--format", "json", "--row"]
    assert run(*arguments, 2).records["query_rows"] == [2, 4]
    assert "only one query" in run(*arguments, "2-3").error


def test_an_unfinished_group_gets_bounds_and_the_others_their_counts(run, write, monkeypatch):
    def depth_bounds(z, X, **_):
        return exacthd.DepthBounds(np.ones(len(X)), np.array([1, 2, 1] if len(X) == 3 else [1, 1]))

    monkeypatch.setattr(exacthd, "depth_bounds", depth_bounds)
    file = write("x,g\n1,a\n1,b\n2,a\n2,b\n3,a\n")
    result = run("depth", file, "--by", "g", "--time-limit", 9, "--sort", "--format", "json")
    assert result.status == 3
    assert [(r["row"], r["lower"], r["upper"], r["total"]) for r in result.records] == [
        *[(3, 1, 2, 3), (1, 1, 1, 3), (5, 1, 1, 3)],
        *[(2, 1, 1, 2), (4, 1, 1, 2)],
    ]


@pytest.mark.parametrize(
    ("needs", "finished"),
    [([9, 0, 0], "abc"), ([99, 0.1, 0.1], "bc"), ([4, 4, 0.5], "abc"), ([99] * 3, "")],
)
def test_time_that_is_left_goes_to_the_groups_that_ran_out(monkeypatch, needs, finished):
    spent = []
    monkeypatch.setattr(groups, "monotonic", lambda: sum(spent))

    def compute(name, need, *, time_limit, **_):
        spent.append(min(need, time_limit))
        if need > time_limit:
            raise exacthd.TimeLimitExceeded("", 0, 1)

    clouds = {g: Dataset(n, None, None, None, None) for g, n in zip("abc", needs, strict=True)}
    outcome = groups.for_each(clouds, compute, time_limit=10)
    assert "".join(outcome.answers) == finished
    assert set(outcome.stopped) == set("abc") - set(finished)
    assert sum(spent) < 10.001
