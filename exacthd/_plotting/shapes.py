"""Regions on the page: a polygon, a segment or a single point."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from exacthd._geometry.ratios import Array
from exacthd._plotting.canvas import Canvas
from exacthd._plotting.marks import LINES, draw_query, symbol
from exacthd._plotting.sample import PlotData

Corners = Sequence[Sequence[Fraction]]

_DISC = 13  # in points: just wider than the median's cross


def on_page(corners: Corners, sample: PlotData, group: int) -> Array:
    """The corners in floats. Those of data on a line go to their group's strip."""
    if sample.dimension == 1:
        return np.array([[float(corner[0]), -group] for corner in corners])
    return np.array(corners, float)


def is_flat(corners: Corners) -> bool:
    """Whether a polygon's corners are all on one line."""
    if len(corners) < 3:
        return True
    (x, y), (u, v) = min(map(tuple, corners)), max(map(tuple, corners))
    return all((a - x) * (v - y) == (b - y) * (u - x) for a, b in corners)


def fill(
    canvas: Canvas,
    corners: Array,
    group: int,
    *,
    flat: bool,
    face: Any,
    edge: Any,
    width: float,
    zorder: float,
) -> Artist:
    """A flat region would have no ink, so it is a band `width` points wide, or a disc."""
    if not flat:
        polygon = Polygon(corners, facecolor=face, edgecolor=edge, ls=LINES[group], zorder=zorder)
        polygon.set(joinstyle="round", linewidth=1 if group else 0.7)
        return canvas.ax.add_patch(polygon)
    ends = np.unique(corners, axis=0)[[0, -1]]
    if (ends[0] == ends[1]).all():
        style = {"marker": "o", "ms": _DISC, "mfc": face, "mec": edge, "mew": 0.7, "ls": ""}
        return canvas.ax.add_line(Line2D(*ends[:1].T, zorder=zorder, **style))
    line = Line2D(*ends.T, color=face, lw=width, solid_capstyle="butt", zorder=zorder)
    return canvas.ax.add_line(line)


def _cross(canvas: Canvas, colour: Any) -> Line2D:
    return symbol("P", colour, 9, mfc=canvas.palette.paper, mew=1.1, zorder=5, label="_median")


def draw_median(canvas: Canvas, point: Array, colour: Any) -> None:
    cross = _cross(canvas, colour)
    cross.set_data(*point.T)
    canvas.ax.add_line(cross)


def explain_median(canvas: Canvas) -> None:
    canvas.explain(_cross(canvas, canvas.palette.ink), "Tukey median")


def finish_axes(canvas: Canvas, sample: PlotData) -> list[Array]:
    """Mark any query and name the axes. Returns the points that labels must keep clear of."""
    palette, queries = canvas.palette, [] if sample.z is None else [sample.in_the_plane()[-1]]
    for query in queries:
        draw_query(canvas, query)
        canvas.explain(symbol("*", palette.accent, 11, mec=palette.ink, mew=0.6), "query")
    canvas.ax.margins(0.05)
    canvas.ax.autoscale_view()
    canvas.name_axes(sample.names)
    if sample.dimension == 1:
        canvas.ax.set_ylim(0.3 - len(sample.groups), 0.7)
        canvas.ax.set_yticks([])
    return queries
