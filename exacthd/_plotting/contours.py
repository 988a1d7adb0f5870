"""Nested depth regions. Those in space are handed to `solids`."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch

from exacthd._plotting import shapes, solids
from exacthd._plotting.canvas import Canvas, shortened
from exacthd._plotting.marks import Marks
from exacthd._plotting.request import Request
from exacthd._plotting.sample import Group, PlotData
from exacthd._regions import Median, Region, median, regions

_DEFAULT_LEVELS = 10
_MOST_TICKS = 12
_STEPS = [Fraction(1, parts) for parts in (100, 50, 20, 10)]
_DEPTHS_FOR_GROUPS = [Fraction(tenths, 10) for tenths in (1, 2, 3, 4)]
_DEPTH_IN_SPACE = Fraction(1, 10)


class _Level(NamedTuple):
    """A count, or a depth that stands for one in each group."""

    value: int | Fraction
    name: str

    def count(self, group: Group) -> int:
        return self.value if isinstance(self.value, int) else math.ceil(self.value * group.total)


def draw(sample: PlotData, request: Request, canvas: Canvas) -> None:
    solid = sample.dimension == 3
    medians = [] if solid else [median(g.X, **request.options(g)) for g in sample.groups]
    levels = _levels(sample, request, medians)
    found = [
        regions(group.X, [level.count(group) for level in levels], **request.options(group))
        for group in sample.groups
    ]
    canvas.open(solid=solid)
    marks = Marks(sample, 13 * canvas.dot_scale)
    marks.explain_groups(canvas, outlined=sample.dimension == 2)
    unit = "count" if request.counts and sample.grouped else "depth"
    if solid:
        _draw_in_space(canvas, marks, [f"{unit} \u2265 {level.name}" for level in levels], found)
    else:
        _draw_in_the_plane(canvas, marks, levels, found, medians, unit)
    _explain_empty(canvas, sample, levels, found, unit)


def _levels(sample: PlotData, request: Request, medians: list[Median]) -> list[_Level]:
    """From the outside in."""
    total = sample.groups[0].total

    def of_count(count: int) -> _Level:
        return _Level(count, str(count) if sample.grouped else f"{count}/{total}")

    if request.counts:
        return [of_count(count) for count in request.counts]
    if request.depths:
        return _of_depths(request.depths)
    if not medians:
        return _of_depths([_DEPTH_IN_SPACE])
    if sample.grouped:
        return _of_depths(_DEPTHS_FOR_GROUPS)
    (centre,) = medians
    if centre.count <= _DEFAULT_LEVELS:
        return [of_count(count) for count in range(1, centre.count + 1)]
    step = next(step for step in _STEPS if centre.depth / step <= _DEFAULT_LEVELS)
    depths = [step * i for i in range(centre.depth // step + 1)]
    hull, *inner = _of_depths([depth for depth in depths if not 0 < depth * total <= 1])
    return [_Level(1, hull.name), *inner]  # the hull holds every depth above 0


def _of_depths(depths: list[Fraction]) -> list[_Level]:
    """Name all in one format: exact decimals, else short fractions, else rounded decimals."""
    common = math.lcm(*(depth.denominator for depth in depths))
    places = next((places for places in range(7) if 10**places % common == 0), None)
    if places is None and max(depth.denominator for depth in depths) < 1000:
        return [_Level(depth, f"{depth.numerator}/{depth.denominator}") for depth in depths]
    form = f".{places}f" if places is not None else ".3f" if min(depths) >= 0.01 else ".1e"
    return [_Level(depth, format(float(depth), form)) for depth in depths]


def _draw_in_the_plane(
    canvas: Canvas,
    marks: Marks,
    levels: list[_Level],
    found: list[list[Region]],
    medians: list[Median],
    unit: str,
) -> None:
    sample, palette = marks.sample, canvas.palette
    drawn = max(sum(region.dimension >= 0 for region in own) for own in found)
    shades: list[Any] = palette.shades(np.linspace(0, 1, drawn) if drawn > 1 else [0.4])
    alpha = min(0.25, 0.7 / max(drawn, 1))
    points, centres = sample.in_the_plane()[marks.first], []
    for number, (own, centre) in enumerate(zip(found, medians, strict=True)):
        colour = palette.colour(number) if sample.grouped else palette.ink
        for rank, region in enumerate(r for r in own if r.dimension >= 0):
            shapes.fill(
                canvas,
                shapes.on_page(region.vertices, sample, number),
                number,
                flat=region.dimension < 2,
                face=(colour, alpha) if sample.grouped else shades[rank],
                edge=colour if sample.grouped else (colour, min(0.55, 10 / drawn)),
                width=24 if sample.dimension == 1 else 9 if own[0].dimension < 2 else 3,
                zorder=1 if region.count == 1 else 2 + rank / drawn,
            )
        ink = palette.strong(number) if sample.grouped else palette.ink
        style = marks.over_regions(ink)
        if palette.cmap is not None and not marks.crowded:  # its bands may be as dark as ink
            style |= {"edgecolors": palette.paper, "lw": 0.5, "s": 1.6 * marks.areas}
        marks.scatter(canvas, points, marks.group == number, number, **style)
        centres.append(shapes.on_page([centre.point], sample, number))
        shapes.draw_median(canvas, centres[-1], ink)
    if sample.grouped:
        # As many layers of ink as the regions lay over each other.
        shades = [(*palette.grey(0.7), 1 - (1 - alpha) ** (rank + 1)) for rank in range(drawn)]
    if drawn:
        _add_scale(canvas, shades, [level.name for level in levels[:drawn]], unit)
    shapes.explain_median(canvas)
    marks.annotate(canvas, points, avoid=[*centres, *shapes.finish_axes(canvas, sample)])


def _add_scale(canvas: Canvas, shades: Any, names: list[str], unit: str) -> None:
    """A colour bar in which each band starts at its level."""
    if len(names) == 1:
        swatch = Patch(facecolor=shades[0], edgecolor=canvas.palette.ink, lw=0.7)
        canvas.explain(swatch, f"{unit} \u2265 {names[0]}")
        return
    bands = ScalarMappable(BoundaryNorm(range(len(names) + 1), len(names)), ListedColormap(shades))
    bar = canvas.ax.figure.colorbar(bands, ax=canvas.ax, label=unit, aspect=30, pad=0.03)
    ticks = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    bar.set_ticks(list(ticks), labels=[names[tick] for tick in ticks])
    bar.minorticks_off()


def _draw_in_space(
    canvas: Canvas, marks: Marks, names: list[str], found: list[list[Region]]
) -> None:
    grouped, palette = marks.sample.grouped, canvas.palette
    bodies = []
    for number, own in enumerate(found):
        filled = [region for region in own if region.dimension >= 0]
        shades = palette.shades(np.linspace(0.9, 0.55, len(filled)))[::-1]
        for rank, region in enumerate(filled):
            colour = palette.colour(number) if grouped else shades[rank]
            bodies.append(solids.Body(region, colour, innermost=region is filled[-1]))
            if not grouped:
                canvas.explain(bodies[-1].swatch(palette.ink), names[rank])
    if grouped:
        swatch = Patch(facecolor=palette.grey(0.3), edgecolor=palette.ink, lw=0.5)
        canvas.explain(swatch, ", ".join(names))
    solids.draw(canvas, marks, bodies)


def _explain_empty(
    canvas: Canvas, sample: PlotData, levels: list[_Level], found: list[list[Region]], unit: str
) -> None:
    for group, own in zip(sample.groups, found, strict=True):
        empty = [level for level, region in zip(levels, own, strict=True) if region.dimension < 0]
        if empty:
            place = f" in {shortened(group.name)}" if group.name else ""
            canvas.explain(Patch(visible=False), f"{unit} \u2265 {empty[0].name}: empty{place}")
