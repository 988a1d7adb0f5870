"""Seeded generators of hard problems, one per family. Nothing here needs Hypothesis.

Each family deforms the same raw material, a list of small lattice cells. Dropping a cell drops one
point and zeroing it simplifies that point, which is what lets Hypothesis shrink every family.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, NamedTuple

import numpy as np

from exacthd.testing._problem import Array, Problem, as_exact
from exacthd.testing._selection import NUMBERS

Row = list[Any]
Points = tuple[Row, list[Row]]  # z and X


class Material:
    """The random choices a problem is made from."""

    def __init__(
        self, cells: Sequence[Sequence[int]], salts: Sequence[int], seed: int, *, surround: bool
    ) -> None:
        self.cells = [list(cell) for cell in cells]
        self.n, self.d = len(cells), len(cells[0])
        self.origin = [0] * self.d
        self.rng = Random(seed)
        self.surround = surround
        self.coarse = False  # Round bell-shaped rows to integers.
        self.step: int | None = None  # of a ladder; by default it is drawn
        self.format: np.finfo[Any] = np.finfo(np.float64)
        # A row's noise does not depend on its place, so it survives the removal of other rows.
        seen: Counter[int] = Counter()
        self.row_rngs = []
        for salt in salts:
            seen[salt] += 1
            self.row_rngs.append(Random(f"{seed} {salt} {seen[salt]}"))

    def around_origin(self, rows: list[Row]) -> list[Row]:
        """Replace the last row so that the hull holds the origin, which few points rarely do."""
        if not self.surround or not 2 < len(rows) <= 5 * self.d:
            return rows
        others = rows[:-1][: self.d]
        return [*rows[:-1], [-sum(column) for column in zip(*others, strict=True)]]

    def small_basis(self, rank: int) -> list[Row]:
        """Return `rank` independent vectors with small integer entries."""
        axes = self.rng.sample(range(self.d), rank)
        basis = [[self.rng.randint(-2, 2) for _ in range(self.d)] for _ in axes]
        for i, vector in enumerate(basis):
            for axis in axes[:i]:
                vector[axis] = 0
            vector[axes[i]] = self.rng.choice((-1, 1, 2))
        return basis

    def bell_rows(self) -> list[Row]:
        rows = [_bell(rng, self.d) for rng in self.row_rngs]
        return [[round(2 * v) for v in row] for row in rows] if self.coarse else rows


def _bell(rng: Random, size: int) -> Row:
    # Nearly normal. Random.gauss would make the corpus depend on the platform's libm.
    return [(sum(rng.getrandbits(62) for _ in range(3)) - 3 * 2**61) / 2**61 for _ in range(size)]


def _combine(coefficients: Row, vectors: list[Row], d: int) -> Row:
    total = [0] * d
    for c, vector in zip(coefficients, vectors, strict=False):
        total = [t + c * v for t, v in zip(total, vector, strict=True)]
    return total


def _mapped(points: Points, move: Callable[[Row], Row]) -> Points:
    return move(points[0]), [move(row) for row in points[1]]


def _shifted(points: Points, offset: Row) -> Points:
    return _mapped(points, lambda row: [v + o for v, o in zip(row, offset, strict=True)])


def _scaled(points: Points, units: Row) -> Points:
    return _mapped(points, lambda row: [v * u for v, u in zip(row, units, strict=True)])


def _weighted_mean(m: Material, rows: list[Row]) -> Row:
    weights = [rng.randint(1000, 9999) for rng in m.row_rngs]
    weights[0] *= m.rng.choice((1, 1, 1 + m.n // 2))  # Sometimes off centre.
    return [total / sum(weights) for total in _combine(weights, rows, m.d)]


def _lattice(m: Material) -> Points:
    return m.origin, m.around_origin(m.cells)


def _generic(m: Material) -> Points:
    rows = m.bell_rows()
    # The mean of d points or fewer would lie within rounding of their flat.
    return _weighted_mean(m, rows) if m.surround and m.n > m.d else _bell(m.rng, m.d), rows


def _lattice_or_generic(m: Material) -> Points:
    return m.rng.choice((_lattice, _generic))(m)


def _duplicates(m: Material) -> Points:
    distinct = m.around_origin(m.cells[: (m.n + 1) // 2])
    return m.origin, distinct + [rng.choice(distinct) for rng in m.row_rngs[len(distinct) :]]


def _on_flats(m: Material, ranks: Iterable[int], first_share: int) -> Points:
    """Put most points on flats through the query, and some on a parallel of the first."""
    flats = [(m.small_basis(rank), m.origin) for rank in ranks]
    flats.append((flats[0][0], m.small_basis(1)[0]))
    flats += flats[:1] * (first_share - 1)
    rows = []
    for cell, rng in zip(m.cells, m.row_rngs, strict=True):
        basis, offset = rng.choice(flats)
        on_flat = _combine([1, *cell], [offset, *basis], m.d)
        rows.append(on_flat if rng.random() < 0.8 else cell)
    return m.origin, m.around_origin(rows)


def _collinear(m: Material) -> Points:
    return _on_flats(m, (1, 1), first_share=1)


def _coplanar(m: Material) -> Points:
    return _on_flats(m, (max(1, m.d - 1), max(1, min(2, m.d - 1))), first_share=5)


def _antipodal(m: Material) -> Points:
    rows = m.bell_rows()
    for i in range(1, m.n, 2):
        if i == 1 or m.row_rngs[i].random() < 0.6:
            factor = m.row_rngs[i].choice((-1, -1, -2, -0.5))
            rows[i] = [factor * v for v in rows[i - 1]]
    return m.origin, rows


def _flat(m: Material) -> Points:
    basis = m.small_basis(m.rng.randint(min(1, m.d - 1), m.d - 1))
    rows = [_combine(cell, basis, m.d) for cell in m.around_origin(m.cells)]
    z = m.origin if m.surround else m.small_basis(1)[0]
    return _shifted((z, rows), m.small_basis(1)[0])


def _on_point(m: Material) -> Points:
    rows = _lattice_or_generic(m)[1]
    return min(rows[:3], key=lambda row: max(map(abs, row))), rows


def _midpoint(m: Material) -> Points:
    return [(a + b) / 2 for a, b in zip(m.cells[0], m.cells[-1], strict=True)], m.cells


def _on_face(m: Material) -> Points:
    size = min(m.n, max(3, m.n // 2))
    face = m.around_origin([[*cell[:-1], 0] for cell in m.cells[:size]])
    above = [[*cell[:-1], 1 + abs(cell[-1])] for cell in m.cells[size:]]
    basis = m.small_basis(m.d)
    return m.origin, [_combine(row, basis, m.d) for row in face + above]


def _few_points(m: Material) -> Points:
    distinct = m.around_origin(m.cells[: m.d])
    rows = distinct + [rng.choice(distinct) for rng in m.row_rngs[m.d :]]
    return m.rng.choice((m.origin, rows[0])), rows


def _decimals(m: Material) -> Points:
    offset = [m.rng.randint(1, 60) for _ in range(m.d)]
    return _scaled(_shifted(_lattice(m), offset), [Fraction(1, 10)] * m.d)


def _one_ulp(m: Material) -> Points:
    z, rows = _shifted(_lattice(m), [m.rng.choice((3, 5, 12))] * m.d)
    real = m.format.dtype.type

    def nudged(value: int, rng: Random) -> float:
        step = rng.choice((-1, 0, 1)) if value else 0
        return float(np.nextafter(real(value), real(value + step)))

    return z, [[nudged(v, rng) for v in row] for row, rng in zip(rows, m.row_rngs, strict=True)]


def _near_flat(m: Material) -> Points:
    basis = [_bell(m.rng, m.d) for _ in range(m.rng.randint(max(1, m.d - 1), m.d))]
    return _mapped(_lattice(m), lambda row: _combine(row, basis, m.d))


def _near_opposite(m: Material) -> Points:
    rows = m.bell_rows()
    for i in range(1, m.n, 2):
        factor = -m.row_rngs[i].randint(100, 3000) / 1000
        rows[i] = [factor * v for v in rows[i - 1]]
    return _shifted((m.origin, rows), m.rng.choice((m.origin, _bell(m.rng, m.d))))


def _tiny_units(m: Material) -> Points:
    return _scaled(_lattice_or_generic(m), [Fraction(1, 2 ** m.rng.randint(20, 50))] * m.d)


def _huge_units(m: Material) -> Points:
    return _scaled(_lattice_or_generic(m), [10 ** m.rng.randint(7, 15)] * m.d)


def _mixed_units(m: Material) -> Points:
    sign = m.rng.choice((-1, 1))
    units = [Fraction(2) ** (sign * (-1) ** j * m.rng.randint(12, 30)) for j in range(m.d)]
    return _scaled(_lattice_or_generic(m), units)


def _far_offset(m: Material) -> Points:
    near = m.rng.choice((_lattice, _decimals, _generic))(m)
    bits = m.format.nmant
    offset = [m.rng.randint(1, 3) << m.rng.randint(bits // 2, bits - 8) for _ in range(m.d)]
    return _shifted(near, offset)


def _shear(m: Material, bits: int) -> Points:
    """Map the lattice by an integer matrix of determinant 1 with entries of about `bits` bits."""
    if m.d == 1:
        return _scaled(_lattice(m), [2**bits + 1])
    matrix = [[int(i == j) for j in range(m.d)] for i in range(m.d)]
    while max(abs(v) for row in matrix for v in row) < 2**bits:
        i, j = m.rng.sample(range(m.d), 2)
        matrix[i] = _combine([1, m.rng.choice((-3, -2, 1, 2, 3))], [matrix[i], matrix[j]], m.d)
    return _mapped(_lattice(m), lambda row: _combine(row, matrix, m.d))


def _sheared(m: Material) -> Points:
    return _shear(m, m.rng.randint(m.format.nmant // 3, m.format.nmant * 3 // 4))


def _extreme_exponents(m: Material) -> Points:
    z, rows = _lattice(m)
    z = m.rng.choice((z, rows[0]))
    least = m.format.minexp - m.format.nmant
    units = []
    for column in zip(*rows, strict=True):
        # At `greatest` a difference can overflow; at three fifths of the range a product does.
        greatest = m.format.maxexp - max(map(abs, column)).bit_length()
        exponent = m.rng.choice((least, least * 3 // 5, greatest * 3 // 5, greatest))
        units.append(Fraction(2) ** exponent)
    return _scaled((z, rows), units)


def _spread_exponents(m: Material) -> Points:
    reach = m.format.maxexp * 3 // 10
    rows = [
        [math.ldexp(v, rng.randint(-reach, reach)) for v in _bell(rng, m.d)] for rng in m.row_rngs
    ]
    return m.origin, m.around_origin(rows)


def _big_integers(m: Material) -> Points:
    bits = m.rng.choice((54, 62, 63, 64, 70, 130))
    kind = m.rng.randrange(3)
    if kind == 0:
        return _shifted(_lattice(m), [2**bits] * m.d)
    if kind == 1:
        return _shear(m, bits)
    pairs = zip(m.cells, m.row_rngs, strict=True)
    rows = [[(v << bits) + rng.randint(-1, 1) for v in cell] for cell, rng in pairs]
    return m.origin, m.around_origin(rows)


def _rationals(m: Material) -> Points:
    denominators = m.rng.choice(((1, 3, 7), (1, 3, 7), range(1, 1000)))
    pairs = zip(m.cells, m.row_rngs, strict=True)
    rows = [[Fraction(v, rng.choice(denominators)) for v in cell] for cell, rng in pairs]
    return _shifted((m.origin, m.around_origin(rows)), [Fraction(1, 21)] * m.d)


def _table(m: Material, *shapes: Callable[[float], Any]) -> Points:
    """Return correlated columns, each shaped in turn. The query is usually one of the rows."""
    bells = [_bell(m.rng, m.d), *(_bell(rng, m.d) for rng in m.row_rngs)]
    z, *rows = (
        [shapes[j % len(shapes)](v + row[0] * (j > 0) / 2) for j, v in enumerate(row)]
        for row in bells
    )
    return m.rng.choice((z, rows[0], rows[0], rows[0])), rows


def _continuous(m: Material) -> Points:
    return _table(m, lambda v: 20 + 3 * v, lambda v: v - 1, lambda v: 7 * v)


def _rounded(m: Material) -> Points:
    return _table(m, lambda v: round(58 + 8 * v) / 10, lambda v: round(30 + 4 * v) / 10)


def _skewed(m: Material) -> Points:
    return _table(m, lambda v: math.prod([1 + v / 8] * 8))  # nearly lognormal


def _flags(m: Material) -> Points:
    return _table(m, lambda v: 40 + 5 * v, lambda v: int(v > 0.3), lambda v: round(3 + v / 2))


# Step k of a ladder has an angle between 10^-k and twice that. The last is about one ulp.
LADDERS = {"near_ties": range(2, 7), "fine_ties": range(7, 17)}


def _ladder(steps: range, m: Material) -> Points:
    """Lift a face that surrounds the query by a small angle, so that one halfspace can miss it."""
    lift = Fraction(3, 4 * 10 ** (m.step or m.rng.choice(steps)))
    face = [[-1] * (m.d - 1), *np.eye(m.d - 1, dtype=int).tolist()]
    rows: list[Row] = []
    for i, rng in enumerate(m.row_rngs):
        if i < m.d:
            length = Fraction(rng.randint(500, 2000), 1000)
            rows.append([length * v for v in [*face[i], lift]])
        elif (i - m.d) % (m.d + 1) < m.d:
            rows.append([*map(Fraction, _bell(rng, m.d - 1)), Fraction(1 + rng.random())])
        else:  # It closes a simplex about the query, which adds 1 to the count.
            rows.append(_combine([-1] * m.d, rows[-m.d :], m.d))
    mirror: Row = [*map(Fraction, _bell(m.rng, m.d))]  # A reflection keeps the angles.

    def reflected(row: Row) -> Row:
        return _combine([1, -2 * np.dot(row, mirror) / np.dot(mirror, mirror)], [row, mirror], m.d)

    return _mapped((m.origin, rows), reflected)


class Family(NamedTuple):
    build: Callable[[Material], Points]
    well_scaled: bool
    comment: str
    numbers: tuple[str, ...] = NUMBERS  # The types that can hold it; the first is its default.


# Simplest first: Hypothesis shrinks towards the top.
TABLE = {
    "lattice": Family(_lattice, True, "small integers, with many ties"),
    "generic": Family(_generic, True, "general position"),
    "duplicates": Family(_duplicates, True, "half of the rows repeat others"),
    "collinear": Family(_collinear, True, "most points on three lines, two of them through z"),
    "coplanar": Family(_coplanar, True, "most points on three flats, two of them through z"),
    "antipodal": Family(_antipodal, True, "pairs of points on opposite sides of z"),
    "flat": Family(_flat, True, "the data span fewer than d dimensions"),
    "on_point": Family(_on_point, True, "z is a data point"),
    "midpoint": Family(_midpoint, True, "z is halfway between two data points"),
    "on_face": Family(_on_face, True, "z is on a supporting hyperplane that holds many points"),
    "few_points": Family(_few_points, True, "at most d distinct points"),
    "near_ties": Family(partial(_ladder, LADDERS["near_ties"]), True, "a near-tie of 1e-2 to 1e-6"),
    "continuous": Family(_continuous, True, "a table of correlated measurements"),
    "rounded": Family(_rounded, True, "a table typed to one decimal place"),
    "skewed": Family(_skewed, True, "a table with long tails"),
    "flags": Family(_flags, True, "a table with flags and ratings"),
    "fine_ties": Family(partial(_ladder, LADDERS["fine_ties"]), False, "a near-tie below 1e-6"),
    "decimals": Family(_decimals, False, "tenths rounded to binary, which breaks their ties"),
    "one_ulp": Family(_one_ulp, False, "a lattice with entries moved to an adjacent float"),
    "near_flat": Family(_near_flat, False, "a linear image of a lattice, rounded to floats"),
    "near_opposite": Family(_near_opposite, False, "pairs opposite about z, but for rounding"),
    "tiny_units": Family(_tiny_units, False, "all coordinates scaled by 2^-20 to 2^-50"),
    "huge_units": Family(_huge_units, False, "all coordinates scaled by 1e7 to 1e15"),
    "mixed_units": Family(_mixed_units, False, "columns alternately in tiny and huge units"),
    "far_offset": Family(_far_offset, False, "a small cloud far from the origin"),
    "sheared": Family(_sheared, False, "a lattice sheared into a needle by an integer map"),
    "extreme_exponents": Family(_extreme_exponents, False, "columns near underflow or overflow"),
    "spread_exponents": Family(_spread_exponents, False, "each entry has its own magnitude"),
    "big_integers": Family(_big_integers, False, "integers beyond 2^53", ("int", "fraction")),
    "rationals": Family(_rationals, False, "fractions with unlike denominators", ("fraction",)),
}

FAMILIES = tuple(TABLE)
REALISTIC = ("continuous", "rounded", "skewed", "flags")
WELL_SCALED = {name: entry.well_scaled for name, entry in TABLE.items()}


def number_type(family: str, numbers: str | None) -> str:
    """Return the type that a family's problems will have, or refuse one that cannot hold them."""
    possible = TABLE[family].numbers
    if numbers is not None and numbers not in possible:
        raise ValueError(f"family {family!r} needs numbers in {possible}, not {numbers!r}")
    return numbers or possible[0]


def build_problem(family: str, material: Material, numbers: str | None = None) -> Problem:
    """Turn the material into a problem of one family, held in the given type of number."""
    entry, numbers = TABLE[family], number_type(family, numbers)
    if numbers == "float32":
        material.format = np.finfo(np.float32)
    z, rows = entry.build(material)
    points: Array = np.array([z, *rows], dtype=object)
    if "float64" in entry.numbers:
        # The problem is the rounded numbers, whichever type then holds them.
        points = points.astype(material.format.dtype)
    if numbers in ("int", "fraction"):
        points = as_exact(points, numbers)
    return Problem(points[0].copy(), points[1:].copy(), family)


def make_problem(
    family: str, d: int, n: int, seed: int, numbers: str | None = None, step: int | None = None
) -> Problem:
    """Return the problem of n points in d dimensions that `seed` picks from a family.

    The arrays are float64, except for "big_integers" and "rationals", unless `numbers` is given.
    """
    rng = Random(f"{family} {d} {seed}")
    radius = rng.choice((1, 2, 2, 3) if n <= 40 else (2, 2, 4, 9))
    material_seed, surround = rng.getrandbits(32), rng.random() < 0.85
    cells = [[rng.randint(-radius, radius) for _ in range(d)] for _ in range(n)]
    material = Material(cells, range(n), material_seed, surround=surround)
    material.step = step
    return build_problem(family, material, numbers)
