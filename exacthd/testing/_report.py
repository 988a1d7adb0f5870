"""What an audit found, and how it prints."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exacthd.testing._problem import Array, as_line
from exacthd.testing._verdict import MOST_ENTRIES_SHOWN, Rule

KINDS = ("wrong", "loose", "rounding", "exception", "crash", "hang")

_UNANSWERED = ("exception", "crash", "hang")
_SCALES = {True: "well-scaled", False: "ill-scaled"}
_SECTIONS = {
    True: "Well-scaled data: careful floating-point code should pass",
    False: "Ill-scaled data and near-ties: only exact arithmetic can be expected to pass",
}


@dataclass(frozen=True, eq=False, repr=False)
class Failure:
    """A shrunk problem on which the audited code fails. Print it for the whole story.

    Attributes
    ----------
    z, X : ndarray of float64
        The query and the data. For regression depth, the fit, and the rows with y last.
    expected : Fraction or int
        The true depth, or the true count in an audit of counts.
    got : number or str
        What the function returned, or a description of how it failed to return a number.
    kind : {"wrong", "loose", "rounding", "exception", "crash", "hang"}
        "loose" is an upper bound that is too far above the truth. "rounding" is a result next to
        the right one, with wrong last digits.
    family : str
        The family of the problem before it was shrunk.
    well_scaled : bool
        Whether careful floating-point code should pass this problem, as shrunk.
    """

    z: Array
    X: Array
    expected: Fraction | int
    got: Any
    kind: str
    family: str
    well_scaled: bool
    _rule: Rule

    def __repr__(self) -> str:
        n, d = self.X.shape
        problem = f"{self.kind} in {self.family}, n={n}, d={d}"
        return f"<Failure: {problem}, expected {self.expected}, got {self.got}>"

    def __str__(self) -> str:
        got = f"{self.kind}: {self.got}" if isinstance(self.got, str) else self.got
        rule = replace(self._rule, upper_bound=False) if self.kind == "loose" else self._rule
        text = "Too loose a bound: " * (self.kind == "loose") + rule.explain(got, self.z, self.X)
        if self._rule.printed and self.X.size <= MOST_ENTRIES_SHOWN:
            text += f"\nThe program's input: {as_line(self.z, self.X)}"
        return text


class Tally(NamedTuple):
    """The problems of one family: how many ran, failed in each way, and were not run."""

    well_scaled: bool
    ran: int
    failed: dict[str, int]
    skipped: int
    single: int = 0  # Only stored reports have this: right counts in single precision.
    excused: int = 0
    refused: int = 0

    @property
    def answered(self) -> int:
        return self.ran - self.refused - sum(self.failed.get(kind, 0) for kind in _UNANSWERED)


class Excess(NamedTuple):
    """How far upper bounds lie above the true depths."""

    mean: float
    greatest: float
    rank_correlation: float

    @classmethod
    def of(cls, pairs: list[tuple[float, float]]) -> "Excess":
        """Take pairs of a bound and a true depth. Ties share their mean rank, as for Spearman."""
        bounds, depths = columns = np.transpose(pairs)
        ranks = np.array(
            [np.sort(v).searchsorted(v) - np.sort(-v).searchsorted(-v) for v in columns]
        )
        correlation = np.corrcoef(ranks)[0, 1] if np.ptp(ranks, axis=1).all() else np.nan
        return cls(float(np.mean(bounds - depths)), float(max(bounds - depths)), float(correlation))

    def __str__(self) -> str:
        return "mean {:.2g}, greatest {:.2g}, rank correlation {:.3f}".format(*self)


@dataclass(frozen=True, eq=False, repr=False)
class AuditReport:
    """The result of `audit`. Print it for a summary, a table by family and the smallest failures.

    Attributes
    ----------
    failures : list of Failure
        One shrunk example for each family and kind of fault: well-scaled ones first, and the
        smallest first among those. Empty exactly if the function passed every problem.
    ran, failed : dict of str to int
        For each family, the number of problems that were run, and that failed in any way.
    floats : {"binary", "decimal", "default", None}
        The reading that the answers were held to. None if the answers favoured neither.
    first_wrong_angle : float or None
        The widest angle on the ladder of near-ties at which an answer was wrong.
    excess : tuple of float, or None
        For an upper bound, the `mean` and the `greatest` excess over the true depth, and the
        `rank_correlation` with it.
    """

    failures: list[Failure]
    _tallies: dict[str, Tally]
    floats: str | None = None
    first_wrong_angle: float | None = None
    excess: Excess | None = None
    _remarks: tuple[str, ...] = ()

    @property
    def ran(self) -> dict[str, int]:
        return {family: tally.ran for family, tally in self._tallies.items()}

    @property
    def failed(self) -> dict[str, int]:
        return {family: sum(tally.failed.values()) for family, tally in self._tallies.items()}

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        parts = ["\n".join(self._summary()), *map(self._table, _SECTIONS)]
        parts += map(_example, self._examples())
        return "\n\n".join(filter(None, parts))

    def _summary(self) -> Iterator[str]:
        """The gravest comes first: a refusal or a last digit misleads nobody."""
        tallies = self._tallies.values()
        shares = []
        for well_scaled, scale in _SCALES.items():
            if own := [tally for tally in tallies if tally.well_scaled == well_scaled]:
                wrong = sum(tally.failed.get("wrong", 0) for tally in own)
                shares.append(f"{wrong} of {sum(t.answered for t in own)} answers on {scale} data")
        yield f"Wrong counts: {', '.join(shares)}."
        if any(
            f.kind == "wrong" and f.well_scaled and not self._tallies[f.family].well_scaled
            for f in self.failures
        ):
            yield "An ill-scaled wrong count shrinks to small integers, so it is well scaled too."
        yield from self._remarks
        failed = sum((Counter(tally.failed) for tally in tallies), Counter[str]())
        if any(failed[kind] for kind in _UNANSWERED):
            text = "Refusals and errors: {exception}. Crashes: {crash}. Hangs: {hang}."
            yield text.format_map(failed)
        for label, number in {
            "Bounds that are too loose": failed["loose"],
            "Right counts, imprecisely given": failed["rounding"],
            "Excused as rounding": sum(tally.excused for tally in tallies),
            "Allowed refusals": sum(tally.refused for tally in tallies),
        }.items():
            if number:
                yield f"{label}: {number}."
        if skipped := sum(tally.skipped for tally in tallies):
            yield f"After crashes, hangs or stray output, {skipped} more were not run."
        yield f"In all, {failed.total()} of {sum(self.ran.values())} problems failed."

    def _table(self, well_scaled: bool) -> str:
        lines = []
        for family, tally in self._tallies.items():
            if tally.well_scaled == well_scaled:
                others = {kind: tally.failed.get(kind, 0) for kind in KINDS[1:]}
                others |= {"excused": tally.excused, "refused": tally.refused}
                others["not run"] = tally.skipped
                notes = ", ".join(f"{number} {what}" for what, number in others.items() if number)
                lines.append(_row(family, tally.ran, tally.failed.get("wrong", 0), notes))
        header = [_SECTIONS[well_scaled], _row("family", "ran", "wrong", "other results")]
        return "\n".join(header + lines) if lines else ""

    def _examples(self) -> list[Failure]:
        smallest: dict[tuple[bool, str], Failure] = {}
        for failure in self.failures:
            smallest.setdefault((failure.well_scaled, failure.kind), failure)
        return sorted(smallest.values(), key=lambda f: (f.kind != "wrong", f.kind == "rounding"))


def _row(family: str, ran: object, wrong: object, notes: str) -> str:
    return f"  {family:<18}{ran:>5}{wrong:>8}  {notes}".rstrip()


def _example(failure: Failure) -> str:
    data = _SCALES[failure.well_scaled]
    title = f"Smallest failure of kind '{failure.kind}' on {data} data, from {failure.family}:"
    return f"{title}\n{textwrap.indent(str(failure), '  ')}"
