"""Write exacthd/testing/vectors.json, proving every count with a certificate.

Run: python scripts/make_corpus.py

Released cases never change. Add new ones under new ids; a test compares this script with the file.
"""

import json
import warnings
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np

import exacthd
from exacthd.testing._corpus import as_json
from exacthd.testing._families import LADDERS, REALISTIC, TABLE, make_problem

TARGET = Path(__file__).parents[1] / "exacthd" / "testing" / "vectors.json"
SEED = 1975

# (d, n) of each family's cases.
SIZES = (
    (1, 7),
    *((2, n) for n in (2, 4, 6, 9, 14, 30)),
    *((3, n) for n in (3, 6, 10, 15, 24)),
    *((4, n) for n in (8, 13, 18)),
    (5, 14),
    (6, 13),
)
TABLE_SIZES = ((2, 50), (2, 150), (3, 50))
PLANTED_SIZES = ((2, 2000), (3, 400), (4, 72), (5, 32), (6, 20), (8, 15))

Rows = list[list[int]]


class Draft(NamedTuple):
    id: str
    family: str
    comment: str
    z: Any
    X: Any
    count_by_construction: int | None = None


def textbook() -> Iterator[Draft]:
    triangle = [[0, 0], [6, 0], [0, 6]]
    square = [[0, 0], [2, 0], [0, 2], [2, 2]]
    grid = [[x, y] for x in range(3) for y in range(3)]
    cube = [[x, y, h] for x in (0, 2) for y in (0, 2) for h in (0, 2)]
    tetrahedron = [[0, 0, 0], [6, 0, 0], [0, 6, 0], [0, 0, 6]]
    in_space = [[x, y, 0] for x, y in triangle]
    for name, comment, z, X, count in [
        ("one-point", "the only point has depth 1", [5], [[5]], 1),
        ("median", "the median counts on both sides", [3], [[1], [2], [3], [4], [5]], 3),
        ("tied-median", "every tie with z counts", [2], [[1], [2], [2], [2], [5]], 4),
        ("triangle", "inside a triangle", [1, 1], triangle, 1),
        ("vertex", "halfspaces are closed, so a vertex counts itself", [0, 0], triangle, 1),
        ("edge", "on an edge of a triangle", [3, 3], triangle, 1),
        ("outside", "outside the hull", [4, 4], triangle, 0),
        ("beyond-edge", "on the line of an edge, past its end", [7, 0], triangle, 0),
        ("square", "where the diagonals of a square cross", [1, 1], square, 2),
        ("grid", "the centre of a 3 by 3 grid", [1, 1], grid, 5),
        ("all-equal", "every point equals z", [1, 2], [[1, 2]] * 4, 4),
        ("tetrahedron", "inside a tetrahedron", [1, 1, 1], tetrahedron, 1),
        ("facet", "inside a facet of a tetrahedron", [2, 2, 2], tetrahedron, 1),
        ("cube", "the centre of a cube", [1, 1, 1], cube, 4),
        ("cube-face", "the centre of a face of a cube", [1, 1, 0], cube, 2),
        ("in-plane", "flat data, with z in their plane", [1, 1, 0], in_space, 1),
        ("off-plane", "flat data, with z off their plane", [1, 1, 1], in_space, 0),
    ]:
        yield Draft(f"textbook-{name}", "textbook", comment, z, X, count)


def point_at(rng: Random, d: int, side: int) -> list[int]:
    """Return a point whose last coordinate has the sign `side`."""
    return [*(rng.randint(-40, 40) for _ in range(d - 1)), side * rng.randint(1, 40)]


def simplices(rng: Random, d: int, n: int) -> tuple[Rows, int]:
    """Each simplex has its centroid at 0, so every halfspace holds a vertex; the top one, one."""
    count = n // (d + 2)
    rows = []
    for _ in range(count):
        below = [point_at(rng, d, -1) for _ in range(d)]
        rows += [*below, [-sum(column) for column in zip(*below, strict=True)]]
    return rows + [point_at(rng, d, -1) for _ in range(n - len(rows))], count


def pairs(rng: Random, d: int, n: int) -> tuple[Rows, int]:
    """Every halfspace holds 0 and one of each opposite pair; the top one holds nothing else."""
    zeros, count = 2, n // 3
    rows = [[0] * d] * zeros
    for _ in range(count):
        point, factor = point_at(rng, d, -1), rng.randint(-3, -1)
        rows += [point, [factor * v for v in point]]
    return rows + [point_at(rng, d, -1) for _ in range(n - len(rows))], zeros + count


def clusters(rng: Random, d: int, n: int) -> tuple[Rows, int]:
    """Tight clusters at the corners of a simplex around 0.

    One point from each surrounds 0, so a halfspace holds some cluster whole; and each cluster can
    be cut off alone.
    """
    corners = [[12 * d * (i == j) for j in range(d)] for i in range(d)] + [[-12 * d] * d]
    owners = [i % (d + 1) if i < n * 3 // 4 else rng.randint(0, d) for i in range(n)]
    rows = [[v + rng.randint(-4, 4) for v in corners[owner]] for owner in owners]
    return rows, min(owners.count(corner) for corner in range(d + 1))


def planted() -> Iterator[Draft]:
    """Plant a count, then hide it by a shear, a shift and a shuffle, which all keep it."""
    for build, comment in [
        (simplices, "{} simplices around z, each with one vertex above a plane"),
        (pairs, "copies of z and opposite pairs, {} in all, and points below a plane"),
        (clusters, "clusters at the corners of a simplex; the smallest has {}"),
    ]:
        for d, n in PLANTED_SIZES:
            rng = Random(f"{SEED} {build.__name__} {d} {n}")
            rows, count = build(rng, d, n)
            rng.shuffle(rows)
            X = np.array(rows)
            for _ in range(d):
                i, j = rng.sample(range(d), 2)
                X[:, i] += rng.choice((-1, 1)) * X[:, j]
            z = np.array([rng.randint(-9, 9) for _ in range(d)])
            name = f"planted-{build.__name__}-d{d}-n{n}"
            yield Draft(name, "planted", comment.format(count), z, X + z, count)


def ladders() -> Iterator[Draft]:
    for family, steps in LADDERS.items():
        for step in steps:
            for d, n in (2, 5), (3, 7):
                problem = make_problem(family, d, n, SEED + step, step=step)
                comment = f"a near-tie of about 1e-{step} decides the count"
                yield Draft(f"{family}-1e-{step}-d{d}-n{n}", family, comment, problem.z, problem.X)


def tables() -> Iterator[Draft]:
    """A well-scaled case has one right count, so skip those that depend on the reading."""
    for family in REALISTIC:
        for d, n in TABLE_SIZES:
            problems = (make_problem(family, d, n, SEED + n + skipped) for skipped in range(100))
            z, X = next(
                (p.z, p.X)
                for p in problems
                if exacthd.depth_count(p.z, p.X, floats="binary") == count_as_written(p.z, p.X)
            )
            yield Draft(f"{family}-d{d}-n{n}", family, TABLE[family].comment, z, X)


def count_as_written(z: Any, X: Any) -> int:
    """Prove the count in exacthd's default reading."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return exacthd.verify(exacthd.certify(z, X), z, X)


def drafts() -> Iterator[Draft]:
    yield from textbook()
    for family, entry in TABLE.items():
        for d, n in () if family in (*LADDERS, *REALISTIC) else SIZES:
            problem = make_problem(family, d, n, SEED + n)
            yield Draft(f"{family}-d{d}-n{n}", family, entry.comment, problem.z, problem.X)
    yield from planted()
    yield from ladders()
    yield from tables()


def write_float(value: float) -> str:
    """Write a form that strtod reads without rounding."""
    if value == int(value) and abs(value) < 1e15:
        return str(int(value))
    mantissa, exponent = value.hex().split("p")
    return f"{mantissa.rstrip('0').rstrip('.')}p{exponent}"


def problem_record(draft: Draft) -> dict[str, Any]:
    """Return the part of a case's record that does not depend on a search."""
    points = np.vstack([draft.z, draft.X])
    if points.dtype == object:
        numbers, text = "rational", [[str(Fraction(v)) for v in row] for row in points]
    else:
        numbers, text = "float64", [[write_float(float(v)) for v in row] for row in points]
    return {
        "id": draft.id,
        "family": draft.family,
        "comment": draft.comment,
        "well_scaled": draft.family not in TABLE or TABLE[draft.family].well_scaled,
        "numbers": numbers,
        "d": points.shape[1],
        "n": len(points) - 1,
        "z": text[0],
        "X": text[1:],
    }


def proved_record(draft: Draft) -> dict[str, Any]:
    certificate = exacthd.certify(draft.z, draft.X, floats="binary")
    count = exacthd.verify(certificate, draft.z, draft.X, floats="binary")
    if draft.count_by_construction not in (None, count):
        raise SystemExit(f"{draft.id}: planted {draft.count_by_construction}, but proved {count}")
    direction = [str(p) for p in certificate.direction]
    record = problem_record(draft) | {"count": count, "direction": direction}
    written = count_as_written(draft.z, draft.X)
    return record if written == count else record | {"count_as_written": written}


def main() -> None:
    # Many directions attain a count, so a stored one is kept.
    stored = {case["id"]: case for case in json.loads(TARGET.read_bytes())["cases"]}
    records = [proved_record(draft) | stored.get(draft.id, {}) for draft in drafts()]
    TARGET.write_text(as_json("exacthd-vectors", records), encoding="ascii", newline="\n")
    print(f"{len(records)} cases, each proved, in {TARGET.name} ({TARGET.stat().st_size} bytes)")


if __name__ == "__main__":
    main()
