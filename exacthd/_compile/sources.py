"""Which source files a compiled module is made of, found without importing it."""

from __future__ import annotations

import ast
import hashlib
import importlib.util
import re
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Parsing only the import statements is many times quicker than parsing the files.
_IMPORT = re.compile(
    r"^[ \t]*(from [\w.]+ import (?:\((?:[^#)]|#.*\n)*\)|[\w, *]+)|import [\w., ]+)", re.M
)


def digest(name: str) -> str:
    """Return a hash of the module `name` and of all that it imports from this package."""
    sources = imported_sources(name)
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def imported_sources(name: str) -> dict[str, str]:
    """Return the text of `name` and of the package's modules that it reaches by imports."""
    sources: dict[str, str] = {}
    waiting = [name]
    while waiting:
        module = waiting.pop()
        if module not in sources and (path := _path(module)):
            sources[module] = path.read_text(encoding="utf-8")
            package = module if path.stem == "__init__" else module.rpartition(".")[0]
            waiting.extend(_imports(sources[module], package))
    return sources


def _imports(text: str, package: str) -> Iterator[str]:
    for line in _IMPORT.findall(text):
        try:
            [statement] = ast.parse(line).body
        except SyntaxError:  # Prose in a docstring.
            continue
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            written = "." * statement.level + (statement.module or "")
            origin = importlib.util.resolve_name(written, package)
            for alias in statement.names:
                submodule = f"{origin}.{alias.name}"
                yield submodule if _path(submodule) else origin


def _path(module: str) -> Path | None:
    top, *rest = module.split(".")
    if top != _PACKAGE.name:
        return None
    base = _PACKAGE.joinpath(*rest)
    # Listing the folder respects case, where the file system may not.
    siblings = {path.name for path in base.parent.glob(f"{base.name[0]}*")}
    if base.name in siblings and (base / "__init__.py").is_file():
        return base / "__init__.py"
    return base.with_suffix(".py") if f"{base.name}.py" in siblings else None
