"""Checking what the search has written, on the worker that ran it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._geometry import Cloud, DepthProblem
from exacthd._native.formats import Codes, Ints, Rows, read_integers
from exacthd._run.options import Want
from exacthd.certificate import Checker, InvalidCertificate, native
from exacthd.certificate.integers import Tick
from exacthd.certificate.rules import Cursor, LowerProof, Matrix

_CODE_BYTES = 4


class Fragment(NamedTuple):
    """Confirmed nodes from `start` up to `end`, which prove `claimed` there."""

    query: int
    claimed: int
    start: Cursor
    end: Cursor | None
    frame: bytes
    merges: bytes
    nodes: bytes  # kept only for a certificate


class Judgement(NamedTuple):
    """What the checker makes of one run of the search."""

    token: bytes  # of the bounds that it is for
    queries: Ints
    bases: list[int]  # the weight that lies in every halfspace
    held: Ints  # by each witness
    fragments: dict[int, Fragment]  # by the place of their query in `queries`


class Judge:
    """Checks the search's proofs for one problem, on any worker."""

    def __init__(self, problem: DepthProblem, want: Want, token: bytes) -> None:
        self._problem, self._want, self._token = problem, want, token
        cloud, queries = problem.cloud, problem.queries
        self.weights = np.ascontiguousarray(cloud.weights)
        if cloud.points.doubles is not None and queries.doubles is not None:
            self.points = Rows.of_doubles(cloud.points.doubles)
            self.queries = Rows.of_doubles(queries.doubles)
        else:
            self.points = cloud.points.integer_rows
            self.queries = Rows.of_integers(problem.placed.integers)

    def __reduce__(self) -> tuple[object, ...]:
        return Judge, (self._problem, self._want, self._token)

    def check(
        self, queries: Ints, claimed: Ints, codes: Codes, layouts: Ints, stop: Ints, tick: Tick
    ) -> Judgement:
        """Python walks only the trees that the native checker cannot confirm."""
        found, cursor = native.confirm(
            self.points, self.weights, self.queries, queries, claimed, codes, layouts, stop
        )
        written, bases, fragments = codes.tobytes(), [], {}
        proofs = zip(
            queries.tolist(), claimed.tolist(), layouts.tolist(), found.tolist(), strict=True
        )
        for place, (query, count, layout, (base, _, reached, ends_tree)) in enumerate(proofs):
            if base < 0:
                tick()
                raise InvalidCertificate("merges: they or the frame are not confirmed")
            bases.append(base)
            at_frame, at_merges, at_cursor, at_nodes, at_witness, _ = layout
            if at_nodes == at_witness:
                continue
            frame = written[_CODE_BYTES * at_frame : _CODE_BYTES * at_merges]
            merges = written[_CODE_BYTES * at_merges : _CODE_BYTES * at_cursor]
            start = tuple(codes[at_cursor:at_nodes].tolist())
            if reached == at_witness and (ends_tree or place == len(queries) - 1):
                end = None if ends_tree else tuple(cursor.tolist())
            else:
                tick()
                setting = _read_merges(merges), _read_frame(frame, self._problem.cloud)
                checker = Checker(self._problem, query, *setting, tick=tick)
                end = checker.check(start, codes[at_nodes:at_witness], count, native=True)
            nodes = codes[at_nodes:at_witness].tobytes() if self._want is Want.PROOF else b""
            fragments[place] = Fragment(query, count, start, end, frame, merges, nodes)
        return Judgement(self._token, queries.copy(), bases, found[:, native.HELD], fragments)


class Ledger:
    """Records the fragments that the checker has confirmed, until they make up a whole tree."""

    def __init__(self) -> None:
        self._end_of: dict[Cursor, Cursor | None] = {}
        self._start_of: dict[Cursor | None, Cursor] = {}
        self._least: int | None = None

    def add(self, start: Cursor, end: Cursor | None, count: int) -> None:
        """Note that the nodes from `start` up to `end` prove at least `count`."""
        if start == end:
            return
        if start in self._end_of or end in self._start_of:
            raise InvalidCertificate("tree: two fragments overlap")
        self._least = count if self._least is None else min(self._least, count)
        start = self._start_of.pop(start, start)
        if end is not None:
            end = self._end_of.pop(end, end)
        self._end_of[start] = end
        self._start_of[end] = start

    @property
    def proved(self) -> int | None:
        """The lower bound, once the fragments chain from the root to the end; None until then."""
        return self._least if self._start_of.get(None) == () else None


def joined(fragments: list[Fragment], cloud: Cloud) -> LowerProof:
    """Put the fragments of a whole tree in order."""
    starting_at = {fragment.start: fragment for fragment in fragments}
    chain = [starting_at[()]]
    while chain[-1].end is not None:
        chain.append(starting_at[chain[-1].end])
    tree = np.frombuffer(b"".join(fragment.nodes for fragment in chain), np.int32)
    return LowerProof(_read_merges(chain[0].merges), _read_frame(chain[0].frame, cloud), tree)


def _read_merges(merges: bytes) -> Codes:
    return np.frombuffer(merges, np.int32).reshape(-1, 2)


def _read_frame(frame: bytes, cloud: Cloud) -> Matrix:
    entries = np.array(read_integers(np.frombuffer(frame, np.int32)), object)
    return cloud.user_frame(entries.reshape(cloud.dimension, cloud.dimension))
