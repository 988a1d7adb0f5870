"""The list in docs/trust.md, as files. `python -m tests.trusted` prints the lines of each row."""

import ast
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "exacthd"
SOURCES = sorted(p for p in PACKAGE.rglob("*") if p.suffix in (".py", ".cpp", ".hpp"))
SECTIONS = dict(
    section.split("\n", 1)
    for section in (ROOT / "docs/trust.md").read_text("utf-8").split("\n## ")[1:]
)


class Row(NamedTuple):
    section: str
    purpose: str
    reason: str


def _entries():
    for section, text in SECTIONS.items():
        for line in re.findall(r"^\| (.*`.*) \|$", text, re.MULTILINE):
            purpose, files, *reason = line.split(" | ")
            for name in re.findall("`(.*?)`", files):
                yield PACKAGE / name, Row(section, purpose, "".join(reason))


ENTRIES = list(_entries())


def row_of(source):
    """The row that names the file, or else its nearest folder."""
    rows = dict(ENTRIES)
    return next((rows[path] for path in (source, *source.parents) if path in rows), None)


def lines_in(is_wanted):
    return sum(p.read_text("utf-8").count("\n") for p in SOURCES if is_wanted(row_of(p)))


def _module(name):
    path = ROOT.joinpath(*name.split("."))
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)


def used_by(source):
    """The files that one imports, includes, or calls across the C interface."""
    text = source.read_text("utf-8")
    if source.suffix != ".py":
        headers = [PACKAGE / "_native/src" / name for name in re.findall('#include "(.*)"', text)]
        bodies = (header.with_suffix(".cpp") for header in headers)
        return {*headers, *(body for body in bodies if body.exists())}
    used = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("exacthd"):
            used |= {_module(f"{node.module}.{a.name}") or _module(node.module) for a in node.names}
        elif isinstance(node, ast.Import):
            used |= {_module(a.name) for a in node.names if a.name.startswith("exacthd")}
    for name in re.findall(r'\bfunction\(\s*"(\w+)"', text):
        used |= {p for p in SOURCES if p.suffix == ".cpp" and f" {name}(" in p.read_text("utf-8")}
    return used


if __name__ == "__main__":
    for section in SECTIONS:
        print(f"{lines_in(lambda row, section=section: row.section == section):6} {section}")
        for wanted in dict.fromkeys(row for _, row in ENTRIES if row.section == section):
            print(f"{lines_in(wanted.__eq__):10} {wanted.purpose}")
