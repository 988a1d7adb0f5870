"""Say what makes a problem hard: exact ties, near-ties and awkward scales."""

from collections.abc import Iterator
from math import comb, log10

from gmpy2 import mpq

from exacthd._degeneracy import degeneracy
from exacthd.testing._problem import Array

# These choose what a message mentions. No answer depends on them.
_SEARCH_SECONDS = 0.5
_MOST_SUBSETS = 5000
_NOTABLE_DIGITS = 5

_Vector = list[mpq]


def diagnose(z: Array, X: Array) -> list[str]:
    """Return one sentence for each kind of difficulty. The arrays hold fractions."""
    sentences = [position(z, X)]
    if len(X) * len(z) <= _MOST_SUBSETS:
        query = [mpq(value) for value in z]
        vectors = [[v - q for v, q in zip(x, query, strict=True)] for x in X]
        sentences += [*_scales(query, vectors), *_near_tie(vectors)]
    return sentences


def position(z: Array | None, X: Array) -> str:
    """Say whether the points are in general position."""
    found = degeneracy(X, z, floats="binary", time_limit=_SEARCH_SECONDS)
    return str(found).partition("\n")[0]


def _digits(value: mpq) -> float:
    return log10(int(value.numerator)) - log10(int(value.denominator))


def _scales(query: _Vector, vectors: list[_Vector]) -> Iterator[str]:
    reaches = [max(map(abs, column)) for column in zip(*vectors, strict=True)]
    if any(reach and abs(_digits(reach)) > _NOTABLE_DIGITS for reach in reaches):
        sizes = ", ".join(f"1e{round(_digits(reach))}" if reach else "0" for reach in reaches)
        yield f"Extreme units: the columns of X - z reach about {sizes}."
    ratios = [abs(q) / reach for q, reach in zip(query, reaches, strict=True) if q and reach]
    if ratios and (digits := _digits(max(ratios))) > _NOTABLE_DIGITS:
        yield f"Large offset: z is about 1e{round(digits)} times the extent of the data."


def _near_tie(vectors: list[_Vector]) -> Iterator[str]:
    n, d = len(vectors), len(vectors[0])
    if sum(comb(n, size) for size in range(1, min(n, d) + 1)) > _MOST_SUBSETS:
        return
    rest = [(i, v, _dot(v, v)) for i, v in enumerate(vectors) if any(v)]
    squared_sine, rows = min(_angles((), rest), default=(mpq(1), ()))
    if (digits := _digits(squared_sine) / 2) < -_NOTABLE_DIGITS:
        flat = "line through z and row" if len(rows) == 2 else "flat through z and rows"
        spanning = ", ".join(map(str, rows[:-1]))
        angle = f"an angle of about 1e{round(digits)}"
        yield f"Near-tie: row {rows[-1]} misses the {flat} {spanning} by {angle}."


def _angles(
    chosen: tuple[int, ...], rest: list[tuple[int, _Vector, mpq]]
) -> Iterator[tuple[mpq, tuple[int, ...]]]:
    """Yield the squared sine of each non-zero angle between a row and the span of earlier rows.

    `rest` holds each later row's index, its part orthogonal to `chosen`, and its squared length.
    """
    for place, (index, pivot, length) in enumerate(rest):
        height = _dot(pivot, pivot)
        yield height / length, (*chosen, index)
        if len(chosen) + 1 == len(pivot):
            continue
        later = []
        for other, vector, other_length in rest[place + 1 :]:
            factor = _dot(vector, pivot) / height
            if any(part := [v - factor * p for v, p in zip(vector, pivot, strict=True)]):
                later.append((other, part, other_length))
        yield from _angles((*chosen, index), later)


def _dot(a: _Vector, b: _Vector) -> mpq:
    return sum((x * y for x, y in zip(a, b, strict=True)), mpq(0))
