"""The algebra behind the arguments. Each function yields pairs that must be equal.

Every entry is its own symbol, so a pair that SymPy reduces to 0 is equal for all values of that
shape (wherever its denominators are not 0). A keyword argument is the step under test:
test_checks_bite.py passes a false one.
"""

from itertools import combinations

import sympy
from sympy import Matrix, eye, symbols, zeros

from proofs.constructions import tilt_formula
from proofs.definition import dot


def prove(pairs):
    """Assert that there are pairs, and that each differs by the zero rational function."""
    pairs = list(pairs)
    assert pairs
    for left, right in pairs:
        difference = left - right
        entries = list(difference) if isinstance(difference, Matrix) else [difference]
        assert entries
        for entry in entries:
            numerator, _ = entry.as_numer_denom()
            polynomials, *_ = sympy.ring(sorted(numerator.free_symbols, key=str), sympy.QQ)
            assert polynomials(numerator) == 0, f"{left} is not {right}"


def matrix(name, rows, columns=1):
    return Matrix(rows, columns, lambda i, j: sympy.Symbol(f"{name}_{i}_{j}"))


def det(square):
    """By Laplace expansion, which never divides."""
    return square.det(method="laplace")


def adjugate(square):
    return square.adjugate(method="laplace")


def tilt(d, formula=tilt_formula):
    """Lemma 1, for the tilt of p onto y0 and any other orthogonal part y."""
    p, y0, y = (tuple(matrix(name, d)) for name in ("p", "y0", "y"))
    tilted = formula(p, y0)
    yield dot(tilted, y0), 0

    shift = dot(p, y0) * dot(y0, y) / dot(y0, y0)
    yield dot(tilted, y), dot(p, y) - shift

    # Both summands are >= 0 when y0 has the least ratio; the second is 0 only if y is parallel.
    excess = dot(p, y) ** 2 / dot(y, y) - dot(p, y0) ** 2 / dot(y0, y0)
    minors = sum((y0[i] * y[j] - y0[j] * y[i]) ** 2 for i, j in combinations(range(d), 2))
    yield dot(p, y) ** 2 - shift**2, dot(y, y) * excess + (dot(p, y0) / dot(y0, y0)) ** 2 * minors


def cofactor_complement(top, bottom):
    return (-bottom * adjugate(top)).row_join(det(top) * eye(bottom.rows))


def complement(d, k, basis=cofactor_complement):
    """A_I' vanishes exactly on the span. Coordinates are ordered so that det(top) is not 0."""
    points, x = matrix("P", d, k), matrix("x", d)
    top, bottom = points[:k, :], points[k:, :]
    transposed = basis(top, bottom)
    yield transposed * points, zeros(d - k, k)
    # So A'x = 0 writes x as a combination of the points.
    yield det(top) * x, points * adjugate(top) * x[:k, :] + zeros(k, 1).col_join(transposed * x)
    # The d - k rows are independent, so they are a basis of the complement.
    yield det(transposed[:, k:]), det(top) ** (d - k)


def span_map(d, k):
    """P_I' is injective on the span, and so is the restriction to k pivot coordinates."""
    points, coefficients = matrix("P", d, k), matrix("c", k)
    x, gram = points * coefficients, points.T * points
    yield adjugate(gram) * (points.T * x), det(gram) * coefficients
    # Independent points have a non-zero minor, so det(gram) > 0.
    yield det(gram), sum(det(points[list(rows), :]) ** 2 for rows in combinations(range(d), k))
    yield adjugate(points[:k, :]) * x[:k, :], det(points[:k, :]) * coefficients


def projection_step(d):
    """Clearing one coordinate with an axis kills just its line, and lifting is the transpose."""
    axis, x, q = matrix("a", d), matrix("x", d), matrix("q", d - 1)
    cleared = axis[0] * x - x[0] * axis
    lifted = Matrix([-dot(axis[1:, :], q), *(axis[0] * q)])
    yield cleared[0], 0
    yield dot(lifted, x), dot(q, cleared[1:, :])
    yield dot(lifted, axis), 0


def bareiss_step(pivot, entry, in_row, in_column, previous_pivot):
    return (pivot * entry - in_row * in_column) / previous_pivot


def elimination(size, step=bareiss_step):
    """A fraction-free step takes minors to minors, so on integers its division is exact."""
    entries = matrix("a", size, size)

    def bordered(done, row, column):
        return det(entries.extract([*range(done), row], [*range(done), column]))

    s, last = size - 2, size - 1
    previous = det(entries[:s, :s])
    corners = bordered(s, s, s), bordered(s, last, last), bordered(s, last, s), bordered(s, s, last)
    yield step(*corners, previous), det(entries)


def exchange(r, step=bareiss_step):
    """The same step updates the adjugate of a basis whose first vector is replaced."""
    basis, entering = matrix("b", r, r), matrix("v", r)
    old, exchanged = adjugate(basis), entering.row_join(basis[:, 1:])
    new, column = adjugate(exchanged), old * entering
    yield column[0], det(exchanged)
    yield old[0, :], new[0, :]
    for i in range(1, r):
        yield step(column[0], old[i, :], old[0, :], column[i], det(basis)), new[i, :]


def cross_product(u, v):
    return u[0] * v[1] - u[1] * v[0]


def planar_order(cross=cross_product):
    """Right of the second axis, cross(u, v) > 0 is a strict order: that of the slopes."""
    u, v, w = (matrix(name, 2) for name in "uvw")
    yield cross(u, v), u[0] * v[0] * (v[1] / v[0] - u[1] / u[0])
    yield cross(u, w) * v[0], cross(u, v) * w[0] + cross(v, w) * u[0]
    yield cross(u, -v), -cross(u, v)
    # The side of v, for the halfplane whose boundary passes through u.
    yield dot((-u[1], u[0]), v), cross(u, v)


def midpoint(a, b):
    return (a + b) / 2


def cone_split(r, middle=midpoint):
    """The two halves cover the cone, and the new generator's products follow from the old."""
    a, b, y = (matrix(name, r) for name in "aby")
    s, t = symbols("s t")
    m = middle(a, b)
    yield s * a + t * b, 2 * s * m + (t - s) * b
    yield s * a + t * b, (s - t) * a + 2 * t * m
    yield dot(m, y), (dot(a, y) + dot(b, y)) / 2

    generators, coefficients = matrix("g", r, r), matrix("l", r)
    yield dot(generators * coefficients, y), dot(coefficients, generators.T * y)


def alternating(j):
    return (-1) ** j


def circuit_relation(r, sign=alternating):
    """Signed minors are a linear relation among r + 1 vectors, and so among their products."""
    vectors, p = matrix("v", r, r + 1), matrix("p", r)
    others = [[i for i in range(r + 1) if i != j] for j in range(r + 1)]
    relation = Matrix([sign(j) * det(vectors[:, others[j]]) for j in range(r + 1)])
    yield vectors * relation, zeros(r, 1)
    yield dot(relation, vectors.T * p), 0
