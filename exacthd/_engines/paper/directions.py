"""Build the direction that attains a count (Propositions 1 and 3). `Bounds` recounts it."""

from collections.abc import Iterator, Sequence

from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import Vector, dot, leading_column, primitive


def tilt(p: Vector, q: Vector, vectors: Sequence[Vector], watch: Watch) -> Vector:
    """Proposition 3's p + λq, scaled to integers: q decides only the vectors on p's boundary."""
    heights = ((dot(p, x), dot(q, x)) for x in watch.pace(vectors))
    inverse = 1 + max((abs(by_q) // abs(by_p) for by_p, by_q in heights if by_p), default=0)
    return primitive([inverse * a + b for a, b in zip(p, q, strict=True)])


def clear_boundary(p: Vector, vectors: Sequence[Vector], watch: Watch) -> Vector:
    """Proposition 1: tilt p until only zero vectors are on its boundary.

    A vector from the boundary ends up inside if its first non-zero entry is positive.
    """
    boundary = [x for x in watch.pace(vectors) if any(x) and not dot(p, x)]
    while boundary:
        column = min(map(leading_column, boundary))
        p = tilt(p, tuple(int(j == column) for j in range(len(p))), vectors, watch)
        boundary = [x for x in boundary if not x[column]]
    return p if any(p) else (1, *p[1:])


def roundings(p: Vector) -> Iterator[Vector]:
    """Yield p rounded to ever more digits, while that is shorter than p."""
    size, largest = 1, max(map(abs, p))
    while size < largest:
        nearest = [(2 * size * entry + largest) // (2 * largest) for entry in p]
        # An entry that rounds to 0 may be needed, to keep some points off the boundary.
        signed = [near or (entry > 0) - (entry < 0) for near, entry in zip(nearest, p, strict=True)]
        yield from dict.fromkeys([primitive(nearest), primitive(signed)])
        size = max(size + 1, size * size // 2)
