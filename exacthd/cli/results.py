"""What a command found, as columns. docs/command-line.md specifies the fields."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exacthd._files.dataset import Dataset
from exacthd._files.table import Column
from exacthd._regions.results import nearest_float

# The user's names need not differ from each other.
Block = list[tuple[str, list[Any]]]


@dataclass
class Results:
    """Columns of equal length: the program's own fields, and blocks that bear the user's names.

    The blocks are "coordinates", "exact_coordinates" and "labels".
    """

    fields: dict[str, list[Any]]
    blocks: dict[str, Block] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())))

    def take(self, indices: Sequence[int]) -> "Results":
        return Results(
            {name: [values[i] for i in indices] for name, values in self.fields.items()},
            {
                title: [(name, [values[i] for i in indices]) for name, values in block]
                for title, block in self.blocks.items()
            },
        )

    def where(self, wanted: Sequence[bool]) -> "Results":
        return self.take([index for index, keep in enumerate(wanted) if keep])

    def sorted_by(self, key: Callable[[int], Any], *, reverse: bool) -> "Results":
        """Sort the lines within each group. Ties, and the groups, keep their order."""
        order = sorted(range(len(self)), key=key, reverse=reverse)
        if groups := self.fields.get("group"):
            rank = {name: position for position, name in enumerate(dict.fromkeys(groups))}
            order.sort(key=lambda index: rank[groups[index]])
        return self.take(order)


def of_rows(data: Dataset, *, coordinates: bool) -> Results:
    """A line for each row, with its number, group and labels."""
    results = Results({"row": (data.rows + 1).tolist()} | group_field(data.groups or [None]))
    if coordinates:
        results.blocks["coordinates"] = written_coordinates(data, data.points)
    labels = [column for column in data.roles.labels if column != data.roles.groups]
    results.blocks["labels"] = [(heading(column), data.texts(column)) for column in labels]
    return results


def of_points(asked: Dataset, *, coordinates: bool) -> Results:
    """The same for points that are no rows."""
    results = Results({"point": asked.points.tolist()} | group_field(asked.groups or [None]))
    if coordinates:
        results.blocks["coordinates"] = written_coordinates(asked, asked.points)
    results.blocks["labels"] = []
    return results


def heading(column: Column) -> str:
    return column.header or ("name" if column.row_names else f"column {column.position}")


def coordinate_names(data: Dataset) -> list[str]:
    return [heading(column) for column in data.roles.coordinates]


def written_coordinates(data: Dataset, points: Iterable[Iterable[Any]]) -> Block:
    texts = [list(map(str, point)) for point in points]
    return [(name, [row[j] for row in texts]) for j, name in enumerate(coordinate_names(data))]


def computed_coordinates(data: Dataset, points: Sequence[Sequence[Fraction]]) -> dict[str, Block]:
    names = enumerate(coordinate_names(data))
    return {
        "coordinates": [(name, [nearest(point[j]) for point in points]) for j, name in names],
        "exact_coordinates": written_coordinates(data, points),
    }


def nearest(number: Fraction | float) -> float:
    return number if isinstance(number, float) else nearest_float(number)


def group_field(names: Sequence[str | None]) -> dict[str, list[Any]]:
    return {} if None in names else {"group": list(names)}


def depth_fields(counts: list[int], totals: list[int]) -> dict[str, list[Any]]:
    pairs = list(zip(counts, totals, strict=True))
    fractions = {pair: str(Fraction(*pair)) for pair in set(pairs)}
    return {
        "count": counts,
        "total": totals,
        "fraction": [fractions[pair] for pair in pairs],
        "depth": [count / total for count, total in pairs],
    }
