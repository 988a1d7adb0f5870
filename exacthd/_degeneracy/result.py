"""The findings, and how they read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import gmpy2


class Relation(NamedTuple):
    """The equation `coefficients` . x = `constant`, in integers without a common factor."""

    coefficients: tuple[int, ...]
    constant: int


class Flat(NamedTuple):
    """A line (`dimension` 1), plane (2) or higher flat with more than `dimension` + 1 points.

    `points` counts the distinct points on it, the query included; `rows` has every row on it.
    """

    dimension: int
    points: int
    rows: tuple[int, ...]
    holds_query: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Degeneracy:
    """What keeps a data set from general position. Printing it gives a report.

    Rows and columns are numbered from 0, as in `X`.

    Attributes
    ----------
    size, distinct, dimension : int
        The numbers of rows, of distinct points among them, and of columns.
    rank : int
        The dimension of the smallest flat that holds all rows.
    relations : tuple of Relation
        `dimension - rank` independent equations that every row satisfies. Each has
        `.coefficients` and `.constant`.
    nearly_dependent : tuple of int
        The columns that depend on the earlier ones but for rounding. Floats decide this alone.
    constant_columns : tuple of int
    duplicates : tuple of tuple of int
        The groups of equal rows, largest first.
    query_rows : tuple of int or None
        The rows equal to `z`. None without `z`.
    query_in_span : bool or None
        Whether `z` satisfies the relations. None without `z`.
    flats : tuple of Flat
        The lines with three or more distinct points, then the planes with four or more that are
        not just a line and a point; the fullest first. Higher flats are listed only if there is
        no other degeneracy. Each has `.dimension`, `.points`, `.rows` and `.holds_query`.
    searched : int
        `flats` lacks none of this dimension or below.
    complete : bool
        False if the search for flats was cut short.
    general_position : bool or None
        Whether no k + 2 points, `z` included, lie in a flat of a dimension k below `dimension`.
        None if nothing was found before the search was cut short.
    reading : {"decimal", "binary"}
        "binary" if there are floats, and all were read at their binary values.
    other_reading : Degeneracy or None
        The same for the other reading: the numbers rounded to float64, or the decimals that the
        floats stand for. Its search stops once it differs. None if it is the same numbers, or if
        the floats do not look like typed decimals.
    floats_matter : bool or None
        Whether the two readings differ in rank, duplicates or flats. None if no difference was
        found before a search was cut short, or if a number is too large for float64.
    """

    size: int
    distinct: int
    dimension: int
    rank: int
    relations: tuple[Relation, ...]
    constant_columns: tuple[int, ...]
    duplicates: tuple[tuple[int, ...], ...]
    query_rows: tuple[int, ...] | None
    query_in_span: bool | None
    flats: tuple[Flat, ...]
    searched: int
    complete: bool
    general_position: bool | None
    reading: Literal["decimal", "binary"]
    other_reading: "Degeneracy | None" = None
    floats_matter: bool | None = False
    nearly_dependent: tuple[int, ...] = ()
    _names: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        return report(self, self._names)

    def __repr__(self) -> str:
        return f"<Degeneracy: {_verdict(self)}>"


def report(
    found: Degeneracy, names: Sequence[str], numbers: Sequence[int] | None = None, top: int = 5
) -> str:
    """The verdict, then the `top` largest findings of each kind. Row i is called `numbers[i]`."""

    def rows(indices: Sequence[int]) -> str:
        shown = [str(i if numbers is None else numbers[i]) for i in indices[: max(12, top)]]
        more = f" and {len(indices) - len(shown)} more" if len(indices) > len(shown) else ""
        return f"row{'s' * (len(indices) > 1)} {', '.join(shown)}{more}"

    def section(title: str, entries: Sequence[str], count: int) -> list[str]:
        more = [f"and {count - len(entries)} more"] if count > len(entries) else []
        return ["", f"{title}:", *(f"  {entry}" for entry in [*entries, *more])] if entries else []

    verdict = _verdict(found)
    lines = [
        f"{verdict[0].upper()}{verdict[1:]}.",
        f"{_some(found.size, 'row')}, {_some(found.distinct, 'distinct point')}, "
        f"{_some(found.dimension, 'column')}, affine rank {found.rank}.",
        *_extent(found),
        _readings(found),
    ]
    if found.query_rows:
        lines.append(f"The query equals {rows(found.query_rows)}.")
    if found.query_in_span is False:
        lines.append("The query is outside the flat that the rows span, so its depth is 0.")
    constant = [names[j] for j in found.constant_columns]
    lines += section("Constant columns", constant, len(constant))
    equations = [equation(relation, names) for relation in found.relations]
    lines += section("Every row satisfies", equations, len(equations))
    dependent = [names[j] for j in found.nearly_dependent]
    title = "Columns to drop, as they depend on the others but for rounding"
    lines += section(title, dependent, len(dependent))
    groups = [rows(group) for group in found.duplicates[:top]]
    lines += section("Duplicates", groups, len(found.duplicates))
    for dimension in sorted({flat.dimension for flat in found.flats}):
        flats = [flat for flat in found.flats if flat.dimension == dimension]
        entries = [
            f"{flat.points} points: {'the query, ' * flat.holds_query}{rows(flat.rows)}"
            for flat in flats[:top]
        ]
        title = f"{_flat_name(dimension).capitalize()}s with too many points"
        lines += section(title, entries, len(flats))
    return "\n".join(lines)


def equation(relation: Relation, names: Sequence[str]) -> str:
    text = ""
    for coefficient, name in zip(relation.coefficients, names, strict=True):
        if coefficient:
            factor = "" if abs(coefficient) == 1 else f"{gmpy2.mpz(abs(coefficient))}*"
            text += f" {'-' if coefficient < 0 else '+'} {factor}{name}"
    return f"{text.removeprefix(' + ').strip()} = {gmpy2.mpz(relation.constant)}"


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _flat_name(dimension: int) -> str:
    return {1: "line", 2: "plane"}.get(dimension, f"{dimension}-flat")


def _findings(found: Degeneracy) -> list[str]:
    parts = []
    if found.rank < min(found.dimension, found.distinct - 1):
        parts.append(f"rank {found.rank} of {found.dimension}")
    if found.duplicates:
        parts.append(f"{_some(len(found.duplicates), 'group')} of duplicates")
    if found.query_rows:
        parts.append("the query is a data point")
    elif found.query_in_span and found.rank < found.dimension:
        parts.append("the query is in the rows' flat")
    for dimension in sorted({flat.dimension for flat in found.flats}):
        count = sum(flat.dimension == dimension for flat in found.flats)
        at_least = "at least " * (dimension > found.searched)
        parts.append(f"{at_least}{_some(count, 'crowded ' + _flat_name(dimension))}")
    return parts


def _verdict(found: Degeneracy) -> str:
    if found.general_position is None:
        return "general position is not decided"
    if found.general_position:
        return "in general position"
    return f"not in general position: {', '.join(_findings(found))}"


def _extent(found: Degeneracy) -> list[str]:
    if found.complete:
        return []
    stopped = _flat_name(found.searched + 1)
    return [f"The time limit cut the search short among the {stopped}s; more may exist."]


def _readings(found: Degeneracy) -> str:
    how = "as floats" if found.reading == "decimal" else "as decimals"
    other = found.other_reading
    if other is None and found.reading == "binary":
        return "The floats do not look like rounded decimals."
    if other is None:
        too_large = found.floats_matter is None
        return f"Floats {'cannot hold' if too_large else 'exactly hold all of'} these numbers."
    if found.floats_matter is None:
        return f"Reading the numbers {how} changes nothing as far as the search went."
    if not found.floats_matter:
        return f"Reading the numbers {how} changes none of this."
    unsearched = ""
    if other.general_position is False and not other.complete:
        unsearched = f" ({_flat_name(other.searched + 1)}s not all searched)"
    return f"Reading the numbers {how} changes this: {_verdict(other)}{unsearched}."
