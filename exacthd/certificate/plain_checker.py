"""Check an exacthd certificate with nothing but Python's standard library.

    python plain_checker.py CERTIFICATE DATA --query=1,2.5,-1/3 [--columns a,b,c] ...

DATA is delimited text with one point to a line. The exit status is 0 if the count is proved, 1 if
it is not, and 2 if a file cannot be read. The code down to `check` is the executable specification
of format versions 1 and 2; the rest reads the files. It is written to be read, not to be fast.

Upper bound: the closed halfspace of `direction` holds exactly `count`. Lower bound: tilting a
direction until no point but the query is on its boundary never adds a point. The tree divides
these directions into regions, and shows that each region's halfspaces hold at least `count`.
"""

import argparse
import csv
import json
import math
import operator
import re
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

DONE, ORTHANTS, BRANCH, PACK, SPLIT = range(5)
KEYS = {"format", "version", "count", "total", "rows", "direction", "merges", "frame", "tree"}
NUMBER = re.compile(r"[-+\u2212]?(\d+/\d+|(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,6})?)", re.ASCII)
NAME = re.compile(r"(?!(nan?|n/a|inf|infinity|null|none)$)[#_ ]*[^\W\d].*|#", re.IGNORECASE)

Row = tuple[int, list[str]]  # a line's number, and its cells
Vector = Sequence[Any]  # of integers and fractions
Vectors = Sequence[Vector]


class Node(NamedTuple):
    """A claim: in this region, each direction with no y on its boundary has `target` inside."""

    y: Vectors
    weights: list[int]
    target: int
    reframes: int  # on the path
    decided: dict[int, bool]  # for each ray that the path has decided: is it inside?
    # Times 2**60: a cone's generators, or a box's half-widths, with its centre in the face's row.
    axes: Vectors = ()
    face: int | None = None  # None unless a box
    splits: int = 0


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def dot(a: Vector, b: Vector) -> Any:
    return sum(map(operator.mul, a, b))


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


def coordinates(node: Node, i: int) -> Vector:
    return [dot(axis, node.y[i]) for axis in node.axes] if node.axes else node.y[i]


def known_inside(node: Node, i: int) -> bool:
    t, j = coordinates(node, i), node.face
    if j is not None:
        return bool(t[j] >= sum(map(abs, t)) - abs(t[j]))
    return bool(node.decided.get(i) or (node.axes and min(t) >= 0))


def reframed(node: Node, matrix: Vectors) -> Node:
    """The same claim about all directions: one that leaves the region holds a heavy wall."""
    r, j = len(matrix), node.face
    walls = [[-(k == i) for k in range(r)] for i in range(r)]
    if j is not None:
        sides = [(i, sign) for i in range(r) if i != j for sign in (1, -1)]
        walls = [[sign * (k == i) - (k == j) for k in range(r)] for i, sign in sides]
    weights = [0 if known_inside(node, i) else w for i, w in enumerate(node.weights)]
    target = node.target - (sum(node.weights) - sum(weights))
    rays = [coordinates(node, i) for i in range(len(weights))] + walls
    y = [[dot(row, t) for row in matrix] for t in rays]
    return Node(y, weights + [max(target, 0)] * len(walls), target, node.reframes + 1, {})


def check_tree(tree: list[int], root: Node, r: int, version: int) -> None:
    """Check the claim of the root, whose rays have r coordinates."""
    tokens = iter(tree)
    faces, reframe, halve = range(SPLIT + r * r, SPLIT + r * r + 3)  # the codes of version 2

    def take(limit: int = 2**31) -> int:
        require(0 <= (token := next(tokens, -1)) < limit, "tree: cut short, or a code is too large")
        return token

    def entry(digits: int) -> int:
        return (1, -1)[take(2)] * sum(take(2**30) << 30 * place for place in range(digits))

    def diagonal(entries: Vector) -> Vectors:
        return [[entries[j] * 2**60 * (i == j) for i in range(r)] for j in range(r)]

    def circuit(node: Node) -> list[int]:
        """Read a circuit and return its free members. One of them must be inside."""
        require(2 <= (k := take()) <= r + 1, "tree: a circuit has a wrong size")
        members = [take() for _ in range(k)]
        vectors = []
        for j in members:
            require((0 if node.axes else r) <= j < r + len(node.y), f"tree: no member {j}")
            vector = [-(i == j) for i in range(r)] if j < r else coordinates(node, j - r)
            vectors.append([-x if node.decided.get(j - r) else x for x in vector])
        # Rank k - 1, and the last vector is a negative combination of all the others.
        rows = echelon(list(zip(*vectors, strict=True)))
        positive = len(rows) == k - 1 and all(row[-1] < 0 for row in rows)
        require(positive and len(set(members)) == k, f"tree: {members} is not a circuit")
        return [j - r for j in members if j >= r and j - r not in node.decided]

    def children(node: Node) -> Iterator[Node]:
        """Read one record and yield the claims that it leaves to its children."""
        code, axes, decided, face = take(), node.axes, node.decided, node.face
        require(code < faces or version > 1, f"tree: version 1 has no code {code}")
        if code == DONE or (code == PACK and face is None):
            residual, credit = list(node.weights), 0
            for _ in range(take() if code == PACK else 0):
                require(free := circuit(node), "tree: a packed circuit has no free member")
                share = min(residual[i] for i in free)
                credit += share
                for i in free:
                    residual[i] -= share
            credit += sum(w for i, w in enumerate(residual) if w and known_inside(node, i))
            require(credit >= node.target, "tree: too little")
        elif code == BRANCH and face is None:
            free = circuit(node)
            for j, ray in enumerate(free):
                yield node._replace(decided=decided | dict.fromkeys(free[:j], False) | {ray: True})
        elif code == ORTHANTS:
            require(not axes and not decided and 1 <= r <= 30, "tree: ORTHANTS is not allowed")
            for s in range(2**r):
                yield node._replace(axes=diagonal([-1 if s >> j & 1 else 1 for j in range(r)]))
        elif code == faces:
            require(not axes and not decided and r >= 1, "tree: FACES is not allowed")
            for j in range(r):
                for sign in (1, -1):
                    box = diagonal([sign if i == j else 1 for i in range(r)])
                    yield node._replace(axes=box, face=j)
        elif code == reframe:
            require(axes and not decided and node.reframes < 16, "tree: REFRAME is not allowed")
            k = take(4097)
            matrix = [[entry(k) if k else int(i == j) for i in range(r)] for j in range(r)]
            require(len(echelon(matrix)) == r, "tree: a singular matrix")
            yield reframed(node, matrix)
        elif face is not None:
            a = code - halve
            require(0 <= a < r and a != face and axes[a][a] > 1, f"tree: code {code} in a box")
            for sign in (-1, 1):
                box = [list(axis) for axis in axes]
                box[a][a] //= 2
                box[face][a] += sign * box[a][a]
                yield node._replace(axes=box)
        else:
            require(axes and not decided and node.splits < 60, "tree: SPLIT is not allowed")
            a, b = divmod(code - SPLIT, r)
            require(a < r and a != b, f"tree: no node has code {code}")
            middle = [(p + q) // 2 for p, q in zip(axes[a], axes[b], strict=True)]
            for replaced in (a, b):
                cone = [middle if j == replaced else g for j, g in enumerate(axes)]
                yield node._replace(axes=cone, splits=node.splits + 1)

    path = [children(root)]
    while path:
        if child := next(path[-1], None):
            path.append(children(child))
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
    require(repr(certificate["version"]) in ("1", "2"), "file: not version 1 or 2")
    require(isinstance(certificate["frame"], list), "file: the frame is not a list")
    sizes = [integers(certificate[key]) for key in ("count", "total", "rows")]
    require(all(len(size) == 1 for size in sizes), "file: count, total or rows is not one integer")
    (count,), (total,), (rows,) = sizes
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
    root = Node(y, [weight for _, weight in rays], count - base, 0, {})
    check_tree(tree, root, len(frame), certificate["version"])
    return count


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "the certificate has a key twice")
    return dict(pairs)


def number(text: str, floats: str = "decimal") -> Fraction:
    require(NUMBER.fullmatch(text), f"{text!a} is not a number")
    text = text.replace("\N{MINUS SIGN}", "-")
    return Fraction(float(text) if floats == "binary" else text)


def say(text: str) -> None:
    print(text, file=sys.stderr)


def table(path: Path, header: int | None, delimiter: str | None) -> tuple[list[str], list[Row]]:
    """The names of the columns, and the rows of text below them."""
    text = path.read_text("utf-8-sig", "replace")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    require(lines and lines[-1][0] >= (header or 0), f"{path} has no rows")
    mark = delimiter or next((mark for mark in ";,\t" if mark in lines[-1][1]), " ")
    rows = []
    for n, line in lines:
        if n < (header or 0):
            say(f"skipped: {path} line {n}, above the header: {line!a}")
            continue
        line = " ".join(line.split()) if mark == " " else line
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True, strict=True))
        rows.append((n, [cell.strip() for cell in cells]))
    first, width = rows[0][1], len(rows[-1][1])
    # Unasked, skip only a row of plain words: any other may be a point that was written badly.
    if header or (header is None and any(first) and all(map(NAME.fullmatch, filter(None, first)))):
        say(f"skipped: {path} line {rows.pop(0)[0]}, as names: {first!a}")
        names = [""] * (len(first) == width - 1) + first  # R does not name its row names
    else:
        names = [str(j + 1) for j in range(width)]
    require(rows, f"{path} has no rows")
    for n, cells in rows:
        require(len(cells) == len(names), f"line {n} has {len(cells)} cells, not {len(names)}")
    return names, rows


def columns(wanted: str, names: list[str]) -> list[int]:
    """The indices of a list like age,3,5-7."""
    found = []
    for name in wanted.split(","):
        span = re.fullmatch(r"([1-9][0-9]*)(?:-([0-9]+))?", name)
        if names.count(name) == 1:
            found.append(names.index(name))
        elif span and int(span[1]) <= (last := int(span[2] or span[1])) <= len(names):
            found += range(int(span[1]) - 1, last)
        else:
            raise ValueError(f"no single column {name!a} among {names!a}")
    return found


def read_problem(given: argparse.Namespace) -> tuple[Vector, Vectors, list[int]]:
    """The query, the points and the weights. Says what it reads and what it skips."""
    names, rows = table(given.data, given.header, given.delimiter)
    counted = columns(given.weights_column, names) if given.weights_column else []
    numeric = (j for j in range(len(names)) if any(NUMBER.fullmatch(r[j]) for _, r in rows))
    used = [j for j in numeric if names[j] and j not in counted]
    used = columns(given.columns, names) if given.columns else used
    if unused := [names[j] for j in range(len(names)) if j not in used + counted]:
        say(f"skipped: the columns {unused!a}")
    points, listed = {}, []
    for position, (n, cells) in enumerate(rows, 1):
        if bad := [cells[j] for j in used + counted if not NUMBER.fullmatch(cells[j])]:
            fault = f"line {n}: {bad[0]!a} is not a number"
            require(given.omit_missing, f"{fault}; see --header, --columns and --omit-missing")
            say(f"skipped: {fault}")
        else:
            points[position] = [number(cells[j], given.floats) for j in used]
            listed.append([cells[j] for j in counted] or ["1"])
    if given.weights:
        listed = [cells for _, cells in table(given.weights, None, None)[1]]
    require(all(len(w) == 1 == number(w[0]).denominator for w in listed), "weights: not integers")
    if given.query is None:
        require(given.row in points, f"there is no complete row {given.row}")
        z = points[given.row]
    else:
        z = [number(word, given.floats) for word in re.split(r"\s*,\s*|\s+", given.query.strip())]
    say(f"read: {len(points)} rows of the columns {[names[j] for j in used]!a}, as {given.floats}")
    say(f"read: the query {', '.join(map(str, z))}")
    require(used and len(z) == len(used), "the query and the rows differ in length; see --columns")
    return z, list(points.values()), [int(number(w[0])) for w in listed]


def main() -> int:
    parser = argparse.ArgumentParser(description="Check an exacthd certificate.")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("data", type=Path, help="one point to a line")
    query = parser.add_mutually_exclusive_group(required=True)
    query.add_argument("--query", "--point", help="for example --query=-1,2.5,1/3")
    query.add_argument("--row", type=int, help="the row, from 1, that is the query")
    counts = parser.add_mutually_exclusive_group()
    counts.add_argument("--weights", type=Path, help="a file with one integer to a line")
    counts.add_argument("--weights-column", help="the column that holds the weights")
    parser.add_argument("--columns", help="the coordinates, such as age,nodes or 1-3")
    parser.add_argument("--header", type=int, help="the line with the names; 0 if there is none")
    parser.add_argument("--delimiter", help="one character")
    parser.add_argument("--omit-missing", action="store_true", help="skip incomplete rows")
    parser.add_argument("--floats", choices=["decimal", "binary"], default="decimal")
    given = parser.parse_args()
    sys.set_int_max_str_digits(0)
    try:
        certificate = json.loads(given.certificate.read_bytes(), object_pairs_hook=unique_keys)
        z, X, weights = read_problem(given)
    except (ArithmeticError, OSError, RecursionError, TypeError, ValueError, csv.Error) as error:
        say(f"cannot read: {error}")
        return 2
    try:
        print(f"proved: count {check(certificate, z, X, weights)} of {sum(weights)}")
    except ValueError as error:
        malformed = str(error).startswith("file:")
        say(f"{'cannot read' if malformed else 'not proved'}: {error}")
        return 2 if malformed else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
