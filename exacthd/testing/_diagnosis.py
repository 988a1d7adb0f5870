"""Say what makes a problem hard: exact ties, near-ties and awkward scales."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import comb, log10

from gmpy2 import mpq

from exacthd._degeneracy import degeneracy
from exacthd._geometry.affine import determinant
from exacthd.testing._problem import Array, as_exact

# These choose what a message mentions. No answer depends on them.
_SEARCH_SECONDS = 0.5
_MOST_SUBSETS = 5000
_NOTABLE_DIGITS = 5


def diagnose(points: Array) -> list[str]:
    """Return a sentence for each kind of difficulty, given the query and the rows as fractions."""
    z, X = points[0], points[1:]
    details = [*_scales(z, X - z), *_near_tie(X - z)] if X.size <= _MOST_SUBSETS else []
    return [position(z, X), *details]


def position(z: Array | None, X: Array) -> str:
    """Say whether the points are in general position."""
    found = degeneracy(X, z, floats="binary", time_limit=_SEARCH_SECONDS)
    return str(found).partition("\n")[0]


def _digits(value: mpq) -> float:
    return log10(int(value.numerator)) - log10(int(value.denominator))


def _scales(query: Array, vectors: Array) -> Iterator[str]:
    reaches = abs(vectors).max(axis=0)
    if any(reach and abs(_digits(reach)) > _NOTABLE_DIGITS for reach in reaches):
        sizes = ", ".join(f"1e{round(_digits(reach))}" if reach else "0" for reach in reaches)
        yield f"Extreme units: the columns of X - z reach about {sizes}."
    ratios = [abs(q) / reach for q, reach in zip(query, reaches, strict=True) if q and reach]
    if ratios and (digits := _digits(max(ratios))) > _NOTABLE_DIGITS:
        yield f"Large offset: z is about 1e{round(digits)} times the extent of the data."


def _near_tie(vectors: Array) -> Iterator[str]:
    """Find the least angle, other than 0, between a vector and the span of a few earlier ones."""
    n, d = vectors.shape
    sizes = range(2, min(n, d) + 1)
    if sum(comb(n, size) for size in sizes) > _MOST_SUBSETS:
        return
    whole = as_exact(vectors, "int")

    @cache
    def squared_volume(*rows: int) -> int:
        return int(determinant((whole[list(rows)] @ whole[list(rows)].T).tolist()))

    squared_sines = [
        (mpq(squared_volume(*rows), squared_volume(*rows[:-1]) * squared_volume(rows[-1])), rows)
        for size in sizes
        for rows in combinations(range(n), size)
        if squared_volume(*rows)
    ]
    squared_sine, rows = min(squared_sines, default=(mpq(1), ()))
    if (digits := _digits(squared_sine) / 2) < -_NOTABLE_DIGITS:
        flat = "line through z and row" if len(rows) == 2 else "flat through z and rows"
        spanning = ", ".join(map(str, rows[:-1]))
        angle = f"an angle of about 1e{round(digits)}"
        yield f"Near-tie: row {rows[-1]} misses the {flat} {spanning} by {angle}."
