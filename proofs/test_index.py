"""The index names only things that exist, and leaves out no page or test file."""

import ast
import re
from pathlib import Path

import pytest

PROOFS = Path(__file__).parent
PAGES = sorted(PROOFS.glob("*.md"))
INDEX = (PROOFS / "README.md").read_text(encoding="utf-8")
CODE = re.compile(r"`((?:exacthd|proofs|tests)/[\w/]+\.(?:py|[ch]pp)(?:::[\w.]+)?)`")
THEOREM = re.compile(r"`(proofs/formal/[\w/]+\.v)::(\w+)`")
LINK = re.compile(r"\]\(([\w./-]+\.md)(?:#([\w-]+))?\)")


def definitions(scope):
    """The functions, classes and constants that a module or class defines, by name."""
    found = {}
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = [name for name in ast.walk(node) if isinstance(name, ast.Name)]
            found |= {name.id: node for name in names if isinstance(name.ctx, ast.Store)}
    return found


def code_exists(reference):
    file, _, dotted = reference.partition("::")
    path = PROOFS.parent / file
    if not path.is_file():
        return False
    if path.suffix != ".py":
        words = set(re.findall(r"\w+", re.sub(r"//.*", "", path.read_text(encoding="utf-8"))))
        return words.issuperset(filter(None, dotted.split(".")))
    scope = ast.parse(path.read_text(encoding="utf-8"))
    for name in filter(None, dotted.split(".")):
        if (scope := definitions(scope).get(name)) is None:
            return False
    return True


def theorem_exists(file, name):
    path = PROOFS.parent / file
    return path.is_file() and re.search(rf"^(Theorem|Lemma) {name}\b", path.read_text(), re.M)


def link_exists(file, anchor):
    if not (PROOFS / file).is_file():
        return False
    headings = re.findall(r"^#+ (.+)$", (PROOFS / file).read_text(encoding="utf-8"), re.MULTILINE)
    anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
    return not anchor or anchor in anchors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_references_exist(page):
    text = page.read_text(encoding="utf-8")
    assert [reference for reference in CODE.findall(text) if not code_exists(reference)] == []
    assert [theorem for theorem in THEOREM.findall(text) if not theorem_exists(*theorem)] == []
    assert [link for link in LINK.findall(text) if not link_exists(*link)] == []


def test_index_names_every_page_and_test_file():
    named = {Path(reference.partition("::")[0]).name for reference in CODE.findall(INDEX)}
    named |= {file for file, _ in LINK.findall(INDEX)}
    present = {path.name for path in [*PAGES, *PROOFS.glob("test_*.py")]}
    assert present - named <= {"README.md"}


def test_broken_references_are_seen():
    assert not code_exists("proofs/missing.py")
    assert not code_exists("proofs/rules.py::Region.missing")
    assert not code_exists("exacthd/_native/src/plane/signs.hpp::missing")
    assert not theorem_exists("proofs/formal/Statements.v", "Theorem_5")
    assert not link_exists("paper.md", "proposition-5")
