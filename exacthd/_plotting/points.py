"""The depths of the rows: as colours, with a query's halfspace, or as a DD-plot."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.patches import Polygon

from exacthd._certify import halfspace
from exacthd._geometry.ratios import Array
from exacthd._geometry.repeats import group_rows
from exacthd._plotting import projection, shapes
from exacthd._plotting.canvas import Canvas, shortened
from exacthd._plotting.marks import Marks, draw_query
from exacthd._plotting.request import Request
from exacthd._plotting.sample import PlotData


class _Scene(NamedTuple):
    """A position for each row and then the query, and what the title says."""

    positions: Array
    axis_names: list[str]
    explanation: str = ""
    normal: projection.Direction = ()
    inside: tuple[int, ...] = ()


def draw(sample: PlotData, request: Request, canvas: Canvas) -> None:
    depths = _row_depths(sample, request) if request.color else None
    deepest = sample.z is None and sample.dimension > 2 and not sample.grouped
    if sample.z is not None and not sample.grouped:
        scene = _with_halfspace(sample, request, depths, None)
    elif deepest and depths is not None:
        scene = _with_halfspace(sample, request, depths, int(depths.argmax()))
    else:
        scene = _without_halfspace(sample, request, depths)
    ax = canvas.open()
    marks = Marks(sample, 48 * canvas.dot_scale)
    points, query = scene.positions[marks.first], scene.positions[-1]
    ringed = np.isin(marks.first, scene.inside)

    _draw_dots(canvas, marks, points, None if depths is None else depths[marks.first])
    with_rings = bool(scene.normal) and not marks.crowded
    if with_rings:
        x, y = points[ringed].T
        areas = (np.sqrt(marks.areas[ringed]) + 3.5) ** 2
        width = min(1.1, 0.16 * marks.areas.min() ** 0.5 + 0.2)
        accent = [canvas.palette.accent]
        ax.scatter(x, y, s=areas, facecolors="none", edgecolors=accent, lw=width, zorder=4)
    if scene.explanation:
        draw_query(canvas, query)
    ax.margins(0.08)
    if scene.normal:
        _shade(canvas, query, scene.normal)
    avoid = [query] if scene.explanation else []
    marks.annotate(canvas, points, multiplicities=True, avoid=avoid, ringed=ringed)
    canvas.name_axes(scene.axis_names, "small" if sample.dimension > 2 else None)
    if len(scene.axis_names) == 1:
        ax.set_yticks([])
    canvas.explanation = scene.explanation + " (ringed)" * with_rings


def draw_dd(sample: PlotData, request: Request, canvas: Canvas) -> None:
    """Each row's depth in one group against its depth in the other."""
    depths = np.zeros((len(sample.positions), 2))
    queries = [(group.indices, group.X) for group in sample.groups]
    queries += [] if sample.z is None else [(np.array([-1]), [sample.z])]
    for axis, group in enumerate(sample.groups):
        for rows, z in queries:
            depths[rows, axis] = request.depths_in(group, z)
    names = [f"depth in {shortened(group.name or '')}" for group in sample.groups]
    shown = replace(sample, positions=depths, identities=group_rows(depths)[1], names=names)

    ax, palette = canvas.open(), canvas.palette
    marks = Marks(shown, 36 * canvas.dot_scale)
    points = depths[marks.first]
    for number in (0, 1):
        # One group is hollow, so that they differ in grey too and neither hides the other.
        colour = palette.colour(number)
        style = {"facecolors": "none" if number else colour, "edgecolors": colour, "lw": 0.9}
        marks.scatter(canvas, points, marks.group == number, number, **style)
    marks.explain_groups(canvas, {}, {"mfc": "none"})
    ax.axline((0, 0), slope=1, color=palette.grey(0.55), lw=0.8, zorder=1)
    marks.annotate(canvas, points, avoid=shapes.finish_axes(canvas, shown))
    limits = depths.max() * np.array([-0.05, 1.05])
    ax.set(xlim=limits, ylim=limits, aspect="equal")


def _row_depths(sample: PlotData, request: Request) -> Array:
    depths = np.empty(len(sample.weights))
    for group in sample.groups:
        depths[group.indices] = request.depths_in(group, group.X)
    return depths


def _with_halfspace(
    sample: PlotData, request: Request, depths: Array | None, deepest: int | None
) -> _Scene:
    (group,) = sample.groups
    exact = sample.fractions()
    if deepest is not None:
        exact[-1] = exact[deepest]
    witness = halfspace(
        [exact[-1].tolist()], group.X, exact=request.exact, **request.options(group)
    )
    normal: projection.Direction = witness.direction
    if sample.dimension > 2:
        positions, names = projection.along_normal(exact - exact[-1], normal, sample.names)
        normal = (1, 0)
    elif sample.dimension == 2:
        positions, names = sample.positions, sample.names
        normal = projection.clearest(exact - exact[-1], positions, normal)
    else:
        positions, names = _on_a_line(sample, depths, float(witness.depth))
        normal = (*normal, 0)
    shape = {1: "half-line", 2: "halfplane"}.get(sample.dimension, "halfspace")
    share = "that share of the weight"
    held = f"{witness.count} of {group.total} points" if sample.weight_unit == 1 else share
    explanation = (
        f"{_subject(sample, deepest)} has depth {_depth(sample, witness.depth)}:\n"
        f"the shaded {shape} holds {held}"
    )
    return _Scene(positions, names, explanation, normal, witness.inside)


def _without_halfspace(sample: PlotData, request: Request, depths: Array | None) -> _Scene:
    """Among groups a query has a halfspace in each, so only its depths are given."""
    explanation = ""
    if sample.z is not None:
        found = []
        for group in sample.groups:
            depth = _depth(sample, *request.depths_in(group, [sample.z]))
            found.append(f"{depth}\u00a0in\u00a0{shortened(group.name or '')}")
        explanation = f"{_subject(sample, None)} has depth {', '.join(found)}"
    if sample.dimension > 2:
        return _Scene(*projection.widest_plane(sample.positions, sample.names), explanation)
    if sample.dimension == 2:
        return _Scene(sample.positions, sample.names, explanation)
    return _Scene(*_on_a_line(sample, depths, 0.0), explanation)


def _depth(sample: PlotData, depth: Fraction) -> str:
    """Weights that are floats make fractions of many digits."""
    return str(depth) if sample.weight_unit == 1 else f"{float(depth):.3g}"


def _on_a_line(sample: PlotData, depths: Array | None, query_depth: float) -> projection.Projection:
    if depths is not None:
        heights = np.append(depths, query_depth)
        return np.column_stack([sample.positions, heights]), [*sample.names, "depth"]
    return sample.in_the_plane(), sample.names


def _subject(sample: PlotData, deepest: int | None) -> str:
    row = sample.query_row if deepest is None else deepest
    if row is None:
        return "The query (star)"
    label = f", {shortened(sample.labels[row])}" if sample.labels and sample.labels[row] else ""
    return f"Row {sample.numbers[row]}{label} (star{'' if deepest is None else '; the deepest'})"


def _draw_dots(canvas: Canvas, marks: Marks, points: Array, depths: Array | None) -> None:
    palette = canvas.palette
    scale = None if depths is None else Normalize(0, depths.max())
    keys = []
    for number in range(len(marks.sample.groups)):
        own, face, rim = marks.group == number, palette.grey(0.4), palette.grey(0.75)
        if depths is None:
            face = palette.colour(number) if marks.sample.grouped or palette.chosen else face
            style: dict[str, Any] = {"facecolors": face}
        else:  # the depth fills the dots, so chosen colours go to their rims
            rim = palette.colour(number) if palette.chosen else rim
            style = {"c": depths[own], "norm": scale, "cmap": palette.cmap}
        width = 0 if marks.crowded else 0.4
        dots = marks.scatter(canvas, points, own, number, edgecolors=rim, lw=width, **style)
        keys.append({"mfc": face, "mec": rim})
    marks.explain_groups(canvas, *keys)
    if depths is not None and marks.sample.dimension > 1:  # on a line, the height says it
        meaning = "depth within the group" if marks.sample.grouped else "depth"
        canvas.ax.figure.colorbar(dots, ax=canvas.ax, label=meaning, aspect=30, pad=0.03)


def _shade(canvas: Canvas, query: Array, normal: projection.Direction) -> None:
    # Work in units of the view, where a square of side 20 covers it whatever the columns' units.
    view = np.abs(np.ptp([canvas.ax.get_xlim(), canvas.ax.get_ylim()], axis=1))
    scaled = [entry * Fraction(side) for entry, side in zip(normal, view.tolist(), strict=True)]
    inward = np.array([float(entry / max(map(abs, scaled))) for entry in scaled])
    edge = np.array([-inward[1], inward[0]])
    corners = 10 * np.array([edge, -edge, inward - edge, inward + edge])
    accent = canvas.palette.accent
    shade = Polygon(query + corners * view, facecolor=(accent, 0.14), edgecolor=accent, zorder=1)
    shade.set_in_layout(False)
    canvas.ax.add_artist(shade)  # unlike add_patch, this leaves the view as it is
