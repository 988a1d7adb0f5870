"""plain_checker.py as a script: what it reads, what it says, and how it exits."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from exacthd.certificate import plain_checker
from tests.certificate.provers import certificate_of
from tests.certificate.test_files import COUNT, FOLDER, KEPT, QUERY, TEXT, WEIGHTS, changed
from tests.definition import brute_count

X = [[-1, 0], [4, 0], [0, 4], [4, 4], [2, 2]]
BODY = "4,0\n0,4\n4,4\n2,2\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Check the count of (2, 2) among `points` against a file: (status, output, messages)."""

    def run(text, *options, points=X, weights=None, certificate=None):
        monkeypatch.chdir(tmp_path)
        certificate_of([2, 2], points, weights).save("c.json")
        if certificate is not None:
            Path("c.json").write_text(certificate)
        Path("x.csv").write_text(text, "utf-8")
        query = [] if "--row" in options else ["--query=2,2"]
        monkeypatch.setattr(sys, "argv", ["plain_checker.py", "c.json", "x.csv", *query, *options])
        monkeypatch.setattr(sys, "set_int_max_str_digits", lambda limit: None)
        return plain_checker.main(), *capsys.readouterr()

    return run


def labelled(header, row, end=""):
    return header + "".join(row.format(*point, i=i) for i, point in enumerate(X, 1)) + end


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("\u22121,0\n" + BODY, [], "read: 5 rows"),
        ('"-1","0"\n' + BODY, [], "read: the query 2, 2"),
        (labelled("x,kind,y\n", '{},"a, b",{}\n'), [], "skipped: the columns ['kind']"),
        (labelled("", "{};{};oak\r\n"), ["--row", "5"], "of the columns ['1', '2']"),
        (labelled('"","x","y"\n', '"{i}",{},{}\n'), [], "line 1, as names: ['', 'x', 'y']"),
        (labelled('"x" "y"\n', '"{i}"  {} {}\n'), [], "of the columns ['x', 'y']"),
        (labelled("id\tx\ty\n", "{i}\t{}\t{}\n"), ["--columns", "x,3"], "columns ['id']"),
        (labelled("A\n1990,1991\n", "{},{}\n"), ["--header", "2"], "line 1, above the header"),
        (labelled("x,y\n", "{},{}\n", "NA,1\n"), ["--omit-missing"], "skipped: line 7: 'NA'"),
    ],
)
def test_files_that_are_read(run, text, options, said):
    status, output, messages = run(text, *options)
    assert (status, output) == (0, f"proved: count {brute_count([2, 2], X)} of 5\n")
    assert said in messages


def test_weights_in_a_column(run):
    weights = [1, 2, 3, 4, 5]
    result = run(labelled("n,x,y\n", "{i},{},{}\n"), "--weights-column", "n", weights=weights)
    assert result[:2] == (0, f"proved: count {brute_count([2, 2], X, weights)} of 15\n")


@pytest.mark.parametrize(
    "first", ["nan,nan", "NA,NA", "'1','0'", "\u20131,\u20132", "inf,x", "x,1", "1_0,2_0", ","]
)
def test_a_first_row_that_is_not_understood_is_not_dropped(run, first):
    status, output, messages = run(f"{first}\n{BODY}", points=X[1:])
    assert (status, output) == (2, "")
    assert "cannot read: line 1" in messages


@pytest.mark.parametrize(
    ("text", "options", "certificate", "message"),
    [
        (BODY, [], TEXT[:-9], "cannot read"),
        (BODY, [], TEXT.replace("{", '{"count": "1",'), "a key twice"),
        (BODY, [], changed(version=3), "not version 1 or 2"),
        (BODY, [], changed(count="1 2"), "not one integer"),
        ("", [], None, "no rows"),
        ("x,y\n", [], None, "no rows"),
        ("1,2,3\n" + BODY, [], None, "line 1 has 3 cells, not 2"),
        ("1/0,2\n" + BODY, [], None, "cannot read"),
        ("1e999999999,2\n" + BODY, [], None, "not a number"),
        ("1,2,3\n", [], None, "differ in length"),
        (BODY, ["--columns", "1-3"], None, "no single column"),
        (BODY, ["--row", "9"], None, "no complete row 9"),
        (BODY, ["--weights", "absent"], None, "absent"),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_is_no_false_proof(run, text, options, certificate, message):
    status, output, messages = run(text, *options, certificate=certificate)
    assert (status, output) == (2, "")
    assert message in messages
    assert messages.splitlines()[-1].startswith("cannot read: ")


def run_alone(*arguments):
    """Run the script where no installed package can be imported."""
    command = [sys.executable, "-I", "-S", plain_checker.__file__, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    return result.returncode, (result.stderr + result.stdout).splitlines()[-1]


def test_the_kept_certificate_is_proved_for_its_own_data_alone():
    data = [FOLDER / "points.csv", "--weights", FOLDER / "weights.txt"]
    proved = f"proved: count {COUNT} of {sum(WEIGHTS)}"
    assert run_alone(KEPT, *data, f"--query={QUERY}") == (0, proved)
    for arguments in (
        [*data, "--query=9,9,9,9"],
        [*data, f"--query={QUERY}", "--floats", "binary"],
        [data[0], f"--query={QUERY}"],
    ):
        status, message = run_alone(KEPT, *arguments)
        assert (status, message[:11]) == (1, "not proved:")


def test_the_plain_checker_reads_binary_floats(tmp_path):
    z, points = [0.2, 0.2], [[0.1, 0.3], [0.3, 0.1], [0.7, 0.9], [-0.4, 0.1]]
    certificate_of(z, points).save(tmp_path / "c.json")
    (tmp_path / "x.txt").write_text("".join(f"{x!r}\t{y!r}\n\n" for x, y in points))
    result = run_alone(tmp_path / "c.json", tmp_path / "x.txt", "--query=.2,.2", "--floats=binary")
    assert result == (0, f"proved: count {brute_count(z, points)} of 4")


def test_the_plain_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(plain_checker.__file__).read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names
