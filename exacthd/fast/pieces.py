"""Pieces of a search tree: stretches of its depth-first order that can be run on their own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from exacthd.certificate.rules import BRANCH, ORTHANTS


class Piece(NamedTuple):
    """The nodes from `cursor` on that share its first `floor` steps from the root."""

    cursor: tuple[int, ...] = ()
    floor: int = 0

    def halves(self, rank: int) -> tuple[Piece, Piece] | None:
        """Cut at the highest ancestor with children to come, if there is one."""
        for level, (place, children) in enumerate(self._steps(rank)):
            following = self.cursor[place] + 1
            if level >= self.floor and following < children:
                rest = Piece((*self.cursor[:place], following), self.floor)
                return Piece(self.cursor, level + 1), rest
        return None

    def share(self, rank: int) -> float:
        """Estimate its share of the tree, as if siblings were equally large."""
        width, later = 1.0, 0.0
        for level, (place, children) in enumerate(self._steps(rank)):
            width /= children
            if level >= self.floor:
                later += width * (children - 1 - self.cursor[place])
        return width + later

    def _steps(self, rank: int) -> Iterator[tuple[int, int]]:
        """Yield, for each ancestor, the place of its child's index and its number of children."""
        cursor, place, decided = self.cursor, 0, set[int]()
        while place < len(cursor):
            if cursor[place] == BRANCH:
                members = cursor[place + 2 : place + 2 + cursor[place + 1]]
                free = [member for member in members if member >= rank and member not in decided]
                place, children = place + 2 + len(members), len(free)
                decided.update(free[: cursor[place] + 1])
            else:
                place, children = place + 1, 2**rank if cursor[place] == ORTHANTS else 2
            yield place, children
            place += 1
