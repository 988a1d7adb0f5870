"""Tables as people have them: flags, zeros, counts, totals and clusters, all of rank 4."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]
Maker = Callable[[np.random.Generator, int], Table]


def normal(rng: np.random.Generator, n: int) -> Table:
    return rng.standard_normal((n, 4))


def flag(rng: np.random.Generator, n: int) -> Table:
    return np.column_stack([rng.standard_normal((n, 3)), rng.integers(0, 2, n)])


def flag_mapped_exactly(rng: np.random.Generator, n: int) -> Table:
    whole = np.rint(flag(rng, n) * 2**20)
    return whole @ np.array([[2, 1, 0, 1], [1, 3, 1, -1], [0, -1, 2, 1], [1, 1, -2, 3]])


def flag_mapped_in_floats(rng: np.random.Generator, n: int) -> Table:
    return flag(rng, n) @ rng.standard_normal((4, 4))


def zero_inflated(rng: np.random.Generator, n: int) -> Table:
    return rng.lognormal(size=(n, 4)) * (rng.random((n, 4)) < 0.6)


def censored(rng: np.random.Generator, n: int) -> Table:
    return np.clip(rng.standard_normal((n, 4)), -0.5, [np.inf, np.inf, 1, 1])


def poisson(rng: np.random.Generator, n: int) -> Table:
    return rng.poisson([0.5, 1, 3, 10], (n, 4)).astype(float)


def likert(rng: np.random.Generator, n: int) -> Table:
    attitude = rng.standard_normal((n, 1))
    return np.clip(np.rint(3.3 + 0.8 * attitude + 0.8 * rng.standard_normal((n, 4))), 1, 5)


def one_hot(rng: np.random.Generator, n: int) -> Table:
    return np.column_stack([np.eye(3)[rng.integers(0, 3, n)], rng.standard_normal((n, 2))])


def components_of_one_hot(rng: np.random.Generator, n: int) -> Table:
    centred = (codes := one_hot(rng, n)) - codes.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2][:4].T


def _with_total(rng: np.random.Generator, parts: Table) -> Table:
    total, odd = parts.sum(axis=1), rng.choice(len(parts), len(parts) // 100, replace=False)
    total[odd] += rng.choice([-1, 1], len(odd)) * rng.integers(1, 4, len(odd)) * parts.std()
    return np.column_stack([parts, total])


def total_of_floats(rng: np.random.Generator, n: int) -> Table:
    return _with_total(rng, rng.standard_normal((n, 3)))


def total_of_integers(rng: np.random.Generator, n: int) -> Table:
    return np.rint(_with_total(rng, np.rint(1000 * rng.standard_normal((n, 3)))))


def total_of_decimals(rng: np.random.Generator, n: int) -> Table:
    return total_of_integers(rng, n) / 100


def far_clusters(rng: np.random.Generator, n: int) -> Table:
    return normal(rng, n) + 1e6 * rng.integers(0, 2, (n, 1)) * rng.standard_normal(4)


def rounded(rng: np.random.Generator, n: int) -> Table:
    return normal(rng, n).round(1)


def shares(rng: np.random.Generator, n: int) -> Table:
    return rng.dirichlet([2, 3, 1, 2], n)


def percentages(rng: np.random.Generator, n: int) -> Table:
    return (100 * shares(rng, n)).round(1)


def rounded_with_total(rng: np.random.Generator, n: int) -> Table:
    parts = rng.gamma(6, 3, (n, 3))
    return np.column_stack([parts, parts.sum(axis=1)]).round(1)


def many_exceptions(rng: np.random.Generator, n: int) -> Table:
    parts, odd = rng.standard_normal((n, 3)), rng.random(n) < 0.2
    return np.column_stack([parts, parts.sum(axis=1) + odd * rng.standard_normal(n)])


def wide(rng: np.random.Generator, n: int) -> Table:
    return rng.standard_normal((60, 100))


def many_columns(rng: np.random.Generator, n: int) -> Table:
    return np.rint(normal(rng, n) * 2**20) @ rng.integers(-9, 10, (4, 300))


TABLES: dict[str, Maker] = {
    "normal": normal,
    "a 0/1 column": flag,
    "the same under an integer map": flag_mapped_exactly,
    "the same under a float map": flag_mapped_in_floats,
    "zero-inflated": zero_inflated,
    "censored": censored,
    "Poisson counts": poisson,
    "Likert scales": likert,
    "one-hot codes": one_hot,
    "their principal components": components_of_one_hot,
    "a total with 1% exceptions, floats": total_of_floats,
    "the same, integers": total_of_integers,
    "the same, two decimals": total_of_decimals,
    "two far clusters": far_clusters,
    "rounded to one decimal": rounded,
    "shares that sum to 1": shares,
    "60 rows of 100 columns": wide,
    "rank 4 in 300 columns": many_columns,
}

# Their counts depend on the rounding noise too.
TWO_SCALES: dict[str, Maker] = {
    "percentages, each rounded": percentages,
    "parts and their total, each rounded": rounded_with_total,
    "a total with 20% exceptions": many_exceptions,
}
