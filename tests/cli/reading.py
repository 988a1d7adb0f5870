"""Read a file as the commands do, and give its numbers as fractions."""

import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from exacthd._files.dataset import extract
from exacthd._files.roles import assign_roles
from exacthd._files.source import read_table
from exacthd._files.table import Hints
from tests.definition import exact


class Reading(NamedTuple):
    points: list
    names: list
    labels: list
    notes: str


def read(content, *, columns=None, **hints):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(str(path), Hints(**hints))
    roles = assign_roles(table, columns=columns)
    data = extract(table, roles, Hints(**hints))
    points = [[exact(entry) for entry in row] for row in data.points]
    labels = [data.texts(column) for column in roles.labels]
    return Reading(points, data.names, labels, "\n".join(table.notes))


def rows(text):
    """Planted numbers: "1 2; 3 4" is two rows."""
    return [[Fraction(entry) for entry in row.split()] for row in text.split(";")]
