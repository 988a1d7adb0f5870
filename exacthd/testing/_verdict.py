"""Judge one foreign answer against the true count, and explain a wrong one."""

import numbers
import textwrap
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

import exacthd
from exacthd._input import read_problem
from exacthd.testing._diagnosis import diagnose
from exacthd.testing._problem import Array, as_code, literal

# Larger data would bury the message.
MOST_ENTRIES_SHOWN = 4000

DECIMAL_HINT = 'That is the answer for the numbers read as decimals (floats="decimal").'


def read_answers(got: Any, size: int) -> list[Any] | None:
    """Split a result into `size` numbers, each in its own precision. None if it is not that."""
    if isinstance(got, list | tuple):
        parts = [read_answers(item, 1) for item in got]
        answers = [part[0] if part else None for part in parts]
    else:
        array = np.asanyarray(got)
        if sum(length != 1 for length in array.shape) > 1:
            return None
        answers = list(array.flat)
    return answers if len(answers) == size and all(map(is_number, answers)) else None


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def exact_value(answer: Any) -> Fraction | None:
    """Return the answer's value, or None for NaN and infinity."""
    if isinstance(answer, numbers.Rational):
        return Fraction(int(answer.numerator), int(answer.denominator))
    try:
        return Fraction(*map(int, answer.as_integer_ratio()))
    except (ValueError, OverflowError):
        return None


def rounded_like(value: Fraction, answer: Any) -> Fraction:
    """Round a positive value or zero to the answer's float type, if it has one: ties to even."""
    if not isinstance(answer, float | np.floating) or not value:
        return value
    precision = np.finfo(type(answer) if isinstance(answer, np.floating) else np.float64)
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    exponent -= Fraction(2) ** exponent > value
    ulp = Fraction(2) ** (max(exponent, precision.minexp) - precision.nmant)
    return round(value / ulp) * ulp


def plain(answer: Any) -> str:
    """Write an answer with every digit, and with its type if that is a short or long float."""
    if isinstance(answer, np.floating) and not isinstance(answer, float):
        return f"{answer!s} ({answer.dtype.name})"
    return str(answer)


@dataclass(frozen=True)
class Rule:
    """What an answer has to be: a depth or a count, and exact or an upper bound."""

    counts: bool = False
    upper_bound: bool = False
    printed: bool = False  # whether it is a program's line of text

    def fault(self, answer: Any, count: int, total: int) -> str | None:
        """Return None if the answer passes, "rounding" if it is only near, and else "wrong"."""
        value = exact_value(answer)
        if value is None:
            return "wrong"
        if self.counts:
            least, most = Fraction(count), total
            passes = value == count or (self.upper_bound and value.denominator == 1)
        else:
            least, most = rounded_like(Fraction(count, total), answer), 1
            passes = value == least or self.upper_bound
        if passes and least <= value <= most:
            return None
        return "rounding" if self._claimed(answer, total) == count else "wrong"

    def _claimed(self, answer: Any, total: int) -> int | None:
        """Return the count that an answer is close to. This words a failure; it passes nothing."""
        value, unit = exact_value(answer), Fraction(1, 1 if self.counts else total)
        if value is None or not 0 <= (nearest := round(value / unit)) <= total:
            return None
        close = abs(value - nearest * unit) < unit / 100
        return nearest if close or value == rounded_like(nearest * unit, answer) else None

    def in_single_precision(self, answer: Any, count: int, total: int) -> bool:
        """Whether a result of fault "rounding" is a float32, or the right one as printed."""
        value, right = exact_value(answer), np.float32(count / total)
        forms = [float(np.float32(answer)), float(str(right)), float(f"{right:.9g}")]
        return not self.counts and value in list(map(Fraction, forms))

    def headline(self, answer: Any, count: int, total: int) -> str:
        """Say what was expected and what came."""
        expected = f"expected {'at least ' if self.upper_bound else ''}count {count} of {total}"
        if not self.counts:
            expected += f" (depth {Fraction(count, total)})"
        value, claimed = exact_value(answer), self._claimed(answer, total)
        if claimed is None:
            text = f"{expected}, got {plain(answer)}, which matches no count"
        elif claimed != count:
            side = "too high" if claimed > count else "too low"
            depth = "" if self.counts and value == claimed else f" ({plain(answer)})"
            text = f"{expected}, got count {claimed}{depth}: {side}"
        elif self.counts:
            text = f"{expected}, got {plain(answer)}, which is not a whole number"
        else:
            text = f"{expected}, got {plain(answer)}: close, but not {count}/{total} rounded once"
            single = self.in_single_precision(answer, count, total)
            if single:
                text += "\nThat is the right count in single precision."
            if self.printed:
                digits = "Divide in double precision and print" if single else "Print a double with"
                text += f"\n{digits} 17 digits, or print counts and pass --counts."
            elif value == rounded_like(Fraction(count, total), np.float32(0)):
                text += " To pass, keep the result a float32."
        if not self.counts and total > 1 and value == count:
            option = "--counts (counts=True)" if self.printed else "counts=True"
            text += f"\nIf the result is a count, pass {option}."
        return text


@dataclass(frozen=True, eq=False)
class Truth:
    """One problem in exact numbers, with its count and a direction that attains it."""

    z: Array
    X: Array
    weights: Array | None
    count: int
    direction: tuple[int, ...]

    @property
    def total(self) -> int:
        return len(self.X) if self.weights is None else sum(self.weights.tolist())

    def explain(self, answer: Any, rule: Rule) -> str:
        """Describe a failed answer so that the text can be read with nothing else at hand."""
        lines = [rule.headline(answer, self.count, self.total)]
        lines += self._decimal_reading(answer, rule)
        value = exact_value(answer)
        if value is not None and rule.fault(answer, self.count, self.total) == "wrong":
            too_high = value * (1 if rule.counts else self.total) > self.count
            lines.append(self._upper_proof() if too_high else self._lower_proof())
        return "\n".join([*lines, self.describe()])

    def describe(self) -> str:
        """Return the data as code, and what is degenerate about them."""
        return "\n".join([as_block(self.z, self.X, self.weights), *diagnose(self.z, self.X)])

    def _upper_proof(self) -> str:
        p = literal(list(self.direction))
        return f"Proof: with p = {p}, the halfspace p.x >= p.z has count {self.count}."

    def _lower_proof(self) -> str:
        weights = "" if self.weights is None else ", weights=weights"
        call = f'exacthd.certify(z, X{weights}, floats="binary")'
        return f"Proof: {call} shows that every halfspace holds {self.count} or more."

    def _decimal_reading(self, answer: Any, rule: Rule) -> list[str]:
        """Point out an answer that is right for the decimals that the floats were typed as."""
        if read_problem(self.z, self.X, warns=False).cloud.points.doubles is not None:
            return []
        count = int(exacthd.depth_count(self.z, self.X, weights=self.weights, floats="decimal"))
        if count == self.count or Rule(rule.counts).fault(answer, count, self.total):
            return []
        return [DECIMAL_HINT]


def as_block(z: Array | None, X: Array, weights: Array | None) -> str:
    """Return indented code that rebuilds the arrays."""
    arrays = {"z": z, "X": X, "weights": weights}
    if X.size > MOST_ENTRIES_SHOWN:
        del arrays["X"], arrays["weights"]
    code = [f"{name} = {as_code(array)}" for name, array in arrays.items() if array is not None]
    if "X" not in arrays:
        code.append(f"# X, of shape {X.shape}, is too large to show")
    if any("Fraction" in line for line in code):
        code.insert(0, "from fractions import Fraction")
    return textwrap.indent("\n".join(["import numpy as np", *code]), "    ")


def solve(z: Array, X: Array, weights: Array | None = None) -> Truth:
    best = exacthd.halfspace(z, X, weights=weights, floats="binary")
    return Truth(z, X, weights, best.count, tuple(best.direction))
