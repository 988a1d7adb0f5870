"""Loading a kernel when things go wrong, and what the user is told."""

import re
import sys
from pathlib import Path

import pytest

import exacthd
from exacthd._compile import notices

FAIL_TWICE = """
for name in (TOY, "exacthd.toy_callee"):
    try:
        kernels.load(name)
    except kernels.Unavailable:
        print(kernels.is_available(), kernels.startup_seconds(name))
"""
CRASH_IN_CHILD = """
import os, sys
if len(sys.argv) > 1:
    os.abort()
"""


@pytest.mark.parametrize(
    ("file", "text", "reason"),
    [
        ("numba.py", "raise ImportError('needs an older NumPy')", "needs an older NumPy"),
        ("numba.py", "raise SystemExit(1)", "SystemExit"),
        ("numba.py", "types = None", "llvmlite|numba.core"),
        ("exacthd/toy_callee.py", "twice = 'no function'", "TypingError"),
        pytest.param(
            "exacthd/__init__.py",
            CRASH_IN_CHILD,
            "crashed with SIGABRT",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="needs signals"),
        ),
    ],
    ids=["import", "exit", "private name", "compile", "crash"],
)
def test_a_failure_warns_once_and_stays(toy, file, text, reason):
    (toy.root / file).write_text(text)
    done = toy.run("import warnings; warnings.simplefilter('always')" + FAIL_TWICE)
    assert done.stdout == "False inf\n" * 2
    assert done.stderr.count("exacthd cannot use Numba") == 1
    assert re.search(reason, done.stderr)


def test_an_interrupt_while_a_load_starts_does_not_block_the_next(compiled):
    code = """
import threading
start, threading.Thread.start = threading.Thread.start, lambda self: 1 / 0
try:
    kernels.load(TOY)
except ZeroDivisionError:
    threading.Thread.start = start
answer()
"""
    assert compiled.run(code).stdout == "42\n"


def test_two_compiles_give_one_notice_on_a_line_of_its_own(toy):
    code = """
from tqdm import tqdm
sys.stderr.isatty = lambda: True
with tqdm(total=1):
    kernels.start("exacthd.toy_callee")
    answer()
"""
    lines = toy.run(code).stderr.splitlines()  # A carriage return ends a line too.
    assert [line for line in lines if "compiling" in line] == [notices._COMPILING]


class Notebook:
    kernel = None

    @classmethod
    def get_ipython(cls):
        return cls


@pytest.mark.parametrize("ipython", [Notebook, None])
def test_a_notebook_is_told_and_a_log_is_not(ipython, monkeypatch, capsys):
    monkeypatch.setattr(notices, "_told", {})
    monkeypatch.setitem(sys.modules, "IPython", ipython)
    notices.announce_compile()
    assert ("compiling" in capsys.readouterr().err) == (ipython is Notebook)


def test_the_notice_needs_no_stderr(monkeypatch):
    monkeypatch.setattr(notices, "_told", {})
    monkeypatch.setattr(sys, "stderr", None)
    notices.announce_compile()
    assert "compile" in notices._told


def test_no_lowering_relies_on_typed_pointers():
    typed = re.compile(r"as_pointer|\.pointee|cgutils\.gep|builder\.(load|gep)(?!.*(typ|etype)=)")
    for path in Path(exacthd.__file__).parent.rglob("*.py"):
        assert not typed.search(path.read_text(encoding="utf-8")), path
