"""The checker extracted from Coq: against the corpus, against the other checkers, as a command."""

import json
import os
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import exacthd
from exacthd import testing
from tests.certificate.checkers import document, verdict
from tests.certificate.provers import by_search
from tests.certificate.strategies import cases, seeds
from tests.certificate.test_files import COUNT, QUERY
from tests.certificate.test_mutants import MUTATIONS, PROOF_MUTATIONS, mutant, original
from tests.certificate.test_rules import CIRCUIT, FALSE, PACKED, TRUE, X, Z
from tests.certificate.test_version_2 import REFUSED_TREES, TRUE_TREES
from tests.definition import brute_count, exact, weight_inside

FORMAL = Path(__file__).parent / "formal"
CHECKER = FORMAL / "build" / "checker"


def is_built():
    question = ["make", "-C", FORMAL, "--question", "build/checker"]
    return CHECKER.exists() and subprocess.run(question, capture_output=True).returncode == 0


if not is_built():
    reason = "the Coq proofs and the tests of the verified checker did not run: " + (
        "build them with `make -C proofs/formal`"
        if shutil.which("coqc")
        else "Coq is not installed; see proofs/formal/README.md"
    )
    if os.environ.get("EXACTHD_FORMAL") == "required":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("formal")


def run(folder, certificate, data, *options, program=CHECKER):
    text = certificate if isinstance(certificate, str) else json.dumps(certificate)
    (folder / "proof.json").write_bytes(text.encode())
    (folder / "data.csv").write_bytes(data.encode())
    command = [program, "proof.json", "data.csv", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def proved(folder, certificate, z, X, weights=None):
    """The count that the verified checker proves, or its last line."""
    weights = weights or [1] * len(X)
    rows = [[weight, *map(exact, x)] for weight, x in zip(weights, X, strict=True)]
    data = "".join(",".join(map(str, row)) + "\n" for row in rows)
    query = "--query=" + ",".join(str(exact(entry)) for entry in z)
    done = run(folder, certificate, data, query, "--weights-column", "1")
    if done.returncode == 0:
        return int(done.stdout.split()[2])
    assert (done.returncode, done.stdout) in [(1, ""), (2, "")]
    return done.stderr.splitlines()[-1]


def saved(folder, z, X, **options):
    exacthd.certify(z, X, **options).save(folder / "saved.json")
    return json.loads((folder / "saved.json").read_text())


def agreed(folder, fields, z, X, weights=None):
    """The count that every checker proves, or None if all refuse."""
    theirs, ours = (
        verdict(fields, z, X, weights),
        proved(folder, document(fields, 2), z, X, weights),
    )
    if isinstance(theirs, str) and isinstance(ours, str):
        return None
    assert ours == theirs
    return ours


@pytest.mark.parametrize("family", ["textbook", *testing.FAMILIES, "planted"])
def test_every_count_of_the_corpus_is_proved_and_no_neighbour(folder, family):
    for case in testing.cases(family=family, numbers="fraction"):
        certificate = saved(folder, case.z, case.X)
        assert proved(folder, certificate, case.z, case.X) == case.count, case.id
        for wrong in (case.count - 1, case.count + 1):
            result = proved(folder, certificate | {"count": str(wrong)}, case.z, case.X)
            assert str(result).startswith("not proved"), case.id


@pytest.mark.parametrize(("n", "d"), [(2000, 2), (300, 3), (100, 4), (24, 6)])
def test_large_trees_from_the_search(folder, n, d):
    rng = np.random.default_rng(d)
    for points in (rng.normal(size=(n, d)), rng.integers(-3, 4, size=(n, d))):
        z, weights = [0] * d, rng.integers(0, 4, n).tolist()
        certificate = saved(folder, z, points, weights=weights)
        held = weight_inside([int(p) for p in certificate["direction"].split()], z, points, weights)
        assert proved(folder, certificate, z, points, weights) == held > 0


def percentages(n, d):
    """The deepest row, and rows that add up to 100 but for rounding, which makes near-ties."""
    points = (100 * np.random.default_rng(0).dirichlet([2, 3, 1, 2][:d], n)).round(1)
    deepest = exacthd.depth_count(points, points, floats="binary").argmax()
    return points[deepest].tolist(), points.tolist()


def test_near_ties_from_the_search(folder):
    z, points = percentages(400, 4)
    certificate = saved(folder, z, points, floats="binary")
    held = weight_inside([int(p) for p in certificate["direction"].split()], z, points)
    assert certificate["version"] == 2
    assert proved(folder, certificate, z, points) == held > 100


def test_the_checkers_agree_on_mutants_of_the_searchs_trees(folder):
    rng, case = random.Random(0), percentages(24, 4)
    fields = by_search(*case)
    count, nodes = agreed(folder, fields, *case), [[code] for code in fields["tree"]]
    assert count == exacthd.depth_count(*case, floats="binary", method="plane")
    verdicts = [agreed(folder, mutant(fields, nodes, MUTATIONS, rng), *case) for _ in range(40)]
    assert set(verdicts) == {count, None}


@given(cases(d=(1, 3)), seeds)
def test_the_checkers_agree_on_mutants(folder, case, seed):
    rng = random.Random(seed)
    fields, nodes = original(case, rng)
    count = brute_count(*case)
    assert agreed(folder, fields, *case) == count
    for _ in range(8):
        assert agreed(folder, mutant(fields, nodes, MUTATIONS, rng), *case) in (count, None)
    # With a worse halfspace the upper bound holds, so only the lower bound stands in the way.
    directions = [[rng.randint(-9, 9) for _ in case[0]] for _ in range(20)]
    if worse := [(w, p) for p in directions if any(p) and (w := weight_inside(p, *case)) > count]:
        fields["count"], fields["direction"] = min(worse)
        assert proved(folder, document(fields, 2), *case).startswith("not proved: tree")
        assert agreed(folder, mutant(fields, nodes, PROOF_MUTATIONS, rng), *case) is None


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({"tree": [1, *[5] * 60, *[0] * 61, *PACKED * 3]}, 3),
        ({"tree": [1, *[5] * 61, *[0] * 62, *PACKED * 3]}, None),
        ({"tree": [1, 2, *CIRCUIT, 0, 0, 0, *PACKED * 3]}, 3),
        ({"tree": [1, 2, *CIRCUIT, 5, 0, 0, 0, 0, *PACKED * 3]}, None),
        ({"tree": [1, 1, 0, 0, 0, 0, *PACKED * 3]}, None),
        ({"tree": [2, *CIRCUIT, 1, 0, *PACKED * 3, 0, 0]}, None),
        ({"tree": [3, 2**31 - 1, *CIRCUIT]}, None),
        ({"tree": [2, 2**31 - 1, *CIRCUIT]}, None),
        ({"tree": [*PACKED, 0]}, None),
        ({"merges": [[5, 4], [5, 4]]}, None),
        ({"merges": [[4, 5]]}, None),
        ({"frame": [[1, 0], [0, 1], [0, 0]], "tree": [3, 1, 3, 3, 4, 5]}, None),
        (FALSE | {"frame": [], "tree": [1, 0]}, None),
    ],
)
def test_the_checkers_agree_at_the_limits_of_the_format(folder, change, count):
    assert agreed(folder, TRUE | change, Z, X) == count


def test_the_checkers_agree_on_the_rules_of_version_2(folder):
    for tree in TRUE_TREES:
        assert agreed(folder, TRUE | {"tree": tree}, Z, X) == 3
        assert agreed(folder, FALSE | {"tree": tree}, Z, X) is None
        refusal = proved(folder, document(TRUE | {"tree": tree}, 1), Z, X)
        assert refusal.startswith("not proved: tree: version 1")
    for tree, _ in REFUSED_TREES:
        assert agreed(folder, TRUE | {"tree": tree}, Z, X) is None


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_certificates_are_still_proved(folder, version):
    stored = FORMAL.parents[1] / "tests" / "certificate"
    certificate = (stored / f"version_{version}" / "certificate.json").read_text()
    options = f"--query={QUERY}", "--weights", stored / "version_1" / "weights.txt"
    done = run(folder, certificate, (stored / "version_1" / "points.csv").read_text(), *options)
    assert done.stdout == f"proved: count {COUNT} of 15\n"


SIX = "".join(f"{x},{y}\n" for x, y in X)
PROOF = json.dumps(document(TRUE))


def test_the_example_on_its_page(tmp_path):
    for name in ("examples", "proofs"):
        (tmp_path / name).symlink_to(FORMAL.parents[1] / name)
    lines = (FORMAL / "README.md").read_text(encoding="utf-8").splitlines()
    certify, check = (line.split() for line in lines if " examples/seedlings.csv" in line)
    subprocess.run([sys.executable, "-m", *certify], cwd=tmp_path, check=True)
    assert subprocess.check_output(check, cwd=tmp_path, text=True) == "proved: count 1 of 12\n"


def test_the_command_says_what_it_read(folder):
    data = "x,kind,y\n" + "".join(f'{x},"a, b",{y}\n' for x, y in X)
    done = run(folder, PROOF, data, "--row", "4", program=FORMAL / "check")
    assert (done.returncode, done.stdout) == (0, "proved: count 3 of 6\n")
    assert done.stderr.splitlines() == [
        "skipped: data.csv line 1, as names",
        'skipped: the columns "kind"',
        'read: 6 rows of the columns "x", "y", as decimal',
        "read: the query 0, 0",
    ]
    done = run(folder, PROOF, data, "--row", "1", program=FORMAL / "check")
    assert (done.returncode, done.stdout) == (1, "")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("\ufeffx,y\r\n" + SIX.replace("\n", "\r\n\r\n"), []),
        (SIX.replace("\n", "\r").replace(",", ";"), []),
        (SIX.replace(",", "\t").strip(), []),
        (SIX.replace(",", "   ").replace("\n", " \n "), []),
        (SIX.replace(",", " , "), []),
        ('"","x","y"\n' + "".join(f'"{i}",{x},"{y}"\n' for i, (x, y) in enumerate(X)), []),
        ("y,id,x\n" + "".join(f"{y},7,{x}\n" for x, y in X), ["--columns", "x,1"]),
        ("2019,2020\n" + SIX, ["--header", "1"]),
        ('A "title, 1\n\nx,y\n' + SIX, ["--header", "3"]),
        (SIX, ["--weights", "weights.txt"]),
    ],
)
def test_layouts(folder, data, options):
    (folder / "weights.txt").write_text("times\n" + "1\n" * 6)
    done = run(folder, PROOF, data, "--query=0, 0", *options)
    assert done.stdout == "proved: count 3 of 6\n"


def test_numbers_are_read_as_python_reads_them(folder):
    rng = random.Random(0)
    words = ["0.1", "-.5", "+5.", "-0", "007", "1E+3", "-0.0e-0", "-2/6", "+010/04", "1e-400"]
    words += ["5e-324", "2.4703282292062328e-324", "9007199254740993", "1.7976931348623157e308"]
    words += [f"{rng.uniform(-9, 9):.{rng.randrange(25)}f}e{e}" for e in range(-330, 300, 9)]
    for floats, value in (("decimal", Fraction), ("binary", lambda word: Fraction(float(word)))):
        chosen = [word for word in words if floats == "decimal" or "/" not in word]
        done = run(folder, PROOF, ",".join(chosen), "--row", "1", "--floats", floats)
        assert f"read: the query {', '.join(str(value(word)) for word in chosen)}\n" in done.stderr


@pytest.mark.parametrize(
    ("certificate", "data", "options", "fault"),
    [
        (PROOF, "nan,nan\n" + SIX, [], 'line 1, column 1: "nan" is not a number'),
        (PROOF, "\N{MINUS SIGN}1,\N{MINUS SIGN}1\n" + SIX, [], "line 1, column 1"),
        (PROOF, "x,y\n" + SIX, ["--header", "0"], "line 1, column 1"),
        (PROOF, SIX + "1,\n", [], 'line 7, column 2: "" is not a number'),
        (PROOF, SIX + "0x10,1_0\n", [], "line 7, column 1"),
        (PROOF, SIX + "1,1/0\n", [], "line 7, column 2"),
        (PROOF, SIX + "1,1e99999999999999999999\n", [], "has an exponent beyond"),
        (PROOF, SIX + "1,1e999\n", ["--floats", "binary"], "too large for a float64"),
        (PROOF, SIX + "1,1/3\n", ["--floats", "binary"], "is a ratio"),
        (PROOF, SIX + "1,2,3\n", [], "line 7 has 3 cells, but line 1 has 2"),
        (PROOF, SIX + '1,"2\n', [], "line 7"),
        (PROOF, "x,y\n", [], "has no rows"),
        (PROOF, "\n", [], "has no rows"),
        (PROOF, SIX, ["--columns", "1"], "differ in length"),
        (PROOF, SIX, ["--columns", "1,z"], 'no single column "z"'),
        (PROOF, SIX, ["--weights-column", "1"], "line 2: a weight must be an integer"),
        (PROOF, SIX, ["--weights", "data.csv"], "one weight to a line"),
        (PROOF, SIX, ["--weights", "absent.txt"], "absent.txt"),
        (PROOF[:-9], SIX, [], "not a JSON object"),
        (PROOF.replace("{", '{"count": "4", '), SIX, [], "each once"),
        (PROOF.replace('"version": 1', '"version": 3'), SIX, [], "not of version 1 or 2"),
        (PROOF.replace('"count": "3"', '"count": 3'), SIX, [], "in a string"),
        (PROOF.replace('"5 4"', '"5  4"'), SIX, [], "not allowed"),
        (PROOF.replace('"5 4"', '"5"'), SIX, [], "pairs"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_cannot_be_read_is_not_checked(folder, certificate, data, options, fault):
    done = run(folder, certificate, data, "--query=0,0", *options)
    assert (done.returncode, done.stdout) == (2, "")
    last = done.stderr.splitlines()[-1]
    assert last.startswith("cannot read: ")
    assert fault in last
