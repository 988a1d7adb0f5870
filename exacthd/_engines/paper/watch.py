"""Report bounds to a caller's function, which may raise to stop the search."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from math import comb
from time import monotonic
from typing import TypeVar

from exacthd._geometry.linalg import Vector

OnProgress = Callable[[int, int, float], object]
T = TypeVar("T")

_SECONDS_BETWEEN_REPORTS = 0.02
_WORDS_BETWEEN_TICKS = 20_000  # a few milliseconds of arithmetic


class Watch:
    """The proved bounds of the outermost problem, and the clock for reporting them."""

    def __init__(self, report: OnProgress | None, vectors: Sequence[Vector] = (), total: int = 0):
        self.report = report
        self.lower = 0
        self.upper = total
        self.subset: Sequence[int] = ()  # the outermost term in hand, a subset of range(rays)
        self.rays = 0
        self._due = 0.0
        self._stride = 1
        if report and vectors:
            dimension = len(vectors[0])
            bits = max(map(abs, chain.from_iterable(vectors))).bit_length()
            words = dimension * (1 + min(dimension, len(vectors)) * bits // 64)
            self._stride += _WORDS_BETWEEN_TICKS // words

    def tick(self) -> None:
        if self.report and monotonic() >= self._due:
            self.report(self.lower, self.upper, self._fraction_done())
            self._due = monotonic() + _SECONDS_BETWEEN_REPORTS

    def pace(self, items: Sequence[T]) -> Iterable[T]:
        """Iterate over one item for each vector, ticking on the way if the pass is long."""
        if self.report is None or len(items) < self._stride:
            return items
        return chain.from_iterable(self._chunks(items))

    def _chunks(self, items: Sequence[T]) -> Iterator[Sequence[T]]:
        for start in range(0, len(items), self._stride):
            self.tick()
            yield items[start : start + self._stride]

    def _fraction_done(self) -> float:
        """The share of the subsets that come before the one in hand, in lexicographic order."""
        k = len(self.subset)
        later = sum(comb(self.rays - 1 - i, k - j) for j, i in enumerate(self.subset))
        return 1 - (later + 1) / comb(self.rays, k)
