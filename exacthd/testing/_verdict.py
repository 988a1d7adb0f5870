"""Judge one foreign answer against the true count, and explain a wrong one."""

import numbers
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np

import exacthd
from exacthd._api import FloatReading
from exacthd._input import read_problem
from exacthd._saved_depths import judge_depths
from exacthd.testing._diagnosis import diagnose
from exacthd.testing._problem import Array, as_code, literal

# Larger data would bury the message.
MOST_ENTRIES_SHOWN = 4000

Reading = Literal["default", "binary", "decimal"] | None
READINGS = {
    "binary": "at their binary values",
    "decimal": "as decimals",
    None: "as written, as exacthd does by default",
}
_PROOFS = {
    "halfspace": "exacthd.certify(z, X{}) shows that every halfspace holds {} or more",
    "regression": "exacthd.regression_depth(z, X[:, :-1], X[:, -1]{}) finds count {}",
    "angular": "exacthd.angular_depth(z, X{}) finds count {}",
}


def accepted_readings(floats: Reading) -> tuple[FloatReading, ...]:
    """Turn the kit's option into those of `exacthd.depth`."""
    if floats not in (None, "default", "binary", "decimal"):
        raise ValueError(f"floats must be 'default', 'binary' or 'decimal', not {floats!r}")
    return ("binary", None) if floats is None else (None if floats == "default" else floats,)


def quietly() -> Any:
    """Silence advice on how to read the data: the kit tries both readings, on hard data."""
    return warnings.catch_warnings(action="ignore", category=UserWarning)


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


def _is_depth(answer: Any, count: int, total: int) -> bool:
    """Whether the answer is count / total, as nearly as its type of float can be."""
    if isinstance(answer, float | np.floating):
        return bool(answer == type(answer)(count / total))
    return exact_value(answer) == Fraction(count, total)


def _plain(answer: Any) -> str:
    """Write an answer with every digit, and with its type if that is a short or long float."""
    if isinstance(answer, np.floating) and not isinstance(answer, float):
        return f"{answer!s} ({answer.dtype.name})"
    return str(answer)


@dataclass(frozen=True)
class Rule:
    """What an answer has to be: a depth or a count, exact or an upper bound, and of what."""

    counts: bool = False
    upper_bound: bool = False
    printed: bool = False  # whether it is a program's line of text
    floats: FloatReading = "binary"
    depth: str = "halfspace"

    def true_count(self, z: Array, X: Array, weights: Array | None = None) -> int:
        with quietly():
            if self.depth == "halfspace":
                return int(exacthd.depth_count(z, X, weights=weights, floats=self.floats))
            if self.depth == "angular":
                return int(len(X) * exacthd.angular_depth(z, X, floats=self.floats))
            return int(
                len(X) * exacthd.regression_depth(z, X[:, :-1], X[:, -1], floats=self.floats)
            )

    def wrong(self, answers: Sequence[Any], counts: Sequence[int], total: int) -> list[int]:
        """Return the positions of the answers that fail. Saved digits are judged together."""
        wrong = [i for i, count in enumerate(counts) if not self._passes(answers[i], count, total)]
        if self.counts or not wrong:
            return wrong
        saved = judge_depths(list(map(_as_saved, answers)), counts, [total] * len(counts))
        return [i for i in wrong if saved[i].coarse or not saved[i].agrees]

    def fault(self, answer: Any, count: int, total: int) -> str | None:
        """Return None if the answer passes, "rounding" if it is only near, and else "wrong"."""
        if not self.wrong([answer], [count], total):
            return None
        return "rounding" if self._claimed(answer, total) == count else "wrong"

    def _passes(self, answer: Any, count: int, total: int) -> bool:
        value, most = self.as_count(answer, total), total if self.upper_bound else count
        is_within = value is not None and count <= value <= most
        if self.counts:
            return is_within and answer % 1 == 0
        return is_within or _is_depth(answer, count, total)

    def as_count(self, answer: Any, total: int) -> Fraction | None:
        """Return the answer on the scale of counts, or None for NaN and infinity."""
        value = exact_value(answer)
        return value and value * (1 if self.counts else total)

    def _claimed(self, answer: Any, total: int) -> int | None:
        """Return the count that an answer is close to. This words a failure; it passes nothing."""
        value = self.as_count(answer, total)
        if value is None or not 0 <= (nearest := round(value)) <= total:
            return None
        is_its_depth = not self.counts and _is_depth(answer, nearest, total)
        return nearest if is_its_depth or abs(value - nearest) < 0.01 else None

    def explain(self, got: Any, z: Array, X: Array, weights: Array | None = None) -> str:
        """Describe a failed answer, or the lack of one, so that nothing else need be at hand."""
        count = self.true_count(z, X, weights)
        total = len(X) if weights is None else sum(weights.tolist())
        lines = list(self._headlines(got, count, total))
        other = replace(self, floats=None if self.floats == "binary" else "binary")
        if (other_count := other.true_count(z, X, weights)) != count:
            lines.append(
                f"With the floats read {READINGS[other.floats]}, the count is {other_count}."
            )
        if is_number(got) and (value := self.as_count(got, total)) is not None:
            if value > count and self.depth == "halfspace":
                with quietly():
                    best = exacthd.halfspace(z, X, weights=weights, floats=self.floats)
                p = literal(list(best.direction))
                lines.append(f"Proof: with p = {p}, the halfspace p.x >= p.z has count {count}.")
            else:
                options = ", weights=weights" * (weights is not None)
                options += f', floats="{self.floats}"' * (self.floats is not None)
                lines.append(f"Proof: {_PROOFS[self.depth].format(options, count)}.")
        lines.append(as_block(z, X, weights))
        if self.depth == "halfspace":
            read = read_problem(z, X, floats=self.floats, warns=False)
            lines += diagnose(read.queries.followed_by(read.cloud.points).fractions())
        return "\n".join(lines)

    def _headlines(self, got: Any, count: int, total: int) -> Iterator[str]:
        """Say what was expected and what came."""
        expected = f"expected {'at least ' if self.upper_bound else ''}count {count} of {total}"
        if not self.counts:
            expected += f" (depth {Fraction(count, total)})"
        if not is_number(got):
            yield f"{expected}, but {got}"
            return
        value, claimed = exact_value(got), self._claimed(got, total)
        if claimed is None:
            yield f"{expected}, got {_plain(got)}, which matches no count"
        elif claimed != count:
            side = "too high" if claimed > count else "too low"
            depth = "" if self.counts and value == claimed else f" ({_plain(got)})"
            yield f"{expected}, got count {claimed}{depth}: {side}"
        elif self.counts:
            yield f"{expected}, got {_plain(got)}, which is not a whole number"
        else:
            yield f"{expected}, got {_plain(got)}: close, but not {count}/{total} to these digits"
        if not self.counts and value and judge_depths([_as_saved(got)], [count], [total])[0].coarse:
            yield "If the result was rounded, it has too few digits to tell the counts apart."
        if not self.counts and total > 1 and value == count > 0:
            option = "--counts (counts=True)" if self.printed else "counts=True"
            yield f"If the result is a count, pass {option}."


def _as_saved(answer: Any) -> str:
    """Return the digits of a float or a decimal that could be a depth, and otherwise nothing."""
    value = exact_value(answer)
    is_saved = value is not None and abs(value) < 2 and not isinstance(answer, numbers.Rational)
    return str(answer) if is_saved else ""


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
