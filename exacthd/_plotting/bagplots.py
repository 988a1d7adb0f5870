"""The bagplot: for each group its median, bag, loop, fence and outliers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from exacthd._plotting import shapes
from exacthd._plotting.canvas import Canvas
from exacthd._plotting.marks import Marks, symbol
from exacthd._plotting.request import Request
from exacthd._plotting.sample import PlotData, read_sample
from exacthd._regions import Bagplot
from exacthd._regions.api import bagplot_of_group, warn_of_few_rows
from exacthd._regions.integers import coordinates_of

_BAG_ALPHA, _LOOP_ALPHA = 0.42, 0.13
_DASHES = (0, (4, 3))


def draw(sample: PlotData, request: Request, canvas: Canvas) -> None:
    bags = []
    for group in sample.groups:
        X = group.X
        if sample.dimension == 1:  # only planar data have a bag and a loop
            X = [[x, 0] for x in sample.fractions()[group.indices, 0]]
        bags.append(bagplot_of_group(X, request.bag, **request.options(group)))
    warn_of_few_rows({group.name: bag for group, bag in zip(sample.groups, bags, strict=True)})
    share = request.bag.share
    _draw(sample, bags, canvas, "bag" if share == 0.5 else f"{float(share) * 100:g}% bag")


def draw_computed(bag: Bagplot, ax: Axes | None, colors: Any) -> Axes:
    sample = read_sample(coordinates_of(bag._exact_rows), weights=bag._weights)
    canvas = Canvas(sample, ax, colors=colors)
    _draw(replace(sample, names=list(bag._names)), [bag], canvas)
    return canvas.finish()


def _draw(sample: PlotData, bags: Sequence[Bagplot], canvas: Canvas, name: str = "bag") -> None:
    outlying, aside = np.zeros((2, len(sample.weights)), bool)
    for group, bag in zip(sample.groups, bags, strict=True):
        outlying[group.indices] = np.isin(bag._rows, bag.outliers)
        aside[group.indices] = np.isin(bag._rows, bag.set_aside)
    canvas.open()
    marks, palette = Marks(sample, 15 * canvas.dot_scale), canvas.palette
    points, outlying = sample.in_the_plane()[marks.first], outlying[marks.first]
    medians, fence, aside = [], None, np.array([aside[rows].any() for rows in marks.rows])
    for number, bag in enumerate(bags):
        colour = palette.colour(number)
        # A crowd of rows would show through the bag and blacken it.
        opaque = marks.crowded and not sample.grouped
        inner = palette.tint(colour, 0.5) if opaque else (colour, _BAG_ALPHA)
        layers = [(bag.loop, (colour, _LOOP_ALPHA), 9, 1), (bag.bag, inner, 18, 2)]
        for corners, face, width, zorder in layers:
            if corners:
                page, flat = shapes.on_page(corners, sample, number), shapes.is_flat(corners)
                style: dict[str, Any] = {"face": face, "width": width, "zorder": zorder}
                shapes.fill(canvas, page, number, flat=flat, edge=colour, **style)
        if not sample.grouped and not shapes.is_flat(bag.fence):  # several would be a tangle
            fence = _draw_fence(canvas, shapes.on_page(bag.fence, sample, number))
        medians.append(shapes.on_page([bag.median.point], sample, number))
        ink = palette.strong(number) if sample.grouped else palette.ink
        alarm = ink if sample.grouped else palette.accent
        shapes.draw_median(canvas, medians[-1], ink)
        own = marks.group == number
        marks.scatter(canvas, points, own & ~outlying, number, **marks.over_regions(ink))
        areas = np.maximum(marks.areas[own & outlying], 5) * 1.8
        style = {"s": areas, "facecolors": palette.paper, "edgecolors": alarm, "lw": 1.1}
        marks.scatter(canvas, points, own & outlying, number, label="_outliers", **style)
        if (crossed := own & aside).any():
            style = {"s": np.maximum(marks.areas[crossed], 5) * 4, "color": alarm, "lw": 0.7}
            canvas.ax.scatter(*points[crossed].T, marker="x", zorder=4, label="_set aside", **style)

    marks.explain_groups(canvas, outlined=sample.dimension > 1)
    tone = palette.grey(0.7) if sample.grouped else palette.colour(0)
    shapes.explain_median(canvas)
    canvas.explain(Patch(facecolor=(tone, 0.5), edgecolor=tone, lw=0.7), name)
    canvas.explain(Patch(facecolor=(tone, _LOOP_ALPHA), edgecolor=tone, lw=0.7), "loop")
    queries = shapes.finish_axes(canvas, sample)
    if fence and not fence.get_path().contains_points(canvas.ax.viewLim.corners()).all():
        canvas.explain(Line2D([], [], color=palette.grey(0.55), lw=0.7, ls=_DASHES), "fence")
    if outlying.any():
        canvas.explain(symbol("o", palette.accent, 5, mfc=palette.paper, mew=1.1), "outlier")
    if aside.any():
        count = sum(len(bag.set_aside) for bag in bags)
        canvas.explain(symbol("x", palette.accent, 7, mew=0.7), f"set aside ({count:,})")
    marks.annotate(canvas, points, labelled=outlying, avoid=[*medians, *queries], ringed=outlying)


def _draw_fence(canvas: Canvas, corners: Any) -> Polygon:
    grey = canvas.palette.grey(0.55)
    fence = Polygon(corners, fill=False, edgecolor=grey, lw=0.7, ls=_DASHES, in_layout=False)
    canvas.ax.add_artist(fence)  # unlike add_patch, this leaves the view to the data
    return fence
