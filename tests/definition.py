"""The count from its bare definition. Shares no code with the package, and no theorem.

A closed halfspace through z leaves out the points with p.(x - z) < 0. So the count is the total
weight, less the greatest weight of a set of points that one open halfspace holds. A set fits in
an open halfspace unless z is in its convex hull (Gordan), and z is in the hull of a set only if it
is in the hull of at most d + 1 of its points (Caratheodory). All of these are tried.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations


def exact(number):
    """A Fraction of plain ints; a float is read as its binary value."""
    if hasattr(number, "as_integer_ratio"):
        return Fraction(*map(int, number.as_integer_ratio()))
    return Fraction(number if isinstance(number, str) else int(number))


def centred(z, X):
    return [tuple(exact(a) - exact(b) for a, b in zip(x, z, strict=True)) for x in X]


def reduced(matrix):
    """The non-zero rows of the reduced row echelon form."""
    waiting, done = [[Fraction(entry) for entry in row] for row in matrix], []
    for column in range(len(waiting[0]) if waiting else 0):
        pivot = next((row for row in waiting if row[column]), None)
        if pivot is not None:
            waiting.remove(pivot)
            pivot = [entry / pivot[column] for entry in pivot]
            for row in waiting + done:
                if factor := row[column]:
                    row[:] = [a - factor * b if b else a for a, b in zip(row, pivot, strict=True)]
            done.append(pivot)
    return done


def rank(vectors):
    return len(reduced(vectors))


def surrounds_origin(vectors):
    """Whether the vectors have, up to scale, one linear relation, and it is positive."""
    coordinates = list(zip(*vectors, strict=True))
    if any(any(values) and not min(values) < 0 < max(values) for values in coordinates):
        return False
    rows = reduced(coordinates)
    return len(rows) == len(vectors) - 1 and all(
        row[i] == 1 and row[-1] < 0 for i, row in enumerate(rows)
    )


def brute_count(z, X, weights=None):
    """The least weight in a closed halfspace that holds z. Practical up to about 14 points."""
    vectors = centred(z, X)
    weights = [1] * len(vectors) if weights is None else [int(weight) for weight in weights]
    simplices = [
        frozenset(subset)
        for size in range(1, rank(vectors) + 2)
        for subset in combinations(range(len(vectors)), size)
        if surrounds_origin([vectors[i] for i in subset])
    ]

    @cache
    def least_removal(removed):
        """The least further weight to remove so that no simplex around z remains."""
        whole = next((simplex for simplex in simplices if not simplex & removed), None)
        if whole is None:
            return 0
        return min(weights[i] + least_removal(removed | {i}) for i in whole)

    return least_removal(frozenset())


def weight_inside(direction, z, X, weights=None):
    """The weight of the closed halfspace {x : direction.x >= direction.z}."""
    weights = [1] * len(X) if weights is None else weights
    return sum(
        int(weight)
        for vector, weight in zip(centred(z, X), weights, strict=True)
        if sum(int(p) * v for p, v in zip(direction, vector, strict=True)) >= 0
    )
