"""However an output is named, no command loses an input or what a stream already holds."""

import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and descriptors")

# Every name ends in .svg, which `plot` asks for and the other commands ignore.
TEXT = "x,y\n0,0\n4,0\n0,4\n4,4\n2,1\n"
READERS = {
    "depth in.svg": b"fraction",
    "median in.svg": b"fraction",
    "regions in.svg": b"volume",
    "outliers in.svg": b"verdict",
    "inspect in.svg": b"position",
    "plot in.svg": b"<svg",
    "certify in.svg --row 5": b"direction",
}
WRITERS = READERS | {"vectors --d 1 --family lattice": b"cases"}


@pytest.fixture(autouse=True)
def files(write):
    write(TEXT, "in.svg"), write("earlier", "old.svg")
    os.makedirs("a/b")
    os.link("in.svg", "hard.svg")
    links = {"soft.svg": "in.svg", "deep": "a/b", "astray.svg": "no/../in.svg", "o.svg": "o.svg"}
    for name, target in links.items():
        os.symlink(target, name)
    yield
    assert Path("in.svg").read_text() == Path("hard.svg").read_text() == TEXT
    assert Path("old.svg").read_text().startswith("earlier")


@pytest.mark.parametrize("command", READERS)
def test_an_input_is_refused_under_any_name(run, command):
    with open("in.svg", "ab") as stream:
        os.symlink(f"/dev/fd/{stream.fileno()}", "open.svg")
        for name in ["in", "./in", "soft", "hard", "a/../in", "deep/../../in", "open"]:
            assert "is an input" in run(*command.split(), "-o", f"{name}.svg").error


@pytest.mark.parametrize("command", WRITERS)
def test_a_path_that_leads_nowhere_is_refused(run, command):
    for name in ["no/../in", "no/../old", "no/new", "astray", "old.svg/../in", "o"]:
        assert f"Error: {name}.svg: " in run(*command.split(), "-o", f"{name}.svg").error


@pytest.mark.parametrize(("command", "word"), WRITERS.items())
def test_links_are_followed_as_the_system_follows_them(run, command, word):
    os.symlink("../new.svg", "a/b/link.svg")
    assert run(*command.split(), "-o", "deep/../b/link.svg").status == 0
    assert word in Path("a/new.svg").read_bytes()
    assert os.path.islink("a/b/link.svg")


@pytest.mark.parametrize("mode", ["ab", "r+b"])
@pytest.mark.parametrize(("command", "word"), WRITERS.items())
def test_a_stream_is_continued(run, command, word, mode):
    with open("old.svg", mode, buffering=0) as stream:
        stream.seek(0, os.SEEK_END)
        os.symlink(f"/dev/fd/{stream.fileno()}", "stream.svg")
        assert "Wrote stream.svg" in run(*command.split(), "-o", "stream.svg").err
        stream.write(b"later")
    content = Path("old.svg").read_bytes()
    assert word in content
    assert content.endswith(b"later")
