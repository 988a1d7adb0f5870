"""The compile cache, tried on the planar kernel, which compiles in seconds."""

import shutil
from pathlib import Path

import pytest

import exacthd
from tests.fresh import run_python

COUNT = """
import exacthd
print(exacthd.depth_count([0, 0], [[1, 0], [0, 1], [-1, -1]] * 2, exact=False))
"""
NO_COMPILER = "import exacthd._compile.kernels as k; k._announce_compile = None\n"


@pytest.fixture
def cache(tmp_path):
    """Return a private cache folder's planar file, copied from the usual cache."""
    shutil.copytree(exacthd._compile.kernels._cache_folder(), tmp_path / "exacthd")
    from exacthd._compile.jit import target_key

    stem = exacthd._compile.kernels._file_stem(exacthd.fast.PLANAR)
    return tmp_path / "exacthd" / f"{stem}-{target_key()}.bin"


def test_a_new_process_reads_the_cache(cache, tmp_path):
    assert run_python(NO_COMPILER + COUNT, NUMBA_CACHE_DIR=str(tmp_path)) == "2"


def test_a_damaged_file_is_replaced(cache, tmp_path):
    content = bytearray(cache.read_bytes())
    content[len(content) // 2] ^= 1
    cache.write_bytes(content)
    assert run_python(COUNT, NUMBA_CACHE_DIR=str(tmp_path)) == "2"
    assert cache.read_bytes() != content


def test_no_folder_to_write_in(tmp_path):
    (tmp_path / "file").touch()
    assert run_python(COUNT, NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache")) == "2"


def test_no_child_process_to_compile_in(tmp_path):
    code = "import sys; sys.executable = ''\n" + COUNT
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "2"


def test_an_edited_callee_makes_the_cache_stale(cache, tmp_path):
    package = tmp_path / "copy" / "exacthd"
    shutil.copytree(Path(exacthd.__file__).parent, package)
    code = "import exacthd._compile.kernels as k; print(k.is_cached('exacthd.fast.planar'))"
    assert run_python(code, cwd=package.parent, NUMBA_CACHE_DIR=str(tmp_path)) == "True"
    with (package / "fast" / "bounds.py").open("a") as source:
        source.write("KEY_MARGIN = 2\n")
    assert run_python(code, cwd=package.parent, NUMBA_CACHE_DIR=str(tmp_path)) == "False"


def test_a_terminal_is_told_of_the_compile(tmp_path):
    code = "import sys; sys.stderr = sys.stdout; sys.stdout.isatty = lambda: True\n" + COUNT
    assert "compiling" in run_python(code, NUMBA_CACHE_DIR=str(tmp_path))


def test_an_interrupt_while_a_load_starts_does_not_block_the_next():
    code = """
import threading, exacthd._compile.kernels as kernels
start, threading.Thread.start = threading.Thread.start, lambda self: 1 / 0
try:
    kernels.load("exacthd.fast.planar")
except ZeroDivisionError:
    threading.Thread.start = start
"""
    assert run_python(code + COUNT) == "2"
