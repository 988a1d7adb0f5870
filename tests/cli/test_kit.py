"""`audit --program` and the filters of `vectors`."""

import inspect
import shlex
import sys
from fractions import Fraction
from importlib import resources

import pytest

from exacthd.testing import audit, cases


def test_audit_of_a_program(run, write):
    write("import sys\nfor line in sys.stdin: print(1, flush=True)\n", "one.py")
    command = [
        "audit",
        "--program",
        f"{shlex.quote(sys.executable)} one.py",
        "--family",
        "textbook",
    ]
    assert run(*command, "--n", 1).status == 0
    result = run(*command, "--d", 2)
    assert result.status == 1
    assert "The program's input: 2 1 " in result.out


@pytest.mark.parametrize(
    ("target", "failing", "passing"),
    [
        ("planar:sweep --family decimals", "--floats binary", "--floats default"),
        ("planar:grid_of_directions --family near_ties --upper-bound", "--max-excess 0.01", ""),
        ("planar:sweep --family near_opposite", "", "--ulps 8"),
        ("faulty:raises_on_duplicates --family lattice", "", "--allow-refusals"),
        ("planar:arc_depth --family generic", "", "--depth angular"),
    ],
)
def test_each_flag_changes_the_verdict(run, target, failing, passing):
    command = f"audit tests.kit.{target} --d 2 --n 1-14 --fresh 0"
    assert [run(*f"{command} {flag}".split()).status for flag in (failing, passing)] == [1, 0]


def test_every_option_of_audit_has_a_flag(run):
    flags = run("audit", "--help").out
    for name in list(inspect.signature(audit).parameters)[1:]:
        assert f"--{name.replace('_', '-')}" in flags


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("audit", "either"),
        ("audit math:sin --program x", "either"),
        ("audit ./depth", "--program"),
        ("audit --program no-such-program", "cannot start"),
        ("audit math:sin --time-limit inf", "at most 1e6 seconds"),
        ("vectors --regions --numbers int", "fraction"),
        ("vectors --d 99", "no case"),
        ("vectors --family nope", "unknown family"),
    ],
)
def test_mistakes(run, arguments, message):
    assert message in run(*arguments.split()).error


@pytest.mark.parametrize(("flags", "file"), [([], "vectors"), (["--regions"], "region_vectors")])
def test_without_filters_the_export_is_the_stored_file(run, flags, file):
    stored = resources.files("exacthd.testing").joinpath(f"{file}.json").read_text("ascii")
    assert run("vectors", *flags).out == stored


def test_filtered_regions(run):
    options = ["vectors", "--regions", "--d", 2, "--family", "decimals"]
    (stored,) = run(*options).records["cases"]
    (exact,) = run(*options, "--numbers", "fraction").records["cases"]
    X = [[str(Fraction(float.fromhex(e) if "x" in e else e)) for e in row] for row in stored["X"]]
    assert exact == stored | {"numbers": "rational", "X": X}


def test_filters(run):
    every = run("vectors").records["cases"]
    chosen = run("vectors", "--d", "2-3", "--n", "5-9", "--ill-scaled", "--numbers", "float64")
    assert chosen.records["cases"] == [
        case
        for case in every
        if case["d"] in (2, 3) and 5 <= case["n"] <= 9
        if not case["well_scaled"] and case["numbers"] == "float64"
    ]


@pytest.mark.parametrize(("numbers", "read"), [("int", int), ("fraction", Fraction)])
def test_exact_numbers(run, numbers, read):
    exported = run("vectors", "--family", "decimals", "--numbers", numbers).records["cases"]
    for record, case in zip(exported, cases(family="decimals"), strict=True):
        z, *X = ([read(entry) for entry in row] for row in [record["z"], *record["X"]])
        p = list(map(int, record["direction"]))
        inside = sum(sum(c * (a - b) for c, a, b in zip(p, x, z, strict=True)) >= 0 for x in X)
        assert (record["numbers"], inside) == ("rational", case.count)
        assert "count_as_written" not in record
