"""The independent subsets I of Theorem 4, with their closures I* and projections A_I' X."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import Vector, dot, leading_column, line_through, primitive


class SubsetFlat(NamedTuple):
    """The span of an independent subset, reached by projecting along one member at a time."""

    subset: tuple[int, ...]  # I
    closure: tuple[int, ...]  # I*, in no particular order
    others: list[int]  # not I*
    axes: tuple[Vector, ...]  # each member of I, projected along those before it
    pending: list[Vector]  # the others, projected along all axes but the last

    def projection(self, watch: Watch) -> list[Vector]:
        """A_I' x for each x outside the flat, up to a positive factor."""
        axis = self.axes[-1]
        c = leading_column(axis)
        pivot = axis[c]
        columns = [
            [pivot * x[j] - entry * x[c] for x in watch.pace(self.pending)]
            for j, entry in enumerate(axis)
            if j != c
        ]
        return list(zip(*columns, strict=True))

    def lift(self, q: Vector) -> Vector:
        """A_I q: the direction, orthogonal to the flat, that acts as q does on the projection."""
        for axis in reversed(self.axes):
            c = leading_column(axis)
            p = [axis[c] * entry for entry in q]
            p.insert(c, -dot(axis[:c] + axis[c + 1 :], q))
            q = primitive(p)
        return q


def flats(
    vectors: Sequence[Vector], k: int, watch: Watch, *, every_basis: bool = False
) -> Iterator[SubsetFlat]:
    """Yield each flat spanned by k of the non-zero vectors, in the order of the subsets.

    A flat comes once, under its lexicographically first basis, or else once for `every_basis`.
    """
    origin = SubsetFlat((), (), list(range(len(vectors))), (), [])
    # A stack, because k may exceed Python's recursion limit.
    stack = [_extensions(origin, vectors, k, watch, every_basis)]
    while stack:
        watch.tick()
        flat = next(stack[-1], None)
        if flat is None:
            stack.pop()
        elif len(flat.subset) == k:
            yield flat
        else:
            stack.append(_extensions(flat, flat.projection(watch), k, watch, every_basis))


def _extensions(
    flat: SubsetFlat, projection: Sequence[Vector], k: int, watch: Watch, every_basis: bool
) -> Iterator[SubsetFlat]:
    """Add one later vector to the subset. Those parallel to it in the projection join the flat.

    A basis is the first of its flat exactly when each member is the first of those that join
    with it, so taking only these visits each flat once, with no record of the visits.
    """
    rays = [primitive(x) for x in watch.pace(projection)]
    lines = [line_through(ray) for ray in watch.pace(rays)]
    on_line: dict[Vector, list[int]] = {}
    for position, line in enumerate(watch.pace(lines)):
        on_line.setdefault(line, []).append(position)

    still_needed = k - len(flat.subset) - 1
    for position in range(len(rays) - still_needed):
        index, joining = flat.others[position], on_line[lines[position]]
        if (flat.subset and index < flat.subset[-1]) or not (every_basis or position == joining[0]):
            continue
        others, pending = flat.others.copy(), rays.copy()
        for member in reversed(joining):
            del others[member], pending[member]
        yield SubsetFlat(
            subset=(*flat.subset, index),
            closure=(*flat.closure, *[flat.others[member] for member in joining]),
            others=others,
            axes=(*flat.axes, lines[position]),
            pending=pending,
        )
