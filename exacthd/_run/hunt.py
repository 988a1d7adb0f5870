"""The bookkeeping for one query whose search takes more than a slice."""

from __future__ import annotations

import numpy as np

from exacthd._run.answers import Answers, LowerProof
from exacthd._run.jobs import Quarry, Report
from exacthd.certificate import InvalidCertificate, Ledger
from exacthd.certificate.rules import Cursor
from exacthd.fast.pieces import Piece
from exacthd.fast.searcher import Descents, Order, merges
from exacthd.fast.structures import Codes

_MAX_BUDGET = 2**60


class Hunt:
    """Shows that no direction holds less than `best`, which falls as better ones turn up."""

    def __init__(self, quarry: Quarry, answers: Answers, best: int, descents: Descents) -> None:
        self.quarry, self._answers = quarry, answers
        self.best, self._descents = best, descents
        self._rank = quarry.shape[1]
        self._waiting = [Piece()]
        self._running: set[Piece] = set()
        self._least_budget = 0
        self._direction: tuple[int, ...] | None = None
        self._ledger = Ledger()
        self._tapes: dict[Cursor, tuple[Codes, Cursor | None]] = {}

    @property
    def finished(self) -> bool:
        return not self._waiting and not self._running

    def share_done(self) -> float:
        return 1 - sum(piece.share(self._rank) for piece in (*self._waiting, *self._running))

    def next_order(self, budget: float, spare: int) -> Order | None:
        """Take a piece, leaving `spare` more for other workers if the tree can be cut."""
        if not self._waiting:
            return None
        piece = self._waiting.pop()
        while len(self._waiting) < spare and (halves := piece.halves(self._rank)):
            piece, rest = halves
            self._waiting.append(rest)
        self._running.add(piece)
        budget = self.quarry.budget(max(budget, self._least_budget))
        return Order(piece, self.best, budget, self._descents)

    def receive(self, order: Order, report: Report) -> None:
        run, quarry, answers = report.run, self.quarry, self._answers
        self._running.remove(order.piece)
        self._descents = run.descents
        if run.rest is not None:
            self._waiting.append(run.rest)
        if run.rest == order.piece:  # A single node needs more than the budget.
            self._least_budget = min(4 * order.budget, _MAX_BUDGET)
        if run.improved and run.best < self.best:
            self.best, self._direction = run.best, report.direction
            answers.narrow(quarry.query, quarry.base, quarry.base + run.best)
        if quarry.checker is not None:
            self._ledger.add(report.start, report.end, quarry.base + run.best)
        if report.tape is not None and len(report.tape):
            self._tapes[report.start] = report.tape, report.end
        if self.finished:
            self._conclude()

    def _conclude(self) -> None:
        quarry, count = self.quarry, self.quarry.base + self.best
        if quarry.checker is not None and self._ledger.proved != count:
            raise InvalidCertificate(f"tree: its fragments do not add up to a proof of {count}")
        self._answers.narrow(quarry.query, count)
        self._answers.direction = self._direction
        if self._tapes:
            tapes: list[Codes] = []
            cursor: Cursor | None = ()
            while cursor is not None:
                tape, cursor = self._tapes.pop(cursor)
                tapes.append(tape)
            tree = np.concatenate(tapes)
            self._answers.proof = LowerProof(merges(quarry.rays), quarry.frame(), tree)
