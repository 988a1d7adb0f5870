"""The dual simplex method in integers."""

from gmpy2 import mpz

from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import Vector, dot

_NO_RAY = -1
_PRICING_BLOCK = 64


class Simplex:
    """Finds a circuit among some rays, or a direction that has them all outside.

    It is the dual simplex method, without fractions, on the constraints u . ray >= size(ray).
    `inverse` is the inverse of the basis, times `determinant`; it starts from the unit vectors.
    """

    def __init__(self, rays: list[Vector], rank: int, watch: Watch) -> None:
        self.rays = rays
        self.sizes = [sum(map(abs, ray)) for ray in watch.pace(rays)]
        self.watch = watch
        self.basis = [_NO_RAY] * rank
        self.inverse = [[mpz(i == j) for j in range(rank)] for i in range(rank)]
        self.determinant = mpz(1)

    def negate(self, ray: int) -> None:
        self.rays[ray] = tuple([-entry for entry in self.rays[ray]])
        if ray in self.basis:
            slot = self.basis.index(ray)
            self.inverse[slot] = [-entry for entry in self.inverse[slot]]

    def vertex(self) -> list[int]:
        """The u that meets the basis's constraints with equality, times the determinant."""
        sizes = [1 if ray == _NO_RAY else self.sizes[ray] for ray in self.basis]
        return [dot(sizes, column) for column in zip(*self.inverse, strict=True)]

    def circuit(self, preferred: list[int], others: list[int]) -> dict[int, int] | None:
        """Return a circuit's members and factors, or None once -vertex() has all these outside."""
        active = {*preferred, *others}
        objective: list[int] = []
        stalled = False
        while True:
            self.watch.tick()
            entering = self._first_short(active) if stalled else self._worst(preferred, others)
            if entering is None:
                return None
            column = [dot(row, self.rays[entering]) for row in self.watch.pace(self.inverse)]
            slots = [slot for slot, entry in enumerate(column) if entry]
            if spare := [slot for slot in slots if self.basis[slot] not in active]:
                leaving, objective = spare[0], []  # it never returns, so this cannot cycle
            elif rising := [slot for slot in slots if column[slot] > 0]:
                basic = (self.rays[ray] for ray in self.basis if ray in active)
                objective = objective or [sum(entries) for entries in zip(*basic, strict=True)]
                leaving, stalled = self._least_ratio(objective, column, rising)
            else:
                return {entering: self.determinant} | {self.basis[j]: -column[j] for j in slots}
            self._pivot(leaving, entering, column)

    def _worst(self, preferred: list[int], others: list[int]) -> int | None:
        """The ray that is furthest from outside, in the first block that has any."""
        vertex = self.vertex()
        for rays in (preferred, others):
            for start in range(0, len(rays), _PRICING_BLOCK):
                self.watch.tick()
                block = self.watch.pace(rays[start : start + _PRICING_BLOCK])
                wrong = [
                    ((height << 16) // self.sizes[ray], ray)
                    for ray in block
                    if (height := dot(vertex, self.rays[ray])) <= 0
                ]
                if wrong:
                    return min(wrong)[1]
        return None

    def _first_short(self, active: set[int]) -> int | None:
        """Bland's rule, which ends any run of pivots that leave the objective as it is."""
        vertex = self.vertex()
        for ray in self.watch.pace(sorted(active)):
            if dot(vertex, self.rays[ray]) < self.sizes[ray] * self.determinant:
                return ray
        return None

    def _least_ratio(
        self, objective: list[int], column: list[int], slots: list[int]
    ) -> tuple[int, bool]:
        """Return the slot that leaves, and whether the objective stays as it is."""
        first, *rest = sorted(slots, key=self.basis.__getitem__)
        best, least = first, dot(self.inverse[first], objective)
        for slot in rest:
            cost = dot(self.inverse[slot], objective)
            if cost * column[best] < least * column[slot]:
                best, least = slot, cost
        return best, least == 0

    def _pivot(self, leaving: int, entering: int, column: list[int]) -> None:
        pivot, previous = abs(column[leaving]), self.determinant
        if column[leaving] < 0:
            self.inverse[leaving] = [-entry for entry in self.inverse[leaving]]
        for slot, entry in enumerate(self.watch.pace(column)):
            if slot != leaving:
                pairs = zip(self.inverse[slot], self.inverse[leaving], strict=True)
                self.inverse[slot] = [(pivot * x - entry * y) // previous for x, y in pairs]
        self.basis[leaving], self.determinant = entering, pivot
