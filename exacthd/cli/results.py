"""What a command found, line by line. docs/command-line.md specifies the fields."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from exacthd._files.dataset import Dataset
from exacthd._files.table import Column
from exacthd._regions.results import nearest_float

# As JSON shows it: the program's own fields, then blocks that bear the user's names. The blocks
# are dictionaries, under "coordinates", "exact_coordinates" and "labels".
Line = dict[str, Any]


def of_rows(
    data: Dataset, found: Iterable[Line], *, coordinates: bool, as_points: bool = False
) -> list[Line]:
    """Put what was found for each row between its number, or its point, and its labels."""
    names = distinct(coordinate_names(data))
    columns = [c for c in data.roles.labels if c != data.roles.groups and not as_points]
    labels = dict(zip(distinct(map(_heading, columns)), map(data.texts, columns), strict=True))
    lines = []
    for i, fields in enumerate(found):
        line: Line = (
            {"point": list(data.points[i])} if as_points else {"row": int(data.rows[i]) + 1}
        )
        line |= group_field(data.groups[i] if data.groups else None) | fields
        if coordinates:
            line["coordinates"] = dict(zip(names, map(str, data.points[i]), strict=True))
        lines.append(line | {"labels": {name: texts[i] for name, texts in labels.items()}})
    return lines


def ranked(lines: list[Line], keys: Sequence[Any], *, reverse: bool) -> list[Line]:
    """Sort the lines by their keys within each group. Ties, and the groups, keep their order."""
    groups: dict[str | None, list[Line]] = {line.get("group"): [] for line in lines}
    for index in sorted(range(len(lines)), key=keys.__getitem__, reverse=reverse):
        groups[lines[index].get("group")].append(lines[index])
    return [line for group in groups.values() for line in group]


def distinct(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """The user's names need not differ from each other, or from ours."""
    taken, given = set(reserved), []
    for name in names:
        while name in taken:
            name += "_"
        taken.add(name)
        given.append(name)
    return given


def _heading(column: Column) -> str:
    return column.header or ("name" if column.row_names else f"column {column.position}")


def coordinate_names(data: Dataset) -> list[str]:
    return [_heading(column) for column in data.roles.coordinates]


def computed_coordinates(data: Dataset, point: Sequence[Fraction]) -> Line:
    names = distinct(coordinate_names(data))
    return {
        "coordinates": dict(zip(names, map(nearest_float, point), strict=True)),
        "exact_coordinates": dict(zip(names, map(str, point), strict=True)),
    }


def group_field(name: str | None) -> Line:
    return {} if name is None else {"group": name}


def depth_fields(count: int, total: int) -> Line:
    fraction = str(Fraction(count, total))
    return {"count": count, "total": total, "fraction": fraction, "depth": count / total}
