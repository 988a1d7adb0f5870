"""The DD-plot: each row's depth in one group against its depth in the other."""

from dataclasses import replace

import numpy as np

from exacthd._geometry.repeats import group_rows
from exacthd._plotting import shapes
from exacthd._plotting.canvas import Canvas, shortened
from exacthd._plotting.marks import Marks
from exacthd._plotting.request import Request
from exacthd._plotting.sample import PlotData


def draw(sample: PlotData, request: Request, canvas: Canvas) -> None:
    canvas.check(solid=False)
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
