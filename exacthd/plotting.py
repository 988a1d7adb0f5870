"""Pictures of depth. The counts and the halfspace are exact; only positions are rounded."""

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from exacthd._api import Floats, NanPolicy, depth_count, halfspace
from exacthd._input import Cloud
from exacthd._input.containers import lay_out
from exacthd._input.ratios import Array
from exacthd._values import (
    column_names,
    exact_ratios,
    fractions,
    homogeneous,
    nearest_doubles,
    read_optional_query,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Direction = Sequence[int | Fraction]

_ACCENT = "#d1495b"
_MOST_MULTIPLICITIES_WRITTEN = 60
_LARGEST_DRAWN = 1e300
# Users' text is never read as mathtext or TeX.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


class _Marks(NamedTuple):
    """The distinct points: for each, the kept rows that equal it and their weight."""

    rows: list[list[int]]
    weights: list[int]

    @property
    def first(self) -> list[int]:
        return [rows[0] for rows in self.rows]

    @property
    def areas(self) -> Array:
        return self.areas_of(self.weights)

    def areas_of(self, weights: list[int]) -> Array:
        base = min(48.0, max(3.0, 8000 / len(self.rows)))
        # Area follows multiplicity up to 4 times, and is compressed if any goes beyond.
        power = math.log(4) / math.log(max(4, *self.weights))
        return np.array([base * math.exp(power * math.log(w)) if w else base / 4 for w in weights])


def plot(
    X: Any,
    z: Any = None,
    *,
    ax: "Axes | None" = None,
    labels: Iterable[Any] | None = None,
    color: bool = True,
    exact: bool = True,
    weights: Any = None,
    floats: Floats = None,
    nan_policy: NanPolicy = "raise",
    workers: int | Executor = 1,
    progress: bool = False,
) -> "Axes":
    """Draw the points coloured by depth, and a halfspace that gives a query its depth.

    Planar data are drawn as they are, and data on a line against their depth. In higher
    dimensions the horizontal axis is the halfspace's direction, so its boundary is a vertical
    line; the vertical axis is the direction of most spread within that boundary. Equal rows make
    one larger mark, and the points in the halfspace are ringed.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The points, in any form that `depth` takes.
    z : array_like of shape (d,), optional
        The query. Above two dimensions it defaults to the deepest row.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    labels : iterable, optional
        A text for each row, written beside its point as it is.
    color : bool
        False saves computing the depth of every row.
    exact, weights, floats, nan_policy, workers, progress
        As in `depth`.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ImportError
        Without Matplotlib, which comes with the `plot` extra.
    """
    require_matplotlib()
    X = list(X) if isinstance(X, Iterator) else X
    cloud = read_optional_query(z, X, weights=weights, floats=floats, nan_policy=nan_policy)
    texts = _row_labels(labels, cloud)
    if z is None and cloud.dimension > 2 and not color:
        raise ValueError("above two dimensions, a plot without colours needs a query")
    positions = _drawable(cloud)
    marks = _distinct(cloud)
    reading: dict[str, Any] = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    options: dict[str, Any] = dict(reading, exact=exact, workers=workers, progress=progress)

    depths = None
    subject = "The query"
    if color:
        queries = _rows_as_given(X, cloud.rows[marks.first])
        counts = depth_count(queries, X, **options)
        depths = np.array([int(count) / cloud.total for count in counts])
        if z is None and cloud.dimension > 2:
            z, subject = queries[int(np.argmax(counts))], "The deepest row"
            cloud = read_optional_query(z, X, **reading)
            positions = _drawable(cloud)
    witness = None if z is None else halfspace(z, X, **options)

    normal: _Direction = witness.direction if witness else ()
    if cloud.dimension > 2:
        positions, normal = _projected(cloud, positions, normal), (1, 0)
    elif cloud.dimension == 2 and witness:
        normal = _clearest(cloud, positions, normal)
    points, query = positions[marks.first], positions[-1]
    if cloud.dimension == 1:
        points = np.column_stack([points, np.zeros(len(points)) if depths is None else depths])
        query = np.append(query, float(witness.depth) if witness and color else 0.0)
        normal = (*normal, 0)

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    _draw_points(ax, points, marks, depths)
    _annotate(ax, points, marks, texts)
    name_axes(ax, column_names(cloud))
    if cloud.dimension == 1:
        ax.set_ylabel("depth") if color else ax.set_yticks([])
    if witness:
        inside = np.isin(cloud.rows[marks.first], witness.inside)
        _draw_halfplane(ax, query, normal, points[inside], marks.areas[inside])
        region = {1: "half-line", 2: "halfplane"}.get(cloud.dimension, "halfspace")
        ax.set_title(
            f"{subject} (star) has depth {witness.depth}:\n"
            f"the shaded {region} holds {witness.count} of {cloud.total} points (ringed)",
            fontsize="medium",
        )
    return ax


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "plotting needs Matplotlib: install exacthd with its 'plot' extra (exacthd[plot]), "
            "or run: pip install matplotlib",
            name="matplotlib",
        ) from error


def name_axes(ax: "Axes", names: Sequence[str]) -> None:
    if len(names) > 2:
        names = ["along the halfspace's direction", "widest direction within its boundary"]
    ax.set_xlabel(names[0], **_LITERAL)
    if len(names) > 1:
        ax.set_ylabel(names[1], **_LITERAL)


def _row_labels(labels: Iterable[Any] | None, cloud: Cloud) -> list[str] | None:
    if labels is None:
        return None
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError("labels must be a sequence with one text for each row of X")
    texts = ["" if label is None else str(label) for label in labels]
    if len(texts) != cloud.data.shape[0]:
        raise ValueError(f"labels has length {len(texts)} but X has {cloud.data.shape[0]} rows")
    return [texts[row] for row in cloud.rows]


def _drawable(cloud: Cloud) -> Array:
    """The rows and then the query, in floats."""
    try:
        positions = nearest_doubles(exact_ratios(cloud))
    except OverflowError:
        positions = np.array([math.inf])
    if np.abs(positions).max() > _LARGEST_DRAWN:
        raise ValueError(
            f"numbers beyond {_LARGEST_DRAWN} cannot be drawn; rescale the columns, "
            "which does not change the depth"
        )
    return positions


def _distinct(cloud: Cloud) -> _Marks:
    groups: dict[tuple[int, ...], list[int]] = {}
    for row, point in enumerate(homogeneous(cloud)[:-1]):
        groups.setdefault(point, []).append(row)
    weights = cloud.weights.tolist()
    return _Marks(list(groups.values()), [sum(weights[i] for i in g) for g in groups.values()])


def _rows_as_given(X: Any, rows: Array) -> list[Any]:
    """Some rows with their entries' own types, so that `floats` reads them as it reads X."""
    layout = lay_out(X, "X")
    columns = [column for block in layout.blocks for column in np.asarray(block)[rows].T]
    return list(zip(*columns, strict=True) if layout.ndim == 2 else columns[0])


def _clearest(cloud: Cloud, positions: Array, normal: _Direction) -> _Direction:
    """Turn a halfplane to the middle of its play, so that its edge grazes no point needlessly."""
    values = fractions(exact_ratios(cloud))
    sides = np.array([Fraction(side or 1) for side in np.ptp(positions, axis=0).tolist()])
    vectors = (values[:-1] - values[-1]) / sides
    inward = np.array(normal, object) * sides
    edge = np.array([-inward[1], inward[0]])
    # The direction inward + t * edge passes a point at each of these t.
    passes = [-a / b for a, b in zip(vectors @ inward, vectors @ edge, strict=True) if b]
    low = max([Fraction(-1), *(t for t in passes if t <= 0)])
    high = min([Fraction(1), *(t for t in passes if t >= 0)])
    return list((inward + (low + high) / 2 * edge) / sides)


def _projected(cloud: Cloud, positions: Array, direction: _Direction) -> Array:
    """Coordinates along the direction and across it, with the query at the origin."""
    shrunk = np.array(list(map(Fraction, direction)), object)
    shrunk /= np.abs(shrunk).max()
    length = float(np.linalg.norm(shrunk.astype(float)))
    values = fractions(exact_ratios(cloud))
    # In exact numbers, so that no point is drawn on the wrong side.
    along = ((values - values[-1]) @ shrunk).astype(float) / length
    across = positions - positions[-1] - np.outer(along, shrunk.astype(float) / length)
    spread = across[:-1] - across[:-1].mean(axis=0)
    widest = np.linalg.svd(spread / (np.abs(spread).max() or 1), full_matrices=False).Vh[0]
    widest *= np.sign(widest[np.abs(widest).argmax()])
    return np.column_stack([along, across @ widest])


def _draw_points(ax: "Axes", points: Array, marks: _Marks, depths: Array | None) -> None:
    style: dict[str, Any] = {"edgecolors": "0.25", "linewidths": 0.4 * (len(points) < 2000)}
    x, y = points.T
    if depths is None:
        ax.scatter(x, y, s=marks.areas, color="0.6", zorder=2, **style)
    else:
        dots = ax.scatter(x, y, s=marks.areas, c=depths, vmin=0, zorder=2, **style)
        ax.figure.colorbar(dots, ax=ax, label="depth")
    ax.margins(0.08)


def _annotate(ax: "Axes", points: Array, marks: _Marks, labels: list[str] | None) -> None:
    few_repeats = sum(weight != 1 for weight in marks.weights) <= _MOST_MULTIPLICITIES_WRITTEN
    if not few_repeats:
        _add_size_key(ax, marks)
    for point, rows, weight, area in zip(points, *marks, marks.areas, strict=True):
        parts = (
            [", ".join(dict.fromkeys(filter(None, (labels[i] for i in rows))))] if labels else []
        )
        if weight != 1 and few_repeats:
            parts.append(f"\u00d7{weight}")
        if text := " ".join(parts).strip():
            offset = math.sqrt(area) / 2 + 1.5
            ax.annotate(
                text,
                tuple(point),
                xytext=(offset, offset),
                textcoords="offset points",
                fontsize="small",
                **_LITERAL,
            )


def _add_size_key(ax: "Axes", marks: _Marks) -> None:
    from matplotlib.lines import Line2D

    every = sorted(set(marks.weights))
    shown = sorted({every[0], every[len(every) // 2], every[-1]})
    dots = [
        Line2D([], [], ls="", marker="o", color="0.6", markersize=math.sqrt(area))
        for area in marks.areas_of(shown)
    ]
    ax.legend(dots, [f"\u00d7{weight}" for weight in shown], loc="upper right", fontsize="small")


def _draw_halfplane(
    ax: "Axes", query: Array, normal: _Direction, inside: Array, areas: Array
) -> None:
    from matplotlib.patches import Polygon

    rings = (np.sqrt(areas) + 4) ** 2
    x, y = inside.T
    ax.scatter(x, y, s=rings, facecolors="none", edgecolors=_ACCENT, linewidths=1.1, zorder=3)
    x, y = query
    ax.scatter(x, y, s=150, marker="*", color=_ACCENT, edgecolors="white", lw=0.5, zorder=4)
    # Work in units of the view, where a square of side 20 covers it whatever the columns' units.
    view = np.abs(np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1))
    scaled = [entry * Fraction(side) for entry, side in zip(normal, view.tolist(), strict=True)]
    inward = np.array([float(entry / max(map(abs, scaled))) for entry in scaled])
    edge = np.array([-inward[1], inward[0]])
    corners = 10 * np.array([edge, -edge, inward - edge, inward + edge])
    shade = Polygon(query + corners * view, facecolor=(_ACCENT, 0.12), edgecolor=_ACCENT, zorder=1)
    shade.set_in_layout(False)
    ax.add_artist(shade)  # unlike add_patch, this leaves the view as it is
