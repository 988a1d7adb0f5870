"""The constructions of paper.md, in rationals. Points are tuples of Fractions, none zero."""

from itertools import combinations

from proofs.definition import add_multiple, count, dot, optimum, weight_inside


def tilt_formula(p, y):
    """p less its component along y. identities.py runs this on symbols."""
    return add_multiple(p, -dot(p, y) / dot(y, y), y)


def orthogonal_basis(vectors):
    basis = []
    for vector in vectors:
        if any(part := orthogonal_part(vector, basis)):
            basis.append(part)
    return basis


def orthogonal_part(x, basis):
    """The part of x orthogonal to the span of an orthogonal basis."""
    for y in basis:
        x = tilt_formula(x, y)
    return x


def rank(vectors):
    return len(orthogonal_basis(vectors))


def closure(subset, points):
    """I*: the indices of the points in the span of the subset."""
    basis = orthogonal_basis(points[i] for i in subset)
    return {i for i, x in enumerate(points) if not any(orthogonal_part(x, basis))}


def independent_subsets(points, k):
    """L_k."""
    subsets = combinations(range(len(points)), k)
    return [subset for subset in subsets if rank(points[i] for i in subset) == k]


def boundary(p, points):
    return {i for i, x in enumerate(points) if dot(p, x) == 0}


def nudge(p, q, points):
    """p + lambda q, with lambda > 0 so small that no point off p's boundary changes side."""
    limits = [abs(dot(p, x) / dot(q, x)) for x in points if dot(p, x) and dot(q, x)]
    return add_multiple(p, min(limits) / 2 if limits else 1, q)


def tilt(p, points, choose=min):
    """Lemma 1: the tilted direction, and the index of the point it was tilted onto."""
    on_boundary = boundary(p, points)
    basis = orthogonal_basis(points[i] for i in on_boundary)
    y = {i: orthogonal_part(x, basis) for i, x in enumerate(points) if i not in on_boundary}
    nearest = choose(y, key=lambda i: dot(p, y[i]) ** 2 / dot(y[i], y[i]))
    return tilt_formula(p, y[nearest]), nearest


def tilt_onto_flat(p, points, k):
    """Proposition 2: k tilts of a direction with an empty boundary, and the subset I."""
    subset = []
    for _ in range(k):
        p, index = tilt(p, points)
        subset.append(index)
    return p, subset


def upper_bound(p, subset, points):
    """B(I, p), the right-hand side of Proposition 3."""
    flat = [points[i] for i in closure(subset, points)]
    return weight_inside(p, points) - len(flat) + count(flat, len(p))


def perturb(p, subset, points):
    """Proposition 3: a direction whose halfspace holds at most B(I, p) points."""
    _, q = optimum([points[i] for i in closure(subset, points)], len(p))
    outside_span = orthogonal_part(q, orthogonal_basis(points[i] for i in subset))
    return nudge(p, add_multiple(q, -1, outside_span), points)
