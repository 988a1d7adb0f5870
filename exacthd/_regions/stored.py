"""What pickles of regions, medians and bagplots hold: a version, and plain integers.

Pickles without a version hold the attributes of the release that made them, with the denominator
first. They name `chart.Chart`, `bag._Reach`, `integers.Vectors`, `polytope.Skeleton` and
`reading.Columns`, so those paths must stay. `__init__.py` supplies the two that have no file.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from exacthd._geometry.linalg import matrix
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import LowestTerms, fraction

State: TypeAlias = dict[str, Any]
PlainTable: TypeAlias = tuple[int, int, list[int]]  # its shape, and its entries row by row

VERSION = 1


class OldPart:
    """Takes the attributes of an object whose class is gone."""


Chart = OldPart


def has_version(state: State) -> bool:
    if state.get("version", VERSION) > VERSION:
        raise ValueError("this result was stored by a later release of exacthd; upgrade to open it")
    return "version" in state


def plain_table(table: Array) -> PlainTable:
    return len(table), table.shape[1], list(map(int, table.flat))


def integer_table(plain: PlainTable) -> Array:
    height, width, entries = plain
    return matrix([entries], len(entries)).reshape(height, width)


def weight_array(weights: list[int]) -> Array:
    return np.array(weights, np.int64 if sum(weights) < 2**62 else object)


def plain_ratios(values: Iterable[Fraction]) -> list[tuple[int, int]]:
    return [value.as_integer_ratio() for value in values]


def fractions(plain: Iterable[tuple[int, int]]) -> tuple[Fraction, ...]:
    return tuple(fraction(LowestTerms(*pair)) for pair in plain)


def old_region(old: State) -> State:
    cuts, bases, points = old["_skeleton"]
    state = {
        "count": old["_count"],
        "columns": old["_columns"],
        "polytope": [_denominator_last(cuts), plain_table(bases), _denominator_last(points)],
        "space": _denominator_last(np.roll(old["_chart"].lift, -1, axis=0)),
    }
    if old.get("centroid"):
        state["centroid"] = plain_ratios(old["centroid"])
    return state | {"volume": plain_ratios([old["volume"]])} if "volume" in old else state


def old_bagplot(old: State) -> State:
    return {
        "median": old["_median"],
        "shares": plain_ratios(share for share, _ in old["_blend"]),
        "layers": [region for _, region in old["_blend"]],
        "factor": old["_factor"].as_integer_ratio(),
        "rows": _denominator_last(old["_exact_rows"]),
        "weights": old["_weights"].tolist(),
        "positions": old["_rows"].tolist(),
        "size": old["_size"],
    }


def _denominator_last(old: Array) -> PlainTable:
    return plain_table(np.roll(old, -1, axis=1))
