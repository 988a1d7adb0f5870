"""Regions and bagplots from their definitions, in fractions. Shares no code with the package."""

import math
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product

from hypothesis import strategies as st

from tests.definition import rank, reduced


def dot(a, b):
    return sum(p * q for p, q in zip(a, b, strict=True))


def minus(a, b):
    return tuple(p - q for p, q in zip(a, b, strict=True))


def affine_rank(points):
    return rank([minus(point, points[0]) for point in points]) if points else -1


def planes(X):
    """Each (a, b) such that a . x = b passes through d independent rows, with both signs."""
    d, found = len(X[0]), set()
    for rows in combinations(sorted(set(map(tuple, X))), d):
        echelon = reduced([minus(row, rows[0]) for row in rows])
        if len(echelon) == d - 1:
            pivots = {next(j for j, e in enumerate(row) if e): row for row in echelon}
            (free,) = set(range(d)) - set(pivots)
            a = tuple(-pivots[j][free] if j in pivots else Fraction(1) for j in range(d))
            found |= {(a, dot(a, rows[0])), (tuple(-e for e in a), -dot(a, rows[0]))}
    return sorted(found)


def halfspaces(X, count, weights):
    """Those of `planes` that leave out less than `count`. X has full rank."""
    found = _planes_with_weight_beyond(tuple(map(tuple, X)), tuple(weights))
    return [plane for plane, beyond in found if beyond < count]


@lru_cache(maxsize=4)
def _planes_with_weight_beyond(X, weights):
    rows = list(zip(X, weights, strict=True))
    return [((a, b), sum(w for x, w in rows if dot(a, x) > b)) for a, b in planes(X)]


def region_vertices(X, count, weights):
    """Clip a box by every halfspace. Each corner keeps the set of boundaries that it is on."""
    reach = Fraction(1 + max(abs(entry) for row in X for entry in row))
    corners = {p: set(enumerate(p)) for p in product((-reach, reach), repeat=len(X[0]))}
    for plane in halfspaces(X, count, weights) if count <= sum(weights) else ():
        height = {p: dot(plane[0], p) - plane[1] for p in corners}
        clipped = {p: on if height[p] else on | {plane} for p, on in corners.items()}
        clipped = {p: on for p, on in clipped.items() if height[p] <= 0}
        beyond = [p for p in corners if height[p] > 0]
        for p, q in product([p for p in corners if height[p] < 0], beyond):
            shared = corners[p] & corners[q]
            if sum(shared <= on for on in corners.values()) == 2:  # so p and q span an edge
                t = height[p] / (height[p] - height[q])
                crossing = tuple(a + t * (b - a) for a, b in zip(p, q, strict=True))
                clipped[crossing] = shared | {plane}
        corners = clipped
    return sorted(corners) if count <= sum(weights) else []


def bag_distances(X, weights, centre, share=Fraction(1, 2), points=None):
    def inside(count):
        if count > sum(weights):
            return 0
        cuts = halfspaces(X, count, weights)
        held = [all(dot(a, x) <= b for a, b in cuts) for x in X]
        return sum(w for w, is_held in zip(weights, held, strict=True) if is_held)

    def reach(cuts, u):
        if not cuts or any(dot(a, centre) > b for a, b in cuts):
            return 0
        return min((b - dot(a, centre)) / dot(a, u) for a, b in cuts if dot(a, u) > 0)

    half = math.floor(share * sum(weights))
    k = next(k for k in range(2, sum(weights) + 2) if inside(k) <= half)
    share = Fraction(half - inside(k), inside(k - 1) - inside(k))
    inner = halfspaces(X, k, weights) if k <= sum(weights) else []
    outer, distances = halfspaces(X, k - 1, weights), []
    for u in (minus(x, centre) for x in points or X):
        r = (1 - share) * reach(inner, u) + share * reach(outer, u) if any(u) else None
        distances.append(0 if r is None else 1 / r if r else math.inf)
    return distances


def set_aside(X, weights, centre, greatest):
    """With the usual factor and share."""
    rows, merged = range(len(X)), Counter()
    for x, weight in zip(X, weights, strict=True):
        merged[x] += weight

    def distances(count):
        cuts = [(a, b - dot(a, centre)) for a, b in halfspaces(X, count, weights)]
        heights = [[(dot(a, minus(x, centre)), slack) for a, slack in cuts] for x in X]
        far = [max([0, *(h / s if s else math.inf for h, s in own if h > 0)]) for own in heights]
        unit = sorted(far[i] for i in rows for _ in range(weights[i]))[sum(weights) // 2]
        return {i: far[i] / unit for i in rows if unit and max(far[i], unit) < math.inf}

    levels = list(map(distances, range(math.ceil(2 * greatest / 3), min(merged.values()), -1)))
    deep = next((own for own in levels if len(own) == len(X)), {}) | (levels or [{}])[0]
    gross, bag = tuple(i for i in rows if deep.get(i, 0) > 5), bag_distances(X, weights, centre)
    return gross if any(bag[i] <= 3 and deep[i] > 5 * bag[i] for i in gross) else ()


@st.composite
def tied_clouds(draw, dimensions=(1, 2, 3, 4)):
    """(X, weights) of full rank on a small lattice."""
    d = draw(st.sampled_from(dimensions))
    entries = st.integers(0, draw(st.sampled_from([1, 2, 2, 3, 9])))
    rows = st.lists(st.tuples(*[entries] * d), min_size=d + 1, max_size=12 - d)
    X = draw(rows.filter(lambda X: affine_rank(X) == d))
    weights = draw(st.lists(st.sampled_from([1, 1, 1, 2, 3]), min_size=len(X), max_size=len(X)))
    return X, weights
