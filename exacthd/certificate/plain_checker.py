"""Check an exacthd certificate with nothing but Python's standard library.

    python plain_checker.py CERTIFICATE DATA --query=1,2.5,-1/3 [--weights FILE] [--floats binary]

DATA holds one point to a line, its numbers separated by commas or spaces, and may start with a
line of names. This file is the executable specification of format version 1. It is written to be
read, not to be fast.

Upper bound: the closed halfspace of `direction` holds exactly `count`. Lower bound: tilting a
direction until no point but the query is on its boundary never adds a point. The tree divides
these directions into regions, and shows that each region's halfspaces hold at least `count`.
"""

import argparse
import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)
KEYS = {"format", "version", "count", "total", "rows", "direction", "merges", "frame", "tree"}

Vector = Sequence[Any]  # of integers and fractions
Vectors = Sequence[Vector]
Decided = dict[int, bool]  # for each ray that the path has decided: is it inside?


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def dot(a: Vector, b: Vector) -> Any:
    return sum(x * y for x, y in zip(a, b, strict=True))


def echelon(matrix: Vectors) -> Vectors:
    """The non-zero rows of the reduced row echelon form. Their number is the rank."""
    waiting = [[Fraction(x) for x in row] for row in matrix]
    done: list[list[Fraction]] = []
    for column in range(len(matrix[0]) if matrix else 0):
        if pivot := next((row for row in waiting if row[column]), None):
            waiting.remove(pivot)
            unit = [x / pivot[column] for x in pivot]
            for row in waiting + done:
                row[:] = [x - row[column] * u for x, u in zip(row, unit, strict=True)]
            done.append(unit)
    return done


def merge(vectors: Vectors, weights: Sequence[int], merges: list[int]) -> tuple[int, Any]:
    """Return the weight that every halfspace holds, and the (ray, weight) pairs that remain."""
    require(len(merges) % 2 == 0, "merges: not pairs")
    base = sum(weight for vector, weight in zip(vectors, weights, strict=True) if not any(vector))
    sides = {row: [weights[row], 0] for row, vector in enumerate(vectors) if any(vector)}
    merged = set(merges[::2])
    for row, leader in zip(merges[::2], merges[1::2], strict=True):
        require(leader < row and leader not in merged, f"merges: row {row} has a wrong leader")
        require(row in sides and leader in sides, f"merges: row {row} cannot be merged")
        require(len(echelon([vectors[row], vectors[leader]])) == 1, f"merges: row {row} is skew")
        sides[leader][dot(vectors[row], vectors[leader]) < 0] += sides.pop(row)[0]
    rays = []
    for leader, (along, against) in sides.items():
        base += min(along, against)
        if along != against:
            sign = 1 if along > against else -1
            rays.append(([sign * x for x in vectors[leader]], abs(along - against)))
    return base, rays


def check_tree(tree: list[int], y: Vectors, weights: list[int], r: int, target: int) -> None:
    """Check that every direction with no y on its boundary has weight >= target inside."""
    tokens = iter(tree)

    def take() -> int:
        require((token := next(tokens, -1)) >= 0, "tree: cut short")
        return token

    def circuit(cone: Vectors, decided: Decided) -> list[int]:
        """Read a circuit and return its free members. One of them must be inside."""
        require(2 <= (k := take()) <= r + 1, "tree: a circuit has a wrong size")
        members = [take() for _ in range(k)]
        vectors = []
        for j in members:
            require((0 if cone else r) <= j < r + len(y), f"tree: no member {j}")
            if j < r:
                vectors.append([-(i == j) for i in range(r)])
            else:
                vector = [dot(g, y[j - r]) for g in cone] if cone else y[j - r]
                vectors.append([-x if decided.get(j - r) else x for x in vector])
        # Rank k - 1, and the last vector is a negative combination of all the others.
        rows = echelon(list(zip(*vectors, strict=True)))
        positive = len(rows) == k - 1 and all(row[-1] < 0 for row in rows)
        require(positive and len(set(members)) == k, f"tree: {members} is not a circuit")
        return [j - r for j in members if j >= r and j - r not in decided]

    def known_inside(cone: Vectors, decided: Decided, residual: list[int]) -> int:
        return sum(
            weight
            for i, weight in enumerate(residual)
            if decided.get(i) or (cone and all(dot(g, y[i]) >= 0 for g in cone))
        )

    def children(cone: Vectors, splits: int, decided: Decided) -> Iterator[Any]:
        """Read one node and yield its children's regions. Generators are kept times 2**60."""
        code = take()
        if code in (DONE, PACK):
            residual, credit = list(weights), 0
            for _ in range(take() if code == PACK else 0):
                require(free := circuit(cone, decided), "tree: a packed circuit has no free member")
                share = min(residual[i] for i in free)
                credit += share
                for i in free:
                    residual[i] -= share
            require(credit + known_inside(cone, decided, residual) >= target, "tree: too little")
        elif code == BRANCH:
            free = circuit(cone, decided)
            for j, ray in enumerate(free):
                yield cone, splits, decided | dict.fromkeys(free[:j], False) | {ray: True}
        elif code == ORTHANTS:
            require(not cone and not decided and 1 <= r <= 30, "tree: ORTHANTS is not allowed")
            for s in range(2**r):
                signs = [-1 if s >> j & 1 else 1 for j in range(r)]
                yield [[signs[j] * 2**60 * (i == j) for i in range(r)] for j in range(r)], 0, {}
        else:
            require(cone and not decided and splits < 60, "tree: SPLIT is not allowed")
            a, b = divmod(code - SPLIT, r)
            require(a < r and a != b, f"tree: no node has code {code}")
            middle = [(p + q) // 2 for p, q in zip(cone[a], cone[b], strict=True)]
            for replaced in (a, b):
                yield [middle if j == replaced else g for j, g in enumerate(cone)], splits + 1, {}

    path = [children([], 0, {})]
    while path:
        if region := next(path[-1], None):
            path.append(children(*region))
        else:
            path.pop()
    require(next(tokens, None) is None, "tree: more follows its end")


def integers(text: Any, word: str = "-?[0-9]+") -> list[int]:
    require(isinstance(text, str), "file: numbers must be written as strings")
    words = text.split(" ") if text else []
    require(all(re.fullmatch(word, w) for w in words), "file: a malformed integer")
    return [int(w) for w in words]


def check(certificate: Any, z: Vector, X: Vectors, weights: Sequence[int]) -> int:
    """Return the count that the parsed JSON proves for exact z and X, or raise ValueError."""
    require(isinstance(certificate, dict) and set(certificate) == KEYS, "file: wrong keys")
    require(certificate["format"] == "exacthd certificate", "file: another format")
    require(repr(certificate["version"]) == "1", "file: not version 1")
    require(isinstance(certificate["frame"], list), "file: the frame is not a list")
    (count,), (total,), (rows,) = (integers(certificate[key]) for key in ("count", "total", "rows"))
    merges, tree = (integers(certificate[key], "[0-9]{1,10}") for key in ("merges", "tree"))
    direction = integers(certificate["direction"])
    frame = [integers(row) for row in certificate["frame"]]

    require(all(len(x) == len(z) for x in X), "data: the rows and the query differ in length")
    require(rows == len(X) == len(weights), "data: a different number of rows or weights")
    require(total == sum(weights) > 0 and min(weights) >= 0, "data: different weights")
    vectors = []
    for x in X:
        vector = [Fraction(a) - Fraction(b) for a, b in zip(x, z, strict=True)]
        scale = math.lcm(*(entry.denominator for entry in vector))  # changes no sign
        vectors.append([int(entry * scale) for entry in vector])

    require(len(direction) == len(z) and any(direction), "direction: zero, or a wrong length")
    held = sum(w for v, w in zip(vectors, weights, strict=True) if dot(direction, v) >= 0)
    require(held == count, f"direction: its halfspace holds {held}, not {count}")

    base, rays = merge(vectors, weights, merges)
    require(len(frame) <= len(z) and all(len(f) == len(z) for f in frame), "frame: a wrong shape")
    y = [[dot(f, ray) for f in frame] for ray, _ in rays]
    rank = len(echelon([ray for ray, _ in rays]))
    require(not frame or len(echelon(y)) == rank, "frame: it loses a dimension")
    check_tree(tree, y, [weight for _, weight in rays], len(frame), count - base)
    return count


def numbers(line: str, floats: str = "decimal") -> list[Fraction]:
    words = [word.strip('"') for word in re.split(r"\s*,\s*|\s+", line.strip())]
    return [Fraction(float(word) if floats == "binary" else word) for word in words]


def table(path: Path, floats: str = "decimal") -> list[list[Fraction]]:
    lines = [line for line in path.read_text("utf-8-sig").splitlines() if line.strip()]
    has_names = bool(lines) and not re.search(r'(^|[\s,])"?[-+]?\.?[0-9]', lines[0])
    return [numbers(line, floats) for line in lines[has_names:]]


def main() -> None:
    parser = argparse.ArgumentParser(description="Check an exacthd certificate.")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("data", type=Path, help="one point to a line")
    parser.add_argument("--query", required=True, help="for example --query=-1,2.5,1/3")
    parser.add_argument("--weights", type=Path, help="a file with one integer to a line")
    parser.add_argument("--floats", choices=["decimal", "binary"], default="decimal")
    given = parser.parse_args()
    sys.set_int_max_str_digits(0)
    try:
        z, X = numbers(given.query, given.floats), table(given.data, given.floats)
        listed = table(given.weights) if given.weights else [[Fraction(1)]] * len(X)
        require(all(len(w) == 1 == w[0].denominator for w in listed), "weights: not integers")
        weights = [int(w[0]) for w in listed]
        count = check(json.loads(given.certificate.read_bytes()), z, X, weights)
    except (ArithmeticError, OSError, RecursionError, ValueError) as error:
        sys.exit(f"not proved: {error}")
    print(f"proved: count {count} of {sum(weights)}")


if __name__ == "__main__":
    main()
