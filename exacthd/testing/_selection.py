"""The options that choose problems, shared by the strategies, the corpus and the audit."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

Names = str | Iterable[str]
Sizes = int | tuple[int, int]

NUMBERS = ("float64", "float32", "int", "fraction")


def as_names(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def as_range(name: str, value: Any) -> range:
    """Read an integer, or an inclusive pair of them."""
    pair = value if isinstance(value, tuple | list) else (value, value)
    try:
        least, most = map(operator.index, pair)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an integer or a pair (least, most): {value!r}") from None
    if not 1 <= least <= most:
        raise ValueError(f"{name} must be at least 1, with its least value first: {value!r}")
    return range(least, most + 1)


def check_numbers(numbers: str) -> None:
    if numbers not in NUMBERS:
        raise ValueError(f"numbers must be one of {NUMBERS}, not {numbers!r}")


def select_families(
    known: Mapping[str, bool], family: Names | None, well_scaled: bool | None
) -> list[str]:
    """Choose among the `known` families, given as name -> whether it is well scaled."""
    if well_scaled not in (None, True, False):
        raise ValueError(f"well_scaled must be True, False or None, not {well_scaled!r}")
    asked = list(known) if family is None else as_names(family)
    for name in asked:
        if name not in known:
            raise ValueError(f"unknown family {name!r}; choose from {', '.join(known)}")
    chosen = [name for name in known if name in asked and well_scaled in (None, known[name])]
    if not chosen:
        raise ValueError(f"family={asked!r} with well_scaled={well_scaled} selects nothing")
    return chosen
