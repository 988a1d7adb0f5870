"""The kit as another project meets it: under pytest, and without its extra."""

import os
import re
import subprocess
import sys
import textwrap
from importlib import metadata

import pytest

from exacthd.testing import parametrize_cases


def run_python(folder, source, *command):
    (folder / "test_theirs.py").write_text(textwrap.dedent(source))
    return subprocess.run(
        [sys.executable, *command, "test_theirs.py"],
        cwd=folder,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )


def test_known_failures_by_id_must_fail_and_by_family_may(tmp_path):
    source = """
        from exacthd.testing import parametrize_cases

        known = {"textbook-vertex": "open", "textbook-edge": "fixed since", "lattice": "ties"}

        @parametrize_cases(family=["textbook", "lattice"], d=2, known_failures=known)
        def test_depth(case):
            wrong = ("textbook-vertex", "textbook-grid", "lattice-d2-n30")
            case.check(0 if case.id in wrong else case.depth)
    """
    output = run_python(tmp_path, source, "-m", "pytest", "-v").stdout
    outcomes = dict(re.findall(r"test_depth\[(\S+)\] ([A-Z]+)\b", output))
    assert outcomes["textbook-square"] == "PASSED"
    assert outcomes["textbook-grid"] == outcomes["textbook-edge"] == "FAILED"
    assert outcomes["textbook-vertex"] == outcomes["lattice-d2-n30"] == "XFAIL"
    assert outcomes["lattice-d2-n14"] == "XPASS"
    assert "expected count 5 of 9" in output


def test_a_misspelt_known_failure_is_refused():
    with pytest.raises(ValueError, match="did you mean 'textbook-square'"):
        parametrize_cases(known_failures="textbook-sqare")


def test_no_pytest_plugin_is_installed_and_the_extra_is_optional():
    distribution = metadata.distribution("exacthd")
    assert not distribution.entry_points.select(group="pytest11")
    required = [line for line in distribution.requires if "extra ==" not in line]
    assert not [line for line in required if line.startswith(("pytest", "hypothesis"))]


def test_the_kit_works_without_its_extra(tmp_path):
    source = """
        import sys

        sys.modules.update(hypothesis=None, pytest=None)
        from exacthd.testing import *

        for case in cases():
            case.check(case.count / len(case.X))
        assert_depth(0.5, [0, 0], [[1, 1], [-1, -1]])
        assert "too low" in str(audit(lambda z, X: 0.0, family="textbook"))
        for feature in (problems, parametrize_cases):
            try:
                feature()
            except ImportError as error:
                print(error)
    """
    run = run_python(tmp_path, source)
    assert run.returncode == 0, run.stderr
    for line, package in zip(run.stdout.splitlines(), ["hypothesis", "pytest"], strict=True):
        assert f"needs {package}" in line
        assert "exacthd[testing]" in line
