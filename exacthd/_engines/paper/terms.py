"""Every term of Theorem 4, for the vectors as given: no merging, and no stop at 0."""

from collections.abc import Iterator
from typing import Any

from exacthd._engines.paper.algorithms import as_integers, count
from exacthd._engines.paper.flats import flats
from exacthd._engines.paper.watch import Watch
from exacthd._geometry.linalg import pivot_columns


def terms(vectors: Any, weights: Any, k: int) -> Iterator[tuple[list[int], list[int], int, int]]:
    """Yield (I, I*, complement count, span count) for each independent I of size min(k, rank).

    Zero vectors lie in every span, so they are in each I* and each span count.
    """
    vectors, weights = as_integers(vectors, weights)
    zeros = [i for i, x in enumerate(vectors) if not any(x)]
    indices = [i for i, x in enumerate(vectors) if any(x)]
    columns = pivot_columns(vectors)
    if not columns:
        yield [], zeros, 0, sum(weights)
        return
    spanning = [tuple(vectors[i][column] for column in columns) for i in indices]
    watch = Watch(None)
    crowded: dict[tuple[int, ...], tuple[int, int]] = {}  # the flats with several bases
    for flat in flats(spanning, min(k, len(columns)), watch, every_basis=True):
        closure = sorted(zeros + [indices[i] for i in flat.closure])
        counts = crowded.get(tuple(closure)) or (
            count(flat.projection(watch), [weights[indices[i]] for i in flat.others]),
            count([vectors[i] for i in closure], [weights[i] for i in closure]),
        )
        if len(flat.closure) > len(flat.subset):
            crowded[tuple(closure)] = counts
        yield [indices[i] for i in flat.subset], closure, *counts
