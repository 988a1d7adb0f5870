"""Judge another package's printed depths: is each a rounding of the true count / total?"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exacthd._input.text import read_text

# A float64 near 1 carries no more places, and printers add digits of their own after them.
_FINEST_PLACE = -15


class Printed(NamedTuple):
    """A number, and the powers of ten of its first and last digit. A ratio has none."""

    value: Fraction
    first: int | None
    last: int | None

    @classmethod
    def read(cls, text: str) -> "Printed":
        value = Fraction(*read_text(text) or ())
        if "/" in text:
            return cls(value, None, None)
        number = Decimal(text)
        return cls(value, number.adjusted(), int(number.as_tuple().exponent))


class DepthVerdict(NamedTuple):
    agrees: bool
    coarse: bool = False  # It agrees, but has too few digits to rule out a neighbouring count.


def judge(
    texts: Sequence[str], counts: Sequence[int], totals: Sequence[int]
) -> tuple[list[bool], int]:
    """Return which texts are right, and how many are coarse. Whole numbers may be counts."""
    values = [Printed.read(text).value if text else None for text in texts]
    if any(value.denominator > 1 for value in values if value):
        verdicts = judge_depths(texts, counts, totals)
        return [verdict.agrees for verdict in verdicts], sum(verdict.coarse for verdict in verdicts)
    may_be_depths = all(value <= 1 for value in values if value)
    rows = zip(values, counts, totals, strict=True)
    return [v == c or (may_be_depths and v == Fraction(c, n)) for v, c, n in rows], 0


def judge_depths(
    texts: Sequence[str], counts: Sequence[int], totals: Sequence[int]
) -> list[DepthVerdict]:
    """Compare each text of a column, "" for no answer, with the true count over the total."""
    printed = [Printed.read(text) if text else None for text in texts]
    given = [number for number in printed if number]
    rows = list(zip(printed, counts, totals, strict=True))
    single = _came_from_float32(given)
    exact = [
        bool(single and p and _float32(p.value) == _float32(Fraction(c, n))) for p, c, n in rows
    ]
    plausible = [
        p
        for (p, count, total), is_float32 in zip(rows, exact, strict=True)
        if p and p.value and (is_float32 or _rounds(count, total, p, p.last))
    ]
    places, verdicts = _ColumnPlaces(plausible or given), []
    for (number, count, total), is_float32 in zip(rows, exact, strict=True):
        place = number and places.of(number, total)
        agrees = is_float32 or bool(number and _rounds(count, total, number, place))
        near = number and any(_rounds(count + step, total, number, place) for step in (-1, 1))
        is_short = place is not None and place > _FINEST_PLACE
        verdicts.append(DepthVerdict(agrees, agrees and is_short and bool(near)))
    return verdicts


def _rounds(count: int, total: int, number: Printed, place: int | None) -> bool:
    """Whether count / total, or its float, rounds to `number` at 10**place. Ties go either way."""
    if place is None:
        return number.value * total == count
    unit = Fraction(10) ** min(max(place, _FINEST_PLACE), 0)
    depths = Fraction(count, total), Fraction(count / total)
    return any(2 * abs(depth - number.value) <= unit for depth in depths)


class _ColumnPlaces:
    """Printers drop trailing zeros: among values like 0.0533, a 0.1 or a 0 is not a rough one."""

    def __init__(self, numbers: Sequence[Printed]) -> None:
        spans = [(p.first, p.last) for p in numbers if p.first is not None and p.last is not None]
        self.last = min((last for _, last in spans), default=_FINEST_PLACE)
        self.digits = max((first - last for first, last in spans), default=-_FINEST_PLACE)

    def of(self, number: Printed, total: int) -> int | None:
        """The column's last place, if `number` is some count's depth there; else its own."""
        if number.first is None or number.last is None:
            return None
        # The column has a fixed number of places or of digits: take the more lenient.
        place = max(self.last, number.first - self.digits) if number.value else self.last
        nearest = min(max(round(number.value * total), 0), total)
        return min(place, number.last) if _rounds(nearest, total, number, place) else number.last


def _float32(value: Fraction) -> np.float32:
    return np.float32(float(value) if abs(value) < 2 else 2)


def _came_from_float32(numbers: Sequence[Printed]) -> bool:
    """Whether every number is a float32, as its shortest decimal or as a float64 prints."""
    return all(
        number.last is not None
        and (
            Fraction(str(_float32(number.value))) == number.value
            or _rounds(*_float32(number.value).as_integer_ratio(), number, number.last)
        )
        for number in numbers
    )
