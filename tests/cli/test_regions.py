"""`median`, `regions`, `outliers` and their pictures, on data whose answers are known by hand."""

import csv
import io
from fractions import Fraction
from itertools import product
from unittest import mock

import pytest
from PIL import Image

import exacthd
from exacthd._regions import api
from exacthd._regions.levels import Levels
from exacthd._run.clock import Stopped

JSON = ("--format", "json")
GRID = "x,y\n" + "".join(f"0.{x},{y}\n" for x, y in product(range(3), repeat=2))
# The diagonals of a cross at (3/5, 12/5). All of b is the deepest region.
TWO = "x,y,g\n0,0,a\n0,0,b\n3,0,a\n-1,0,b\n0,3,a\n0,1,b\n1,4,a\n"
# The median is 0. Three of the seven rows make the bag, from -1 to 1.
LINE = "x,name\n-2,a\n-1,b\n0,c\n1,d\n3,e\n3.5,f\n-10,g\n"


def lines(result):
    assert result.status == 0, result.err
    return list(csv.DictReader(io.StringIO(result.out)))


def test_median_of_each_group(run, write):
    a, b = run("median", write(TWO), "--by", "g", *JSON).records
    assert a == {
        **{"group": "a", "count": 2, "total": 4, "fraction": "1/2", "depth": 0.5},
        "coordinates": {"x": 0.6, "y": 2.4},
        "exact_coordinates": {"x": "3/5", "y": "12/5"},
    }
    assert (b["count"], b["exact_coordinates"]) == (1, {"x": "-1/3", "y": "1/3"})
    _, line = lines(run("median", "data.csv", "--by", "g", "--format", "csv"))
    assert (line["x"], line["exact_x"]) == (str(-1 / 3), "-1/3")


def test_median_with_weights_and_beyond_floats(run, write):
    (record,) = run("median", write("x,w\n1,1\n2,1\n1e400,3\n"), "--weights", "w", *JSON).records
    assert (record["count"], record["total"], record["coordinates"]) == (3, 5, {"x": None})
    assert record["exact_coordinates"] == {"x": str(10**400)}


def test_regions_are_full_a_point_or_empty(run, write):
    assert run("regions", write(GRID), *JSON).counts == [1, 2, 3, 4, 5]
    result = run("regions", "data.csv", "--count", "1-2,5,6", "--exact-volume", "--format", "csv")
    assert [(r["dimension"], r["vertex_count"], r["exact_volume"]) for r in lines(result)] == [
        *[("2", "4", "2/5"), ("2", "4", "1/5"), ("0", "1", "0"), ("-1", "0", "0")]
    ]


def test_regions_list_their_vertices_and_inequalities(run, write):
    diamond = [["0", "1"], ["1/10", "0"], ["1/5", "1"], ["1/10", "2"]]
    (record,) = run("regions", write(GRID), "--depth", "2/9", *JSON).records
    assert (record["exact_vertices"], record["volume"]) == (diamond, pytest.approx(0.2))
    assert record["vertices"] == [[float(Fraction(x)) for x in corner] for corner in diamond]
    assert ["10", "1", "3"] in record["inequalities"]
    result = run("regions", "data.csv", "--depth", "0.2,0.9", "--vertices", "--format", "csv")
    assert [[line["exact_x"], line["exact_y"]] for line in lines(result)] == diamond
    assert "count 9 is empty" in result.err


def test_a_depth_is_a_count_of_each_groups_own(run, write):
    records = run("regions", write(TWO), "--by", "g", "--depth", 0.3, *JSON).records
    assert [(r["group"], r["count"], r["dimension"]) for r in records] == [("a", 2, 0), ("b", 1, 2)]


def test_outliers_get_distances_and_verdicts(run, write):
    result = run("outliers", write(LINE), "--exact-distance", *JSON)
    assert [(r["distance"], r["verdict"]) for r in result.records] == [
        *[(2, "loop"), (1, "bag"), (0, "bag"), (1, "bag"), (3, "loop")],
        *[(3.5, "outlier"), (10, "outlier")],
    ]
    assert result.records[5]["exact_distance"] == "7/2"
    assert "Outliers: 2 of 7 rows (6, 7)." in result.err
    result = run("outliers", "data.csv", "--factor", 2.5, "--only", "--sort", "--format", "csv")
    assert [line["name"] for line in lines(result)] == ["g", "f", "e"]


def test_outliers_within_groups_keep_their_rows(run, write):
    values = [line.split(",")[0] for line in LINE.split()[1:]]
    text = "x,g\nNA,a\n" + "".join(f"{x},a\n{5 * (x == '0')},b\n" for x in values)
    records = run("outliers", write(text), "--by", "g", "--omit-missing", "--only", *JSON).records
    assert [(r["row"], r["group"], r["distance"]) for r in records] == [
        *[(7, "b", None), (12, "a", 3.5), (14, "a", 10)]
    ]


@pytest.mark.parametrize("command", ["median", "regions", "outliers"])
def test_finished_groups_are_printed_at_the_time_limit(run, write, monkeypatch, command):
    real = api.region_call

    def slow(X, *arguments, **options):
        if len(X) != 3:
            raise exacthd.TimeLimitExceeded("", 1, 2)
        return real(X, *arguments, **options)

    monkeypatch.setattr(api, "region_call", slow)
    arguments = [command, write(TWO), "--time-limit", 50, "--workers", 2, *JSON]
    result = run(*arguments, "--by", "g")
    assert (result.status, {record["group"] for record in result.records}) == (3, {"b"})
    assert "left out: 'a'." in result.err
    whole = run(*arguments)
    assert (whole.status, whole.out) == (3, "")


@pytest.mark.parametrize("picture", ["--contours", "--bagplot", "--depth=0.3", "--row=2"])
def test_pictures_have_the_size_asked_for(run, write, picture):
    options = ["--by", "g", "--size", "127x101.6mm", "--dpi", 40, "--title", "$_$", picture]
    result = run("plot", write(TWO), *options, "-o", "a.png")
    assert result.status == 0, result.err
    assert "Warning" not in result.err.replace("Warning: a gross error could hide", "")
    with Image.open("a.png") as image:
        assert image.size == (200, 160)


def test_a_pictures_row_is_numbered_as_in_the_file(run, write, folder):
    run("plot", write("x,y\nNA,0\n1,1\n1,1\n2,0\n"), "--omit-missing", "--row", 3, "-o", "a.svg")
    assert "Row 3 (star) has depth 2/3" in (folder / "a.svg").read_text()


def test_no_picture_is_written_at_the_time_limit(run, write, folder):
    assert run("plot", write(GRID), "--contours", "--time-limit", 1e-9, "-o", "a.png").status == 3
    assert not (folder / "a.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("regions --count 1 --depth 0.5", "only one of"),
        ("regions --count 0", "from 1"),
        ("regions --count 1-999999999999", "at most 1,000,000"),
        ("regions --depth 10", "at most 1"),
        ("regions --depth 1e999999999", "not a number"),
        ("regions --vertices --exact-volume", "--format json"),
        ("outliers --factor 0.5", "at least 1"),
        ("outliers --factor x", "not a number"),
        ("median --by nothing", "--by: no column"),
        ("median -o data.csv", "is an input"),
        ("plot -o a.png --bagplot --depth 0.1", "or a bagplot"),
        ("plot -o a.png --bagplot --columns 1,2,1", "at most 2 columns"),
        ("plot -o a.png --size big", "6x4"),
        ("plot -o a.png --size 800x600", "inches"),
        ("plot -o a.png --dpi 0", "from 20"),
        ("plot -o a.png --size 50x50 --dpi 2000", "pixels"),
    ],
)
def test_mistakes_get_one_line(run, write, arguments, message):
    assert message in run(*arguments.split(), write(GRID)).error


def _four_columns(write):
    rows = [[i * 37 % 101, i * i % 97, i**3 % 89, i**4 % 83] for i in range(1, 25)]
    rows[0][0] = 10**6
    return write("a,b,c,d\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def test_the_summary_says_what_was_set_aside(run, write):
    result = run("outliers", _four_columns(write), "--centre", "any")
    assert "Outliers: 1 of 24 rows (1).\nSet aside" in result.err
    assert "away: rows 1, " in result.err
    assert "Warning" not in result.err
    published = run("outliers", "data.csv", "--centre", "any", "--no-resistant").err
    assert "Outliers: 0 of 24 rows.\nWarning: a gross error could hide:" in published


@pytest.mark.parametrize("command", [["outliers"], ["plot", "--bagplot", "-o", "a.svg"]])
def test_a_group_of_too_few_rows_is_named(run, write, command):
    text = "x,y,g\n" + GRID[4:].replace("\n", ",many\n") + "0,0,few\n1,0,few\n0,1e9,few\n"
    result = run(*command, write(text), "--by", "g")
    assert "a gross error could hide in group 'few':" in result.err


def test_a_note_says_when_the_median_is_not_the_centroid(run, write, monkeypatch):
    monkeypatch.setattr("exacthd._regions.measures._MOST_WORK", 1)
    path = _four_columns(write)
    chosen, asked = run("median", path), run("median", path, "--centre", "any")
    assert chosen.out == asked.out != run("median", path, "--centre", "centroid").out != ""
    assert "--centre any was used" in chosen.err
    assert "--centre" not in asked.err


def test_the_best_median_so_far_is_printed_at_the_time_limit(run, write, monkeypatch):
    monkeypatch.setattr(Levels, "greatest_count", mock.Mock(side_effect=Stopped))
    result = run("median", write(GRID), "--time-limit", 600, *JSON)
    (record,) = result.records
    point = record["exact_coordinates"].values()
    rows = [line.split(",") for line in GRID.split()[1:]]
    assert 1 < record["count"] == exacthd.depth_count(list(point), rows) <= record["upper"] == 5
    assert result.status == 3
    assert "deepest point so far" in result.err
