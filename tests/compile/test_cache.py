"""The compile cache: what makes it stale, and which files it trusts."""

import os
import stat
import sys

import pytest

from exacthd._compile import cache, sources

IS_CACHED = "print(kernels.is_cached(TOY), 'numba' in sys.modules)"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs owners and modes")


def test_a_new_process_reads_the_cache(compiled):
    assert compiled.run("kernels._compile_in_child = None; answer()").stdout == "42\n"


def test_a_damaged_file_is_replaced(compiled):
    content = bytearray(compiled.file.read_bytes())
    content[len(content) // 2] ^= 1
    compiled.file.write_bytes(content)
    assert compiled.run("answer()").stdout == "42\n"
    assert compiled.file.read_bytes() != content


def test_no_folder_to_write_in_and_no_child_process(toy):
    toy.base.touch()
    assert toy.run("sys.executable = ''; answer()").stdout == "42\n"


def test_only_an_edit_to_an_imported_file_makes_the_cache_stale(compiled):
    (compiled.package / "unrelated.py").write_text("x = 1\n")
    assert compiled.run(IS_CACHED).stdout == "True False\n"
    with (compiled.package / "toy_callee.py").open("a") as source:
        source.write("x = 1\n")
    assert compiled.run(IS_CACHED).stdout == "False False\n"


def test_every_form_of_import_is_followed(tmp_path, monkeypatch):
    package = tmp_path / "top"
    (package / "sub").mkdir(parents=True)
    for name in ("__init__", "a", "b", "c", "d", "e", "unused", "sub/f", "sub/g", "sub/h"):
        (package / f"{name}.py").touch()
    (package / "sub" / "__init__.py").write_text("from .h import CONSTANT\n")
    (package / "start.py").write_text(
        '"""Prose:\nimport this and that\n"""\n'
        "import numpy, top.a as a\n"
        "from top import (\n    b,  # a remark (in brackets)\n    c as other,\n)\n"
        "from .d import name  # noqa\n"
        "from top.sub import f, CONSTANT\n"
        "def late():\n    from top.e import *\n"
    )
    (package / "sub" / "f.py").write_text("from . import g\nfrom ..start import late\n")
    monkeypatch.setattr(sources, "_PACKAGE", package)
    expected = ["a", "b", "c", "d", "e", "start", "sub", "sub.f", "sub.g", "sub.h"]
    assert sorted(sources.imported_sources("top.start")) == [f"top.{name}" for name in expected]


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    path = cache.private_folder() / "module-key.bin"
    cache.write(path, b"code")
    assert cache.read(path) == b"code"
    return path


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@posix
@pytest.mark.parametrize("open_mode", [0o620, 0o602])
def test_a_file_that_others_can_write_is_not_read(stored, open_mode):
    stored.chmod(open_mode)
    assert cache.read(stored) is None
    cache.write(stored, b"new")
    assert (cache.read(stored), mode(stored)) == (b"new", 0o600)


@posix
def test_each_user_has_a_folder_and_reads_no_other(stored, monkeypatch):
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    assert cache.read(stored) is None
    assert cache.folder() != stored.parent
    with pytest.raises(cache.NotPrivate, match="belongs to another user"):
        cache.private_folder()


@posix
def test_links_and_pipes_are_not_read(stored):
    stored.symlink_to(stored.rename(stored.with_name("elsewhere")))
    assert cache.read(stored) is None
    stored.unlink()
    os.mkfifo(stored, 0o600)
    assert cache.read(stored) is None


@posix
def test_an_open_folder_is_closed_and_its_lock_replaced(stored):
    assert mode(stored.parent) == 0o700
    stored.parent.chmod(0o777)
    lock = stored.with_suffix(".lock")
    lock.touch()
    lock.chmod(0o666)
    assert mode(cache.private_folder()) == 0o700
    with cache.locked(stored):
        assert mode(lock) == 0o600


@posix
def test_a_foreign_folder_is_named_and_left_alone(toy):
    # The folder that this user makes then seems to be another's.
    done = toy.run("import os; me = os.geteuid(); os.geteuid = lambda: me + 1; answer()")
    assert done.stdout == "42\n"
    assert done.stderr.count("belongs to another user") == 1
    assert not list(toy.base.glob("*/*"))
