"""Theorem 4's terms from SymPy's null spaces and the bare definition, without the package."""

from fractions import Fraction
from itertools import combinations

from sympy import Matrix

from proofs.definition import count


def _columns(matrix, indices):
    return [tuple(Fraction(x.p, x.q) for x in matrix[:, i]) for i in indices]


def terms(points, k):
    """The list of (I, I*, first term, second term), with k lowered to the rank if it is above."""
    data = Matrix(points).T
    dimension, rows = data.rows, range(data.cols)
    k = min(k, data.rank())
    found = []
    for subset in combinations(rows, k):
        spanning = data[:, list(subset)]  # P_I
        null_space = spanning.T.nullspace()
        if len(null_space) == dimension - k:
            projected = Matrix.hstack(*null_space).T * data  # A_I' X
            closure = tuple(i for i in rows if not any(projected[:, i]))
            first = count(_columns(projected, set(rows) - set(closure)), dimension - k)
            second = count(_columns(spanning.T * data, closure), k)
            found.append((subset, closure, first, second))
    return found
