"""The arguments that only the region functions have."""

from __future__ import annotations

from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import islice
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from exacthd._input.entries import shown

MAX_LEVELS = 1_000_000
_MOST_PLACES = 10_000


class Centre(Enum):
    CENTROID = "centroid"
    ANY = "any"
    CENTROID_OR_ANY = None  # for the commands: any, with a warning, if the centroid is out of reach


def read_centre(centre: Any) -> Centre:
    if isinstance(centre, Centre) or (isinstance(centre, str) and centre in ("centroid", "any")):
        return Centre(centre)
    raise ValueError(f"centre must be 'centroid' or 'any', not {shown(centre)}")


def read_factor(factor: Any) -> Fraction:
    if (enlargement := _read_number("factor", factor)) < 1:
        raise ValueError(f"factor must be at least 1, not {shown(factor)}; the usual one is 3")
    return enlargement


def read_share(share: Any) -> Fraction:
    if not 0 < (part := _read_number("share", share)) < 1:
        raise ValueError(
            f"share must be above 0 and below 1, not {shown(share)}; the usual one is 0.5"
        )
    return part


def read_count(name: str, count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral):
        hint = "; for a share of the rows, pass depth to region" if isinstance(count, Real) else ""
        raise TypeError(f"{name} must be an integer, not {shown(count)}{hint}")
    if count < 1:
        raise ValueError(f"{name} must be at least 1, not {shown(count)}; 1 gives the convex hull")
    return int(count)


def read_counts(counts: Any) -> list[int]:
    if isinstance(counts, str | bytes) or not np.iterable(counts):
        raise TypeError(
            f"counts must be a sequence of integers, not {shown(counts)}; for one, call region"
        )
    given = list(islice(counts, MAX_LEVELS + 1))
    if len(given) > MAX_LEVELS:
        raise ValueError(f"counts holds more than {MAX_LEVELS:,} levels; ask for fewer")
    return [read_count(f"counts[{place}]", count) for place, count in enumerate(given)]


def read_depth(depth: Any) -> Fraction:
    share = _read_number("depth", depth)
    if not 0 < share <= 1:
        raise ValueError(
            f"depth must be above 0 and at most 1, not {shown(depth)}; "
            "for a number of rows, pass count"
        )
    return share


def _read_number(name: str, value: Any) -> Fraction:
    """Read a float as the decimal that prints it."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise TypeError(f"{name} must be a number, not {shown(value)}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal) and abs(value.adjusted()) > _MOST_PLACES:
        raise ValueError(f"{name} must be between 1e-{_MOST_PLACES} and 1e{_MOST_PLACES}")
    try:
        return Fraction(str(value))
    except ValueError:
        raise ValueError(f"{name} must be a finite number, not {shown(value)}") from None
