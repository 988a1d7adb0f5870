"""A file is replaced whole or not at all."""

import os
import stat

import pytest

from exacthd._atomic import atomic_write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")


def write(path, content=b"new", error=None):
    with atomic_write(path) as file:
        file.write(content)
        if error:
            raise error


def test_the_old_file_stays_until_the_end(tmp_path):
    path = tmp_path / "out"
    write(path, b"old")
    with atomic_write(path) as file:
        file.write(b"new")
        file.flush()
        assert path.read_bytes() == b"old"
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"]


def test_an_interruption_leaves_nothing_behind(tmp_path):
    write(tmp_path / "out", b"old")
    for name in ("out", "other"):
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path / name, error=KeyboardInterrupt)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_errors_name_the_path_given(tmp_path):
    for path in (tmp_path / "absent" / "out", tmp_path):
        with pytest.raises(OSError, match=tmp_path.name) as caught:
            write(path)
        assert caught.value.filename == str(path)


@posix_only
def test_links_and_modes_survive(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write(link)
    assert link.is_symlink()
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o600)


@posix_only
def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"
