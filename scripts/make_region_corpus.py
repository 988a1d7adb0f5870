"""Write exacthd/testing/region_vectors.json, by brute force from the definitions.

Run: python -m scripts.make_region_corpus

No answer comes from the package. Released cases never change: add new ones under new ids.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count as integers_from
from itertools import product
from typing import Any

from exacthd.testing._corpus import as_json
from exacthd.testing._families import LADDERS, REALISTIC, TABLE, make_problem
from scripts import make_corpus
from scripts.make_corpus import SEED, Draft, problem_record
from tests.definition import exact, reduced
from tests.regions.brute import affine_rank, dot, minus, planes, region_vertices

TARGET = make_corpus.TARGET.with_name("region_vectors.json")

# (d, n) of each family's cases. Long numbers give very long answers, so those clouds are smaller.
SIZES = ((1, 8), (2, 5), (2, 9), (2, 20), (3, 9), (4, 7))
ILL_SCALED_SIZES = ((2, 7), (3, 5))
LEFT_OUT = (
    "extreme_exponents",
    "spread_exponents",
    "big_integers",
    "on_point",
    "midpoint",
    *LADDERS,
    *REALISTIC,
)
# In place of the comments that speak of a query.
COMMENTS = {
    "collinear": "most points on three lines",
    "coplanar": "most points on three flats",
    "antipodal": "pairs of points on opposite sides of one centre",
    "on_face": "a supporting hyperplane holds many points",
    "near_opposite": "pairs opposite about one centre, but for rounding",
}

Point = tuple[Fraction, ...]


def textbook() -> Iterator[Draft]:
    triangle = [[0, 0], [6, 0], [0, 6]]
    axes = [[sign * (i == j) for j in range(3)] for i in range(3) for sign in (1, -1)]
    for name, comment, X in [
        ("one-point", "the only region is the point", [[5, 7]]),
        ("all-equal", "four regions, each the same point", [[1, 2]] * 4),
        ("odd-line", "the ordinary median", [[1], [2], [4], [8], [16]]),
        ("even-line", "the middle of the median interval", [[1], [2], [4], [8]]),
        ("collinear", "regions are segments", [[0, 0], [1, 2], [3, 6], [7, 14]]),
        ("triangle", "the deepest region is the hull", triangle),
        ("heavy-corner", "the median is a corner of the hull", triangle + [[0, 0]] * 3),
        ("quadrilateral", "the diagonals cross at no row", [[0, 0], [3, 0], [0, 3], [1, 4]]),
        (
            "pentagon",
            "the centroid is not the mean of the vertices",
            [[0, 0], [8, 0], [9, 3], [2, 7], [-1, 2]],
        ),
        ("grid-4", "a 4 by 4 grid, deepest between rows", list(product(range(4), repeat=2))),
        ("grid-5", "a 5 by 5 grid, deepest at a row", list(product(range(5), repeat=2))),
        ("in-plane", "flat data in space", [[x, y, x + y] for x, y in [*triangle, [5, 5], [1, 1]]]),
        ("cube", "the second region is an octahedron", list(product((0, 2), repeat=3))),
        ("octahedron", "the second region is a point", axes),
        ("grid-3-3-3", "a 3 by 3 by 3 grid", list(product(range(3), repeat=3))),
    ]:
        yield Draft(f"textbook-{name}", "textbook", comment, X[0], X)


def drafts() -> Iterator[Draft]:
    """Yield the clouds. A draft's query is not used."""
    yield from textbook()
    for family, entry in TABLE.items():
        if family not in LEFT_OUT:
            comment = COMMENTS.get(family, entry.comment)
            for d, n in SIZES if entry.well_scaled else ILL_SCALED_SIZES:
                problem = make_problem(family, d, n, SEED + n)
                yield Draft(f"{family}-d{d}-n{n}", family, comment, problem.z, problem.X)


def span(points: list[Point]) -> dict[int, list[Fraction]]:
    """Map each of a set of columns that are coordinates of the points' flat to its direction."""
    echelon = reduced([minus(point, points[0]) for point in points])
    return {next(j for j, entry in enumerate(row) if entry): row for row in echelon}


def levels(X: list[Point]) -> Iterator[list[Point]]:
    """Yield the vertices of every region that is not empty, for data of any rank."""
    directions = span(X)
    if not directions:
        yield from [X[:1]] * len(X)
        return
    flattened = [tuple(x[j] - X[0][j] for j in directions) for x in X]
    columns = list(zip(*directions.values(), strict=True))
    for count in integers_from(1):
        if not (vertices := region_vertices(flattened, count, [1] * len(X))):
            return
        yield sorted(
            tuple(start + dot(vertex, column) for start, column in zip(X[0], columns, strict=True))
            for vertex in vertices
        )


def simplices(face: list[Point], boundaries: list[set[Point]]) -> Iterator[list[Point]]:
    """Cut a face into cones from its first vertex over the facets that do not hold that vertex."""
    if len(face) == 1:
        yield face
        return
    rank = affine_rank(face)
    for side in {tuple(v for v in face if v in on) for on in boundaries if face[0] not in on}:
        if affine_rank(side) == rank - 1:
            yield from ([face[0], *rest] for rest in simplices(list(side), boundaries))


def determinant(rows: list[list[Fraction]]) -> Fraction:
    if not rows:
        return Fraction(1)
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum((-1) ** j * rows[0][j] * determinant(minor) for j, minor in enumerate(minors))


def measures(vertices: list[Point], X: list[Point]) -> tuple[Fraction, Point]:
    """Return a region's volume in the full dimension, and its centroid within its own flat."""
    data_columns, columns = list(span(X)), list(span(vertices))
    flat = {p: [p[j] for j in data_columns] for p in (*X, *vertices)}
    cuts = planes([flat[x] for x in X]) if data_columns else []
    # Only a plane with no vertex beyond it meets the region in a face.
    heights = [{v: dot(a, flat[v]) - b for v in vertices} for a, b in cuts]
    boundaries = [{v for v in h if not h[v]} for h in heights if max(h.values()) == 0]
    sizes, centres = [], []
    for first, *others in simplices(vertices, boundaries):
        sizes.append(abs(determinant([[v[j] - first[j] for j in columns] for v in others])))
        centres.append([sum(c) / (len(others) + 1) for c in zip(first, *others, strict=True)])
    centroid = tuple(dot(sizes, column) / sum(sizes) for column in zip(*centres, strict=True))
    d = len(X[0])
    return sum(sizes) / math.factorial(d) if len(columns) == d else Fraction(0), centroid


def solved_record(draft: Draft) -> dict[str, Any]:
    X = [tuple(map(exact, row)) for row in draft.X]
    regions = []
    for count, vertices in enumerate(levels(X), 1):
        volume, centroid = measures(vertices, X)
        regions.append(
            {
                "count": count,
                "dimension": affine_rank(vertices),
                "vertices": [list(map(str, vertex)) for vertex in vertices],
                "volume": str(volume),
            }
        )
    record = problem_record(draft)
    del record["z"]
    median = list(map(str, centroid))
    return record | {"max_count": len(regions), "median": median, "regions": regions}


def main() -> None:
    records = [solved_record(draft) for draft in drafts()]
    TARGET.write_text(as_json("exacthd-region-vectors", records), encoding="ascii", newline="\n")
    print(f"{len(records)} cases in {TARGET.name} ({TARGET.stat().st_size} bytes)")


if __name__ == "__main__":
    main()
