"""Auditing a program over the line protocol."""

import os
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exacthd.testing import _program, audit, cases
from exacthd.testing._corpus import export
from exacthd.testing._problem import as_line
from tests.definition import brute_count

EXAMPLES = Path(__file__).parents[2] / "examples"
ON_THE_LINE = {"d": 1, "family": "lattice", "fresh": 5}
SCRIPT = """
import os, sys, time
with open(sys.argv[1], "a") as log:
    print(os.getpid(), file=log)
{prologue}
for line in sys.stdin:
    d, n, z, *X = line.split(" ")
    n, z, X = int(n), float.fromhex(z), [float.fromhex(x) for x in X]
    assert d == "1" and n == len(X)
    count = min(sum(x >= z for x in X), sum(x <= z for x in X))
    {answer}
    sys.stdout.flush()
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Audit a program for the line. Returns the report and the IDs of its processes."""
    monkeypatch.setattr("exacthd.testing._audit._SHRINK_BUDGET", 1.0)

    def run(answer, prologue="", **options):
        script, log = tmp_path / "my depth.py", tmp_path / "log"
        script.write_text(SCRIPT.format(answer=answer, prologue=prologue))
        report = audit(program=[sys.executable, "-S", script, log], **ON_THE_LINE | options)
        return report, [int(pid) for pid in log.read_text().split()]

    return run


@pytest.mark.parametrize(
    ("answer", "options"),
    [
        ("print(count / n)", {}),
        ("print((count / n).hex())", {}),
        ("print(f'{count}/{n}')", {}),
        ("print(f'\\n  {count / n:.17e} \\r')", {}),
        ("print(f'{count / n:.7g}')", {}),
        ("import struct; print(*struct.unpack('f', struct.pack('f', count / n)))", {}),
        ("print(count)", {"counts": True}),
        ("print(min(count + 1, n) / n)", {"upper_bound": True}),
    ],
)
def test_a_right_program_passes_and_is_started_once(run, answer, options):
    report, processes = run(answer, family=["lattice", "extreme_exponents"], **options)
    assert (report.failures, len(processes)) == ([], 1)
    assert report.ran == {"lattice": 6, "extreme_exponents": 6}


def test_a_program_may_write_after_its_input_ends(run, monkeypatch, tmp_path):
    monkeypatch.setattr(_program, "LONGEST_EXIT", 60)
    farewell = "print('bye', flush=True), open(sys.argv[1] + '.end', 'w').close()"
    report, _ = run("print(count / n)", f"import atexit; atexit.register(lambda: ({farewell}))")
    assert report.failures == []
    assert (tmp_path / "log.end").exists()


def test_a_wrong_count_is_shrunk_and_shown_as_input(run):
    report, processes = run("print(min(sum(x > z for x in X), sum(x < z for x in X)) / n)")
    (failure,) = report.failures
    assert (failure.kind, failure.X.tolist(), failure.expected) == ("wrong", [[0.0]], 1)
    assert "The program's input: 1 1 0x0.0p+0 0x0.0p+0" in str(report)
    assert len(processes) == 1


def test_digits_must_tell_the_counts_apart(run):
    tables = {"family": "continuous", "n": (200, 900), "fresh": 30}
    assert run("print(f'{count / n:.4f}')", **tables)[0].failures == []
    assert "too few digits" in str(run("print(f'{count / n:.2f}')", **tables)[0])


@pytest.mark.parametrize("refusal", ["Error: too many", "NA"])
def test_a_refusal_is_a_finding_that_needs_no_restart(run, refusal):
    report, processes = run(f"print({refusal!r} if n > 2 else count / n)")
    (failure,) = report.failures
    assert (failure.kind, len(failure.X), len(processes)) == ("exception", 3, 1)
    assert refusal in failure.got


@pytest.mark.parametrize(
    ("fault", "kind", "said"),
    [
        ("os._exit(7)", "crash", "status 7"),
        ("sys.exit()", "crash", "until its input ends"),
        ("os.close(1); time.sleep(600)", "crash", "the process"),
        ("print('nan'); sys.stdout.flush(); continue", "wrong", "nan"),
        ("print('[1] 0.5')", "exception", "not a number: '[1] 0.5'"),
        ("print('1/0')", "exception", "not a number"),
        ("os.write(1, b'\\xff\\x1b[2J\\n')", "exception", "\\x1b[2J"),
        ("[print('9' * 9999, end='') for _ in iter(int, 1)]", "exception", "not a number"),
        ("os.write(1, b'0\\n' * 9999); time.sleep(600)", "exception", "more lines than problems"),
    ],
)
def test_misbehaviour_is_a_finding(run, monkeypatch, fault, kind, said):
    monkeypatch.setattr(_program, "LONGEST_EXIT", 0.1 if "close" in fault else 60)
    report, processes = run(f"if n > 2: {fault}\n    print(count / n)")
    assert any(f.kind == kind and said in str(f.got) for f in report.failures), report
    assert "\x1b" not in str(report)
    assert (len(processes) > 1) == (kind != "wrong")


@pytest.mark.skipif(sys.platform == "win32", reason="os.kill would end the process")
def test_a_program_that_never_reads_is_a_hang_and_is_ended(run, monkeypatch):
    monkeypatch.setattr(_program, "_LONGEST_START", 0.5)
    # This problem overfills a pipe, so writing it must not block.
    options = {"d": 2, "n": 2000, "family": "planted", "time_limit": 0.1}
    report, processes = run("pass", "time.sleep(600)", **options)
    (failure,) = report.failures
    assert failure.kind == "hang"
    assert "flush" in failure.got
    for pid in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"program": "no-such-program 1"}, ValueError, "cannot start"),
        ({"program": " "}, ValueError, "empty"),
        ({"program": 3}, TypeError, "command"),
        ({"program": "x", "function": len}, TypeError, "not both"),
        ({"function": "Rscript x.R"}, TypeError, "program="),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        audit(**arguments)


def test_a_problem_is_one_line():
    line = as_line(np.array([0.5, -3.0]), np.array([[5e-324, 0.0]]))
    assert line == "2 1 0x1.0000000000000p-1 -0x1.8000000000000p+1 0x0.0000000000001p-1022 0x0.0p+0"


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_adapter(tmp_path):
    program = tmp_path / "audit planar"
    subprocess.run(["cc", "-o", program, EXAMPLES / "audit_planar.c"], check=True)
    command = shlex.quote(str(program))
    assert audit(program=command, d=2, well_scaled=True, fresh=3).failures == []
    (failure,) = audit(program=command, d=2, family="extreme_exponents", fresh=3).failures
    assert failure.expected == Fraction(brute_count(failure.z, failure.X), len(failure.X))
    assert failure.got != float(failure.expected)


needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")


@needs_r
def test_the_r_adapter_reads_every_number_exactly(tmp_path):
    echo = 'writeLines(paste(sprintf("%a", c(z, t(X))), collapse = " ")); 0'
    source = (EXAMPLES / "audit_ddalpha.R").read_text()
    script = tmp_path / "echo.R"
    script.write_text(source.replace("ddalpha::depth.halfspace(z, X, exact = TRUE)", echo))
    problems = [(case.z, case.X) for case in cases()]
    problems.append((np.array([5e-324]), np.array([[-2e-310], [sys.float_info.max]])))
    text = "".join(as_line(*problem) + "\n" for problem in problems)
    done = subprocess.run(["Rscript", script], input=text, capture_output=True, text=True)
    for (z, X), line in zip(problems, done.stdout.splitlines()[::2], strict=True):
        assert list(map(float.fromhex, line.split())) == [*z, *X.flat]


@pytest.fixture(scope="module")
def ddalpha():
    probe = ["Rscript", "-e", "find.package('ddalpha')"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs R with ddalpha")


def test_the_r_example_runs_the_vectors(ddalpha, tmp_path):
    chosen = {"d": 2, "n": (3, 30), "family": ["decimals", "textbook"], "well_scaled": None}
    text = export(regions=False, numbers="float64", **chosen)
    assert "count_as_written" in text
    # One count is spoilt, so that the script must find it.
    (tmp_path / "v.json").write_text(text.replace('"count":1,', '"count":3,', 1))
    command = ["Rscript", EXAMPLES / "run_vectors.R", tmp_path / "v.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, *done.stdout.splitlines()) == (
        1,
        "textbook-triangle: expected count 3, got 1",
        f"1 of {len(cases(**chosen))} cases are wrong.",
    )


def test_the_r_adapter_on_ddalpha(ddalpha):
    program = ["Rscript", EXAMPLES / "audit_ddalpha.R"]
    report = audit(program=program, d=2, n=(3, 30), family=["generic", "tiny_units"], fresh=3)
    assert report.failed["generic"] == 0
    (failure,) = report.failures
    assert (failure.kind, failure.family) == ("wrong", "tiny_units")
    assert len(failure.X) <= 5
