"""The corpus as JSON, for test suites in other languages."""

import json
from collections.abc import Iterable
from typing import Any

from exacthd.testing._corpus import DEPTHS, REGIONS, read_points, select_records
from exacthd.testing._problem import Array

FORMATS = {DEPTHS: "exacthd-vectors", REGIONS: "exacthd-region-vectors"}


def export(*, regions: bool, numbers: str | None, **filters: Any) -> str:
    """Return the chosen cases of one corpus, with their entries as stored unless made exact."""
    if regions and numbers == "int":
        raise ValueError("--numbers int would scale the regions too; use --numbers fraction")
    file = REGIONS if regions else DEPTHS
    records = []
    for record in select_records(file, **filters):
        if numbers is None:
            records.append(record)
        elif (points := read_points(record, numbers)) is not None:
            records.append(_rewritten(record, points) if points.dtype == object else record)
    if not records:
        raise ValueError("these options leave no case; widen one of them")
    return as_json(FORMATS[file], records)


def _rewritten(record: dict[str, Any], points: Array) -> dict[str, Any]:
    rows = [[str(entry) for entry in row] for row in points]
    query = {"z": rows.pop(0)} if "z" in record else {}
    kept = {key: value for key, value in record.items() if key != "count_as_written"}
    return kept | query | {"numbers": "rational", "X": rows}


def as_json(name: str, records: Iterable[dict[str, Any]]) -> str:
    """Write a vector file, one case a line."""
    lines = ",\n".join(json.dumps(record, separators=(",", ":")) for record in records)
    return f'{{"format":"{name}","version":1,"cases":[\n{lines}\n]}}\n'
