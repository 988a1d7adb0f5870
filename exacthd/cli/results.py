"""Depths as a table, CSV or JSON. docs/command-line.md specifies the fields."""

import csv
import io
import json
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exacthd.cli.console import printable
from exacthd.cli.files.numbers import PLAIN

_FORMULA_STARTS = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")
_FIELDS = {
    *("row", "point", "count", "total", "fraction", "depth"),
    *("lower", "upper", "against", "agrees"),
}


@dataclass
class Results:
    """Columns of equal length: the program's own, and the user's labels."""

    fields: dict[str, list[Any]]
    labels: list[tuple[str, list[str]]]

    def take(self, indices: list[int]) -> "Results":
        return Results(
            {name: [values[i] for i in indices] for name, values in self.fields.items()},
            [(name, [values[i] for i in indices]) for name, values in self.labels],
        )

    def label_columns(self, reserved: set[str]) -> dict[str, list[str]]:
        columns: dict[str, list[str]] = {}
        for name, values in self.labels:
            while name in reserved or name in columns:
                name += "_"
            columns[name] = values
        return columns


def depth_fields(counts: list[int], total: int) -> dict[str, list[Any]]:
    fractions = {count: str(Fraction(count, total)) for count in set(counts)}
    return {
        "count": counts,
        "total": [total] * len(counts),
        "fraction": [fractions[count] for count in counts],
        "depth": [count / total for count in counts],
    }


def as_json(results: Results) -> str:
    labels = results.label_columns(set())
    lines = []
    for index, values in enumerate(zip(*results.fields.values(), strict=True)):
        record = dict(zip(results.fields, values, strict=True))
        record["labels"] = {name: texts[index] for name, texts in labels.items()}
        lines.append(json.dumps(record, ensure_ascii=False))
    return "[\n" + ",\n".join(lines) + "\n]\n"


def as_csv(results: Results) -> str:
    columns = {name: list(map(_cell, values)) for name, values in results.fields.items()}
    columns |= results.label_columns(_FIELDS)
    # Python before 3.13 quotes a carriage return only if the line end has one.
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    lines = []
    for row in [tuple(columns), *zip(*columns.values(), strict=True)]:
        writer.writerow(map(_inert, row))
        lines.append(text.getvalue()[:-2] + "\n")
        text.seek(0)
        text.truncate()
    return "".join(lines)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _inert(text: str) -> str:
    """Keep a spreadsheet from running the text as a formula."""
    live = text.lstrip(" \n").startswith(_FORMULA_STARTS) and not PLAIN.fullmatch(text)
    return "'" + text if live else text


def as_table(results: Results) -> str:
    fields = dict(results.fields)
    totals = fields.pop("total")
    fields.pop("agrees", None)
    if "depth" in fields and totals:
        places = min(max(4, len(str(totals[0])) + 1), 15)  # enough to tell counts apart
        fields["depth"] = [f"{depth:.{places}f}" for depth in fields["depth"]]
    columns = [_padded([name, *map(_cell, values)], right=True) for name, values in fields.items()]
    columns += [
        _padded([printable(text) for text in (name, *values)], right=False)
        for name, values in results.label_columns(_FIELDS).items()
    ]
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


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


WRITERS = {"table": as_table, "csv": as_csv, "json": as_json}
