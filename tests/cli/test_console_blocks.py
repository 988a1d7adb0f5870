"""Every ```console block of the manual prints what it shows, and the Python example runs.

A block holds `$ exacthd ...` lines, each followed by its standard error and then its standard
output. `$ echo $?` shows the exit code, which must otherwise be 0. `...` stands for any text.
"""

import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_console_blocks(page, run, folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    before, *steps = re.split(r"(?m)^\$ ", "".join(BLOCK.findall(page.read_text("utf-8"))))
    assert not before
    status = 0
    for step in steps:
        command, _, shown = step.partition("\n")
        if command == "echo $?":
            printed, status = f"{status}\n", 0
        else:
            program, *arguments = shlex.split(command, comments=True)
            assert (program, status) == ("exacthd", 0)
            status, out, err = run(*arguments)
            printed = err + out
        matches = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert matches, f"$ {command}\n{printed}"
    assert status == 0


def test_the_python_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "ties.py"), run_name="__main__")
    assert "Verified: the count is 3" in capsys.readouterr().out
