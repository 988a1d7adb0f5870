"""Which columns are coordinates, weights and labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from exacthd._files.codes import counts_rows, other_reading
from exacthd._files.columns import Census, as_ranges, census, find, find_all, listed
from exacthd._files.numbers import is_quantity, ratio_parts
from exacthd._files.table import Column, FileError, FileTable, excerpt

_MAX_DOUBTS = 10


@dataclass(frozen=True)
class Roles:
    """What each column is for. Columns that are in none of these are not used."""

    coordinates: list[Column]
    labels: list[Column]
    weights: Column | None = None
    against: Column | None = None
    groups: Column | None = None  # also among the labels


def assign_roles(
    table: FileTable,
    *,
    columns: str | list[Column] | None = None,
    weights: str | None = None,
    against: str | None = None,
    by: str | None = None,
    label: Column | None = None,
    unused: Sequence[Column] = (),
) -> Roles:
    """Choose the coordinates, and say so in the table's notes. `label` becomes the first label."""
    special = {
        option: find(table, name, option)
        for option, name in (("--weights", weights), ("--against", against), ("--by", by))
        if name is not None
    }
    chosen = find_all(table, columns, "--columns") if isinstance(columns, str) else columns
    taken = set(chosen or ())
    for option, column in special.items():
        if column in taken or list(special.values()).count(column) > 1:
            raise FileError(f"column {column.name} is named by {option} and by another option")
    if against is not None and not census(special["--against"]).numbers:
        raise FileError(f"--against: column {special['--against'].name} holds no numbers")
    taken.update(special.values())
    free = [column for column in table.columns if column not in taken]
    held = {column: census(column) for column in free}
    labels = [c for c in free if not is_coordinate(c, held[c]) and held[c] != Census(0, 0)]
    labels = list(dict.fromkeys(filter(None, [label, special.get("--by"), *labels])))
    if chosen is None:
        taken.update(labels, unused)
        chosen = [c for c in free if held[c].numeric and c not in taken]
        if not chosen:
            raise FileError(
                f"no numeric column is left for coordinates among {listed(table.columns)}; "
                "name them with --columns"
            )
        _refuse_other_readings(chosen)
        table.notes += islice(_doubts(chosen, labels, held), _MAX_DOUBTS)
    roles = Roles(chosen, labels, *map(special.get, ("--weights", "--against", "--by")))
    taken = {*chosen, *labels}
    ignored = [c for c in free if c not in taken and (c.header or held[c].numbers)]
    table.notes.insert(0, _summary(table, roles, ignored))
    return roles


def is_coordinate(column: Column, held: Census) -> bool:
    """Whether the column is a coordinate when no option says which are."""
    return held.numeric and not column.row_names and column.labels is None


def _refuse_other_readings(chosen: list[Column]) -> None:
    doubts = {column: doubt for column in chosen if (doubt := other_reading(column))}
    if doubts:
        column, doubt = next(iter(doubts.items()))
        rest = [column for column in chosen if column not in doubts]
        these = "it" if len(doubts) == 1 else listed(list(doubts))
        raise FileError(
            f"column {column.name}: {doubt}; "
            + (f"leave {these} out with --columns {as_ranges(rest)}, or " if rest else "")
            + f"take {these} as numbers with --columns {as_ranges(chosen)}"
        )


def _summary(table: FileTable, roles: Roles, ignored: list[Column]) -> str:
    groups = {
        "Coordinates": roles.coordinates,
        "Weights": [roles.weights] if roles.weights else [],
        "Groups": [roles.groups] if roles.groups else [],
        "Row names": [c for c in roles.labels if c.row_names and c != roles.groups],
        "Labels": [c for c in roles.labels if not c.row_names and c != roles.groups],
        "Not used": ignored,
    }
    size = f"{table.size} row{'s' * (table.size != 1)}"
    header = "" if table.has_header or not table.lines else ", no header"
    parts = [
        f"{role}: {'' if any(c.header for c in group) else 'column' + 's' * (len(group) > 1) + ' '}"
        f"{listed(group)}."
        for role, group in groups.items()
        if group
    ]
    return " ".join([f"{size}{header}.", *parts])


def _doubts(
    chosen: list[Column], labels: list[Column], held: dict[Column, Census]
) -> Iterator[str]:
    for column in (column for column in labels if not column.row_names and column in held):
        start, cells = f"Column {column.name} is", column.texts()
        if column.labels and held[column].numeric:
            yield f"{start} stored as text or categories; --columns can make it a coordinate."
        elif held[column].numbers:
            yield f"{start} mostly text, but {held[column].numbers} of its cells are numbers."
        elif all(map(is_quantity, cells)):
            yield f"{start} no coordinate until cells like {excerpt(cells[0])} are bare numbers."
    for column in chosen:
        cells = column.cells if isinstance(column.cells, list) else []
        if cell := next((cell for cell in cells if "/" in cell and ratio_parts(cell)), None):
            yield f"Column {column.name}: {excerpt(cell)} is read as a fraction."
        if column is chosen[0] and len(chosen) > 1 and len(cells) > 5 and counts_rows(cells):
            yield f"Column {column.name} only counts the rows; --columns can leave it out."
