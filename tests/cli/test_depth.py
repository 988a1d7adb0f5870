"""`exacthd depth`."""

import csv
import io
import json
import os
import re
from fractions import Fraction

import numpy as np
import pytest

from tests.definition import brute_count

# The second row is on the hull's edge as written, and outside it in floats.
X = [["0.1", "1"], ["0.2", "2"], ["0.3", "3"], ["-0.5", "3"], ["0", "2.5"], ["0", "2.5"]]
TEXT = "x,y,kind\n" + "".join(f"{x},{y},k{i}\n" for i, (x, y) in enumerate(X, 1))
COUNTS = [brute_count(x, X) for x in X]
JSON = ("--format", "json")


def with_column(name, values):
    cells = [name, *values]
    return "".join(f"{line},{cell}\n" for line, cell in zip(TEXT.split(), cells, strict=True))


def test_text_is_read_as_written(run, write):
    assert brute_count([0.2, 2], np.array(X, float)) != COUNTS[1]
    result = run("depth", write(TEXT), *JSON)
    assert result.counts == COUNTS
    assert result.records[1] == {
        "row": 2,
        "count": 2,
        "total": 6,
        "fraction": "1/3",
        "depth": 1 / 3,
        "labels": {"kind": "k2"},
    }
    assert result.err == "data.csv: 6 rows. Coordinates: x, y. Labels: kind.\n"


@pytest.mark.parametrize(
    "options",
    [["--fast"], ["--workers", 2], ["--time-limit", 600], ["--method", "line"]],
    ids=lambda options: options[0],
)
def test_options_do_not_change_counts(run, options):
    assert run("depth", "-", *JSON, *options, stdin=TEXT).counts == COUNTS


@pytest.mark.parametrize("cap", [0, 1, 2, 7])
@pytest.mark.parametrize("options", [[], ["--fast"], ["--method", "line"], ["--time-limit", 600]])
def test_up_to_caps_the_counts_and_says_so(run, cap, options):
    result = run("depth", "-", *JSON, "--up-to", cap, *options, stdin=TEXT)
    assert result.counts == [min(count, cap) for count in COUNTS]
    reached = sum(count >= cap for count in COUNTS)
    assert (f"{reached} of 6 counts reach --up-to {cap}" in result.err) == bool(reached)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--up-to", -1], "x>=0"),
        (["--up-to", 1, "--against", "p"], "leave out --up-to"),
        (["--up-to", 1, "--weights", "p"], "multiply the weights by 2"),
    ],
)
def test_up_to_is_refused_where_it_means_nothing(run, options, remedy):
    result = run("depth", "-", *options, stdin=with_column("p", [0.5] * 6))
    assert (result.status, result.out) == (2, "")
    assert remedy in result.err


def test_table_and_csv(run, write):
    assert run("depth", write(TEXT), "--row", 2).out == (
        "row  count  fraction   depth  kind\n  2      2       1/3  0.3333  k2\n"
    )
    assert run("depth", "data.csv", "--point", "0.2,2", "--format", "csv").out == (
        'point,count,total,fraction,depth\n"0.2,2",2,6,1/3,0.3333333333333333\n'
    )


@pytest.mark.parametrize("point", ["0.2,2", "0.2, 2", "0.2 2", "0,2;2", "0,2; 2", "(1/5, 2e0)"])
def test_points(run, write, point):
    assert run("depth", write(TEXT), "--point", point, "--point", "-1,0", *JSON).counts == [2, 0]


def test_one_column(run, write):
    result = run("depth", write(TEXT), "--columns", "y", "--point", "2.5", "--point", "1", *JSON)
    assert result.counts == [4, 1]


@pytest.mark.parametrize("queries", ["Y;extra;X\n2;7;0,2\n9;7;9\n", "0.2 2\n9 9\n"])
def test_queries_match_by_name_or_else_by_order(run, write, queries):
    assert run("depth", write(TEXT), "--queries", write(queries, "q"), *JSON).counts == [2, 0]


@pytest.mark.parametrize(
    "queries",
    ["a,b\n0.2,2\n", "@relation q\n@attribute a real\n@attribute b real\n@data\n0.2,2\n"],
    ids=["names in a header", "declared names"],
)
def test_queries_with_other_names_are_not_guessed(run, write, queries):
    arguments = ["depth", write(TEXT), "--queries", write(queries, "q"), *JSON]
    assert "--queries-header 0" in run(*arguments).error
    assert run(*arguments, "--queries-header", 0).counts == [2]


def test_header_0_drops_every_declared_name(run, write):
    file = write("@relation r\n@attribute ID real\n@attribute OD real\n@data\n1.5,2\n")
    assert "no column 'OD'" in run("depth", file, "--header", 0, "--columns", "OD").error


def test_weights_are_frequencies_and_no_coordinate(run, write):
    weights = [3, 0, 2, 10**30, 1, 1]
    result = run("depth", write(with_column("n", weights)), "--weights", "n", *JSON)
    assert result.counts == [brute_count(x, X, weights) for x in X]
    assert result.records[0]["total"] == sum(weights)
    file = write(with_column("n", [1, 1, "-2", 1, 1, 1]))
    assert "row 3 (line 4), column n" in run("depth", file, "--weights", "n").error


def test_omitted_rows_keep_their_numbers(run, write):
    file = write(TEXT.replace("0.3,3", "0.3,NA"))
    assert "data.csv: row 3 (line 4), column y: 'NA'" in run("depth", file).error
    result = run("depth", file, "--omit-missing", *JSON)
    kept = X[:2] + X[3:]
    assert result.counts == [brute_count(x, kept) for x in kept]
    assert [record["row"] for record in result.records] == [1, 2, 4, 5, 6]
    assert "Omitted 1 of 6 rows" in result.err
    assert run("depth", file, "--omit-missing", "--row", 4, *JSON).records[0]["row"] == 4
    assert "was omitted" in run("depth", file, "--omit-missing", "--row", 3).error


def test_typed_floats_are_read_as_written(run):
    floats = np.array(X, float)
    np.save("x.npy", floats)
    binary = [brute_count(x, floats) for x in floats]
    typed = run("depth", "x.npy", *JSON)
    assert (typed.counts, len(typed.err.splitlines())) == (COUNTS, 1)
    assert run("depth", "x.npy", "--floats", "binary", *JSON).counts == binary != COUNTS


def test_a_column_is_judged_by_all_groups_together(run):
    # Alone, the second group would be computed, and its third row off the line.
    x = [*(k / 10 for k in range(1, 30)), 0.1, 0.3, 0.2, *(k**0.5 for k in (2, 3, 5, 6))]
    y = [*range(29), 1, 3, 2, 91, 92, 93, 94]
    np.save("x.npy", np.rec.fromarrays([x, y, [1] * 29 + [2] * 7], names="x,y,g"))
    command = ["depth", "x.npy", "--by", "g", "--row", 32, *JSON]
    assert (run(*command).counts, run(*command, "--floats", "binary").counts) == ([2], [1])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_text_and_stored_floats_meet_as_written(run, write, dtype):
    np.save("z.npy", np.array(X, float).astype(dtype))
    assert run("depth", write(TEXT), "--queries", "z.npy", *JSON).counts == COUNTS
    assert run("depth", "z.npy", "--queries", write(TEXT), *JSON).counts == COUNTS
    binary = run("depth", write(TEXT), "--floats", "binary", *JSON)
    assert (binary.counts, "whatever --floats says" in binary.err) == (COUNTS, True)


@pytest.mark.parametrize("options", [[], ["--by", "g"]])
def test_warnings_name_the_files_column_and_the_flags(run, options):
    a, b = np.random.default_rng(0).normal(size=(2, 20))
    noisy = [k / 10 * 3 for k in (1, 2, 4, 8, 7, 11, 14, 16, 22, 28)] * 2
    np.save("x.npy", np.rec.fromarrays([["p", "q"] * 10, a, b, a + b, noisy], names="g,a,b,sum,cm"))
    dependent = run("depth", "x.npy", "--columns", "b,a,sum", *options).err
    assert dependent.count("Warning: column sum depends") == 1
    assert "out of --columns, or pass --floats binary" in dependent
    arithmetic = run("depth", "x.npy", "--columns", "a,cm", *options).err
    assert arithmetic.count("Warning: column cm holds decimals after arithmetic") == 1
    assert not re.search("=|np[.]|X column", dependent + arithmetic)
    assert "Warning" not in run("depth", "x.npy", "--floats", "binary", *options).err


def test_a_remark_when_every_row_has_the_same_count(run, write):
    file = write("x,y,g\n0,0,a\n4,0,a\n0,4,a\n4,4,a\n1,1,b\n2,2,b\n3,3,b\n")
    assert "same count in 1 of 2 groups, which" in run("depth", file, "--by", "g").err
    assert "same count" not in run("depth", file).err + run("depth", file, "--row", "1-4").err
    assert "same count, which ranks nothing" in run("depth", write("x,y\n0,0\n4,0\n0,4\n")).err


@pytest.mark.parametrize(
    ("error", "bounds"), [("0", [2, 2]), ("0.1", [1, 2]), ("0,1/10", [1, 2]), ("9", [0, 4])]
)
def test_error_gives_the_range_of_a_count(run, write, error, bounds):
    # The centre of a square is on both diagonals, and any move takes it off one of them.
    result = run(
        "depth", write("x,y\n0,0\n4,0\n0,4\n4,4\n"), "--point", "2,2", "--error", error, *JSON
    )
    assert result.status == 0
    assert [[record["lower"], record["upper"]] for record in result.records] == [bounds]


def test_against_lists_the_wrong_rows(run, write):
    theirs = [f"{count / 6:.3f}" for count in COUNTS]
    right = run("depth", write(with_column("other", theirs)), "--against", "other")
    assert (right.status, right.out) == (0, "")
    assert "Right in 6 of 6 rows" in right.err

    theirs[1], theirs[4] = "0.167", "NaN"
    file = write(with_column("other", theirs))
    wrong = run("depth", file, "--against", "other")
    assert wrong.status == 1
    assert [line.split()[0] for line in wrong.out.splitlines()] == ["row", "2", "5"]
    assert "Wrong in 2 of 6 rows: 2, 5." in wrong.err
    records = run("depth", file, "--against", "other", *JSON).records
    assert [record["count"] for record in records] == COUNTS
    assert [record["row"] for record in records if not record["agrees"]] == [2, 5]
    assert run("depth", file, "--against", "other", "--row", 1).status == 0


def test_against_a_column_of_the_queries(run, write):
    file = write(with_column("other", COUNTS))
    queries = write("x,y,other\n0.2,2,2\n9,9,1\n", "q.csv")
    result = run("depth", file, "--queries", queries, "--against", "other", *JSON)
    assert [(r["count"], r["agrees"]) for r in result.records] == [(2, True), (0, False)]


@pytest.mark.parametrize("method", ["auto", "line"])
def test_time_limit_prints_bounds_around_a_planted_count(run, write, method):
    # Opposite points pair up, so the origin's count is half of the rows; too slow to enumerate.
    half = np.random.default_rng(0).integers(-999, 999, (60, 14))
    np.savetxt("x.txt", np.vstack([half, -half]), "%d")
    queries = ["--point", ",".join("0" * 14), "--point", ",".join("1" * 14)]
    result = run("depth", "x.txt", *queries, "--method", method, "--time-limit", 0.3, *JSON)
    origin, near = result.records
    assert result.status == 3
    assert 0 <= origin["lower"] <= 60 <= origin["upper"] <= 120
    assert "count" not in near
    assert near["lower"] < near["upper"]


def test_labels_stay_text(run, write):
    labels = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "a\x1b[31m\nb", "-5", "x", "y", "z"]
    text = io.StringIO()
    csv.writer(text).writerows(
        [["x", "=name", "count"], *zip(range(9), labels, labels, strict=True)]
    )
    file = write(text.getvalue())
    header, *lines = csv.reader(io.StringIO(run("depth", file, "--format", "csv").out))
    assert header == ["row", "count", "total", "fraction", "depth", "'=name", "count_"]
    assert [line[5] for line in lines] == ["'" + label for label in labels[:4]] + labels[4:]
    assert [r["labels"]["count"] for r in run("depth", file, *JSON).records] == labels
    table = run("depth", file).out
    assert "\x1b" not in table
    assert table.count("\n") == 10


def test_output_files(run, write, folder):
    result = run("depth", write(TEXT), "--output", "out.json")
    assert (result.status, result.out) == (0, "")
    assert [record["count"] for record in json.loads((folder / "out.json").read_text())] == COUNTS
    assert "Replaced out.json" in run("depth", "data.csv", "-o", "out.json", "--format", "csv").err
    with open("out.json", newline="") as file:
        depths = [Fraction(line["fraction"]) for line in csv.DictReader(file)]
    assert depths == [Fraction(count, 6) for count in COUNTS]
    assert sorted(os.listdir()) == ["data.csv", "out.json"]


def test_the_queries_are_never_overwritten(run, write, folder):
    write(TEXT), write(TEXT, "q.csv")
    assert "is an input" in run("depth", "data.csv", "--queries", "q.csv", "-o", "q.csv").error
    assert (folder / "q.csv").read_text() == TEXT


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--point", "1,2,3"], "has 3 coordinates but the data have 2 (x, y)"),
        (["--point", "1,a"], "'a' is not a number"),
        (["--point", "1,1e999999999"], "size limit"),
        (["--point", "1,2", "--row", 1], "only one of"),
        (["--point", "1,2", "--against", "x"], "--queries"),
        (["--error", "1,2,3"], "one for each of x, y"),
        (["--error", "-1"], "without a sign"),
        (["--error", 1, "--up-to", 1], "goes with none of"),
        (["--row", 7], "the last row is 6"),
        (["--weights", "w"], "no column 'w'"),
        (["--columns", "x,y", "--weights", "y"], "named by --weights"),
        (["--against", "kind"], "holds no numbers"),
        (["--time-limit", "nan"], "positive number"),
        (["--workers", 0], "-1 for every core"),
        (["--delimiter", "::"], "one character"),
        (["--encoding", "klingon"], "not a text encoding"),
        (["--header", 99], "--header 99"),
        (["--sheet", "one"], "not a workbook"),
        (["--output", "nowhere/out.csv"], "folder does not exist"),
        (["--output", "."], "is a folder"),
        (["--output", "out.xlsx"], "Cannot write a .xlsx"),
        (["--queries", "absent.csv"], "does not exist"),
        (["--colums", "x"], "--columns"),
    ],
    ids=str,
)
def test_mistakes_get_one_line(run, write, arguments, message):
    assert message in run("depth", write(TEXT), *arguments).error


def test_probabilities_serve_for_shares_and_not_for_counts(run, write):
    times = [3, 0, 2, 1, 3, 1]
    file = write(with_column("p", [t / 10 for t in times]))
    result = run("depth", file, "--weights", "p", *JSON)
    assert [record["depth"] for record in result.records] == [
        brute_count(x, X, times) / 10 for x in X
    ]
    assert "in units of 1/10" in result.err
    whole = write(with_column("p", times), "whole.csv")
    for command in ["median"], ["outliers"], ["regions", "--depth", "0.2"]:
        assert (
            run(*command, file, "--weights", "p").out
            == run(*command, whole, "--weights", "p").out
            != ""
        )
    for command in ["regions"], ["regions", "--count", 1], ["certify", "--row", 1, "-o", "c.json"]:
        error = run(*command, file, "--weights", "p").error
        assert "row 1 (line 2), column p" in error
        assert "multiply the weights by 10" in error
