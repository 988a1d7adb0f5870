"""The corpus as JSON, for test suites in other languages."""

import json
from collections.abc import Iterable
from typing import Any

from exacthd.testing._corpus import cases, corpus_records


def depth_vectors(*, numbers: str | None = None, **filters: Any) -> str:
    """Return the cases that `cases` would, with their entries as stored unless made exact."""
    stored = {record["id"]: record for record in corpus_records()}
    records = []
    for case in cases(numbers=numbers or "fraction", **filters):
        record = stored[case.id]
        if numbers in ("int", "fraction"):
            z, *X = ([str(entry) for entry in row] for row in [case.z, *case.X])
            record = record | {"numbers": "rational", "z": z, "X": X}
        records.append(record)
    return as_json("exacthd-vectors", records)


def as_json(name: str, records: Iterable[dict[str, Any]]) -> str:
    """Write a vector file, one case a line."""
    lines = ",\n".join(json.dumps(record, separators=(",", ":")) for record in records)
    return f'{{"format":"{name}","version":1,"cases":[\n{lines}\n]}}\n'
