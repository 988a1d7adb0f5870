"""Weka's ARFF. The libraries that read it go through floats."""

import re
from array import array
from collections.abc import Iterator

from exacthd._files.formats.delimited import check_lines, filled_lines
from exacthd._files.limits import MAX_CELL_LENGTH, check_extent, long_cell
from exacthd._files.numbers import PLAIN, Stored
from exacthd._files.table import Column, FileError, FileTable, excerpt

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_START = re.compile(r"(?:\s++|%.*+)*+@relation\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[{{}},]|[^\s{{}},%]+")
_NUMERIC = re.compile(r"numeric|real|integer", re.IGNORECASE)


def is_arff(text: str) -> bool:
    return _START.match(text) is not None


def read_arff(text: str) -> FileTable:
    line_count = check_lines(text, None)
    source = ((n, line.strip()) for n, line in filled_lines(text, r"[^\s%]"))
    columns, defaults = _attributes(source)
    width = len(columns)
    check_extent(line_count - width, width)
    flat: list[str] = []
    lines = array("q")
    for number, line in source:
        tokens = _tokens(line, number)
        if "{" in tokens[1:]:
            raise FileError(f"line {number} has an instance weight; give weights a column")
        cells = _sparse_row(tokens, defaults, number) if tokens[0] == "{" else _cells(tokens)
        if len(cells) != width:
            raise FileError(
                f"line {number} has {len(cells)} values for {width} attributes; "
                "quote a value that holds a space or a comma, and write ? for a missing one"
            )
        flat += cells
        lines.append(number)
    for j, column in enumerate(columns):
        cells = flat[j::width]
        if column.labels is None:
            column.cells = [Stored(cell) if PLAIN.fullmatch(cell) else cell for cell in cells]
        else:
            column.cells = column.labels = cells
    return FileTable(columns, lines)


def _attributes(source: Iterator[tuple[int, str]]) -> tuple[list[Column], list[str]]:
    """The columns, still empty, and what each holds where a sparse row omits it."""
    columns: list[Column] = []
    defaults: list[str] = []
    for number, line in source:
        if line.lower().startswith("@data") and columns:
            return columns, defaults
        if not line.lower().startswith("@attribute"):
            continue
        match = _ATTRIBUTE.fullmatch(line)
        if not match or match[2].lower().startswith("relational"):
            raise FileError(
                f"line {number}: {excerpt(line)} is no numeric, nominal, string or date attribute"
            )
        numeric = _NUMERIC.match(match[2])
        levels = _cells(_tokens(match[2], number)[1:]) if match[2].startswith("{") else [""]
        defaults.append("0" if numeric else next(iter(levels), ""))
        check_extent(1, len(defaults))
        columns.append(Column(len(defaults), _value(match[1]), [], labels=None if numeric else []))
    raise FileError("an ARFF file needs @attribute lines and then @data")


def _tokens(line: str, number: int) -> list[str]:
    tokens = [token for token in _TOKEN.findall(line) if not token.startswith("%")]
    if len(line) > MAX_CELL_LENGTH and max(map(len, tokens)) > MAX_CELL_LENGTH:
        raise long_cell(f"line {number}")
    return tokens


def _value(token: str) -> str:
    if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"":
        return re.sub(r"\\(['\"\\%])", r"\1", token[1:-1])
    return "" if token == "?" else token


def _cells(tokens: list[str]) -> list[str]:
    return [_value(token) for token in tokens if token != ","]


def _sparse_row(tokens: list[str], defaults: list[str], number: int) -> list[str]:
    row, entries = defaults.copy(), _cells(tokens[1:-1])
    indices = entries[::2]
    known = all(i.isdecimal() and len(i) < 9 and int(i) < len(row) for i in indices)
    if tokens[-1] != "}" or len(entries) % 2 or not known or len(set(indices)) < len(indices):
        raise FileError(f"line {number}: write a sparse row like {{0 1.5, 3 2}}, counting from 0")
    for index, value in zip(indices, entries[1::2], strict=True):
        row[int(index)] = value
    return row
