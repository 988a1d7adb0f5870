"""Where a claim becomes an answer. docs/trust.md lists what that rests on.

Engines that decide in integers are believed. Under exact=True, what the search, the prover or a
guess says moves a bound only after the certificate checker has confirmed it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count as counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacthd._engines.paper.directions import clear_boundary
from exacthd._engines.paper.watch import Watch
from exacthd._geometry import Cloud, DepthProblem
from exacthd._geometry.ratios import INT64_BOUND
from exacthd._geometry.repeats import group_rows
from exacthd._native.formats import Ints
from exacthd._run.options import Want
from exacthd._solve.judge import Fragment, Judge, Judgement, joined
from exacthd._solve.packed import PackedCloud
from exacthd.certificate import Checker, InvalidCertificate, Ledger, halfspace_weight
from exacthd.certificate.integers import Tick
from exacthd.certificate.rules import DONE, Cursor, LowerProof, as_integers

_NO_MERGES, _NO_TREE = np.empty((0, 2), np.int32), np.array([DONE], np.int32)
_tokens = counter()


class Answers:
    """Proved bounds on the counts, which are narrowed until they meet or pass the goal."""

    def __init__(
        self, problem: DepthProblem, exact: bool, want: Want, goal: int | None = None
    ) -> None:
        self.problem, self.exact, self.want, self.goal = problem, exact, want, goal
        cloud, count, self.token = problem.cloud, len(problem.queries), next(_tokens)
        self._lower = np.zeros(count, cloud.weights.dtype)
        self._upper = np.full(count, cloud.total, cloud.weights.dtype)
        words = problem.queries.words() if count > 1 and cloud.dimension > 2 else None
        self._first = np.arange(count) if words is None else np.take(*group_rows(words))
        self._distinct = self._first == np.arange(count)
        self.distinct_count = int(np.count_nonzero(self._distinct))
        self._witnessed = np.full(count, cloud.total + 1, cloud.weights.dtype)
        self._directions: dict[int, tuple[int, ...]] = {}
        self._ledgers: dict[Any, Ledger] = defaultdict(Ledger)
        self._fragments: dict[Any, dict[Cursor | None, Fragment]] = defaultdict(dict)
        # For a single query: the best proof so far, and the lower bound that it proves.
        self.proof: LowerProof | None = None
        self._proved = -1
        self._open: Ints | None = None  # kept until a bound, a direction or the proof changes
        self.enough = self._witnessed.copy()  # for each query, a lower bound that ends the work
        # By their tokens, what other answers were made for: "rows" or "weights", and the queries.
        self._origins: dict[int, tuple[str, list[int]]] = {}

    def bounds(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._lower[self._first], self._upper[self._first]

    def direction(self, query: int) -> tuple[int, ...]:
        """Return the direction of the lightest halfspace that has been recounted."""
        return self._directions[self._first[query]]

    def attained(self) -> NDArray[Any]:
        """Return the upper bounds for which there is a direction, if one is wanted."""
        return self._upper if self.want == Want.COUNT else self._witnessed

    def is_open(self, queries: Any = slice(None)) -> Any:
        """Tell which queries still lack something that was asked for."""
        lower, upper = self._lower[queries], self.attained()[queries]
        if self.goal is not None:
            return (lower < self.goal) & (upper >= self.goal) & self._distinct[queries]
        if self.want == Want.PROOF:
            lower = self._proved
        return (lower < upper) & (lower < self.enough[queries]) & self._distinct[queries]

    def settle_for(self, enough: Any) -> None:
        """Let a query close once its lower bound reaches this."""
        self.enough[:], self._open = enough, None

    def open(self) -> Ints:
        """Return the open queries, one of each group of equal ones."""
        if self._open is None:
            self._open = np.asarray(self.is_open().nonzero()[0])
        return self._open

    def require_closed(self, queries: Any) -> None:
        """Hold an engine to its word that it has finished."""
        if np.count_nonzero(self.is_open(queries)):
            raise InvalidCertificate("claim: the engine has finished, but its bounds do not meet")

    def from_engine(self, queries: Any, lower: Any, upper: Any) -> None:
        """Take bounds from the oracle, a sort along an axis, or the planar kernel."""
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

    def from_judgement(self, judgement: Judgement) -> None:
        if judgement.token != self.token:
            raise InvalidCertificate("claim: it is about another problem")
        self.from_engine(judgement.queries, judgement.lower, judgement.upper)
        for fragment in judgement.fragments:
            tree = fragment.query, fragment.merges, fragment.frame
            self._ledgers[tree].add(fragment.start, fragment.end, fragment.count)
            if fragment.nodes is not None and len(fragment.nodes):
                self._fragments[tree][fragment.start] = fragment
            if (count := self._ledgers[tree].proved) is not None:
                self.from_engine(fragment.query, count, self.problem.cloud.total)
                if self.want == Want.PROOF:
                    self._keep(joined(self._fragments.pop(tree)), count)
                del self._ledgers[tree]

    def from_direction(self, query: int, direction: Sequence[int], tick: Tick) -> None:
        """Recount a direction for the scaled columns, and the weight at the query itself."""
        problem, cloud = self.problem, self.problem.cloud
        vectors = problem.centred(query)
        at_query = int(cloud.weights[~vectors.any(axis=1)].sum())
        # A search never sees pairs that cancel, and on the boundary both of a pair would count.
        if not any(direction) or self.recount(query, direction, tick) > at_query:
            rows = vectors.tolist()
            tilted = clear_boundary(tuple(direction), rows, Watch(lambda *_: tick(), rows))
            if tilted != tuple(direction):
                self.recount(query, tilted, tick)
        self.from_engine(query, at_query, cloud.total)
        self._keep(LowerProof(_NO_MERGES, (), _NO_TREE), at_query)

    def from_proof(self, query: int, count: int, proof: LowerProof, tick: Tick) -> None:
        """Check a whole proof of a lower bound, in the user's coordinates."""
        checker = Checker(self.problem, query, proof.merges, proof.frame, tick=tick)
        if checker.check((), proof.tree, count) is not None:
            raise InvalidCertificate("tree: it stops before all directions are covered")
        self.from_engine(query, count, self.problem.cloud.total)
        self._keep(proof, count)

    def judge(self, packed: PackedCloud, tick: Tick) -> Judge:
        """Begin a search anew, and settle the queries that lie off the span of a flat cloud."""
        problem, span = self.problem, packed.span
        if packed.cloud is not problem.cloud:
            raise InvalidCertificate("frame: the packed cloud is another one")
        self._ledgers.clear()
        self._fragments.clear()
        in_span = problem.queries is problem.cloud.points and problem.cloud.weights.all()
        if span is not None and not in_span and len(queries := self.open()):
            residuals = span.residuals(problem.placed.take(queries).integers)
            outside = residuals.any(axis=1).astype(bool)
            self.from_engine(queries[outside], 0, 0)
            for query, missed in zip(queries[outside], residuals[outside], strict=True):
                if self.want != Want.COUNT:
                    self.from_direction(query, span.separating_direction(missed), tick)
        return Judge(problem, packed.beside(problem.queries), packed.columns, self.want, self.token)

    def for_part(self, queries: Ints, rows: Ints) -> Answers:
        """Return blank answers for some queries in some rows of the cloud."""
        return self._derived("rows", queries, self.problem.cloud.take(rows), Want.COUNT)

    def from_parts(self, queries: Ints, parts: Sequence[Answers]) -> None:
        """Add up what `for_part` gave: a halfspace holds at least each part's count of it."""
        self._require_derived("rows", queries, parts)
        rows = np.concatenate([part.problem.cloud.rows for part in parts])
        if len(np.unique(rows)) < len(rows):
            raise InvalidCertificate("claim: two parts share a row")
        lower, upper = sum(part.bounds()[0] for part in parts), self.problem.cloud.total
        is_whole = len(parts) == 1 and len(rows) == self.problem.cloud.size
        self.from_engine(queries, lower, parts[0].bounds()[1] if is_whole else upper)

    def capped_weights(self, queries: Ints) -> NDArray[Any]:
        """Return the weights, cut down so far as keeps the counts of these queries."""
        weights, cap = self.problem.cloud.weights.tolist(), int(self._upper[queries].max()) + 1
        return np.array([min(weight, cap) for weight in weights], object)

    def reweighted(self, queries: Ints, weights: NDArray[Any], want: Want) -> Answers:
        """Return blank answers for some queries under other weights, which must be short."""
        total = sum(weights.tolist())
        if weights.min() < 0 or not 0 < total < INT64_BOUND:
            raise InvalidCertificate("claim: the weights of a summand are out of range")
        cloud = replace(self.problem.cloud, weights=weights.astype(np.int64), total=total)
        return self._derived("weights", queries, cloud, want)

    def from_summands(
        self, queries: Ints, factors: Sequence[int], parts: Sequence[Answers], together: Answers
    ) -> None:
        """Combine what `reweighted` gave for some summands and for their sum: proofs/weights.md."""
        self._require_derived("weights", queries, [*parts, together])
        weights, scales = (
            self.capped_weights(queries),
            np.array(as_integers(factors, "claim"), object),
        )
        summands = np.array([part.problem.cloud.weights for part in parts]).astype(object)
        if scales.min() < 0 or (scales @ summands != weights).any():
            raise InvalidCertificate("claim: the summands do not make up the weights")
        if (summands.sum(axis=0) != together.problem.cloud.weights).any():
            raise InvalidCertificate("claim: it is about the sum of other summands")
        lowers = np.array([part.bounds()[0] for part in parts]).astype(object)
        ratio = weights.sum() // summands[0].sum()
        excess = np.maximum(weights - ratio * summands[0], 0).sum()
        lower, upper = scales @ lowers, ratio * parts[0].bounds()[1].astype(object) + excess
        is_attained = together.bounds()[1] == lowers.sum(axis=0)
        self.from_engine(queries, lower, np.where(is_attained, lower, upper))

    def recount(self, query: int, direction: Sequence[int], tick: Tick) -> int:
        """Take the weight in a direction's halfspace as an upper bound, and return it."""
        normal = self.problem.cloud.user_direction(direction)
        held = halfspace_weight(self.problem, query, normal, tick)
        if held <= self._witnessed[query]:
            self._witnessed[query], self._directions[query] = held, normal
        self.from_engine(query, 0, held)
        return held

    def _derived(self, change: str, queries: Ints, cloud: Cloud, want: Want) -> Answers:
        derived = Answers(DepthProblem(cloud, self.problem.queries.take(queries)), self.exact, want)
        self._origins[derived.token] = change, queries.tolist()
        return derived

    def _require_derived(self, change: str, queries: Ints, parts: Sequence[Answers]) -> None:
        if any(self._origins.get(part.token) != (change, queries.tolist()) for part in parts):
            raise InvalidCertificate("claim: a part is of another query")

    def _keep(self, proof: LowerProof, count: int) -> None:
        if self.want == Want.PROOF and count > self._proved:
            self.proof, self._proved, self._open = proof, count, None
