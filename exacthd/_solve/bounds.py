"""The bounds on each count, and what may narrow them. docs/trust.md lists what that rests on.

Engines that decide in integers are believed. Under exact=True, what the search or a guess says
moves a bound only after it has been confirmed in integers.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import clear_boundary
from exacthd._engines.paper.watch import Watch
from exacthd._geometry import Cloud, DepthProblem
from exacthd._geometry.ratios import INT64_BOUND
from exacthd._geometry.repeats import group_rows, representatives
from exacthd._native.formats import Ints
from exacthd._run.options import Want
from exacthd.certificate.integers import Tick, products
from exacthd.certificate.judge import Fragment, Judge, Judgement, Ledger, joined
from exacthd.certificate.rules import DONE, InvalidCertificate, LowerProof, as_integers

_MANY = 50_000  # queries, which would take long to group one by one
_NO_TREE = LowerProof(np.empty((0, 2), np.int32), (), np.array([DONE], np.int32))


class Bounds:
    """Proved bounds on the counts. A query is open until they meet, or prove its `up_to`."""

    def __init__(self, problem: DepthProblem, exact: bool, want: Want, up_to: Any = None) -> None:
        self.problem, self.exact, self.want = problem, exact, want
        self._token = os.urandom(16)  # tells these bounds from all others, in any process
        cloud, size = problem.cloud, len(problem.queries)
        self._lower = np.zeros(size, cloud.weights.dtype)
        self._upper = self._lower + cloud.total
        self._witnessed = self._upper + 1  # the weight that each query's direction holds
        self.up_to = self._witnessed.copy()
        if up_to is not None:
            self.up_to[:] = up_to
        self._first: Any = slice(None)  # for each query, the first that equals it
        if size > 1 and cloud.dimension > 2:  # The planar kernel finds equal queries itself.
            self._close_repeats()
        self._directions: dict[int, tuple[int, ...]] = {}
        self._trees: dict[tuple[int, bytes, bytes], tuple[Ledger, list[Fragment]]] = {}
        # For a single query: the best proof so far, and the lower bound that it proves.
        self.proof: LowerProof | None = None
        self.is_proof_checked, self._proved = False, -1
        self._open: Ints | None = None  # kept until a bound, a direction or the proof changes
        # By their tokens, what other bounds were made for: "rows" or "weights", and the queries.
        self._origins: dict[bytes, tuple[str, list[int]]] = {}

    @property
    def lower(self) -> NDArray[Any]:
        return np.array(self._lower[self._first])

    @property
    def upper(self) -> NDArray[Any]:
        return np.array(self._upper[self._first])

    def direction(self, query: int) -> tuple[int, ...]:
        """Return the direction of the lightest halfspace that has been recounted."""
        return self._directions[query if isinstance(self._first, slice) else self._first[query]]

    def is_open(self, queries: Any = slice(None)) -> Any:
        """Tell which queries still lack something that was asked for."""
        lower = self._proved if self.want is Want.PROOF else self._lower[queries]
        upper = (self._upper if self.want is Want.COUNT else self._witnessed)[queries]
        up_to = self.up_to[queries]
        if self.want is Want.VERDICT:
            return (lower < up_to) & (up_to <= upper)
        return (lower < upper) & (lower < up_to)

    def open(self) -> Ints:
        """Return the open queries, one of each group of equal ones."""
        if self._open is None:
            self._open = self.is_open().nonzero()[0]
        return self._open

    def require_closed(self, queries: Any) -> None:
        """Hold an engine to its word that it has finished."""
        if len(self.open()) and np.count_nonzero(self.is_open(queries)):
            raise InvalidCertificate("claim: the engine has finished, but its bounds do not meet")

    def from_engine(self, queries: Any, lower: Any, upper: Any) -> None:
        """Take bounds that were decided in integers. Only this method moves a bound."""
        lower = np.maximum(self._lower[queries], np.asarray(lower, self._lower.dtype))
        upper = np.minimum(self._upper[queries], np.asarray(upper, self._upper.dtype))
        if np.count_nonzero(lower > upper):
            raise InvalidCertificate("claim: two bounds contradict each other")
        self._lower[queries], self._upper[queries], self._open = lower, upper, None

    def unchecked(self, queries: Any, lower: Any, upper: Any) -> None:
        """Take the search's word, which only exact=False may do."""
        if self.exact:
            raise InvalidCertificate("claim: it comes without a proof")
        self.from_engine(queries, lower, upper)

    def judge(self) -> Judge:
        return Judge(self.problem, self.want is Want.PROOF, self._token)

    def from_judgement(self, judgement: Judgement) -> None:
        """Take what the checker has confirmed. A tree counts once its fragments make it whole."""
        if judgement.token != self._token:
            raise InvalidCertificate("claim: it is about another problem")
        lower = list(judgement.bases)
        for place, fragment in judgement.fragments.items():
            tree = fragment.query, fragment.frame, fragment.merges
            ledger, kept = self._trees.pop(tree) if tree in self._trees else (Ledger(), [])
            ledger.add(fragment.start, fragment.end, fragment.claimed)
            if self.want is Want.PROOF:
                kept.append(fragment)
            if (count := ledger.proved) is None:
                self._trees[tree] = ledger, kept
                continue
            lower[place] = max(lower[place], count)
            if kept:
                self.keep(joined(kept, self.problem.cloud), count, is_checked=True)
        self.from_engine(judgement.queries, lower, judgement.held)

    def from_direction(self, query: int, direction: Sequence[int], tick: Tick) -> None:
        """Recount a direction for the scaled columns, and the weight at the query itself."""
        problem, cloud = self.problem, self.problem.cloud
        vectors = problem.centred(query)
        at_query = int(cloud.weights[~vectors.any(axis=1)].sum())
        # A search never sees pairs that cancel, and on the boundary both of a pair would count.
        known = self._upper[query] if self._upper[query] < cloud.total else at_query
        if not any(direction) or self.recount(query, direction, tick) not in (at_query, known):
            rows = vectors.tolist()
            tilted = clear_boundary(tuple(direction), rows, Watch(lambda *_: tick(), rows))
            if tilted != tuple(direction):
                self.recount(query, tilted, tick)
        self.from_engine(query, at_query, cloud.total)
        self.keep(_NO_TREE, at_query)

    def keep(self, proof: LowerProof, count: int, *, is_checked: bool = False) -> None:
        """Keep a proof of a lower bound for the certificate, unless a better one is known."""
        if self.want is Want.PROOF and count > self._proved:
            self.proof, self.is_proof_checked = proof, is_checked
            self._proved, self._open = count, None

    def for_part(
        self, queries: Ints, rows: Ints | None, up_to: Any = None, want: Want = Want.COUNT
    ) -> Bounds:
        """Return blank bounds for some queries in some rows of the cloud, or in all."""
        cloud = self.problem.cloud if rows is None else self.problem.cloud.take(rows)
        return self._derived("rows", queries, cloud, want, up_to)

    def from_parts(self, queries: Ints, parts: Sequence[Bounds]) -> None:
        """Add up what `for_part` gave: a halfspace holds at least each part's count of it."""
        self._require_derived("rows", queries, parts)
        rows = np.concatenate([part.problem.cloud.rows for part in parts])
        if np.bincount(rows, minlength=1).max() > 1:
            raise InvalidCertificate("claim: two parts share a row")
        lower, upper = sum(part.lower for part in parts), self.problem.cloud.total
        is_whole = len(parts) == 1 and len(rows) == self.problem.cloud.size
        self.from_engine(queries, lower, parts[0].upper if is_whole else upper)

    def capped_weights(self, queries: Ints) -> NDArray[Any]:
        """Return the weights, cut down so far as keeps the counts of these queries."""
        weights, cap = self.problem.cloud.weights, int(self._upper[queries].max()) + 1
        return np.asarray(np.minimum(weights.astype(object, copy=False), cap))

    def reweighted(
        self, queries: Ints, weights: NDArray[Any], want: Want, up_to: Any = None
    ) -> Bounds:
        """Return blank bounds for some queries under other weights, which must be short."""
        total = sum(weights.tolist())
        is_whole = weights.shape == (self.problem.cloud.size,) and isinstance(total, int)
        if not is_whole or weights.min() < 0 or not 0 < total < INT64_BOUND:
            raise InvalidCertificate("claim: the weights of a summand are out of range")
        cloud = replace(self.problem.cloud, weights=weights.astype(np.int64), total=total)
        return self._derived("weights", queries, cloud, want, up_to)

    def from_summands(
        self, queries: Ints, factors: Sequence[int], parts: Sequence[Bounds], together: Bounds
    ) -> None:
        """Combine what `reweighted` gave for some summands and for their sum: proofs/weights.md."""
        self._require_derived("weights", queries, [*parts, together])
        weights = self.capped_weights(queries)
        scales = np.array(as_integers(factors, "claim"), object)
        summands = np.array([part.problem.cloud.weights for part in parts]).astype(object)
        if scales.min() < 0 or (rest := weights - scales @ summands).min() < 0:
            raise InvalidCertificate("claim: the summands make up more than the weights")
        if (summands.sum(axis=0) != together.problem.cloud.weights).any():
            raise InvalidCertificate("claim: it is about the sum of other summands")
        lowers = np.array([part.lower for part in parts]).astype(object)
        lower, is_attained = scales @ lowers, together.upper == lowers.sum(axis=0)
        upper = lower + rest.sum()
        if not is_attained.all():
            ratio = weights.sum() // summands[0].sum()
            excess = np.maximum(weights - ratio * summands[0], 0).sum()
            upper = np.where(is_attained, upper, ratio * parts[0].upper.astype(object) + excess)
        self.from_engine(queries, lower, upper)

    def recount(self, query: int, direction: Sequence[int], tick: Tick) -> int:
        """Take the weight in a direction's halfspace as an upper bound, and return it."""
        cloud, normal = self.problem.cloud, tuple(map(int, direction))
        if not any(normal):
            raise InvalidCertificate("direction: it is zero")
        heights = products(self.problem.centred(query), [normal], tick)[:, 0]
        held = int(cloud.weights[heights >= 0].sum())
        if held <= self._witnessed[query]:
            self._witnessed[query], self._directions[query] = held, cloud.user_direction(normal)
        self.from_engine(query, 0, held)
        return held

    def _close_repeats(self) -> None:
        """Leave the work for equal queries to the first of them."""
        if (words := self.problem.queries.words()) is not None:
            first = np.take(*group_rows(words)) if len(words) < _MANY else representatives(words)
            self._first = np.arange(len(words)) if first is None else first
            asked, self.up_to = self.up_to, np.full_like(self.up_to, -1)
            np.maximum.at(self.up_to, self._first, asked)

    def _derived(
        self, change: str, queries: Ints, cloud: Cloud, want: Want, up_to: Any = None
    ) -> Bounds:
        problem = DepthProblem(cloud, self.problem.queries.take(queries))
        derived = Bounds(problem, self.exact, want, up_to)
        self._origins[derived._token] = change, queries.tolist()
        return derived

    def _require_derived(self, change: str, queries: Ints, parts: Sequence[Bounds]) -> None:
        if any(self._origins.get(part._token) != (change, queries.tolist()) for part in parts):
            raise InvalidCertificate("claim: a part is of another query")
