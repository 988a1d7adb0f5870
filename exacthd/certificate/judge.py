"""The checker in C++, which judges what the search has written, on the worker that ran it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._geometry import Cloud, DepthProblem
from exacthd._native import function, reads, writes
from exacthd._native.formats import Codes, Ints, Rows, read_integers
from exacthd.certificate.rules import Cursor, InvalidCertificate, LowerProof

# The columns of the findings: the fields of `Finding` in confirm.cpp.
BASE, HELD, REACHED, ENDS_TREE, IS_PAST_LIMITS = range(5)
UNLIMITED = 2**62

_CODE_BYTES = 4
_NEVER = np.zeros(1, np.int64)

_INTS = reads(np.int64, 1)
_confirm = function(
    "checker_confirm",
    *(Rows, _INTS, Rows, _INTS, _INTS, reads(np.int32, 1), reads(np.int64, 2), int, int, int),
    *(_INTS, writes(np.int64, 2), writes(np.int32, 1)),
)


def confirm(
    points: Rows,
    weights: Ints,
    queries: Rows,
    chosen: Ints,
    claimed: Ints,
    codes: Codes,
    layouts: Ints,
    stop: Ints = _NEVER,
    effort: int = UNLIMITED,
) -> tuple[Ints, Codes]:
    """Check one proof for each chosen query. The weights are not negative, and sum below 2**62.

    Return the findings, and the cursor after the confirmed nodes of the last proof.
    """
    count, length = len(chosen), len(codes)
    if len(weights) != points.size or layouts.shape != (count, 6) or len(claimed) != count:
        raise RuntimeError("the proofs do not fit the queries; this is a fault in exacthd")
    findings, cursor = np.empty((count, 5), np.int64), np.empty(2 * length, np.int32)
    proofs = chosen, claimed, codes, layouts, count, length
    cursor_length = _confirm(points, weights, queries, *proofs, effort, stop, findings, cursor)
    return findings, cursor[:cursor_length]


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
    has_gaps: bool  # whether a tree was too large to check, and so proves nothing


class Judge:
    """Checks the search's proofs for one problem, on any worker."""

    def __init__(self, problem: DepthProblem, keeps_nodes: bool, token: bytes) -> None:
        self._problem, self._keeps_nodes, self._token = problem, keeps_nodes, token
        cloud, queries = problem.cloud, problem.queries
        self.weights = np.ascontiguousarray(cloud.weights)
        if cloud.points.doubles is not None and queries.doubles is not None:
            self.points = Rows.of_doubles(cloud.points.doubles)
            self.queries = Rows.of_doubles(queries.doubles)
        else:
            self.points = cloud.points.integer_rows
            self.queries = Rows.of_integers(problem.placed.integers)

    def __reduce__(self) -> tuple[object, ...]:
        return Judge, (self._problem, self._keeps_nodes, self._token)

    def check(
        self, queries: Ints, claimed: Ints, codes: Codes, layouts: Ints, stop: Ints
    ) -> Judgement:
        """Only the last tree may end at a cursor, from which another run goes on."""
        found, cursor = confirm(
            self.points, self.weights, self.queries, queries, claimed, codes, layouts, stop
        )
        written, bases, fragments, has_gaps = codes.tobytes(), [], {}, False
        proofs = zip(
            queries.tolist(), claimed.tolist(), layouts.tolist(), found.tolist(), strict=True
        )
        for place, (query, count, layout, finding) in enumerate(proofs):
            if finding[BASE] < 0:
                raise InvalidCertificate("merges: they or the frame are not confirmed")
            bases.append(finding[BASE])
            has_gaps |= finding[IS_PAST_LIMITS]
            at_frame, at_merges, at_cursor, at_nodes, at_witness, _ = layout
            if at_nodes == at_witness or finding[IS_PAST_LIMITS]:
                continue
            may_pause = place == len(queries) - 1
            if finding[REACHED] != at_witness or not (finding[ENDS_TREE] or may_pause):
                offset = finding[REACHED] - at_nodes
                raise InvalidCertificate(f"tree: the node at offset {offset} is not confirmed")
            frame = written[_CODE_BYTES * at_frame : _CODE_BYTES * at_merges]
            merges = written[_CODE_BYTES * at_merges : _CODE_BYTES * at_cursor]
            start = tuple(codes[at_cursor:at_nodes].tolist())
            end = None if finding[ENDS_TREE] else tuple(cursor.tolist())
            nodes = codes[at_nodes:at_witness].tobytes() if self._keeps_nodes else b""
            fragments[place] = Fragment(query, count, start, end, frame, merges, nodes)
        return Judgement(self._token, queries.copy(), bases, found[:, HELD], fragments, has_gaps)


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
    merges = np.frombuffer(chain[0].merges, np.int32).reshape(-1, 2)
    entries = np.array(read_integers(np.frombuffer(chain[0].frame, np.int32)), object)
    return LowerProof(merges, cloud.user_frame(entries.reshape(cloud.dimension, -1)), tree)
