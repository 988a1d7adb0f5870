"""The terms of the decomposition theorem, for users who want to check it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from exacthd._api import FloatReading, NanPolicy
from exacthd._engines.paper.terms import terms
from exacthd._input import read_one_query
from exacthd._run.call import check_k


@dataclass(frozen=True)
class Term:
    """One term of Theorem 4.

    Attributes
    ----------
    subset : tuple of int
        The rows I of X, linearly independent after subtracting z.
    closure : tuple of int
        All rows I* in the flat through z and the subset, rows equal to z included.
    complement_count : int
        The count of z among the other rows, projected along the flat.
    span_count : int
        The count of z among the rows of the closure.
    count : int
        The sum of the two counts: an upper bound on the count of z in X.
    """

    subset: tuple[int, ...]
    closure: tuple[int, ...]
    complement_count: int
    span_count: int

    @property
    def count(self) -> int:
        return self.complement_count + self.span_count


def decompose(
    z: Any,
    X: Any,
    k: int,
    *,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
) -> Iterator[Term]:
    """Yield the terms of Theorem 4, whose least `count` is the depth count of z.

    That is the second theorem in print of Dyckerhoff and Mozharovskyi (2016).

    The arguments are checked at once; each term is computed when it is asked for.

    Parameters
    ----------
    z : array_like
        One query point.
    X : array_like
        The data, one point a row.
    k : int
        The size of the subsets, with 1 <= k < d. If X - z has a rank r below k, no k rows are
        independent, and the subsets have r rows instead.
    weights, floats, nan_policy
        As for `depth_count`. A row of weight 0 appears in no term.

    Returns
    -------
    iterator of Term
        One term for each linearly independent subset of the rows of X - z, in lexicographic
        order. Rows are numbered as in X, whatever is left out.

    Examples
    --------
    >>> X = [[1, 0], [-1, 0], [0, 1], [1, -1]]
    >>> [term.count for term in decompose([0, 0], X, 1)]
    [2, 2, 1, 1]
    """
    call = read_one_query("decompose", z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    cloud = call.cloud
    k = check_k(k, cloud.dimension)
    used = cloud.weights > 0
    rows = cloud.rows[used].tolist()
    return (
        Term(tuple(rows[i] for i in subset), tuple(rows[i] for i in closure), complement, span)
        for subset, closure, complement, span in terms(call.centred()[used], cloud.weights[used], k)
    )
