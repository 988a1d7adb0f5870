"""The commands other than `depth`."""

import json
import re
import sys
from fractions import Fraction

import numpy as np
import pytest

import exacthd
from exacthd.cli.commands import exacthd as group
from tests.cli.test_depth import TEXT, X, with_column
from tests.definition import brute_count, weight_inside


@pytest.mark.parametrize("command", ["", *group.commands])
def test_help_has_an_example(run, command):
    result = run(*command.split(), "--help")
    assert result.status == 0
    assert f"    exacthd {command}" in result.out.partition("Example")[2]


def test_an_unexpected_error_is_one_line_too(run, write, monkeypatch):
    monkeypatch.setattr(exacthd, "depth_count", lambda *_, **__: {}["key"])
    result = run("depth", write(TEXT))
    assert result.status == 4
    assert result.err.splitlines()[-1].startswith("Error: unexpected KeyError")


def test_inspect_numbers_rows_as_the_file_does(run, write):
    file = write(TEXT.replace("kind\n", "kind\nNA,1,k0\n"))
    text = run("inspect", file, "--omit-missing").out
    assert text.startswith("Not in general position: 1 group of duplicates, 1 crowded line.\n")
    assert "3 points: rows 2, 3, 4\n" in text
    record = run("inspect", file, "--omit-missing", "--point", "-0.5,3", "--format", "json").records
    assert (record["duplicates"], record["query_rows"]) == ([[6, 7]], [5])
    assert record["flats"] == [
        {"dimension": 1, "points": 3, "rows": [2, 3, 4], "holds_query": False}
    ]
    assert (record["floats_matter"], record["other_reading"]["flats"]) == (True, [])


def test_inspect_states_relations_in_the_files_units(run, write):
    file = write("cm;inch;t\n2,54;1;0\n5,08;2;1\n12,7;5;0\n0;0;3\n")
    assert "\n  50*cm - 127*inch = 0\n" in run("inspect", file).out


def test_inspect_admits_a_short_search(run, write):
    file = write("".join(f"{t + 5},{t * t}\n" for t in range(2000)))
    result = run("inspect", file, "--time-limit", 1e-6)
    assert result.out.startswith("General position is not decided.")


@pytest.mark.parametrize("query", [["--point", "0.05,2.25"], ["--row", 5]], ids=str)
def test_certificates_are_in_the_files_units(run, write, query):
    weights = [1, 2, 3, 4, 5, 6]
    z = ["0.05", "2.25"] if "--point" in query else X[4]
    count = brute_count(z, X, weights)
    problem = [write(with_column("n", weights)), "--weights", "n", *query]
    claim = f"count {count} of 21, depth {Fraction(count, 21)}."
    assert claim in run("certify", *problem, "--output", "proof.json").out
    verified = run("verify", "proof.json", *problem)
    assert (verified.status, verified.out.splitlines()[0]) == (0, f"Verified: {claim}")
    direction = verified.out.partition("Direction:")[2].split(",")
    assert weight_inside(direction, z, X, weights) == count
    assert exacthd.verify(exacthd.Certificate.load("proof.json"), z, X, weights=weights) == count


def test_certify_out_of_time_gives_bounds_and_no_file(run, folder):
    np.savetxt("x.txt", np.random.default_rng(0).integers(-999, 999, (300, 12)), "%d")
    point = ",".join("0" * 12)
    result = run("certify", "x.txt", "--point", point, "--time-limit", 0.01, "-o", "proof.json")
    assert (result.status, result.out) == (3, "")
    assert re.search(r"proved to lie from \d+ to \d+$", result.err)
    assert not (folder / "proof.json").exists()


def test_verify_refuses_other_data_and_damaged_proofs(run, write, folder):
    run("certify", write(TEXT), "--row", 2, "--output", "proof.json")
    write((folder / "proof.json").read_bytes()[:40], "cut.json")
    for proof, row in [("proof.json", 1), ("cut.json", 2)]:
        result = run("verify", proof, "data.csv", "--row", row)
        assert (result.status, result.out) == (1, "")
        assert "Error: invalid certificate" in result.err


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_plot_writes_a_picture(run, write, folder, name, start):
    file = write(TEXT.replace("k1", "$_$").replace("x,y", r"$\x$,y"))
    result = run("plot", file, "--row", 2, "--labels", "kind", "--output", name)
    assert (result.status, result.out) == (0, ""), result.err
    assert (folder / name).read_bytes().startswith(start)


def test_plot_labels_are_no_coordinates(run, write):
    result = run("plot", write(with_column("group", [7] * 6)), "--labels", "group", "-o", "a.png")
    assert "Coordinates: x, y. Labels: group, kind." in result.err


def test_plot_without_matplotlib_names_the_extra(run, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "exacthd[plot]" in run("plot", write(TEXT), "-o", "a.png").error


SIDES = """
print("loading")
def closed(z, X): return min((X >= z).sum(), (X <= z).sum()) / len(X)
def opened(z, X): return min((X > z).sum(), (X < z).sum()) / len(X)
"""


@pytest.mark.parametrize(
    ("target", "options", "status"),
    [
        ("audited_sides:closed", [], 0),
        ("audited_sides:opened", [], 1),
        ("./audited_sides.py:opened", ["--time-limit", 60], 1),
    ],
)
def test_audit(run, write, monkeypatch, target, options, status):
    monkeypatch.setattr(sys, "path", sys.path[:])
    write(SIDES, "audited_sides.py")
    result = run("audit", target, "--d", 1, "--family", "lattice", *options)
    del sys.modules["audited_sides"]
    assert result.status == status
    assert result.out.startswith("Wrong counts: 0 of ") == (status == 0)
    assert "loading" not in result.out


def test_vectors_exports_the_corpus(run, folder):
    cases = exacthd.testing.cases(numbers="fraction")
    exported = run("vectors").records
    assert [(c["id"], c["count"]) for c in exported["cases"]] == [(c.id, c.count) for c in cases]
    run("vectors", "--output", "v.json")
    assert json.loads((folder / "v.json").read_text()) == exported


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("certify data.csv -o p.json", "--point or --row"),
        ("certify data.csv --row 1 --row 2 -o p.json", "only one query"),
        ("certify data.csv --row 1 -o data.csv", "is an input"),
        ("inspect data.csv --format text -o data.csv", "is an input"),
        ("plot data.csv -o a.bmp", ".png, .svg or .pdf"),
        ("plot data.csv", "--output"),
        ("audit math", "module:function"),
        ("audit no_such_module:f", "No module named"),
        ("audit math:pi", "not a function"),
        ("audit math:sin --d two", "2-4"),
        ("dpeth data.csv", "No such command"),
    ],
)
def test_mistakes_get_one_line(run, write, monkeypatch, arguments, message):
    monkeypatch.setattr(sys, "path", sys.path[:])
    write(TEXT)
    assert message in run(*arguments.split()).error
