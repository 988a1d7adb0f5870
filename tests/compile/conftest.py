import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import exacthd

KERNEL = """
from numba import types
from exacthd._compile.jit import entry
from exacthd.toy_callee import twice

@entry(types.int64)
def run(x):
    return twice(x)
"""
CALLEE = """
from exacthd._compile.jit import helper

@helper
def twice(x):
    return 2 * x
"""
PRELUDE = """
import sys
from exacthd._compile import cache, kernels
TOY = "exacthd.toy"
def answer():
    kernels.load(TOY)
    print(sys.modules[TOY].run(21))
"""


class Toy:
    """A package with the compile machinery alone and a kernel that compiles in a moment."""

    def __init__(self, root):
        source = Path(exacthd.__file__).parent
        self.root, self.package, self.base = root, root / "exacthd", root / "cache"
        shutil.copytree(source / "_compile", self.package / "_compile")
        shutil.copy(source / "_atomic.py", self.package)
        (self.package / "__init__.py").touch()
        (self.package / "toy.py").write_text(KERNEL)
        (self.package / "toy_callee.py").write_text(CALLEE)

    def run(self, code):
        done = subprocess.run(
            [sys.executable, "-c", PRELUDE + code],
            env={**os.environ, "NUMBA_CACHE_DIR": str(self.base), "PYTHONPATH": str(self.root)},
            cwd=self.root,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        return done

    @property
    def file(self):
        (path,) = self.base.glob("*/*.bin")
        return path


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture(scope="session")
def _filled_cache(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("toy"))
    assert toy.run("answer()").stdout == "42\n"
    return toy.base


@pytest.fixture
def compiled(toy, _filled_cache):
    shutil.copytree(_filled_cache, toy.base)
    return toy
