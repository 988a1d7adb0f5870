"""Compare a foreign depth region or median with the exact one."""

import contextlib
import reprlib
from collections.abc import Callable, Iterator
from decimal import Context
from itertools import islice
from typing import Any

import numpy as np
from gmpy2 import mpq

import exacthd
from exacthd._geometry.linalg import complement
from exacthd._input import read_cloud
from exacthd._regions.integers import homogeneous
from exacthd.testing._diagnosis import position
from exacthd.testing._problem import Array, as_shown
from exacthd.testing._verdict import (
    Reading,
    accepted_readings,
    as_block,
    exact_value,
    is_number,
    quietly,
)

_LONGEST_FRACTION = 10**6
_MOST_MEASURED = 20

_Data = dict[str, Any]  # X as it was read, and whole weights: the arguments of any call on them


def assert_region(
    got: Any,
    X: Any,
    *,
    within: Any,
    count: int | None = None,
    depth: Any = None,
    weights: Any = None,
    floats: Reading = None,
) -> None:
    """Assert that the hull of the points `got` is a depth region of `X`, to within a distance.

    It passes if every point of each is at most `within` from the other (their Hausdorff distance).
    So the order of the points is free, and repeated or inner ones do no harm.

    Parameters
    ----------
    got : array_like of shape (m, d)
        The vertices under test, or an empty list for an empty region.
    X : array_like
        The data, as for `exacthd.region`.
    within : number
        The Euclidean distance allowed, in the data's units. It is compared exactly, and may be 0.
    count, depth : number
        Which region, as for `exacthd.region`. Give one of the two.
    weights, floats
        As for `assert_depth`.

    Raises
    ------
    AssertionError
        With a point that is in excess or missing, its distance and count, and the data as code.

    Examples
    --------
    >>> assert_region([[0.6, 2.4]], [[0, 0], [3, 0], [0, 3], [1, 4]], count=2, within=1e-12)
    """
    __tracebackhide__ = True
    limit = _read_limit(within)

    def faults(data: _Data) -> Iterator[str]:
        region = exacthd.region(count=count, depth=depth, **data)
        points = _read_points(got, data["X"].shape[1], "the vertices, one a row")
        if found := list(_region_faults(points, region, limit, data)):
            yield from [f"expected the region of count {region.count}, within {within}", *found]
            neighbours = [max(region.count - 1, 1), region.count + 1]
            for other in exacthd.regions(counts=neighbours, **data):
                corners = _rationals(other.vertices)
                if _is_near(points, corners, limit) and _is_near(corners, points, limit):
                    yield f"That is the region of count {other.count}."

    _assert_in_some_reading(faults, X, weights, floats, shares=count is None)


def assert_median(
    got: Any,
    X: Any,
    *,
    within: Any,
    weights: Any = None,
    floats: Reading = None,
) -> None:
    """Assert that the point `got` is at most `within` from the Tukey median of `X`.

    The median is the centroid of the deepest region. The arguments are those of `assert_region`.

    Raises
    ------
    AssertionError
        With both points, their distance and counts, the likely cause and the data as code.

    Examples
    --------
    >>> assert_median([0.6, 2.4], [[0, 0], [3, 0], [0, 3], [1, 4]], within=1e-12)
    """
    __tracebackhide__ = True
    limit = _read_limit(within)

    def faults(data: _Data) -> Iterator[str]:
        median = exacthd.median(centre="centroid", **data)
        [point] = points = _read_points(got, data["X"].shape[1], "one point", single=True)
        if not (far := next(farther_than(limit, points, _rationals([median.point])), None)):
            return
        expected = f"expected the median {_shown(median.point)}, of count {median.count}"
        yield f"{expected}, within {within}"
        yield f"Got {_shown(point)}, of count {_count(point, data)}, {_root(far[1])} from it."
        corners = _rationals(median.region.vertices)
        if _is_near(points, corners.sum(axis=0, keepdims=True) / len(corners), limit):
            yield "That is the mean of the deepest region's vertices, not its centroid."
        elif _is_near(points, corners, limit):
            yield "That is in or near the deepest region, but is not its centroid."

    _assert_in_some_reading(faults, X, weights, floats, shares=True)


def _assert_in_some_reading(
    faults: Callable[[_Data], Iterator[str]],
    X: Any,
    weights: Any,
    floats: Reading,
    *,
    shares: bool,
) -> None:
    __tracebackhide__ = True
    X, weights = (list(v) if isinstance(v, Iterator) else v for v in (X, weights))
    failures = []
    with quietly():
        for reading in accepted_readings(floats):
            cloud = read_cloud(X, weights=weights, floats=reading, shares=shares)
            rows, whole = as_shown(cloud.points), None if weights is None else cloud.weights
            if not (lines := list(faults({"X": rows, "weights": whole, "floats": "binary"}))):
                return
            failures.append((lines, rows, whole))
    lines, rows, whole = failures[0]
    raise AssertionError("\n".join([*lines, as_block(None, rows, whole), position(None, rows)]))


def _count(point: Array, data: _Data) -> int:
    return int(exacthd.depth_count([list(point)], **data)[0])


def _read_limit(within: Any) -> mpq:
    if not is_number(within):
        raise TypeError(f"within must be a distance, such as 1e-9, not {within!r}")
    if (limit := exact_value(within)) is None or limit < 0:
        raise ValueError(f"within must be a finite distance, 0 or more, not {within!r}")
    return mpq(limit)


def _read_points(got: Any, dimension: int, wanted: str, *, single: bool = False) -> Array:
    """Return the result as rows of rationals, or fail the test."""
    __tracebackhide__ = True
    try:
        entries = np.array(got, object)
    except ValueError:  # Arrays of unlike shapes.
        entries = np.array(None)
    if entries.ndim < 2 and entries.size in (0, dimension if dimension > 1 else entries.size):
        entries = entries.reshape(-1, dimension)
    values = [exact_value(entry) if is_number(entry) else None for entry in entries.flat]
    is_table = entries.ndim == 2 and (entries.shape[1] == dimension or not entries.size)
    if not is_table or None in values or (single and len(values) != dimension):
        raise AssertionError(
            f"expected {wanted}, in {dimension} finite coordinates, got {reprlib.repr(got)}"
        )
    return _rationals(values).reshape(-1, dimension)


def _rationals(values: Any) -> Array:
    return np.asarray(np.frompyfunc(mpq, 1, 1)(np.array(values, object)))


def _region_faults(points: Array, region: exacthd.Region, limit: mpq, data: _Data) -> Iterator[str]:
    corners = _rationals(region.vertices)
    if not len(corners):
        if len(points):
            greatest = exacthd.median(centre="any", **data).count
            yield f"It is empty, since the greatest count is {greatest}, but the result is not."
    elif not len(points):
        yield f"The result is empty, but {_shown(corners[0])} has count {_count(corners[0], data)}."
    else:
        if far := _worst(points, corners, limit):
            point, distance = points[far[0]], _root(far[1])
            yield (
                f"Too large: its point {far[0]}, {_shown(point)}, has count {_count(point, data)} "
                f"and is {distance} from the region."
            )
        if far := _worst(corners, points, limit):
            corner, distance = corners[far[0]], _root(far[1])
            yield (
                f"Too small: the region's vertex {_shown(corner)} has count {_count(corner, data)} "
                f"and is {distance} from the result."
            )


def _worst(points: Array, corners: Array, limit: mpq) -> tuple[int, mpq] | None:
    """Return the farthest of the first few points that are too far: each costs a full search."""
    first_few = islice(farther_than(limit, points, corners), _MOST_MEASURED)
    return max(first_few, key=lambda far: far[1], default=None)


def _is_near(points: Array, corners: Array, limit: mpq) -> bool:
    return len(corners) > 0 and not any(farther_than(limit, points, corners))


def farther_than(limit: mpq, points: Array, corners: Array) -> Iterator[tuple[int, mpq]]:
    """Yield the index and squared distance of each point beyond `limit` from the corners' hull.

    Both arrays hold rows of `mpq`.
    """
    rough, enough = _rough(corners), limit**2
    for index, point in enumerate(points):
        if (square := _least_square(point, corners, rough, enough)) > enough:
            yield index, square


def _rough(rows: Array) -> Array:
    with contextlib.suppress(OverflowError):
        return rows.astype(float)
    return np.zeros(rows.shape)


@np.errstate(all="ignore")
def _least_square(point: Array, corners: Array, rough: Array, enough: mpq) -> mpq:
    """Return the squared distance to the hull, or any upper bound on it that is at most `enough`.

    This is Wolfe's algorithm (1976). The floats in `rough` only suggest which corner to try.
    """
    nearest = corners[np.abs(rough - _rough(point)).sum(axis=1).argmin()] - point
    chosen, shares = nearest[None], np.array([mpq(1)])
    while (square := nearest @ nearest) > enough:
        vector = corners[(rough @ _rough(nearest)).argmin()] - point
        if vector @ nearest >= square:
            vector = corners[(corners @ nearest).argmin()] - point
            if vector @ nearest >= square:
                break
        chosen, shares = np.vstack([chosen, vector]), np.append(shares, mpq(0))
        # Move towards the nearest point of their flat, dropping each vector whose share runs out.
        while ((goal := _nearest_in_flat(chosen)) < 0).any():
            step = min(shares[goal < 0] / (shares - goal)[goal < 0])
            shares = shares + (goal - shares) * step
            chosen, shares = chosen[shares > 0], shares[shares > 0]
        chosen, shares = chosen[goal > 0], goal[goal > 0]
        nearest = shares @ chosen
    return square


def _nearest_in_flat(vectors: Array) -> Array:
    """Return the shares, of sum 1, of the shortest combination of affinely independent vectors."""
    # The Gram matrix takes them to equal entries. With 1 added to each of its own, it is regular.
    equations = homogeneous(vectors @ vectors.T + 1, len(vectors))
    *shares, _ = complement(equations, len(vectors) + 1)[0]
    return np.array([mpq(share, sum(shares)) for share in shares])


def _shown(point: Any) -> str:
    """Write short fractions exactly, and long ones to 17 digits."""
    entries = []
    for entry in point:
        top, bottom = int(entry.numerator), int(entry.denominator)
        short = max(abs(top), bottom) < _LONGEST_FRACTION
        entries.append(str(entry) if short else f"{Context(17).divide(top, bottom):g}")
    return f"({', '.join(entries)})"


def _root(square: mpq) -> str:
    """Write a distance to three digits. A float could not hold every square."""
    return f"{Context(3).sqrt(Context(9).divide(int(square.numerator), int(square.denominator))):g}"
