"""Results as a table, CSV or JSON."""

import csv
import json
import math
import re
import unicodedata
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

from exacthd._files.numbers import PLAIN
from exacthd.cli.console import UNPRINTABLE, emit, printable
from exacthd.cli.results import Block, Results

FORMATS = ("table", "csv", "json")

_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")
_RATIO = re.compile(r"-[0-9]+/[0-9]+")
# A user's column keeps its heading whichever of these fields the options bring.
_RESERVED = (
    *("row", "point", "count", "total", "fraction", "depth"),
    *("lower", "upper", "against", "agrees"),
)
_WIDEST_FRACTION = 24


def write(results: Results, form: str, output: str | None) -> None:
    text = {"table": as_table, "csv": as_csv, "json": as_json}[form](results)
    emit(text, output, for_programs=form != "table")


def json_line(value: Any) -> str:
    """JSON on one line, in which no character can steer a terminal."""
    text = json.dumps(_finite(value), ensure_ascii=False, allow_nan=False)
    return UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def as_json(results: Results) -> str:
    blocks = {title: _named(block, ()) for title, block in results.blocks.items()}
    lines = []
    for index in range(len(results)):
        record = {name: values[index] for name, values in results.fields.items()}
        for title, columns in blocks.items():
            record[title] = {name: values[index] for name, values in columns.items()}
        lines.append(json_line(record))
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, list):
        return list(map(_finite, value))
    if isinstance(value, dict):
        return {name: _finite(entry) for name, entry in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _named(block: Block, reserved: Iterable[str]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    taken = set(reserved)
    for name, values in block:
        while name in taken:
            name += "_"
        taken.add(name)
        columns[name] = values
    return columns


def _users_columns(results: Results) -> dict[str, list[Any]]:
    """The blocks side by side, under headings that no field has."""
    columns = [
        (f"exact_{name}" if title == "exact_coordinates" else name, values)
        for title, block in results.blocks.items()
        for name, values in block
    ]
    return _named(columns, [*_RESERVED, *results.fields])


def as_csv(results: Results) -> str:
    columns = results.fields | _users_columns(results)
    # Python before 3.13 quotes a carriage return only if the line end has one.
    line = csv.writer(SimpleNamespace(write=lambda text: text[:-2] + "\n")).writerow
    rows = [tuple(columns), *zip(*columns.values(), strict=True)]
    return "".join(line(_inert(_cell(value)) for value in row) for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _inert(text: str) -> str:
    """Keep a spreadsheet from running the text as a formula."""
    live = text.lstrip(" \n").startswith(_FORMULA_STARTS)
    return "'" + text if live and not (PLAIN.fullmatch(text) or _RATIO.fullmatch(text)) else text


def as_table(results: Results) -> str:
    fields, blocks = dict(results.fields), dict(results.blocks)
    totals = fields.get("total")
    for name in ["agrees", *["total"] * ("group" not in fields)]:
        fields.pop(name, None)
    if "depth" in fields and totals:
        places = min(max(4, len(str(max(totals))) + 1), 15)  # enough to tell counts apart
        fields["depth"] = [f"{depth:.{places}f}" for depth in fields["depth"]]
    if "distance" in fields:
        fields["distance"] = [d if d > 1e9 else f"{d:.3f}" for d in fields["distance"]]
    exact = blocks.get("exact_coordinates", [])
    if any(len(text) > _WIDEST_FRACTION for _, texts in exact for text in texts):
        del blocks["exact_coordinates"]
    columns = fields | _users_columns(Results(fields, blocks))
    first_label = len(columns) - len(blocks.get("labels", []))
    padded = [
        _padded(
            [printable(name), *map(_short_cell, values)],
            right=position < first_label and name not in ("group", "verdict"),
        )
        for position, (name, values) in enumerate(columns.items())
    ]
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded, strict=True))


def _short_cell(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else printable(_cell(value))


def _padded(texts: list[str], *, right: bool) -> list[str]:
    widths = list(map(_width, texts))
    widest = max(widths)
    gaps = (" " * (widest - width) for width in widths)
    return [gap + text if right else text + gap for text, gap in zip(texts, gaps, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in spacing)
