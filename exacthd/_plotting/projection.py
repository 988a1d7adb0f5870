"""Where points and a halfspace go on the page."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exacthd._geometry.ratios import Array

Direction = Sequence[int | Fraction]
Projection = tuple[Array, list[str]]  # positions, and the names of the axes

_MOST_LOADINGS = 5


def clearest(vectors: Array, positions: Array, normal: Direction) -> Direction:
    """Turn a halfplane to the middle of its play, so that its edge grazes no point needlessly.

    `vectors` lead from the query to the points, in fractions.
    """
    sides = np.array([Fraction(side or 1) for side in np.ptp(positions, axis=0).tolist()])
    vectors = vectors / sides
    inward = np.array(normal, object) * sides
    edge = np.array([-inward[1], inward[0]])
    # The direction inward + t * edge passes a point at each of these t.
    passes = [-a / b for a, b in zip(vectors @ inward, vectors @ edge, strict=True) if b]
    low = max([Fraction(-1), *(t for t in passes if t <= 0)])
    high = min([Fraction(1), *(t for t in passes if t >= 0)])
    return list((inward + (low + high) / 2 * edge) / sides)


def along_normal(vectors: Array, normal: Direction, names: list[str]) -> Projection:
    """Standardised coordinates along a halfspace's normal and across it, from the query."""
    scales = np.array(list(map(Fraction, _scales(vectors.astype(float)))), object)
    vectors, shrunk = vectors / scales, np.array(list(map(Fraction, normal)), object) * scales
    shrunk /= np.abs(shrunk).max()
    length = float(np.linalg.norm(shrunk.astype(float)))
    unit, rounded = shrunk.astype(float) / length, vectors.astype(float)
    # In exact numbers, so that no point is drawn on the wrong side.
    along = (vectors @ shrunk).astype(float) / length
    across = rounded - np.outer(along, unit)
    widest = _principal_axes(across[:-1])[0]
    return np.column_stack([along, across @ widest]), [
        f"normal to the boundary, in standardised columns:\n{_loadings(unit, rounded, names)}",
        f"widest within the boundary:\n{_loadings(widest, rounded, names)}",
    ]


def widest_plane(positions: Array, names: list[str]) -> Projection:
    """The first two principal components of the standardised columns, unswayed by the query."""
    positions = (positions - positions[0]) / _scales(positions)
    axes = _principal_axes(positions[:-1])[:2]
    return (positions - positions[:-1].mean(axis=0)) @ axes.T, [
        f"principal component {number}, in standardised columns:\n"
        + _loadings(axis, positions[:-1], names)
        for number, axis in enumerate(axes, 1)
    ]


def _scales(points: Array) -> Array:
    """The rows' standard deviations, so that no column leads by its units. The query is last."""
    moved = points - points[0]
    extent = np.abs(moved[:-1]).max(axis=0)
    deviations = (moved[:-1] / np.where(extent > 0, extent, 1)).std(axis=0) * extent
    reach = np.abs(moved[-1])
    # The floor keeps a far query within the range of floats.
    floored = np.maximum(deviations, 1e-150 * reach)
    return np.asarray(np.where(deviations > 0, floored, reach + (reach == 0)))


def _principal_axes(points: Array) -> Array:
    spread = np.vstack([points - points.mean(axis=0), 0 * points[0]])  # at least two rows
    axes = np.linalg.svd(spread / (np.abs(spread).max() or 1), full_matrices=False).Vh
    return np.array([axis * np.sign(axis[np.abs(axis).argmax()]) for axis in axes])


def _loadings(axis: Array, points: Array, names: list[str]) -> str:
    """The axis as a sum of the columns that move points most along it."""
    effects = np.abs(axis) * np.ptp(points, axis=0)
    effects = effects if effects.any() else np.abs(axis)
    used = np.flatnonzero(effects > effects.max() * 1e-12)
    shown = sorted(sorted(used, key=lambda column: -effects[column])[:_MOST_LOADINGS])
    # A term's spaces do not break.
    terms = [f"{axis[j]:+.2g}\u00a0{names[j]}" for j in shown]
    signs = {"+": "+\u00a0", "-": "\u2212\u00a0"}
    text = " ".join(signs[term[0]] + term[1:] for term in terms).removeprefix(signs["+"])
    return text + " +\u00a0\u2026" * (len(used) > len(shown))
