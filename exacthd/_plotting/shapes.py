"""Regions on the page: a polygon, a segment or a single point."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from exacthd._input.ratios import Array
from exacthd._plotting.canvas import Canvas
from exacthd._plotting.marks import ACCENT, INK, draw_query, symbol
from exacthd._plotting.sample import Sample

Corners = Sequence[Sequence[Fraction]]

_DISC = 13  # in points: just wider than the median's cross


def on_page(corners: Corners, sample: Sample, group: int) -> Array:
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
    canvas: Canvas, corners: Array, *, flat: bool, face: Any, edge: Any, width: float, zorder: float
) -> Artist:
    """A flat region would have no ink, so it is a band `width` points wide, or a disc."""
    if not flat:
        polygon = Polygon(corners, facecolor=face, edgecolor=edge, lw=0.7, zorder=zorder)
        polygon.set_joinstyle("round")
        return canvas.ax.add_patch(polygon)
    ends = np.unique(corners, axis=0)[[0, -1]]
    if (ends[0] == ends[1]).all():
        style = {"marker": "o", "ms": _DISC, "mfc": face, "mec": edge, "mew": 0.7, "ls": ""}
        return canvas.ax.add_line(Line2D(*ends[:1].T, zorder=zorder, **style))
    line = Line2D(*ends.T, color=face, lw=width, solid_capstyle="butt", zorder=zorder)
    return canvas.ax.add_line(line)


def median_style(colour: Any) -> dict[str, Any]:
    return {"marker": "P", "ms": 9, "mfc": "white", "mec": colour, "mew": 1.1, "ls": ""}


def draw_median(canvas: Canvas, point: Array, colour: Any) -> None:
    canvas.ax.add_line(Line2D(*point.T, zorder=5, label="_median", **median_style(colour)))


def explain_median(canvas: Canvas) -> None:
    canvas.explain(Line2D([], [], **median_style(INK)), "Tukey median")


def finish_axes(canvas: Canvas, sample: Sample) -> list[Array]:
    """Mark any query and name the axes. Returns the points that labels must keep clear of."""
    queries = [] if sample.z is None else [sample.in_the_plane()[-1]]
    for query in queries:
        draw_query(canvas, query)
        canvas.explain(symbol("*", ACCENT, 11, mew=0), "query")
    canvas.ax.margins(0.05)
    canvas.ax.autoscale_view()
    canvas.name_axes(sample.names)
    if sample.dimension == 1:
        canvas.ax.set_ylim(0.3 - len(sample.groups), 0.7)
        canvas.ax.set_yticks([])
    return queries
