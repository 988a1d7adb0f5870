"""The fixed corpora in the two vector files, and their export for other languages."""

import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from importlib import resources
from typing import Any

import numpy as np

from exacthd.testing._assert import assert_depth
from exacthd.testing._problem import Array, Problem, as_exact, as_floats
from exacthd.testing._selection import Names, Sizes, as_range, check_numbers, select_families
from exacthd.testing._verdict import Reading, Rule, read_answers

DEPTHS, REGIONS = "vectors.json", "region_vectors.json"
FORMATS = {DEPTHS: "exacthd-vectors", REGIONS: "exacthd-region-vectors"}


@dataclass(frozen=True, eq=False, repr=False)
class Case(Problem):
    """A problem of the corpus, with its proved answer.

    Attributes
    ----------
    z, X, family
        As in `Problem`.
    id : str
        A name that stays the same in every release.
    comment : str
        What the case tests.
    well_scaled : bool
        Whether careful floating-point code should pass it.
    count : int
        The fewest points of `X` in a closed halfspace that holds `z`, with floats at their binary
        values.
    direction : tuple of int
        A direction p for which exactly `count` points have ``p @ x >= p @ z``.
    """

    id: str
    comment: str
    well_scaled: bool
    count: int
    direction: tuple[int, ...]

    @property
    def depth(self) -> Fraction:
        """The count divided by the number of points."""
        return Fraction(self.count, len(self.X))

    def check(
        self,
        got: Any,
        *,
        counts: bool = False,
        upper_bound: bool = False,
        floats: Reading = None,
    ) -> None:
        """Do what `assert_depth` does, with no search if `got` is the stored answer."""
        __tracebackhide__ = True
        answers = read_answers(got, 1) if floats in (None, "binary") else None
        if answers and not Rule(counts, upper_bound).wrong(answers, [self.count], len(self.X)):
            return
        try:
            assert_depth(got, self.z, self.X, counts=counts, upper_bound=upper_bound, floats=floats)
        except AssertionError as error:
            raise AssertionError(f"{self.id} ({self.comment})\n{error}") from None

    def __repr__(self) -> str:
        return f"<Case {self.id}: count {self.count}>"


def cases(
    *,
    d: Sizes | None = None,
    n: Sizes | None = None,
    family: Names | None = None,
    numbers: str = "float64",
    well_scaled: bool | None = None,
) -> list[Case]:
    """Return the fixed corpus of problems with proved answers, or a part of it.

    Parameters
    ----------
    d, n : int or (int, int), optional
        Keep this dimension and number of points, or an inclusive range of each.
    family : str or iterable of str, optional
        Names from `FAMILIES`, "textbook" or "planted".
    numbers : {"float64", "float32", "int", "fraction"}
        The type of the entries. A float type keeps only the cases that it holds exactly;
        "fraction" keeps all, and so does "int", which clears their denominators.
    well_scaled : bool, optional
        True keeps the cases that careful floating-point code should pass, False the others.

    Returns
    -------
    list of Case
        New arrays on every call.

    Raises
    ------
    ValueError
        If no case is left, since a test over nothing would pass.

    Examples
    --------
    >>> cases(family="textbook", d=2)[0]
    <Case textbook-triangle: count 1>
    """
    check_numbers(numbers)
    records = select_records(DEPTHS, d=d, n=n, family=family, well_scaled=well_scaled)
    chosen = [case for record in records if (case := _read_case(record, numbers))]
    if not chosen:
        raise ValueError(
            f"no case has d={d}, n={n}, family={family!r}, numbers={numbers!r} and "
            f"well_scaled={well_scaled}; widen one of them"
        )
    return chosen


def select_records(
    file: str, *, d: Sizes | None, n: Sizes | None, family: Names | None, well_scaled: bool | None
) -> list[dict[str, Any]]:
    names = select_families(corpus_families(file), family, well_scaled)
    records = [record for record in corpus_records(file) if record["family"] in names]
    for key, sizes in (("d", d), ("n", n)):
        if sizes is not None:
            allowed = as_range(key, sizes)
            records = [record for record in records if record[key] in allowed]
    return records


@functools.cache
def corpus_records(file: str = DEPTHS) -> tuple[dict[str, Any], ...]:
    text = resources.files("exacthd.testing").joinpath(file).read_text("ascii")
    return tuple(json.loads(text)["cases"])


def corpus_families(file: str = DEPTHS) -> dict[str, bool]:
    """Map each family of the corpus to whether it is well scaled."""
    return {record["family"]: record["well_scaled"] for record in corpus_records(file)}


def read_points(record: dict[str, Any], numbers: str) -> Array | None:
    """Return the query, if there is one, and the rows; or None if the type cannot hold them."""
    read = _read_float if record["numbers"] == "float64" else Fraction
    rows = [record["z"], *record["X"]] if "z" in record else record["X"]
    stored = np.array([[read(entry) for entry in row] for row in rows])
    return (as_floats if numbers.startswith("float") else as_exact)(stored, numbers)


def _read_case(record: dict[str, Any], numbers: str) -> Case | None:
    if (points := read_points(record, numbers)) is None:
        return None
    fields = {key: record[key] for key in ("family", "id", "comment", "well_scaled", "count")}
    direction = tuple(map(int, record["direction"]))
    return Case(points[0].copy(), points[1:].copy(), direction=direction, **fields)


def _read_float(text: str) -> float:
    return float.fromhex(text) if "x" in text else float(text)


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
