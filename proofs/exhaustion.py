"""Every small multiset of lattice points up to symmetry, and its count by the definition.

exhaustion.md says why the classes and the directions are complete.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, permutations, product
from math import comb, isqrt

import numpy as np


@dataclass(frozen=True)
class Range:
    """The multisets of 1 to `most` of `points`, a set that the cube's symmetries keep."""

    name: str
    points: tuple
    most: int

    @property
    def multisets(self):
        return comb(len(self.points) + self.most, self.most) - 1


def cube(d):
    return tuple(product((-1, 0, 1), repeat=d))


def symmetries(points):
    """Row g, column i: the index of point i's image under the g-th signed permutation of axes."""
    index, d = {x: i for i, x in enumerate(points)}, len(points[0])
    return np.array(
        [
            [index[tuple(s * x[j] for s, j in zip(signs, axes, strict=True))] for x in points]
            for axes in permutations(range(d))
            for signs in product((1, -1), repeat=d)
        ]
    )


def classes(points, most):
    """Yield the least multiset of each class, as sorted indices, with the size of the class."""
    images = symmetries(points)
    # A multiset's key is the number whose digits are its sorted indices.
    assert len(points) ** most < 2**63
    parents = [()]
    while parents:
        parent = parents.pop()
        children = [(*parent, i) for i in range(max(parent, default=0), len(points))]
        digits = len(points) ** np.arange(len(parent), -1, -1)
        keys = np.sort(images[:, children], axis=2) @ digits
        own = np.array(children) @ digits
        for j in np.flatnonzero(keys.min(axis=0) == own):
            yield children[j], len(images) // int(np.count_nonzero(keys[:, j] == own[j]))
            if len(children[j]) < most:
                parents.append(children[j])


def direction_limit(d):
    """d times Hadamard's bound on a determinant of order d - 1 with entries -1, 0, 1."""
    return d * isqrt((d - 1) ** (d - 1))


@cache
def halfspaces(points):
    """Row i, column h: whether closed halfspace h holds point i. Every halfspace has a column."""
    d = len(points[0])
    ascending = combinations_with_replacement(range(direction_limit(d) + 1), d)
    directions = np.array([p for p in ascending if any(p)])
    held = np.unique(directions @ np.array(points).T >= 0, axis=0)
    every = np.unique(held[:, symmetries(points)].reshape(-1, len(points)), axis=0)
    return np.ascontiguousarray(every.T, np.uint8)


def count_by_definition(points, multiset):
    return int(halfspaces(points)[list(multiset)].sum(axis=0, dtype=np.uint8).min())
