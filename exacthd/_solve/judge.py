"""Checking what the search has written, on the worker that ran it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exacthd._geometry import DepthProblem
from exacthd._native.formats import (
    CURSOR,
    FRAME,
    MERGES,
    NODES,
    WITNESS,
    Codes,
    Ints,
    Rows,
    read_integers,
)
from exacthd._run.options import Want
from exacthd._solve.packed import Packing
from exacthd.certificate import Checker, InvalidCertificate, native
from exacthd.certificate.integers import Tick
from exacthd.certificate.native import BASE, ENDS_TREE, HELD, REACHED
from exacthd.certificate.rules import Cursor, Indices, LowerProof, Matrix


class Fragment(NamedTuple):
    """Confirmed nodes from `start` up to `end`, which prove `count` there."""

    query: int
    start: Cursor
    end: Cursor | None
    count: int  # type: ignore[assignment]
    merges: bytes
    frame: Matrix
    nodes: Indices | None  # kept only for a certificate


class Judgement(NamedTuple):
    """What the checker makes of one run of the search."""

    queries: Ints
    lower: Ints
    upper: Ints
    fragments: list[Fragment]
    token: int  # of the answers that it is for


class Judge(NamedTuple):
    """Checks the search's proofs for one problem, on any worker."""

    problem: DepthProblem
    packing: Packing
    columns: list[int]  # those of the cloud that are packed
    want: Want
    token: int

    def scaled_frame(self, codes: Codes, layout: Ints) -> list[list[int]]:
        """Read a proof's frame, as a matrix for all of the cloud's scaled columns."""
        rank = len(self.columns)
        frame = np.zeros((rank, self.problem.cloud.dimension), object)
        entries = read_integers(codes[layout[FRAME] : layout[MERGES]])
        frame[:, self.columns] = np.array(entries, object).reshape(rank, rank)
        return list(frame.tolist())

    def check(
        self, queries: Ints, claimed: Ints, codes: Codes, layouts: Ints, stop: Ints, tick: Tick
    ) -> Judgement:
        """Python walks only the trees that the native checker cannot confirm."""
        cloud, (points, places) = self.problem.cloud, self.packing
        weights = np.ascontiguousarray(cloud.weights)
        found, cursor = native.confirm(
            points, weights, places, queries, claimed, codes, layouts, stop
        )
        if found[:, BASE].min() < 0:
            raise InvalidCertificate("merges: they or the frame are not confirmed")
        confirmed = found[:, REACHED] == layouts[:, WITNESS]
        whole = confirmed & (found[:, ENDS_TREE] == 1) & (layouts[:, CURSOR] == layouts[:, NODES])
        pieces = (self.want == Want.PROOF) | (~whole & (layouts[:, NODES] < layouts[:, WITNESS]))
        fragments = []
        for index in pieces.nonzero()[0].tolist():
            query, count = int(queries[index]), int(claimed[index])
            merges, path, nodes = np.split(codes, layouts[index])[1 + MERGES : 1 + WITNESS]
            frame = cloud.user_frame(self.scaled_frame(codes, layouts[index]))
            start = tuple(path.tolist())
            if confirmed[index] and index == len(queries) - 1 and len(nodes):
                end = None if found[index, ENDS_TREE] else tuple(cursor.tolist())
            else:
                checker = Checker(self.problem, query, merges.reshape(-1, 2), frame, tick=tick)
                end = checker.check(start, nodes, count, native=True)
            kept = nodes.copy() if self.want == Want.PROOF else None
            fragments.append(Fragment(query, start, end, count, merges.tobytes(), frame, kept))
        lower = np.where(whole, np.maximum(claimed, found[:, BASE]), found[:, BASE])
        return Judgement(queries.copy(), lower, found[:, HELD], fragments, self.token)


def confirmed_counts(
    points: Rows,
    weights: Ints,
    queries: Rows,
    claimed: Ints,
    codes: Codes,
    layouts: Ints,
    up_to: int,
) -> Ints | None:
    """Return each query's count, or `up_to` if that is less, if whole proofs confirm them all."""
    found = native.confirm(
        points, weights, queries, np.arange(queries.size), claimed, codes, layouts
    )
    counts = []
    for row, layout, claim in zip(
        found.table.tolist(), layouts.tolist(), claimed.tolist(), strict=True
    ):
        is_whole = row[ENDS_TREE] and row[REACHED] == layout[WITNESS]
        if not (is_whole and layout[CURSOR] == layout[NODES] and min(row[HELD], up_to) <= claim):
            return None
        counts.append(min(row[HELD], up_to))
    return np.array(counts, np.int64)


def joined(fragments: dict[Cursor | None, Fragment]) -> LowerProof:
    chain = [fragments[()]]
    while chain[-1].end is not None:
        chain.append(fragments[chain[-1].end])
    merges = np.frombuffer(chain[0].merges, np.int32).reshape(-1, 2)
    nodes = [fragment.nodes for fragment in chain if fragment.nodes is not None]
    return LowerProof(merges, chain[0].frame, np.concatenate(nodes))
