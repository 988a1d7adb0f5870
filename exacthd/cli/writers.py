"""Lines as a table, CSV or JSON."""

import csv
import json
import math
import re
import unicodedata
from types import SimpleNamespace
from typing import Any

from exacthd._files.numbers import PLAIN
from exacthd.cli.console import UNPRINTABLE, emit, printable
from exacthd.cli.results import Line, distinct

_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")
_RATIO = re.compile(r"-[0-9]+/[0-9]+")
# A user's column keeps its heading whichever of these fields the options bring.
_RESERVED = (
    *("row", "point", "count", "total", "fraction", "depth"),
    *("lower", "upper", "against", "agrees"),
)
_WIDEST_FRACTION = 24


def write(lines: list[Line], form: str, output: str | None, *, like: Line | None = None) -> None:
    """If there may be no lines, the one that they are `like` gives the headings."""
    if form == "json":
        text = "[\n" + ",\n".join(map(json_line, lines)) + "\n]\n"
    else:
        text = (_as_csv if form == "csv" else _as_table)(lines, like or lines[0])
    emit(text, output, for_programs=form != "table")


def json_line(value: Any) -> str:
    """JSON on one line, in which no character can steer a terminal."""
    text = json.dumps(_finite(value), ensure_ascii=False, allow_nan=False)
    return UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, list):
        return list(map(_finite, value))
    if isinstance(value, dict):
        return {name: _finite(entry) for name, entry in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _columns(lines: list[Line], like: Line) -> dict[str, list[Any]]:
    """The fields, then the blocks side by side, under headings that no field has."""
    blocks = {title: block for title, block in like.items() if isinstance(block, dict)}
    columns = {name: [line[name] for line in lines] for name in like if name not in blocks}
    places = [(title, name) for title, block in blocks.items() for name in block]
    names = (f"exact_{name}" if title == "exact_coordinates" else name for title, name in places)
    for heading, (title, name) in zip(distinct(names, [*_RESERVED, *columns]), places, strict=True):
        columns[heading] = [line[title][name] for line in lines]
    return columns


def _as_csv(lines: list[Line], like: Line) -> str:
    columns = _columns(lines, like)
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


def _as_table(lines: list[Line], like: Line) -> str:
    exact = (text for line in lines for text in line.get("exact_coordinates", {}).values())
    hidden = {
        "agrees": True,
        "total": "group" not in like,
        "exact_coordinates": any(len(text) > _WIDEST_FRACTION for text in exact),
    }
    columns = _columns(lines, {name: like[name] for name in like if not hidden.get(name)})
    if "depth" in like and lines:
        digits = len(str(max(line["total"] for line in lines)))
        places = min(max(4, digits + 1), 15)  # enough to tell counts apart
        columns["depth"] = [f"{depth:.{places}f}" for depth in columns["depth"]]
    if "distance" in like:
        columns["distance"] = [d if d > 1e9 else f"{d:.3f}" for d in columns["distance"]]
    first_label = len(columns) - len(like.get("labels", ()))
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
