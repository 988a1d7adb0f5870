"""The examples in the README, the docs and the public docstrings run, and print what they show."""

import doctest
import re
import shutil
import sys
from pathlib import Path
from textwrap import dedent

import pytest

import exacthd
import exacthd.testing

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^( *)```(python|pycon)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if BLOCK.search(page.read_text(encoding="utf-8"))
]
DOCUMENTED = [
    (module, name)
    for module in (exacthd, exacthd.testing)
    for name in module.__all__
    if ">>>" in (getattr(module, name).__doc__ or "")
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    if (ROOT / "examples").is_dir():
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def run_session(text, namespace, name, line=0):
    """Run doctest examples in the namespace, which keeps what they define."""
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, line)
    test.globs = namespace
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    report = []
    result = doctest.DocTestRunner(verbose=False, optionflags=flags).run(
        test, out=report.append, clear_globs=False
    )
    assert result.attempted, f"{name}, line {line}: no >>> example in the block"
    assert not result.failed, "".join(report)


def run_page(page):
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start(3))
        if block[2] == "pycon":
            run_session(block[3], namespace, str(page), line)
        else:
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * line + dedent(block[3]), str(page), "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    run_page(page)


@pytest.mark.parametrize(("module", "name"), DOCUMENTED, ids=[name for _, name in DOCUMENTED])
def test_docstring(module, name):
    public = {key: getattr(module, key) for key in module.__all__}
    run_session(public[name].__doc__, {"exacthd": exacthd, **public}, name)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_the_pictures_are_those_that_the_pages_show():
    shown = {
        page.parent / target
        for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
        for target in re.findall(r"!\[.*\]\((.*pictures/.*)\)", page.read_text(encoding="utf-8"))
    }
    assert shown == set((ROOT / "docs" / "pictures").iterdir())


@pytest.mark.parametrize("last", ["```pycon\n>>> x\n2\n```", "```python\nassert x == 2\n```"])
def test_a_wrong_example_fails(tmp_path, last):
    page = tmp_path / "page.md"
    page.write_text(f"```python\nx = 1\n```\n\n{last}\n", encoding="utf-8")
    with pytest.raises(AssertionError):
        run_page(page)
    page.write_text(f"```pycon\n>>> x = 2\n```\n\n{last}\n", encoding="utf-8")
    run_page(page)
